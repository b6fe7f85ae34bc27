"""A real waveform on its own symbol clock, which can be read at any time within each symbol."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.streams.signals import Signal
from fiberflow.flowgraph import Array

EDGE = 16
"""The symbols dropped at each end, since a capture is not periodic."""
FINE = 8
"""The samples a symbol at which cubic interpolation is exact enough."""
_BLOCK = 32
"""The symbols whose crossings give one phase of the clock."""


@dataclass(frozen=True, eq=False)
class Folded:
    """Time is in unit intervals (UI). The mean crossing is at 0, and the eye's centre at 0.5."""

    samples: Array
    """Of zero mean and unit variance."""
    mean: float
    deviation: float
    start: float
    step: float
    """The first symbol's time 0, and one symbol, both in samples."""
    symbols: int
    clocked: bool
    """Whether the crossings show a clock near the symbol rate."""

    def at(self, times: Array | list[float], symbols: int | None = None) -> Array:
        """Shaped (times, symbols). Times may lie up to a few symbols from 0."""
        times = np.asarray(times, float).clip(-EDGE / 2, EDGE / 2)
        values = np.empty((len(times), min(symbols or self.symbols, self.symbols)), np.float32)
        _interpolate(self.samples, self.start + self.step * times, self.step, values)
        return values

    def later(self, time: float) -> Self:
        return replace(self, start=self.start + time * self.step)

    def lowered(self, offset: float) -> Self:
        """The same waveform, with its samples measured from this one of their values."""
        return replace(
            self, samples=self.samples - offset, mean=self.mean + offset * self.deviation
        )


@kernel
def _interpolate(samples: Array, starts: Array, step: float, values: Array) -> None:
    """By Lagrange's cubic."""
    for row in range(len(starts)):
        for symbol in range(values.shape[1]):
            position = starts[row] + symbol * step
            at = min(max(int(position), 1), len(samples) - 3)
            u = position - at
            outer = samples[at + 2] * (u + 1) - samples[at - 1] * (u - 2)
            inner = samples[at] * (u - 1) - samples[at + 1] * u
            values[row, symbol] = outer * u * (u - 1) / 6 + inner * (u + 1) * (u - 2) / 2


def spacing(stream: Signal) -> int:
    """One stretch in so many is measured. A simulation has no end of them, and must stay quick."""
    return 16 if stream.origin else 1


def detected(batch: Array) -> Array:
    """Shaped (frames, time): the power of a field, or a real waveform as it is."""
    if batch.dtype.kind == "c":
        return np.asarray((batch.real**2 + batch.imag**2).sum(axis=1))
    return batch[:, 0]


def fold(waveform: Array, oversampling: float, response: Array | None = None) -> Folded | None:
    """`None` if the waveform is flat, or too short.

    `response` is that of a filter, at equal steps from 0 to `FINE` / 2 times the symbol rate.
    """
    mean = float(waveform.mean(dtype=float))
    samples = np.asarray(waveform - mean, np.float32)
    peak = float(abs(samples).max())
    if not peak > 1e-5 * abs(mean) or len(samples) < (2 * EDGE + 2 * _BLOCK) * oversampling:
        return None
    samples, step = _refined(samples / peak, oversampling, response)
    centre, deviation = float(samples.mean()), float(samples.std())
    samples = (samples - centre) / deviation
    phase, drift, clocked = _clock(samples, step)
    if not clocked:  # A slow waveform may show its clock once its edges are sharpened.
        lag = round(step)
        sharp = 2.1 * samples - np.roll(samples, lag) - np.roll(samples, -lag)
        phase, drift, clocked = _clock(sharp, step)
    step /= 1 + drift
    symbols = int(len(samples) / step) - 2 * EDGE
    start = (EDGE + phase) * step
    return Folded(samples, mean + centre * peak, deviation * peak, start, step, symbols, clocked)


def _refined(samples: Array, step: float, response: Array | None) -> tuple[Array, float]:
    """Filtered, and with enough samples a symbol for `Folded.at`.

    Rectangular pulses are held between their samples, since they would ring if band-limited.
    """
    first = samples[: int(1024 * step)]
    still = float(np.mean(abs(np.diff(first)) < 1e-5))
    held = step == 1 or still > max(1 - 1 / step, 0.2)
    if held and step < FINE:
        repeats = math.ceil(FINE / step)
        samples, step = samples.repeat(repeats), step * repeats
    if response is None and step >= 0.75 * FINE:
        return samples, step
    size = scipy.fft.next_fast_len(len(samples) + int(EDGE * step), real=True)
    spare = size - len(samples)
    ramp = np.linspace(samples[-1], samples[0], spare, dtype=np.float32)
    fine = scipy.fft.next_fast_len(round(size * FINE / step), real=True)
    spectrum = scipy.fft.rfft(np.concatenate([samples, ramp]), norm="forward")
    spectrum = spectrum[: (min(size, fine) + 1) // 2]
    if response is not None:
        grid = np.linspace(0, FINE / 2, len(response))
        response = response * np.sinc(grid / step) if held else response
        spectrum *= np.interp(np.arange(len(spectrum)) * (step / size), grid, response)
    refined = scipy.fft.irfft(spectrum, fine, norm="forward")
    return refined[: len(samples) * fine // size], step * fine / size


def crossings(samples: Array) -> Array:
    """The positions at which the samples change sign."""
    above = samples > 0
    at = np.flatnonzero(above[1:] != above[:-1])
    return np.asarray(at + samples[at] / (samples[at] - samples[at + 1]))


def phasors(times: Array) -> Array:
    angles = (2 * np.pi * (times - np.floor(times))).astype(np.float32)
    return np.asarray(np.cos(angles) + 1j * np.sin(angles))


def _clock(samples: Array, step: float) -> tuple[float, float, bool]:
    """The time of the crossings, the clock's relative offset in rate, and whether there is one.

    An instrument's time base is some ppm off the transmitter's, which over a long capture would
    smear the eye. Jitter is not tracked.
    """
    times = crossings(samples) / step
    turns, blocks = phasors(times), (times / _BLOCK).astype(np.intp)
    sums = np.bincount(blocks, turns.real) + 1j * np.bincount(blocks, turns.imag)
    centres = (np.arange(len(sums)) + 0.5) * _BLOCK
    tones = abs(scipy.fft.fft(sums, scipy.fft.next_fast_len(8 * len(sums))))
    clocked = bool(tones.max() > 3.5 * math.sqrt(len(times)))
    drift = 0.0
    if clocked and len(sums) >= 8:
        drift = -float(scipy.fft.fftfreq(len(tones), _BLOCK)[tones.argmax()])
        turned = sums * np.exp(2j * np.pi * drift * centres)
        errors = (turned / turned.mean()).imag / (2 * np.pi)
        offsets = centres - centres.mean()
        slope = float(errors @ offsets / (offsets @ offsets))
        doubt = float(np.std(errors - slope * offsets) / math.sqrt(offsets @ offsets))
        drift -= slope
        if abs(drift) < max(4 * doubt, 0.01 / centres[-1]):
            drift = 0.0
    phase = np.angle(sums @ np.exp(2j * np.pi * drift * centres)) / (2 * np.pi)
    return float(phase), drift, clocked
