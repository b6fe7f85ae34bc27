"""The responses of analog low-pass filters."""

from typing import Any, Literal

import numpy as np

from fiberflow.flowgraph import Array

Shape = Literal["bessel-thomson", "butterworth"]


def low_pass(
    frequencies: Array, bandwidth: float, shape: Shape = "bessel-thomson", order: int = 4
) -> Array:
    """With half power at the bandwidth, and without the delay that it has at 0 Hz."""
    from scipy import signal

    design: Any = (
        signal.bessel(order, 1, analog=True, norm="mag", output="zpk")
        if shape == "bessel-thomson"
        else signal.butter(order, 1, analog=True, output="zpk")
    )
    poles, s = design[1], 1j * np.asarray(frequencies) / bandwidth
    response = np.exp(-s * np.sum(1 / poles).real)
    for pole in poles:
        response /= 1 - s / pole
    return np.asarray(response)
