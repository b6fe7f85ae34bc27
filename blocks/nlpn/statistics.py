"""The statistics of nonlinear phase noise on any link without dispersion.

In the rotating frame, the field is a random walk, and the phase Φ is a weighted sum of its
squared magnitudes. The density of the walk's end x given its start x₀, weighted by exp(jνΦ), is

    exp(−(a |x₀|² + d |x|² + |x − x₀|²) / b) / πb

in each polarization, for a matrix [[1 + a, b], [c, 1 + d]] that is the product of one matrix for
each element, like the ray matrix of a lens system. So lumped and distributed gain, unequal spans
and either order of noise and phase all share one formula. The identity is kept out of the matrix,
since a and d are tiny at a high SNR and would lose their digits beside it.

The Fourier coefficient C_m of Beygi 2010, eq. (3.9), follows with ν = m:

    2r/b × exp(−(a r₀² + d r² + r₀² + r²)/b) I_m(2 r r₀ / b).
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fiberflow.blocks.streams.link import Amplifier, DistributedSpan, Element, Span
from fiberflow.flowgraph import Array, FlowgraphError


@dataclass(frozen=True)
class Stage:
    """Noise, then phase, some number of times over; amplitudes count in those of the signal."""

    variance: float
    """Of all the noise of the stage, in one polarization."""
    phase: float
    """All that a symbol of unit energy gains, in radians."""
    segments: int | None = 1
    """`None` for the limit of infinitely many."""


Stages = tuple[Stage, ...]


def stages_of(link: tuple[Element, ...], final_power: float, in_band: float = 1.0) -> Stages:
    """`final_power` is the signal's in one polarization at the end of the link, in W.

    `in_band` is the share of the amplifiers' noise that passes the matched filter.
    """
    stages, power = [], final_power
    for element in reversed(link):
        if isinstance(element, Amplifier):
            stages.append(Stage(element.noise_variance * in_band / power, 0.0))
            power /= element.gain
        elif isinstance(element, Span):
            power *= math.exp(element.alpha * element.length)
            stages.append(Stage(0.0, element.gamma * element.effective_length * power))
        elif isinstance(element, DistributedSpan):
            phase = element.gamma * element.length * power
            stages.append(Stage(element.noise_variance / power, phase, element.segments))
    return tuple(stages[::-1])


def noise_variance(stages: Stages) -> float:
    return math.fsum(stage.variance for stage in stages)


def whole_phase(stages: Stages) -> float:
    """Of a symbol of unit energy, without noise."""
    return math.fsum(stage.phase for stage in stages)


def with_noise(stages: Stages, least_variance: float) -> Stages:
    """Makes up a lack of noise at the start, where the received amplitude reveals its effect."""
    lacking = least_variance - noise_variance(stages)
    return (Stage(lacking, 0.0), *stages) if lacking > 0 else stages


def _product(later: Array, earlier: Array) -> Array:
    """Of two matrices that are both kept less the identity."""
    return np.asarray(later + earlier + later[:, :1] * earlier[:1] + later[:, 1:] * earlier[1:])


def _stage_matrix(stage: Stage, orders: Array) -> Array:
    variance, turn = np.full(orders.shape, stage.variance), -1j * orders * stage.phase
    if stage.segments is None:
        x = np.sqrt(-turn * variance)
        ratio, diagonal = np.sinc(x / np.pi), -2 * np.sin(x / 2) ** 2
        return np.array([[diagonal, variance * ratio], [turn * ratio, diagonal]])
    variance, turn = variance / stage.segments, turn / stage.segments
    segment = matrix = np.array([[0 * turn, variance], [turn, turn * variance]])
    for digit in f"{stage.segments:b}"[1:]:
        matrix = _product(matrix, matrix)
        matrix = _product(segment, matrix) if digit == "1" else matrix
    return matrix


def transfer_matrix(stages: Stages, orders: ArrayLike) -> Array:
    """[[a, b], [c, d]], each with the shape of the values of ν."""
    orders = np.asarray(orders, float)
    factors = {stage: _stage_matrix(stage, orders) for stage in set(stages)}
    matrix = np.zeros((2, 2, *orders.shape), complex)
    for stage in stages:
        matrix = _product(factors[stage], matrix)
    return matrix


@lru_cache(maxsize=256)
def harmonic_matrices(stages: Stages, first: int, last: int, stride: int = 1) -> Array:
    """For ν = `stride` times each whole number from `first` up to `last`."""
    return transfer_matrix(stages, stride * np.arange(first, last + 1))


def mean_turn(matrix: Array, energies: Array | float, power: int) -> Array:
    """exp(−|x₀|² c/(1 + d)) / (1 + d)^power.

    With the number of polarizations as the power, it is the characteristic function E[exp(jνΦ)]
    (Beygi 2010, eqs. 3.6 and 3.7). With one more, and ν = 1, it is E[y]/x₀.
    """
    _, (c, d) = matrix
    return np.asarray(np.exp(-energies * c / (1 + d) - power * np.log(1 + d)))


def characteristic_function(
    stages: Stages, energy: float, polarizations: int, orders: Array
) -> Array:
    """Of Φ, for the energy that was sent in all polarizations."""
    with np.errstate(over="ignore", invalid="ignore"):
        values = mean_turn(transfer_matrix(stages, orders), energy, polarizations)
    # The matrix overflows only where the function has long fallen to nothing.
    return np.where(np.isfinite(values), values, 0)


def phase_moments(stages: Stages, energy: float, polarizations: int) -> tuple[float, float]:
    """The mean and the variance of Φ, which is a quadratic form in Gaussian noise."""
    # The weights of the phase that lies ahead, and of the spread that noise there would cause.
    ahead = spread = offset = floor = 0.0
    for stage in reversed(stages):
        v, p, share = stage.variance, stage.phase, 1 / (stage.segments or math.inf)
        # The means over the segments of t, t² and t³, for t the share of the stage that is left.
        one, two, three = (1 + share) / 2, (1 + share) * (2 + share) / 6, (1 + share) ** 2 / 4
        squares = ahead**2 + 2 * ahead * p * one + p**2 * two
        # Noise beats with noise over every pair of segments.
        weighted = ahead**2 * one + 2 * ahead * p * two + p**2 * three
        floor += 2 * v * spread + v**2 * ((2 + share) * squares - 2 * weighted)
        offset, spread, ahead = offset + v * (ahead + p * one), spread + v * squares, ahead + p
    return energy * ahead + polarizations * offset, 2 * energy * spread + polarizations * floor


def phase_density(stages: Stages, energy: float, polarizations: int, phases: Array) -> Array:
    """Of Φ, not wrapped, by an inverse transform of its characteristic function."""
    from scipy.interpolate import CubicSpline

    mean, variance = phase_moments(stages, energy, polarizations)
    if variance <= 1e-24 * mean**2:
        raise FlowgraphError("the nonlinear phase is not random: no noise passes a nonlinear fiber")
    # The upper tail is exponential at worst, and falls by e at least once a standard deviation.
    terms, start, period = 8192, mean - 12 * math.sqrt(variance), 48 * math.sqrt(variance)
    orders = 2 * np.pi / period * np.arange(terms)
    spectrum = characteristic_function(stages, energy, polarizations, orders)
    # After one or two noisy spans the density has an edge at 0, where a bare series would ring.
    spectrum *= np.exp(-1j * orders * start - 36 * (np.arange(terms) / terms) ** 8)
    values = scipy.fft.irfft(spectrum.conj(), 2 * terms, norm="forward") / period
    grid = np.linspace(start, start + period, 2 * terms, endpoint=False)
    density = CubicSpline(grid, values, extrapolate=False)(phases)
    return np.asarray(np.where((phases >= 0) & (density > 0), density, 0.0))


def rice_density(received: Array, sent: Array | float, variance: float) -> Array:
    """Of the received amplitude, which the Kerr effect leaves alone."""
    scaled = scipy.special.i0e(2 * received * sent / variance) * np.exp(
        -((received - sent) ** 2) / variance
    )
    return np.asarray(2 * received / variance * scaled)


def coefficient_phase(matrix: Array, bessel_order: int, received: Array, sent: float) -> Array:
    """The angle of C_m, unwrapped along a rising grid of received amplitudes.

    With two polarizations, the coefficient is a product of one such term for each.
    """
    (a, b), (_, d) = matrix
    argument = 2 * received * sent / b
    # The scaled Bessel function still turns with the argument's imaginary part, and overflows.
    huge = abs(argument) > 1e8
    tame = np.where(huge, 1, argument)
    slow = np.where(
        huge,
        -np.angle(argument) / 2,
        np.angle(scipy.special.ive(bessel_order, tame) * np.exp(-1j * tame.imag)),
    )
    fast = -((a * sent**2 + d * received**2 + (received - sent) ** 2) / b).imag
    return np.asarray(fast + np.unwrap(slow) - np.angle(b))
