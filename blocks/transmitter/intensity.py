"""The transmitters of direct detection, which turn a real drive into optical power."""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.dsp.pulses import filtered
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.elementary import cos_sin, log_ratio
from fiberflow.blocks.kernels.noise import unit_noise
from fiberflow.blocks.kernels.simd import LANES, load_some, maximum, splat, sqrt, store_complex
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import OpticalField, known
from fiberflow.blocks.units import Bandwidth, Wavelength, dbm, linear, watts
from fiberflow.flowgraph import (
    Array,
    Block,
    Decibels,
    FlowgraphError,
    Input,
    Number,
    Output,
    Plausible,
    Power,
    Unit,
)

_USUAL_EXTINCTION, _DARKEST = 5.0, 1e-6
_RIN = Unit("dB/Hz", {"dBc/Hz": 1})
_KAPPA = Unit("GHz/mW", {"THz/W": 1, "Hz/W": 1e-12})
_DAMPING = Unit("/ns", {"1/ns": 1, "/s": 1e-9, "1/s": 1e-9})


class _IntensityModulator(Block):
    power: Power = Field(0.0, ge=-100, le=60, description="Mean optical power of the output.")
    extinction_ratio: Decibels | None = Field(
        None,
        gt=0,
        le=100,
        description="Extinction ratio ER: the power at a drive of +1 over that at −1. If this and "
        "`oma` are left out, 5 dB.",
    )
    oma: Power | None = Field(
        None,
        description="Outer optical modulation amplitude (OMA): the difference of those two powers, "
        "in place of `extinction_ratio`.",
    )
    rin: Annotated[float, _RIN, Plausible(_RIN, 100, 180)] | None = Field(
        None,
        lt=0,
        description="Relative intensity noise (RIN) of the laser, one-sided and white, such as "
        "−140. If left out, there is none.",
    )
    wavelength: Wavelength | None = Field(
        None,
        ge=200,
        le=20_000,
        description="Wavelength of the laser. If left out, that of the `PulseShaper`.",
    )

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = (("extinction_ratio", "oma"),)

    input = Input(Electrical, description="the drive, as from a PulseShaper of the kind electrical")
    output = Output(OpticalField)

    _depth: float
    """The OMA over twice the mean power."""
    _noise: float

    def prepare(self, stream: Electrical) -> OpticalField:
        if self.oma is None:
            ratio = linear(self.extinction_ratio or _USUAL_EXTINCTION)
            self._depth = (ratio - 1) / (ratio + 1)
        elif (depth := linear(self.oma - self.power) / 2) > 1 + 1e-3:
            most = f"{dbm(2 * watts(self.power)):.2f} dBm, twice the mean power"
            raise FlowgraphError(
                f"would need negative intensities; the most is {most}", parameter="oma"
            )
        else:
            self._depth = min(depth, 1)
        self._noise = 0.0
        if self.rin is not None:
            self._noise = math.sqrt(linear(self.rin) * known("sample_rate", stream.sample_rate) / 2)
        if stream.frame:
            self.set_frames(input=stream.frame, output=stream.frame)
        self.set_effort(2)
        wavelength = self.wavelength or stream.wavelength
        return stream.to(
            OpticalField, power=self.power, wavelength=wavelength, link=(), intensity=True
        )

    @abstractmethod
    def _swing(self, drive: Array) -> Array:
        """The optical power over its mean, less 1, as far as it is linear in the drive."""

    def audit(self, drive: Array, field: Array) -> None:
        mean, spread = float(drive.mean()), float(drive.std())
        beyond = np.mean(abs(drive) > 1.25)
        if drive.size >= 1000 and spread and (abs(mean) > 0.25 or spread < 0.2 or beyond > 0.4):
            cause = f"the drive has a mean of {mean:.3g} and an RMS of {spread:.3g} about it"
            cure = "the power and the extinction ratio are for outer levels of −1 and +1"
            self.warn(cause, name="power", cure=cure)
        if (share := float(np.mean(self._swing(drive) < -1.001))) > 1e-3:
            self.warn(
                f"the drive asks for a negative intensity {share:.1%} of the time, and is clipped",
                name="clipped",
                cure="lower the extinction ratio, or the pulses' overshoot",
                measured=share,
                promised=0,
            )

    def _laser_noise(self, shape: tuple[int, ...]) -> Array:
        """The factor on the power: flat, and empty without noise."""
        if not self._noise:
            return np.empty(0, np.float32)
        factor = unit_noise(shape, self.rng).ravel()
        factor *= self._noise
        factor += 1
        return factor


class MZM(_IntensityModulator):
    """Mach-Zehnder modulator (MZM) for intensity modulation: push-pull, biased at half power.

    It has no chirp. With the drive v, whose outer levels are ±1, the mean power P and the depth
    m = (ER − 1)/(ER + 1), the field is

        A = √(2P) cos(π/4 − θv/2),    sin θ = m

    So a high extinction ratio moves the inner levels of PAM4 outward, unless it is `linearized`.

    Example:
        >>> field = b.MZM(power="1 mW", extinction_ratio=10)(np.array([-1, -1 / 3, 1 / 3, 1]))
        >>> [round(float(power), 2) for power in 1e3 * abs(field) ** 2]
        [0.18, 0.69, 1.31, 1.82]
    """

    keywords = (
        "Mach-Zehnder modulator",
        "intensity modulation",
        "IM/DD",
        "extinction ratio",
        "OMA",
        "RIN",
    )

    linearized: bool = Field(
        False, description="Whether an arcsine predistortion makes the power linear in the drive."
    )

    def _swing(self, drive: Array) -> Array:
        return drive * np.float32(self._depth * self.linearized)

    def work(self, drive: Array) -> Array:
        slope, field = math.asin(self._depth), np.empty(drive.shape, np.complex64)
        if self.linearized:
            drive, slope = np.arcsin(self._swing(drive).clip(-1, 1)), 1.0
        noise = self._laser_noise(drive.shape)
        _interfere(watts(self.power), slope, drive.ravel(), noise, field.ravel())
        return field


@kernel
def _interfere(mean: float, slope: float, drive: Array, noise: Array, field: Array) -> None:
    for at in range(0, len(drive), LANES):
        count = len(drive) - at
        angle = load_some(drive, at, count) * (slope / 2) - math.pi / 4
        amplitude = cos_sin(angle)[0] * math.sqrt(2 * mean)
        if len(noise):
            amplitude *= sqrt(maximum(load_some(noise, at, count), 0.0))
        store_complex(field, at, count, amplitude, splat(amplitude, 0.0))


class EML(_IntensityModulator):
    """Electro-absorption modulated laser (EML): its power follows the drive, with transient chirp.

    With the drive v, whose outer levels are ±1, and the depth m = (ER − 1)/(ER + 1),

        P(t) = P (1 + m v),    A = √P(t) exp(−j (α/2) ln P(t))

    A positive chirp α raises the optical frequency while the power rises. In standard fiber at 1550
    nm, that brings the first null of power fading nearer.

    Example:
        >>> field = b.EML(power="1 mW", oma="1 mW")(np.array([-1, -1 / 3, 1 / 3, 1]))
        >>> [round(float(power), 2) for power in 1e3 * abs(field) ** 2]
        [0.5, 0.83, 1.17, 1.5]
    """

    keywords: ClassVar[tuple[str, ...]] = (
        *("electro-absorption modulator", "EAM", "intensity modulation", "IM/DD", "chirp"),
        *("extinction ratio", "OMA", "RIN"),
    )

    chirp: Number = Field(
        0.0, ge=-20, le=20, description="Chirp parameter α, typically from −0.5 to 1."
    )

    def _swing(self, drive: Array) -> Array:
        return drive * np.float32(self._depth)

    def _drift(self, powers: Array) -> Array:
        """The phase beside that of the transient chirp, or an empty array."""
        return np.empty(0, np.float32)

    def work(self, drive: Array) -> Array:
        powers, field = self._swing(drive) + 1, np.empty(drive.shape, np.complex64)
        noise = self._laser_noise(drive.shape)
        parts = (part.ravel() for part in (powers, noise, self._drift(powers), field))
        _chirped(watts(self.power), -self.chirp / 2, *parts)
        return field


@kernel
def _chirped(
    mean: float, slope: float, powers: Array, noise: Array, drift: Array, field: Array
) -> None:
    for at in range(0, len(powers), LANES):
        count = len(powers) - at
        power = maximum(load_some(powers, at, count), _DARKEST)
        phase = log_ratio(power, splat(power, 1.0)) * slope
        if len(drift):
            phase += load_some(drift, at, count)
        if len(noise):
            power *= maximum(load_some(noise, at, count), 0.0)
        (cosine, sine), amplitude = cos_sin(phase), sqrt(power * mean)
        store_complex(field, at, count, amplitude * cosine, amplitude * sine)


class DML(EML):
    """Directly modulated laser (DML), with transient and adiabatic chirp and a resonance.

    Its power is that of an `EML`, after the small-signal response of the resonance f_r with the
    damping γ. With the chirp α and the adiabatic coefficient κ, its optical frequency rises by

        Δν = (α/4π)(d ln P/dt + κP),    H(f) = f_r²/(f_r² − f² + jfγ/2π)

    The mean of that shift is left out, as is the response's delay at 0 Hz.

    Example:
        >>> drive = np.tile(np.repeat([-1.0, 1.0], 64), 4)
        >>> field = b.DML(power="5 mW", oma="4 mW")(drive, sample_rate=100e9)
        >>> turn = np.angle(field[101] / field[100]) - np.angle(field[31] / field[30])
        >>> round(float(-turn / (2 * np.pi) * 100), 1)  # GHz: 3/4π × 13 GHz/mW × 4 mW
        12.4
    """

    keywords = ("directly modulated laser", "DFB", "VCSEL", "adiabatic chirp", "IM/DD", "RIN")

    chirp: Number = Field(
        3.0, ge=-20, le=20, description="Linewidth enhancement factor α, typically from 2 to 5."
    )
    adiabatic_chirp: Annotated[float, _KAPPA, Plausible(_KAPPA, 0.1, 200, 13)] = Field(
        13.0, ge=0, description="Adiabatic chirp coefficient κ, typically from 10 to 15."
    )
    resonance: Bandwidth | None = Field(
        None,
        gt=0,
        description="Relaxation oscillation frequency f_r. If left out, the power follows the "
        "drive at once.",
    )
    damping: Annotated[float, _DAMPING, Plausible(_DAMPING, 1, 1000, 60)] | None = Field(
        None, gt=0, description="Damping rate γ of that oscillation. If left out, 2π f_r."
    )

    _response: Array | None
    _step: float

    def prepare(self, stream: Electrical) -> OpticalField:
        frame = known("frame", stream.frame, cure="it needs periodic frames")
        rate, self._response = known("sample_rate", stream.sample_rate), None
        self._step = -self.chirp / 2 * 1e12 * self.adiabatic_chirp * watts(self.power) / rate
        if (swing := abs(self._step) / math.pi) > 100:
            cause = f"shifts the frequency by {swing:.0e} times the sample rate; it is in GHz/mW"
            raise FlowgraphError(cause, parameter="adiabatic_chirp")
        if swing > 0.5:
            cause = f"its chirp spans up to {swing * rate / 1e9:.0f} GHz, which aliases"
            self.warn(cause, name="sample-rate", cure="raise the shaper's samples_per_symbol")
        if self.resonance:
            ratio = scipy.fft.rfftfreq(frame, 1 / rate) / self.resonance
            loss = 1e9 * self.damping / (2 * math.pi * self.resonance) if self.damping else 1.0
            response = np.exp(1j * loss * ratio) / (1 - ratio**2 + 1j * loss * ratio)
            self._response = response.astype(np.complex64)
        elif self.damping:
            self.warn("damping has no effect without a resonance", name="unused")
        return super().prepare(stream)

    def _swing(self, drive: Array) -> Array:
        return super()._swing(drive if self._response is None else filtered(drive, self._response))

    def _drift(self, powers: Array) -> Array:
        excess = np.maximum(powers, 0, dtype=float)
        excess -= excess.mean(axis=-1, keepdims=True)
        return np.asarray(self._step * (excess.cumsum(axis=-1) - excess / 2), np.float32)
