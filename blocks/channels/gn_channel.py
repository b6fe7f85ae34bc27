"""A whole amplified link as one source of Gaussian noise."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.awgn import Noise, with_noise
from fiberflow.blocks.channels.edfa import AmplifierNoise
from fiberflow.blocks.channels.fiber.span import FiberParameters
from fiberflow.blocks.channels.gn_model import Budget, coherence, interference
from fiberflow.blocks.streams.link import photon_energy
from fiberflow.blocks.streams.signals import OpticalField, Symbols, known
from fiberflow.blocks.units import Bandwidth, SymbolRate, watts
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Output, Power


class GNChannel(FiberParameters, AmplifierNoise, Block):
    """Equal spans and their amplifiers by the Gaussian-noise model (Häger et al. 2014, eq. 2).

    It stands in for a Repeat of FiberSpan and EDFA, and adds the noise that a linear receiver
    would see after them. The model needs strong dispersion, and takes the signal for Gaussian.
    Neighbouring WDM channels have the same power and symbol rate, and need not be simulated.
    """

    spans: Count = Field(ge=1, le=100_000, description="Each is followed by an amplifier.")
    power: Power | None = Field(
        None, ge=-100, le=60, description="Of each channel at launch; the shaper's if left out."
    )
    symbol_rate: SymbolRate | None = Field(None, gt=0, description="The shaper's if left out.")
    channels: Count = Field(1, ge=1, le=10_000, description="In the WDM comb.")
    spacing: Bandwidth | None = Field(None, gt=0, description="Between the channels.")
    channel: Count | None = Field(
        None, ge=1, description="The one received, from 1; the middle one if left out."
    )
    accumulation: Literal["incoherent", "coherent"] = Field(
        "incoherent", description="How the spans' interference of a channel with itself adds up."
    )
    depletion: bool = Field(False, description="The signal loses the power that it scatters.")

    exclusive = (*FiberParameters.exclusive, *AmplifierNoise.exclusive)

    input = Input(Symbols, OpticalField)
    output = Output(Symbols, OpticalField, description="of the input's kind")

    _noise: Noise

    def prepare(self, stream: Symbols | OpticalField) -> Symbols | OpticalField:
        if stream.channels:
            raise FlowgraphError("takes one channel, and models its neighbours by 'channels'")
        power = known("power", self.power, stream.power)
        snr = self.budget(stream, self.spans).snr(watts(power))
        if snr < 1e-10:
            raise FlowgraphError("leaves no signal above the noise", parameter="power")
        if doubt := self.doubt(stream):
            self.warn(doubt, name="model")
        self.rely_on("power")
        stream, self._noise = with_noise(stream, 1 / snr, stream.symbol_rate or self.symbol_rate)
        return stream

    def budget(self, stream: Symbols | OpticalField, spans: int) -> Budget:
        span, rate = (
            self._describe(stream),
            known("symbol_rate", self.symbol_rate, stream.symbol_rate),
        )
        for name, value in (("length", span.length), ("loss", span.alpha)):
            if value == 0:
                raise FlowgraphError("should be more than 0 in the GN model", parameter=name)
        if span.beta2 == 0:
            cause = "the GN model needs dispersion; without any, use an NLPNChannel"
            raise FlowgraphError(cause, parameter="dispersion" if self.beta2 is None else "beta2")
        offsets = self._offsets(rate)
        eta = spans * interference(span, rate, offsets, stream.polarizations)
        if self.accumulation == "coherent":
            eta[offsets == 0] *= spans ** coherence(span, rate)
        photons = spans * stream.polarizations * self._photons(math.exp(span.alpha * span.length))
        return Budget(photons * photon_energy(stream.wavelength) * rate, eta.sum(), self.depletion)

    def doubt(self, stream: Symbols | OpticalField) -> str | None:
        span, rate = (
            self._describe(stream),
            known("symbol_rate", self.symbol_rate, stream.symbol_rate),
        )
        if self.loss * self.length < 7:
            return "the GN model's closed form needs spans that lose 7 dB or more"
        if math.pi**2 * abs(span.beta2) * rate**2 / (2 * span.alpha) < 0.1:
            return (
                f"the GN model needs strong dispersion, and at {rate:.3g} Bd a span has almost none"
            )
        return None

    def _offsets(self, symbol_rate: float) -> Array:
        own = self.channels // 2 if self.channel is None else self.channel - 1
        if own >= self.channels:
            raise FlowgraphError(f"should be from 1 to {self.channels}", parameter="channel")
        if self.channels > 1 and (self.spacing or 0) < symbol_rate:
            cause = f"must be given, and be at least the symbol rate of {symbol_rate / 1e9:g} GBd"
            raise FlowgraphError(cause, parameter="spacing")
        return np.asarray((np.arange(self.channels) - own) * (self.spacing or 0.0))

    def work(self, signal: Array) -> Array:
        return self._noise.add(signal, self.rng)
