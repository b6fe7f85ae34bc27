"""A constellation seen as rings, and the decision thresholds between them in Gaussian noise."""

import math
from dataclasses import dataclass

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.flowgraph import Array

_SAME_RING = 1e-3, 0.02
"""Amplitudes share a ring if they lie within the first, or within the second and the noise's σ.

Files give their points to a few digits, and no detector could tell such rings apart.
"""

# Highest power first.
_POWER_SERIES = np.array([1 / (2**k * math.factorial(k)) ** 2 for k in reversed(range(26))])
_ASYMPTOTIC_SERIES = np.array(
    [math.comb(2 * k, k) ** 2 * math.factorial(k) / 32**k for k in reversed(range(13))]
)


@dataclass(frozen=True, eq=False)
class Rings:
    radii: Array
    """In ascending order."""
    priors: Array
    members: Array
    """The ring of each of the constellation's complex values."""

    def thresholds(self, variance: float) -> Array:
        """The amplitudes at which the most probable ring changes (Häger et al. 2013, eq. 9)."""
        deviation, result = math.sqrt(variance), np.empty(len(self.radii) - 1)
        ring_thresholds(self.radii / deviation, np.maximum(self.priors, 1e-300), result)
        return result * deviation


def group_amplitudes(amplitudes: Array, tolerance: float) -> tuple[Array, Array]:
    """The mean of each group, none wider than the tolerance, and the group of each amplitude."""
    starts = [-math.inf]
    for amplitude in np.unique(amplitudes).tolist():
        if amplitude > starts[-1] + tolerance:
            starts.append(amplitude)
    groups = np.searchsorted(starts[1:], amplitudes, side="right") - 1
    return np.bincount(groups, amplitudes) / np.bincount(groups), groups


def rings_of(constellation: SignalSet, variance: float = math.inf) -> Rings:
    tolerance = float(np.clip(math.sqrt(variance), *_SAME_RING))
    radii, members = group_amplitudes(abs(constellation.points).ravel(), tolerance)
    priors = np.repeat(constellation.priors, constellation.dimensions) / constellation.dimensions
    return Rings(radii, np.bincount(members, priors), members)


@inlined
def scaled_bessel(x: float) -> float:
    """exp(−x) I₀(x), to 1e-11: the power series, or for a large x the asymptotic one."""
    total = 0.0
    if x < 16:
        for coefficient in _POWER_SERIES:
            total = total * (x * x) + coefficient
        return total * math.exp(-x)
    for coefficient in _ASYMPTOTIC_SERIES:
        total = total * (1 / x) + coefficient
    return total / math.sqrt(2 * math.pi * x)


@inlined
def _lead(amplitude: float, inner: float, outer: float, odds: float) -> float:
    """The log-probability of an outer ring minus an inner one's. It rises with the amplitude."""
    ratio = scaled_bessel(2 * amplitude * outer) / scaled_bessel(2 * amplitude * inner)
    return odds + math.log(ratio) + (outer - inner) * (2 * amplitude - inner - outer)


@inlined
def _crossing(inner: float, outer: float, odds: float) -> float:
    """The root of `_lead`, by the Illinois form of false position."""
    low, below = 0.0, _lead(0.0, inner, outer, odds)
    if below >= 0:
        return 0.0
    high, above = 0.0, below
    while above < 0:
        low, below, high = high, above, 2 * high + outer + 1
        if high > 1e12:
            return math.inf
        above = _lead(high, inner, outer, odds)
    for _ in range(100):
        if abs(high - low) < 1e-11 * high or abs(above) < 1e-12:
            break
        middle = high - above * (high - low) / (above - below)
        value = _lead(middle, inner, outer, odds)
        low, below = (high, above) if value * above < 0 else (low, below / 2)
        high, above = middle, value
    return high


@kernel
def ring_thresholds(radii: Array, weights: Array, result: Array) -> None:
    """For noise of unit variance. A ring that is never the most probable gets two equal ones."""
    for ring in range(1, len(radii)):
        inner = ring - 1
        while True:
            at = _crossing(radii[inner], radii[ring], math.log(weights[ring] / weights[inner]))
            if inner == 0 or at > result[inner - 1]:
                break
            inner -= 1
        result[inner:ring] = at
