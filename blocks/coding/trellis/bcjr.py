"""The BCJR algorithm on a vector of frames.

One kernel serves two domains. In single precision its state metrics (scores) are logarithms, and
hold any range. In double precision they are probabilities, which is several times faster, and as
exact for the frames whose metrics cannot underflow, here called tame.
"""

import math

import numpy as np

from fiberflow.blocks.coding.trellis.viterbi import NEVER, Trellis, check_metrics, vectors
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import exp, log_ratio, log_sum
from fiberflow.blocks.kernels.simd import (
    LANES,
    Vector,
    bitmask,
    from_bits,
    is_single,
    lanes_of,
    load,
    maximum,
    odd_lanes,
    select,
    splat,
    store,
    to_float,
)
from fiberflow.flowgraph import Array

_HALF = LANES // 2
_WINDOW = 64
"""The steps whose forward scores are kept at a time, so that they stay in the cache."""
_SINGLE_RANGE, _DOUBLE_RANGE = 80.0, 650.0
"""The maximum x for which exp(−x) is safe in each precision."""


def label_posteriors(trellis: Trellis, metrics: Array, terminated: bool, exact: bool) -> Array:
    """The log-probability of each label at each step, up to a constant; shaped as the metrics.

    No metric may be positive.
    """
    check_metrics(trellis, metrics)
    if trellis.targets.shape[1] != 2:
        raise ValueError("the BCJR kernel needs two branches a state")
    tame = np.zeros(LANES, bool)
    if exact:
        # Every branch lies within a tail's length of the best path, on both sides.
        _find_tame(metrics, 2 * len(trellis.tails) + 3, tame)
    result = np.empty_like(metrics) if tame.all() else _run(trellis, metrics, terminated, exact)
    if tame.any():
        weights = vectors(2, *metrics.shape[:2], dtype=np.float64)
        _to_probabilities(metrics, tame.astype(np.float32), weights, np.empty(LANES, np.float32))
        low, high = (
            (_run(trellis, own, terminated, True) if lanes.any() else own).view(np.int32)
            for own, lanes in zip(weights, tame.reshape(2, -1), strict=True)
        )
        _to_logarithms(low, high, tame.astype(np.int32), result)
    return result


def _run(trellis: Trellis, metrics: Array, terminated: bool, exact: bool) -> Array:
    (steps, labels, _), states = metrics.shape, len(trellis.targets)
    sizes = (-(-steps // _WINDOW), states), (_WINDOW + 1, states), (2, states), (labels,)
    starts, forward, backward, scaled = (vectors(*size, dtype=metrics.dtype) for size in sizes)
    result = vectors(steps, labels, dtype=metrics.dtype)
    # Numba compiles a kernel of its own for None.
    _bcjr(trellis, metrics, terminated, exact or None, starts, forward, backward, scaled, result)
    return result


@inlined
def _worst(metrics: Array, step: int) -> Vector:
    worst = splat(metrics, 0.0)
    for label in range(metrics.shape[1]):
        worst = maximum(-load(metrics, (step * metrics.shape[1] + label) * LANES), worst)
    return worst


@kernel
def _find_tame(metrics: Array, reach: int, tame: Array) -> None:
    """The lanes whose metrics are small in each step, and in any `reach` steps together."""
    widest = total = splat(metrics, 0.0)
    for step in range(len(metrics)):
        worst = _worst(metrics, step)
        total = total + worst - _worst(metrics, step - reach) if step >= reach else total + worst
        widest = maximum(maximum(total, worst * (_DOUBLE_RANGE / _SINGLE_RANGE)), widest)
    lanes = bitmask(widest < _DOUBLE_RANGE)
    for lane in range(LANES):
        tame[lane] = lanes >> np.uint64(lane) & np.uint64(1)


@kernel
def _to_probabilities(metrics: Array, tame: Array, weights: Array, spare: Array) -> None:
    """`weights` has the two halves of the lanes apart."""
    low, high, wanted = weights[0].ravel(), weights[1].ravel(), load(tame, 0) > 0.5
    for at in range(0, len(low), _HALF):
        weight = exp(maximum(load(metrics, 2 * at), -_SINGLE_RANGE))
        store(spare, 0, select(wanted, weight, 1.0))
        for lane in range(_HALF):
            place = np.uint64(at + lane)
            low[place], high[place] = spare[lane], spare[_HALF + lane]


@kernel
def _to_logarithms(low: Array, high: Array, tame: Array, result: Array) -> None:
    """From the upper word of each double: its exponent, and twenty bits of its fraction."""
    wanted, one = load(tame, 0) > 0, splat(result, 1.0)
    for at in range(0, result.size, LANES):
        words = odd_lanes(load(low, at), load(high, at))
        fraction = from_bits((words & 0xFFFFF) << 3 | 0x3F800004)
        logarithm = to_float((words >> 20) - 1023) * math.log(2) + log_ratio(fraction, one)
        store(
            result, at, select(wanted, select(words > 0xFFFFF, logarithm, NEVER), load(result, at))
        )


@inlined
def _both(a: Vector, b: Vector) -> Vector:
    return a + b if is_single(a) else a * b


@inlined
def _either(a: Vector, b: Vector, exact: bool | None) -> Vector:
    if not is_single(a):
        return a + b
    return maximum(a, b) if exact is None else log_sum(a, b)


@inlined
def _constant(like: Array, possible: bool) -> Vector:
    """The score of probability 1 or 0, in the domain of `like`."""
    if is_single(splat(like, 0.0)):
        return splat(like, 0.0 if possible else NEVER)
    return splat(like, 1.0 if possible else 0.0)


@inlined
def _scale_step(metrics: Array, step: int, peak: Vector, scaled: Array) -> None:
    """Dividing the step's few metrics by the last peak keeps all the scores in range."""
    scale = -peak if is_single(peak) else splat(peak, 1.0) / peak
    for at in range(0, scaled.size, lanes_of(scaled)):
        store(scaled, at, _both(load(metrics, step * scaled.size + at), scale))


@inlined
def _branch(scores: Array, start: int, state: int, scaled: Array, label: int) -> Vector:
    lanes = lanes_of(scores)
    return _both(load(scores, start + state * lanes), load(scaled, label * lanes))


@kernel
def _bcjr(
    trellis: Trellis,
    metrics: Array,
    terminated: bool,
    exact: bool | None,
    starts: Array,
    forward: Array,
    backward: Array,
    scaled: Array,
    result: Array,
) -> None:
    targets, labels, sources, entering, _ = trellis
    steps, states, lanes, windows = len(metrics), len(targets), lanes_of(metrics), len(starts)
    size, behind = states * lanes, _constant(starts, True)
    for state in range(states):
        ends = _constant(starts, not (state and terminated))
        store(starts, state * lanes, _constant(starts, state == 0))
        store(backward, steps % 2 * size + state * lanes, ends)
    # Forwards to note each window's start, then window by window from the last.
    for visit in range(2 * windows - 1):
        window = visit if visit < windows else 2 * windows - 2 - visit
        first, rows = window * _WINDOW, min(_WINDOW, steps - window * _WINDOW)
        peak = _constant(starts, False)
        for at in range(0, size, lanes):
            store(forward, at, load(starts, window * size + at))
            peak = maximum(load(forward, at), peak)
        for row in range(rows):
            _scale_step(metrics, first + row, peak, scaled)
            old, peak = row * size, _constant(starts, False)
            for state in range(states):
                one = _branch(forward, old, sources[state, 0], scaled, entering[state, 0])
                other = _branch(forward, old, sources[state, 1], scaled, entering[state, 1])
                total = _either(one, other, exact)
                peak = maximum(total, peak)
                store(forward, old + size + state * lanes, total)
        if visit < windows - 1:
            for at in range(0, size, lanes):
                store(starts, (window + 1) * size + at, load(forward, rows * size + at))
            continue
        for step in range(first + rows - 1, first - 1, -1):
            _scale_step(metrics, step, behind, scaled)
            here, old, behind = step * scaled.size, (step + 1) % 2 * size, _constant(starts, False)
            for at in range(here, here + scaled.size, lanes):
                store(result, at, behind)
            for state in range(states):
                one = _branch(backward, old, targets[state, 0], scaled, labels[state, 0])
                other = _branch(backward, old, targets[state, 1], scaled, labels[state, 1])
                arriving = load(forward, (step - first) * size + state * lanes)
                at = here + labels[state, 0] * lanes
                store(result, at, _either(load(result, at), _both(arriving, one), exact))
                at = here + labels[state, 1] * lanes
                store(result, at, _either(load(result, at), _both(arriving, other), exact))
                total = _either(one, other, exact)
                behind = maximum(total, behind)
                store(backward, size - old + state * lanes, total)
