"""LLRs, decisions and likelihoods, a vector of symbols at a time.

The noise is Gaussian, of a variance, or has a tabulated density. Numba compiles each case apart.
"""

import math

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import exp, log_ratio
from fiberflow.blocks.kernels.simd import (
    LANES,
    Vector,
    aligned_empty,
    aligned_zeros,
    bitmask,
    gather,
    load,
    load_complex,
    maximum,
    minimum,
    select,
    splat,
    store,
    store_some,
    to_integer,
)
from fiberflow.blocks.receiver.density_table import DensityTable, exact_metric
from fiberflow.blocks.receiver.factors import Factors
from fiberflow.flowgraph.stream import Array

# Between them, these keep every metric finite in single precision.
LEAST_VARIANCE = 1e-15
_GREATEST_SAMPLE = 1e9
_GREATEST_PRIOR = 100.0

_HEADROOM = 70.0
"""The best point weighs exp(this), which leaves room for LLRs up to 135 in one pass."""
_NEGLIGIBLE = -85.0
_LOWEST = -1e38


def _scratch(factors: Factors, dimensions: int) -> tuple[Array, ...]:
    """Vectors for the received axes, and for each point's metric and weight."""
    points = factors.log_priors.shape[1]
    return tuple(
        aligned_empty(LANES * count, np.float32) for count in (2 * dimensions, points, points)
    )


def _checked(factors: Factors, points: Array) -> Array:
    if points.ndim != 2 or 2 * points.shape[1] != factors.sizes[:, 0].sum():
        raise ValueError(f"symbols of shape {points.shape} do not fit the constellation")
    return np.ascontiguousarray(points, np.complex64)


def _noise(factors: Factors, noise: float | DensityTable) -> tuple[float, DensityTable | None]:
    """The inverse of the variance, and the table if there is one."""
    if not isinstance(noise, DensityTable):
        return 1 / max(noise, LEAST_VARIANCE), None
    if factors.coordinates.shape != (1, *noise.coordinates.shape):
        raise ValueError("the density was tabulated for another constellation")
    return 1 / noise.variance, noise


def bit_llrs(
    factors: Factors,
    points: Array,
    noise: float | DensityTable,
    exact: bool = True,
    priors: Array | None = None,
) -> Array:
    """From (symbols, complex dimensions) to (symbols, bits). With `priors`, they are extrinsic."""
    points = _checked(factors, points)
    llrs = np.empty((len(points), factors.label_length), np.float32)
    priors = llrs[:0] if priors is None else priors.reshape(llrs.shape)
    by_bit = aligned_zeros(2 * LANES * factors.label_length, np.float32).reshape(2, -1, LANES)
    _demap(
        factors,
        points,
        *_noise(factors, noise),
        exact,
        priors,
        llrs,
        *by_bit,
        *_scratch(factors, points.shape[1]),
    )
    return llrs


def llrs_of_metrics(metrics: Array) -> Array:
    """From (symbols, labels) log-probabilities, but for a constant, to (symbols, bits)."""
    size = metrics.shape[1]
    weights = np.exp(
        np.maximum(metrics - metrics.max(axis=1, keepdims=True) + _HEADROOM, _NEGLIGIBLE)
    )
    llrs = []
    while size := size // 2:
        halves = weights.reshape(-1, 2, size)
        llrs.append(-np.diff(np.log(np.einsum("kvp->kv", halves))))
        weights = halves[:, 0] + halves[:, 1]
    return np.hstack(llrs)


def nearest_labels(factors: Factors, points: Array, table: DensityTable | None = None) -> Array:
    """The label of the nearest point, or by a table of the likeliest, as an integer."""
    points, (_, table) = _checked(factors, points), _noise(factors, table or 1.0)
    labels = np.empty(len(points), np.int32)
    _decide(factors, points, table, labels, aligned_empty(2 * LANES * points.shape[1], np.float32))
    return labels


def log_evidence(factors: Factors, points: Array, noise: float | DensityTable) -> Array:
    """ln Σ P(x) f(y|x) for each received point y, with f = exp(−|y − x|²/σ²) in Gaussian noise."""
    points = _checked(factors, points)
    evidence, scratch = np.empty(len(points), np.float32), _scratch(factors, points.shape[1])[:2]
    _marginalize(factors, points, *_noise(factors, noise), evidence, *scratch)
    return evidence


def point_metrics(factors: Factors, points: Array, noise: float | DensityTable) -> Array:
    """ln P(x) f(y|x) less that of the best x, as (labels, symbols), for one whole factor."""
    points = _checked(factors, points)
    if len(factors.sizes) != 1:
        raise ValueError("the constellation is split into factors")
    result = np.empty((1 << factors.label_length, len(points)), np.float32)
    _score(
        factors, points, *_noise(factors, noise), result, *_scratch(factors, points.shape[1])[:2]
    )
    return result


def log_likelihood(factors: Factors, points: Array, table: DensityTable, label: int) -> Array:
    """ln f(y|x) for one hypothesis x, on the scale of `log_evidence`."""
    points, _ = _checked(factors, points), _noise(factors, table)
    if not 0 <= label < len(table.radii):
        raise IndexError(f"there is no label {label}")
    result = np.empty(len(points), np.float32)
    _weigh(points, table, label, result, _scratch(factors, points.shape[1])[0])
    return result


def likeliest_variance(factors: Factors, points: Array) -> float:
    """The noise variance that best explains some received points, with no decisions taken."""
    from scipy.optimize import minimize_scalar

    def surprise(log_variance: float) -> float:
        evidence = log_evidence(factors, points, math.exp(log_variance)).mean(dtype=np.float64)
        return float(points.shape[1] * log_variance - evidence)

    bounds = math.log(LEAST_VARIANCE), math.log(1e6)
    return math.exp(minimize_scalar(surprise, bounds=bounds, options={"xatol": 1e-3}).x)


@inlined
def _gather(points: Array, first: int, received: Array) -> None:
    """A vector for each real axis, of the symbols from `first` on."""
    count, dimensions = points.shape
    if dimensions == 1:
        real, imag = load_complex(points, first, count - first)
        store(received, 0, real)
        store(received, LANES, imag)
    else:
        for lane in range(min(LANES, count - first)):
            for dimension in range(dimensions):
                received[2 * dimension * LANES + lane] = points[first + lane, dimension].real
                received[(2 * dimension + 1) * LANES + lane] = points[first + lane, dimension].imag
    for at in range(0, len(received), LANES):
        store(
            received, at, maximum(minimum(load(received, at), _GREATEST_SAMPLE), -_GREATEST_SAMPLE)
        )


@inlined
def _closeness(factors: Factors, factor: int, point: int, received: Array) -> Vector:
    """|y|² − |y − x|². Without the |y|², a far sample loses no digits."""
    x, y = factors.coordinates[factor, point, 0], load(received, factors.axes[factor, 0] * LANES)
    closeness = (y + y - x) * x
    for axis in range(1, factors.sizes[factor, 0]):
        x, y = (
            factors.coordinates[factor, point, axis],
            load(received, factors.axes[factor, axis] * LANES),
        )
        closeness += (y + y - x) * x
    return closeness


@inlined
def _metric(
    factors: Factors,
    factor: int,
    point: int,
    received: Array,
    precision: float,
    table: DensityTable | None,
) -> Vector:
    """The log-likelihood, but for terms that all points share."""
    if table is not None:
        return exact_metric(table, point, received)
    return _closeness(factors, factor, point, received) * precision


@inlined
def _tabulated(table: DensityTable, point: int, received: Array) -> Vector:
    energy = splat(received, 0.0)
    for at in range(0, len(received), LANES):
        energy += load(received, at) * load(received, at)
    return exact_metric(table, point, received) - energy * (1 / table.variance)


@inlined
def _fold(values: Array, half: int, exact: bool) -> tuple[Vector, Vector]:
    """The sums, or maxima, for each value of the leading bit, which is then merged away."""
    zero = one = splat(values, 0.0 if exact else _LOWEST)
    for at in range(0, half * LANES, LANES):
        low, high = load(values, at), load(values, at + half * LANES)
        if exact:
            zero, one, merged = zero + low, one + high, low + high
        else:
            zero, one, merged = maximum(low, zero), maximum(high, one), maximum(low, high)
        store(values, at, merged)
    return zero, one


@inlined
def _log_sum(metrics: Array, size: int, mask: int, value: int) -> Vector:
    """ln Σ exp(metric) over the points whose label has this value under the mask."""
    best, weight = splat(metrics, _LOWEST), splat(metrics, 0.0)
    for point in range(size):
        if point & mask == value:
            best = maximum(load(metrics, point * LANES), best)
    for point in range(size):
        if point & mask == value:
            weight += exp(maximum(load(metrics, point * LANES) - best, _NEGLIGIBLE))
    return best + log_ratio(weight, splat(weight, 1.0))


@inlined
def _llr(metrics: Array, weights: Array, size: int, half: int, exact: bool) -> Vector:
    """Of the bit whose place value is `half`, once those before it have been folded."""
    if not exact:
        zero, one = _fold(metrics, half, False)
        return zero - one
    zero, one = _fold(weights, half, True)
    llr, faint = log_ratio(zero, one), minimum(zero, one) < 1e-28
    if bitmask(faint):
        # One side has underflowed, so weigh each against its own best point.
        return select(
            faint, _log_sum(metrics, size, half, 0) - _log_sum(metrics, size, half, half), llr
        )
    return llr


@kernel
def _demap(
    factors: Factors,
    points: Array,
    precision: float,
    table: DensityTable | None,
    exact: bool,
    priors: Array,
    llrs: Array,
    priors_by_bit: Array,
    llrs_by_bit: Array,
    received: Array,
    metrics: Array,
    weights: Array,
) -> None:
    width = factors.label_length
    for first in range(0, len(points), LANES):
        _gather(points, first, received)
        for lane in range(min(LANES, len(priors) - first)):
            for bit in range(width):
                prior = min(max(priors[first + lane, bit], -_GREATEST_PRIOR), _GREATEST_PRIOR)
                priors_by_bit[bit, lane] = prior
        for factor in range(len(factors.sizes)):
            bits = factors.sizes[factor, 1]
            size, best = 1 << bits, splat(metrics, _LOWEST)
            for point in range(size):
                metric = _metric(factors, factor, point, received, precision, table)
                metric += factors.log_priors[factor, point]
                for bit in range(bits if len(priors) else 0):
                    if point >> (bits - 1 - bit) & 1:
                        metric -= load(priors_by_bit, factors.bits[factor, bit] * LANES)
                store(metrics, point * LANES, metric)
                best = maximum(metric, best)
            for at in range(0, size * LANES * exact, LANES):
                store(weights, at, exp(maximum(load(metrics, at) - best + _HEADROOM, _NEGLIGIBLE)))
            for bit in range(bits):
                llr = _llr(metrics, weights, size, size >> (bit + 1), exact)
                at = factors.bits[factor, bit] * LANES
                store(llrs_by_bit, at, llr - load(priors_by_bit, at))
        for at in range(0, width * LANES, LANES):
            start = first * width + at
            interleaved = gather(llrs_by_bit, 0, load(factors.interleaving, at))
            store_some(llrs, start, llrs.size - start, interleaved)


@kernel
def _decide(
    factors: Factors, points: Array, table: DensityTable | None, labels: Array, received: Array
) -> None:
    for first in range(0, len(points), LANES):
        _gather(points, first, received)
        label = splat(received, 0.0)
        for factor in range(len(factors.sizes)):
            bits = factors.sizes[factor, 1]
            best, chosen = splat(received, _LOWEST), splat(received, 0.0)
            for point in range(1 << bits):
                closeness = _metric(factors, factor, point, received, 1.0, table)
                chosen = select(closeness > best, factors.label_parts[factor, point], chosen)
                best = maximum(closeness, best)
            label += chosen
        store_some(labels, first, len(points) - first, to_integer(label))


@kernel
def _marginalize(
    factors: Factors,
    points: Array,
    precision: float,
    table: DensityTable | None,
    evidence: Array,
    received: Array,
    metrics: Array,
) -> None:
    for first in range(0, len(points), LANES):
        _gather(points, first, received)
        result = splat(received, 0.0)
        for factor in range(len(factors.sizes)):
            size = 1 << factors.sizes[factor, 1]
            for point in range(size):
                if table is not None:
                    metric = _tabulated(table, point, received)
                else:
                    metric = splat(metrics, 0.0)
                    for axis in range(factors.sizes[factor, 0]):
                        y = load(received, factors.axes[factor, axis] * LANES)
                        offset = y - factors.coordinates[factor, point, axis]
                        metric -= offset * offset
                    metric *= precision
                store(metrics, point * LANES, metric + factors.log_priors[factor, point])
            result += _log_sum(metrics, size, 0, 0)
        store_some(evidence, first, len(points) - first, result)


@kernel
def _weigh(points: Array, table: DensityTable, label: int, result: Array, received: Array) -> None:
    for first in range(0, len(points), LANES):
        _gather(points, first, received)
        store_some(result, first, len(points) - first, _tabulated(table, label, received))


@kernel
def _score(
    factors: Factors,
    points: Array,
    precision: float,
    table: DensityTable | None,
    result: Array,
    received: Array,
    metrics: Array,
) -> None:
    count = len(points)
    for first in range(0, count, LANES):
        _gather(points, first, received)
        best = splat(metrics, _LOWEST)
        for point in range(len(result)):
            metric = _metric(factors, 0, point, received, precision, table)
            metric += factors.log_priors[0, point]
            store(metrics, point * LANES, metric)
            best = maximum(metric, best)
        for point in range(len(result)):
            store_some(
                result, point * count + first, count - first, load(metrics, point * LANES) - best
            )
