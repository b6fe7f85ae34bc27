"""Shows a waveform folded over two symbols."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.dsp.pulses import oversampling_of, pulse_response, root_raised_cosine
from fiberflow.blocks.measurement.folding import FINE, detected, fold, spacing
from fiberflow.blocks.measurement.pam_levels import doubt_short_pattern
from fiberflow.blocks.measurement.scopes.level_eye import LevelEye
from fiberflow.blocks.measurement.scopes.titles import titles
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples
from fiberflow.blocks.units import watts
from fiberflow.flowgraph import (
    FIXED,
    Array,
    Density,
    FlowgraphError,
    Input,
    Number,
    Panel,
    Picture,
    Sink,
)

_COLUMNS, _ROWS = 64, 160
"""Of the picture: for each symbol, and in all."""
_SEGMENT, _EDGE = 1024, 64
"""In symbols. A segment cut from a longer frame is not periodic, so its edges are dropped."""
_STRETCH = 4096
"""In symbols, of a real waveform: what is measured at once."""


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
    """Eye diagram of each polarization of a waveform, or of an intensity with its levels.

    It interpolates the waveform, and folds it over two symbol periods. A complex waveform is scaled
    to the power that the link has by design, and up to 1024 symbols of each batch are drawn. The
    result `symbols` is their number.

    A real waveform, or a field's power with `part: intensity`, is drawn in its own unit and centred
    by its crossings, at any oversampling. It measures stretches of 4096 symbols, and of a simulated
    link one in 16. The marks are the `levels` V0, V1, … at which runs of equal symbols settle, by a
    least-squares fit to blind decisions. They give the outer optical modulation amplitude `oma`;
    `extinction_ratio_db`, for a waveform in W or A; and the ratio of level mismatch `rlm`, which
    for PAM4 is

        RLM = min(3 E1, 3 E2, 2 − 3 E1, 2 − 3 E2)
        E1 = (V1 − V)/(V0 − V),    E2 = (V2 − V)/(V3 − V)

    with V = (V0 + V3)/2. They are NaN if no levels stand apart, even behind an equalizer.

    Example:
        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=4 * 1024))
        >>> field = b.PulseShaper("32 GBd", roll_off=0.5, frame=1024)(sent)
        >>> b.EyeScope()(field, sample_rate=64e9, symbol_rate=32e9, roll_off=0.5, power=0)
        <Eye: an eye of 1024 symbols>
        >>> powers = np.random.default_rng(1).choice([1.0, 1.9, 3.1, 4.0], 4096).repeat(8) * 1e-3
        >>> eye = b.EyeScope()(powers, sample_rate=400e9, symbol_rate=50e9, unit="W")
        >>> round(eye.oma, 5), round(eye.extinction_ratio_db, 1), round(eye.rlm, 2)
        (0.003, 6.0, 0.8)
    """

    keywords = (
        "eye diagram",
        "eye pattern",
        "oscilloscope",
        "OMA",
        "extinction ratio",
        "RLM",
        "level mismatch",
        "PAM4",
    )

    part: Literal["in-phase", "quadrature", "power", "intensity"] = Field(
        "in-phase",
        description="Component of a complex waveform that is drawn. `intensity` is a field's "
        "power in W, with its levels, and is the default after an intensity modulator.",
    )
    matched: bool = Field(
        True,
        description="Whether to apply the matched filter first, as a receiver does. A real "
        "waveform or an intensity gets it only for root-raised-cosine pulses.",
    )
    limit: Number = Field(1.8, gt=0, description="Maximum amplitude shown of a complex waveform.")

    input = Input(Electrical, Samples, OpticalField)

    is_scope = True

    _empty: Eye
    _response: Array
    _symbols: int
    _edge: int
    _stream: Complex
    _unit: str | None = None
    """Of a real waveform or an intensity."""
    _pulse: Array | None
    _wait: int
    """The samples to pass over before the next stretch."""

    def prepare(self, stream: Complex) -> None:
        self._stream = stream
        by_itself = isinstance(stream, OpticalField) and "part" not in self.model_fields_set
        if (
            isinstance(stream, Electrical)
            or self.part == "intensity"
            or (by_itself and stream.intensity)
        ):
            self._prepare_levels(stream)
            return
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

    def _prepare_levels(self, stream: Complex) -> None:
        if isinstance(stream, Samples):
            cause = "only a field has an intensity; for a real array, give the fact unit"
            raise FlowgraphError(cause, parameter="part")
        if self.part == "quadrature":
            raise FlowgraphError("a real waveform has no quadrature", parameter="part")
        if self.limit != type(self).model_fields["limit"].default:
            self.warn("limit has no effect on an eye that finds its own scale", name="unused")
        if (ratio := oversampling_of(stream, whole=False)) < 1:
            raise FlowgraphError(f"needs a sample a symbol or more, not {ratio:.3g}")
        if stream.frame and stream.frame < 2 * _EDGE * ratio:
            cause = f"needs frames of {2 * _EDGE} symbols or more, not {stream.frame / ratio:g}"
            raise FlowgraphError(cause)
        doubt_short_pattern(self, stream)
        self._unit, self._pulse = stream.unit if isinstance(stream, Electrical) else "W", None
        if self.matched and ratio > 1 and stream.roll_off is not None and not stream.matched:
            self._pulse = root_raised_cosine(8192, FINE, stream.roll_off)[:4097]
        self.set_frames(input=stream.frame or round(_STRETCH * ratio))

    def start(self) -> None:
        self._wait = 0
        self.report(self._empty if self._unit is None else LevelEye(self._unit))

    def _measure_levels(self, frames: Array, unit: str) -> None:
        ratio, constellation = self._stream.oversampling, self._stream.constellation
        size, length = round(_STRETCH * ratio), frames.shape[-1]
        for frame in frames:
            while self._wait < length:
                first = max(min(self._wait, length - size), 0)
                waveform = detected(frame[None, :, first : first + size])[0]
                self._wait += len(waveform) * spacing(self._stream)
                if folded := fold(waveform, ratio, self._pulse):
                    eye = LevelEye.of(folded, unit, constellation.size if constellation else None)
                    self.report(eye)
                    if not folded.clocked and folded.symbols > _SEGMENT:
                        cure = "check symbol_rate and sample_rate, unless the eye is closed"
                        self.warn("the waveform shows no symbol clock", name="no-tone", cure=cure)
            self._wait -= length

    def work(self, frames: Array) -> None:
        if self._unit is not None:
            self._measure_levels(frames, self._unit)
            return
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
