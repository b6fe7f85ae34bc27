"""Shows a waveform folded over two symbols."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.dsp.pulses import oversampling_of, pulse_response
from fiberflow.blocks.measurement.scopes.titles import titles
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples
from fiberflow.blocks.units import watts
from fiberflow.flowgraph import FIXED, Array, Density, Input, Number, Panel, Picture, Sink

_COLUMNS, _ROWS = 64, 160
"""Of the picture: for each symbol, and in all."""
_SEGMENT, _EDGE = 1024, 64
"""In symbols. A segment cut from a longer frame is not periodic, so its edges are dropped."""


@dataclass(frozen=True, repr=False, eq=False)
class Eye(Picture):
    label: str = field(metadata=FIXED)
    span: tuple[float, float] = field(metadata=FIXED)
    counts: Array
    """(polarizations, level, time), over one symbol from its centre."""
    symbols: int = 0

    shown = ("symbols",)

    def summary(self) -> str:
        return f"an eye of {self.symbols} symbols"

    def panels(self) -> list[Panel]:
        times = -1 - 0.5 / _COLUMNS, 1 - 0.5 / _COLUMNS
        return [
            Density(title, "Time (symbols)", self.label, np.tile(counts, 2), times, self.span)
            for title, counts in zip(titles(len(self.counts)), self.counts, strict=True)
        ]


class EyeScope(Sink):
    """Eye diagram of each polarization, scaled to the power that the link has by design.

    It interpolates the waveform, folds it over two symbol periods, and looks at up to 1024 symbols
    of each batch. Its result `symbols` is the number drawn.

    Example:
        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=4 * 1024))
        >>> field = b.PulseShaper("32 GBd", roll_off=0.5, frame=1024)(sent)
        >>> b.EyeScope()(field, sample_rate=64e9, symbol_rate=32e9, roll_off=0.5, power=0)
        <Eye: an eye of 1024 symbols>
    """

    keywords = ("eye diagram", "eye pattern", "oscilloscope")

    part: Literal["in-phase", "quadrature", "power"] = Field(
        "in-phase", description="Component of the waveform that is drawn."
    )
    matched: bool = Field(
        True, description="Whether to apply the matched filter first, as a receiver does."
    )
    limit: Number = Field(1.8, gt=0, description="Maximum amplitude shown in the picture.")

    input = Input(Samples, OpticalField)

    is_scope = True

    _empty: Eye
    _response: Array
    _symbols: int
    _edge: int

    def prepare(self, stream: Complex) -> None:
        oversampling = round(oversampling_of(stream))
        frame = stream.frame // oversampling if stream.frame else 4 * _SEGMENT
        self._symbols = min(frame, _SEGMENT)
        self._edge = _EDGE if frame > _SEGMENT else 0
        self.set_frames(input=frame * oversampling)
        power = stream.polarizations if stream.power is None else watts(stream.power)
        response = np.ones(self._symbols * oversampling, np.float32)
        if (
            self.matched
            and oversampling > 1
            and (stream.pulse == "nrz" or stream.roll_off is not None)
        ):
            pulse = pulse_response(stream.pulse, len(response), oversampling, stream.roll_off)
            response = pulse.conj()
        self._response = response * math.sqrt(stream.polarizations / power)
        span = (0, self.limit**2) if self.part == "power" else (-self.limit, self.limit)
        counts = np.zeros((stream.polarizations, _ROWS, _COLUMNS), np.int64)
        self._empty = Eye(self.part.capitalize(), span, counts)

    def start(self) -> None:
        self.report(self._empty)

    def work(self, frames: Array) -> None:
        size, empty = len(self._response), self._empty
        if frames.shape[-1] < size:
            return
        spectrum = scipy.fft.fft(frames[0, :, :size], norm="forward") * self._response
        wide = np.zeros((len(spectrum), self._symbols * _COLUMNS), np.complex64)
        half = min(size, wide.shape[1]) // 2
        rest = min(size, wide.shape[1]) - half
        wide[:, :rest], wide[:, wide.shape[1] - half :] = (
            spectrum[:, :rest],
            spectrum[:, size - half :],
        )
        fine = scipy.fft.ifft(wide, norm="forward").reshape(len(wide), -1, _COLUMNS)
        fine = fine[:, self._edge : self._symbols - self._edge]
        values = fine.imag if self.part == "quadrature" else fine.real
        if self.part == "power":
            values = values**2 + fine.imag**2
        rows = (values - empty.span[0]) * (_ROWS / (empty.span[1] - empty.span[0]))
        inside = (rows >= 0) & (rows < _ROWS)
        bins = np.where(inside, rows, _ROWS).astype(np.int32) * _COLUMNS + np.arange(_COLUMNS)
        cells = _ROWS * _COLUMNS
        counts = np.array([np.bincount(own.ravel(), minlength=cells)[:cells] for own in bins])
        self.report(Eye(empty.label, empty.span, counts.reshape(empty.counts.shape), fine.shape[1]))
