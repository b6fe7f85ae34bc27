"""The transition probabilities of the two-stage detector (Häger et al. 2013, eqs. 5 and 11)."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from fiberflow.blocks.constellations.rings import Rings, rings_of
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.nlpn.compensation import Compensation, Method
from fiberflow.blocks.nlpn.detectors import check_in_plane
from fiberflow.blocks.nlpn.phase_series import conditional_turn, phase_series
from fiberflow.blocks.nlpn.statistics import harmonic_matrices, rice_density
from fiberflow.design.nlpn.link import NLPNLink
from fiberflow.flowgraph import Array

_REACH = 8
"""In σ, about the amplitude sent. Less than 1e-27 lies beyond."""


@cache
def gauss_rule(count: int) -> tuple[Array, Array]:
    """Nodes and weights on the range from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _amplitudes(radius: float, variance: float, thresholds: Array) -> tuple[Array, Array]:
    """Nodes, and the probability of each. No panel of them spans a threshold."""
    reach, (nodes, weights) = _REACH * math.sqrt(variance), gauss_rule(8)
    edges = np.linspace(max(radius - reach, 0), radius + reach, 2 * _REACH + 1)
    edges = np.union1d(edges, thresholds[(thresholds > edges[0]) & (thresholds < edges[-1])])
    widths = np.diff(edges)[:, np.newaxis]
    amplitudes = (edges[:-1, np.newaxis] + widths * nodes).ravel()
    return amplitudes, (widths * weights).ravel() * rice_density(amplitudes, radius, variance)


def _left_by_other(link: NLPNLink, rings: Rings, compensation: Compensation, terms: int) -> Array:
    """The harmonics of the phase that the other polarization adds and the compensator misses."""
    matrices, result = harmonic_matrices(link.stages, 1, terms), np.zeros(terms, complex)
    for radius, prior in zip(rings.radii, rings.priors, strict=True):
        amplitudes, weights = _amplitudes(radius, link.noise_variance, compensation.thresholds)
        turns = conditional_turn(matrices, link.noise_variance, 0, amplitudes, radius)
        angles = np.outer(np.arange(1, terms + 1), compensation.angles_at(amplitudes, own=False))
        result += prior * (turns * np.exp(-1j * angles) * weights).sum(axis=1)
    return result


def two_stage_transitions(constellation: SignalSet, link: NLPNLink, method: Method) -> Array:
    check_in_plane(constellation)
    # The detector may take as one ring what are several to the channel.
    rings, compensation = rings_of(constellation, 0), link.compensation(constellation, method)
    phases, dual = np.angle(constellation.points[:, 0]), link.polarizations == 2
    members = [np.flatnonzero(rings.members == ring) for ring in range(len(rings.radii))]
    by_phase = np.argsort(phases, kind="stable")
    nodes = [
        _amplitudes(radius, link.noise_variance, compensation.thresholds) for radius in rings.radii
    ]
    every = [
        phase_series(link.stages, radius, amplitudes, weights=weights, full=dual)
        for radius, (amplitudes, weights) in zip(rings.radii, nodes, strict=True)
    ]
    if dual:
        other = _left_by_other(link, rings, compensation, max(len(s.coefficients) for s in every))
        every = [
            replace(s, coefficients=s.coefficients * other[: len(s.coefficients), np.newaxis])
            for s in every
        ]
    result = np.zeros((constellation.size, constellation.size))
    for sent, series, (amplitudes, weights) in zip(members, every, nodes, strict=True):
        decided = np.searchsorted(compensation.thresholds, amplitudes)
        shifts = compensation.angles_at(amplitudes) - series.centres
        for ring in np.unique(decided):
            rows, points = decided == ring, by_phase[compensation.rings.members[by_phase] == ring]
            around = np.r_[phases[points[-1]] - 2 * np.pi, phases[points], phases[points[0]]]
            around[-1] += 2 * np.pi
            edges = (around[1:] + around[:-1]) / 2 - phases[sent, np.newaxis]
            zone = replace(series, coefficients=series.coefficients[:, rows])
            below = zone.cumulative(shifts[rows, np.newaxis] + edges.ravel())
            sectors = np.diff(below.reshape(-1, *edges.shape))
            result[np.ix_(sent, points)] = np.einsum("r,rij->ij", weights[rows], sectors)
    return np.maximum(result, 0)
