"""Linear channels: an optical band-pass filter, and an FIR filter on symbols."""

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
    """Optical band-pass filter (OBPF) of zero phase, with a super-Gaussian or rectangular passband.

    A super-Gaussian of the order n, the 3 dB bandwidth B and the center f₀ has the power response

        log₂ |H(f)|² = −|2(f − f₀)/B|^(2n)

    The filter is assumed to pass the signal, so the stream's nominal power does not change.

    Example:
        >>> tone = np.exp(-2j * np.pi * 25e9 * np.arange(1024) / 100e9)  # 25 GHz above the carrier
        >>> passed = b.OpticalFilter(bandwidth="50 GHz")(tone, sample_rate=100e9)
        >>> round(float(np.mean(abs(passed) ** 2)), 3)  # half power at the band's edge
        0.5
    """

    keywords = (
        "optical band-pass filter",
        "OBPF",
        "super-Gaussian",
        "WSS passband",
        "filter narrowing",
    )

    bandwidth: Bandwidth = Field(
        gt=0, description="Full 3 dB bandwidth B, which counts both sides of the center."
    )
    offset: FrequencyOffset = Field(
        0.0,
        description="Center frequency f₀ relative to the carrier; positive is a higher optical "
        "frequency.",
    )
    shape: Literal["super-gaussian", "rectangular"] = Field(
        "super-gaussian",
        description="Shape of the passband; `rectangular` is an ideal brick-wall filter.",
    )
    order: Number = Field(
        3, ge=0.5, le=50, description="Order n of the super-Gaussian; 1 is a Gaussian."
    )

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
    """Intersymbol interference (ISI) channel: a symbol-spaced finite impulse response (FIR) filter.

    With the taps h and the index c of the main cursor, the output is

        y_k = Σ_i h_i x_(k+c−i)

    The convolution is circular on periodic frames, and otherwise runs on through the stream. It
    adds no noise.

    Example:
        >>> impulse = np.array([0, 0, 1, 0, 0], complex)
        >>> b.ISIChannel(taps=[0.25, 1, 0.5])(impulse).real.tolist()
        [0.0, 0.25, 1.0, 0.5, 0.0]
    """

    keywords = (
        "intersymbol interference",
        "ISI",
        "FIR filter",
        "tapped delay line",
        "channel with memory",
        "partial response",
    )

    taps: Table = Field(description="Impulse response h, real or complex. It is not normalized.")
    cursor: Count | None = Field(
        None,
        ge=0,
        description="Index c, from 0, of the tap that has no delay. If left out, the strongest "
        "tap.",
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
