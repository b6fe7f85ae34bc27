"""A trellis as tables, its encoder, and the Viterbi algorithm on a vector of frames.

Branches that carry the same output share one of the step's metrics, which are log-likelihoods.
Metrics are shaped (steps, labels, lanes), with one frame in each lane.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import (
    BYTES,
    LANES,
    aligned_empty,
    bitmask,
    load,
    maximum,
    splat,
    store,
)
from fiberflow.flowgraph import Array

NEVER = -1e30
"""The metric of an impossible branch or state."""


class Trellis(NamedTuple):
    """All tables are (states, inputs)."""

    targets: Array
    labels: Array
    sources: Array
    """The starting states of the branches that enter each state."""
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
def walk(trellis: Trellis, inputs: Array, starts: Array, labels: Array) -> None:
    """Encodes each frame from its own state. Steps beyond the inputs are the tail."""
    for frame in range(len(inputs)):
        state = np.uint32(starts[frame])
        for step in range(labels.shape[1]):
            late = step - inputs.shape[1]
            given = np.uint32(inputs[frame, step] if late < 0 else trellis.tails[late, state])
            given &= np.uint32(trellis.targets.shape[1] - 1)
            labels[frame, step], state = trellis.labels[state, given], trellis.targets[state, given]


def vectors(*shape: int, dtype: DTypeLike = np.float32) -> Array:
    lanes = BYTES // np.dtype(dtype).itemsize
    return aligned_empty(int(np.prod(shape)) * lanes, dtype).reshape(*shape, lanes)


def check_metrics(trellis: Trellis, metrics: Array) -> None:
    shape = (int(trellis.labels.max()) + 1, LANES)
    if metrics.shape[1:] != shape or metrics.dtype != np.float32 or not metrics.flags.c_contiguous:
        raise ValueError(f"metrics of shape {metrics.shape} do not fit the trellis")


def best_paths(trellis: Trellis, metrics: Array, terminated: bool) -> Array:
    """The branch labels of the maximum-likelihood paths, as (lanes, steps)."""
    check_metrics(trellis, metrics)
    states, inputs = trellis.targets.shape
    choices = np.empty((len(metrics), states, inputs - 1), np.uint16)
    paths = np.empty((LANES, len(metrics)), np.uint16)
    _viterbi(trellis, metrics, terminated, vectors(2, states), choices, paths)
    return paths


@kernel
def _viterbi(
    trellis: Trellis, metrics: Array, terminated: bool, scores: Array, choices: Array, paths: Array
) -> None:
    (states, inputs), (steps, labels, _) = trellis.targets.shape, metrics.shape
    sources, entering, size = trellis.sources, trellis.entering_labels, states * LANES
    for state in range(states):
        store(scores, state * LANES, splat(scores, NEVER if state else 0.0))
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
