"""Error probabilities under nonlinear phase noise, by formula."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.likelihoods import nearest_labels
from fiberflow.blocks.nlpn.compensation import Method
from fiberflow.design.arguments import check_choice, over_arrays
from fiberflow.design.nlpn.link import NLPNLink, check_constellation, check_link
from fiberflow.design.nlpn.quadrature import exact_density, nlpn_nodes
from fiberflow.design.nlpn.two_stage import two_stage_transitions
from fiberflow.flowgraph import Array

Detector = Literal["two-stage", "ml"]


def transition_probabilities(
    constellation: SignalSet,
    link: NLPNLink,
    detector: Detector = "two-stage",
    compensator: Method = "map",
) -> Array:
    """Symbol transition probabilities of a detector under nonlinear phase noise (NLPN).

    They are integrals of the exact density over the decision regions, with no simulation:

        P_ij = Pr(point j is decided | point i is sent)

    With dual polarization they are those of one polarization, while the other sends the same
    constellation.

    Args:
        constellation: Constellation that is sent, with its labels and a priori probabilities.
        link: The `NLPNLink` that the symbols pass.
        detector: Decision rule: `"two-stage"`, or `"ml"` for maximum likelihood.
        compensator: Method of the `NLPNCompensator` between the two stages. It makes no difference
            to `"ml"`.

    Returns:
        The matrix P, in the order of the constellation's points. Each row adds up to 1.

    Example:
        >>> link = design.NLPNLink(power="-15 dBm", length="7000 km")
        >>> design.transition_probabilities(b.PSK(4), link)[0].round(3).tolist()
        [0.975, 0.011, 0.0, 0.014]
    """
    check_constellation(constellation)
    check_link(link)
    check_choice("detector", detector, ("two-stage", "ml"))
    check_choice("compensator", compensator, get_args(Method))
    if detector == "two-stage":
        return two_stage_transitions(constellation, link, compensator)
    return _ml_transitions(constellation, link)


def _ml_transitions(constellation: SignalSet, link: NLPNLink) -> Array:
    density, size = exact_density(constellation, link), constellation.size
    others = density.slot.size // size
    priors = constellation.priors[constellation.by_label] if others > 1 else np.ones(1)
    by_label = np.zeros((size, size))
    # Errors lie in the tails, so the nodes spread wider than the density.
    for nodes in nlpn_nodes(density, 2.5 if link.polarizations == 1 else 2.0):
        decided = nearest_labels(density.factors, nodes.points, density.table)
        first, second = divmod(nodes.label, others)
        by_label[first] += priors[second] * np.bincount(decided // others, nodes.weights, size)
    labels = np.argsort(constellation.by_label)
    return by_label[np.ix_(labels, labels)]


def symbol_error_probability(
    constellation: SignalSet,
    link: NLPNLink,
    detector: Detector = "two-stage",
    compensator: Method = "map",
) -> float:
    """Symbol error probability (SEP) under nonlinear phase noise (NLPN), without simulation.

    With the a priori probabilities p_i and the `transition_probabilities` P_ij (Häger et al. 2013,
    eq. 4),

        SEP = Σ_i p_i Σ_(j≠i) P_ij

    Args:
        constellation: Constellation that is sent, with its labels and a priori probabilities.
        link: The `NLPNLink` that the symbols pass.
        detector: Decision rule: `"two-stage"`, or `"ml"` for maximum likelihood.
        compensator: Method of the `NLPNCompensator` between the two stages. It makes no difference
            to `"ml"`.

    Returns:
        The probability that a symbol of one polarization is decided wrongly.

    Example:
        >>> link = design.NLPNLink(power="-2.8 dBm", length="5500 km")
        >>> round(design.symbol_error_probability(b.QAM(16), link), 4)
        0.014
    """
    transitions = transition_probabilities(constellation, link, detector, compensator)
    np.fill_diagonal(transitions, 0)
    return float(constellation.priors @ transitions.sum(axis=1))


def hamming_distances(labels: Array) -> Array:
    """The Hamming distances between all pairs of rows of bits."""
    ones = labels.astype(float)
    return np.asarray(ones @ (1 - ones).T + (1 - ones) @ ones.T)


def bit_error_probability(
    constellation: SignalSet,
    link: NLPNLink,
    detector: Detector = "two-stage",
    compensator: Method = "map",
) -> float:
    """Bit error probability (BEP) under nonlinear phase noise (NLPN), without simulation.

    With m bits per label, the a priori probabilities p_i, the `transition_probabilities` P_ij and
    the Hamming distances d_ij between labels (Häger et al. 2013, eq. 19),

        BEP = (1/m) Σ_i p_i Σ_j d_ij P_ij

    Args:
        constellation: Constellation that is sent, with its labels and a priori probabilities.
        link: The `NLPNLink` that the symbols pass.
        detector: Decision rule: `"two-stage"`, or `"ml"` for maximum likelihood.
        compensator: Method of the `NLPNCompensator` between the two stages. It makes no difference
            to `"ml"`.

    Returns:
        The bit error ratio (BER) of hard decisions, before any forward error correction (FEC).

    Example:
        >>> link = design.NLPNLink(power="-15 dBm", length="7000 km", gamma=0)
        >>> round(design.bit_error_probability(b.QAM(4), link), 4)
        0.0122
        >>> round(float(design.awgn_ber(b.QAM(4), link.snr_db)), 4)  # as γ is 0
        0.0122
    """
    transitions = transition_probabilities(constellation, link, detector, compensator)
    wrong_bits = (transitions * hamming_distances(constellation.labels)).sum(axis=1)
    return float(constellation.priors @ wrong_bits / constellation.bits)


@over_arrays("power", "length")
def two_stage_sep(
    constellation: SignalSet, *, power: ArrayLike, length: ArrayLike, **parameters: Any
) -> float:
    """Symbol error probability (SEP) of the two-stage detector, over launch powers or lengths.

    It is `symbol_error_probability` on an `NLPNLink` of these values: a link without dispersion,
    with nonlinear phase noise (NLPN).

    Args:
        constellation: Two-dimensional constellation that is sent.
        power: Launch power in dBm, or an array of them.
        length: Length of the link in km, or an array of them.
        **parameters: Further parameters of the `NLPNLink`.

    Returns:
        The SEP, or an array of them in the broadcast shape of `power` and `length`.

    Example:
        >>> powers = [-6, -2.8, 0]  # Häger et al. 2013 find the optimum at −2.8 dBm
        >>> design.two_stage_sep(b.QAM(16), power=powers, length=5500).round(3).tolist()
        [0.037, 0.014, 0.03]
    """
    parameters |= {"power": power, "length": length}
    return symbol_error_probability(constellation, NLPNLink(**parameters))
