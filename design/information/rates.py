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
    """Mutual information (MI): the achievable information rate (AIR) of symbol-wise decoding.

    It is the constellation-constrained capacity under the constellation's a priori probabilities,
    found by numerical integration:

        I(X; Y) = E[log₂(p(Y | X)/p(Y))]

    Args:
        constellation: Constellation of the transmitted points X.
        es_n0: Es/N0 in dB of an additive white Gaussian noise (AWGN) channel, or an array of them.
        link: An `NLPNLink` with nonlinear phase noise, in place of `es_n0`.

    Returns:
        The MI in bits per point, in the shape of `es_n0`.

    Example:
        >>> design.mutual_information(b.QAM(16), es_n0=[0, 10, 30]).round(2).tolist()
        [0.99, 3.16, 4.0]
    """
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
    """Generalized mutual information (GMI): the achievable rate of bit-wise decoding.

    It is the rate of bit-interleaved coded modulation (BICM), whose receiver takes the exact
    log-likelihood ratio (LLR) of each label bit B_i by itself (Caire et al. 1998; Böcherer et al.
    2015). It depends on the labeling, and never exceeds `mutual_information`.

        GMI = max(H(X) − Σ_i H(B_i | Y), 0)

    Args:
        constellation: Labelled constellation of the transmitted points X.
        es_n0: Es/N0 in dB of an additive white Gaussian noise (AWGN) channel, or an array of them.
        link: An `NLPNLink` with nonlinear phase noise, in place of `es_n0`.

    Returns:
        The GMI in bits per point, in the shape of `es_n0`.

    Example:
        >>> gmi = design.generalized_mutual_information(b.QAM(16), es_n0=10.16)
        >>> round(gmi, 2), round(gmi / 4, 2)  # the GMI, and the normalized GMI (NGMI)
        (3.2, 0.8)
    """
    doubt = float(doubts(constellation, es_n0, link).sum())
    return max(constellation.entropy - doubt, 0.0)


@over_arrays("es_n0")
def bit_information(
    constellation: SignalSet, es_n0: ArrayLike | None = None, *, link: NLPNLink | None = None
) -> Array:
    """Bit-wise mutual information: that of each label bit B_i and its log-likelihood ratio L_i.

    For equally likely points, the values add up to the generalized mutual information (GMI).

        I(B_i; L_i) = H(B_i) − H(B_i | Y)

    Args:
        constellation: Labelled constellation of the transmitted points.
        es_n0: Es/N0 in dB of an additive white Gaussian noise (AWGN) channel, or an array of them.
        link: An `NLPNLink` with nonlinear phase noise, in place of `es_n0`.

    Returns:
        The information of each bit channel in bits, along the last axis.

    Example:
        >>> design.bit_information(b.QAM(16), es_n0=10).round(2).tolist()  # signs are safer
        [0.86, 0.72, 0.86, 0.72]
    """
    doubt = doubts(constellation, es_n0, link)
    entropies = binary_entropy(constellation.priors @ constellation.labels)
    return np.asarray(np.maximum(entropies - doubt, 0.0))


def gmi_threshold(constellation: SignalSet, rate: float, ber: float = 0.0) -> float:
    """BICM limit: the Es/N0 at which the generalized mutual information (GMI) carries a rate.

    Below it, no binary code of this rate reaches the given bit error rate (BER) with
    bit-interleaved coded modulation (BICM) in Gaussian noise. Allowing errors lowers the
    information to be carried by the fraction H₂(BER), the binary entropy: this is the
    BER-constrained GMI of Häger et al. 2014. For m label bits B_i and the code rate R, the
    threshold solves

        Σ_i H(B_i | Y) = m (1 − R (1 − H₂(BER)))

    Args:
        constellation: Labelled constellation of the transmitted points.
        rate: Code rate R, between 0 and 1.
        ber: Tolerated BER after decoding, below 0.5.

    Returns:
        The threshold Es/N0 in dB.

    Example:
        >>> es_n0 = design.gmi_threshold(b.PSK(2), rate=1 / 2)
        >>> print(f"Eb/N0 = {es_n0 + 10 * np.log10(2):.2f} dB")  # the Shannon limit of BPSK
        Eb/N0 = 0.19 dB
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
    """The conditional entropy H(B | Y) of each bit of a label, in bits."""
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
    """Variance of the Gaussian log-likelihood ratios (LLRs) that have a given mutual information.

    The LLRs are consistent: their variance σ² is twice the magnitude of their mean. With the J
    function of extrinsic information transfer (EXIT) charts (ten Brink 2001),

        σ² = (J^(−1)(I))²

    Args:
        information: Mutual information I between a bit and its LLR, in bits from 0 to 1.

    Returns:
        The variance σ² of the LLRs.

    Example:
        >>> round(design.llr_variance(0.5) ** 0.5, 2)  # J(2.04) = 0.5
        2.04
    """
    return float(variance_of(np.array(1 - within("information", information, -1e-300, 1 + 1e-15))))
