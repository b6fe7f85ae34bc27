"""Finds candidate trapping sets, and measures how hard the noise must push each to fail."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, softmax

from fiberflow.design.floors.beam_search import search
from fiberflow.design.floors.mixture import Shift
from fiberflow.design.floors.tanner_graph import TannerGraph
from fiberflow.design.floors.trials import Trials
from fiberflow.flowgraph import Array

_LARGEST, _OF_EACH_SIZE = 28, 250
_CHECK_COST, _SLACK = 3, 9
"""An unsatisfied check costs as much as three more bits of degree 1."""
_ROUNDS, _BISECTIONS = 5, 6
_MOST_VARIANCE = 1.0
"""More comes from a long tail of pushes that never fail, and says nothing of the short ones."""
_FARTHEST = 3.0
"""The largest push on a bit, where 1 erases it."""


class Candidates(NamedTuple):
    shifts: list[Shift]
    """Each of unit length, along the straight way to the wrong bits."""
    families: Array
    """Sets of the same size, cost, degrees and puncturing share a family, and what is learned."""


def most_shifts(graph: TannerGraph) -> int:
    """As many as take about as long to weigh as a frame takes to decode."""
    return max(20_000 // graph.period, 500)


def candidates(graph: TannerGraph, effort: float, pool: Executor) -> Candidates:
    """Variables of degree 1 stay out of the search, and then join the sets whose checks they mend.

    They would otherwise fill the beam with their subsets.
    """
    by_variable = graph.matrix.tocsc()
    degrees = np.diff(by_variable.indptr)
    leaves = np.flatnonzero((degrees == 1) & ~graph.known)
    leaves = leaves[np.argsort(-graph.copies[leaves], kind="stable")]
    leaf_of = np.full(graph.matrix.shape[0], -1)
    leaf_of[by_variable.indices[by_variable.indptr[leaves]]] = leaves
    costs = np.where(leaf_of < 0, _CHECK_COST, graph.copies[leaf_of] > 0)
    eligible = (degrees != 1) & ~graph.known

    shifts, families, labels = [], [], dict[tuple[int, ...], int]()
    cheapest = 2**30
    for found in search(graph, costs, eligible, _LARGEST, _SLACK, effort, pool):
        # Sets that cost less than all smaller ones are the likeliest to dominate.
        records = int(np.count_nonzero(found.costs < cheapest))
        cheapest = int(found.costs.min(initial=cheapest))
        most = max(min(records, most_shifts(graph)), _OF_EACH_SIZE)
        for core, cost in zip(found.sets[:most], found.costs, strict=False):
            variables = core
            if len(leaves):
                starts = by_variable.indptr
                checks = [by_variable.indices[starts[one] : starts[one + 1]] for one in core]
                reached, counts = np.unique(np.concatenate(checks), return_counts=True)
                joining = leaf_of[reached[counts % 2 == 1]]
                variables = np.concatenate([core, joining[joining >= 0]])
            for shift, weight in _alike_rotations(graph, variables):
                label = len(core), int(cost), weight, int(degrees[core].sum()) // 3
                shifts.append(shift)
                families.append(labels.setdefault(label, len(labels)))
    return Candidates(shifts, np.array(families, np.int64))


def _alike_rotations(graph: TannerGraph, variables: Array) -> list[tuple[Shift, int]]:
    """Splits an orbit by the number of bits that its sets send, which comes with each part."""
    orbit = graph.orbit(variables) if graph.period > 1 else variables[np.newaxis]
    copies = graph.copies[orbit]
    weights = copies.sum(axis=1) * ~graph.known[orbit].any(axis=1)
    parts = []
    for weight in sorted(set(weights.tolist()) - {0}):
        rotations = np.flatnonzero(weights == weight)
        most = copies[rotations].max(axis=0)
        direction = np.sqrt(most[most > 0] / weight)
        parts.append((Shift(variables[most > 0], direction, rotations), weight))
    return parts


def screen(
    trials: Trials, found: Candidates, frames: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """For each candidate, the length of its shift, and the logarithm of its rough share of the FER.

    A push along a set makes the decoder fail beyond a distance that depends on the other noise. If
    that distance has the mean m and the variance v, the set fails with the probability
    Q(m/√(1 + v)). Every family is tried at first, and later rounds go to the most harmful sets.
    """
    families = found.families
    sizes = np.bincount(families)
    members = np.log([len(shift.rotations) for shift in found.shifts])
    lines = max(frames // (_ROUNDS * _BISECTIONS), 16)
    firsts = np.unique(families, return_index=True)[1]
    chosen = np.concatenate([firsts, _drawn(1 / sizes[families], max(lines - len(sizes), 0), rng)])
    tried, distances = chosen, _distances(trials, found, chosen, rng)
    for turn in range(_ROUNDS):
        counts = np.bincount(families[tried])
        typical = np.bincount(families[tried], distances) / counts
        squares = np.bincount(families[tried], (distances - typical[families[tried]]) ** 2)
        pooled = float(np.median((squares / np.maximum(counts - 1, 1))[counts > 1].tolist() or 1))
        variance = np.minimum((squares + 8 * pooled) / (counts + 7), _MOST_VARIANCE)[families]
        own = np.bincount(tried, minlength=len(families))
        mean = (np.bincount(tried, distances, len(families)) + 2 * typical[families]) / (own + 2)
        if turn < _ROUNDS - 1:
            hopeful = mean - np.sqrt(variance / counts[families]) - 0.5 / np.sqrt(own + 1)
            harm = members + log_ndtr(-hopeful / np.sqrt(1 + variance))
            chosen = _drawn(flattened(harm, families, 0.3), lines, rng)
            tried = np.concatenate([tried, chosen])
            distances = np.concatenate([distances, _distances(trials, found, chosen, rng)])
    return mean / np.sqrt(1 + variance), members + log_ndtr(-mean / np.sqrt(1 + variance))


def flattened(logarithms: Array, families: Array, power: float) -> Array:
    """Shares that follow a power of the given ones, among the families and inside each."""
    shares = softmax(logarithms) + 1e-300
    inside = shares**power
    scales = np.bincount(families, shares) ** power / (np.bincount(families, inside) + 1e-300)
    return np.asarray(inside * scales[families] / (inside @ scales[families]))


def _drawn(shares: Array, count: int, rng: np.random.Generator) -> Array:
    """Systematic sampling: each index about as often as its share says."""
    edges = np.cumsum(shares)
    marks = (np.arange(count) + rng.random()) / max(count, 1) * edges[-1]
    return np.asarray(np.searchsorted(edges, marks))


def _distances(trials: Trials, found: Candidates, chosen: Array, rng: np.random.Generator) -> Array:
    """By bisection, each in its own noise, in units of σ."""
    graph = trials.graph

    def bisect(indices: Array, rng: np.random.Generator) -> Array:
        directions = np.zeros((len(indices), len(graph.copies)), np.float32)
        for direction, index in zip(directions, chosen[indices], strict=True):
            variables, values, rotations = found.shifts[index]
            direction[graph.rotated(variables, rotations[rng.integers(len(rotations))])] = values
        directions *= graph.copies > 0
        noise = trials.noise(len(indices), rng)
        noise -= directions * (noise * directions).sum(axis=1, keepdims=True)
        step = _FARTHEST / 2 / trials.deviation * np.sqrt((directions > 0) @ graph.copies)
        distance = step
        for _ in range(_BISECTIONS):
            pushed = noise + directions * distance[:, np.newaxis].astype(np.float32)
            step = step / 2
            distance = np.where(trials.errors(pushed, rng) > 0, distance - step, distance + step)
        return np.asarray(distance)

    return np.concatenate(trials.in_batches(bisect, len(chosen), rng))
