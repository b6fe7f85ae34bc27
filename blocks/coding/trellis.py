"""A trellis as tables, its encoder, and the Viterbi and BCJR algorithms on a vector of frames.

Branches that carry the same output share one of the step's metrics, which are log-likelihoods.
Metrics are shaped (steps, labels, lanes), with one frame in each lane.
"""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import exp, log_ratio, log_sum
from fiberflow.blocks.kernels.simd import (
    LANES,
    Vector,
    aligned_empty,
    bitmask,
    load,
    maximum,
    splat,
    store,
)
from fiberflow.flowgraph.stream import Array

NEVER = -1e30
"""The metric of what cannot be."""

_WINDOW = 128
"""The steps whose forward metrics the BCJR algorithm keeps at a time, so they stay in the cache."""


class Trellis(NamedTuple):
    """All tables are (states, inputs)."""

    targets: Array
    labels: Array
    sources: Array
    """Of the branches that enter each state."""
    entering_labels: Array
    tails: Array
    """(steps, states): the inputs that lead back to the state 0."""


def make_trellis(targets: Array, labels: Array) -> Trellis:
    entering = np.argsort(targets, axis=None, kind="stable").reshape(targets.shape)
    home, tails = np.arange(len(targets)) == 0, list[Array]()
    while not home.all():
        tails.insert(0, home[targets].argmax(axis=1))
        home = home[targets].any(axis=1)
    tables = targets, labels, entering // targets.shape[1], labels.ravel()[entering], tails
    return Trellis(*(np.array(table, np.uint32) for table in tables))


@kernel
def walk(trellis: Trellis, inputs: Array, labels: Array) -> None:
    """From the state 0. Steps beyond the inputs are the tail."""
    for frame in range(len(inputs)):
        state = np.uint32(0)
        for step in range(labels.shape[1]):
            late = step - inputs.shape[1]
            given = np.uint32(inputs[frame, step] if late < 0 else trellis.tails[late, state])
            given &= np.uint32(trellis.targets.shape[1] - 1)
            labels[frame, step], state = trellis.labels[state, given], trellis.targets[state, given]


def _vectors(*shape: int) -> Array:
    return aligned_empty(int(np.prod(shape)) * LANES, np.float32).reshape(*shape, LANES)


def _check(trellis: Trellis, metrics: Array) -> None:
    shape = (int(trellis.labels.max()) + 1, LANES)
    if metrics.shape[1:] != shape or metrics.dtype != np.float32 or not metrics.flags.c_contiguous:
        raise ValueError(f"metrics of shape {metrics.shape} do not fit the trellis")


def best_paths(trellis: Trellis, metrics: Array, terminated: bool) -> Array:
    """The labels of the likeliest paths, as (lanes, steps)."""
    _check(trellis, metrics)
    states, inputs = trellis.targets.shape
    choices = np.empty((len(metrics), states, inputs - 1), np.uint16)
    paths = np.empty((LANES, len(metrics)), np.uint16)
    _viterbi(trellis, metrics, terminated, _vectors(2, states), choices, paths)
    return paths


def label_posteriors(trellis: Trellis, metrics: Array, terminated: bool, exact: bool) -> Array:
    """The log-probability of each label at each step, but for a constant; shaped as the metrics."""
    _check(trellis, metrics)
    (steps, labels, _), states = metrics.shape, len(trellis.targets)
    result, starts = _vectors(steps, labels), _vectors(-(-steps // _WINDOW), states)
    scratch = _vectors(_WINDOW + 1, states), _vectors(2, states), _vectors(labels)
    _bcjr(trellis, metrics, terminated, exact, starts, *scratch, result)
    return result


@inlined
def _at_zero(scores: Array, start: int, states: int, certain: bool) -> None:
    for state in range(states):
        store(scores, start + state * LANES, splat(scores, NEVER if state and certain else 0.0))


@inlined
def _lower(scores: Array, start: int, states: int, best: Vector) -> None:
    for at in range(start, start + states * LANES, LANES):
        store(scores, at, maximum(load(scores, at) - best, NEVER))


@kernel
def _viterbi(
    trellis: Trellis, metrics: Array, terminated: bool, scores: Array, choices: Array, paths: Array
) -> None:
    (states, inputs), (steps, labels, _) = trellis.targets.shape, metrics.shape
    sources, entering, size = trellis.sources, trellis.entering_labels, states * LANES
    _at_zero(scores, 0, states, True)
    peak = splat(scores, 0.0)
    for step in range(steps):
        old, new, here = step % 2 * size, (step + 1) % 2 * size, step * labels * LANES
        last, peak = peak, splat(scores, NEVER)
        for state in range(states):
            best = load(scores, old + sources[state, 0] * LANES)
            best += load(metrics, here + entering[state, 0] * LANES)
            for branch in range(1, inputs):
                score = load(scores, old + sources[state, branch] * LANES)
                score += load(metrics, here + entering[state, branch] * LANES)
                choices[step, state, branch - 1], best = bitmask(score > best), maximum(score, best)
            best -= last
            peak = maximum(best, peak)
            store(scores, new + state * LANES, best)
    for lane in range(LANES):
        state = 0 if terminated else int(np.argmax(scores[steps % 2, :, lane]))
        for step in range(steps - 1, -1, -1):
            chosen = 0
            for branch in range(1, inputs):
                chosen = branch if choices[step, state, branch - 1] >> lane & 1 else chosen
            paths[lane, step], state = entering[state, chosen], int(sources[state, chosen])


@inlined
def _advance(
    others: Array,
    labels: Array,
    metrics: Array,
    here: int,
    exact: bool,
    scores: Array,
    old: int,
    new: int,
) -> None:
    """One step, forwards or backwards, between two places in `scores`."""
    states, inputs = others.shape
    peak = splat(scores, NEVER)
    for state in range(states):
        total = load(scores, old + others[state, 0] * LANES)
        total += load(metrics, here + labels[state, 0] * LANES)
        for branch in range(1, inputs):
            score = load(scores, old + others[state, branch] * LANES)
            score += load(metrics, here + labels[state, branch] * LANES)
            total = log_sum(total, score) if exact else maximum(total, score)
        peak = maximum(total, peak)
        store(scores, new + state * LANES, total)
    _lower(scores, new, states, peak)


@inlined
def _weigh_labels(
    trellis: Trellis,
    forward: Array,
    before: int,
    backward: Array,
    after: int,
    exact: bool,
    sums: Array,
    result: Array,
    here: int,
) -> None:
    """Without the step's own metrics. Each label is summed against its own best branch."""
    states, inputs = trellis.targets.shape
    for at in range(0, sums.size, LANES):
        store(result, here + at, splat(sums, NEVER))
        store(sums, at, splat(sums, 1e-30))
    for summing in range(1 + exact):
        for state in range(states):
            arriving = load(forward, before + state * LANES)
            for branch in range(inputs):
                at = trellis.labels[state, branch] * LANES
                score = arriving + load(backward, after + trellis.targets[state, branch] * LANES)
                best = load(result, here + at)
                if summing:
                    store(sums, at, load(sums, at) + exp(maximum(score - best, -40.0)))
                else:
                    store(result, here + at, maximum(score, best))
    for at in range(0, sums.size * exact, LANES):
        store(
            result, here + at, load(result, here + at) + log_ratio(load(sums, at), splat(sums, 1.0))
        )


@kernel
def _bcjr(
    trellis: Trellis,
    metrics: Array,
    terminated: bool,
    exact: bool,
    starts: Array,
    forward: Array,
    backward: Array,
    sums: Array,
    result: Array,
) -> None:
    states, steps, stride = len(trellis.targets), len(metrics), metrics.shape[1] * LANES
    size, windows = states * LANES, len(starts)
    _at_zero(starts, 0, states, True)
    _at_zero(backward, steps % 2 * size, states, terminated)
    # Forwards to note each window's start, then window by window from the last.
    for visit in range(2 * windows - 1):
        window = visit if visit < windows else 2 * windows - 2 - visit
        first, count = window * _WINDOW, min(_WINDOW, steps - window * _WINDOW)
        for at in range(0, size, LANES):
            store(forward, at, load(starts, window * size + at))
        for row in range(count):
            here, old = (first + row) * stride, row * size
            sources, entering = trellis.sources, trellis.entering_labels
            _advance(sources, entering, metrics, here, exact, forward, old, old + size)
        if visit < windows - 1:
            for at in range(0, size, LANES):
                store(starts, (window + 1) * size + at, load(forward, count * size + at))
            continue
        for row in range(count - 1, -1, -1):
            step = first + row
            here, old, new = step * stride, (step + 1) % 2 * size, step % 2 * size
            _weigh_labels(trellis, forward, row * size, backward, old, exact, sums, result, here)
            for at in range(here, here + stride, LANES):
                store(result, at, load(result, at) + load(metrics, at))
            _advance(trellis.targets, trellis.labels, metrics, here, exact, backward, old, new)
