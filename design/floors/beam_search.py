"""Grows small sets of variables that leave few checks unsatisfied, from each variable in turn."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.design.floors.tanner_graph import TannerGraph
from fiberflow.flowgraph import Array

_WORK = 4e9
"""About the edges that a search visits at an effort of 1."""
_NARROWEST, _WIDEST = 8, 4000
_SMALL = 8
"""Beyond this size the beam narrows: the good sets stand out by then."""
_SPARE = 3
"""The candidates wait in a buffer of this many beams before they are sorted."""
_HASH_BITS = 44


class Adjacency(NamedTuple):
    variable_starts: Array
    checks: Array
    check_starts: Array
    variables: Array
    """Only those that may join a set."""
    costs: Array
    """What each check costs while it is unsatisfied."""
    totals: Array
    """The sum of the costs of each variable's checks."""
    hashes: Array
    """A random number for each variable. A set's hash is their sum."""


class Found(NamedTuple):
    """Sets of one size, one of each orbit, the cheapest first."""

    sets: Array
    costs: Array
    hashes: Array


def search(
    graph: TannerGraph,
    costs: Array,
    eligible: Array,
    largest: int,
    slack: int,
    effort: float,
    pool: Executor,
) -> list[Found]:
    """For each size, the leafless sets that cost at most `slack` more than the cheapest.

    A check that costs less than the others never makes a leaf. The result depends on no seed.
    """
    by_variable, by_check = graph.matrix.tocsc(), graph.matrix.multiply(eligible).tocsr()
    by_check.eliminate_zeros()
    parts = by_variable.indptr, by_variable.indices, by_check.indptr, by_check.indices
    adjacency = Adjacency._make(
        np.asarray(part, np.int64)
        for part in (
            *parts,
            costs,
            graph.matrix.T @ costs.astype(np.int64),
            np.random.default_rng(0).integers(2**_HASH_BITS, size=len(eligible)),
        )
    )
    members = np.flatnonzero(eligible)
    roots = members[np.unique(members // graph.period, return_index=True)[1]]
    shares = np.where(np.arange(1, largest + 1) <= _SMALL, 1, 0.25 if graph.period == 1 else 1)
    degree = by_check.nnz / max(len(members), 1)
    per_set = degree * (4 * by_check.nnz / len(costs) + 2 * largest) + 1
    width = min(_WORK / (max(len(roots), 1) * shares.sum() * per_set), _WIDEST) * effort
    widths = np.maximum(width * shares, _NARROWEST).astype(np.int64)

    def grow(some: Array) -> list[Found]:
        return _merged([_from_root(adjacency, graph.period, root, widths) for root in some], slack)

    groups = np.array_split(roots, min(len(roots), max(len(roots) // 32, 8))) if len(roots) else []
    return _merged(list(pool.map(grow, groups)), slack)


def _from_root(adjacency: Adjacency, period: int, root: int, widths: Array) -> list[Found]:
    sets = np.array([[root]], np.int64)
    odd, gains = np.zeros(len(adjacency.costs), np.bool_), np.zeros_like(adjacency.totals)
    found, costs = [], adjacency.totals[sets[0]]
    for size, width in enumerate(widths):
        if size:
            keys, parents, additions = np.empty((3, _SPARE * width), np.int64)
            count = _extend(adjacency, sets, costs, width, odd, gains, keys, parents, additions)
            sets = np.column_stack([sets[parents[:count]], additions[:count]])
            costs = keys[:count] >> _HASH_BITS
        hashes = np.empty(len(sets), np.int64)
        _identify(adjacency, sets, period, odd, hashes)
        found.append(Found(*(part[hashes >= 0] for part in (sets, costs, hashes))))
    return found


def _merged(results: list[list[Found]], slack: int) -> list[Found]:
    merged = []
    for of_size in zip(*results, strict=True):
        sets, costs, hashes = (np.concatenate(parts) for parts in zip(*of_size, strict=True))
        near = np.flatnonzero(costs <= costs.min(initial=2**30) + slack)
        near = near[np.argsort(costs[near], kind="stable")]
        kept = near[np.sort(np.unique(hashes[near], return_index=True)[1])]
        merged.append(Found(sets[kept], costs[kept], hashes[kept]))
    return merged


@kernel
def _toggle(graph: Adjacency, members: Array, odd: Array) -> None:
    for member in members:
        for edge in range(graph.variable_starts[member], graph.variable_starts[member + 1]):
            odd[graph.checks[edge]] = not odd[graph.checks[edge]]


@kernel
def _keep_best(keys: Array, parents: Array, additions: Array, count: int, width: int) -> int:
    """Moves the smallest distinct keys to the front, in order, and gives their number."""
    order, kept = np.argsort(keys[:count]), 0
    for index in order:
        if kept < width and (kept == 0 or keys[index] != keys[order[kept - 1]]):
            order[kept] = index
            kept += 1
    for values in (keys, parents, additions):
        old = values[:count].copy()
        for place in range(kept):
            values[place] = old[order[place]]
    return kept


@kernel
def _extend(
    graph: Adjacency,
    sets: Array,
    costs: Array,
    width: int,
    odd: Array,
    gains: Array,
    keys: Array,
    parents: Array,
    additions: Array,
) -> int:
    """The cheapest sets with one more variable, a neighbour of an unsatisfied check.

    A key holds the cost and, below it, a hash. That breaks ties, differently for each root.
    """
    count, bound = 0, 1 << 62
    touched = np.empty(len(gains) + 1, np.int64)
    for parent in range(len(sets)):
        members, reached, digest = sets[parent], 0, 0
        _toggle(graph, members, odd)
        for member in members:
            digest += graph.hashes[member]
            gains[member] = -(1 << 30)
        for member in members:
            for edge in range(graph.variable_starts[member], graph.variable_starts[member + 1]):
                check = graph.checks[edge]
                cost = graph.costs[check] * odd[check]
                if cost:
                    for at in range(graph.check_starts[check], graph.check_starts[check + 1]):
                        other = graph.variables[at]
                        touched[reached] = other
                        reached += gains[other] == 0
                        gains[other] += cost
                odd[check] = False
        for other in touched[:reached]:
            key = (costs[parent] + graph.totals[other] - 2 * gains[other]) << _HASH_BITS
            gains[other] = 0
            if key < bound:
                salted = (digest + graph.hashes[other]) * (graph.hashes[members[0]] | 1)
                key |= salted & ((1 << _HASH_BITS) - 1)
                if key < bound:
                    keys[count], parents[count], additions[count] = key, parent, other
                    count += 1
                    if count == len(keys):
                        count = _keep_best(keys, parents, additions, count, width)
                        bound = keys[count - 1] if count == width else bound
        for member in members:
            gains[member] = 0
    return _keep_best(keys, parents, additions, count, width)


@kernel
def _identify(graph: Adjacency, sets: Array, period: int, odd: Array, hashes: Array) -> None:
    """A hash that all rotations of a set share, or −1 if the set has a leaf."""
    dearest = graph.costs.max()
    for index in range(len(sets)):
        members, leafless, first = sets[index], True, len(graph.hashes)
        _toggle(graph, members, odd)
        for member in members:
            start, end = graph.variable_starts[member], graph.variable_starts[member + 1]
            satisfied = 0
            for check in graph.checks[start:end]:
                satisfied += not odd[check] or graph.costs[check] < dearest
            leafless &= satisfied >= min(2, end - start)
            first = min(first, member)
        _toggle(graph, members, odd)
        hashes[index] = -1
        for anchor in members:
            if leafless and anchor // period == first // period:
                digest = 0
                for member in members:
                    digest += graph.hashes[member - member % period + (member - anchor) % period]
                hashes[index] = max(hashes[index], digest)
