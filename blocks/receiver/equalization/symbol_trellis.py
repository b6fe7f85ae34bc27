"""The BCJR algorithm over a channel's memory, on the likeliest few points of each symbol.

Every symbol keeps the same number of candidates, so the trellis is a full one over their ranks.
With all points as candidates it is exact. Symbols beyond a frame's ends count as noise.

The latest symbol's candidates lie along the lanes: eight weights in single precision, which widen
to one vector of scores. A state is the earlier symbols' ranks, the earliest as the highest digit.
"""

import math
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import exp
from fiberflow.blocks.kernels.simd import greatest_lane, load, maximum, splat, store, total, widened
from fiberflow.blocks.receiver.equalization.candidates import (
    EIGHT,
    FLOOR,
    choose_candidates,
    load_eight,
    padded,
)
from fiberflow.blocks.receiver.equalization.memory_model import Memory
from fiberflow.flowgraph import Array

_TINY, _LEAST_SCORE = 1e-280, 1e-100
_MOST_KEPT = 2**22
"""The weights that are kept for the backward pass. More are worked out again."""


class _Model(NamedTuple):
    tables: Array
    residues: Array
    covariances: Array
    forms: Array
    """For each point: the log-density is the last plus the first three times x², xy and y²."""
    edges: Array
    """The mean power of each tap."""
    before: int


class _Room(NamedTuple):
    states: Array
    """What each state leaves of the sample: rows of the real part, and of the imaginary."""
    patterns: Array
    latest: Array
    """For each candidate of the latest symbol: rows of the two parts, and of a form."""
    forms: Array
    """For each candidate of the symbol whose sample it is."""
    residues: Array


def symbol_metrics(
    memory: Memory, packed: Array, received: Array, priors: Array, candidates: int
) -> Array:
    """From (time) and (time, points) log-priors to extrinsic log-likelihoods of that shape.

    A point that is no candidate is weighed by itself, with its neighbours' expected interference
    taken off and their uncertainty added to the noise.
    """
    (tables, residues, covariances), size = memory.unpack(packed), memory.points
    if priors.shape != (len(received), size) or not 1 <= candidates <= size:
        raise ValueError("the priors or the candidates do not fit the symbols")
    received = np.ascontiguousarray(received, np.complex64)
    noise = float((covariances[:, 0] + covariances[:, 2]).mean())
    metrics, chosen, trust = choose_candidates(
        tables, memory.before, noise, received, priors, candidates
    )
    xx, xy, yy = covariances.astype(float).T
    determinant = xx * yy - xy * xy
    forms = np.transpose(
        [-yy / 2, xy, -xx / 2, -np.log(determinant) / 2 * determinant] / determinant
    )
    edges = np.mean(abs(tables) ** 2, axis=1)
    model = _Model(
        tables, residues, covariances, forms.astype(np.float32).copy(), edges, memory.before
    )
    states, width = candidates ** (memory.taps - 1), padded(candidates)
    steps = len(received) + memory.taps - 1
    room = _Room(
        np.zeros((2, states), np.float32),
        np.zeros(states, np.int64),
        np.zeros((6, width), np.float32),
        np.zeros((candidates, 4), np.float32),
        np.zeros((2, states * width), np.float32),
    )
    kept = steps if steps * states * width <= _MOST_KEPT else 1
    weights = np.empty((kept, states * width), np.float32)
    rest = max(states // candidates, 1)
    forward, scores = np.empty((steps + 1, states)), np.zeros((3, rest * width))
    _bcjr(model, received, chosen, trust, room, weights, forward, scores, metrics)
    return np.ascontiguousarray(metrics[:, :size])


@inlined
def _set_forms(model: _Model, chosen: Array, time: int, extra: float, forms: Array) -> None:
    """`extra` is the variance that symbols beyond the frame add."""
    for rank in range(len(forms)):
        point = chosen[time, rank]
        if extra == 0:
            for term in range(4):
                forms[rank, term] = model.forms[point, term]
        else:
            xx, xy = model.covariances[point, 0] + extra / 2, model.covariances[point, 1]
            yy = model.covariances[point, 2] + extra / 2
            determinant = xx * yy - xy * xy
            forms[rank, 0], forms[rank, 1] = -yy / 2 / determinant, xy / determinant
            forms[rank, 2], forms[rank, 3] = -xx / 2 / determinant, -math.log(determinant) / 2


@inlined
def _expand(model: _Model, received: Array, chosen: Array, room: _Room, step: int) -> float:
    """Takes each tap's entries off the sample. Gives the power of the taps beyond the frame."""
    (taps, points), (length, candidates) = model.tables.shape, chosen.shape
    states, patterns, count, extra = room.states, room.patterns, 1, 0.0
    sample = received[step - taps + 1 + model.before]
    states[0, 0], states[1, 0], patterns[0] = sample.real, sample.imag, 0
    place = 1
    for tap in range(taps - 1, -1, -1):
        symbol = step - taps + 1 + tap
        inside = 0 <= symbol < length
        extra += 0.0 if inside else model.edges[tap] + 1e-30
        for rank in range(candidates - 1, -1, -1):
            point = chosen[symbol, rank] if inside else 0
            entry = model.tables[tap, point] if inside else np.complex64(0)
            if tap == taps - 1:
                room.latest[0, rank], room.latest[1, rank] = entry.real, entry.imag
                continue
            for state in range(count):
                old, new = np.uint64(state), np.uint64(rank * count + state)
                states[0, new] = states[0, old] - entry.real
                states[1, new] = states[1, old] - entry.imag
                patterns[new] = patterns[old] + point * place
        count, place = count * (1 if tap == taps - 1 else candidates), place * points
    return extra


@inlined
def _weigh(
    model: _Model, received: Array, chosen: Array, room: _Room, step: int, weights: Array, at: int
) -> None:
    """The likelihoods of the branches whose latest symbol is `step`, from the index `at` on."""
    taps, (length, candidates) = len(model.tables), chosen.shape
    states, width, latest = len(room.patterns), room.latest.shape[1], room.latest
    time = step - taps + 1 + model.before
    if not 0 <= time < length:
        for branch in range(0, states * width, EIGHT):
            store(weights, at + branch, splat(load_eight(latest, 0), 1.0))
        return
    extra = _expand(model, received, chosen, room, step)
    _set_forms(model, chosen, time, extra, room.forms)
    by_latest, with_residues = time == step, extra == 0 and len(model.residues) > 0
    for rank in range(width):  # a lane without a candidate gets no weight
        for term in range(4):
            own = room.forms[rank, term] if by_latest and rank < candidates else 0.0
            latest[2 + term, rank] = -1e30 if term == 3 and rank >= candidates else own
    for state in range(states * with_residues):
        for rank in range(candidates):
            residue = model.residues[room.patterns[state] + chosen[step, rank]]
            room.residues[0, state * width + rank] = residue.real
            room.residues[1, state * width + rank] = residue.imag
    run = 1
    for _ in range(taps - 2 - model.before):
        run *= candidates
    peak = splat(load_eight(latest, 0), -1e38)
    for lane in range(0, width, EIGHT):
        real, imag = load_eight(latest, lane), load_eight(latest, width + lane)
        state = rank = 0
        while state < states:
            xx, xy = load_eight(latest, 2 * width + lane), load_eight(latest, 3 * width + lane)
            yy, level = load_eight(latest, 4 * width + lane), load_eight(latest, 5 * width + lane)
            if not by_latest:
                xx, xy = xx + room.forms[rank, 0], xy + room.forms[rank, 1]
                yy, level = yy + room.forms[rank, 2], level + room.forms[rank, 3]
            for one in range(state, state + run):
                branch = one * width + lane
                x, y = room.states[0, np.uint64(one)] - real, room.states[1, np.uint64(one)] - imag
                if with_residues:
                    x -= load_eight(room.residues, branch)
                    y -= load_eight(room.residues, states * width + branch)
                metric = (xx * x + xy * y) * x + yy * y * y + level
                store(weights, at + branch, metric)
                peak = maximum(metric, peak)
            state, rank = state + run, rank + 1 if rank + 1 < candidates else 0
    best = greatest_lane(peak)
    for branch in range(at, at + states * width, EIGHT):
        store(weights, branch, exp(maximum(load_eight(weights, branch) - best, FLOOR)))


@kernel
def _bcjr(
    model: _Model,
    received: Array,
    chosen: Array,
    trust: Array,
    room: _Room,
    weights: Array,
    forward: Array,
    scores: Array,
    metrics: Array,
) -> None:
    """Replaces the candidates' metrics. `trust` has a last row for the steps beyond the frame."""
    (length, candidates), (steps, states) = chosen.shape, (len(forward) - 1, forward.shape[1])
    width, size = trust.shape[1], scores.shape[1]
    rest, keeps = size // width, len(weights) == steps
    # The rows of `scores`: those that a step gives, those that come from later, and the sums.
    for state in range(states):
        forward[0, state] = 1.0
    for turn in range(2 * steps):
        step = turn if turn < steps else 2 * steps - 1 - turn
        at, believed = step * keeps * states * width, min(step, length) * width
        if turn < steps or not keeps:
            _weigh(model, received, chosen, room, step, weights, at)
        if turn < steps:
            whole = splat(scores, 0.0)
            for lane in range(0, width, EIGHT):
                for middle in range(rest):
                    new = splat(scores, 0.0)
                    for state in range(middle, states, rest):
                        branches = widened(load_eight(weights, at + state * width + lane))
                        new += branches * forward[step, np.uint64(state)]
                    new *= load(trust, believed + lane)
                    store(scores, middle * width + lane, new)
                    whole += new
            scale = 1 / total(whole)
            for middle in range(rest):
                for rank in range(min(candidates, states)):
                    score = scores[0, np.uint64(middle * width + rank)] * scale + _LEAST_SCORE
                    forward[step + 1, np.uint64(middle * candidates + rank)] = score
            continue
        if turn == steps or states == 1:
            for index in range(size):
                scores[1, index] = 1.0
        gathered = 0.0  # the next row of `forward` is free now, and takes the earlier scores
        for lane in range(0, width, EIGHT):
            own = splat(scores, 0.0)
            for middle in range(rest):
                later = load(scores, size + middle * width + lane) * load(trust, believed + lane)
                for state in range(middle, states, rest):
                    onward = widened(load_eight(weights, at + state * width + lane)) * later
                    own += onward * forward[step, np.uint64(state)]
                    score = total(onward)
                    gathered += score
                    score += forward[step + 1, np.uint64(state)] if lane else 0.0
                    forward[step + 1, np.uint64(state)] = score
            store(scores, 2 * size + lane, own)
        for middle in range(rest):
            for rank in range(min(candidates, states)):
                score = forward[step + 1, np.uint64(middle * candidates + rank)] * (1 / gathered)
                scores[1, np.uint64(middle * width + rank)] = score + _LEAST_SCORE
        if step < length:
            _settle(chosen, trust, scores, step, metrics)


@inlined
def _settle(chosen: Array, trust: Array, scores: Array, time: int, metrics: Array) -> None:
    """The candidates together keep the weight that they had by themselves."""
    candidates, best, alone, together = chosen.shape[1], np.float32(-np.inf), 0.0, 0.0
    for rank in range(candidates):
        best = max(best, metrics[time, chosen[time, rank]])
    for rank in range(candidates):
        alone += trust[time, rank] * math.exp(metrics[time, chosen[time, rank]] - best)
        together += scores[2, rank]
    for rank in range(candidates):
        share = scores[2, rank] * alone / (trust[time, rank] * together)
        metrics[time, chosen[time, rank]] = best + math.log(max(share, _TINY))
