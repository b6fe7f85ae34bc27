"""Finds the skew between I and Q blindly, from the clock tone that each has."""

import math

import numpy as np
import scipy

from fiberflow.flowgraph import Array

_BLOCK = 2048
_MOST_ERROR = 0.025
"""In symbols: the standard error beyond which an estimate would do more harm than good."""


def blind_skew(samples: Array, rate: float, roll_off: float) -> tuple[float, float]:
    """The samples by which Q lags I in one polarization, and the standard error of that.

    Both are NaN if no clear tone shows.

    `rate` is in symbols a sample. The square of a real signal's upper edge has a tone at that rate
    (Godard 1978), whose phase is the timing. Dispersion, and a roll-off near 0, take it away.
    """
    count = len(samples) // _BLOCK * _BLOCK
    if count < 4 * _BLOCK:
        return math.nan, math.nan
    width = max(roll_off, 0.02) * rate
    beyond = (scipy.fft.fftfreq(count) - rate / 2) / width
    weights = np.where(abs(beyond) < 0.5, np.cos(np.pi * beyond), 0)
    parts = np.array([samples.real[:count], samples.imag[:count]], float)
    edges = scipy.fft.ifft(scipy.fft.fft(parts) * np.sqrt(weights))
    # In time, so that a clock which is off by some ppm only moves the tone.
    tones = scipy.fft.fft(edges**2 * np.exp(-2j * np.pi * rate * np.arange(count)), 4 * count)
    powers = abs(tones) ** 2
    distance = abs(scipy.fft.fftfreq(4 * count))
    peak = int(np.argmax(powers.sum(axis=0) * (distance <= 5e-4 * rate)))
    # The mean, as a repeated pattern gathers the noise into lines, which a median would miss.
    beside = np.roll(distance, peak) > 8 / count
    noise = powers[:, beside & (distance < max(width / 8, 32 / count))].mean(axis=1)
    if not powers[:, peak].all():
        return math.nan, math.nan
    # What the data adds to the tone of I, it takes from that of Q, so the errors add in full.
    error = float(np.sum(np.sqrt(noise / powers[:, peak] / 2))) / (2 * np.pi)
    lag = float(np.angle(tones[0, peak] * tones[1, peak].conj())) / (2 * np.pi)
    is_clear = error < _MOST_ERROR and powers[:, peak].min() > 12 * noise.max()
    return (lag / rate, error / rate) if is_clear else (math.nan, math.nan)
