"""The statistics of nonlinear phase noise on any link without dispersion.

Seen from the turning frame, the field is a random walk, and the phase is a weighted sum of its
squared magnitudes. The density of the walk's end x given its start x₀, weighted by exp(jνΦ), is

    exp(−(a |x₀|² + d |x|² − 2 Re x x₀*) / b) / πb

for a matrix [[a, b], [c, d]] that is the product of one matrix for each element, like the ray
matrix of a lens system. So lumped and distributed gain, unequal spans and either order of noise
and phase all share one formula. The Fourier coefficient C_m of Beygi 2010, eq. (3.9), is

    2r/b × exp(−(a r₀² + d r²)/b) I_m(2 r r₀ / b),  with ν = m.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import i0e, ive

from fiberflow.blocks.optics.link import Amplifier, Element, Span
from fiberflow.flowgraph.stream import Array


@dataclass(frozen=True)
class Stage:
    """Noise, then phase, some number of times over; amplitudes count in those of the signal."""

    variance: float
    """Of all the noise of the stage."""
    phase: float
    """All that a symbol of unit energy gains, in radians."""
    segments: int | None = 1
    """`None` for the limit of infinitely many."""


def stages_of(link: tuple[Element, ...], final_power: float) -> list[Stage]:
    """`final_power` is the signal's in one polarization at the end of the link, in W."""
    stages, power = [], final_power
    for element in reversed(link):
        if isinstance(element, Amplifier):
            stages.append(Stage(element.noise_variance / power, 0.0))
            power /= element.gain
        elif isinstance(element, Span):
            power *= math.exp(element.alpha * element.length)
            stages.append(Stage(0.0, element.gamma * element.effective_length * power))
        else:
            phase = element.gamma * element.length * power
            stages.append(Stage(element.noise_variance / power, phase, element.segments))
    return stages[::-1]


def transfer_matrix(stages: list[Stage], order: float) -> Array:
    """[[a, b], [c, d]] for ν = `order`."""
    matrix = np.eye(2, dtype=np.complex128)
    for stage in stages:
        variance, turn = stage.variance, -1j * order * stage.phase
        if stage.segments is None:
            x = np.sqrt(-turn * variance)
            ratio = np.sinc(x / np.pi)
            factor = np.array([[np.cos(x), variance * ratio], [turn * ratio, np.cos(x)]])
        else:
            variance, turn = variance / stage.segments, turn / stage.segments
            segment = np.array([[1, variance], [turn, 1 + turn * variance]])
            factor = np.linalg.matrix_power(segment, stage.segments)
        matrix = factor @ matrix
    return matrix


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
        huge, -np.angle(argument) / 2, np.angle(ive(bessel_order, tame) * np.exp(-1j * tame.imag))
    )
    fast = (argument - (a * sent**2 + d * received**2) / b).imag
    return np.asarray(fast + np.unwrap(slow) - np.angle(b))


def mean_turn(matrix: Array, energies: Array, power: int) -> Array:
    """exp(−|x₀|² c/d) / d^power: E[exp(jΦ)] for the power 1, and E[y]/x₀ for the power 2."""
    _, (c, d) = matrix
    return np.asarray(np.exp(-energies * c / d) / d**power)


def ring_thresholds(radii: Array, priors: Array, variance: float) -> Array:
    """The amplitudes at which the most probable ring changes (Häger et al. 2013, eq. 9).

    A ring that is never the most probable lies between two equal thresholds.
    """

    def scores(amplitudes: Array) -> Array:
        r = amplitudes[:, np.newaxis]
        return np.asarray(
            np.log(priors * i0e(2 * r * radii / variance)) - (r - radii) ** 2 / variance
        )

    # The likelihood ratio of two Rice densities is monotonic, so the best ring rises with r.
    below = np.arange(len(radii) - 1)
    low, high = np.zeros(len(below)), np.full(len(below), radii[-1] + 40 * math.sqrt(variance))
    for _ in range(60):
        middle = (low + high) / 2
        inside = scores(middle).argmax(axis=1) <= below
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return low
