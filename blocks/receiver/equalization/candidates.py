"""What the MAP equalizer does for each symbol by itself, with the points along the lanes."""

import numpy as np

from fiberflow.blocks.detection.bit_llrs import HEADROOM
from fiberflow.blocks.detection.likelihoods import NEGLIGIBLE
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import exp, log_ratio
from fiberflow.blocks.kernels.simd import (
    bits_of,
    greatest_lane,
    least_lane,
    lesser_magnitude,
    maximum,
    splat,
    store,
    total,
)
from fiberflow.blocks.kernels.simd.memory import loads_of
from fiberflow.flowgraph import Array

EIGHT = 8
load_eight = loads_of(4 * EIGHT)[1]
FLOOR, _ABSENT = -80.0, -1e30


def padded(count: int) -> int:
    return count + -count % EIGHT


def _in_vectors(rows: Array, filler: float = 0.0) -> Array:
    spare = -rows.shape[-1] % EIGHT
    rows = np.pad(rows, [(0, 0), (0, spare)], constant_values=filler) if spare else rows
    return np.ascontiguousarray(rows, np.float32)


def point_priors(log_priors: Array, labels: Array, llrs: Array) -> Array:
    """(time, points), from each point's own, (points, bits) labels and (time, bits) LLRs."""
    table = _in_vectors(np.vstack([labels.T, log_priors]))
    priors = np.empty((len(llrs), table.shape[1]), np.float32)
    _point_priors(table, np.ascontiguousarray(llrs, np.float32), priors)
    return priors[:, : len(labels)]


@kernel
def _point_priors(table: Array, llrs: Array, priors: Array) -> None:
    bits, size = llrs.shape[1], table.shape[1]
    for time in range(len(llrs)):
        for at in range(0, size, EIGHT):
            prior = load_eight(table, bits * size + at)
            for bit in range(bits):
                prior -= load_eight(table, bit * size + at) * llrs[time, bit]
            store(priors, time * size + at, prior)


def label_llrs(labels: Array, metrics: Array, priors: Array) -> Array:
    """(time, bits), from the two parts of each point's log-probability, but for a constant."""
    bits = labels.shape[1]
    table = _in_vectors(np.vstack([1 - labels.T, labels.T]))
    sums = np.ones((2, padded(len(metrics) * bits)), np.float32)
    weights = np.empty(table.shape[1], np.float32)
    _label_llrs(table, _in_vectors(metrics), _in_vectors(priors, _ABSENT), weights, sums)
    return sums[0, : len(metrics) * bits].reshape(-1, bits)


@kernel
def _label_llrs(table: Array, metrics: Array, priors: Array, weights: Array, sums: Array) -> None:
    bits, size = len(table) // 2, len(weights)
    for time in range(len(metrics)):
        peak = splat(load_eight(table, 0), -1e38)
        for at in range(0, size, EIGHT):
            score = load_eight(metrics, time * size + at) + load_eight(priors, time * size + at)
            store(weights, at, score)
            peak = maximum(score, peak)
        best = greatest_lane(peak)
        for at in range(0, size, EIGHT):
            store(weights, at, exp(maximum(load_eight(weights, at) - best + HEADROOM, NEGLIGIBLE)))
        for bit in range(bits):
            zero = one = splat(peak, 0.0)
            for at in range(0, size, EIGHT):
                weight = load_eight(weights, at)
                zero += weight * load_eight(table, bit * size + at)
                one += weight * load_eight(table, (bits + bit) * size + at)
            sums[0, time * bits + bit], sums[1, time * bits + bit] = total(zero), total(one)
    for at in range(0, sums.shape[1], EIGHT):
        store(sums, at, log_ratio(load_eight(sums, at), load_eight(sums, sums.shape[1] + at)))


def choose_candidates(
    tables: Array, before: int, noise: float, received: Array, priors: Array, count: int
) -> tuple[Array, Array, Array]:
    """Each point's metric by itself, the likeliest points, and their a priori probabilities.

    The first and the last are padded to whole vectors, and the last has a further row of ones.
    """
    parts = _in_vectors(np.vstack([tables.real, tables.imag, abs(tables) ** 2]))
    priors, length = _in_vectors(priors, _ABSENT), len(received)
    metrics, chosen = np.empty(priors.shape, np.float32), np.empty((length, count), np.int64)
    trust = np.zeros((length + 1, padded(count)))
    trust[length, :count] = 1
    moments = np.empty((length, len(parts) + 2), np.float32)
    keys = np.tile(np.arange(priors.shape[1], dtype=np.int32), (2, 1))
    _choose(parts, before, noise, received, priors, moments, keys, metrics, chosen, trust)
    return metrics, chosen, trust


@inlined
def _moments(parts: Array, priors: Array, beliefs: Array, moments: Array) -> None:
    """The mean of each row of `parts` under a symbol's priors; their peak; and their weight."""
    size, rows = parts.shape[1], len(parts)
    for time in range(len(priors)):
        peak = load_eight(priors, time * size)
        for at in range(time * size, (time + 1) * size, EIGHT):
            peak = maximum(load_eight(priors, at), peak)
        best, whole = greatest_lane(peak), splat(peak, 0.0)
        for at in range(time * size, (time + 1) * size, EIGHT):
            belief = exp(maximum(load_eight(priors, at) - best, FLOOR))
            store(beliefs, at, belief)
            whole += belief
        share = 1 / total(whole)
        moments[time, rows], moments[time, rows + 1] = best, share
        for row in range(rows):
            mean = splat(peak, 0.0)
            for at in range(0, size, EIGHT):
                # The floor keeps the product clear of subnormal numbers, which are slow.
                belief = maximum(load_eight(beliefs, time * size + at), 1e-20)
                mean += belief * load_eight(parts, row * size + at)
            moments[time, row] = total(mean) * share


@kernel
def _choose(
    parts: Array,
    before: int,
    noise: float,
    received: Array,
    priors: Array,
    moments: Array,
    keys: Array,
    metrics: Array,
    chosen: Array,
    trust: Array,
) -> None:
    """A key is a point's cost with its index in the last bits, so that the least key names it."""
    taps, size = len(parts) // 3, parts.shape[1]
    _moments(parts, priors, metrics, moments)
    for time in range(len(received)):
        real, imag, variance = received[time].real, received[time].imag, noise
        for tap in range(taps):
            other = time + tap - before
            if tap != before and 0 <= other < len(received):
                x, y = moments[other, tap], moments[other, taps + tap]
                real, imag = real - x, imag - y
                variance += max(moments[other, 2 * taps + tap] - x * x - y * y, 0)
        best = moments[time, 3 * taps]
        for at in range(0, size, EIGHT):
            dx = load_eight(parts, before * size + at) - real
            dy = load_eight(parts, (taps + before) * size + at) - imag
            cost = (dx * dx + dy * dy) * (1 / variance)
            cost = cost + abs(load_eight(priors, time * size + at) - best)
            store(keys, at, bits_of(cost) & -size | load_eight(keys, size + at))
        for rank in range(chosen.shape[1]):
            least = load_eight(keys, 0)
            for at in range(EIGHT, size, EIGHT):
                least = lesser_magnitude(load_eight(keys, at), least)
            point = least_lane(least) & (size - 1)
            chosen[time, rank], keys[0, point] = point, -1
            trust[time, rank] = np.float64(metrics[time, point]) * moments[time, 3 * taps + 1]
        for at in range(0, size, EIGHT):  # over the beliefs, which have been read
            dx = load_eight(parts, before * size + at) - real
            dy = load_eight(parts, (taps + before) * size + at) - imag
            store(metrics, time * size + at, (dx * dx + dy * dy) * (-1 / variance))
