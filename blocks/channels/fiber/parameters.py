"""The one description of a fiber, for the split-step solver and for the closed forms."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.fiber.raman import (
    SILICA_CURVE,
    Way,
    conserving_photons,
    coupling,
    solve_powers,
    spontaneous_density,
)
from fiberflow.blocks.streams.channel_powers import carrier_of
from fiberflow.blocks.streams.light import Glass, Grid, Light, Passage
from fiberflow.blocks.streams.link import (
    LIGHT_SPEED,
    NEPERS_PER_DECIBEL,
    Span,
    dispersion_to_beta2,
    effective_length,
    kerr_factor,
)
from fiberflow.blocks.streams.signals import Signal
from fiberflow.blocks.units import (
    PHYSICS,
    RAMAN,
    SPANS,
    WIDEBAND,
    Area,
    Attenuation,
    Dispersion,
    DispersionSlope,
    DispersionSpectrum,
    GroupVelocityDispersion,
    Length,
    LossSpectrum,
    LumpedLosses,
    Nonlinearity,
    Pairs,
    Pumps,
    RamanSlope,
    RamanSpectrum,
    Wavelength,
    watts,
)
from fiberflow.flowgraph import Array, FlowgraphError, FlowgraphWarning, Number, Unit
from fiberflow.flowgraph.core.component import Component

STANDARD_DISPERSION, _ZERO_DISPERSION_SLOPE = 17.0, 0.092
_NANOMETRES = 1e9 * LIGHT_SPEED
"""Over a frequency in Hz, the wavelength in nm; and the reverse."""
KERR_AREA = 2 * math.pi * 2.6e-20 * 1e24
"""γ A λ for silica's n₂, in µm² nm/(W km)."""
_CORE = math.pi * 4.2**2
_STANDARD_AREA, _TRIANGLE, _MOST_GAIN = 83.0, 15e12, 20.0


class FiberType(NamedTuple):
    """Typical values at 1550 nm, in the units of the parameters."""

    loss: float
    dispersion: float
    slope: float
    effective_area: float


FIBER_TYPES = {
    "SSMF": FiberType(0.2, 16.7, 0.057, 80.0),
    "PSCF": FiberType(0.17, 20.1, 0.06, 130.0),
    "NZDSF": FiberType(0.22, 3.8, 0.085, 70.0),
    "DCF": FiberType(0.5, -100.0, -0.34, 20.0),
}


def _silica(wavelength: Array | float) -> Array:
    """Rayleigh scattering and infrared absorption, in dB/km (Miya et al. 1979)."""
    return np.asarray(0.9 * (1e3 / wavelength) ** 4 + 7.81e11 * np.exp(-48.48e3 / wavelength))


def looked_up(spectrum: Pairs, frequency: Array, name: str) -> Array:
    """A table's values at these frequencies, linear in the wavelength."""
    (wavelengths, values), wanted = np.transpose(spectrum), _NANOMETRES / frequency
    if len(spectrum) > 1 and (
        wanted.min() < wavelengths[0] - 1 or wanted.max() > wavelengths[-1] + 1
    ):
        raise FlowgraphError(
            f"covers {wavelengths[0]:.5g} to {wavelengths[-1]:.5g} nm, but the light reaches from "
            f"{wanted.min():.5g} to {wanted.max():.5g} nm",
            parameter=name,
        )
    return np.asarray(np.interp(wanted, wavelengths, values))


class FiberParameters(Component):
    """The parameters of a fiber span."""

    length: Annotated[Length, SPANS] = Field(
        ge=0, le=100_000, description="Length of one fiber span."
    )
    fiber: Literal["SSMF", "PSCF", "NZDSF", "DCF"] | None = Field(
        None,
        description="Fiber type, which sets the `loss`, `dispersion`, `slope` and `effective_area` "
        "that are not given, and lets the loss follow the wavelength as silica's does.",
    )
    loss: Attenuation = Field(0.2, ge=0, description="Power attenuation of the fiber.")
    dispersion: Dispersion | None = Field(
        None,
        description="Chromatic dispersion parameter D. If this and `beta2` are left out, it is "
        "17, as in standard single-mode fiber.",
    )
    beta2: Annotated[GroupVelocityDispersion, PHYSICS] | None = Field(
        None, description="Group-velocity dispersion (GVD) β₂, in place of `dispersion`."
    )
    zero_dispersion: Annotated[Wavelength, PHYSICS] | None = Field(
        None,
        ge=200,
        le=20_000,
        description="Zero-dispersion wavelength λ₀, in place of `dispersion`, as for the O band: "
        "D = (S₀/4)(λ − λ₀⁴/λ³), with `slope` as S₀, or else 0.092.",
    )
    slope: Annotated[DispersionSlope, PHYSICS] | None = Field(
        None, description="Dispersion slope dD/dλ. If left out, the third-order dispersion β₃ is 0."
    )
    gamma: Nonlinearity = Field(
        1.3, ge=0, description="Nonlinear (Kerr) coefficient γ of the fiber."
    )
    manakov_factor: Annotated[Number, PHYSICS] | None = Field(
        None,
        gt=0,
        description="Factor that multiplies `gamma`. If left out, 8/9 for dual polarization and 1 "
        "for single.",
    )

    effective_area: Annotated[Area, PHYSICS] | None = Field(
        None,
        ge=5,
        le=400,
        description="Effective area of the mode, which sets `gamma` unless that is given, and lets "
        "it follow the wavelength. If left out, the Raman gain goes by `gamma`.",
    )
    reference_wavelength: Annotated[Wavelength, PHYSICS] | None = Field(
        None,
        ge=200,
        le=20_000,
        description="Wavelength at which the values hold. If left out, 1550 nm for a `fiber` type, "
        "and else the signal's center.",
    )
    loss_spectrum: Annotated[LossSpectrum, WIDEBAND] = Field(
        (),
        description="Loss against wavelength, in place of `loss`: `{1530 nm: 0.2, 1610 nm: 0.22}`.",
    )
    dispersion_spectrum: Annotated[DispersionSpectrum, WIDEBAND] = Field(
        (),
        description="D against wavelength, in place of `dispersion`: `{1530 nm: 16, 1610 nm: 20}`.",
    )
    lumped_losses: Annotated[LumpedLosses, PHYSICS] = Field(
        (), description="Losses such as splices, by their place in the span: `{20 km: 0.5 dB}`."
    )
    raman: Annotated[bool, RAMAN] = Field(
        False,
        description="Whether inter-channel stimulated Raman scattering (ISRS) moves power to the "
        "lower frequencies. Pumps, or a gain curve, turn it on too.",
    )
    raman_slope: Annotated[RamanSlope, RAMAN] | None = Field(
        None,
        ge=0,
        description="Slope C_r of a triangular Raman gain up to 15 THz, such as 0.028. If left "
        "out, the gain is silica's measured curve.",
    )
    raman_spectrum: Annotated[RamanSpectrum, RAMAN] = Field(
        (),
        description="Raman gain in /W/km against the offset: `{0 THz: 0, 13 THz: 0.4, 17 THz: 0}`.",
    )
    forward_pumps: Annotated[Pumps, RAMAN] = Field(
        (),
        description="Raman pumps that enter with the signal: `{1450 nm: 100 mW}`. A bare "
        "power is in dBm.",
    )
    backward_pumps: Annotated[Pumps, RAMAN] = Field(
        (),
        description="Raman pumps that enter at the far end: `{1425 nm: 200 mW, 1455 nm: 250 mW}`.",
    )
    temperature: Annotated[float, Unit("K"), RAMAN] = Field(
        300.0, ge=100, le=1000, description="Temperature of the fiber, for the pumps' noise."
    )

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = (
        ("dispersion", "beta2", "zero_dispersion", "dispersion_spectrum"),
        ("slope", "dispersion_spectrum"),
        ("loss", "loss_spectrum"),
        ("raman_slope", "raman_spectrum"),
    )

    def model_post_init(self, context: object) -> None:
        """A type's values are held as if they were defaults."""
        if self.fiber:
            values = FIBER_TYPES[self.fiber]._asdict()
            if self.beta2 is not None or self.zero_dispersion:
                del values["dispersion"]
            if self.zero_dispersion:
                del values["slope"]
            for name, value in values.items():
                if name not in self.model_fields_set or getattr(self, name) is None:
                    self.__dict__[name] = value
        if self.effective_area and "gamma" not in self.model_fields_set:
            wavelength = self.reference_wavelength or 1550
            self.__dict__["gamma"] = KERR_AREA / (self.effective_area * wavelength)
        if any(not 0 < position < self.length for position, _ in self.lumped_losses):
            cause = f"should lie inside the {self.length:g} km; at an end, use an Attenuator"
            raise FlowgraphError(cause, parameter="lumped_losses")
        if self.raman_spectrum and not self.raman_spectrum[-1][0] > 1e11:
            raise FlowgraphError("needs offsets in Hz, such as 13 THz", parameter="raman_spectrum")

    @property
    def _pumps(self) -> Pairs:
        return (*self.forward_pumps, *self.backward_pumps)

    @property
    def _scatters(self) -> bool:
        return bool(self.raman or self.raman_slope or self.raman_spectrum or self._pumps)

    @property
    def _is_uneven(self) -> bool:
        """Whether the loss may differ along the span, or between channels."""
        uneven = self._scatters or self.lumped_losses or self.loss_spectrum or self.fiber
        return bool(uneven and self.length)

    def _reference(self, carrier: float) -> float:
        """In nm. An effective area without a γ is that of 1550 nm too."""
        fixed = self.fiber or (self.effective_area and "gamma" not in self.model_fields_set)
        return self.reference_wavelength or (1550.0 if fixed else _NANOMETRES / carrier)

    def _alpha(self, frequency: Array, carrier: float) -> Array:
        loss = np.full(len(frequency), self.loss)
        if self.loss_spectrum:
            loss = looked_up(self.loss_spectrum, frequency, "loss_spectrum")
        elif self.fiber and self.loss:
            loss += _silica(_NANOMETRES / frequency) - _silica(self._reference(carrier))
        return np.asarray(np.maximum(loss, 0) * NEPERS_PER_DECIBEL)

    def _area(self, frequency: Array, carrier: float) -> Array:
        """In µm², of a Gaussian mode in a step-index core of 4.2 µm."""
        wavelength = self._reference(carrier)
        implied = KERR_AREA / (self.gamma * wavelength) if self.gamma > 0.1 else _STANDARD_AREA
        growth = np.log(frequency * wavelength / _NANOMETRES)
        confinement = _CORE / (self.effective_area or implied) + growth
        return np.asarray(_CORE / np.maximum(confinement, 0.05))

    def _gamma(self, frequency: Array, carrier: float) -> Array:
        if not self.effective_area:
            return np.full(len(frequency), self.gamma)
        growth = frequency * self._reference(carrier) / _NANOMETRES
        return np.asarray(
            self.gamma * growth * self.effective_area / self._area(frequency, carrier)
        )

    def _taylor(self, wavelength: float) -> tuple[float, float]:
        """β₂ and β₃, for values that hold at this wavelength."""
        factor, slope = dispersion_to_beta2(wavelength), self.slope
        if self.zero_dispersion:
            quarter = (_ZERO_DISPERSION_SLOPE if slope is None else slope) / 4
            ratio = (self.zero_dispersion / wavelength) ** 4
            dispersion, slope = quarter * wavelength * (1 - ratio), quarter * (1 + 3 * ratio)
        elif self.beta2 is None:
            dispersion = STANDARD_DISPERSION if self.dispersion is None else self.dispersion
        else:
            dispersion = -self.beta2 * 1e-24 / factor
        beta3 = 0.0 if slope is None else factor**2 * 1e12 * (slope + 2 * dispersion / wavelength)
        return -dispersion * factor, beta3

    def _beta2(self, frequency: Array, carrier: float) -> Array:
        if self.dispersion_spectrum:
            dispersion = looked_up(self.dispersion_spectrum, frequency, "dispersion_spectrum")
            return np.asarray(-dispersion * dispersion_to_beta2(1) * (_NANOMETRES / frequency) ** 2)
        if self.zero_dispersion:
            return np.array([self._taylor(_NANOMETRES / one)[0] for one in frequency.tolist()])
        beta2, beta3 = self._taylor(wavelength := self._reference(carrier))
        return np.asarray(beta2 + 2 * np.pi * beta3 * (frequency - _NANOMETRES / wavelength))

    def _describe(self, stream: Signal) -> Span:
        """At the stream's carrier, and without Raman scattering or lumped losses."""
        carrier = carrier_of(stream)
        centre = np.array([carrier])
        alpha = float(self._alpha(centre, carrier)[0])
        if (loss := alpha * self.length / NEPERS_PER_DECIBEL) > 150 + 1e-9:
            cause = f"loses {loss:.0f} dB; use a Repeat of amplified spans"
            raise FlowgraphError(cause, parameter="length")
        beta2, beta3 = self._taylor(stream.wavelength)
        if self.dispersion_spectrum:
            offsets = np.linspace(-0.5, 0.5, 17) * (stream.bandwidth or 5e10)
            line = np.polyfit(offsets / 1e12, self._beta2(carrier + offsets, carrier), 1)
            beta2, beta3 = float(line[1]), float(line[0]) / (2e12 * math.pi)
        elif (self.fiber or self.effective_area or self.reference_wavelength) and (
            not self.zero_dispersion
        ):
            beta2, beta3 = (
                float(self._beta2(centre, carrier)[0]),
                self._taylor(self._reference(carrier))[1],
            )
        gamma = float(self._gamma(centre, carrier)[0])
        manakov = kerr_factor(self.manakov_factor, stream.polarizations)
        return Span(self.length, alpha, float(beta2), float(beta3), gamma * manakov)

    def _carry(self, light: Light, fine: bool = False) -> Light:
        """The light at the end, whose latest passage tells the way there.

        With `fine`, the powers are known at enough positions to interpolate between them.
        """
        if not self.length:
            return light
        grid, count = light.grid, len(light.signal)
        medium = _medium(self._without_length(), grid, light.power_conserving)
        rate, noise = np.zeros(count), np.zeros(count)
        if medium.matrix is None:
            way = Way.of(self.length, self.length, self.lumped_losses)
            levels = way.attenuation(medium.alpha)
        else:
            powers = np.append(light.total, [watts(power) for _, power in self._pumps])
            rate = medium.exchange @ light.signal
            fastest = medium.alpha.max() + (abs(medium.matrix) @ powers).max()
            step = min((0.1 if fine or self._pumps else 0.7) / max(fastest, 1e-9), self.length)
            if not self.length < 20_000 * step:
                raise FlowgraphError(f"{powers.sum():.3g} W are too much for Raman scattering")
            way = Way.of(self.length, step, self.lumped_losses)
            logs = solve_powers(way, powers, medium.alpha, medium.matrix, len(self.backward_pumps))
            levels = logs[:, :count] - logs[0, :count]
            if self._pumps:
                waves = medium.frequency, medium.matrix, count, self.temperature
                noise = (
                    spontaneous_density(way, logs, *waves) * grid.symbol_rate * grid.polarizations
                )
        kinds = bool(self.lumped_losses), bool(self._pumps)
        start = light.signal, light.ase, rate
        passage = Passage(self.length, medium.glass, *start, way.positions, levels, *kinds)
        after = light.attenuated(np.exp(np.maximum(levels[-1], -300)), noise)
        return replace(after, passages=(*light.passages, passage))

    def _without_length(self) -> "_Kind":
        return _Kind(self, tuple(self.__dict__[name] for name in _OF_THE_GLASS))

    def _doubts(self, before: Light, after: Light) -> Iterator[FlowgraphWarning]:
        if len(after.passages) == len(before.passages):
            return
        grid, passage = after.grid, after.passages[-1]
        low, high = _NANOMETRES / grid.frequency[-1], _NANOMETRES / grid.frequency[0]
        told = self.zero_dispersion or self.dispersion_spectrum
        standard = self.fiber or (self.dispersion, self.beta2) == (None, None)
        middle = self.reference_wavelength or 1550
        if standard and not told and max(middle - low, high - middle) > 100:
            yield FlowgraphWarning(
                f"has the dispersion of the S, C and L bands, but the light reaches from "
                f"{low:.0f} to {high:.0f} nm",
                name="mismatch",
                cure="give zero_dispersion, or dispersion_spectrum",
            )
        if not (self._scatters or {"raman", "raman_slope"} & self.model_fields_set):
            reach = effective_length(self.length, passage.glass.alpha[0]) / NEPERS_PER_DECIBEL
            width = min(grid.frequency[-1] - grid.frequency[0], _TRIANGLE)
            if (tilt := 0.028e-12 * width * before.signal.sum() * reach) > 1:
                cause = f"leaves out Raman scattering, which would tilt this band by {tilt:.1f} dB"
                yield FlowgraphWarning(cause, name="model", cure="set raman, to true or false")
        if self.raman_spectrum and 0 < (peak := max(g for _, g in self.raman_spectrum)) < 0.005:
            cause = f"peaks at {peak:g} /W/km, and silica at about 0.4"
            yield FlowgraphWarning(cause, name="unit", parameter="raman_spectrum")
        if self._pumps:
            name = "backward_pumps" if self.backward_pumps else "forward_pumps"
            yield from (one.at(None, None, name) for one in self._doubts_of_pumps(after))

    def _doubts_of_pumps(self, after: Light) -> Iterator[FlowgraphWarning]:
        passage, count = after.passages[-1], len(after.signal)
        medium = _medium(self._without_length(), after.grid, after.power_conserving)
        assert medium.matrix is not None
        lumped = sum(loss for _, loss in self.lumped_losses) * NEPERS_PER_DECIBEL
        gain = (passage.levels[-1] + passage.glass.alpha * self.length + lumped).max()
        if -30 < (strongest := max(power for _, power in self._pumps)) < 7:
            cause = f"the strongest pump has {1e3 * watts(strongest):.3g} mW"
            yield FlowgraphWarning(
                cause,
                name="unit",
                cure="pumps have about 100 mW or more, and a bare number is in dBm",
            )
        for index, (line, _) in enumerate(self._pumps, count):
            beyond = medium.frequency[index] - medium.frequency[0] > _TRIANGLE
            if self.raman_slope and beyond:
                cause = (
                    f"{line:.5g} nm is over 15 THz from a channel, where raman_slope's gain ends"
                )
                yield FlowgraphWarning(cause, name="model", cure="leave raman_slope out")
            elif medium.matrix[:, index].max() < 0.02:
                cause = f"{line:.5g} nm amplifies nothing here"
                cure = "a Raman pump amplifies a longer wavelength, and most at 100 nm more"
                yield FlowgraphWarning(cause, name="mismatch", cure=cure)
        if not (self.fiber or self.loss_spectrum):
            yield FlowgraphWarning(
                f"lose the signal's {self.loss:g} dB/km here, but real pumps lose a fifth more",
                name="model",
                cure="give the fiber's type, or a loss_spectrum that covers them",
            )
        if (gain := float(gain) / NEPERS_PER_DECIBEL) > _MOST_GAIN:
            yield FlowgraphWarning(
                f"give {gain:.1f} dB of on-off gain; above 20 dB, double Rayleigh backscatter "
                "adds noise that is not modelled",
                name="model",
                measured=gain,
                promised=_MOST_GAIN,
            )


def reference_of(fiber: FiberParameters, carrier: float) -> float:
    """The wavelength at which its values hold, in nm."""
    return fiber._reference(carrier)


_OF_THE_GLASS = [n for n in FiberParameters.model_fields if n not in ("length", "lumped_losses")]


class _Kind:
    """A fiber that equals all others of the same glass and pumps, so that spans share tables."""

    def __init__(self, fiber: FiberParameters, values: tuple[object, ...]) -> None:
        self.fiber, self._values = fiber, (values, "gamma" in fiber.model_fields_set)

    def __hash__(self) -> int:
        return hash(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Kind) and self._values == other._values


class _Medium(NamedTuple):
    glass: Glass
    frequency: Array
    alpha: Array
    """Both of the channels, and then of the pumps."""
    matrix: Array | None
    exchange: Array
    """The antisymmetric part of the matrix, among the channels."""


@lru_cache(maxsize=16)
def _medium(kind: _Kind, grid: Grid, power_conserving: bool) -> _Medium:
    fiber, count, carrier = kind.fiber, len(grid.frequency), grid.carrier
    frequency = np.append(grid.frequency, [_NANOMETRES / line for line, _ in fiber._pumps])
    alpha = fiber._alpha(frequency, carrier)
    manakov = kerr_factor(fiber.manakov_factor, grid.polarizations)
    gamma = fiber._gamma(grid.frequency, carrier) * manakov
    glass = Glass(alpha[:count], fiber._beta2(grid.frequency, carrier), gamma)
    if not fiber._scatters:
        return _Medium(glass, frequency, alpha, None, np.zeros(0))
    if fiber.raman_spectrum:
        offsets, gains = np.transpose(
            sorted({0.0: 0.0, **dict(fiber.raman_spectrum)}.items())
        ).copy()
        exchange = coupling(frequency, (offsets, gains), None)
    elif fiber.raman_slope is not None:
        edge = np.array([0, _TRIANGLE])
        exchange = coupling(frequency, (edge, edge * fiber.raman_slope / 1e12), None)
    else:
        exchange = coupling(frequency, SILICA_CURVE, fiber._area(frequency, carrier))
    matrix = exchange if power_conserving else conserving_photons(exchange, frequency)
    return _Medium(glass, frequency, alpha, matrix, exchange[:count, :count])
