"""From symbols to an OFDM field."""

import math

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams.signals import OpticalField, Symbols
from fiberflow.blocks.streams.subcarriers import Subcarriers
from fiberflow.blocks.units import Bandwidth, Wavelength, watts
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Number, Output, Power


class OFDMModulator(Block):
    """Launches symbols on orthogonal subcarriers, with a cyclic prefix, pilots and training.

    A frame is one period of the field: `training` known OFDM symbols, then data. An OFDM symbol
    with its prefix fills a power of two of samples, which sets the sample rate. The stream's
    symbol rate is the `bandwidth`, so an Es/N0 is that of each subcarrier.
    """

    bandwidth: Bandwidth = Field(gt=0, description="Of all subcarriers, pilots included.")
    subcarriers: Count = Field(ge=2, le=2**16, description="Those that carry data.")
    pilots: Count = Field(8, ge=0, le=2**16, description="Further ones, for the common phase.")
    prefix: Number = Field(0.1, ge=0, le=1, description="As a share of the symbol without it.")
    frame: Count = Field(32, ge=1, le=2**14, description="OFDM symbols; a power of two is fastest.")
    training: Count = Field(2, ge=0, description="Of those, the known ones.")
    oversampling: Number = Field(1.25, ge=1, le=64, description="The least; more may be taken.")
    power: Power = Field(0.0, ge=-100, le=60, description="In both polarizations together.")
    wavelength: Wavelength = Field(1550.0, ge=200, le=20_000, description="Of the carrier.")

    input = Input(Symbols)
    output = Output(OpticalField)

    _layout: Subcarriers
    _amplitude: float

    def prepare(self, stream: Symbols) -> OpticalField:
        if self.training >= self.frame:
            cause = f"leaves no data in a frame of {self.frame} OFDM symbols"
            raise FlowgraphError(cause, parameter="training")
        used = self.subcarriers + self.pilots
        slot = 1 << math.ceil(math.log2(used * self.oversampling * (1 + self.prefix)))
        size = round(slot / (1 + self.prefix))
        self._layout = layout = Subcarriers(
            self.subcarriers, self.pilots, size, slot - size, self.frame, self.training
        )
        self._amplitude = math.sqrt(watts(self.power) / stream.polarizations / used)
        self.set_frames(input=layout.payload, output=slot * self.frame)
        self.set_effort(3)
        self.rely_on("power")
        return stream.to(
            OpticalField,
            frame=slot * self.frame,
            symbol_rate=self.bandwidth,
            sample_rate=self.bandwidth * size / used,
            pulse="ofdm",
            roll_off=None,
            subcarriers=layout,
            wavelength=self.wavelength,
            power=self.power,
        )

    def work(self, symbols: Array) -> Array:
        return self._layout.to_samples(self._layout.filled(symbols) * np.float32(self._amplitude))
