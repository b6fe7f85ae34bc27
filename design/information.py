"""Information rates by quadrature, on the Gaussian channel or with nonlinear phase noise."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.modulation.signal_set import SignalSet, label_bits
from fiberflow.blocks.optics.awgn import AWGN
from fiberflow.blocks.receiver.density_table import DensityTable
from fiberflow.blocks.receiver.factors import Factors, factorize
from fiberflow.blocks.receiver.likelihoods import bit_llrs, log_evidence
from fiberflow.blocks.streams import Symbols
from fiberflow.design.arguments import make
from fiberflow.design.link import NLPNLink, check_constellation, check_link
from fiberflow.design.quadrature import Nodes, exact_density, gaussian_nodes, nlpn_nodes
from fiberflow.flowgraph import FlowgraphError

_LEAST_VARIANCE = 1e-8
"""Every constellation has all its information long before, and single precision ends."""


class _Channel(NamedTuple):
    factors: Factors
    noise: float | DensityTable
    nodes: Iterator[Nodes]
    symbols: int
    """The points of the constellation in one hypothesis."""


def _channel(constellation: SignalSet, es_n0: object, link: NLPNLink | None) -> _Channel:
    check_constellation(constellation)
    if (es_n0 is None) == (link is None):
        raise FlowgraphError("give either es_n0 or link")
    if link is not None:
        check_link(link)
        density = exact_density(constellation, link)
        symbols = density.slot.bits // constellation.bits
        return _Channel(density.factors, density.table, nlpn_nodes(density, 1.5), symbols)
    if isinstance(es_n0, NLPNLink):
        raise FlowgraphError("is a link; give it as link=", parameter="es_n0")
    noisy = make(AWGN, es_n0=es_n0).prepare(Symbols(noise_variance=0.0))
    variance = max(noisy.noise_variance or 0, _LEAST_VARIANCE)
    return _Channel(factorize(constellation), variance, gaussian_nodes(constellation, variance), 1)


def _entropy(constellation: SignalSet) -> float:
    priors = constellation.priors[constellation.priors > 0]
    return float(-priors @ np.log2(priors))


def mutual_information(
    constellation: SignalSet, es_n0: float | str | None = None, *, link: NLPNLink | None = None
) -> float:
    """In bits for each point sent: in Gaussian noise at `es_n0` dB, or over a link."""
    factors, noise, every, symbols = _channel(constellation, es_n0, link)
    nats = sum(
        nodes.prior * nodes.weights @ (nodes.own - log_evidence(factors, nodes.points, noise))
        for nodes in every
        if nodes.prior
    )
    return min(max(float(nats) / math.log(2) / symbols, 0.0), _entropy(constellation))


def generalized_mutual_information(
    constellation: SignalSet, es_n0: float | str | None = None, *, link: NLPNLink | None = None
) -> float:
    """As `mutual_information`, for a receiver that takes each bit's exact LLR by itself."""
    factors, noise, every, symbols = _channel(constellation, es_n0, link)
    signs = 1.0 - 2.0 * label_bits(np.arange(1 << factors.label_length), factors.label_length)
    doubt = 0.0
    for nodes in every:
        margins = bit_llrs(factors, nodes.points, noise) * signs[nodes.label].astype(np.float32)
        # ln(1 + exp(−margin)), in a form that cannot overflow.
        each = np.log1p(np.exp(-np.minimum(abs(margins), 60))) - np.minimum(margins, 0)
        doubt += float(nodes.prior * np.einsum("n,nb->", nodes.weights, each))
    return max(_entropy(constellation) - doubt / math.log(2) / symbols, 0.0)
