"""Labels and phase offsets for the least bit error probability (Häger et al. 2013, section V)."""

from itertools import permutations

import numpy as np

from fiberflow.blocks.modulation.constellations import APSK, Constellation
from fiberflow.blocks.modulation.signal_set import SignalSet, label_bits
from fiberflow.blocks.optics.nlpn_series import wrapped
from fiberflow.design.arguments import check_type, make, whole
from fiberflow.design.link import NLPNLink, check_link
from fiberflow.design.probabilities import Detector, hamming_distances, transition_probabilities
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.stream import Array

_MOST_EXHAUSTIVE = 8
_MOST_POINTS = 1024


def steer_offsets(constellation: APSK, link: NLPNLink) -> APSK:
    """Turns each ring so that a symbol which crosses a threshold keeps its place on the ring.

    That is eq. (21), with our sign of the phase. With equal counts and the product Gray labels of
    an APSK, a wrong ring then costs one bit. The SEP of two stages does not change.
    """
    check_type("constellation", constellation, APSK, "APSK(counts=[4, 4])")
    check_link(link)
    compensation, offsets = link._compensation(constellation, "map"), [0.0]
    if len(compensation.thresholds) != len(constellation.counts) - 1:
        raise FlowgraphError("lie too close together to be told apart", parameter="radii")
    for ring, threshold in enumerate(compensation.thresholds):
        at = np.array([threshold if np.isfinite(threshold) else 0.0])
        (step,) = compensation.angles(ring, at) - compensation.angles(ring + 1, at)
        offsets.append(float(wrapped(offsets[-1] + step)))
    return make(APSK, **constellation.given() | {"offsets": offsets})


def optimize_labels(
    constellation: SignalSet, link: NLPNLink, detector: Detector = "two-stage", *, seed: int = 0
) -> SignalSet:
    """The same points with the labels of least bit error probability that can be found.

    Up to 8 points, every labeling is tried. Beyond, binary switching starts from the present
    labels and from random ones. An APSK stays an APSK.
    """
    if isinstance(constellation, SignalSet) and constellation.size > _MOST_POINTS:
        cause = f"the search goes up to {_MOST_POINTS} points"
        raise FlowgraphError(cause, parameter="constellation")
    transitions = transition_probabilities(constellation, link, detector)
    confusions = constellation.priors[:, np.newaxis] * transitions
    present = np.argsort(constellation._by_label)
    labels = best_labels(confusions, present, np.random.default_rng(whole("seed", seed, 0)))
    if isinstance(constellation, APSK):
        return make(APSK, **constellation.given() | {"labels": labels})
    return make(
        Constellation, points=constellation.points, labels=labels, priors=constellation.given_priors
    )


def best_labels(confusions: Array, present: Array, rng: np.random.Generator) -> Array:
    """The integers that make Σ confusions[i, j] × the Hamming distance of i and j least."""
    size = len(present)
    distances = hamming_distances(label_bits(np.arange(size), size.bit_length() - 1))
    weights = (confusions + confusions.T) * (1 - np.eye(size))
    if size <= _MOST_EXHAUSTIVE:
        # Adding one label to all keeps their distances, so the first may as well be 0.
        tried = np.array([(0, *rest) for rest in permutations(range(1, size))])
    else:
        starts = [present, *(rng.permutation(size) for _ in range(min(2**20 // size**2, 400)))]
        tried = np.array([_switch(weights, distances, start) for start in starts])
    tried = np.vstack([present, tried])
    costs = np.array([np.sum(weights * distances[np.ix_(labels, labels)]) for labels in tried])
    return np.asarray(tried[np.argmax(costs <= costs.min() * (1 + 1e-12))])


def _switch(weights: Array, distances: Array, labels: Array) -> Array:
    """Binary switching: swaps the two labels that gain most, until none gain."""
    labels, apart = labels.copy(), distances[np.ix_(labels, labels)]
    # What point i would cost with the label of point j, were all others to keep theirs.
    costs = np.einsum("ik,kj->ij", weights, apart)
    while True:
        change = costs - costs.diagonal()[:, np.newaxis] + weights * apart
        change += change.T
        pair = list(np.unravel_index(change.argmin(), change.shape))
        if change.min() >= -1e-12 * weights.sum():
            return labels
        i, j = pair
        costs += np.outer(weights[:, i] - weights[:, j], apart[j] - apart[i])
        for rows in (labels, costs.T, apart, apart.T):
            rows[pair] = rows[pair[::-1]]
