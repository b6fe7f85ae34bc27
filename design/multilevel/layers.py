"""The channel that each bit of a label sees once the bits before it are known (Beygi 2010, 2.1)."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, gammaln, ndtri

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.constellations.factors import factorize
from fiberflow.blocks.constellations.partitions import squared_distances
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.likelihoods import point_metrics
from fiberflow.blocks.mapping.layers import LayerSplitter
from fiberflow.design.arguments import check_type, over_arrays
from fiberflow.design.information.channels import read_channel
from fiberflow.design.nlpn.link import NLPNLink, check_constellation
from fiberflow.design.nlpn.quadrature import (
    evenly_spread,
    exact_density,
    gaussian_nodes,
    nlpn_nodes,
)
from fiberflow.flowgraph import Array, FlowgraphError

_MOST_POINTS = 4096
_FARTHEST = 12
"""How far the noise is sampled beyond a layer's nearest decision border, in distances to it."""


class LayerDistance(NamedTuple):
    squared_distance: float
    """The minimum between the two halves of a subset, at unit energy in each complex dimension."""
    neighbours: float
    """The mean number of points in the other half at that distance."""


def _check(constellation: SignalSet) -> None:
    check_constellation(constellation)
    if np.ptp(constellation.priors) > 0 or constellation.size > _MOST_POINTS:
        cause = f"layers are worked out for up to {_MOST_POINTS} equally likely points"
        raise FlowgraphError(cause, parameter="constellation")


def check_codes(constellation: SignalSet, codes: Sequence[Code]) -> None:
    check_constellation(constellation)
    check_type("codes", codes, Sequence, "a list of one code for each layer")
    if len(codes) != constellation.bits:
        cause = f"are {len(codes)}, but {constellation} has {constellation.bits} layers"
        raise FlowgraphError(cause, parameter="codes")
    LayerSplitter(codes=codes)  # which checks their types and lengths


def layer_distances(constellation: SignalSet) -> list[LayerDistance]:
    """Minimum squared Euclidean distance and nearest-neighbour count of each layer.

    In multilevel coding (MLC), each label bit halves the subset that the bits before it leave. The
    distance is that between the two halves, at unit mean energy in each complex dimension.

    Args:
        constellation: Labelled constellation of up to 4096 equally likely points.

    Returns:
        For each label bit from the first, a named tuple of `squared_distance` and `neighbours`, the
        mean number of points at that distance in the other half.

    Example:
        >>> layers = design.layer_distances(b.Partitioned(b.PSK(8)))
        >>> [(round(distance, 3), neighbours) for distance, neighbours in layers]
        [(0.586, 2.0), (2.0, 2.0), (4.0, 1.0)]
    """
    _check(constellation)
    points, layers = constellation.points[constellation.by_label], []
    for layer in range(constellation.bits):
        subsets = points.reshape(1 << layer, 2, -1, constellation.dimensions)
        distances = np.array([squared_distances(zero, one) for zero, one in subsets])
        least = float(distances.min())
        pairs = np.count_nonzero(distances <= least * (1 + 1e-6))
        layers.append(LayerDistance(least, 2 * int(pairs) / constellation.size))
    return layers


def _halves(metrics: Array, label: int, merge: np.ufunc) -> Iterator[tuple[Array, Array]]:
    """From the last layer: the metric of the half that holds the label, and of the other half."""
    own = metrics[label]
    for place in range(len(metrics).bit_length() - 1):
        first = (label >> place ^ 1) << place
        other = merge.reduce(metrics[first : first + (1 << place)], axis=0)
        yield own, other
        own = merge(own, other)


def _doubts(metrics: Array, label: int, weights: Array) -> Array:
    """The entropy of each layer's bit, in bits, at some received points."""
    halves = _halves(np.exp(np.maximum(metrics, -80)), label, np.add)
    return np.array([weights @ np.log2(1 + other / own) for own, other in halves][::-1])


def _wrong(metrics: Array, label: int) -> list[Array]:
    return [other > own for own, other in _halves(metrics, label, np.maximum)][::-1]


@lru_cache(maxsize=256)
def _on_link(constellation: SignalSet, link: NLPNLink) -> tuple[Array, Array]:
    """The layers' capacities and error rates."""
    if link.polarizations != constellation.dimensions:
        raise FlowgraphError("needs one polarization for each complex dimension", parameter="link")
    density, sums = exact_density(constellation, link), np.zeros((2, constellation.bits))
    for nodes in nlpn_nodes(density, 2.2, most=2**14):
        metrics = point_metrics(density.factors, nodes.points, density.table)
        sums[0] += _doubts(metrics, nodes.label, nodes.weights)
        sums[1] += [nodes.weights @ wrong for wrong in _wrong(metrics, nodes.label)]
    return 1 - sums[0] / constellation.size, sums[1] / constellation.size


@over_arrays("es_n0")
def layer_capacities(
    constellation: SignalSet, es_n0: ArrayLike | None = None, *, link: NLPNLink | None = None
) -> Array:
    """Capacity of each layer of a multilevel code (MLC) under multistage decoding.

    Layer i is the equivalent channel of label bit B_i once the bits before it are known. By the
    chain rule, the capacities add up to the mutual information (Beygi 2010, eq. 2.2):

        C_i = I(B_i; Y | B_1, …, B_(i−1)),    Σ_i C_i = I(X; Y)

    Args:
        constellation: Labelled constellation of up to 4096 equally likely points.
        es_n0: Es/N0 in dB of an additive white Gaussian noise (AWGN) channel, or an array of them.
        link: An `NLPNLink` with nonlinear phase noise, in place of `es_n0`.

    Returns:
        The capacity of each layer in bits, along the last axis.

    Example:
        >>> capacities = design.layer_capacities(b.Partitioned(b.PSK(8)), es_n0=5.76)
        >>> capacities.round(1).tolist(), round(float(capacities.sum()), 2)
        ([0.2, 0.8, 1.0], 2.0)
    """
    _check(constellation)
    channel = read_channel(es_n0, link)
    if isinstance(channel, NLPNLink):
        return np.maximum(_on_link(constellation, channel)[0], 0)
    factors, doubts = factorize(constellation, whole=True), np.zeros(constellation.bits)
    for nodes in gaussian_nodes(constellation, channel):
        doubts += _doubts(point_metrics(factors, nodes.points, channel), nodes.label, nodes.weights)
    return np.maximum(1 - doubts / constellation.size, 0)


@lru_cache(maxsize=8)
def _erring_radii(constellation: SignalSet) -> list[tuple[Array, Array, float]]:
    """For each layer: the lengths of sampled noise that cause errors, their weights, and the end.

    The decisions do not depend on the SNR, so one sample serves for all.
    """
    factors, layers = factorize(constellation, whole=True), []
    borders = [math.sqrt(layer.squared_distance) / 2 for layer in layer_distances(constellation)]
    cubes = list(evenly_spread(constellation, extra=1, most=2**19 // constellation.size))
    for layer, border in enumerate(borders):
        radii, weights = [], []
        for label, cube in enumerate(cubes):
            directions, depth = ndtri(cube[:, 1:]), cube[:, 0]
            radius = border * (1 + _FARTHEST * depth**3)
            noise = directions * (radius / np.linalg.norm(directions, axis=1))[:, np.newaxis]
            received = constellation.points[constellation.by_label[label]] + noise.view(complex)
            wrong = _wrong(point_metrics(factors, received, 1.0), label)[layer]
            radii.append(radius[wrong])
            weights.append(3 * border * _FARTHEST * depth[wrong] ** 2 / (len(cubes) * len(cube)))
        layers.append((np.concatenate(radii), np.concatenate(weights), border * (1 + _FARTHEST)))
    return layers


@over_arrays("es_n0")
def layer_error_rates(
    constellation: SignalSet, es_n0: ArrayLike | None = None, *, link: NLPNLink | None = None
) -> Array:
    """Pre-FEC bit error rate (BER) of each layer of a multilevel code, under multistage decoding.

    The bits of the earlier layers are taken as correct, and a hard decision picks the most likely
    point of the subset that they leave. The rates are integrals by sampling, good to a few per
    cent.

    Args:
        constellation: Labelled constellation of up to 4096 equally likely points.
        es_n0: Es/N0 in dB of an additive white Gaussian noise (AWGN) channel, or an array of them.
        link: An `NLPNLink` with nonlinear phase noise, in place of `es_n0`.

    Returns:
        The BER of each layer, along the last axis.

    Example:
        >>> rates = design.layer_error_rates(b.Partitioned(b.PSK(8)), es_n0=8)
        >>> [f"{ber:.0e}" for ber in rates]  # the last layer is BPSK, with 1.9e-04
        ['2e-01', '1e-02', '2e-04']
    """
    _check(constellation)
    channel = read_channel(es_n0, link)
    if isinstance(channel, NLPNLink):
        return np.minimum(_on_link(constellation, channel)[1], 0.5)
    rates, half = [], constellation.dimensions
    for radii, weights, end in _erring_radii(constellation):
        energies = radii**2 / channel
        chi = 2 / radii * np.exp(half * np.log(energies) - energies - gammaln(half))
        rates.append(np.sum(weights * chi) + chdtrc(2 * half, 2 * end**2 / channel) / 2)
    return np.minimum(rates, 0.5)
