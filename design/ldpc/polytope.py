"""Differential evolution among assignment matrices (Häger et al. 2014, section 4.2)."""

from collections.abc import Callable

import numpy as np

from fiberflow.flowgraph import Array

_WALK = 20
"""Steps of the random walk for each dimension."""
_SCALINGS = 12


class Polytope:
    """Non-negative matrices whose columns add up to 1, and whose weighted rows add up alike.

    Points are stacked along the first axis.
    """

    def __init__(self, rows: int, weights: Array, rng: np.random.Generator) -> None:
        self._weights, self._rng = weights / weights.sum(), rng
        self.centre = np.full((rows, len(weights)), 1 / rows)
        self.dimensions = (rows - 1) * (len(weights) - 1)

    def _flatten(self, moves: Array) -> Array:
        """The nearest directions that keep every sum."""
        moves = moves - moves.mean(axis=1, keepdims=True)
        normal = self._weights / (self._weights @ self._weights)
        return np.asarray(moves - (moves @ self._weights)[..., np.newaxis] * normal)

    @staticmethod
    def _room(points: Array, moves: Array) -> Array:
        """How many times each point can make its move before it leaves."""
        ratios = np.divide(points, -moves, out=np.full(points.shape, 1e12), where=moves < -1e-12)
        return np.asarray(np.maximum(ratios.min(axis=(1, 2), keepdims=True), 0))

    def sample(self, count: int) -> Array:
        """Nearly uniform points of the polytope, by hit-and-run sampling."""
        points = np.tile(self.centre, (count, 1, 1))
        for _ in range(min(_WALK * self.dimensions, 2000)):
            moves = self._flatten(self._rng.normal(size=points.shape))
            points += moves * self._rng.uniform(
                -self._room(points, -moves), self._room(points, moves)
            )
        return points

    def bounce_back(self, trials: Array, inside: Array) -> Array:
        """A trial outside returns along the line to a point inside, by at most its overshoot."""
        room = self._room(inside, trials - inside)
        share = room - self._rng.random(room.shape) * np.minimum(1 - room, room)
        return np.asarray(np.maximum(inside + np.where(room < 1, share, 1) * (trials - inside), 0))

    def _near_faces(self, trials: Array) -> Array:
        """Almost inside: negative shares are cut off, and rows and columns scaled in turn."""
        trials = np.maximum(trials, 1e-4)
        for _ in range(_SCALINGS):
            trials /= trials.sum(axis=1, keepdims=True)
            trials /= len(self.centre) * (trials @ self._weights)[..., np.newaxis]
        return np.asarray(self.centre + self._flatten(trials - self.centre))

    def evolve(self, points: Array, cost: Callable[[Array], Array], generations: int) -> Array:
        """The population after some generations, the best first.

        A trial moves towards one of the best members, and along the difference of two others.
        The best assignments lie on faces, and in many dimensions bouncing alone would draw the
        population together before it gets there. So a trial first slides along the faces.
        """
        rng, count = self._rng, len(points)
        points, costs = points.copy(), cost(points)
        for _ in range(generations):
            leaders = np.argsort(costs)[rng.integers(max(count // 8, 1), size=count)]
            one, other, inside = rng.integers(count, size=(3, count))
            moves = points[leaders] - points + points[one] - points[other]
            moves *= rng.uniform(0.5, 1.0, (count, 1, 1))
            trials = self.bounce_back(self._near_faces(points + moves), points[inside])
            tried = cost(trials)
            better = tried <= costs
            points[better], costs[better] = trials[better], tried[better]
        return np.asarray(points[np.argsort(costs)])
