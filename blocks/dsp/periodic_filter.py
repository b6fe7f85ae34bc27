"""Filters real periodic frames, quickly also where their length has a large prime."""

import numpy as np
import scipy

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import LANES, load, splat, store_some
from fiberflow.flowgraph import Array

_LONGEST, _LEFT_OUT = 64, 1e-6
"""The taps to each side, and the share of the energy that may lie beyond an end."""


class PeriodicFilter:
    """`response` is at the bins of a real transform of `size`. It keeps every `step`-th sample.

    A pattern's period, such as 8191, is slow to transform. Each polyphase component is then
    convolved linearly at a fast length, and the tail is folded back. Unless it must be
    `exact`, an impulse response that is short to −60 dB is convolved directly.
    """

    def __init__(self, response: Array, size: int, step: int = 1, exact: bool = True) -> None:
        self._step, self._length = step, size // step
        fast = scipy.fft.next_fast_len(self._length, real=True) == self._length
        self._padded = (
            self._length if fast else scipy.fft.next_fast_len(2 * self._length, real=True)
        )
        impulse = scipy.fft.irfft(np.asarray(response[: size // 2 + 1], complex), size)
        self._short = None if exact or step > 1 else _shortened(impulse)
        phases = impulse[np.arange(0, size, step) - np.arange(step)[:, np.newaxis]]
        self._responses = scipy.fft.rfft(phases, self._padded).astype(np.complex64)

    def __call__(self, frames: Array) -> Array:
        if self._short:
            rows = np.ascontiguousarray(frames, np.float32).reshape(-1, frames.shape[-1])
            _convolve(rows, *self._short, convolved := np.empty_like(rows))
            return convolved.reshape(frames.shape)
        length = self._length
        phases = frames.reshape(*frames.shape[:-1], length, self._step).swapaxes(-1, -2)
        spectra = scipy.fft.rfft(phases, self._padded)
        spectra *= self._responses
        spectrum = spectra.sum(axis=-2) if self._step > 1 else spectra[..., 0, :]
        result: Array = scipy.fft.irfft(spectrum, self._padded, overwrite_x=True)
        if self._padded == length:
            return result
        return np.asarray(result[..., :length] + result[..., length : 2 * length])


def _shortened(impulse: Array) -> tuple[Array, int] | None:
    """Its taps in reverse, with the same sum, and how many of them reach back."""
    impulse = np.roll(impulse, _LONGEST)
    near, allowed = impulse[: 2 * _LONGEST] ** 2, _LEFT_OUT * np.sum(impulse**2)
    if len(impulse) <= 4 * _LONGEST or np.sum(impulse[2 * _LONGEST :] ** 2) >= allowed:
        return None
    first = min(int(np.searchsorted(near.cumsum(), allowed)), _LONGEST)
    end = max(len(near) - int(np.searchsorted(near[::-1].cumsum(), allowed)), _LONGEST + 1)
    taps = impulse[first:end][::-1]
    return (taps + (impulse.sum() - taps.sum()) / len(taps)).astype(np.float32), end - 1 - _LONGEST


@kernel
def _convolve(rows: Array, taps: Array, before: int, result: Array) -> None:
    size, step = rows.shape[1], 4 * LANES
    padded = np.empty(size + len(taps) + step, np.float32)
    for row in range(len(rows)):
        for at in range(before):
            padded[at] = rows[row, size - before + at]
        for at in range(size):
            padded[np.uint64(before + at)] = rows[row, at]
        for at in range(len(padded) - before - size):
            padded[before + size + at] = rows[row, at]
        for at in range(0, size, step):
            a = b = c = d = splat(taps, 0.0)
            for tap in range(len(taps)):
                weight, here = taps[tap], at + tap
                a, b = a + load(padded, here) * weight, b + load(padded, here + LANES) * weight
                c += load(padded, here + 2 * LANES) * weight
                d += load(padded, here + 3 * LANES) * weight
            for part, value in enumerate((a, b, c, d)):
                here = at + part * LANES
                store_some(result, row * size + here, max(size - here, 0), value)


class RealResampler:
    """From frames of `old` samples to `new`. `response` is at the bins of the new frame."""

    def __init__(self, old: int, new: int, response: Array | None = None) -> None:
        self._new, shorter = new, min(old, new)
        self._passed = np.ones(shorter // 2 + 1, np.complex64)
        if response is not None:
            self._passed *= response[: len(self._passed)]
        self._filter = None
        if old % new == 0:
            wide = np.pad(self._passed, (0, old // 2 + 1 - len(self._passed)))
            self._filter = PeriodicFilter(wide, old, old // new)
        elif shorter % 2 == 0:  # The last bin stands for both signs of its frequency.
            self._passed[-1] *= 2 if new < old else 0.5

    def __call__(self, frames: Array) -> Array:
        if self._filter:
            return self._filter(frames)
        spectrum = scipy.fft.rfft(frames, norm="forward")[..., : len(self._passed)] * self._passed
        return np.asarray(scipy.fft.irfft(spectrum, self._new, norm="forward"))
