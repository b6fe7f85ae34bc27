"""Binary switching (Zeger and Gersho 1990; Schreckenbach et al. 2003), with simulated annealing.

The cost of a labeling sums, over pairs of points, their weight times a penalty that depends on the
Hamming distance of their labels.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy
import scipy.sparse

from fiberflow.blocks.constellations.signal_set import gray
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.flowgraph import Array

_NEIGHBOURS, _STAGES, _HEATS = 24, 40, (0.04, 0.1, 0.3)
_MOST_FOR_ALL_PAIRS = 256


class Pairs(NamedTuple):
    """The symmetric weights as a CSR matrix, and the penalty for each XOR of two labels."""

    starts: Array
    others: Array
    weights: Array
    penalties: Array

    @classmethod
    def of(cls, weights: Any, prior: float = 0.0) -> "Pairs":
        """`prior` is the a priori information: the probability that the other bits are known.

        Only labels at the Hamming distance 1 can then be confused.
        """
        matrix = scipy.sparse.csr_array(weights + weights.T)
        matrix.setdiag(0)
        matrix.eliminate_zeros()
        distances = np.bitwise_count(np.arange(matrix.shape[0])).astype(float)
        penalties = np.where(distances > 1, distances * (1 - prior), distances)
        indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
        return cls(*indices, matrix.data.astype(float), penalties)

    def cost(self, labels: Array) -> float:
        own = np.repeat(labels, np.diff(self.starts))
        return float(self.weights @ self.penalties[own ^ labels[self.others]])


def gaussian_confusions(points: Array, priors: Array, variance: float) -> Any:
    """Weights for the pairwise error probabilities of each point and its nearest neighbours.

    They are whole numbers, so that rounding sends no machine down another path.
    """
    coordinates, size = np.ascontiguousarray(points).view(float), len(points)
    reach = np.ravel(
        scipy.spatial.KDTree(coordinates).query(coordinates, [min(_NEIGHBOURS, size)])[0]
    )
    near = scipy.spatial.KDTree(coordinates).query_ball_point(coordinates, reach * (1 + 1e-6))
    rows, columns = np.repeat(np.arange(size), [len(row) for row in near]), np.concatenate(near)
    rows, columns = rows[rows != columns], columns[rows != columns]
    squares = np.sum(abs(points[rows] - points[columns]) ** 2, axis=1)
    weights = np.sqrt(priors[rows] * priors[columns]) * np.exp(
        (squares.min() - squares) / (2 * variance)
    )
    return scipy.sparse.csr_array(
        (np.rint(weights / weights.max() * 2**16), (rows, columns)), (size, size)
    )


def grid_labelings(points: Array) -> list[Array]:
    """Gray labels of columns and rows of equal counts: along the axes, and by phase and radius."""
    plane, size = points[:, 0].round(9) + 0, len(points)
    phase = np.angle(plane * np.exp(-1e-6j)) % (2 * np.pi)
    labelings = []
    for first, second in ((plane.real, plane.imag), (phase, abs(plane).round(6))):
        half = size.bit_length() // 2
        for columns in {min(1 << half + more, size) for more in (0, 1, 2)}:
            members = np.lexsort((second, first)).reshape(columns, -1)
            members = np.take_along_axis(members, np.argsort(second[members], kind="stable"), 1)
            labels = np.empty(size, np.int64)
            labels[members] = gray(columns)[:, np.newaxis] * (size // columns) + gray(
                size // columns
            )
            labelings.append(labels)
    return labelings


def switch(pairs: Pairs, labels: Array) -> Array:
    """Swaps two labels wherever that lowers the cost, until no swap does."""
    labels = np.array(labels, np.int64)
    _descend(pairs, labels, 1e-12 * pairs.weights.sum())
    return labels


def anneal(
    pairs: Pairs, labels: Array, trials: int, heat: float, rng: np.random.Generator
) -> Array:
    """Also accepts swaps that raise the cost, at first by about `heat` times a point's weights."""
    labels, size = np.array(labels, np.int64), len(labels)
    for scale in np.linspace(heat, 0, _STAGES, endpoint=False) * pairs.weights.sum() / size:
        draws = rng.integers(2**30, size=(trials // _STAGES, 2))
        _wander(pairs, labels, draws, scale * rng.standard_exponential(len(draws)))
    return labels


@inlined
def _change(pairs: Pairs, labels: Array, one: int, other: int) -> float:
    starts, others, weights, penalties = pairs
    change = 0.0
    for point, partner in ((one, other), (other, one)):
        old, new = labels[point], labels[partner]
        for at in range(np.uint64(starts[point]), np.uint64(starts[point + 1])):
            label = labels[others[at]]
            if label != new:
                step = penalties[np.uint64(new ^ label)] - penalties[np.uint64(old ^ label)]
                change += weights[at] * step
    return change


@kernel
def _descend(pairs: Pairs, labels: Array, least: float) -> None:
    """In a large set, a point tries only its neighbours."""
    gained = True
    while gained:
        gained = False
        for one in range(len(labels)):
            first, last = pairs.starts[one], pairs.starts[one + 1]
            every = len(labels) <= _MOST_FOR_ALL_PAIRS
            for index in range(one if every else last - first):
                other = index if every else int(np.int64(pairs.others[first + index]))
                if _change(pairs, labels, one, other) < -least:
                    labels[one], labels[other], gained = labels[other], labels[one], True


@kernel
def _wander(pairs: Pairs, labels: Array, draws: Array, allowances: Array) -> None:
    """Three in four partners are neighbours."""
    for trial in range(len(draws)):
        one, pick = draws[trial, 0] & (len(labels) - 1), draws[trial, 1]
        count, other = pairs.starts[one + 1] - pairs.starts[one], pick >> 2 & (len(labels) - 1)
        if pick & 3 and count:
            other = np.int64(pairs.others[pairs.starts[one] + (pick >> 2) % count])
        if _change(pairs, labels, one, other) < allowances[trial]:
            labels[one], labels[other] = labels[other], labels[one]


def best_labeling(
    pairs: Pairs, starts: list[Array], trials: int, rng: np.random.Generator
) -> Array:
    """Anneals the best of the starts at several temperatures. The result is never worse."""
    start = min(starts, key=pairs.cost)
    found = [anneal(pairs, start, trials // len(_HEATS), heat, rng) for heat in _HEATS]
    return switch(pairs, min([start, *found], key=pairs.cost))
