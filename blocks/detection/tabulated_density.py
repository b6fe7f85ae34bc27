"""Reads the log-density of a received vector from a table, inside the demapper's kernels.

A hypothesis is all that is sent in one time slot. The log-density of a received vector y is
−(|y|² + |x|² − 2|⟨y, x⟩|)/σ², plus a rest that is smooth in three coordinates: the amplitude along
x, the phase less its centre, and on two polarizations the energy across x. The table holds that
rest, once for each amplitude |x|.
"""

import math
from typing import Any, NamedTuple

from fiberflow.blocks.kernels.compiling import inlined
from fiberflow.blocks.kernels.elementary import angle_of, wrap
from fiberflow.blocks.kernels.simd import (
    Vector,
    gather,
    maximum,
    minimum,
    sqrt,
    to_float,
    to_integer,
)
from fiberflow.blocks.kernels.simd.native import LANES, load, splat
from fiberflow.flowgraph import Array

ROWS, COLUMNS, LAYERS = 65, 513, 5
ROW_STEP, LAYER_STEP = 0.25, 5.0
"""In σ and in σ²."""
MIDDLE = COLUMNS // 2


class DensityTable(NamedTuple):
    """What is given for each hypothesis is in the order of the labels."""

    rest: Array
    """(amplitudes sent, energies across, amplitudes along, phases)."""
    shells: Array
    """The first index of each hypothesis."""
    coordinates: Array
    """(hypotheses, real axes)."""
    radii: Array
    lowest: Array
    """The amplitude of the first row."""
    reaches: Array
    """The phase of the last column."""
    deviations: Array
    """Of the phase, at the amplitude sent."""
    centres: Array
    """The part of the phase's centre that does not depend on y."""
    turn_along: float
    """The centre gains this times |⟨y, x⟩|."""
    turn_whole: float
    """And this times |y|²."""
    variance: float


@inlined
def _cell(position: Vector, nodes: int) -> tuple[Vector, Vector]:
    """The node below a position, and the way on to the next. A NaN goes to the last."""
    position = maximum(minimum(position, nodes - 1.001), 0.0)
    cell = to_integer(position)
    return cell, position - to_float(cell)


@inlined
def _versine(angle: Any) -> Any:
    """1 − cos, of a number or a vector, to 1 % up to π."""
    square = angle * angle
    half_chord = (square * (1 / 1920) - 1 / 24) * square + 1.0
    return square * half_chord * half_chord * 0.5


@inlined
def _on_sheet(rest: Array, start: int, at: Vector, down: Vector, right: Vector) -> Vector:
    first, third = gather(rest, start, at), gather(rest, start + COLUMNS, at)
    first += (gather(rest, start + 1, at) - first) * right
    third += (gather(rest, start + COLUMNS + 1, at) - third) * right
    return first + (third - first) * down


@inlined
def exact_metric(table: DensityTable, point: int, received: Array) -> Vector:
    """ln f(y|x) + |y|²/σ² + ln πσ² a polarization. `received` has a vector for each real axis."""
    real = imag = energy = splat(received, 0.0)
    for axis in range(0, table.coordinates.shape[1], 2):
        x, y = load(received, axis * LANES), load(received, (axis + 1) * LANES)
        u, v = table.coordinates[point, axis], table.coordinates[point, axis + 1]
        real, imag, energy = real + x * u + y * v, imag + y * u - x * v, energy + x * x + y * y
    radius, precision, layers = table.radii[point], 1 / table.variance, table.rest.shape[1]
    overlap = sqrt(real * real + imag * imag)
    centre = overlap * table.turn_along + energy * table.turn_whole + table.centres[point]
    offset, reach = wrap(angle_of(real, imag) - centre), table.reaches[point]
    along = overlap * (1 / max(radius, 1e-18))
    row, down = _cell((along - table.lowest[point]) * (math.sqrt(precision) / ROW_STEP), ROWS)
    column, right = _cell((offset * (1 / reach) + 1.0) * float(MIDDLE), COLUMNS)
    sheet = ROWS * COLUMNS
    start, at = table.shells[point] * layers * sheet, row * COLUMNS + column
    if layers == 1:
        rest = _on_sheet(table.rest, start, at, down, right)
    else:
        layer, deep = _cell((energy - along * along) * (precision / LAYER_STEP), layers)
        rest = _on_sheet(table.rest, start, at + layer * sheet, down, right)
        rest += (
            _on_sheet(table.rest, start + sheet, at + layer * sheet, down, right) - rest
        ) * deep
    # Beyond the table, the logarithm goes on as it does in Gaussian noise.
    highest = table.lowest[point] + (ROWS - 1) * ROW_STEP / math.sqrt(precision)
    inside = maximum(minimum(along, highest), table.lowest[point])
    rest *= (
        maximum(_versine(offset) * (1 / _versine(reach)), 1.0) * (along + 1e-9) / (inside + 1e-9)
    )
    return rest + (overlap + overlap - radius * radius) * precision
