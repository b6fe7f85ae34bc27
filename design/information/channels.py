"""The channel that a function is given: an Es/N0, or a link with nonlinear phase noise."""

from collections.abc import Iterator
from typing import NamedTuple

from fiberflow.blocks.channels.awgn import AWGN
from fiberflow.blocks.constellations.factors import Factors, factorize
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.tabulated_density import DensityTable
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.design.nlpn.link import NLPNLink, check_constellation, check_link
from fiberflow.design.nlpn.quadrature import Nodes, exact_density, gaussian_nodes, nlpn_nodes
from fiberflow.flowgraph import FlowgraphError

_LEAST_VARIANCE = 1e-8
"""The floor of the noise variance. Rates saturate well before it, and single precision ends."""


class Quadrature(NamedTuple):
    factors: Factors
    noise: float | DensityTable
    nodes: Iterator[Nodes]
    symbols: int
    """The points of the constellation in one hypothesis."""


def read_channel(es_n0: object, link: NLPNLink | None) -> float | NLPNLink:
    """The link, or the variance of the Gaussian noise."""
    if (es_n0 is None) == (link is None):
        raise FlowgraphError("give either es_n0 or link")
    if link is not None:
        check_link(link)
        return link
    if isinstance(es_n0, NLPNLink):
        raise FlowgraphError("is a link; give it as link=", parameter="es_n0")
    noisy = AWGN(es_n0=es_n0).prepare(Symbols(noise_variance=0.0))
    return max(noisy.noise_variance or 0, _LEAST_VARIANCE)


def quadrature_for(constellation: SignalSet, es_n0: object, link: NLPNLink | None) -> Quadrature:
    check_constellation(constellation)
    channel = read_channel(es_n0, link)
    if isinstance(channel, NLPNLink):
        density = exact_density(constellation, channel)
        symbols = density.slot.bits // constellation.bits
        return Quadrature(density.factors, density.table, nlpn_nodes(density, 1.5), symbols)
    return Quadrature(factorize(constellation), channel, gaussian_nodes(constellation, channel), 1)
