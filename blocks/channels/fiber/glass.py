"""A fiber's loss, dispersion and Kerr coefficient against wavelength."""

import math
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams.channel_powers import carrier_of
from fiberflow.blocks.streams.link import NEPERS_PER_DECIBEL, Span, dispersion_to_beta2, kerr_factor
from fiberflow.blocks.streams.signals import Signal
from fiberflow.blocks.units import (
    NANOMETRES,
    PHYSICS,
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
    Nonlinearity,
    Pairs,
    Wavelength,
)
from fiberflow.flowgraph import Array, FlowgraphError, Number
from fiberflow.flowgraph.core.component import Component

STANDARD_DISPERSION, _ZERO_DISPERSION_SLOPE = 17.0, 0.092
KERR_AREA = 2 * math.pi * 2.6e-20 * 1e24
"""γ A λ for silica's n₂, in µm² nm/(W km)."""
_CORE = math.pi * 4.2**2
_STANDARD_AREA = 83.0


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
    (wavelengths, values), wanted = np.transpose(spectrum), NANOMETRES / frequency
    if len(spectrum) > 1 and (
        wanted.min() < wavelengths[0] - 1 or wanted.max() > wavelengths[-1] + 1
    ):
        raise FlowgraphError(
            f"covers {wavelengths[0]:.5g} to {wavelengths[-1]:.5g} nm, but the light reaches from "
            f"{wanted.min():.5g} to {wanted.max():.5g} nm",
            parameter=name,
        )
    return np.asarray(np.interp(wanted, wavelengths, values))


class GlassParameters(Component):
    """The parameters of a fiber without Raman scattering or lumped losses."""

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

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = (
        ("dispersion", "beta2", "zero_dispersion", "dispersion_spectrum"),
        ("slope", "dispersion_spectrum"),
        ("loss", "loss_spectrum"),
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

    def _reference(self, carrier: float) -> float:
        """In nm. An effective area without a γ is that of 1550 nm too."""
        fixed = self.fiber or (self.effective_area and "gamma" not in self.model_fields_set)
        return self.reference_wavelength or (1550.0 if fixed else NANOMETRES / carrier)

    def _alpha(self, frequency: Array, carrier: float) -> Array:
        loss = np.full(len(frequency), self.loss)
        if self.loss_spectrum:
            loss = looked_up(self.loss_spectrum, frequency, "loss_spectrum")
        elif self.fiber and self.loss:
            loss += _silica(NANOMETRES / frequency) - _silica(self._reference(carrier))
        return np.asarray(np.maximum(loss, 0) * NEPERS_PER_DECIBEL)

    def _area(self, frequency: Array, carrier: float) -> Array:
        """In µm², of a Gaussian mode in a step-index core of 4.2 µm."""
        wavelength = self._reference(carrier)
        implied = KERR_AREA / (self.gamma * wavelength) if self.gamma > 0.1 else _STANDARD_AREA
        growth = np.log(frequency * wavelength / NANOMETRES)
        confinement = _CORE / (self.effective_area or implied) + growth
        return np.asarray(_CORE / np.maximum(confinement, 0.05))

    def _gamma(self, frequency: Array, carrier: float) -> Array:
        if not self.effective_area:
            return np.full(len(frequency), self.gamma)
        growth = frequency * self._reference(carrier) / NANOMETRES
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
            return np.asarray(-dispersion * dispersion_to_beta2(1) * (NANOMETRES / frequency) ** 2)
        if self.zero_dispersion:
            return np.array([self._taylor(NANOMETRES / one)[0] for one in frequency.tolist()])
        beta2, beta3 = self._taylor(wavelength := self._reference(carrier))
        return np.asarray(beta2 + 2 * np.pi * beta3 * (frequency - NANOMETRES / wavelength))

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


def reference_of(fiber: GlassParameters, carrier: float) -> float:
    """The wavelength at which its values hold, in nm."""
    return fiber._reference(carrier)
