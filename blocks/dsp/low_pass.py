"""The responses of analog low-pass filters."""

import math
from functools import cache
from typing import Literal

import numpy as np

from fiberflow.flowgraph import Array

Shape = Literal["bessel-thomson", "butterworth"]


def low_pass(
    frequencies: Array, bandwidth: float, shape: Shape = "bessel-thomson", order: int = 4
) -> Array:
    """With half power at the bandwidth, and without the delay that it has at 0 Hz."""
    poles, s = _poles(shape, order), 1j * np.asarray(frequencies) / bandwidth
    response = np.exp(-s * np.sum(1 / poles).real)
    for pole in poles:
        response /= 1 - s / pole
    return np.asarray(response)


@cache
def _poles(shape: Shape, order: int) -> Array:
    """With half power at 1 rad/s. Importing `scipy.signal` for them would take a second."""
    if shape == "butterworth":
        return np.asarray(-np.exp(0.5j * np.pi * np.arange(1 - order, order, 2) / order))
    # The reverse Bessel polynomial, highest power first.
    poles = np.roots(
        [math.perm(order + k, k) * math.comb(order, k) / 2**k for k in range(order + 1)]
    )
    low, high = 0.0, order + 1.0
    while low < (middle := (low + high) / 2) < high:
        passes = np.prod(abs(1 - 1j * middle / poles)) < math.sqrt(2)
        low, high = (middle, high) if passes else (low, middle)
    return np.asarray(poles / low, complex)
