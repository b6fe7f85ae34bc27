"""From symbols to a launched field."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from fiberflow.blocks.dsp.pulses import pulse_response, shape
from fiberflow.blocks.streams.electrical import Electrical, real_levels
from fiberflow.blocks.streams.link import noise_so_far
from fiberflow.blocks.streams.signals import OpticalField, Symbols, known
from fiberflow.blocks.units import SymbolRate, Wavelength, watts
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Number, Output, Power
from fiberflow.flowgraph.core.parameters import SOLVER, powers_of_two

DEFAULT_FRAME = 32768


class PulseShaper(Block):
    """Pulse shaping with root-raised-cosine (RRC) or non-return-to-zero (NRZ) pulses.

    It turns symbols x_k into an optical field. With the power P in each polarization, the symbol
    period T and a pulse p of unit mean power over T,

        A(t) = √P Σ_k x_k p(t − kT)

    Each frame is one period of the field, and is filtered in the frequency domain, so pulses are
    not truncated. RRC pulses of the roll-off β occupy a bandwidth of (1 + β)/T. At one sample per
    symbol there is no pulse: each symbol is one sample of the field, which is the usual model of a
    link without dispersion.

    With `kind: electrical`, it makes the real drive of an intensity modulator from `PAM` symbols.
    The outer levels are then −1 for the bits 00, and +1.

    Example:
        >>> symbols = b.Modulator(b.QAM(4))(np.random.default_rng(1).integers(2, size=2048))
        >>> field = b.PulseShaper("32 GBd", roll_off=0.2, power="3 dBm", frame=1024)(symbols)
        >>> field.shape, round(b.PowerMeter()(field).power_dbm, 1)
        ((2048,), 3.0)
    """

    keywords = (
        "pulse shaping",
        "root-raised-cosine",
        "RRC",
        "Nyquist",
        "roll-off",
        "non-return-to-zero",
        "NRZ",
        "upsampling",
        "launch power",
    )

    symbol_rate: SymbolRate = Field(gt=0, description="Symbol rate 1/T of each polarization.")
    pulse: Literal["root-raised-cosine", "nrz"] = Field(
        "root-raised-cosine",
        description="Pulse shape; `nrz` is rectangular, and holds each symbol for one period.",
    )
    roll_off: Number = Field(
        0.1, ge=0, le=1, description="Roll-off factor β of the RRC pulse: its excess bandwidth."
    )
    samples_per_symbol: Annotated[Count, SOLVER] = Field(
        2,
        ge=1,
        le=1024,
        description="Oversampling factor of the field; 1 launches the symbols without a pulse.",
    )
    power: Power = Field(
        0.0, ge=-100, le=60, description="Launch power, in all polarizations together."
    )
    frame: Annotated[Count | None, SOLVER] = Field(
        None,
        ge=2,
        le=2**24,
        examples=powers_of_two(256, 1 << 18),
        description="Number of symbols per periodic frame, a power of two or one less. If left "
        "out: the input's frame, whole periods of a `PRBS`, or else 32768.",
    )
    wavelength: Wavelength = Field(
        1550.0, ge=200, le=20_000, description="Wavelength of the optical carrier."
    )

    kind: Literal["field", "electrical"] = Field(
        "field",
        description="Kind of output: an optical `field`, or the real `electrical` drive of an "
        "`MZM`, an `EML` or a `DML`.",
    )

    input = Input(Symbols)
    output = Output(OpticalField, Electrical, description="of the chosen kind")

    _response: Array
    _holds: bool

    @field_validator("frame")
    @classmethod
    def _is_power_of_two(cls, frame: int | None) -> int | None:
        if frame and frame.bit_count() > 1 and frame & frame + 1:
            below = 1 << frame.bit_length() - 1
            raise ValueError(f"should be a power of two, such as {below} or {2 * below}")
        return frame

    def prepare(self, stream: Symbols) -> OpticalField | Electrical:
        symbols = self.frame or stream.frame or _whole_periods(stream) or DEFAULT_FRAME
        oversampling = self.samples_per_symbol
        self.set_frames(input=symbols, output=symbols * oversampling)
        self.rely_on("power")
        power = watts(self.power) / stream.polarizations
        self._response = np.asarray(math.sqrt(power), np.float32)
        if self.kind == "electrical":
            self._response = np.asarray(-1 / self._outer_level(stream), np.float32)
        self._holds = self.kind == "electrical" and self.pulse == "nrz"
        if oversampling > 1 and not self._holds:
            pulse = pulse_response(self.pulse, symbols * oversampling, oversampling, self.roll_off)
            self._response = self._response * pulse
        if self.roll_off and "roll_off" in self.model_fields_set:
            if oversampling == 1:
                self.warn("roll_off has no effect at one sample a symbol", name="unused")
            elif self.pulse == "nrz":
                self.warn("roll_off has no effect on NRZ pulses", name="unused")
        field = stream.to(
            OpticalField,
            frame=symbols * oversampling,
            symbol_rate=self.symbol_rate,
            sample_rate=self.symbol_rate * oversampling,
            pulse=self.pulse,
            roll_off=None if self.pulse == "nrz" else self.roll_off,
            light=None,
            link=stream.link or noise_so_far(stream.noise_variance, power * oversampling),
            wavelength=self.wavelength,
            power=self.power,
            noise_density=(stream.noise_variance or 0) / self.symbol_rate,
        )
        if self.kind == "field":
            return field
        return field.to(Electrical, power=None, link=(), noise_density=0.0, noise_variance=None)

    def _outer_level(self, stream: Symbols) -> float:
        if "power" in self.model_fields_set:
            self.warn("power has no effect on a drive; give it to the modulator", name="unused")
        if stream.polarizations > 1:
            raise FlowgraphError("is for one polarization, and there are two", parameter="kind")
        return float(abs(real_levels(known("constellation", stream.constellation))).max())

    def work(self, symbols: Array) -> Array:
        if self._holds:
            held = np.repeat(symbols.real * self._response, self.samples_per_symbol, axis=-1)
            return np.roll(held, -(self.samples_per_symbol // 2), axis=-1)
        if self.samples_per_symbol == 1:
            waveform = np.asarray(symbols * self._response)
        else:
            waveform = shape(symbols, self._response)
        return waveform if self.kind == "field" else np.ascontiguousarray(waveform.real)


def _whole_periods(stream: Symbols) -> int | None:
    """The symbols after which a PRBS repeats, doubled up to a useful frame."""
    if stream.repeats_after >= 2**16:
        return None
    symbols = int(stream.repeats_after)
    return symbols << max(12 - symbols.bit_length(), 0)
