"""The fiber span."""

import math
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.channels.fiber.aliasing import audit_edges
from fiberflow.blocks.channels.fiber.split_step import (
    DEFAULT_ACCURACY,
    MOST_STEPS,
    propagate,
    step_error,
)
from fiberflow.blocks.channels.polarization import (
    check_two_polarizations,
    random_rotation,
    through_plate,
)
from fiberflow.blocks.streams.link import (
    NEPERS_PER_DECIBEL,
    Span,
    accumulated_dispersion,
    dispersion_to_beta2,
    kerr_factor,
)
from fiberflow.blocks.streams.signals import OpticalField, Signal, known
from fiberflow.blocks.units import (
    SPANS,
    STEPS,
    Attenuation,
    Dispersion,
    DispersionSlope,
    GroupVelocityDispersion,
    Length,
    ModeDispersion,
    Nonlinearity,
    Wavelength,
    watts,
)
from fiberflow.flowgraph import Array, Block, Count, Decibels, FlowgraphError, Input, Number, Output
from fiberflow.flowgraph.core.component import Component

STANDARD_DISPERSION, _ZERO_DISPERSION_SLOPE = 17.0, 0.092
_MOST_STEP_ERROR = -40.0
MIXING = 1.5
"""The sample rate over a comb's width that keeps aliased four-wave mixing off its center."""


class FiberParameters(Component):
    """The parameters of a fiber span."""

    length: Annotated[Length, SPANS] = Field(
        ge=0, le=100_000, description="Length of one fiber span."
    )
    loss: Attenuation = Field(0.2, ge=0, description="Power attenuation of the fiber.")
    dispersion: Dispersion | None = Field(
        None,
        description="Chromatic dispersion parameter D. If this and `beta2` are left out, it is "
        "17, as in standard single-mode fiber.",
    )
    beta2: GroupVelocityDispersion | None = Field(
        None, description="Group-velocity dispersion (GVD) β₂, in place of `dispersion`."
    )
    zero_dispersion: Wavelength | None = Field(
        None,
        ge=200,
        le=20_000,
        description="Zero-dispersion wavelength λ₀, in place of `dispersion`, as for the O band: "
        "D = (S₀/4)(λ − λ₀⁴/λ³), with `slope` as S₀, or else 0.092.",
    )
    slope: DispersionSlope | None = Field(
        None, description="Dispersion slope dD/dλ. If left out, the third-order dispersion β₃ is 0."
    )
    gamma: Nonlinearity = Field(
        1.3, ge=0, description="Nonlinear (Kerr) coefficient γ of the fiber."
    )
    manakov_factor: Number | None = Field(
        None,
        gt=0,
        description="Factor that multiplies `gamma`. If left out, 8/9 for dual polarization and 1 "
        "for single.",
    )

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = (("dispersion", "beta2", "zero_dispersion"),)

    def _describe(self, stream: Signal) -> Span:
        if self.loss * self.length > 150:
            cause = f"loses {self.loss * self.length:.0f} dB; use a Repeat of amplified spans"
            raise FlowgraphError(cause, parameter="length")
        factor = dispersion_to_beta2(stream.wavelength)
        slope = self.slope
        if self.zero_dispersion:
            quarter = (_ZERO_DISPERSION_SLOPE if slope is None else slope) / 4
            ratio = (self.zero_dispersion / stream.wavelength) ** 4
            dispersion, slope = quarter * stream.wavelength * (1 - ratio), quarter * (1 + 3 * ratio)
        elif self.beta2 is None:
            dispersion = STANDARD_DISPERSION if self.dispersion is None else self.dispersion
        else:
            dispersion = -self.beta2 * 1e-24 / factor
        beta3 = 0.0
        if slope is not None:
            beta3 = factor**2 * 1e12 * (slope + 2 * dispersion / stream.wavelength)
        manakov = kerr_factor(self.manakov_factor, stream.polarizations)
        alpha = self.loss * NEPERS_PER_DECIBEL
        return Span(self.length, alpha, -dispersion * factor, beta3, self.gamma * manakov)


class FiberSpan(FiberParameters, Block):
    """Span of single-mode fiber, solved by the symmetric split-step Fourier method (SSFM).

    It models attenuation, chromatic dispersion (CD), Kerr nonlinearity and polarization-mode
    dispersion (PMD). A single polarization follows the nonlinear Schrödinger equation (NLSE), and a
    dual-polarization field the Manakov equation (Marcuse et al. 1997):

        ∂A/∂z = −(α/2) A − j (β₂/2) ∂²A/∂t² + (β₃/6) ∂³A/∂t³ + j κγ |A|² A

    Here |A|² is the power of all polarizations, κ is `manakov_factor`, and β₂ = −Dλ²/(2πc). The
    step size adapts to the field unless `step` is given. A span without dispersion, or without the
    Kerr effect, is solved exactly in one step. Dispersion acts circularly on each periodic frame.

    With `pmd`, each section ends in a random polarization rotation and a differential group delay
    (DGD). Each shard (an independently seeded part of a run) draws the rotations anew.

    Example:
        >>> carrier = np.full(1024, np.sqrt(10e-3), complex)  # 10 mW, in √W
        >>> field = b.FiberSpan(length="80 km", loss=0.2, gamma=1.3)(carrier, sample_rate=64e9)
        >>> round(b.PowerMeter()(field).power_dbm, 1)
        -6.0
        >>> round(float(np.angle(field[0])), 3)  # self-phase modulation: γ P L_eff
        0.275
    """

    keywords = (
        "split-step Fourier method",
        "SSFM",
        "nonlinear Schrödinger equation",
        "NLSE",
        "Manakov",
        "single-mode fiber",
        "SMF",
        "SSMF",
        "chromatic dispersion",
        "CD",
        "Kerr nonlinearity",
        "SPM",
        "XPM",
        "FWM",
        "polarization-mode dispersion",
        "PMD",
        "DGD",
    )

    pmd: ModeDispersion = Field(
        0.0, ge=0, description="PMD coefficient: the mean DGD over the square root of the length."
    )
    pmd_sections: Count = Field(
        16, ge=1, le=10_000, description="Number of random waveplates that model the PMD."
    )
    step: Annotated[Length, STEPS] | None = Field(
        None,
        gt=0,
        description="Maximum size of equal SSFM steps. If left out, the steps adapt to meet "
        "`accuracy`.",
    )
    accuracy: Decibels | None = Field(
        None,
        ge=-120,
        le=-20,
        description="Normalized mean squared error (NMSE) of the field that adaptive steps stay "
        "under. If left out, −55 dB.",
    )
    precision: Literal["single", "double"] | None = Field(
        None,
        description="Floating-point precision of the SSFM. If left out, the input's, which in a "
        "graph is single.",
    )

    exclusive = (*FiberParameters.exclusive, ("step", "accuracy"))

    input = Input(OpticalField)
    output = Output(OpticalField)

    _span: Span
    _sample_rate: float
    _delays: Array
    _plates: list[Array]
    _has_design: bool

    def prepare(self, stream: OpticalField) -> OpticalField:
        if self.step and self.length / self.step > MOST_STEPS:
            raise FlowgraphError(f"gives more than {MOST_STEPS} steps", parameter="step")
        self._span = span = self._describe(stream)
        if (
            stream.wavelength < 1450
            and (self.dispersion, self.beta2, self.zero_dispersion) == (None,) * 3
        ):
            cause = f"has the dispersion of 1550 nm, but the light is at {stream.wavelength:g} nm"
            self.warn(
                cause, name="mismatch", cure="give zero_dispersion, such as 1310 nm, and loss"
            )
        link = (*stream.link, span)
        self._sample_rate = 1.0
        if span.dispersive:
            self._sample_rate = known("sample_rate", stream.sample_rate)
            self.set_effort(60 if span.gamma else 4)
            self._check_sampling(stream, accumulated_dispersion(link))
            self._check_step(stream)
        self._has_design = bool(stream.bandwidth) and stream.power is not None
        if self.pmd:
            check_two_polarizations(stream, "pmd")
            # The sections add up as a random walk, whose mean is √(8/3π) of its RMS.
            delay = 1e-12 * self.pmd * math.sqrt(3 * math.pi / 8 * self.length / self.pmd_sections)
            turns = scipy.fft.fftfreq(
                known("frame", stream.frame), 1 / known("sample_rate", stream.sample_rate)
            )
            self._delays = np.exp(np.outer([-1j, 1j], np.pi * turns * delay))
            self.set_effort(60 + 4 * self.pmd_sections)
        if stream.frame:
            self.set_frames(input=stream.frame, output=stream.frame)
        elif span.dispersive:
            raise FlowgraphError("needs periodic frames; give the WaveformSource its frame")
        return stream.but(
            link=link,
            kerr_input=stream.kerr_input or (stream if span.gamma else None),
            power=None if stream.power is None else stream.power - self.loss * self.length,
            noise_variance=None if span.gamma or self.pmd else stream.noise_variance,
        )

    def _check_sampling(self, stream: OpticalField, whole: Span) -> None:
        if not (stream.bandwidth and stream.frame):
            return
        if math.isclose(self._sample_rate, stream.symbol_rate or 0) and self._span.gamma:
            self.warn(
                "one sample a symbol cannot hold dispersion with the Kerr effect",
                name="aliasing",
                cure="set 'dispersion: 0', or raise the shaper's samples_per_symbol",
            )
        if stream.channels and self._span.gamma and self._sample_rate < MIXING * stream.bandwidth:
            self.warn(
                f"four-wave mixing will alias into the comb; raise the multiplexer's sample_rate "
                f"to {MIXING * stream.bandwidth / 1e9:.0f} GS/s or more",
                name="aliasing",
            )
        memory, frame = whole.spread(stream.bandwidth), stream.frame / self._sample_rate
        if memory > 0.5 * frame:
            rate = stream.symbol_rate or stream.channels[0].stream.symbol_rate or self._sample_rate
            self.warn(
                f"dispersion spreads a pulse over {memory * rate:.0f} symbols, and a "
                f"frame has {frame * rate:.0f}; raise the shaper's frame",
                name="short-frame",
            )

    def _check_step(self, stream: OpticalField) -> None:
        if not (self.step and stream.bandwidth) or stream.power is None:
            return
        step, facts = min(self.step, self.length), (watts(stream.power), stream.bandwidth)
        if (error := step_error(self._span, step, *facts)) > _MOST_STEP_ERROR:
            self.warn(
                f"steps of {step:g} km may leave an error of {error:.0f} dB in each span",
                name="coarse-step",
                cure="leave it out, and the steps are chosen for −55 dB",
                measured=error,
                promised=_MOST_STEP_ERROR,
                parameter="step",
            )

    def audit(self, field: Array, result: Array) -> None:
        """With a nominal power and bandwidth, the receiver judges the aliasing instead."""
        if self._span.gamma and self._span.dispersive and not self._has_design:
            audit_edges(self, field, result, self._sample_rate)

    def start(self) -> None:
        self._plates = [
            random_rotation(self.rng) for _ in range(self.pmd_sections * bool(self.pmd))
        ]

    def work(self, field: Array) -> Array:
        double = self.precision == "double" if self.precision else field.dtype == np.complex128
        dtype = np.complex128 if double else np.complex64
        accuracy = DEFAULT_ACCURACY if self.accuracy is None else self.accuracy
        if not self._plates:
            return propagate(field, self._span, self._sample_rate, dtype, self.step, accuracy)
        section = replace(self._span, length=self.length / self.pmd_sections)
        accuracy -= 10 * math.log10(self.pmd_sections)
        for plate in self._plates:
            field = propagate(field, section, self._sample_rate, dtype, self.step, accuracy)
            field = through_plate(field, plate, self._delays.astype(dtype))
        return field
