"""The BCJR algorithm over a channel's memory, on the likeliest few points of each symbol.

Every symbol keeps the same number of candidates, so the trellis is a full one over their ranks.
With all points as candidates it is exact. Symbols beyond a frame's ends count as noise.
"""

import math
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import exp
from fiberflow.blocks.kernels.simd import LANES, aligned_zeros, load, maximum, splat, store
from fiberflow.blocks.receiver.equalization.memory_model import Memory
from fiberflow.flowgraph import Array

_FLOOR, _TINY = -80.0, 1e-280


class _Model(NamedTuple):
    tables: Array
    residues: Array
    covariances: Array
    before: int


class _Room(NamedTuple):
    """For each branch of a step, in whole vectors; the earliest symbol is the highest digit."""

    real: Array
    imag: Array
    weights: Array
    patterns: Array


def symbol_metrics(
    memory: Memory, packed: Array, received: Array, priors: Array, candidates: int
) -> Array:
    """From (time) and (time, points) log-priors to extrinsic log-likelihoods of that shape.

    A point that is no candidate is weighed by itself, with its neighbours' expected interference
    taken off and their uncertainty added to the noise.
    """
    model, size = _Model(*memory.unpack(packed), memory.before), memory.points
    if priors.shape != (len(received), size) or not 1 <= candidates <= size:
        raise ValueError("the priors or the candidates do not fit the symbols")
    beliefs = np.exp(np.maximum(priors - priors.max(axis=1, keepdims=True), _FLOOR))
    beliefs /= beliefs.sum(axis=1, keepdims=True)
    means = (
        np.einsum("tp,kp->tk", model.tables, beliefs) if memory.taps > 1 else model.tables[:, :0]
    )
    powers = np.einsum("tp,kp->tk", abs(model.tables) ** 2, beliefs)
    metrics = np.empty(priors.shape, np.float32)
    _alone(model, received, np.ascontiguousarray(means), powers, metrics)
    chosen = np.argpartition(-(metrics + priors), candidates - 1, axis=1)[:, :candidates].copy()
    states = candidates ** (memory.taps - 1)
    length = -(-states * candidates // LANES) * LANES
    real, imag, weights = (aligned_zeros(length, np.float32) for _ in range(3))
    room, edges = (
        _Room(real, imag, weights, np.zeros(length, np.int64)),
        np.mean(abs(model.tables) ** 2, axis=1),
    )
    forward, sums = np.empty((len(received) + memory.taps, states)), np.empty(chosen.shape)
    trust = np.take_along_axis(beliefs, chosen, 1).astype(float)
    _bcjr(model, received, chosen, trust, edges, room, forward, np.empty((2, states)), sums)
    # The candidates together keep the weight that they had by themselves.
    alone = np.take_along_axis(metrics, chosen, 1)
    best = alone.max(axis=1, keepdims=True)
    level = np.sum(trust * np.exp(alone - best), axis=1, keepdims=True) / sums.sum(
        axis=1, keepdims=True
    )
    np.put_along_axis(metrics, chosen, best + np.log(np.maximum(sums / trust * level, _TINY)), 1)
    return metrics


@inlined
def _form(covariances: Array, point: int, extra: float) -> tuple[float, float, float, float]:
    """The log-density is the last plus the first three times x², xy and y²."""
    xx, xy, yy = (
        covariances[point, 0] + extra / 2,
        covariances[point, 1],
        covariances[point, 2] + extra / 2,
    )
    determinant = xx * yy - xy * xy
    return (
        -yy / 2 / determinant,
        xy / determinant,
        -xx / 2 / determinant,
        -math.log(determinant) / 2,
    )


@kernel
def _alone(model: _Model, received: Array, means: Array, powers: Array, metrics: Array) -> None:
    tables, own = model.tables, model.before
    shares = (model.covariances[:, 0] + model.covariances[:, 2]).mean()
    for time in range(len(received)):
        rest, variance = received[time], shares
        for tap in range(len(tables)):
            other = time + tap - own
            if tap != own and 0 <= other < len(received):
                mean = means[tap, other]
                rest -= mean
                variance += max(powers[tap, other] - mean.real**2 - mean.imag**2, 0)
        scale = np.float32(-1 / variance)
        for point in range(tables.shape[1]):
            error = rest - tables[own, point]
            metrics[time, point] = (error.real * error.real + error.imag * error.imag) * scale


@inlined
def _weigh(
    model: _Model, received: Array, chosen: Array, edges: Array, room: _Room, step: int
) -> None:
    """The likelihoods of the branches whose latest symbol is `step`."""
    (taps, points), (length, candidates) = model.tables.shape, chosen.shape
    real, imag, weights, patterns = room
    time, count, extra = step - taps + 1 + model.before, 1, 0.0
    if not 0 <= time < length:
        for branch in range(candidates**taps):
            weights[branch] = 1.0
        return
    real[0], imag[0], patterns[0], whole = received[time].real, received[time].imag, 0, True
    for tap in range(taps - 1, -1, -1):
        symbol = step - taps + 1 + tap
        inside = 0 <= symbol < length
        extra, whole = extra + edges[tap] * (not inside), whole and inside
        for rank in range(candidates - 1, -1, -1):
            point = chosen[symbol, rank] if inside else 0
            entry, start = model.tables[tap, point] if inside else np.complex64(0), rank * count
            for branch in range(count):
                real[np.uint64(start + branch)] = real[np.uint64(branch)] - entry.real
                imag[np.uint64(start + branch)] = imag[np.uint64(branch)] - entry.imag
            for branch in range(count if len(model.residues) else 0):
                patterns[start + branch] = patterns[branch] + point * points ** (taps - 1 - tap)
        count *= candidates
    for branch in range(count if whole and len(model.residues) else 0):
        real[branch] -= model.residues[patterns[branch]].real
        imag[branch] -= model.residues[patterns[branch]].imag
    run = candidates ** (taps - 1 - model.before)
    for rank in range(candidates):
        form = _form(model.covariances, chosen[time, rank], extra)
        xx, xy, yy, level = (
            np.float32(form[0]),
            np.float32(form[1]),
            np.float32(form[2]),
            np.float32(form[3]),
        )
        for start in range(rank * run, count, run * candidates):
            for branch in range(np.uint64(start), np.uint64(start + run)):
                x, y = real[branch], imag[branch]
                weights[branch] = (xx * x + xy * y) * x + yy * y * y + level
    for branch in range(count, len(weights)):
        weights[branch] = weights[0]
    peak = splat(weights, -1e38)
    for at in range(0, len(weights), LANES):
        peak = maximum(load(weights, at), peak)
    store(real, 0, peak)
    best = real[0]
    for lane in range(LANES):
        best = max(best, real[lane])
    for at in range(0, len(weights), LANES):
        store(weights, at, exp(maximum(load(weights, at) - best, _FLOOR)))


@inlined
def _normalise(scores: Array) -> None:
    total = 0.0
    for score in scores:
        total += score
    for state in range(len(scores)):
        scores[state] = scores[state] * (1 / total) + 1e-100


@kernel
def _bcjr(
    model: _Model,
    received: Array,
    chosen: Array,
    trust: Array,
    edges: Array,
    room: _Room,
    forward: Array,
    backward: Array,
    sums: Array,
) -> None:
    """A branch leads from the state of its high digits to that of its low ones."""
    (length, candidates), states, weights = chosen.shape, forward.shape[1], room.weights
    steps, rest = length + len(model.tables) - 1, max(states // candidates, 1)
    forward[0], backward[0] = 1.0, 1.0
    for step in range(steps):
        _weigh(model, received, chosen, edges, room, step)
        old, new = forward[step], forward[step + 1]
        new[:] = 0.0
        for state in range(states):
            start = state % rest * candidates
            for rank in range(candidates):
                target = np.uint64(start + rank if states > 1 else 0)
                new[target] += old[state] * weights[np.uint64(state * candidates + rank)]
        for state in range(states if step < length and states > 1 else 0):
            new[state] *= trust[step, state % candidates]
        _normalise(new)
    for step in range(steps - 1, -1, -1):
        _weigh(model, received, chosen, edges, room, step)
        later, earlier = backward[(steps - 1 - step) & 1], backward[(steps - step) & 1]
        own = sums[min(step, length - 1)]
        own[:] = 0.0
        for state in range(states):
            start, total = state % rest * candidates, 0.0
            for rank in range(candidates):
                onward = (
                    weights[np.uint64(state * candidates + rank)]
                    * later[np.uint64(start + rank if states > 1 else 0)]
                )
                onward *= trust[step, rank] if step < length else 1.0
                total += onward
                own[rank] += onward * forward[step, state]
            earlier[state] = total
        _normalise(earlier)
