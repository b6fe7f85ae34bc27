"""Information rates by quadrature, on the Gaussian channel or with nonlinear phase noise."""

import math

import numpy as np

from fiberflow.blocks.measurement.information import bit_doubts
from fiberflow.blocks.modulation.signal_set import SignalSet, label_bits
from fiberflow.blocks.receiver.likelihoods import bit_llrs, log_evidence
from fiberflow.design.channels import quadrature_for
from fiberflow.design.link import NLPNLink


def mutual_information(
    constellation: SignalSet, es_n0: float | str | None = None, *, link: NLPNLink | None = None
) -> float:
    """In bits for each point sent: in Gaussian noise at `es_n0` dB, or over a link."""
    factors, noise, every, symbols = quadrature_for(constellation, es_n0, link)
    nats = sum(
        nodes.prior * nodes.weights @ (nodes.own - log_evidence(factors, nodes.points, noise))
        for nodes in every
        if nodes.prior
    )
    return min(max(float(nats) / math.log(2) / symbols, 0.0), constellation._entropy)


def generalized_mutual_information(
    constellation: SignalSet, es_n0: float | str | None = None, *, link: NLPNLink | None = None
) -> float:
    """As `mutual_information`, for a receiver that takes each bit's exact LLR by itself."""
    factors, noise, every, symbols = quadrature_for(constellation, es_n0, link)
    signs = 1.0 - 2.0 * label_bits(np.arange(1 << factors.label_length), factors.label_length)
    doubt = 0.0
    for nodes in every:
        margins = bit_llrs(factors, nodes.points, noise) * signs[nodes.label].astype(np.float32)
        doubt += float(nodes.prior * np.einsum("n,nb->", nodes.weights, bit_doubts(margins)))
    return max(constellation._entropy - doubt / math.log(2) / symbols, 0.0)
