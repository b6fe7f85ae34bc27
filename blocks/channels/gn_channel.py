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
    """Gaussian noise (GN) model of an amplified link: equal spans as one additive noise source.

    It stands in for a `Repeat` of `FiberSpan` and `EDFA`, and adds the amplified spontaneous
    emission (ASE) and the nonlinear interference (NLI) that a linear receiver would see after them.
    At the launch power P per channel (Häger et al. 2014, eq. 2),

        SNR = P/(P_ASE + η P³)

    The NLI coefficient η is the closed form of Poggiolini (2012) for rectangular spectra. The model
    needs strong dispersion without inline compensation, and spans that lose 7 dB or more; it takes
    the signal for Gaussian. Neighboring wavelength-division multiplexing (WDM) channels have the
    same power and symbol rate, and need not be simulated. `design.GNLink` gives the same SNR by
    formula.

    Example:
        >>> link = dict(length="80 km", spans=20, symbol_rate="32 GBd", power="0 dBm")
        >>> bits = np.random.default_rng(1).integers(2, size=2**18)
        >>> sent = b.Modulator(b.QAM(4), polarizations=2)(bits)
        >>> received = b.GNChannel(**link)(sent, seed=1)
        >>> round(b.SNRMeter()(received, sent).snr_db), round(design.GNLink(**link).snr())
        (18, 18)
    """

    keywords = (
        "Gaussian noise model",
        "GN model",
        "nonlinear interference",
        "NLI",
        "ASE",
        "WDM",
        "long-haul",
    )

    spans: Count = Field(
        ge=1,
        le=100_000,
        description="Number of spans, each followed by an amplifier that restores its loss.",
    )
    power: Power | None = Field(
        None,
        ge=-100,
        le=60,
        description="Launch power of each channel, in all polarizations together. If left out, "
        "the `PulseShaper`'s.",
    )
    symbol_rate: SymbolRate | None = Field(
        None, gt=0, description="Symbol rate of each channel. If left out, the `PulseShaper`'s."
    )
    channels: Count = Field(
        1, ge=1, le=10_000, description="Number of WDM channels, the received one included."
    )
    spacing: Bandwidth | None = Field(
        None,
        gt=0,
        description="Spacing of the WDM grid, at least the symbol rate. It may be left out for "
        "one channel.",
    )
    channel: Count | None = Field(
        None,
        ge=1,
        description="Number, from 1, of the received channel. If left out, the center one.",
    )
    accumulation: Literal["incoherent", "coherent"] = Field(
        "incoherent",
        description="How self-channel interference grows over N spans: as N if `incoherent`, as "
        "N^(1+ε) if `coherent`.",
    )
    depletion: bool = Field(
        False,
        description="Whether the signal loses the power that becomes NLI, by a factor exp(−ηP²).",
    )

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
