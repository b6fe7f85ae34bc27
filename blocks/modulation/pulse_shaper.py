"""From symbols to a launched field."""

import math
from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from fiberflow.blocks.dsp.pulses import pulse_response, shape
from fiberflow.blocks.streams.link import noise_so_far
from fiberflow.blocks.streams.signals import OpticalField, Symbols
from fiberflow.blocks.units import SymbolRate, Wavelength, watts
from fiberflow.flowgraph import Array, Block, Count, Input, Number, Output, Power

DEFAULT_FRAME = 32768


class PulseShaper(Block):
    """Launches symbols as a periodic field of root-raised-cosine or rectangular pulses.

    At one sample a symbol there is no pulse: each symbol is one sample of the field, which is the
    usual model of a link without dispersion.
    """

    symbol_rate: SymbolRate = Field(gt=0, description="In each polarization.")
    pulse: Literal["root-raised-cosine", "nrz"] = Field(
        "root-raised-cosine", description="`nrz` holds each symbol over its time slot."
    )
    roll_off: Number = Field(0.1, ge=0, le=1, description="The excess bandwidth.")
    samples_per_symbol: Count = Field(2, ge=1, le=1024, description="1 launches bare symbols.")
    power: Power = Field(0.0, ge=-100, le=60, description="In both polarizations together.")
    frame: Count | None = Field(
        None, ge=2, le=2**24, description="Symbols in a period: a power of two, 32768 if left out."
    )
    wavelength: Wavelength = Field(1550.0, ge=200, le=20_000, description="Of the carrier.")

    input = Input(Symbols)
    output = Output(OpticalField)

    _response: Array

    @field_validator("frame")
    @classmethod
    def _is_power_of_two(cls, frame: int | None) -> int | None:
        if frame and frame.bit_count() > 1:
            below = 1 << frame.bit_length() - 1
            raise ValueError(f"should be a power of two, such as {below} or {2 * below}")
        return frame

    def prepare(self, stream: Symbols) -> OpticalField:
        symbols, oversampling = self.frame or stream.frame or DEFAULT_FRAME, self.samples_per_symbol
        self.set_frames(input=symbols, output=symbols * oversampling)
        self.rely_on("power")
        power = watts(self.power) / stream.polarizations
        self._response = np.asarray(math.sqrt(power), np.float32)
        if oversampling > 1:
            pulse = pulse_response(self.pulse, symbols * oversampling, oversampling, self.roll_off)
            self._response = self._response * pulse
        if self.roll_off and "roll_off" in self.model_fields_set:
            if oversampling == 1:
                self.warn("roll_off has no effect at one sample a symbol", name="unused")
            elif self.pulse == "nrz":
                self.warn("roll_off has no effect on NRZ pulses", name="unused")
        return stream.to(
            OpticalField,
            frame=symbols * oversampling,
            symbol_rate=self.symbol_rate,
            sample_rate=self.symbol_rate * oversampling,
            pulse=self.pulse,
            roll_off=None if self.pulse == "nrz" else self.roll_off,
            link=stream.link or noise_so_far(stream.noise_variance, power * oversampling),
            wavelength=self.wavelength,
            power=self.power,
            noise_density=(stream.noise_variance or 0) / self.symbol_rate,
        )

    def work(self, symbols: Array) -> Array:
        if self.samples_per_symbol == 1:
            return np.asarray(symbols * self._response)
        return shape(symbols, self._response)
