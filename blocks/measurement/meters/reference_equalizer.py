"""TDECQ's five-tap equalizer, its two histograms, and the noise that they tolerate.

Powers are measured from the mean power, in units of the outer OMA.
"""

import math
from functools import cache
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from fiberflow.blocks.dsp.low_pass import low_pass
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.measurement.folding import FINE, Folded, crossings, phasors
from fiberflow.flowgraph import Array

TAPS = 5
NO_EQUALIZER = np.eye(TAPS)[TAPS // 2]
THRESHOLDS = np.array([-1, 0, 1]) / 3
WINDOWS, WIDTH = np.array([0.45, 0.55]), 0.04
TARGET_SER = 4.8e-4
IDEAL_NOISE = 1 / (6 * 3.414)
"""What an ideal transmitter tolerates."""
BINS = 2048
POWERS = (np.arange(BINS) + 0.5) * (2 / BINS) - 1
"""The centres of a histogram's bins."""

_LEAST_NOISE = 2 / BINS
"""An eye that tolerates less than one bin is closed."""
_TRAINING = 2**14
_FREE = np.delete(np.eye(TAPS) - NO_EQUALIZER, TAPS // 2, axis=0)
"""The ways in which the taps can change and keep their sum."""


@cache
def reference_response() -> Array:
    """Of the fourth-order Bessel-Thomson filter at half the symbol rate, as `fold` takes it."""
    return low_pass(np.linspace(0, FINE / 2, 2049), 0.5)


@cache
def _noise_correlation() -> Array:
    density = abs(reference_response()) ** 2
    density[0] /= 2
    cosines = np.cos(2 * np.pi * np.outer(range(TAPS), np.linspace(0, FINE / 2, len(density))))
    return np.asarray(scipy.linalg.toeplitz(cosines @ density / density.sum()))


def noise_gain(taps: Array) -> float:
    """C_eq, for white noise that has passed the reference filter."""
    return math.sqrt(taps @ _noise_correlation() @ taps)


def equalized(values: Array, taps: Array) -> Array:
    """Along the last axis, which loses four symbols."""
    weights = taps.astype(np.float32)
    return np.array([np.convolve(row, weights, "valid") for row in values])


def _grid(folded: Folded) -> Array:
    return folded.at(np.arange(FINE) / FINE)


def _crossing_time(grid: Array, taps: Array) -> float:
    times = crossings(equalized(grid, taps).T.ravel()) / FINE
    return float(np.angle(phasors(times).sum()) / (2 * np.pi))


def aligned(folded: Folded, taps: Array) -> Folded:
    """With time 0 at the mean crossing of the equalized waveform."""
    return folded.later(_crossing_time(_grid(folded), taps))


def histograms(folded: Folded, taps: Array, oma: float) -> Array:
    """Shaped (2, bins). Each sums to the number of symbols."""
    times = WINDOWS[:, None] + WIDTH * (np.arange(4) - 1.5) / 4
    powers = equalized(folded.at(times.ravel()), taps / oma)
    bins = ((powers + 1) * (BINS / 2)).clip(0, BINS - 1).astype(np.intp).reshape(2, -1)
    return np.array([np.bincount(own, minlength=BINS) for own in bins]) / 4


def _errors(noise: float, powers: Array) -> Array:
    """The chance that noise carries each power over a threshold, summed over them."""
    return np.asarray(scipy.special.ndtr(-abs(powers - THRESHOLDS[:, None]) / noise).sum(axis=0))


def tolerated_noise(counts: Array) -> float:
    """C_eq σ_G, at which the worse histogram has the target SER; 0 if the eye is closed."""
    used = counts.any(axis=0)
    shares, powers = counts[:, used] / counts.sum(axis=1, keepdims=True), POWERS[used]

    def excess(noise: float) -> float:
        return float((shares @ _errors(noise, powers)).max() - TARGET_SER)

    if excess(_LEAST_NOISE) > 0:
        return 0.0
    return float(scipy.optimize.brentq(excess, _LEAST_NOISE, 1, rtol=1e-6))


def is_closed(counts: Array) -> bool:
    """Whether a thousandth of a histogram lies within 1 % of the OMA of a threshold.

    The SER's formula counts a sample beyond a threshold as right, so a small enough σ_G meets the
    target for nearly any eye. At this share, Gaussian levels miss the target without added noise.
    """
    near = (abs(POWERS - THRESHOLDS[:, None]) < 0.01).any(axis=0)
    return bool((counts[:, near].sum(axis=1) > 1e-3 * counts.sum(axis=1)).any())


def best_taps(folded: Folded, symbols: Array, oma: float) -> Array:
    """Those of the least TDECQ: by least squares on the decided symbols, and then refined."""
    rows = sliding_window_view(folded.at([0.5])[0] / oma, TAPS)[:, ::-1].astype(float)
    wanted = (symbols[2:-2] - symbols.mean()) / 3 - rows[:, TAPS // 2]
    free = rows @ _FREE.T
    taps = NO_EQUALIZER + np.linalg.lstsq(free.T @ free, wanted @ free)[0] @ _FREE
    grid = _grid(folded)
    for _ in range(4):
        taps, before = _refined(folded, grid, taps, oma), taps
        if abs(taps - before).max() < 0.03:
            break
    return np.asarray(taps)


def _refined(folded: Folded, grid: Array, start: Array, oma: float) -> Array:
    """One step of sequential quadratic programming, over the taps and the noise's logarithm.

    Taps move the crossings, and with them the windows. That is linearized around `start`.
    """
    time, few = _crossing_time(grid, start), grid[:, :_TRAINING]
    base = _crossing_time(few, start)
    delays = np.array([_crossing_time(few, start + 0.03 * way) - base for way in _FREE])
    delays = ((delays + 0.5) % 1 - 0.5) / 0.03
    # Two Gauss-Legendre points stand for each window.
    points = folded.at((time + WINDOWS[:, None] + WIDTH / 12**0.5 * np.array([-1, 1])).ravel())
    values = points.reshape(2, 2, -1) / np.float32(oma)
    slopes = (values[1] - values[0]) / np.float32(WINDOWS[1] - WINDOWS[0])
    bins = ((equalized(points, start / oma) + 1) * (BINS / 2)).clip(0, BINS - 1).astype(np.intp)
    noise = tolerated_noise(np.array([np.bincount(b, minlength=BINS) for b in bins.reshape(2, -1)]))
    scale = 0.1  # of the variables, so that the first steps are short
    latest: dict[bytes, tuple[Array, Array]] = {}

    def margins(x: Array) -> tuple[Array, Array]:
        if (key := x.tobytes()) not in latest:
            change, sigma = scale * x[:-1], math.exp(x[-1])
            sums, taps = np.zeros((2, TAPS + 3)), start + change @ _FREE
            for window, own in zip(values, sums, strict=True):
                _error_sums(window, slopes, taps, float(change @ delays), sigma, *_tails(), own)
            sums /= 2 * (values.shape[-1] - TAPS + 1)
            rates = sums[:, 0] + 1e-3 * TARGET_SER
            by_taps = sums[:, 3:] @ _FREE.T + np.outer(sums[:, 2], delays)
            gradient = np.column_stack([scale * by_taps, sums[:, 1]]) / rates[:, None]
            latest[key] = np.log(TARGET_SER / rates) / 10, -gradient / 10
        return latest[key]

    def penalty(x: Array) -> tuple[float, Array]:
        taps = start + scale * x[:-1] @ _FREE
        gain = noise_gain(taps)
        by_taps = _FREE @ _noise_correlation() @ taps / gain**2
        return math.log(gain) - x[-1], np.append(scale * by_taps, -1)

    minimize: Any = scipy.optimize.minimize
    found = minimize(
        penalty,
        np.append(np.zeros(TAPS - 1), math.log(max(noise, IDEAL_NOISE / 8))),
        jac=True,
        method="SLSQP",
        bounds=[(-2, 2)] * (TAPS - 1) + [(math.log(_LEAST_NOISE), math.log(2 * IDEAL_NOISE))],
        constraints={
            "type": "ineq",
            "fun": lambda x: margins(x)[0],
            "jac": lambda x: margins(x)[1],
        },
        options={"ftol": 1e-4, "maxiter": 20},
    )
    better = not noise or found.fun < math.log(noise_gain(start) / noise) + 0.005
    if better and margins(found.x)[0].min() > -0.005:
        return np.asarray(start + scale * found.x[:-1] @ _FREE)
    return start


_TAIL_STEPS, _TAIL_END = 256, 7


@cache
def _tails() -> tuple[Array, Array]:
    """The Gaussian tail Q(z) and its density, at the centres of equal steps of z."""
    z = (np.arange(_TAIL_STEPS * _TAIL_END) + 0.5) / _TAIL_STEPS
    return scipy.special.ndtr(-z), np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@kernel
def _error_sums(
    values: Array,
    slopes: Array,
    taps: Array,
    delay: float,
    noise: float,
    tails: Array,
    densities: Array,
    sums: Array,
) -> None:
    """The errors at the nearest threshold, and their derivatives by ln noise, delay and taps."""
    errors = by_noise = by_delay = 0.0
    scale = _TAIL_STEPS / noise
    for row in range(len(values)):
        for last in range(TAPS - 1, values.shape[1]):
            power = slope = 0.0
            for tap in range(TAPS):
                power += taps[tap] * values[row, last - tap]
                slope += taps[tap] * slopes[row, last - tap]
            power += delay * slope
            offset = power - ((power > 1 / 6) * 1.0 - (power < -1 / 6) * 1.0) / 3
            position = abs(offset) * scale
            if position < len(tails):
                at = int(position)
                errors += tails[at] - densities[at] * (position - at - 0.5) / _TAIL_STEPS
                by_noise += densities[at] * position / _TAIL_STEPS
                pull = -math.copysign(densities[at], offset) / noise
                by_delay += pull * slope
                for tap in range(TAPS):
                    value = values[row, last - tap] + delay * slopes[row, last - tap]
                    sums[3 + tap] += pull * value
    sums[0], sums[1], sums[2] = errors, by_noise, by_delay
