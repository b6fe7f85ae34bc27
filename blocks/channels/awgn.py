"""The additive white Gaussian noise (AWGN) channel."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from fiberflow.blocks.kernels.noise import add_noise
from fiberflow.blocks.streams.link import Amplifier
from fiberflow.blocks.streams.signals import OpticalField, Symbols, known
from fiberflow.blocks.units import OSNR_BANDWIDTH, linear, watts
from fiberflow.flowgraph import Array, Block, Decibels, FlowgraphError, Input, Output


class AWGN(Block):
    """Additive white Gaussian noise (AWGN) channel, set by Es/N0, Eb/N0 or OSNR.

    The noise is circularly symmetric, and is set against the signal's nominal energy, not its
    measured one. Give exactly one of the three ratios. With m coded bits per symbol, the code rate
    R, p polarizations, the symbol rate R_s and the reference bandwidth B_ref = 12.5 GHz (Essiambre
    et al. 2010),

        E_s/N₀ = m R E_b/N₀ = OSNR × 2 B_ref/(p R_s)

    On an optical field, Es/N0 is the signal-to-noise ratio (SNR) after the matched filter. With
    `osnr` the block is a noise loader; noise that the stream has already comes on top. An array
    with a `sample_rate` is a field, whose power is the keyword `power` if that is given, and else
    its measured one.

    Example:
        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=400_000))
        >>> received = b.AWGN(es_n0=10)(sent, seed=1)
        >>> round(float(np.var(received - sent)), 2)  # N0 = 1/SNR
        0.1
    """

    keywords = (
        "additive white Gaussian noise",
        "Gaussian channel",
        "SNR",
        "Es/N0",
        "Eb/N0",
        "OSNR",
        "noise loading",
    )

    es_n0: Decibels | None = Field(
        None,
        ge=-100,
        le=1000,
        description="Symbol energy over noise density, Es/N0, in each polarization. If left out, "
        "give `eb_n0` or `osnr`.",
    )
    eb_n0: Decibels | None = Field(
        None,
        ge=-100,
        le=1000,
        description="Energy per information bit over noise density, Eb/N0, in place of `es_n0`.",
    )
    osnr: Decibels | None = Field(
        None,
        ge=-100,
        le=1000,
        description="Optical SNR (OSNR) against the noise of both polarizations in 12.5 GHz (0.1 "
        "nm), in place of `es_n0`.",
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
    """Whether the variance is relative to the measured power, as no nominal one is known."""

    def add(self, signal: Array, rng: np.random.Generator) -> Array:
        own = np.square(abs(signal)).mean(dtype=float) if self.of_own_power else 1
        return add_noise(signal, float(self.variance * own), rng)


def with_noise(
    stream: Symbols | OpticalField, relative: float, symbol_rate: float | None
) -> tuple[Symbols | OpticalField, Noise]:
    """The facts after adding noise of the relative variance 1/SNR, and the noise to add."""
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
