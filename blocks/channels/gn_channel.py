"""A whole amplified link as one source of Gaussian noise."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.awgn import Noise, with_noise
from fiberflow.blocks.channels.edfa import AmplifierNoise
from fiberflow.blocks.channels.fiber.interference import coherence_factor, span_doubts, terms_of
from fiberflow.blocks.channels.fiber.parameters import FiberParameters
from fiberflow.blocks.channels.gn_model import Budget, coherence, interference
from fiberflow.blocks.channels.loading import BandParameters, light_in
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.streams.channel_powers import carrier_of, is_loaded
from fiberflow.blocks.streams.light import Light
from fiberflow.blocks.streams.link import NEPERS_PER_DECIBEL, photon_energy
from fiberflow.blocks.streams.signals import OpticalField, Symbols, known
from fiberflow.blocks.units import Bandwidth, SymbolRate, watts
from fiberflow.flowgraph import (
    Array,
    Block,
    Count,
    FlowgraphError,
    FlowgraphWarning,
    Input,
    Output,
    Power,
)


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

    With Raman scattering, lumped losses or a `constellation`, η is the closed form of Semrau et al.
    (2019), as in `design.WidebandLink`. The comb is centered on the stream's wavelength, and each
    amplifier restores every channel's own power.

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
        "ISRS",
        "EGN",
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
    constellation: SignalSet | None = Field(
        None,
        description="Modulation format of the neighbors, which corrects their interference. If "
        "left out, Gaussian symbols. Write it as `{type: QAM, order: 16}`.",
    )
    model: Literal["gn", "isrs-gn"] | None = Field(
        None,
        description="Closed form: Poggiolini's `gn`, or Semrau's `isrs-gn`. If left out, the first "
        "unless a parameter needs the second.",
    )

    exclusive = (*FiberParameters.exclusive, *AmplifierNoise.exclusive)

    input = Input(Symbols, OpticalField)
    output = Output(Symbols, OpticalField, description="of the input's kind")

    _noise: Noise

    def prepare(self, stream: Symbols | OpticalField) -> Symbols | OpticalField:
        if stream.channels or is_loaded(stream):
            raise FlowgraphError("takes one channel, and models its neighbours by 'channels'")
        power = known("power", self.power, stream.power)
        snr = self.budget(stream, self.spans, power).snr(watts(power))
        if snr < 1e-10:
            raise FlowgraphError("leaves no signal above the noise", parameter="power")
        self._keep(self.doubts_at(stream, power))
        self.rely_on("power")
        stream, self._noise = with_noise(stream, 1 / snr, stream.symbol_rate or self.symbol_rate)
        return stream

    @property
    def _is_wideband(self) -> bool:
        spectra = self.loss_spectrum or self.dispersion_spectrum or self.fiber
        needed = bool(self._scatters or self.lumped_losses or self.constellation or spectra)
        if self.model == "gn" and (self._scatters or self.lumped_losses or self.constellation):
            cause = "'gn' knows no Raman scattering, lumped losses or constellation"
            raise FlowgraphError(cause, parameter="model")
        return self.model == "isrs-gn" or (needed and self.model is None)

    def budget(self, stream: Symbols | OpticalField, spans: int, power: float = 0.0) -> Budget:
        """With Raman scattering it holds only at its launch `power`, in dBm."""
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
        if self._is_wideband:
            return self._wideband_budget(stream, spans, power, int(abs(offsets).argmin()))
        eta = spans * interference(span, rate, offsets, stream.polarizations)
        if self.accumulation == "coherent":
            eta[offsets == 0] *= spans ** coherence(span, rate)
        photons = float(self._photons(math.exp(span.alpha * span.length), carrier_of(stream)))
        photons *= spans * stream.polarizations
        return Budget(photons * photon_energy(stream.wavelength) * rate, eta.sum(), self.depletion)

    def _one_span(self, stream: Symbols | OpticalField, power: float) -> Light:
        rate = known("symbol_rate", self.symbol_rate, stream.symbol_rate)
        comb = {"channels": self.channels, "spacing": self.spacing, "power": min(power, 40)}
        band = BandParameters(
            rate, center=carrier_of(stream), constellation=self.constellation, **comb
        )
        return self._carry(light_in(band, stream.polarizations))

    def _wideband_budget(
        self, stream: Symbols | OpticalField, spans: int, power: float, own: int
    ) -> Budget:
        light = self._one_span(stream, power)
        grid, [passage] = light.grid, light.passages
        terms = terms_of(passage, grid)
        growth = coherence_factor(passage, grid) * (self.accumulation == "coherent")
        counts = 1, int(spans > 1), max(spans - 2, 0)
        nli = terms.own * spans ** (1 + growth)
        for number, count in enumerate(counts):
            nli += count * terms.cross_in(number, grid.polarizations)
        ase = spans * self._amplified(light, light.lost, grid.frequency).ase[own]
        return Budget(float(ase), float(nli[own] / passage.signal[own] ** 2), self.depletion)

    def doubts_at(self, stream: Symbols | OpticalField, power: float) -> list[FlowgraphWarning]:
        """At a launch power in dBm."""
        if not self._is_wideband:
            return [FlowgraphWarning(one, name="model") for one in [self.doubt(stream)] if one]
        after = self._one_span(stream, power)
        doubts = "; it ".join(span_doubts(after.passages[0], after.grid, "isrs-gn"))
        own = [FlowgraphWarning(f"the closed form {doubts}", name="model")] * bool(doubts)
        return [*own, *self._doubts(Light.of(after.grid, after.launched), after)]

    def doubt(self, stream: Symbols | OpticalField) -> str | None:
        span, rate = (
            self._describe(stream),
            known("symbol_rate", self.symbol_rate, stream.symbol_rate),
        )
        if span.alpha * self.length < (7 - 1e-9) * NEPERS_PER_DECIBEL:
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
