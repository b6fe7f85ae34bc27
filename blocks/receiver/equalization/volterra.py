"""A real filter that is linear in its weights: FFE, DFE and Volterra terms, with their fitting.

The weights are the bias, then the products of up to three samples, then the past decisions.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import (
    LANES,
    aligned_zeros,
    lanes_of,
    load,
    load_some,
    select,
    splat,
    store,
    store_some,
    total,
)
from fiberflow.flowgraph import Array

UPDATE = 256
"""The symbols between two updates of the weights."""
_RIDGE, _TRACKING_RIDGE = 1e-6, 1e-3


class Structure(NamedTuple):
    oversampling: int
    reach: int
    """The samples to each side of a symbol's own, in whole symbols."""
    terms: Array
    """For each product: its three samples, counted from the first within reach, or −1."""
    feedback: int
    levels: Array
    """In ascending order."""

    @property
    def size(self) -> int:
        return 1 + len(self.terms) + self.feedback


def make_structure(
    memories: tuple[int, int, int], feedback: int, oversampling: int, levels: Array
) -> Structure:
    """`memories` are the samples that the terms of each order span."""
    reach = -(-(max(memories) // 2) // oversampling)
    terms = [
        [*samples, -1, -1][:3]
        for order, memory in enumerate(memories, 1)
        for samples in combinations_with_replacement(
            np.arange(memory) + reach * oversampling - (memory - 1) // 2, order
        )
    ]
    return Structure(oversampling, reach, np.array(terms), feedback, np.sort(levels))


def features(structure: Structure, samples: Array) -> Array:
    """Of samples with their margins: a row for each term but the feedback, along the symbols."""
    step, width = structure.oversampling, (2 * structure.reach + 1) * structure.oversampling
    windows = np.lib.stride_tricks.sliding_window_view(samples, width)[::step]
    rows = np.ones((1 + len(structure.terms), len(windows)))
    for row, term in zip(rows[1:], structure.terms, strict=True):
        for sample in term[term >= 0]:
            row *= windows[:, sample]
    return rows


class Weights(NamedTuple):
    values: Array
    gain: float
    """What is left of a symbol at the least mean squared error. The output is divided by it."""
    inverse: Array
    """Of the terms' correlation matrix, which makes tracking equally fast in all directions."""
    error: float
    """The mean squared error of the output."""


@kernel
def _correlate(rows: Array, others: Array) -> Array:
    """The means of their products. BLAS would start threads that fight the workers."""
    means, count = np.empty((len(rows), len(others))), rows.shape[1]
    for one in range(len(rows)):
        for other in range(len(others)):
            sums = splat(rows, 0.0)
            for at in range(0, count, lanes_of(rows)):
                own = load_some(rows, one * count + at, count - at)
                sums += own * load_some(others, other * count + at, count - at)
            means[one, other] = total(sums) / count
    return means


def least_squares(rows: Array, wanted: Array, feedback: int) -> Weights:
    past = [np.roll(wanted, lag) for lag in range(1, feedback + 1)]
    every = np.vstack([rows, *past, wanted], dtype=float)
    every[:, :feedback] = 0
    means, unit = _correlate(every, every), np.eye(len(every) - 1)
    correlation, cross, energy = means[:-1, :-1], means[-1, :-1], means[-1, -1] or 1
    values = np.linalg.solve(correlation + _RIDGE * unit, cross)
    gain = max(float(values @ cross / energy), 1e-3)
    error = float(values @ correlation @ values / gain**2 - 2 * values @ cross / gain + energy)
    return Weights(values, gain, np.linalg.inv(correlation + _TRACKING_RIDGE * unit), error)


def nearest(levels: Array, values: Array) -> Array:
    return np.asarray(levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)])


def blind_decisions(structure: Structure, rows: Array, own: Array) -> Array:
    """Opens the eye by the kurtosis (Shalvi and Weinstein 1993), and then by decisions.

    `own` is the sample of each symbol, from which it starts.
    """
    linear = rows[: 1 + np.count_nonzero(structure.terms[:, 1] < 0)]
    inverse = np.linalg.inv(_correlate(linear, linear) + _TRACKING_RIDGE * np.eye(len(linear)))
    output = own
    for turn in range(24):
        output = (output - output.mean()) / (output.std() or 1)
        wanted = output * (3 - output**2) if turn < 16 else nearest(structure.levels, output)
        values = inverse @ _correlate(linear, wanted[np.newaxis].astype(float))[:, 0]
        output = np.einsum("i,it->t", values, linear)
    return nearest(structure.levels, output / (output.std() or 1))


class Filter:
    """Runs the weights on a stream, and moves them by `step` of a Newton step for each symbol."""

    def __init__(self, structure: Structure, weights: Weights, step: float) -> None:
        self._structure, self._gain = structure, weights.gain
        self._weights, self._steps = (
            weights.values.astype(np.float32),
            np.asarray(step * weights.inverse, np.float32),
        )
        self._room = [aligned_zeros(structure.size * LANES, np.float32) for _ in range(2)]
        self._decided, self._since = np.zeros(structure.feedback, np.float32), 0

    def __call__(self, samples: Array) -> Array:
        """Takes the samples of some symbols, with `reach` symbols more at each end."""
        structure, step = self._structure, self._structure.oversampling
        length = len(samples) // step
        count = length - 2 * structure.reach
        planes = np.zeros((step, length + LANES), np.float32)
        planes[:, :length] = samples.reshape(length, step).T
        terms = structure.terms
        offsets = np.where(terms < 0, -1, terms % step * planes.shape[1] + terms // step)
        decided = np.zeros(structure.feedback + count + LANES, np.float32)
        decided[: structure.feedback], output = self._decided, np.empty(count, np.float32)
        self._since = _equalize(
            planes, offsets, structure.levels, self._gain, self._weights, self._steps,
            self._room[0], self._room[1], self._since, decided, output,
        )  # fmt: skip
        self._decided = decided[count : count + structure.feedback]
        return output


@kernel
def _equalize(
    planes: Array,
    offsets: Array,
    levels: Array,
    gain: float,
    weights: Array,
    steps: Array,
    terms: Array,
    slopes: Array,
    since: int,
    decided: Array,
    output: Array,
) -> int:
    """Symbols lie along the lanes, and only the feedback takes them one by one."""
    forward, size, tracks = 1 + len(offsets), len(weights), steps[0, 0] != 0
    feedback, scale, sums = size - forward, np.float32(1 / gain), np.empty(size, np.float32)
    edges = (levels[1:] + levels[:-1]) / np.float32(2)
    store(terms, 0, splat(terms, 1.0))
    for at in range(0, len(output), LANES):
        count, value = min(len(output) - at, LANES), splat(terms, weights[0])
        for index in range(1, forward):
            term = load(planes, at + offsets[index - 1, 0])
            if offsets[index - 1, 1] >= 0:
                term *= load(planes, at + offsets[index - 1, 1])
                if offsets[index - 1, 2] >= 0:
                    term *= load(planes, at + offsets[index - 1, 2])
            store(terms, index * LANES, term)
            value += term * weights[index]
        store_some(output, at, count, value * scale)
        if feedback:
            for symbol in range(at, at + count):
                echo, level = np.float32(0), 0
                for lag in range(feedback):  # the oldest first, as it is ready first
                    echo += weights[np.uint32(size - 1 - lag)] * decided[np.uint64(symbol + lag)]
                output[symbol] = own = output[symbol] + echo * scale
                for edge in edges:
                    level += own > edge
                decided[np.uint64(symbol + feedback)] = levels[np.uint32(level)]
        if not tracks:
            continue
        value, wanted = load_some(output, at, count), splat(terms, levels[0])
        for level in range(len(edges)):
            wanted = select(value > edges[level], levels[level + 1], wanted)
        error = (wanted - value * gain) * (count == LANES)
        for index in range(size):
            lag = index - forward + 1
            term = load(terms, index * LANES) if lag < 1 else load(decided, at + feedback - lag)
            store(slopes, index * LANES, load(slopes, index * LANES) + term * error)
        since += LANES
        if since >= UPDATE:
            for index in range(size):
                sums[index] = total(load(slopes, index * LANES))
                store(slopes, index * LANES, splat(slopes, 0.0))
            for index in range(size):
                for other in range(size):
                    weights[other] += steps[index, other] * sums[index]
            since = 0
    return since
