"""The amplitudes of a PAM or of one axis of a square QAM, and distributions on them."""

import math
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.constellations.factors import factorize
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.standard import PAM, QAM, Constellation
from fiberflow.flowgraph import Array, FlowgraphError


class Amplitudes(NamedTuple):
    """Both are listed by the amplitude's label."""

    energies: Array
    """In units of the smallest, so 1, 9, 25 and so on where the points are equally spaced."""
    priors: Array


def amplitudes_of(constellation: SignalSet) -> Amplitudes:
    """Each axis must have a sign bit and then the bits of an amplitude."""
    factors = factorize(constellation)
    levels, priors = factors.coordinates[..., 0], np.exp(factors.log_priors.astype(float))
    half, in_order = levels.shape[1] // 2, np.sort(factors.bits, axis=0).ravel()
    if not (
        half > 1
        and (factors.sizes[:, 0] <= 1 + (not constellation.points.imag.any())).all()
        and np.array_equal(in_order, np.arange(constellation.bits))
        and np.allclose(levels[:, :half], -levels[:, half:])
        and np.allclose(priors, np.tile(priors[0, :half], 2), atol=1e-7)
    ):
        cause = "should be a PAM from 4 points or a square QAM from 16, with symmetric priors"
        raise FlowgraphError(cause, parameter="constellation")
    energies = np.mean(levels[:, :half].astype(float) ** 2, axis=0)
    energies /= min(energies[energies > 0], default=1)
    if np.allclose(energies, energies.round(), rtol=1e-5):  # the levels are in single precision
        energies = energies.round()
    return Amplitudes(energies, priors[0, :half] / priors[0, :half].sum())


def with_amplitude_priors(constellation: SignalSet, priors: Array) -> SignalSet:
    """The same points and labels, scaled to unit energy under other amplitude probabilities."""
    axis = len(priors).bit_length()
    labels = constellation.labels.reshape(constellation.size, -1, axis)[..., 1:]
    of_points = priors[labels @ (1 << np.arange(axis - 1))[::-1]].prod(axis=1)
    if type(constellation) in (PAM, QAM):
        kind = QAM if isinstance(constellation, QAM) else PAM
        return kind(order=constellation.size, priors=of_points)
    return Constellation(points=constellation.points, labels=constellation.labels, priors=of_points)


def entropy(priors: Array) -> float:
    """In bits."""
    return float(-priors[priors > 0] @ np.log2(priors[priors > 0]))


def maxwell_boltzmann(energies: Array, price: float) -> Array:
    """Probabilities in proportion to exp(−price × energy)."""
    weights = np.exp(-price * (energies - energies.min()))
    return np.asarray(weights / weights.sum())


def rate_loss(energies: Array, priors: Array, rate: float) -> float:
    """The entropy of the Maxwell-Boltzmann distribution of the same mean energy, less the rate.

    That is the definition of Gültekin et al. 2020, in bits per amplitude.
    """
    from scipy.optimize import brentq

    def excess(price: float) -> float:
        return float((maxwell_boltzmann(energies, price) - priors) @ energies)

    if excess(0) <= 0:
        return math.log2(len(energies)) - rate
    price = brentq(excess, 0, 1e3, xtol=1e-14) if excess(1e3) < 0 else 1e3
    return entropy(maxwell_boltzmann(energies, price)) - rate
