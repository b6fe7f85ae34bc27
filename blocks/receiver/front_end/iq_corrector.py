"""Removes the offset, the imbalance and the skew between I and Q."""

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.dsp.pulses import filtered
from fiberflow.blocks.dsp.streaming_filters import OverlapSave
from fiberflow.blocks.streams.signals import Samples, known
from fiberflow.blocks.units import Delay
from fiberflow.flowgraph import Array, Block, FlowgraphError, Input, Output

_MARGIN, _MOST_SAMPLES = 64, 2**18


def skewed(samples: Array, delayed: Array) -> Array:
    """I as it is, and Q from the signal after a real filter."""
    return np.asarray(samples.real[..., : delayed.shape[-1]] + 1j * delayed.imag, samples.dtype)


def delay_response(size: int, samples: float) -> Array:
    response = np.exp(-2j * np.pi * scipy.fft.fftfreq(size) * samples)
    if size % 2 == 0:
        response[size // 2] = response[size // 2].real
    return response


class IQCorrector(Block):
    """Makes I and Q of each polarization free of offsets, equally strong and uncorrelated.

    It is blind, and learns from all that it has seen. That suits any signal that is alike in I and
    Q, and so not a real one such as BPSK without a frequency offset. A skew leaves no such trace;
    give it from the instrument's calibration.
    """

    skew: Delay | tuple[Delay, Delay] = Field(
        0.0, description="By which Q lags I, to be removed; one value, or one for x and one for y."
    )

    input = Input(Samples)
    output = Output(Samples)

    _lags: Array
    _periodic: bool
    _filters: list[OverlapSave]
    _sums: Array

    def prepare(self, stream: Samples) -> Samples:
        lags = np.resize(self.skew, stream.polarizations)
        self._lags = lags * known("sample_rate", stream.sample_rate) * 1e-12 if lags.any() else lags
        if abs(self._lags).max() > _MARGIN / 4:
            raise FlowgraphError(f"is more than {_MARGIN // 4} samples", parameter="skew")
        self._periodic = bool(stream.frame)
        if stream.frame:
            self.set_frames(input=stream.frame, output=stream.frame)
        self.set_effort(3)
        return stream

    def _advance(self, size: int) -> Array:
        return np.array([delay_response(size, -lag) for lag in self._lags])

    def start(self) -> None:
        self._sums = np.zeros((4, len(self._lags)), complex)
        responses = np.ones, lambda size: self._advance(size)[:, np.newaxis]
        self._filters = [OverlapSave(response, _MARGIN) for response in responses]

    def work(self, samples: Array) -> Array:
        if self._lags.any() and self._periodic:
            samples = skewed(samples, filtered(samples, self._advance(samples.shape[-1])))
        elif self._lags.any():
            samples = skewed(*(apply(samples) for apply in self._filters))
        seen = samples[..., : max(_MOST_SAMPLES // len(samples), 1)].astype(complex)
        self._sums += [
            term.sum(axis=(0, 2))
            for term in (np.ones_like(seen), seen, seen * seen.conj(), seen**2)
        ]
        mean, power, square = self._sums[1:] / np.maximum(self._sums[0].real, 1)
        power, square = (power - abs(mean) ** 2).real, square - mean**2
        # The share of its mirror image that leaves E[y²] = 0.
        mirror = square / np.maximum(
            power + np.sqrt(np.maximum(power**2 - abs(square) ** 2, 0)), 1e-300
        )
        centred = samples - mean.astype(samples.dtype)[:, np.newaxis]
        return np.asarray(centred - mirror.astype(samples.dtype)[:, np.newaxis] * centred.conj())
