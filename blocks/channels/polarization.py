"""What a link does to the polarization: rotation, PDL, and the plates that make PMD."""

import math

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.streams.signals import Complex, OpticalField, Symbols, known
from fiberflow.blocks.units import Angle, AngularSpeed, linear
from fiberflow.flowgraph import Array, Block, Decibels, FlowgraphError, Input, Output


def check_two_polarizations(stream: Complex, parameter: str | None = None) -> None:
    if stream.polarizations != 2:
        raise FlowgraphError("needs two polarizations; set the Modulator's", parameter=parameter)


def rotation(angle: float, phase: float) -> Array:
    """Retards y against x by `phase`, and then turns the axes by `angle`."""
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.asarray(
        np.array([[cosine, -sine], [sine, cosine]]) * np.exp(0.5j * phase * np.array([1, -1]))
    )


def random_rotation(rng: np.random.Generator) -> Array:
    """Uniform over all Jones matrices without loss."""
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
    """A Jones matrix without loss. If neither angle is given, each shard draws one at random."""

    angle: Angle | None = Field(None, description="By which the axes turn.")
    phase: Angle | None = Field(None, description="By which y is first retarded against x.")
    speed: AngularSpeed = Field(
        0.0, description="Of an endless turn on top, on the Poincaré sphere. It runs across frames."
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
    """Polarization-dependent loss. The mean power of an unpolarized signal stays."""

    loss: Decibels = Field(ge=0, le=100, description="Between the best and the worst polarization.")
    angle: Angle | None = Field(
        None, description="Of the best axis from x; each shard draws an axis if left out."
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
