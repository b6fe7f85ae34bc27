"""Information rates by quadrature, on the Gaussian channel or with nonlinear phase noise."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import entr

from fiberflow.blocks.constellations.signal_set import SignalSet, label_bits
from fiberflow.blocks.detection.bit_llrs import bit_llrs
from fiberflow.blocks.detection.gaussian_llrs import variance_of
from fiberflow.blocks.detection.likelihoods import log_evidence
from fiberflow.blocks.measurement.meters.information import bit_doubts
from fiberflow.design.arguments import over_arrays, within
from fiberflow.design.information.channels import quadrature_for
from fiberflow.design.information.plane import Plane
from fiberflow.design.nlpn.link import NLPNLink, check_constellation
from fiberflow.flowgraph import Array, FlowgraphError


@over_arrays("es_n0")
def mutual_information(
    constellation: SignalSet, es_n0: ArrayLike | None = None, *, link: NLPNLink | None = None
) -> float:
    """In bits for each point sent: in Gaussian noise at `es_n0` dB, or over a link."""
    factors, noise, every, symbols = quadrature_for(constellation, es_n0, link)
    if isinstance(noise, float) and (plane := Plane(constellation, noise)).fits:
        return min(max(plane.information() / math.log(2), 0.0), constellation.entropy)
    nats = sum(
        nodes.prior * nodes.weights @ (nodes.own - log_evidence(factors, nodes.points, noise))
        for nodes in every
        if nodes.prior
    )
    return min(max(float(nats) / math.log(2) / symbols, 0.0), constellation.entropy)


@over_arrays("es_n0")
def generalized_mutual_information(
    constellation: SignalSet, es_n0: ArrayLike | None = None, *, link: NLPNLink | None = None
) -> float:
    """As `mutual_information`, for a receiver that takes each bit's exact LLR by itself."""
    doubt = float(doubts(constellation, es_n0, link).sum())
    return max(constellation.entropy - doubt, 0.0)


@over_arrays("es_n0")
def bit_information(
    constellation: SignalSet, es_n0: ArrayLike | None = None, *, link: NLPNLink | None = None
) -> Array:
    """I(B; L) of each bit of a label, in bits. With equal priors they add up to the GMI."""
    doubt = doubts(constellation, es_n0, link)
    entropies = binary_entropy(constellation.priors @ constellation.labels)
    return np.asarray(np.maximum(entropies - doubt, 0.0))


def gmi_threshold(constellation: SignalSet, rate: float, ber: float = 0.0) -> float:
    """The Es/N0 in dB below which no binary code of this rate gives so low a BER.

    A BER leaves a share H₂(BER) of the message unsent, so the GMI must carry only the rest: this
    is the BER-constrained GMI of Häger et al. 2014.
    """
    check_constellation(constellation)
    rate, ber = within("rate", rate, 0, 1), within("ber", ber, -1e-300, 0.5)
    redundancy = constellation.bits * (1 - rate * (1 - float(binary_entropy(np.array(ber)))))

    def excess(es_n0: float) -> float:
        return float(doubts(constellation, es_n0, None).sum()) - redundancy

    if excess(-40) < 0 or excess(80) > 0:
        raise FlowgraphError("is carried at no Es/N0 from −40 to 80 dB", parameter="rate")
    return float(brentq(excess, -40, 80, xtol=1e-4))


def binary_entropy(probability: Array) -> Array:
    return np.asarray((entr(probability) + entr(np.maximum(1 - probability, 0))) / math.log(2))


def doubts(constellation: SignalSet, es_n0: object, link: NLPNLink | None) -> Array:
    """H(B | Y) of each bit of a label."""
    factors, noise, every, symbols = quadrature_for(constellation, es_n0, link)
    if isinstance(noise, float) and (plane := Plane(constellation, noise)).fits:
        return np.asarray(plane.doubts() / math.log(2))
    signs = 1.0 - 2.0 * label_bits(np.arange(1 << factors.label_length), factors.label_length)
    nats = np.zeros(factors.label_length)
    for nodes in every:
        margins = bit_llrs(factors, nodes.points, noise) * signs[nodes.label].astype(np.float32)
        nats += nodes.prior * np.einsum("n,nb->b", nodes.weights, bit_doubts(margins))
    return np.asarray(nats.reshape(symbols, -1).mean(axis=0) / math.log(2))


def llr_variance(information: float) -> float:
    """J⁻¹(I)²: the variance of the Gaussian LLRs that carry so much information about a bit."""
    return float(variance_of(np.array(1 - within("information", information, -1e-300, 1 + 1e-15))))
