"""Readies a recording for the blocks that adapt to it."""

from dataclasses import dataclass

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.receiver.synchronization.correlation import not_locked
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Samples
from fiberflow.flowgraph import Array, Block, Decibels, Input, Output, Reading, Tally

_RUN = 64
"""The samples over which power is averaged."""
_REAL_RUN = 256
"""Longer, since an oversampled run of equal symbols has no power about its mean."""


@dataclass(frozen=True, repr=False)
class Squelched(Tally):
    skipped: int = 0
    clipped: int = 0

    shown = ("skipped", "clipped")

    def readings(self) -> list[Reading]:
        return [
            Reading("Skipped", f"{self.skipped} samples"),
            Reading("Clipped", f"{self.clipped} samples"),
        ]

    def summary(self) -> str:
        return f"skipped {self.skipped} quiet samples, and clipped {self.clipped}"


class Squelch(Block):
    """Power squelch: drops the quiet start of a recording, and clips glitches.

    Either would mislead timing recovery and adaptive equalizers as they start. The signal's power
    level is estimated from the first batch that is not all zeros. Its results are the numbers of
    samples `skipped` and `clipped`. Of a real waveform, the power is that about its mean, so a
    steady offset counts as quiet.

    Example:
        >>> recording = np.concatenate([np.zeros(1024), np.ones(4096)]).astype(complex)
        >>> len(b.Squelch()(recording))
        4096
    """

    keywords = ("burst detection", "power threshold", "glitch removal", "clipping")

    threshold: Decibels = Field(
        -6.0,
        le=0,
        description="Power at which the signal counts as started, relative to its level.",
    )
    ceiling: Decibels = Field(
        13.0,
        gt=0,
        le=200,
        description="Power at which samples are clipped, relative to the signal's level.",
    )

    input = Input(Samples, Electrical)
    output = Output(Samples, Electrical, description="of the input's kind")

    _level: float
    _mean: float
    _is_real: bool

    def prepare(self, stream: Samples | Electrical) -> Samples | Electrical:
        self._is_real = isinstance(stream, Electrical)
        return stream.but(frame=None)

    def start(self) -> None:
        self._level = self._mean = 0.0

    def work(self, samples: Array) -> Array:
        samples, first = np.concatenate(list(samples), axis=-1), 0
        if self._is_real:
            return self._real(samples[0])
        powers = np.abs(samples).astype(float) ** 2
        if not self._level:
            starts = np.arange(max(powers.shape[1] // _RUN, 1)) * _RUN
            means = np.add.reduceat(powers.max(axis=0), starts) / np.diff(
                starts, append=len(powers.T)
            )
            means, loud = self._loud(means)
            first = int(starts[loud.argmax()]) if loud.any() else powers.shape[1]
            self._level = float(np.median(means[loud])) if loud.any() else 0.0
        samples, powers = samples[:, first:], powers[:, first:]
        most = self._level * 10 ** (self.ceiling / 10)
        if (over := powers > most).any():
            samples[over] *= np.sqrt(most / powers[over])
        self.report(Squelched(first, int(over.sum())))
        return samples[np.newaxis]

    def _loud(self, powers: Array) -> tuple[Array, Array]:
        """The runs' powers without glitches, and which of them hold the signal."""
        powers = scipy.ndimage.median_filter(powers, 5, mode="mirror")
        return powers, powers > powers.max() * 10 ** (self.threshold / 10) * 0.999

    def _real(self, samples: Array) -> Array:
        first = 0
        if not self._level and len(samples):
            width = min(_REAL_RUN, len(samples))
            runs = samples[: len(samples) // width * width].reshape(-1, width).astype(float)
            _, loud = self._loud(runs.var(axis=1))
            first = int(loud.argmax()) * width if loud.any() else len(samples)
            if loud.any():
                self._mean = float(np.median(runs[loud].mean(axis=1)))
                self._level = float(np.median(np.mean((runs[loud] - self._mean) ** 2, axis=1)))
        samples, most = samples[first:], (self._level * 10 ** (self.ceiling / 10)) ** 0.5
        clipped = samples.clip(self._mean - most, self._mean + most)
        self.report(Squelched(first, int(np.count_nonzero(clipped != samples))))
        return np.asarray(clipped[np.newaxis, np.newaxis])

    def finish(self, complete: bool) -> None:
        if complete and not self._level:
            raise not_locked(
                f"the recording holds only {'one value' if self._is_real else 'zeros'}"
            )
