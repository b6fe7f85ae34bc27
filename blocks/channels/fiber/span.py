"""The fiber span."""

import math
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.channels.fiber.aliasing import audit_edges
from fiberflow.blocks.channels.fiber.interference import span_doubts, span_number, terms_of
from fiberflow.blocks.channels.fiber.parameters import FiberParameters
from fiberflow.blocks.channels.fiber.raman import Way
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
from fiberflow.blocks.dsp.channel_gains import ChannelGains, measured_light, unforeseen
from fiberflow.blocks.streams.channel_powers import light_of, tracked_light, with_light
from fiberflow.blocks.streams.light import Light
from fiberflow.blocks.streams.link import (
    NEPERS_PER_DECIBEL,
    Span,
    accumulated_dispersion,
)
from fiberflow.blocks.streams.profile import Profile
from fiberflow.blocks.streams.signals import OpticalField, known
from fiberflow.blocks.units import (
    PHYSICS,
    STEPS,
    Length,
    ModeDispersion,
    watts,
)
from fiberflow.flowgraph import Array, Block, Count, Decibels, FlowgraphError, Input, Output
from fiberflow.flowgraph.core.parameters import SOLVER

_MOST_STEP_ERROR = -40.0
MIXING = 1.5
"""The sample rate over a comb's width that keeps aliased four-wave mixing off its center."""


class _Crossing(NamedTuple):
    """What a field meets: the fiber, and then what its steps have left out."""

    span: Span
    rest: ChannelGains | None = None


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

    With `raman` or pumps, each channel follows the mean power that the Raman equations give it, and
    the pumps' noise is added at the span's end.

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
        "stimulated Raman scattering",
        "ISRS",
        "distributed Raman amplification",
        "PSCF",
        "NZDSF",
        "DCF",
    )

    pmd: Annotated[ModeDispersion, PHYSICS] = Field(
        0.0, ge=0, description="PMD coefficient: the mean DGD over the square root of the length."
    )
    pmd_sections: Annotated[Count, SOLVER] = Field(
        16, ge=1, le=10_000, description="Number of random waveplates that model the PMD."
    )
    step: Annotated[Length, STEPS, SOLVER] | None = Field(
        None,
        gt=0,
        description="Maximum size of equal SSFM steps. If left out, the steps adapt to meet "
        "`accuracy`.",
    )
    accuracy: Annotated[Decibels, SOLVER] | None = Field(
        None,
        ge=-120,
        le=-20,
        description="Normalized mean squared error (NMSE) of the field that adaptive steps stay "
        "under. If left out, −55 dB.",
    )
    precision: Annotated[Literal["single", "double"], SOLVER] | None = Field(
        None,
        description="Floating-point precision of the SSFM. If left out, the input's, which in a "
        "graph is single.",
    )

    exclusive = (*FiberParameters.exclusive, ("step", "accuracy"))

    input = Input(OpticalField)
    output = Output(OpticalField)

    _span: Span
    _crossing: _Crossing | None
    _stream: OpticalField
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
            and not self.dispersion_spectrum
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
        return self._facts_after(stream).but(
            kerr_input=stream.kerr_input or (stream if span.gamma else None),
            noise_variance=None if span.gamma or self.pmd or self._pumps else stream.noise_variance,
        )

    def _facts_after(self, stream: OpticalField) -> OpticalField:
        self._stream = stream
        before = light_of(stream) if self._is_uneven else tracked_light(stream)
        if before is None or not self.length:
            return self._facts_without_channels(stream)
        if self._is_uneven or not before.grid.simulated.all():
            self._sample_rate = known("sample_rate", stream.sample_rate)
        after = self._carry(before, fine=True)
        if self._is_uneven or len(before.signal) > 1:
            self._keep(self._doubts(before, after))
        self._crossing = self._cross(before, after)
        link = (*stream.link, self._crossing.span)
        if self._scatters:
            self.rely_on("power")
        return with_light(stream, after).but(link=link)

    def _facts_without_channels(self, stream: OpticalField) -> OpticalField:
        span, lost = self._span, self.loss * self.length
        if self._is_uneven and (self._scatters or self.loss_spectrum):
            self._crossing = None
            self._sample_rate = known("sample_rate", stream.sample_rate)
            return unforeseen(stream.but(link=(*stream.link, replace(span, alpha=0.0))))
        if self._is_uneven:
            way = Way.of(self.length, self.length, self.lumped_losses)
            levels = way.attenuation(np.array([span.alpha]))
            span = span.along(Profile(way.positions, levels, np.ones(1), np.zeros(1)))
            lost = span.alpha * self.length / NEPERS_PER_DECIBEL
        self._crossing = _Crossing(span)
        power = None if stream.power is None else stream.power - lost
        return stream.but(link=(*stream.link, span), power=power)

    def _cross(self, before: Light, after: Light) -> _Crossing:
        grid, passage, span = before.grid, after.passages[-1], self._span
        own = grid.simulated
        if own.all() and not self._is_uneven:
            return _Crossing(span)
        whole = ChannelGains.between(before, after, self._sample_rate)
        shares = before.signal[own] / before.signal[own].sum()
        left, variances = np.ones(len(shares)), whole.variances
        if self._is_uneven:
            levels = passage.levels[:, own]
            profile = Profile(passage.positions, levels, shares, whole.offsets, passage.pumped)
            span = span.along(profile)
        if span.gamma and not own.all():
            for doubt in span_doubts(passage, grid, "isrs-gn") if self.length > 1 else ():
                self.warn(f"for the loading's interference, the closed form {doubt}", name="model")
            terms = terms_of(passage, grid, ~own)
            nli = terms.cross_in(span_number(before.passages), grid.polarizations) * after.signal
            variances = variances + (nli / grid.symbol_rate)[own] * (
                self._sample_rate / grid.polarizations
            )
        return _Crossing(
            span, whole._replace(gains=left, variances=variances) if variances.any() else None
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
        if self._crossing:
            return self._through(field, self._crossing)
        frames = []
        for frame in field:
            before = measured_light(frame, self._stream)
            after = self._carry(before, fine=True)
            self._keep(self._doubts(before, after))
            frames.append(self._through(frame[np.newaxis], self._cross(before, after)))
        return np.concatenate(frames)

    def _through(self, field: Array, crossing: _Crossing) -> Array:
        span, rest = crossing
        double = self.precision == "double" if self.precision else field.dtype == np.complex128
        dtype = np.complex128 if double else np.complex64
        accuracy = DEFAULT_ACCURACY if self.accuracy is None else self.accuracy
        if not self._plates:
            field = propagate(field, span, self._sample_rate, dtype, self.step, accuracy)
        accuracy -= 10 * math.log10(self.pmd_sections)
        length = self.length / self.pmd_sections
        for index, plate in enumerate(self._plates):
            section = replace(span, length=length)
            if span.profile:
                section = span.along(span.profile.between(index * length, (index + 1) * length))
            field = propagate(field, section, self._sample_rate, dtype, self.step, accuracy)
            field = through_plate(field, plate, self._delays.astype(dtype))
        return rest.apply(field, self.rng) if rest else field
