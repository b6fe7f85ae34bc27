"""Linear filters: an optical band-pass, and taps on symbols."""

from typing import Literal

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.dsp.pulses import filtered
from fiberflow.blocks.dsp.streaming_filters import Margins
from fiberflow.blocks.streams.signals import OpticalField, Symbols, known
from fiberflow.blocks.units import Bandwidth, FrequencyOffset, Table
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Number, Output


class OpticalFilter(Block):
    """A band-pass without phase. A super-Gaussian passes 2^(−(2f/B)^(2 × order)) of the power.

    The stream's power by design stays, so the filter is taken to pass the signal.
    """

    bandwidth: Bandwidth = Field(gt=0, description="B, between the points of half power.")
    offset: FrequencyOffset = Field(0.0, description="Of its centre, upward in optical frequency.")
    shape: Literal["super-gaussian", "rectangular"] = Field(
        "super-gaussian", description="Of the pass band."
    )
    order: Number = Field(3, ge=0.5, le=50, description="Of the super-Gaussian; 1 is a Gaussian.")

    input = Input(OpticalField)
    output = Output(OpticalField)

    _response: Array

    def prepare(self, stream: OpticalField) -> OpticalField:
        frame, rate = known("frame", stream.frame), known("sample_rate", stream.sample_rate)
        if abs(self.offset) > rate / 2:
            raise FlowgraphError(f"lies beyond the {rate / 1e9:.4g} GS/s", parameter="offset")
        distance = abs(2 * (-scipy.fft.fftfreq(frame, 1 / rate) - self.offset) / self.bandwidth)
        exponent = np.minimum(np.minimum(distance, 100) ** (2 * self.order) / 2, 60)
        passed = distance <= 1 if self.shape == "rectangular" else 0.5**exponent
        self._response = passed.astype(np.float32)
        if stream.symbol_rate and not stream.channels:
            inside = abs(scipy.fft.fftfreq(frame, 1 / rate)) <= stream.symbol_rate / 2
            if (share := float(np.mean(self._response[inside] ** 2))) < 0.5:
                cause = f"passes {100 * share:.0f} % of the signal, but is taken to pass it all"
                cure = "its bandwidth counts both sides of the carrier"
                self.warn(cause, name="power", cure=cure, measured=share, promised=1)
        self.set_frames(input=frame, output=frame)
        self.set_effort(2)
        return stream.but(noise_variance=None)

    def work(self, field: Array) -> Array:
        return filtered(field, self._response)


class ISIChannel(Block):
    """Intersymbol interference: output k is Σ taps[i] × input[k + cursor − i].

    It runs around periodic frames, and otherwise on through the stream.
    """

    taps: Table = Field(description="Real or complex. They are not scaled.")
    cursor: Count | None = Field(
        None, ge=0, description="The tap without delay, from 0; the strongest if left out."
    )

    input = Input(Symbols)
    output = Output(Symbols)

    _cursor: int
    _periodic: bool
    _margins: Margins

    def prepare(self, stream: Symbols) -> Symbols:
        self._cursor, self._periodic = cursor_of(self.taps, self.cursor), bool(stream.frame)
        if stream.frame:
            self.set_frames(input=stream.frame, output=stream.frame)
        else:
            self.set_look_ahead(self._cursor)
        return stream.but(noise_variance=0.0 if stream.noise_variance == 0 else None)

    def start(self) -> None:
        self._margins = Margins(len(self.taps) - 1 - self._cursor, self._cursor, self._periodic)

    def work(self, symbols: Array) -> Array:
        padded, taps = self._margins.around(symbols), self.taps[::-1].astype(np.complex64)
        count = padded.shape[-1] - len(taps) + 1
        return np.asarray(sum(tap * padded[..., at : at + count] for at, tap in enumerate(taps)))


def cursor_of(taps: Array, cursor: int | None) -> int:
    if taps.ndim != 1:
        raise FlowgraphError("should be a list of numbers", parameter="taps")
    if cursor is not None and cursor >= len(taps):
        raise FlowgraphError(f"should be from 0 to {len(taps) - 1}", parameter="cursor")
    return int(abs(taps).argmax()) if cursor is None else cursor
