"""The costs of the blind phase search (Pfau et al. 2009), a vector of test phases at a time."""

from typing import NamedTuple, Self

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.simd import LANES, Vector, load, maximum, minimum, splat, store
from fiberflow.flowgraph import Array

GROUP = 8
"""The symbols that share one sum."""
_ROUNDER = 1.5 * 2**23


class Search(NamedTuple):
    turns: Array
    """The cosines and the sines of the test phases, in whole vectors."""
    points: Array
    top: float
    """Of a square QAM, whose levels are then 0 to this; else 0."""
    unit: float
    """The points' unit of length."""

    @classmethod
    def of(cls, constellation: SignalSet, phases: int) -> Self:
        points = np.unique(constellation.points.round(9))
        angles = (
            np.resize(np.arange(phases), -(-phases // LANES) * LANES)
            * 2
            * np.pi
            / constellation.symmetry
            / phases
        )
        turns, levels = (
            np.array([np.cos(angles), np.sin(angles)], np.float32),
            np.unique(points.real),
        )
        even = len(levels) > 1 and np.allclose(np.diff(levels), levels[1] - levels[0])
        square = even and constellation.symmetry == 4 and len(levels) ** 2 == len(points)
        unit = float(levels[1] - levels[0]) if square else 1.0
        return cls(turns, points.astype(np.complex64), float(len(levels) - 1) * square, unit)

    def costs(self, symbols: Array, gain: float) -> Array:
        """(groups, test phases): the sums of the squared distances to the nearest points."""
        costs = np.empty((-(-len(symbols) // GROUP), self.turns.shape[1]), np.float32)
        _sum_distances(
            self, np.ascontiguousarray(symbols, np.complex64), np.float32(gain / self.unit), costs
        )
        return costs


@inlined
def _off_level(value: Vector, top: float) -> Vector:
    shifted = value + top / 2
    return shifted - minimum(maximum(shifted + _ROUNDER - _ROUNDER, 0.0), top)


@kernel
def _sum_distances(search: Search, symbols: Array, gain: np.float32, costs: Array) -> None:
    width = costs.shape[1]
    for group in range(len(costs)):
        for at in range(0, width, LANES):
            cosine, sine, cost = (
                load(search.turns, at),
                load(search.turns, width + at),
                splat(costs, 0.0),
            )
            for time in range(group * GROUP, min((group + 1) * GROUP, len(symbols))):
                x, y = symbols[time].real * gain, symbols[time].imag * gain
                real, imag = cosine * x + sine * y, cosine * y - sine * x
                if search.top:
                    real, imag = _off_level(real, search.top), _off_level(imag, search.top)
                    cost += real * real + imag * imag
                else:
                    least = splat(costs, 1e30)
                    for point in search.points:
                        across, up = real - point.real, imag - point.imag
                        least = minimum(across * across + up * up, least)
                    cost += least
            store(costs, group * width + at, cost)


@kernel
def running_sums(values: Array, reach: int, sums: Array) -> None:
    """Over the rows within `reach` of each, as far as there are any. Gives them in `sums`."""
    total = np.zeros(values.shape[1])
    for row in range(-reach, len(values)):
        for edge, sign in ((row + reach, 1.0), (row - reach - 1, -1.0)):
            if 0 <= edge < len(values):
                for column in range(len(total)):
                    total[column] += sign * values[edge, column]
        for column in range(len(total) if row >= 0 else 0):
            sums[row, column] = total[column]
