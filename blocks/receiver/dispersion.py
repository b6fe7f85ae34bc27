"""Undoes chromatic dispersion."""

from pydantic import Field

from fiberflow.blocks.optics.link import Span, accumulated_dispersion, dispersion_to_beta2
from fiberflow.blocks.optics.split_step import propagate
from fiberflow.blocks.streams import OpticalField, Samples, known
from fiberflow.blocks.units import AccumulatedDispersion
from fiberflow.flowgraph import Block, FlowgraphError, Input, Output
from fiberflow.flowgraph.stream import Array


class DispersionCompensator(Block):
    """Removes the dispersion and its slope that the stream has gathered, on periodic frames."""

    dispersion: AccumulatedDispersion | None = Field(
        None, description="D × length to remove instead; the slope is then left alone."
    )

    input = Input(OpticalField, Samples)
    output = Output(OpticalField, Samples, description="of the input's kind")

    _inverse: Span
    _sample_rate: float

    def prepare(self, stream: OpticalField | Samples) -> OpticalField | Samples:
        if self.dispersion is not None:
            self._inverse = Span(
                1.0, beta2=self.dispersion * dispersion_to_beta2(stream.wavelength)
            )
        elif stream.link or stream.power is not None:
            gathered = accumulated_dispersion(stream.link)
            self._inverse = Span(1.0, beta2=-gathered.beta2, beta3=-gathered.beta3)
        else:
            raise FlowgraphError(
                "must be given, as the stream tells of no link", parameter="dispersion"
            )
        self._sample_rate = known("sample_rate", stream.sample_rate)
        if stream.frame:
            self.set_frames(input=stream.frame, output=stream.frame)
        return stream.but(link=(*stream.link, self._inverse))

    def work(self, field: Array) -> Array:
        return propagate(field, self._inverse, self._sample_rate, field.dtype)
