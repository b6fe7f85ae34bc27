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
    """P[i, j], that point j is decided when point i is sent.

    On two polarizations it is that of one, while the other sends the same constellation. The
    `compensator` lies between the two stages, and makes no difference to `ml`.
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
    """Häger et al. 2013, eq. (4). The arguments are those of `transition_probabilities`."""
    transitions = transition_probabilities(constellation, link, detector, compensator)
    np.fill_diagonal(transitions, 0)
    return float(constellation.priors @ transitions.sum(axis=1))


def hamming_distances(labels: Array) -> Array:
    """Between all pairs of rows of bits."""
    ones = labels.astype(float)
    return np.asarray(ones @ (1 - ones).T + (1 - ones) @ ones.T)


def bit_error_probability(
    constellation: SignalSet,
    link: NLPNLink,
    detector: Detector = "two-stage",
    compensator: Method = "map",
) -> float:
    """Häger et al. 2013, eq. (19). The arguments are those of `transition_probabilities`."""
    transitions = transition_probabilities(constellation, link, detector, compensator)
    wrong_bits = (transitions * hamming_distances(constellation.labels)).sum(axis=1)
    return float(constellation.priors @ wrong_bits / constellation.bits)


@over_arrays("power", "length")
def two_stage_sep(
    constellation: SignalSet, *, power: ArrayLike, length: ArrayLike, **parameters: Any
) -> float:
    """The symbol error probability of the two-stage detector on an `NLPNLink` of these values."""
    parameters |= {"power": power, "length": length}
    return symbol_error_probability(constellation, NLPNLink(**parameters))
