"""The electro-optic modulator."""

import math

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams.signals import OpticalField, Samples, known
from fiberflow.blocks.units import linear, watts
from fiberflow.flowgraph import Array, Block, Decibels, Input, Number, Output, Power


class IQModulator(Block):
    """Optical IQ modulator: nested Mach-Zehnder modulators (MZM), biased at their null points.

    The input is the electrical drive, and each polarization has its own modulator. With the
    half-wave voltage V_π and the linear extinction ratio ER, the field is

        E ∝ t(v_I) + j t(v_Q),    t(v) = sin(πv/(2V_π)) + j cos(πv/(2V_π))/√ER

    So a strong drive compresses the peaks, and a finite extinction ratio leaks the carrier. A
    noiseless booster amplifier brings each frame to the launch power.

    Example:
        >>> pam4 = np.array([-3, -1, 1, 3]) * (1 + 1j)
        >>> field = b.IQModulator(drive=0.5, power="0 dBm")(pam4, sample_rate=64e9)
        >>> round(float(field[3].real / field[2].real), 2)  # 3 if it were linear
        2.53
    """

    keywords = (
        "Mach-Zehnder modulator",
        "MZM",
        "IQM",
        "electro-optic modulator",
        "extinction ratio",
        "Vpi",
        "modulator nonlinearity",
    )

    drive: Number = Field(
        0.15, gt=0, le=2, description="RMS drive voltage of I and of Q, as a fraction of V_π."
    )
    extinction_ratio: Decibels | None = Field(
        None, gt=0, description="Extinction ratio ER of each MZM. If left out, it is infinite."
    )
    power: Power | None = Field(
        None,
        ge=-100,
        le=60,
        description="Launch power, in all polarizations together. If left out, the input's "
        "nominal power.",
    )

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
    """Scales each frame to this mean power per polarization."""
    reals = frames.view(frames.real.dtype)
    present = 2 * np.mean(reals * reals, axis=(1, 2), keepdims=True, dtype=np.float64)
    return np.asarray(frames * np.sqrt(power / np.maximum(present, 1e-30)).astype(reals.dtype))
