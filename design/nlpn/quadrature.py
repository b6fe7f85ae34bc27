"""Quadrature nodes and weights for integrals over the received signal, given what was sent."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.likelihoods import log_likelihood
from fiberflow.blocks.nlpn.exact_density import ExactDensity
from fiberflow.blocks.nlpn.link_model import LinkModel
from fiberflow.design.nlpn.link import NLPNLink
from fiberflow.flowgraph import Array

_METRICS = 2**26
"""About how many likelihoods one integral may cost."""


class Nodes(NamedTuple):
    label: int
    prior: float
    points: Array
    """(nodes, complex dimensions)."""
    weights: Array
    """They add up to 1."""
    own: Array
    """ln f(y|x) of the hypothesis that was sent, on the scale of `log_evidence`."""


def exact_density(constellation: SignalSet, link: NLPNLink) -> ExactDensity:
    return ExactDensity.of(LinkModel(link.stages, (), ()), constellation, link.polarizations)


def evenly_spread(constellation: SignalSet, extra: int = 0, most: int = 2**16) -> Iterator[Array]:
    """For each hypothesis, its own part of a Sobol' sequence in the open unit cube."""
    from scipy.stats import qmc

    count = min(max(_METRICS // constellation.size**2, 64), most)
    sequence = qmc.Sobol(2 * constellation.dimensions + extra, bits=32, seed=0)
    for _ in range(constellation.size):
        yield sequence.random(count) + 2.0**-33


def gaussian_nodes(constellation: SignalSet, variance: float) -> Iterator[Nodes]:
    """A plain grid in the plane, which converges fast on Gaussian tails; Sobol' points beyond."""
    axis = np.linspace(-4.5, 4.5, 61 if constellation.size <= 256 else 25)
    grid = (axis + 1j * axis[:, np.newaxis]).ravel()
    noise, cubes = grid[abs(grid) <= 4.5, np.newaxis], evenly_spread(constellation)
    weights = np.exp(-(abs(noise[:, 0]) ** 2))
    for label, point in enumerate(constellation.by_label):
        if constellation.dimensions > 1:
            noise = (ndtri(next(cubes)) / math.sqrt(2)).view(complex)
            weights = np.ones(len(noise))
        received = constellation.points[point] + math.sqrt(variance) * noise
        own = -np.sum(abs(noise) ** 2, axis=1)
        yield Nodes(label, constellation.priors[point], received, weights / weights.sum(), own)


def _cut_normal(uniform: Array, low: Array | float, high: Array | float) -> Array:
    return np.asarray(ndtri(ndtr(low) + uniform * (ndtr(high) - ndtr(low))))


def nlpn_nodes(density: ExactDensity, spread: float, most: int = 2**16) -> Iterator[Nodes]:
    """Points in polar form that follow the twist of the density, `spread` times as wide as it."""
    slot, table = density.slot, density.table
    width = spread * math.sqrt(table.variance / 2)
    for label, cube in enumerate(evenly_spread(slot, most=most)):
        point, radius = slot.by_label[label], float(table.radii[label])
        direction = slot.points[point] / radius if radius else np.eye(slot.dimensions)[0]
        radial, aside = _cut_normal(cube[:, 0], -radius / width, math.inf), ndtri(cube[:, 2:])
        amplitude, across = radius + width * radial, width**2 * np.sum(aside**2, axis=1)
        # The additive noise spreads the phase more at a small amplitude.
        more = np.maximum(radius / amplitude - 1, 0) * table.variance / (2 * radius**2 or 1)
        angular = spread * np.sqrt(table.deviations[label] ** 2 + more)
        turn = _cut_normal(cube[:, 1], -np.pi / angular, np.pi / angular)
        phase = table.centres[label] + table.turn_along * radius * amplitude + angular * turn
        phase += table.turn_whole * (amplitude**2 + across)
        received = np.outer(amplitude * np.exp(1j * phase), direction)
        if slot.dimensions == 2:
            normal = direction[::-1].conj() * [1, -1]
            received += np.outer(width * (aside[:, 0] + 1j * aside[:, 1]), normal)
        own = log_likelihood(density.factors, received, table, label)
        weights = amplitude * np.exp(own + (radial**2 + turn**2 + np.sum(aside**2, axis=1)) / 2)
        weights *= angular * (2 * ndtr(np.pi / angular) - 1)
        yield Nodes(label, slot.priors[point], received, weights / weights.sum(), own)
