"""Between a stream's (frames, polarizations, time) and the order in which points fill it."""

import numpy as np

from fiberflow.flowgraph import Array


def to_points(symbols: Array, dimensions: int) -> Array:
    """(points, complex dimensions): both polarizations, then the next time slot."""
    return np.ascontiguousarray(symbols.transpose(0, 2, 1)).reshape(-1, dimensions)


def from_points(points: Array, frames: int, polarizations: int) -> Array:
    return points.reshape(frames, -1, polarizations).transpose(0, 2, 1)
