"""Linear filters: an optical band-pass, and taps on symbols."""

from typing import Literal

import numpy as np
import scipy.fft
from pydantic import Field

from fiberflow.blocks.modulation.pulses import filtered
from fiberflow.blocks.streams import OpticalField, Symbols, known
from fiberflow.blocks.units import Frequency, Table
from fiberflow.flowgraph import Block, Count, FlowgraphError, Input, Number, Output
from fiberflow.flowgraph.stream import Array


class OpticalFilter(Block):
    """A band-pass without phase. A super-Gaussian passes 2^(−(2f/B)^(2 × order)) of the power.

    The stream's power by design stays, so the filter is taken to pass the signal.
    """

    bandwidth: Frequency = Field(gt=0, description="B, between the points of half power.")
    offset: Frequency = Field(0.0, description="Of its centre, upward in optical frequency.")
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
        self.set_frames(input=frame, output=frame)
        self.set_effort(2)
        return stream.but(noise_variance=None)

    def work(self, field: Array) -> Array:
        return filtered(field, self._response)


class ISIChannel(Block):
    """Intersymbol interference: output k is Σ taps[i] × input[k + cursor − i], around a frame."""

    taps: Table = Field(description="Real or complex. They are not scaled.")
    cursor: Count | None = Field(
        None, ge=0, description="The tap without delay, from 0; the strongest if left out."
    )
    frame: Count | None = Field(
        None, ge=1, le=2**24, description="In symbols; the stream's, or else 4096."
    )

    input = Input(Symbols)
    output = Output(Symbols)

    _response: Array

    def prepare(self, stream: Symbols) -> Symbols:
        taps, frame = self.taps, self.frame or stream.frame or 4096
        cursor = int(abs(taps).argmax()) if self.cursor is None else self.cursor
        if taps.ndim != 1 or len(taps) > frame:
            raise FlowgraphError(f"should be a list of at most {frame} numbers", parameter="taps")
        if cursor >= len(taps):
            raise FlowgraphError(f"should be from 0 to {len(taps) - 1}", parameter="cursor")
        pulse = np.roll(np.pad(taps, (0, frame - len(taps))), -cursor)
        self._response = scipy.fft.fft(pulse).astype(np.complex64)
        self.set_frames(input=frame, output=frame)
        return stream.but(noise_variance=None)

    def work(self, symbols: Array) -> Array:
        return filtered(symbols, self._response)
