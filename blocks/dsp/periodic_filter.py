"""Filters real periodic frames exactly, and quickly also where their length has a large prime."""

import numpy as np
import scipy

from fiberflow.flowgraph import Array


class PeriodicFilter:
    """`response` is at the bins of a real transform of `size`. It keeps every `step`-th sample.

    A pattern's period, such as 8191, is slow to transform. Each polyphase component is then
    convolved linearly at a fast length, and the tail is folded back.
    """

    def __init__(self, response: Array, size: int, step: int = 1) -> None:
        self._step, self._length = step, size // step
        fast = scipy.fft.next_fast_len(self._length, real=True) == self._length
        self._padded = (
            self._length if fast else scipy.fft.next_fast_len(2 * self._length, real=True)
        )
        impulse = scipy.fft.irfft(np.asarray(response[: size // 2 + 1], complex), size)
        phases = impulse[np.arange(0, size, step) - np.arange(step)[:, np.newaxis]]
        self._responses = scipy.fft.rfft(phases, self._padded).astype(np.complex64)

    def __call__(self, frames: Array) -> Array:
        length = self._length
        phases = frames.reshape(*frames.shape[:-1], length, self._step).swapaxes(-1, -2)
        spectra = scipy.fft.rfft(phases, self._padded)
        spectra *= self._responses
        spectrum = spectra.sum(axis=-2) if self._step > 1 else spectra[..., 0, :]
        result: Array = scipy.fft.irfft(spectrum, self._padded, overwrite_x=True)
        if self._padded == length:
            return result
        return np.asarray(result[..., :length] + result[..., length : 2 * length])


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
