"""Filters and interpolates a stream that goes on from batch to batch, and adds no delay.

A block holds back the last few samples until those after them have come.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import LANES, load, load_complex, splat, total
from fiberflow.flowgraph import Array

_PHASES = 2048


class Margins:
    """Gives each batch the samples around it: from its period, or from the batches beside it."""

    def __init__(self, before: int, after: int, periodic: bool = False) -> None:
        self._before, self._after, self._periodic = before, after, periodic
        self._kept: Array | None = None

    def around(self, batch: Array) -> Array:
        if self._periodic:
            return np.pad(batch, ((0, 0), (0, 0), (self._before, self._after)), "wrap")
        if self._kept is None:
            self._kept = np.zeros((batch.shape[1], self._before), batch.dtype)
        joined, width = np.concatenate([self._kept, *batch], axis=-1), self._before + self._after
        self._kept = joined[:, max(joined.shape[1] - width, 0) :].copy()
        if joined.shape[1] < width:
            joined = np.pad(joined, ((0, 0), (0, width - joined.shape[1])))
        return joined[np.newaxis]


class OverlapSave:
    """An FIR filter of `margin` taps to each side. `response` takes the FFT's length."""

    def __init__(self, response: Callable[[int], Array], margin: int) -> None:
        self._size = 1 << max(math.ceil(math.log2(8 * margin)), 10)
        self._response = np.asarray(response(self._size), np.complex64)
        self._margin, self._margins = margin, Margins(margin, margin)

    def __call__(self, batch: Array) -> Array:
        (padded,), margin = self._margins.around(batch), self._margin
        count, hop = padded.shape[1] - 2 * margin, self._size - 2 * margin
        padded = np.pad(padded, ((0, 0), (0, -count % hop if count else hop)))
        blocks = np.lib.stride_tricks.sliding_window_view(padded, self._size, axis=1)[:, ::hop]
        spectra = scipy.fft.fft(blocks)
        spectra *= self._response
        valid = scipy.fft.ifft(spectra, overwrite_x=True)[..., margin:-margin]
        return np.asarray(valid.reshape(1, len(padded), -1)[..., :count])


class AboutMean:
    """Filters a real stream without a step from 0 to its offset. `gain` is the filter's at 0 Hz."""

    def __init__(self, inner: Callable[[Array], Array], gain: float = 1.0) -> None:
        self._inner, self._gain = inner, gain
        self._mean: float | None = None

    def __call__(self, batch: Array) -> Array:
        if self._mean is None and batch.size:
            self._mean = float(batch[0, :, :4096].mean(dtype=float))
        mean = self._mean or 0.0
        return np.asarray(self._inner(batch - mean).real + mean * self._gain)


@lru_cache(maxsize=8)
def _sinc_table(width: int, cutoff: float) -> Array:
    """A row for each fraction of a sample. The Kaiser window keeps errors under −60 dB."""
    times = np.arange(width) - (width // 2 - 1) - np.arange(_PHASES + 1)[:, np.newaxis] / _PHASES
    window = np.i0(7 * np.sqrt(np.maximum(1 - (2 * times / width) ** 2, 0))) / np.i0(7)
    return np.asarray(cutoff * np.sinc(cutoff * times) * window, np.float32)


class Interpolator:
    """Band-limited values at any rising times, which count samples from the start of the stream."""

    def __init__(self, width: int, cutoff: float = 1.0) -> None:
        """`width` is in samples at the lower rate, and `cutoff` is that rate over the input's."""
        self._table = _sinc_table(LANES * math.ceil(width / cutoff / LANES), cutoff)
        self.reach = self._table.shape[1] // 2
        self._kept: Array | None = None
        self._first = -2 * self.reach

    def feed(self, batch: Array) -> float:
        """Gives the time up to which values can be taken."""
        kept = (
            np.zeros((batch.shape[1], -self._first), np.complex64)
            if self._kept is None
            else self._kept
        )
        self._kept = np.concatenate([kept, *batch], axis=-1, dtype=np.complex64)
        return float(self._first + self._kept.shape[1] - self.reach - 1)

    def take(self, times: Array) -> Array:
        """Forgets what lies well before the last of them."""
        assert self._kept is not None
        samples, places = self._kept, times - (self._first + self.reach - 1)
        result = np.empty((1, len(samples), len(times)), np.complex64)
        if len(times):
            _interpolate(samples, places, self._table, result[0])
            spent = min(max(int(places[-1]) - self.reach, 0), samples.shape[1])
            self._kept, self._first = samples[:, spent:].copy(), self._first + spent
        return result


class SteadyClock:
    """Samples every `step` input samples, from the time `start`."""

    def __init__(self, step: float, start: float = 0.0) -> None:
        self._interpolator = Interpolator(48, min(round(1 / step, 3), 1.0))
        self._step, self._start, self._taken = step, start, 0

    def __call__(self, batch: Array) -> Array:
        ready = (self._interpolator.feed(batch) - self._start) / self._step
        indices = np.arange(self._taken, max(math.floor(ready), self._taken))
        self._taken += len(indices)
        return self._interpolator.take(self._start + self._step * indices)


@kernel
def _interpolate(samples: Array, places: Array, table: Array, result: Array) -> None:
    """A place is that of the first tap. Those beyond the samples are moved inside."""
    (rows, length), width = samples.shape, table.shape[1]
    for index in range(len(places)):
        place = (
            min(max(places[index], 0.0), length - width) if places[index] == places[index] else 0.0
        )
        first = int(place)
        taps = int((place - first) * _PHASES + 0.5) * width
        for row in range(rows):
            real = imag = splat(table, 0.0)
            for at in range(0, width, LANES):
                x, y = load_complex(samples, row * length + first + at, LANES)
                real, imag = real + x * load(table, taps + at), imag + y * load(table, taps + at)
            result[row, index] = complex(total(real), total(imag))
