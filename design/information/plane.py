"""Entropies of a two-dimensional constellation in Gaussian noise, on one grid over the plane.

The noise is a product of its two axes, so the density on the whole grid is a matrix product.
"""

import math

import numpy as np
from scipy.special import entr

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.flowgraph import Array

_STEP, _MARGIN = 0.4, 7.0
"""In standard deviations of one axis."""
_MOST_NODES = 600


class Plane:
    def __init__(self, constellation: SignalSet, variance: float) -> None:
        self._set = constellation
        self._axes = constellation.points.view(float).T / math.sqrt(variance / 2)
        counts = (np.ptp(self._axes, axis=1) + 2 * _MARGIN) / _STEP
        self.fits = bool(constellation.dimensions == 1 and counts.max() < _MOST_NODES)

    def _densities(self, subsets: Array) -> Array:
        """The probability of each node and of each subset of the points together."""
        grids = (np.arange(x.min() - _MARGIN, x.max() + _MARGIN, _STEP) for x in self._axes)
        across, up = (
            np.exp(-np.minimum((grid[:, np.newaxis] - x) ** 2 / 2, 300))
            * _STEP
            / math.sqrt(2 * math.pi)
            for grid, x in zip(grids, self._axes, strict=True)
        )
        priors = self._set.priors
        return np.array([(across[:, own] * priors[own]) @ up[:, own].T for own in subsets])

    def information(self) -> float:
        """The mutual information in nats: the entropy of the output minus that of the noise."""
        (density,) = self._densities(np.ones((1, self._set.size), bool))
        return float(entr(density).sum()) - math.log(2 * math.pi * math.e / _STEP**2)

    def doubts(self) -> Array:
        """H(B | Y) of each bit, in nats."""
        ones = self._set.labels.T == 1
        lesser, greater = np.sort([self._densities(ones), self._densities(~ones)], axis=0)
        odds = np.divide(lesser, greater, out=np.zeros_like(lesser), where=greater > 0)
        return np.asarray((greater * ((1 + odds) * np.log1p(odds) + entr(odds))).sum(axis=(1, 2)))
