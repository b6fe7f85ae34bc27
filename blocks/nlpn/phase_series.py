"""The density of the received phase given the amplitudes, as a Fourier series.

On two polarizations the joint density is a double series, whose coefficient for (mx, my) is a
product of two terms with ν = mx + my. Graf's addition theorem sums it along each ν. What is left
is the series of one polarization, for the part of the received vector that lies along the sent
one, with one more factor for the energy that lies across it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval

from fiberflow.blocks.nlpn.statistics import Stages, harmonic_matrices, noise_variance
from fiberflow.flowgraph import Array, FlowgraphError

LEAST_VARIANCE = 1e-7
"""Beyond this SNR of 70 dB, the Bessel functions lose their digits."""

_BATCH, _MOST_TERMS, _NEGLIGIBLE = 8, 2**16, 1e-15
_DEVIATIONS = 12
"""So many standard deviations from its mean, the phase's density is below the rounding error."""


def wrapped(angles: Array) -> Array:
    return np.asarray(angles - 2 * np.pi * np.round(angles / (2 * np.pi)))


def conditional_turn(
    matrices: Array,
    variance: float,
    bessel_orders: Array | int,
    received: Array,
    sent: float,
    across: Array | None = None,
) -> Array:
    """C_m / C_0, which is E[exp(jmθ)] given the amplitudes, as (values of ν, amplitudes)."""
    (a, b), (_, d) = matrices[..., np.newaxis]
    argument, excess = 2 * received * sent / b, 1 / b - 1 / variance
    exponent = -(a * sent**2 + d * received**2) / b - (received - sent) ** 2 * excess
    exponent += abs(argument.real) - argument + np.log(variance / b)
    if across is not None:
        exponent += np.log(variance / b) - across * (d / b + excess)
    bessel = scipy.special.ive(np.asarray(bessel_orders)[..., np.newaxis], argument)
    return np.asarray(np.exp(exponent) * bessel / scipy.special.i0e(2 * received * sent / variance))


def centre_terms(stages: Stages, polarizations: int) -> tuple[float, float, float, float]:
    """The phase lies about a sum of 1, |x₀|², |⟨y, x₀⟩| and |y|², with these weights."""
    (a, b), (_, d) = harmonic_matrices(stages, 1, 1)[..., 0]
    constant = (0.5 - polarizations) * np.angle(b)
    return float(constant), -((1 + a) / b).imag, (2 / b).imag, -((1 + d) / b).imag


@dataclass(frozen=True)
class PhaseSeries:
    """One density for each of some received amplitudes. Phases count from the one sent.

    A narrow density needs only every so many harmonics, as its images then still lie apart. So the
    number of terms does not grow with the SNR.
    """

    centres: Array
    """Near the mean phases, and smooth in the amplitude."""
    deviations: Array
    """The circular standard deviations."""
    reach: float
    """How far from its centre any of the densities is not zero."""
    stride: int
    coefficients: Array
    """(harmonics from 1, amplitudes), about the centres."""

    def _sum(self, coefficients: Array, offsets: Array) -> Array:
        turn = np.exp(-1j * self.stride * offsets)
        return np.asarray((turn * polyval(turn, coefficients[..., np.newaxis], False)).real)

    def density(self, offsets: Array) -> Array:
        """At (amplitudes or 1, any number) of phases less the centres."""
        offsets = wrapped(offsets)
        values = (0.5 + self._sum(self.coefficients, offsets)) * (self.stride / np.pi)
        return np.where(abs(offsets) * self.stride <= np.pi, np.maximum(values, 0), 0)

    def cumulative(self, offsets: Array) -> Array:
        """An integral of `density`, which rises by 1 with each turn."""
        turns, edge = np.round(offsets / (2 * np.pi)), np.pi / self.stride
        offsets = np.clip(offsets - 2 * np.pi * turns, -edge, edge)
        harmonics = np.arange(1, len(self.coefficients) + 1)[:, np.newaxis]
        ripple = self._sum(1j * self.coefficients / harmonics, offsets)
        return np.asarray(turns + (self.stride * offsets / 2 + ripple) / np.pi)


def phase_series(
    stages: Stages,
    sent: float,
    received: Array,
    across: Array | None = None,
    *,
    weights: Array | None = None,
    full: bool = False,
) -> PhaseSeries:
    """`across` is the energy at right angles to the sent vector, on two polarizations.

    Densities that are to be summed with small `weights` get fewer terms. With `full`, the series
    skips no harmonic.
    """
    variance = noise_variance(stages)

    def terms(first: int, last: int, stride: int, rows: Array) -> Array:
        orders, aside = (
            stride * np.arange(first, last + 1),
            None if across is None else across[rows],
        )
        matrices = harmonic_matrices(stages, first, last, stride)
        turns = conditional_turn(matrices, variance, orders, received[rows], sent, aside)
        result = np.zeros((len(orders), len(received)), complex)
        result[:, rows] = turns * np.exp(-1j * orders[:, np.newaxis] * centres[rows])
        return result

    one, launched, mixed, arrived = centre_terms(stages, 1 if across is None else 2)
    energy = received**2 if across is None else received**2 + across
    centres = one + launched * sent**2 + mixed * sent * received + arrived * energy
    rows = np.ones(len(received), bool)
    (mean,) = terms(1, 1, 1, rows)
    deviations = np.sqrt(-2 * np.log(np.clip(abs(mean), 1e-300, 1 - 1e-15)))
    reach = min(float(np.max(_DEVIATIONS * deviations + abs(np.angle(mean)))), math.pi)
    stride = 1 if full else int(math.pi / reach)
    parts, count, scales = [], 0, 1.0 if weights is None else 100 * weights
    while rows.any():
        if count > _MOST_TERMS:
            raise FlowgraphError("the link has too little noise for the density of its phase")
        more = max(count // 4, _BATCH)
        parts.append(terms(count + 1, count + more, stride, rows))
        rows, count = abs(parts[-1][-2:]).max(axis=0) * scales > _NEGLIGIBLE, count + more
    return PhaseSeries(centres, deviations, reach, stride, np.concatenate(parts))


def received_density(stages: Stages, sent: Array, received: Array) -> Array:
    """Of vectors (any number, polarizations) given one, over the area of each complex plane."""
    variance, radius = noise_variance(stages), float(np.linalg.norm(sent))
    along = received @ sent.conj() / radius if radius else np.zeros(len(received))
    across = np.maximum(np.sum(abs(received) ** 2, axis=1) - abs(along) ** 2, 0) * (len(sent) - 1)
    # With nothing sent there is no direction, and all that arrives lies across it.
    amplitudes = abs(along) if radius or len(sent) == 2 else abs(received[:, 0])
    exponents = ((amplitudes - radius) ** 2 + across) / variance
    near, result = np.flatnonzero(exponents < 200), np.zeros(len(received))
    near = near[np.argsort(amplitudes[near])]
    for start in range(0, len(near), 8192):
        part = near[start : start + 8192]
        # A polar grid has many phases at each amplitude, and they share one series.
        keys = np.round((amplitudes[part] + 1j * across[part]) / variance, 9) * variance
        keys, rows = np.unique(keys, return_inverse=True)
        series = phase_series(stages, radius, keys.real, keys.imag if len(sent) == 2 else None)
        offsets = np.angle(along[part]) - series.centres[rows]
        each = replace(series, coefficients=series.coefficients[:, rows])
        result[part] = 2 * np.pi * each.density(offsets[:, np.newaxis])[:, 0]
    marginal = scipy.special.i0e(2 * amplitudes * radius / variance) * np.exp(-exponents)
    return np.asarray(result * marginal / (np.pi * variance) ** len(sent))
