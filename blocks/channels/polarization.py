"""Polarization effects: rotation, polarization-dependent loss, and the waveplates of PMD."""

import math

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.streams.signals import Complex, OpticalField, Symbols, known
from fiberflow.blocks.units import Angle, AngularSpeed, linear
from fiberflow.flowgraph import Array, Block, Decibels, FlowgraphError, Input, Output


def check_two_polarizations(stream: Complex, parameter: str | None = None) -> None:
    if stream.polarizations != 2:
        cause = "needs two polarizations; set the Modulator's polarizations to 2"
        raise FlowgraphError(cause, parameter=parameter)


def rotation(angle: float, phase: float) -> Array:
    """Retards y against x by `phase`, and then rotates the axes by `angle`."""
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.asarray(
        np.array([[cosine, -sine], [sine, cosine]]) * np.exp(0.5j * phase * np.array([1, -1]))
    )


def random_rotation(rng: np.random.Generator) -> Array:
    """Uniform (Haar) over the unitary Jones matrices of determinant 1."""
    a, b = (pair := rng.normal(size=4).view(complex)) / np.linalg.norm(pair)
    return np.array([[a, -b.conjugate()], [b, a.conjugate()]])


def mixed(matrix: Array, signal: Array) -> Array:
    """The matrix may have a last axis that runs along the signal."""
    matrix = matrix.astype(signal.dtype).reshape(2, 2, -1)
    return np.asarray(matrix[:, 0] * signal[:, :1] + matrix[:, 1] * signal[:, 1:])


def through_plate(field: Array, matrix: Array, delays: Array) -> Array:
    """A rotation, and then x delayed against y. `delays` is that response, for x and for y."""
    spectrum = scipy.fft.fft(mixed(matrix, field), overwrite_x=True)
    spectrum *= delays
    return np.asarray(scipy.fft.ifft(spectrum, overwrite_x=True))


class PolarizationRotator(Block):
    """Rotation of the state of polarization (SOP) by a unitary Jones matrix.

    It retards y against x by the phase φ, and then rotates by the angle θ:

        x′ = x e^(jφ/2) cos θ − y e^(−jφ/2) sin θ
        y′ = x e^(jφ/2) sin θ + y e^(−jφ/2) cos θ

    If neither is given, each shard (an independently seeded part of a run) draws a matrix uniformly
    at random. It needs a dual-polarization signal.

    Example:
        >>> x_only = np.array([[1], [0]], complex)
        >>> rotated = b.PolarizationRotator(angle="30 deg")(x_only, sample_rate=64e9)
        >>> [round(float(abs(field) ** 2), 2) for field in rotated[:, 0]]  # Malus's law
        [0.75, 0.25]
    """

    keywords = (
        "state of polarization",
        "SOP",
        "RSOP",
        "Jones matrix",
        "polarization scrambler",
        "dual-polarization",
        "DP",
    )

    angle: Angle | None = Field(
        None,
        description="Rotation angle θ. If left out, it is 0, or random if `phase` is left out too.",
    )
    phase: Angle | None = Field(
        None,
        description="Retardation φ of y against x. If left out, it is 0, or random if `angle` is "
        "left out too.",
    )
    speed: AngularSpeed = Field(
        0.0,
        description="Angular speed on the Poincaré sphere of a further, endless rotation, which "
        "runs on across frames.",
    )

    input = Input(OpticalField, Symbols)
    output = Output(OpticalField, Symbols, description="of the input's kind")

    _step: float
    _matrix: Array
    _time: int

    def prepare(self, stream: OpticalField | Symbols) -> OpticalField | Symbols:
        check_two_polarizations(stream)
        name = "symbol_rate" if isinstance(stream, Symbols) else "sample_rate"
        self._step = self.speed and self.speed / 2 / known(name, getattr(stream, name))
        return stream.but(noise_variance=None)

    def start(self) -> None:
        drawn = self.angle is None and self.phase is None
        self._matrix = (
            random_rotation(self.rng) if drawn else rotation(self.angle or 0, self.phase or 0)
        )
        self._time = 0

    def work(self, signal: Array) -> Array:
        signal, count = mixed(self._matrix, signal), len(signal) * signal.shape[-1]
        if self._step:
            angles = self._step * (self._time + np.arange(count).reshape(len(signal), -1))
            cosine, sine = (part(angles).astype(signal.real.dtype) for part in (np.cos, np.sin))
            x, y = signal[:, 0], signal[:, 1]
            signal, self._time = (
                np.stack([cosine * x - sine * y, sine * x + cosine * y], 1),
                self._time + count,
            )
        return signal


class PDL(Block):
    """Polarization-dependent loss (PDL): unequal attenuation of two orthogonal polarizations.

    The power transmissions of the two axes are normalized, so that an unpolarized signal keeps its
    mean power:

        PDL = 10 log₁₀(T_max/T_min),    (T_max + T_min)/2 = 1

    It needs a dual-polarization signal.

    Example:
        >>> field = b.PDL(loss=3, angle=0)(np.ones((2, 1), complex), sample_rate=64e9)
        >>> [round(float(abs(one) ** 2), 2) for one in field[:, 0]]
        [1.33, 0.67]
    """

    keywords = ("polarization-dependent loss", "Jones matrix", "dual-polarization", "DP")

    loss: Decibels = Field(
        ge=0, le=100, description="Ratio of the maximum to the minimum power transmission."
    )
    angle: Angle | None = Field(
        None,
        description="Angle of the low-loss axis from x. If left out, each shard (an independently "
        "seeded part of a run) draws a random axis.",
    )

    input = Input(OpticalField, Symbols)
    output = Output(OpticalField, Symbols, description="of the input's kind")

    _matrix: Array

    def prepare(self, stream: OpticalField | Symbols) -> OpticalField | Symbols:
        check_two_polarizations(stream)
        return stream.but(noise_variance=None)

    def start(self) -> None:
        axes = random_rotation(self.rng) if self.angle is None else rotation(self.angle, 0)
        powers = np.array([linear(self.loss), 1])
        self._matrix = axes * np.sqrt(powers / powers.mean()) @ axes.conj().T

    def work(self, signal: Array) -> Array:
        return mixed(self._matrix, signal)
