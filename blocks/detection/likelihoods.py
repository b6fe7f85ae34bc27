"""Decisions and likelihoods, a vector of symbols at a time.

The noise is Gaussian, of a variance, or has a tabulated density. Numba compiles each case apart.
"""

import math

import numpy as np

from fiberflow.blocks.constellations.factors import Factors
from fiberflow.blocks.detection.tabulated_density import DensityTable, exact_metric
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import exp, log_ratio
from fiberflow.blocks.kernels.simd import (
    Vector,
    aligned_empty,
    maximum,
    minimum,
    select,
    store,
    store_some,
    to_integer,
)
from fiberflow.blocks.kernels.simd.native import LANES, load, load_complex, splat
from fiberflow.flowgraph import Array

# Between them, these keep every metric finite in single precision.
LEAST_VARIANCE = 1e-15
_GREATEST_SAMPLE = 1e9

NEGLIGIBLE = -85.0
LOWEST = -1e38


def scratch_for(factors: Factors, dimensions: int) -> tuple[Array, ...]:
    """Vectors for the received axes, and for each point's metric and weight."""
    points = factors.log_priors.shape[1]
    return tuple(
        aligned_empty(LANES * count, np.float32) for count in (2 * dimensions, points, points)
    )


def checked_points(factors: Factors, points: Array) -> Array:
    if points.ndim != 2 or 2 * points.shape[1] != factors.sizes[:, 0].sum():
        raise ValueError(f"symbols of shape {points.shape} do not fit the constellation")
    return np.ascontiguousarray(points, np.complex64)


def noise_terms(factors: Factors, noise: float | DensityTable) -> tuple[float, DensityTable | None]:
    """The inverse of the variance, and the table if there is one."""
    if not isinstance(noise, DensityTable):
        return 1 / max(noise, LEAST_VARIANCE), None
    if factors.coordinates.shape != (1, *noise.coordinates.shape):
        raise ValueError("the density was tabulated for another constellation")
    return 1 / noise.variance, noise


def nearest_labels(factors: Factors, points: Array, table: DensityTable | None = None) -> Array:
    """The label of the nearest point, or by a table of the likeliest, as an integer."""
    points, (_, table) = checked_points(factors, points), noise_terms(factors, table or 1.0)
    labels = np.empty(len(points), np.int32)
    _decide(factors, points, table, labels, aligned_empty(2 * LANES * points.shape[1], np.float32))
    return labels


def log_evidence(factors: Factors, points: Array, noise: float | DensityTable) -> Array:
    """ln Σ P(x) f(y|x) for each received point y, with f = exp(−|y − x|²/σ²) in Gaussian noise."""
    points = checked_points(factors, points)
    evidence, scratch = np.empty(len(points), np.float32), scratch_for(factors, points.shape[1])[:2]
    _marginalize(factors, points, *noise_terms(factors, noise), evidence, *scratch)
    return evidence


def point_metrics(factors: Factors, points: Array, noise: float | DensityTable) -> Array:
    """ln P(x) f(y|x) less that of the best x, as (labels, symbols), for one whole factor."""
    points = checked_points(factors, points)
    if len(factors.sizes) != 1:
        raise ValueError("the constellation is split into factors")
    result = np.empty((1 << factors.label_length, len(points)), np.float32)
    _score(
        factors,
        points,
        *noise_terms(factors, noise),
        result,
        *scratch_for(factors, points.shape[1])[:2],
    )
    return result


def log_likelihood(factors: Factors, points: Array, table: DensityTable, label: int) -> Array:
    """ln f(y|x) for one hypothesis x, on the scale of `log_evidence`."""
    points, _ = checked_points(factors, points), noise_terms(factors, table)
    if not 0 <= label < len(table.radii):
        raise IndexError(f"there is no label {label}")
    result = np.empty(len(points), np.float32)
    _weigh(points, table, label, result, scratch_for(factors, points.shape[1])[0])
    return result


def is_real(symbols: Array) -> bool:
    """Real noise of the variance σ² acts on a PAM as complex noise of 2σ² does."""
    some = symbols.ravel()[:256]
    return bool(abs(some.imag).max(initial=0) < 1e-6 * abs(some.real).max(initial=0))


def likeliest_variance(factors: Factors, points: Array) -> float:
    """The noise variance that best explains some received points, with no decisions taken."""
    from scipy.optimize import minimize_scalar

    dimensions = points.shape[1] / (2 if is_real(points) else 1)

    def surprise(log_variance: float) -> float:
        evidence = log_evidence(factors, points, math.exp(log_variance)).mean(dtype=np.float64)
        return float(dimensions * log_variance - evidence)

    bounds = math.log(LEAST_VARIANCE), math.log(1e6)
    return math.exp(minimize_scalar(surprise, bounds=bounds, options={"xatol": 1e-3}).x)


@inlined
def take_axes(points: Array, first: int, received: Array) -> None:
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
def metric_of(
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
def log_sum_where(metrics: Array, size: int, mask: int, value: int) -> Vector:
    """ln Σ exp(metric) over the points whose label has this value under the mask."""
    best, weight = splat(metrics, LOWEST), splat(metrics, 0.0)
    for point in range(size):
        if point & mask == value:
            best = maximum(load(metrics, point * LANES), best)
    for point in range(size):
        if point & mask == value:
            weight += exp(maximum(load(metrics, point * LANES) - best, NEGLIGIBLE))
    return best + log_ratio(weight, splat(weight, 1.0))


@kernel
def _decide(
    factors: Factors, points: Array, table: DensityTable | None, labels: Array, received: Array
) -> None:
    for first in range(0, len(points), LANES):
        take_axes(points, first, received)
        label = splat(received, 0.0)
        for factor in range(len(factors.sizes)):
            bits = factors.sizes[factor, 1]
            best, chosen = splat(received, LOWEST), splat(received, 0.0)
            for point in range(1 << bits):
                closeness = metric_of(factors, factor, point, received, 1.0, table)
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
        take_axes(points, first, received)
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
            result += log_sum_where(metrics, size, 0, 0)
        store_some(evidence, first, len(points) - first, result)


@kernel
def _weigh(points: Array, table: DensityTable, label: int, result: Array, received: Array) -> None:
    for first in range(0, len(points), LANES):
        take_axes(points, first, received)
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
        take_axes(points, first, received)
        best = splat(metrics, LOWEST)
        for point in range(len(result)):
            metric = metric_of(factors, 0, point, received, precision, table)
            metric += factors.log_priors[0, point]
            store(metrics, point * LANES, metric)
            best = maximum(metric, best)
        for point in range(len(result)):
            store_some(
                result, point * count + first, count - first, load(metrics, point * LANES) - best
            )
