"""The LLRs of a constellation's bits, a vector of symbols at a time."""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.constellations.factors import Factors
from fiberflow.blocks.detection.likelihoods import (
    LOWEST,
    NEGLIGIBLE,
    checked_points,
    log_sum_where,
    metric_of,
    noise_terms,
    scratch_for,
    take_axes,
)
from fiberflow.blocks.detection.tabulated_density import DensityTable
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import exp, log_ratio
from fiberflow.blocks.kernels.simd import (
    Vector,
    aligned_zeros,
    bitmask,
    gather,
    maximum,
    minimum,
    select,
    store,
    store_some,
)
from fiberflow.blocks.kernels.simd.native import LANES, load, splat, transpose
from fiberflow.blocks.kernels.simd.vector import HAS_AVX512
from fiberflow.flowgraph import Array

_GREATEST_PRIOR = 100.0
HEADROOM = 70.0
"""The best point weighs exp(this), which leaves room for LLRs up to 135 in one pass."""
_FAINT = 1e-28


class _Room(NamedTuple):
    """Vectors for each received axis, for each point, and for each bit."""

    received: Array
    metrics: Array
    weights: Array
    priors: Array
    """Empty if there are none."""
    llrs: Array
    lines: Array
    """For each point of an axis, the slope and the intercept of its metric in the sample."""


def bit_llrs(
    factors: Factors,
    points: Array,
    noise: float | DensityTable,
    exact: bool = True,
    priors: Array | None = None,
) -> Array:
    """From (symbols, complex dimensions) to (symbols, bits). With `priors`, they are extrinsic."""
    points, width = checked_points(factors, points), factors.label_length
    llrs = np.empty((len(points), width), np.float32)
    priors = llrs[:0] if priors is None else priors.reshape(llrs.shape)
    rows = width * (len(priors) > 0), max(width, LANES)
    given, found = (aligned_zeros(LANES * count, np.float32) for count in rows)
    # The length of a tuple is a constant to the compiler, which then unrolls the axes of a QAM.
    (precision, table), bits = noise_terms(factors, noise), int(factors.sizes[0, 1])
    unrolled = table is None and 2 <= bits <= 4 and (factors.sizes == (1, bits)).all()
    x = factors.coordinates[..., 0].astype(float)
    lines = np.stack([2 * precision * x, factors.log_priors - precision * x * x], -1)
    received, metrics, weights = scratch_for(factors, points.shape[1])
    room = _Room(received, metrics, weights, given, found, lines.astype(np.float32))
    _demap(
        factors,
        (0,) * bits if unrolled else None,
        points,
        precision,
        table,
        exact,
        priors,
        llrs,
        room,
    )
    return llrs


@inlined
def _add_priors(factors: Factors, factor: int, room: _Room) -> Vector:
    """Gives the best of the new metrics."""
    bits, costs, best = factors.sizes[factor, 1], room.weights, splat(room.metrics, LOWEST)
    store(costs, 0, splat(costs, 0.0))
    for place in range(bits):
        prior = load(room.priors, factors.bits[factor, bits - 1 - place] * LANES)
        for at in range(0, LANES << place, LANES):
            store(costs, at + (LANES << place), load(costs, at) + prior)
    for at in range(0, LANES << bits, LANES):
        metric = load(room.metrics, at) - load(costs, at)
        store(room.metrics, at, metric)
        best = maximum(metric, best)
    return best


@inlined
def _max_log(factors: Factors, factor: int, room: _Room) -> None:
    bits = factors.sizes[factor, 1]
    for bit in range(bits):
        half = LANES << (bits - 1 - bit)
        zero = one = splat(room.metrics, LOWEST)
        for at in range(0, half, LANES):
            low, high = load(room.metrics, at), load(room.metrics, at + half)
            zero, one = maximum(low, zero), maximum(high, one)
            store(room.metrics, at, maximum(low, high))
        store(room.llrs, factors.bits[factor, bit] * LANES, zero - one)


@inlined
def _mend_faint(factors: Factors, factor: int, room: _Room) -> None:
    """Where one side of a bit has underflowed, weigh each against its own best point."""
    size = 1 << factors.sizes[factor, 1]
    for bit in range(factors.sizes[factor, 1]):
        half, at = size >> (bit + 1), factors.bits[factor, bit] * LANES
        faint = load(room.weights, half * LANES) < _FAINT
        if bitmask(faint):
            llr = log_sum_where(room.metrics, size, half, 0)
            llr -= log_sum_where(room.metrics, size, half, half)
            store(room.llrs, at, select(faint, llr, load(room.llrs, at)))


@inlined
def _demap_factor(
    factors: Factors,
    factor: int,
    axis_bits: tuple[int, ...] | None,
    precision: float,
    table: DensityTable | None,
    exact: bool,
    room: _Room,
) -> None:
    """Each bit in turn sums the weights of its two values, and is then merged away."""
    received, metrics, weights = room.received, room.metrics, room.weights
    bits = factors.sizes[factor, 1] if axis_bits is None else len(axis_bits)
    size, best, y = (
        1 << bits,
        splat(metrics, LOWEST),
        load(received, factors.axes[factor, 0] * LANES),
    )
    for point in range(size):
        if axis_bits is None:
            metric = metric_of(factors, factor, point, received, precision, table)
            metric += factors.log_priors[factor, point]
        else:
            metric = y * room.lines[factor, point, 0] + room.lines[factor, point, 1]
        store(metrics, point * LANES, metric)
        best = maximum(metric, best)
    if len(room.priors):
        best = _add_priors(factors, factor, room)
    if not exact:
        _max_log(factors, factor, room)
        return
    for point in range(size):
        excess = load(metrics, point * LANES) - best + HEADROOM
        store(weights, point * LANES, exp(maximum(excess, NEGLIGIBLE)))
    least = splat(metrics, 1.0)
    for bit in range(bits):
        half = size >> (bit + 1)
        zero, one = load(weights, 0), load(weights, half * LANES)
        store(weights, 0, zero + one)
        for point in range(1, half if axis_bits is None else size // 2):
            if point < half:
                low, high = load(weights, point * LANES), load(weights, (point + half) * LANES)
                zero, one = zero + low, one + high
                store(weights, point * LANES, low + high)
        store(room.llrs, factors.bits[factor, bit] * LANES, log_ratio(zero, one))
        store(weights, half * LANES, minimum(zero, one))
        least = minimum(minimum(zero, one), least)
    if bitmask(least < _FAINT):
        _mend_faint(factors, factor, room)


@kernel
def _demap(
    factors: Factors,
    axis_bits: tuple[int, ...] | None,
    points: Array,
    precision: float,
    table: DensityTable | None,
    exact: bool,
    priors: Array,
    llrs: Array,
    room: _Room,
) -> None:
    width = factors.label_length
    for first in range(0, len(points), LANES):
        take_axes(points, first, room.received)
        for lane in range(min(LANES, len(priors) - first)):
            for bit in range(width):
                prior = min(max(priors[first + lane, bit], -_GREATEST_PRIOR), _GREATEST_PRIOR)
                room.priors[bit * LANES + lane] = prior
        for factor in range(len(factors.sizes)):
            _demap_factor(factors, factor, axis_bits, precision, table, exact, room)
        for at in range(0, len(room.priors), LANES):
            store(room.llrs, at, load(room.llrs, at) - load(room.priors, at))
        if not HAS_AVX512 and width <= LANES and first + LANES * LANES <= len(points):
            # Gathers are slow here. Each row is a symbol's bits, and then what the next replaces.
            transpose(room.llrs, 0, LANES)
            for lane in range(LANES):
                store(llrs, (first + lane) * width, load(room.llrs, lane * LANES))
            continue
        if not HAS_AVX512:
            for lane in range(min(LANES, len(points) - first)):
                for bit in range(width):
                    llrs[first + lane, bit] = room.llrs[bit * LANES + lane]
            continue
        for at in range(0, width * LANES, LANES):
            start = first * width + at
            interleaved = gather(room.llrs, 0, load(factors.interleaving, at))
            store_some(llrs, start, llrs.size - start, interleaved)
