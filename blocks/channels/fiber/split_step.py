"""The symmetric split-step Fourier method (SSFM) for the NLSE and the Manakov equation."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import DTypeLike

from fiberflow.blocks.channels.fiber.fourier import (
    disperse_spectrum,
    disperse_split,
    get,
    plan_transform,
    put,
    rearrange,
)
from fiberflow.blocks.dsp.channel_gains import channel_of_bins
from fiberflow.blocks.dsp.pulses import filtered
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.elementary import cos_sin, multiply
from fiberflow.blocks.kernels.simd import aligned_empty, total
from fiberflow.blocks.kernels.simd.native import lanes_of, splat
from fiberflow.blocks.streams.link import Span, effective_length
from fiberflow.blocks.streams.profile import integrals
from fiberflow.flowgraph import Array, FlowgraphError

DEFAULT_ACCURACY = -55.0
MOST_STEPS = 10_000_000

_FLAT, _MOST_TILT = 1e-4, 0.1
"""In nepers: the difference between channels that counts as none, and the most in one step."""
_ERROR_CONSTANT = 0.1
"""Relative error = this × the integral of (step² × `roughness`) over the span. See `_Stepper`."""


def propagate(
    frames: Array,
    span: Span,
    sample_rate: float,
    dtype: DTypeLike,
    step: float | None = None,
    accuracy: float = DEFAULT_ACCURACY,
) -> Array:
    """Periodic fields (frames, polarizations, samples) at the end of a span.

    Steps are equal and at most `step` long, or else chosen for an error of `accuracy` dB.
    """
    result = aligned_empty(frames.size, dtype).reshape(frames.shape)
    attenuation = math.exp(-span.alpha * span.length / 2)
    tilted = _is_tilted(span)
    if not (span.dispersive or tilted) or span.length == 0:
        launched = np.ascontiguousarray(frames, dtype)
        kerr(launched, False, span.gamma * span.effective_length, attenuation, result)
        return result
    result[...] = frames
    for field in result:
        with _Medium(field, span, sample_rate) as medium:
            if span.gamma == 0:
                medium.disperse(1.0, attenuation)
            else:
                steps = _follow_profile if span.profile else _split_steps
                steps(medium, span, _Stepper(medium, span, step, accuracy))
    return _with_rest_of_tilt(result, span, sample_rate) if tilted else result


def _is_tilted(span: Span) -> bool:
    return span.profile is not None and span.profile.spread > _FLAT


def _with_rest_of_tilt(frames: Array, span: Span, sample_rate: float) -> Array:
    """The steps follow one shape of tilt. This gives each channel its exact power at the end."""
    assert span.profile
    (amounts, shape), profile = span.profile.tilt, span.profile
    rest = profile.levels[-1] - profile.total[-1] - (amounts[-1] * shape if span.gamma else 0)
    if abs(rest).max() < _FLAT:
        return frames
    channel = channel_of_bins(profile.offsets, frames.shape[-1], sample_rate)
    return filtered(frames, np.exp(rest / 2).astype(frames.real.dtype)[channel])


def step_error(span: Span, step: float, power: float, bandwidth: float) -> float:
    """In dB: the error of equal steps on a flat spectrum in W and Hz. See `_Stepper`."""
    spread = abs(span.beta2) / 2 * (math.pi * bandwidth) ** 2 / math.sqrt(3)
    kerr_rate = span.gamma * power
    share = _ERROR_CONSTANT * step**2 * spread * (spread + span.alpha + kerr_rate)
    return 20 * math.log10(max(kerr_rate * span.effective_length * min(share, 1), 1e-30))


def take_steps(
    frames: Array, span: Span, sample_rate: float, distances: Array, turns: Array
) -> Array:
    """Alternates linear steps of `distances` in km with nonlinear steps of `turns` in rad/W."""
    result = aligned_empty(frames.size, frames.dtype).reshape(frames.shape)
    result[...] = frames
    for field in result:
        with _Medium(field, span, sample_rate) as medium:
            for distance, turn in zip(distances[:-1].tolist(), turns.tolist(), strict=True):
                medium.disperse(distance, 1.0)
                medium.rotate(turn)
            medium.disperse(float(distances[-1]), 1.0)
    return result


@kernel
def kerr(field: Array, split: bool, radians_per_watt: float, gain: float, result: Array) -> float:
    """The nonlinear step: a Kerr phase by the total power, and a gain. `result` may be `field`.

    Gives the power-weighted RMS of the power, √(Σ P³ / Σ P).
    """
    frames, polarizations, size = field.shape
    energy = cubes = splat(field, 0.0)
    for frame in range(frames):
        first, last = frame * polarizations * size, (frame + 1) * polarizations * size
        for at in range(0, size, lanes_of(field)):
            power = splat(field, 0.0)
            for start in range(first + at, last, size):
                real, imag = get(field, start, size - at, split)
                power += real * real + imag * imag
            # The floors keep a pulse's dark tails clear of subnormal numbers, which are slow.
            cosine, sine = cos_sin(power * radians_per_watt + 1e-18)
            cosine, sine, floored = cosine * gain, sine * gain, power + 1e-12
            energy, cubes = energy + floored, cubes + floored * floored * floored
            for start in range(first + at, last, size):
                real, imag = get(field, start, size - at, split)
                put(result, start, size - at, split, multiply(real, imag, cosine, sine))
    return math.sqrt(total(cubes) / total(energy))


@lru_cache(maxsize=8)
def _phase_table(span: Span, size: int, rate: float, dtype: np.dtype[np.complexfloating]) -> Array:
    """For one km or, in a linear span, for its whole length, wrapped before it loses digits."""
    phase = span.phase(size, rate)
    if span.gamma == 0:
        phase = np.remainder(phase * span.length + np.pi, 2 * np.pi) - np.pi
    transform = plan_transform(size, dtype)
    table = aligned_empty(size, np.finfo(dtype).dtype)
    table[:] = phase[transform.bins] if transform else phase
    return table


class _Medium:
    """One frame in a fiber: the two operators, by the fused transform if its length allows."""

    def __init__(self, field: Array, span: Span, sample_rate: float) -> None:
        self._field = field
        self._transform = plan_transform(field.shape[1], field.dtype)
        plain = replace(span, profile=None) if span.profile else span
        self._phase = _phase_table(plain, field.shape[1], sample_rate, field.dtype)
        self._table = self._phase
        if span.profile and span.gamma and _is_tilted(span):
            channel = channel_of_bins(span.profile.offsets, field.shape[1], sample_rate)
            shape = span.profile.tilt[1][
                channel[self._transform.bins] if self._transform else channel
            ]
            self._table = aligned_empty(2 * len(shape), self._phase.dtype)
            self._table[:] = np.concatenate([self._phase, shape])
        self.power = 0.0
        """Typical, in W, as last seen."""
        self.dispersion = 0.0
        """The typical phase of the spectrum's components, in rad/km, as last seen."""

    def __enter__(self) -> "_Medium":
        if self._transform:
            rearrange(self._field.reshape(-1), True)
        return self

    def __exit__(self, *raised: object) -> None:
        if self._transform:
            rearrange(self._field.reshape(-1), False)

    def disperse(self, distance: float, gain: float, tilt: float = 0.0) -> None:
        step = distance, gain, 0.0 if self._table is self._phase else tilt
        if self._transform:
            roots, twiddles, _ = self._transform
            fourth = disperse_split(self._field, roots, twiddles, self._table, step)
        else:
            spectrum = scipy.fft.fft(self._field, overwrite_x=True, norm="ortho")
            fourth = disperse_spectrum(spectrum, self._table, step)
            self._field[...] = scipy.fft.ifft(spectrum, overwrite_x=True, norm="ortho")
        self.dispersion = fourth**0.25

    def rotate(self, radians_per_watt: float) -> None:
        frames = self._field[np.newaxis]
        self.power = kerr(frames, self._transform is not None, radians_per_watt, 1.0, frames)


class _Stepper:
    """Adaptive step-size control.

    A step h leaves an error of the order h³ γP Δ (Δ + α + γP), with Δ the dispersion's phase per
    km: the double commutators of the two operators. The fewest steps for a given sum of errors
    give each the same share. P and Δ are measured as the field goes, so pulses that compress or
    spectra that broaden get shorter steps.
    """

    def __init__(self, medium: _Medium, span: Span, step: float | None, accuracy: float) -> None:
        self._medium, self._span = medium, span
        self._equal = span.length / math.ceil(span.length / step - 1e-9) if step else None
        self._budget = 10 ** (accuracy / 20) / _ERROR_CONSTANT
        self._worst, self._longest = 0.0, math.inf
        self._alpha, self._rough_length = (
            abs(span.alpha),
            effective_length(span.length, span.alpha / 3),
        )
        if profile := span.profile:
            ways = np.diff(profile.positions)
            rates = abs(np.diff(profile.levels, axis=0)[ways > 0] / ways[ways > 0, np.newaxis])
            self._alpha = float(rates.max())
            self._rough_length = float(integrals(profile.positions, profile.total / 3).sum())
            tilting = abs(np.diff(profile.tilt[0])[ways > 0] / ways[ways > 0]).max()
            if _is_tilted(span):
                self._longest = _MOST_TILT / max(tilting * abs(profile.tilt[1]).max(), 1e-12)
        if not step:
            medium.disperse(0.0, 1.0)
            medium.rotate(0.0)

    def length(self, position: float, measured_at: float) -> float:
        """Of the step that starts at `position`."""
        span, left = self._span, self._span.length - position
        step = self._equal
        if step is None:
            level, fall = -span.alpha * position, span.alpha * (position - measured_at)
            if span.profile:
                level = span.profile.at(position)[0]
                fall = span.profile.at(measured_at)[0] - level
            kerr_rate = abs(span.gamma) * self._medium.power * math.exp(-fall)
            spread = self._medium.dispersion
            roughness = (kerr_rate * spread * (spread + self._alpha + kerr_rate)) ** (1 / 3)
            # The integral of the roughness over the span, were all of it like this stretch.
            whole = roughness * math.exp(min(-level / 3, 50))
            self._worst = max(self._worst, whole * self._rough_length)
            step = math.sqrt(self._budget / self._worst) / roughness if roughness else left
            if not step * MOST_STEPS > span.length:
                raise FlowgraphError(
                    f"a field of {self._medium.power:.3g} W needs more than {MOST_STEPS} steps; "
                    "is it in √W? If so, give 'step'"
                )
        return left / max(math.ceil(left / min(step, self._longest) - 1e-6), 1)


def _split_steps(medium: _Medium, span: Span, stepper: _Stepper) -> None:
    """The linear halves of neighbouring steps are done as one."""
    position = middle = 0.0
    while position < span.length * (1 - 1e-12):
        step = stepper.length(position, middle)
        distance = position + step / 2 - middle
        medium.disperse(distance, math.exp(-span.alpha * distance / 2))
        # Referred to the power at the middle of the step, so that loss is integrated exactly.
        weight = effective_length(step, span.alpha) * math.exp(span.alpha * step / 2)
        medium.rotate(span.gamma * weight)
        position, middle = position + step, position + step / 2
    rest = span.length - middle
    medium.disperse(rest, math.exp(-span.alpha * rest / 2))


def _follow_profile(medium: _Medium, span: Span, stepper: _Stepper) -> None:
    """The same steps, where the power along the span is a table."""
    assert span.profile
    position = middle = level = tilt = covered = 0.0
    while True:
        done = position >= span.length * (1 - 1e-12)
        step = 0.0 if done else stepper.length(position, middle)
        there, tilted, _ = span.profile.at(position + step / 2)
        gain = math.exp((there - level) / 2)
        medium.disperse(position + step / 2 - middle, gain, (tilted - tilt) / 2)
        if done:
            return
        area = span.profile.at(position + step)[2]
        medium.rotate(span.gamma * (area - covered) * math.exp(-there))
        position, middle = position + step, position + step / 2
        level, tilt, covered = there, tilted, area
