"""Optimized bit labelings, and the phase offsets of Häger et al. 2013, section V."""

from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiberflow.blocks import APSK, Constellation
from fiberflow.blocks.constellations.binary_switching import (
    Pairs,
    best_labeling,
    gaussian_confusions,
    grid_labelings,
    switch,
)
from fiberflow.blocks.constellations.ipq import IPQ
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.nlpn.phase_series import wrapped
from fiberflow.design.arguments import check_type, over_arrays, whole, within
from fiberflow.design.information.channels import read_channel
from fiberflow.design.nlpn.link import NLPNLink, check_constellation, check_link
from fiberflow.design.nlpn.probabilities import Detector, transition_probabilities
from fiberflow.flowgraph import Array, FlowgraphError

_MOST_EXHAUSTIVE = 8
_MOST_POINTS = 1024


def steer_offsets(constellation: APSK, link: NLPNLink) -> APSK:
    """Chooses an APSK's ring phase offsets to lower the bit error probability under phase noise.

    It rotates each ring of the amplitude-phase shift keying (APSK) so that a symbol which crosses
    an amplitude threshold keeps its place on the ring. With the threshold μ_k above ring k, and the
    angle θ_k that the compensator of nonlinear phase noise removes on that ring, the offsets are

        φ_(k+1) = φ_k + θ_k(μ_k) − θ_(k+1)(μ_k)

    That is eq. 21 of Häger et al. 2013, with the opposite sign of the nonlinear phase. With equal
    counts and the product Gray labels of an APSK, a wrong ring then costs one bit. The symbol error
    probability (SEP) of the two-stage detector does not change.

    Args:
        constellation: The `APSK` whose rings are rotated.
        link: The `NLPNLink` that the symbols pass.

    Returns:
        The same `APSK` with new `offsets`, in radians; the first is 0.

    Example:
        >>> link = design.NLPNLink(power="-5 dBm", length="7000 km")
        >>> plain = design.optimize_apsk(link, counts=[4, 4])
        >>> steered = design.steer_offsets(plain, link)
        >>> [f"{design.bit_error_probability(one, link):.1e}" for one in (plain, steered)]
        ['1.4e-04', '1.1e-04']
    """
    check_type("constellation", constellation, APSK, "APSK(counts=[4, 4])")
    check_link(link)
    compensation, offsets = link.compensation(constellation, "map"), [0.0]
    if len(compensation.thresholds) != len(constellation.counts) - 1:
        raise FlowgraphError("lie too close together to be told apart", parameter="radii")
    for ring, threshold in enumerate(compensation.thresholds):
        at = np.array([threshold if np.isfinite(threshold) else 0.0])
        (step,) = compensation.angles(ring, at) - compensation.angles(ring + 1, at)
        offsets.append(float(wrapped(offsets[-1] + step)))
    given: dict[str, Any] = constellation.given() | {"offsets": offsets}
    return APSK(**given)


@over_arrays("es_n0")
def optimize_labels(
    constellation: SignalSet,
    link: NLPNLink | None = None,
    detector: Detector = "two-stage",
    *,
    es_n0: ArrayLike | None = None,
    prior_information: float = 0.0,
    seed: int = 0,
) -> SignalSet:
    """Optimizes a constellation's bit labeling, for nonlinear phase noise or for Gaussian noise.

    Over a `link`, the labels minimize the detector's bit error probability. At an `es_n0`, they
    suit a soft demapper in bit-interleaved coded modulation (BICM). Without a priori information
    they are near-Gray; with more, they gain more from iterative demapping and decoding (BICM-ID).

    Up to 8 points, the search is exhaustive. Beyond, the binary switching algorithm (BSA; Zeger and
    Gersho 1990) starts from the present labels and from others.

    Args:
        constellation: Constellation to relabel, of up to 1024 points over a link and 4096
            otherwise.
        link: The `NLPNLink` to design for. If left out, give `es_n0`.
        detector: Decision rule over a link: `"two-stage"`, or `"ml"` for maximum likelihood.
        es_n0: Es/N0 in dB of a Gaussian channel to design for, or an array of them, in place of
            `link`.
        prior_information: A priori mutual information, from 0 to 1, that a decoder gives of each
            bit.
        seed: Seed of the search's random starts.

    Returns:
        The same points with the best labels found, or a list of such for an array of `es_n0`. An
        `APSK` or an `IPQ` keeps its type; any other becomes a `Constellation`.

    Example:
        >>> natural = b.Constellation(points=np.exp(2j * np.pi * np.arange(8) / 8), labels=range(8))
        >>> labels = design.optimize_labels(natural, es_n0=12).labels
        >>> (labels != np.roll(labels, 1, axis=0)).sum(axis=1).tolist()  # a Gray code
        [1, 1, 1, 1, 1, 1, 1, 1]
    """
    check_constellation(constellation)
    channel, most = read_channel(es_n0, link), _MOST_POINTS * (1 if link else 4)
    if constellation.size > most:
        raise FlowgraphError(f"the search goes up to {most} points", parameter="constellation")
    prior = within("prior_information", prior_information, -1e-300, 1 + 1e-15)
    points, priors = constellation.points, constellation.priors
    starts = [np.argsort(constellation.by_label)]
    if isinstance(channel, NLPNLink):
        confusions = priors[:, None] * transition_probabilities(constellation, channel, detector)
    else:
        confusions = gaussian_confusions(points, priors, channel)
        starts += grid_labelings(points)
    rng = np.random.default_rng(whole("seed", seed, 0))
    labels = best_labels(Pairs.of(confusions, prior), starts, rng)
    if isinstance(constellation, APSK | IPQ):
        given: dict[str, Any] = constellation.given() | {"labels": labels}
        given.pop("prior_information", None)
        return type(constellation)(**given)
    return Constellation(points=points, labels=labels, priors=priors if np.ptp(priors) else None)


def best_labels(pairs: Pairs, starts: list[Array], rng: np.random.Generator) -> Array:
    """Among equals, the first of the starts stays."""
    size = len(starts[0])
    if size <= _MOST_EXHAUSTIVE:
        # Adding one label to all keeps their distances, so the first may as well be 0.
        tried = [np.array((0, *rest)) for rest in permutations(range(1, size))]
    else:
        tried = [switch(pairs, rng.permutation(size)) for _ in range(min(2**17 // size**2, 400))]
        trials = 2**29 // max(len(pairs.weights) // size, 32) // max(1024 // size, 1)
        tried.append(best_labeling(pairs, [*starts, *tried], trials, rng))
    costs = np.array([pairs.cost(labels) for labels in (starts[0], *tried)])
    return np.asarray([starts[0], *tried][np.argmax(costs <= costs.min() * (1 + 1e-12))])
