"""LLRs, nearest points and likelihoods in Gaussian noise, a vector of symbols at a time."""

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


def bit_llrs(
    factors: Factors,
    points: Array,
    variance: float,
    exact: bool = True,
    priors: Array | None = None,
) -> Array:
    """From (symbols, complex dimensions) to (symbols, bits). With `priors`, they are extrinsic."""
    points = _checked(factors, points)
    llrs = np.empty((len(points), factors.label_length), np.float32)
    priors = llrs[:0] if priors is None else priors.reshape(llrs.shape)
    precision = 1 / max(variance, LEAST_VARIANCE)
    by_bit = aligned_zeros(2 * LANES * factors.label_length, np.float32).reshape(2, -1, LANES)
    _demap(
        factors,
        points,
        precision,
        exact,
        priors,
        llrs,
        *by_bit,
        *_scratch(factors, points.shape[1]),
    )
    return llrs


def nearest_labels(factors: Factors, points: Array) -> Array:
    """The label of the nearest point, as an integer."""
    points = _checked(factors, points)
    labels = np.empty(len(points), np.int32)
    _decide(factors, points, labels, aligned_empty(2 * LANES * points.shape[1], np.float32))
    return labels


def log_evidence(factors: Factors, points: Array, variance: float) -> Array:
    """ln Σ P(x) exp(−|y − x|² / variance) for each received point y."""
    points = _checked(factors, points)
    evidence = np.empty(len(points), np.float32)
    precision = 1 / max(variance, LEAST_VARIANCE)
    _marginalize(factors, points, precision, evidence, *_scratch(factors, points.shape[1])[:2])
    return evidence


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
                metric = _closeness(factors, factor, point, received) * precision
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
def _decide(factors: Factors, points: Array, labels: Array, received: Array) -> None:
    for first in range(0, len(points), LANES):
        _gather(points, first, received)
        label = splat(received, 0.0)
        for factor in range(len(factors.sizes)):
            bits = factors.sizes[factor, 1]
            best, chosen = splat(received, _LOWEST), splat(received, 0.0)
            for point in range(1 << bits):
                closeness = _closeness(factors, factor, point, received)
                chosen = select(closeness > best, factors.label_parts[factor, point], chosen)
                best = maximum(closeness, best)
            label += chosen
        store_some(labels, first, len(points) - first, to_integer(label))


@kernel
def _marginalize(
    factors: Factors,
    points: Array,
    precision: float,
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
                distance = splat(metrics, 0.0)
                for axis in range(factors.sizes[factor, 0]):
                    y = load(received, factors.axes[factor, axis] * LANES)
                    offset = y - factors.coordinates[factor, point, axis]
                    distance += offset * offset
                store(
                    metrics, point * LANES, factors.log_priors[factor, point] - distance * precision
                )
            result += _log_sum(metrics, size, 0, 0)
        store_some(evidence, first, len(points) - first, result)
