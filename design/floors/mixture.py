"""The biased noise of importance sampling: a mixture of Gaussians with shifted means."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import LANES, load_some, store_some
from fiberflow.design.floors.tanner_graph import TannerGraph
from fiberflow.flowgraph import Array

SCATTERED_DISTANCES = np.array([0, 1.5, 3, 4.5, 6, 8, 10])
"""How far from the true noise each scattered part is: √(2 D), for its relative entropy D."""


class Shift(NamedTuple):
    """A mean of the noise, in units of σ, and those of its rotations that are drawn."""

    variables: Array
    values: Array
    rotations: Array


class Weighed(NamedTuple):
    log_weights: Array
    """Of the true density over the whole mixture's."""
    parts: Array
    """The part of the mixture that explains each frame best, and its rotation."""
    rotations: Array


class Mixture:
    """Its parts are the shifts, and after them the scattered ones, which stand for the waterfall.

    A scattered part moves each bit to an erasure with a small probability. The first is the true
    noise, which bounds every weight.
    """

    def __init__(
        self, graph: TannerGraph, deviation: float, shifts: list[Shift], shares: Array
    ) -> None:
        self.shifts, self.shares = shifts, shares / shares.sum()
        self._graph, self._push, self._heard = graph, 1 / deviation, graph.copies > 0
        self._densities = _densities(self._push, int(self._heard.sum()))
        self._starts = np.cumsum([0] + [len(shift.variables) for shift in shifts])
        self._variables = np.concatenate([np.zeros(0, np.int64), *(s.variables for s in shifts)])
        self._values = np.concatenate([[], *(shift.values for shift in shifts)]).astype(np.float32)
        self._rotations = np.concatenate([np.zeros(0, np.int64), *(s.rotations for s in shifts)])
        self._counts = np.array([len(shift.rotations) for shift in shifts], np.int64)
        self._owners = np.arange(len(shifts)).repeat(self._counts)
        self._chances = np.concatenate(
            [self.shares[self._owners] / self._counts[self._owners], self.shares[len(shifts) :]]
        )
        self._cumulative = np.cumsum(self._chances)
        self._places = self._variables + self._variables // graph.period * graph.period
        energies = np.zeros((len(shifts), graph.period), np.float32)
        heard = self._doubled(self._heard[np.newaxis].astype(np.float32))[0]
        _correlate(heard, self._starts, self._places, self._values**2, energies)
        self._offsets = np.full_like(energies, -np.inf)
        self._offsets[self._owners, self._rotations] = np.log(self._chances[: len(self._owners)])
        self._offsets -= energies / 2

    def bias(self, noise: Array, rng: np.random.Generator) -> None:
        """Turns true noise into draws from the mixture. It is 0 where nothing is sent."""
        drawn = np.searchsorted(self._cumulative, rng.random(len(noise)) * self._cumulative[-1])
        frames = np.flatnonzero(drawn < len(self._owners))
        owners = self._owners[drawn[frames]]
        lengths = self._starts[owners + 1] - self._starts[owners]
        entries = (self._starts[owners + 1] - np.cumsum(lengths)).repeat(lengths)
        entries += np.arange(len(entries))
        steps = self._rotations[drawn[frames]].repeat(lengths)
        variables = self._graph.rotated(self._variables[entries], steps)
        noise[frames.repeat(lengths), variables] += self._values[entries]
        frames = np.flatnonzero(drawn >= len(self._owners))
        densities = self._densities[drawn[frames] - len(self._owners), np.newaxis]
        noise[frames] += self._push * (rng.random((len(frames), noise.shape[1])) < densities)
        noise *= self._heard

    def weigh(self, noise: Array) -> Weighed:
        """Every part counts in the density, so a failure that several sets explain counts once."""
        frames, shifts = len(noise), len(self.shifts)
        terms = np.full((frames, 1 + len(self._densities)), -np.inf)
        best = np.zeros(frames, np.int64)
        if shifts:
            parts = self._starts, self._places, self._values, self._offsets
            _log_sums(self._doubled(noise), *parts, np.empty_like(self._offsets), terms, best)
        exponents = self._push * noise[:, self._heard] - self._push**2 / 2
        # Single precision holds the ratios up to exp(88); beyond, the weight is nil anyway.
        excess = np.expm1(np.minimum(exponents, 80))
        for part, density in enumerate(self._densities.tolist()):
            ratio = np.log1p(density * excess).sum(axis=1, dtype=float)
            terms[:, 1 + part] = math.log(self.shares[shifts + part]) + ratio
        scattered = logsumexp(terms[:, 1:], axis=1) > terms[:, 0]
        owners, rotations = np.divmod(best, self._graph.period)
        owners = np.where(scattered, shifts + terms[:, 1:].argmax(axis=1), owners)
        return Weighed(-logsumexp(terms, axis=1), owners, rotations)

    def _doubled(self, noise: Array) -> Array:
        """Each block twice in a row, so that all its rotations are slices."""
        blocks = noise.reshape(-1, self._graph.period)
        return np.hstack([blocks, blocks]).reshape(len(noise), 2 * noise.shape[1])


def _densities(push: float, bits: int) -> Array:
    """The probabilities of a push that give the `SCATTERED_DISTANCES`."""
    grid = np.geomspace(1e-12, 0.5, 200)[:, np.newaxis]
    noise = np.linspace(-8, push + 8, 400)
    log_ratios = np.logaddexp(np.log1p(-grid), np.log(grid) + push * noise - push**2 / 2)
    true, biased = np.exp(-(noise**2) / 2), np.exp(log_ratios - noise**2 / 2)
    entropies = (biased * log_ratios - biased + true).sum(axis=1) / true.sum()
    densities = np.interp(SCATTERED_DISTANCES**2 / 2, bits * entropies, grid[:, 0])
    return np.asarray(densities * (SCATTERED_DISTANCES > 0))


@kernel
def _correlate(doubled: Array, starts: Array, places: Array, values: Array, sums: Array) -> None:
    """Adds the inner product of every rotation of every shift with one frame."""
    period, flat = sums.shape[1], sums.reshape(-1)
    for shift in range(len(sums)):
        if period == 1:
            total = sums[shift, 0]
            for entry in range(starts[shift], starts[shift + 1]):
                total += values[entry] * doubled[places[entry]]
            sums[shift, 0] = total
            continue
        for step in range(0, period, LANES):
            at, rest = shift * period + step, period - step
            vector = load_some(flat, at, rest)
            for entry in range(starts[shift], starts[shift + 1]):
                vector += load_some(doubled, places[entry] + step, rest) * values[entry]
            store_some(flat, at, rest, vector)


@kernel
def _log_sums(
    doubled: Array,
    starts: Array,
    places: Array,
    values: Array,
    offsets: Array,
    sums: Array,
    terms: Array,
    best: Array,
) -> None:
    """The logarithm of the shifts' density over the true one, and the largest term's index."""
    flat, initial = sums.reshape(-1), offsets.reshape(-1)
    for frame in range(len(doubled)):
        for index in range(len(flat)):
            flat[index] = initial[index]
        _correlate(doubled[frame], starts, places, values, sums)
        peak, total = -1e30, 0.0
        for index in range(len(flat)):
            if flat[index] > peak:
                total = total * math.exp(peak - flat[index]) + 1
                peak, best[frame] = flat[index], index
            elif flat[index] > peak - 18:
                total += math.exp(flat[index] - peak)
        terms[frame, 0] = peak + math.log(total)
