"""The exact density of nonlinear phase noise, tabulated for the demapper's kernels.

A hypothesis is all that is sent in one time slot. The log-density of a received vector y is
−(|y|² + |x|² − 2|⟨y, x⟩|)/σ², plus a rest that is smooth in three coordinates: the amplitude along
x, the phase less its centre, and on two polarizations the energy across x. The table holds that
rest, once for each amplitude |x|.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy

from fiberflow.blocks.constellations.rings import group_amplitudes
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.standard import Constellation
from fiberflow.blocks.kernels.compiling import inlined
from fiberflow.blocks.kernels.elementary import angle_of, wrap
from fiberflow.blocks.kernels.simd import (
    LANES,
    Vector,
    gather,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    to_float,
    to_integer,
)
from fiberflow.blocks.nlpn.phase_series import LEAST_VARIANCE, centre_terms, phase_series, wrapped
from fiberflow.blocks.nlpn.statistics import Stages, noise_variance, with_noise
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.stream import Array

MOST_HYPOTHESES = 4096
_MOST_SHEETS = 2048

_ROWS, _COLUMNS, _LAYERS = 65, 513, 5
_ROW_STEP, _LAYER_STEP = 0.25, 5.0
"""In σ and in σ²."""
_MIDDLE = _COLUMNS // 2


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


def slot_points(constellation: SignalSet, polarizations: int) -> SignalSet:
    """The constellation of one time slot, whose polarizations share one nonlinear phase."""
    if constellation.dimensions > polarizations:
        cause = "spans several time slots, for which the exact density is not tabulated"
        raise FlowgraphError(cause, parameter="constellation")
    count = constellation.size ** (polarizations // constellation.dimensions)
    if count > MOST_HYPOTHESES:
        raise FlowgraphError(
            f"the exact density would weigh {count} hypotheses a time slot, and its limit is "
            f"{MOST_HYPOTHESES}; use an NLPNCompensator and the Gaussian density"
        )
    if constellation.dimensions == polarizations:
        return constellation
    order = constellation._by_label
    points, priors = constellation.points[order, 0], constellation.priors[order]
    pairs = np.stack(np.meshgrid(points, points, indexing="ij"), axis=-1).reshape(-1, 2)
    given: dict[str, Any] = {"points": pairs, "priors": np.outer(priors, priors).ravel()}
    return Constellation(**given)


@lru_cache(maxsize=4)
def density_table(stages: Stages, slot: SignalSet) -> DensityTable:
    stages = with_noise(stages, LEAST_VARIANCE)
    variance, points = noise_variance(stages), slot.points[slot._by_label]
    deviation, radii = math.sqrt(variance), np.linalg.norm(points, axis=1)
    amplitudes, shells = group_amplitudes(radii, 0.01 * deviation)
    layers = _LAYERS if slot.dimensions == 2 else 1
    if len(amplitudes) * layers > _MOST_SHEETS:
        raise FlowgraphError(
            f"has {len(amplitudes)} different amplitudes, and the exact density's limit here is "
            f"{_MOST_SHEETS // layers}",
            parameter="constellation",
        )
    lowest = np.maximum(amplitudes - _ROWS // 2 * _ROW_STEP * deviation, 0)
    rest = np.empty((len(amplitudes), layers, _ROWS, _COLUMNS), np.float32)
    reaches, deviations = np.empty((2, len(amplitudes)))
    rows = np.tile(np.arange(_ROWS) * _ROW_STEP * deviation, layers)
    across = np.repeat(np.arange(layers) * _LAYER_STEP * variance, _ROWS) if layers > 1 else None
    for shell, sent in enumerate(amplitudes):
        along = lowest[shell] + rows
        series = phase_series(stages, sent, along, across)
        offsets = np.linspace(-series.reach, series.reach, _COLUMNS)
        argument = 2 * along[:, np.newaxis] * sent / variance
        rounding = 1e-12 + 1e-14 * argument
        logs = _with_tails(2 * np.pi * series.density(offsets[np.newaxis]), offsets, rounding)
        rest[shell] = (logs + np.log(scipy.special.i0e(argument))).reshape(rest.shape[1:])
        reaches[shell] = series.reach
        deviations[shell] = series.deviations[abs(along - sent).argmin()]
    one, launched, mixed, arrived = centre_terms(stages, slot.dimensions)
    centres = wrapped(one + launched * radii**2)
    return DensityTable(
        rest=rest,
        shells=shells,
        coordinates=points.view(np.float64).astype(np.float32),
        radii=radii,
        lowest=lowest[shells],
        reaches=reaches[shells],
        deviations=deviations[shells],
        centres=centres,
        turn_along=float(mixed),
        turn_whole=float(arrived),
        variance=variance,
    )


def _with_tails(densities: Array, offsets: Array, rounding: Array) -> Array:
    """The logarithms. Where rounding hides them, they fall on as they would in Gaussian noise."""
    floor = rounding * densities.max(axis=1, keepdims=True)
    logs, rows = np.log(np.maximum(densities, floor)), np.arange(len(densities))
    peaks, fall = logs.max(axis=1, keepdims=True), np.sin(offsets[_MIDDLE:] / 2) ** 2
    for side in (slice(_MIDDLE, None), slice(_MIDDLE, None, -1)):
        seen = np.logical_and.accumulate(densities[:, side] > floor, axis=1)
        last = np.maximum(seen.sum(axis=1) - 1, 1)
        slopes = (logs[:, side][rows, last, np.newaxis] - peaks) / fall[last, np.newaxis]
        logs[:, side] = np.where(seen, logs[:, side], peaks + slopes * fall)
    return np.asarray(logs)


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
    first, third = gather(rest, start, at), gather(rest, start + _COLUMNS, at)
    first += (gather(rest, start + 1, at) - first) * right
    third += (gather(rest, start + _COLUMNS + 1, at) - third) * right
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
    row, down = _cell((along - table.lowest[point]) * (math.sqrt(precision) / _ROW_STEP), _ROWS)
    column, right = _cell((offset * (1 / reach) + 1.0) * float(_MIDDLE), _COLUMNS)
    sheet = _ROWS * _COLUMNS
    start, at = table.shells[point] * layers * sheet, row * _COLUMNS + column
    if layers == 1:
        rest = _on_sheet(table.rest, start, at, down, right)
    else:
        layer, deep = _cell((energy - along * along) * (precision / _LAYER_STEP), layers)
        rest = _on_sheet(table.rest, start, at + layer * sheet, down, right)
        rest += (
            _on_sheet(table.rest, start + sheet, at + layer * sheet, down, right) - rest
        ) * deep
    # Beyond the table, the logarithm goes on as it does in Gaussian noise.
    highest = table.lowest[point] + (_ROWS - 1) * _ROW_STEP / math.sqrt(precision)
    inside = maximum(minimum(along, highest), table.lowest[point])
    rest *= (
        maximum(_versine(offset) * (1 / _versine(reach)), 1.0) * (along + 1e-9) / (inside + 1e-9)
    )
    return rest + (overlap + overlap - radius * radius) * precision
