"""The Gaussian channel."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from fiberflow.blocks.kernels.noise import add_noise
from fiberflow.blocks.streams.link import Amplifier
from fiberflow.blocks.streams.signals import OpticalField, Symbols, known
from fiberflow.blocks.units import OSNR_BANDWIDTH, linear, watts
from fiberflow.flowgraph import Array, Block, Decibels, FlowgraphError, Input, Output


class AWGN(Block):
    """Adds white Gaussian noise at a ratio to the signal's energy by design, not as measured.

    On a field, the ratio is the one after the matched filter. With `osnr` it is a noise loader;
    noise that the stream has already comes on top. An array with a `sample_rate` is a field, whose
    power is the fact `power` if that is given, and else its own.
    """

    es_n0: Decibels | None = Field(
        None, ge=-100, le=1000, description="For a symbol in one polarization."
    )
    eb_n0: Decibels | None = Field(
        None, ge=-100, le=1000, description="Instead of es_n0: for an information bit."
    )
    osnr: Decibels | None = Field(
        None,
        ge=-100,
        le=1000,
        description="Instead: over the noise of two polarizations in 12.5 GHz.",
    )

    exclusive = (("es_n0", "eb_n0", "osnr"),)

    input = Input(Symbols, OpticalField)
    output = Output(Symbols, OpticalField, description="of the input's kind")

    _noise: "Noise"

    def model_post_init(self, context: object) -> None:
        if self.es_n0 is None and self.eb_n0 is None and self.osnr is None:
            raise FlowgraphError("must be given, or else 'eb_n0' or 'osnr'", parameter="es_n0")

    def prepare(self, stream: Symbols | OpticalField) -> Symbols | OpticalField:
        if isinstance(stream, OpticalField) and stream.channels and not stream.symbol_rate:
            name = next(name for name in self.exclusive[0] if getattr(self, name) is not None)
            cause = "is that of one channel; load the noise after a ChannelSelector"
            raise FlowgraphError(cause, parameter=name)
        rate = stream.symbol_rate
        if isinstance(stream, OpticalField) and not (rate or stream.channels):
            rate = known("sample_rate", stream.sample_rate)
            if self.osnr is None:
                cause = "does not know the symbol rate, and takes each sample for a symbol"
                self.warn(cause, name="symbol-rate", cure="give symbol_rate")
        if self.osnr is not None:
            bands = known("symbol_rate", rate) / OSNR_BANDWIDTH
            relative = bands * stream.polarizations / 2 / linear(self.osnr)
        elif self.eb_n0 is None:
            relative = 1 / linear(known("es_n0", self.es_n0))
        else:
            coded = known("bits_per_symbol", stream.bits_per_symbol, cure="give it, or use es_n0")
            relative = 1 / (linear(self.eb_n0) * float(coded * stream.code_rate))
            self.rely_on("code_rate")
        self.rely_on("power")
        stream, self._noise = with_noise(stream, relative, rate)
        return stream

    def audit(self, signal: Array, result: Array) -> None:
        if self._noise.of_own_power and not signal.any():
            cause = "the field is dark, so noise at a ratio to its power is none"
            self.warn(cause, name="power", cure="give the fact power")

    def work(self, signal: Array) -> Array:
        return self._noise.add(signal, self.rng)


class Noise(NamedTuple):
    variance: float
    of_own_power: bool = False
    """Whether the variance is a share of the mean power of the values, for want of a design."""

    def add(self, signal: Array, rng: np.random.Generator) -> Array:
        own = np.square(abs(signal)).mean(dtype=float) if self.of_own_power else 1
        return add_noise(signal, float(self.variance * own), rng)


def with_noise(
    stream: Symbols | OpticalField, relative: float, symbol_rate: float | None
) -> tuple[Symbols | OpticalField, Noise]:
    """The facts after noise at 1/SNR, and what to add to each value for that."""
    before = stream.noise_variance
    stream = stream.but(noise_variance=None if before is None else before + relative)
    if isinstance(stream, Symbols):
        if stream.power is not None:
            variance = relative * watts(stream.power) / stream.polarizations
            stream = stream.but(link=(*stream.link, Amplifier(1.0, variance * stream.oversampling)))
        return stream, Noise(relative)
    rate, symbol_rate = known("sample_rate", stream.sample_rate), known("symbol_rate", symbol_rate)
    stream = stream.but(noise_density=stream.noise_density + relative / symbol_rate)
    if stream.power is None:
        return stream, Noise(relative * rate / symbol_rate, of_own_power=True)
    variance = relative * watts(stream.power) / stream.polarizations * (rate / symbol_rate)
    return stream.but(link=(*stream.link, Amplifier(1.0, variance))), Noise(variance)
