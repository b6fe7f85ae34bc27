"""The sums from which gain, noise variance and SNR follow."""

import numpy as np

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import LANES, load_complex, splat, total
from fiberflow.flowgraph import Array

_RUN = 64 * LANES
"""Terms summed in single precision before they join a sum in double."""


def error_moments(received: Array, sent: Array) -> tuple[Array, Array, Array]:
    """Σ|x|², Σ|e|² and Σ e x* along the last axis. With e = y − x, a small error stays exact."""
    if received.shape != sent.shape:
        raise ValueError(f"the shapes {received.shape} and {sent.shape} differ")
    length = received.shape[-1]
    sums = np.zeros((4, received.size // length))
    _accumulate(received.reshape(-1, length), sent.reshape(-1, length), sums)
    energy, error, real, imag = sums.reshape(4, *received.shape[:-1])
    return energy, error, real + 1j * imag


@kernel
def _accumulate(received: Array, sent: Array, sums: Array) -> None:
    rows, length = received.shape
    for row in range(rows):
        for first in range(0, length, _RUN):
            energy = error = real = imag = splat(sent, 0.0)
            for at in range(first, min(first + _RUN, length), LANES):
                xr, xi = load_complex(sent, row * length + at, length - at)
                yr, yi = load_complex(received, row * length + at, length - at)
                er, ei = yr - xr, yi - xi
                energy, error = energy + (xr * xr + xi * xi), error + (er * er + ei * ei)
                real, imag = real + (er * xr + ei * xi), imag + (ei * xr - er * xi)
            for index, vector in enumerate((energy, error, real, imag)):
                sums[index, row] += total(vector)
