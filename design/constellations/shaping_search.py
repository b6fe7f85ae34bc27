"""Searches for the labelled points of least equivocation.

L-BFGS finds a local optimum. To leave it, the search swaps labels or shakes the points, and
descends again. It begins with a mirror in every axis, where few points are free and a descent is
quick, and then takes the mirrors away one by one. Its budget is counted in operations, not in
time, so that the result repeats.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from fiberflow.blocks.constellations.binary_switching import Pairs, gaussian_confusions, switch
from fiberflow.design.constellations.equivocation import Equivocation, unfold
from fiberflow.design.constellations.labeling import best_labels
from fiberflow.design.constellations.starts import fold
from fiberflow.flowgraph import Array

_WORK_PER_POINT, _MOST_WORK = 5e6, 5e8
"""The budget of a search, in the unit of `Equivocation.work`."""
_CALL_WORK = 15_000
"""What the Python around one evaluation costs, in the same unit."""
_AS_GOOD = 1e-3
"""Of the equivocation, or of the rate if that is less: about 0.005 dB."""
_NEIGHBOURS = 8


class Optimum(NamedTuple):
    loss: float
    points: Array


def _least(optima: list[Optimum]) -> Optimum:
    return min(optima, key=lambda optimum: optimum.loss)


def descend(loss: Equivocation, points: Array, tolerance: float, steps: int = 300) -> Optimum:
    """On the logarithm, so that the tolerance is relative. The coordinates' mean square is 1."""

    def logarithm(flat: Array) -> tuple[float, Array]:
        value, slope = loss(flat)
        loss.work += _CALL_WORK
        return math.log(value + 1e-6), slope / (value + 1e-6)

    found = scipy.optimize.minimize(
        logarithm,
        points.ravel() / np.sqrt(np.mean(points**2)),
        jac=True,
        method="L-BFGS-B",
        options={"ftol": tolerance, "gtol": 0, "maxfun": steps, "maxls": 6},
    )
    return Optimum(found.fun, found.x.reshape(points.shape) / np.sqrt(np.mean(found.x**2)))


def _neighbours(points: Array) -> Array:
    ranks = range(2, min(_NEIGHBOURS + 1, len(points)) + 1)
    return np.asarray(scipy.spatial.KDTree(points).query(points, list(ranks))[1])


class Search:
    """For one size and noise variance. Points are real rows in the order of their labels."""

    def __init__(
        self, order: int, dimensions: int, variance: float, effort: float, seed: int
    ) -> None:
        self._order, self._dimensions, self._variance = order, dimensions, variance
        self._budget = effort * min(_WORK_PER_POINT * order * dimensions / 2, _MOST_WORK)
        self._rng = np.random.default_rng(seed)

    def _loss(self, metric: str, mirrors: int = 0, fine: bool = False) -> Equivocation:
        return Equivocation(self._order, self._dimensions, self._variance, metric, mirrors, fine)

    def _pairs(self, points: Array) -> Pairs:
        variance = self._variance * 2 * float(np.mean(points**2))
        return Pairs.of(gaussian_confusions(points.view(complex), np.ones(len(points)), variance))

    def _shaken(self, points: Array, deviation: float) -> Array:
        return np.asarray(points + deviation * self._rng.normal(size=points.shape))

    def _random(self, mirrors: int) -> Array:
        points = self._rng.normal(size=(self._order >> mirrors, self._dimensions))
        points[:, :mirrors] = abs(points[:, :mirrors])
        if len(points) < 4:
            return points
        return points[np.argsort(switch(self._pairs(points), np.arange(len(points))))]

    def _moved(self, points: Array, metric: str) -> Array:
        """Shakes the points, or swaps labels: of two neighbours, or across one bit in a region."""
        count, rng = len(points), self._rng
        spacing = 3 * self._order ** (-1 / self._dimensions)
        if metric == "mi" or count < 2 or rng.random() < 0.2:
            return self._shaken(points, spacing * rng.uniform(0.1, 0.6))
        labels, one = np.arange(count), rng.integers(count)
        near = np.argsort(np.sum((points - points[one]) ** 2, axis=1), kind="stable")
        if rng.random() < 0.5:
            other = rng.choice(near[1 : _NEIGHBOURS + 1])
            labels[[one, other]] = other, one
        else:
            region = near[: round(count ** rng.uniform(0, 0.8))]
            partners = region ^ 1 << rng.integers(count.bit_length() - 1)
            labels[region], labels[partners] = partners, region
        return self._shaken(points[labels], 0.05 * spacing)

    def _stage(self, metric: str, mirrors: int, starts: list[Array], budget: float) -> Array:
        """Descends from the starts and from random ones, and then moves the best about."""
        loss = self._loss(metric, mirrors)
        found: list[Optimum] = []
        for start in starts:
            if loss.work < 2 * budget:
                # Without a shake, a start would keep whatever other symmetry it has.
                found.append(descend(loss, self._shaken(start, 0.01), 1e-5))
        while loss.work < 0.3 * budget or not found:
            found.append(descend(loss, self._random(mirrors), 1e-4))
        best = _least(found)
        while loss.work < budget:
            best = _least([best, descend(loss, self._moved(best.points, metric), 2e-5)])
        return best.points

    def _polished(self, metric: str, mirrors: int, points: Array) -> Array:
        """All the points of the nearest optimum, by the fine quadrature."""
        loss = self._loss(metric, mirrors, fine=True)
        loss(points)
        steps = int(np.clip(self._budget / 5 / loss.work, 10, 300))
        return unfold(descend(loss, points, 1e-8, steps).points, mirrors)

    def shape(self, metric: str, starts: list[Array], mirrored: bool) -> Array:
        """The best points of all stages. Of those that are as good, the most symmetric."""
        most = min(self._dimensions, self._order.bit_length() - 2) if mirrored else 0
        found: list[Array] = []
        for mirrors in range(most, -1, -1):
            given = [points[: self._order >> mirrors] for points in found[-1:]]
            given += [rows for start in starts if (rows := fold(start, mirrors)) is not None]
            best = self._stage(metric, mirrors, given, self._budget / (most + 1))
            found.append(self._polished(metric, mirrors, best))
        loss = self._loss(metric, fine=True)
        losses = np.array([loss(points)[0] for points in found])
        margin = _AS_GOOD * abs(min(losses.min(), math.log2(self._order) - losses.min()))
        return found[int(np.argmax(losses <= losses.min() + margin))]

    def relabel(self, points: Array, model: Array) -> Array:
        """The same points, ordered for the best GMI. `model` is a like set with good labels."""
        loss = self._loss("gmi")
        distances = scipy.spatial.distance.cdist(points, model, "sqeuclidean")
        starts = [scipy.optimize.linear_sum_assignment(distances)[1], np.arange(len(points))]
        starts.append(best_labels(self._pairs(points), starts, self._rng))
        rivals = [points[np.argsort(labels)] for labels in starts]
        best = _least([Optimum(loss(rival)[0], rival) for rival in rivals])
        # Binary switching's pairwise cost only approximates the GMI, which has the last word.
        before = math.inf
        while best.loss < before:
            before = best.loss
            for column in range(min(_NEIGHBOURS, len(points) - 1)):
                for one, other in enumerate(_neighbours(best.points)[:, column]):
                    if loss.work > self._budget / 2:
                        return best.points
                    swapped = best.points.copy()
                    swapped[[one, other]] = swapped[[other, one]]
                    best = _least([best, Optimum(loss(swapped)[0], swapped)])
        return best.points
