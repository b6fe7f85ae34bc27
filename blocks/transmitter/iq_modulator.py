"""The electro-optic modulator."""

import math

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams.signals import OpticalField, Samples, known
from fiberflow.blocks.units import linear, watts
from fiberflow.flowgraph import Array, Block, Decibels, Input, Number, Output, Power


class IQModulator(Block):
    """Nested Mach-Zehnder modulators at their null points, for each polarization.

    The input is the drive. Each arm gives sin(πv/2Vπ), so a strong drive compresses the peaks,
    and a finite extinction leaks the carrier. A booster brings each frame to the launch power.
    """

    drive: Number = Field(0.15, gt=0, le=2, description="The RMS voltage of each arm, in Vπ.")
    extinction_ratio: Decibels | None = Field(None, gt=0, description="Perfect if left out.")
    power: Power | None = Field(None, ge=-100, le=60, description="The input's if left out.")

    input = Input(OpticalField, Samples)
    output = Output(OpticalField)

    _power: float

    def prepare(self, stream: OpticalField | Samples) -> OpticalField:
        frame, power = known("frame", stream.frame), known("power", self.power, stream.power)
        self._power = watts(power) / stream.polarizations
        self.set_frames(input=frame, output=frame)
        self.set_effort(4)
        return stream.to(OpticalField, power=power, noise_variance=None)

    def work(self, drive: Array) -> Array:
        angles = at_power(drive, 2 * (math.pi / 2 * self.drive) ** 2).view(drive.real.dtype)
        arms = np.sin(angles).view(drive.dtype)
        if self.extinction_ratio is not None:
            arms += 1j * (np.cos(angles) / math.sqrt(linear(self.extinction_ratio))).view(
                drive.dtype
            )
        return at_power(arms, self._power)


def at_power(frames: Array, power: float | Array) -> Array:
    """In each polarization, on average."""
    reals = frames.view(frames.real.dtype)
    present = 2 * np.mean(reals * reals, axis=(1, 2), keepdims=True, dtype=np.float64)
    return np.asarray(frames * np.sqrt(power / np.maximum(present, 1e-30)).astype(reals.dtype))
