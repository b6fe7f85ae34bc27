"""Iterative polar quantization of a circular source (Batshon et al. 2010, eqs. 2 to 5)."""

import math
from typing import NamedTuple, Self

import numpy as np

from fiberflow.flowgraph import Array, FlowgraphError

GAUSSIAN_CUT = 4.5
_MOST_ITERATIONS, _PATIENCE = 2000, 2
_CLEARLY, _MOST_FOR_TWO_STARTS = 0.998, 256


class Source(NamedTuple):
    """The integrals of p(r), r p(r) and r² p(r) up to each of some amplitudes."""

    amplitudes: Array
    moments: Array

    @classmethod
    def of_density(cls, amplitudes: Array, density: Array) -> Self:
        """The density runs in straight lines between its values."""
        edges = np.union1d(amplitudes, np.linspace(amplitudes[0], amplitudes[-1], 8192))
        centres = (edges[1:] + edges[:-1]) / 2
        masses = np.interp(centres, amplitudes, density) * np.diff(edges)
        terms = masses / masses.sum() * centres ** np.arange(3)[:, np.newaxis]
        return cls(edges, np.pad(terms.cumsum(axis=1), ((0, 0), (1, 0))))

    @classmethod
    def of_samples(cls, samples: Array) -> Self:
        amplitudes = np.sort(abs(samples)).astype(float)
        sums = (amplitudes ** np.arange(3)[:, np.newaxis]).cumsum(axis=1) / len(amplitudes)
        last = np.append(np.diff(amplitudes) > 1e-9 * amplitudes[-1], True)
        # Each amplitude is a step, with an edge just before it and one on it.
        edges = np.add.outer(amplitudes[last], [-1e-10 * amplitudes[-1], 0]).ravel().clip(0)
        return cls(edges, np.pad(sums[:, last].repeat(2, axis=1)[:, :-1], ((0, 0), (1, 0))))

    @classmethod
    def gaussian(cls, cut: float = GAUSSIAN_CUT) -> Self:
        """A Gaussian source of variance 1 in each real dimension."""
        amplitudes = np.linspace(0, cut, 8192)
        return cls.of_density(amplitudes, amplitudes * np.exp(-(amplitudes**2) / 2))

    def between(self, boundaries: Array, power: int) -> Array:
        return np.asarray(np.diff(np.interp(boundaries, self.amplitudes, self.moments[power])))


class Quantizer(NamedTuple):
    counts: Array
    radii: Array
    boundaries: Array

    def distortion(self, source: Source) -> float:
        """The mean squared error."""
        mass, first = (source.between(self.boundaries, power) for power in (0, 1))
        matched = 2 * self.radii * np.sinc(1 / self.counts) @ first - self.radii**2 @ mass
        return float(source.moments[2, -1] - matched)


def quantize(source: Source, size: int) -> Quantizer:
    """Tries more and fewer rings than a Gaussian source would take, while the error falls."""
    if not source.moments[2, -1] > 0:
        raise FlowgraphError("has no energy to quantize", parameter="source")
    start = max(round(0.62 * math.sqrt(size)), 1)
    found: dict[int, Quantizer] = {}
    errors = {0: math.inf}
    for direction in (-1, 1):
        rings = start + (direction > 0)
        while 0 < rings <= size // 2:
            if quantizer := with_rings(source, size, rings):
                found[rings], errors[rings] = quantizer, quantizer.distortion(source)
            best = min(errors, key=errors.__getitem__)
            if direction * (rings - best) >= _PATIENCE and (best or direction > 0):
                break
            rings += direction
    return found[min(errors, key=errors.__getitem__)]


def with_rings(source: Source, size: int, rings: int) -> Quantizer | None:
    """From equal counts on evenly spaced rings, as in the paper.

    Rounding gives the iteration several fixed points. So a second start follows the source, and
    wins if it is clearly better.
    """
    edges = np.linspace(source.amplitudes[0], source.amplitudes[-1], 129)
    # With many points, the rings' density goes as (p(r)/r)^(1/4).
    following = (source.between(edges, 0).clip(0) / (edges[1:] + edges[:-1])) ** 0.25
    found = None
    for density in (np.ones(128), following):
        spread = np.append(0, density.cumsum())
        boundaries = np.interp(np.linspace(0, spread[-1], rings + 1), spread, edges)
        boundaries[[0, -1]] = edges[[0, -1]]
        rough = _settle(source, np.full(rings, size / rings), boundaries, size)
        other = rough and _settle(source, rough.counts, rough.boundaries, None)
        if other and not (found and other.distortion(source) > _CLEARLY * found.distortion(source)):
            found = other
        if found and size > _MOST_FOR_TWO_STARTS:
            break
    return found


def _settle(source: Source, counts: Array, boundaries: Array, size: int | None) -> Quantizer | None:
    """Given a size, the counts move too. `None` if a ring falls empty."""
    boundaries, tolerance = boundaries.copy(), source.amplitudes[-1] * (3e-6 if size else 1e-7)
    for _ in range(_MOST_ITERATIONS):
        mass = source.between(boundaries, 0)
        if not (mass.min() > 0 and counts.min() >= 1):
            return None
        narrowing = np.sinc(1 / counts)
        radii = narrowing * source.between(boundaries, 1) / mass
        reach = np.diff(radii * narrowing)
        if not (radii[-1] > 0 and (reach > 0).all()):
            return None
        moved = np.diff(radii**2) / (2 * reach)
        change, boundaries[1:-1] = np.abs(moved - boundaries[1:-1]).max(initial=0), moved
        if size:
            shares = np.cbrt(radii**2 * mass)
            shares *= size / shares.sum()
            counts = shares.astype(np.int64)
            counts[np.argsort(counts - shares, kind="stable")[: size - counts.sum()]] += 1
        if change < tolerance:
            break
    return Quantizer(counts, radii, boundaries) if counts.min() >= 1 else None
