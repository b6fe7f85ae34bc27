"""From a field to symbols."""

import math

import numpy as np
from pydantic import Field

from fiberflow.blocks.modulation.pulses import match, oversampling_of, pulse_response
from fiberflow.blocks.optics.link import accumulated_dispersion
from fiberflow.blocks.streams import OpticalField, Samples, Symbols, known
from fiberflow.blocks.units import watts
from fiberflow.flowgraph import Block, Input, Number, Output
from fiberflow.flowgraph.stream import Array


class MatchedFilter(Block):
    """An ideal coherent receiver: filters with the shaper's pulse, and samples once a symbol.

    It divides by the amplitude that the link has by design, so symbols return at unit energy.
    """

    roll_off: Number | None = Field(
        None, ge=0, le=1, description="Of a root raised cosine; the shaper's pulse if left out."
    )

    input = Input(OpticalField, Samples)
    output = Output(Symbols)

    _response: Array
    _symbols: int

    def prepare(self, stream: OpticalField | Samples) -> Symbols:
        oversampling, self._symbols = oversampling_of(stream)
        symbol_rate = known("symbol_rate", stream.symbol_rate)
        self.set_frames(input=oversampling * self._symbols, output=self._symbols)
        power = stream.polarizations if stream.power is None else watts(stream.power)
        self._response = np.asarray(math.sqrt(stream.polarizations / power), np.float32)
        pulse, roll_off = stream.pulse, stream.roll_off
        if oversampling > 1:
            if self.roll_off is not None:
                pulse, roll_off = "root-raised-cosine", self.roll_off
            response = pulse_response(pulse, self._symbols, oversampling, roll_off)
            self._response = self._response * response.conj()
        residue = abs(accumulated_dispersion(stream.link).beta2) * symbol_rate**2
        clean = residue < 1e-6 and pulse == stream.pulse and stream.roll_off in (None, roll_off)
        return stream.to(
            Symbols, frame=self._symbols, noise_variance=stream.noise_variance if clean else None
        )

    def work(self, field: Array) -> Array:
        if self._response.ndim == 0:
            return np.asarray(field * self._response)
        return match(field, self._response, self._symbols)
