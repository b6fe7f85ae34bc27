"""Finds a frame's preamble in samples, whatever the rotation and the frequency offset."""

from typing import NamedTuple

import numpy as np
import scipy

from fiberflow.blocks.receiver.synchronization.frequency import peak_of
from fiberflow.flowgraph import Array

SURE = 30.0
"""Of a peak's power over the mean. Noise reaches it at one delay in 1e13."""


class Sighting(NamedTuple):
    start: int
    """The sample on which the preamble begins."""
    strength: float
    conjugated: bool


def _steps(values: Array, lag: int) -> Array:
    """Summed over the polarizations, which no rotation changes. An offset only turns them all."""
    return np.asarray(np.sum(values[:, lag:] * values[:, :-lag].conj(), axis=0))


def find_preamble(samples: Array, preamble: Array) -> Sighting:
    """At two samples a symbol, from the products of symbols one, two and three apart."""
    size, starts = (
        scipy.fft.next_fast_len(samples.shape[1]),
        samples.shape[1] - 2 * preamble.shape[1],
    )
    powers = np.zeros((2, starts))
    for lag in (1, 2, 3):
        pattern = np.zeros(2 * (preamble.shape[1] - lag), np.complex64)
        pattern[::2] = _steps(preamble, lag)
        steps = _steps(samples, 2 * lag)
        spectrum = scipy.fft.fft(steps - steps.mean(), size)
        for row, form in zip(powers, (pattern, pattern.conj()), strict=True):
            row += abs(scipy.fft.ifft(spectrum * scipy.fft.fft(form, size).conj())[:starts]) ** 2
    # Of repeats that are about as strong, the first.
    conjugated = int(powers[1].max() > powers[0].max())
    own = powers[conjugated]
    first = int(np.argmax(own > 0.7 * own.max()))
    start = first + int(own[first : first + 8].argmax())
    return Sighting(start, float(own[start] / max(own.mean(), 1e-300)), bool(conjugated))


def turns_of(samples: Array, start: int, preamble: Array) -> float:
    """The frequency offset in turns a sample, from the tone that the preamble leaves."""
    count = preamble.shape[1]
    phases = np.array([samples[:, start + shift :: 2][:, :count] for shift in (-1, 0, 1)])
    tones = scipy.fft.fft(phases[:, :, np.newaxis] * preamble.conj(), 8 * count)
    return peak_of(np.sum(abs(tones) ** 2, axis=(0, 1, 2))) / 2
