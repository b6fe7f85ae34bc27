"""The Gaussian channel."""

from pydantic import Field

from fiberflow.blocks.kernels.noise import add_noise
from fiberflow.blocks.optics.link import Amplifier
from fiberflow.blocks.streams import OpticalField, Symbols, known
from fiberflow.blocks.units import linear, watts
from fiberflow.flowgraph import Block, Decibels, FlowgraphError, Input, Output
from fiberflow.flowgraph.stream import Array

OSNR_BANDWIDTH = 12.5e9


class AWGN(Block):
    """Adds white Gaussian noise at a ratio to the signal's energy by design, not as measured.

    On a field, the ratio is the one after the matched filter. With `osnr` it is a noise loader;
    noise that the stream has already comes on top.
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

    _variance: float

    def model_post_init(self, context: object) -> None:
        if self.es_n0 is None and self.eb_n0 is None and self.osnr is None:
            raise FlowgraphError("must be given, or else 'eb_n0' or 'osnr'", parameter="es_n0")

    def prepare(self, stream: Symbols | OpticalField) -> Symbols | OpticalField:
        if self.osnr is not None and isinstance(stream, OpticalField) and stream.channels:
            raise FlowgraphError(
                "is that of one channel; load the noise after a ChannelSelector", parameter="osnr"
            )
        if self.osnr is not None:
            bands = known("symbol_rate", stream.symbol_rate) / OSNR_BANDWIDTH
            relative = bands * stream.polarizations / 2 / linear(self.osnr)
        elif self.eb_n0 is None:
            relative = 1 / linear(known("es_n0", self.es_n0))
        else:
            coded = known("bits_per_symbol", stream.bits_per_symbol, cure="give it, or use es_n0")
            relative = 1 / (linear(self.eb_n0) * float(coded * stream.code_rate))
        stream, self._variance = with_noise(stream, relative)
        return stream

    def work(self, signal: Array) -> Array:
        return add_noise(signal, self._variance, self.rng)


def with_noise(
    stream: Symbols | OpticalField, relative: float
) -> tuple[Symbols | OpticalField, float]:
    """The facts after noise at 1/SNR, and the variance to add to each value for that."""
    before = stream.noise_variance
    stream = stream.but(noise_variance=None if before is None else before + relative)
    if isinstance(stream, Symbols) and stream.power is None:
        return stream, relative
    variance = relative * watts(known("power", stream.power)) / stream.polarizations
    if isinstance(stream, Symbols):
        noise = Amplifier(1.0, variance * stream.oversampling)
        return stream.but(link=(*stream.link, noise)), relative
    variance *= known("sample_rate", stream.sample_rate) / known("symbol_rate", stream.symbol_rate)
    return stream.but(link=(*stream.link, Amplifier(1.0, variance))), variance
