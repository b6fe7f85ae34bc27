"""The APSK of minimum SEP under two-stage detection (Häger et al. 2013, section IV)."""

import heapq
import math
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from fiberflow.blocks import APSK
from fiberflow.blocks.constellations.signal_set import check_size
from fiberflow.design.arguments import check_choice, whole
from fiberflow.design.constellations.ring_splits import (
    Counts,
    all_splits,
    descend,
    likely_splits,
    number_of_splits,
)
from fiberflow.design.nlpn.link import NLPNLink, check_link
from fiberflow.design.nlpn.ring_errors import ROUNDING, log_sep_and_slope, ring_table, sep_of_gaps
from fiberflow.flowgraph import Array, FlowgraphError, FlowgraphWarning

Radii = Literal["best", "uniform"]

MOST_POINTS = 256
_MOST_SPLITS = 2**16
"""Up to this many splits are searched exhaustively with uniform radii."""
_MOST_REFINED = 16
"""Up to this many all get optimized radii. Of more, the most promising start a search."""
_WIDEST_RATIO = 400
"""The maximum ratio of two gaps between rings."""


class RingSplit(NamedTuple):
    """One partition of an APSK's points into rings, with its radii and its error probability.

    `rank_ring_splits` gives a list of these named tuples for amplitude-phase shift keying (APSK).

    Args:
        counts: Number of points on each ring, from the innermost.
        radii: Radius of each ring, at unit mean energy.
        sep: Symbol error probability (SEP) of the two-stage detector.

    Example:
        >>> best = design.rank_ring_splits(design.NLPNLink(power=-5, length=7000), 4)[0]
        >>> best.counts, best.constellation.size
        ((1, 3), 4)
    """

    counts: Counts
    radii: tuple[float, ...]
    """At unit mean energy."""
    sep: float

    @property
    def constellation(self) -> APSK:
        """The `APSK` with these counts and radii."""
        return APSK(counts=self.counts, radii=self.radii)


class _Search:
    """The radii of a split are the running sums of its gaps. A lone first point has the gap 0."""

    def __init__(self, link: NLPNLink, points: int) -> None:
        check_link(link)
        if link.polarizations != 1:
            raise FlowgraphError("the design is for one polarization", parameter="link")
        if points > MOST_POINTS:
            raise FlowgraphError(f"the design goes up to {MOST_POINTS} points", parameter="points")
        self._table, self._snr = ring_table(link, points), 1 / link.noise_variance
        self.guesses = cache(self._guesses)
        self.best = cache(self._best)

    def split(self, counts: Counts, gaps: Array) -> RingSplit:
        array, radii = np.array(counts), np.cumsum(gaps)
        radii /= math.sqrt(array @ radii**2 / sum(counts))
        sep = sep_of_gaps(self._table, self._snr, array, gaps)
        return RingSplit(counts, tuple(radii.tolist()), sep)

    def uniform(self, counts: Counts) -> RingSplit:
        gaps = np.ones(len(counts))
        gaps[0] = counts[0] > 1
        return self.split(counts, gaps)

    def _guesses(self, counts: Counts) -> list[tuple[float, Array]]:
        """Nearly uniform gaps, then the best with the outer rings sacrificed, and their SEPs.

        Rings far out take up the power, so that those within stay where the phase noise is weak.
        """
        array, rings, fixed = np.array(counts), np.arange(len(counts)), int(counts[0] == 1)
        first = (0.0,) if fixed else (0.6, 1.0)
        even = [np.where(rings, 1.0, gap) for gap in first]
        apart = [
            np.where(rings >= cut, stretch, 1.0) * even[-1]
            for cut in rings[1 + fixed :][-3:]
            for stretch in (2, 5, 15)
        ]
        groups = [
            [(sep_of_gaps(self._table, self._snr, array, gaps), gaps) for gaps in group]
            for group in (even, apart)
        ]
        return [min(group, key=lambda guess: guess[0]) for group in groups if group]

    def first_sight(self, counts: Counts) -> float:
        return min(sep for sep, _ in self.guesses(counts))

    def _best(self, counts: Counts) -> RingSplit:
        from scipy.optimize import minimize

        fixed, found = int(counts[0] == 1), [self.uniform(counts)]
        limit = math.log(_WIDEST_RATIO) / 2
        for _, gaps in self.guesses(counts) if len(counts) - fixed > 1 else []:
            start = np.log(gaps[fixed:])
            result = minimize(
                log_sep_and_slope,
                start - (start.max() + start.min()) / 2,
                args=(self._table, self._snr, np.array(counts)),
                method="L-BFGS-B",
                jac=True,
                bounds=[(-limit, limit)] * len(start),
                options={"ftol": 1e-9, "gtol": 1e-5},
            )
            found.append(self.split(counts, np.r_[np.zeros(fixed), np.exp(result.x)]))
        return min(found, key=lambda split: split.sep)


def rank_ring_splits(
    link: NLPNLink, points: int, *, radii: Radii = "best", max_rings: int | None = None
) -> list[RingSplit]:
    """Ranks the partitions of an APSK's points into rings by symbol error probability (SEP).

    The SEP is that of amplitude-phase shift keying (APSK) with the two-stage detector, under
    nonlinear phase noise (Häger et al. 2013, section IV).

    With uniform radii, the search is exhaustive while the partitions number 65536 or fewer, as for
    16 points. Beyond that, and for the best radii of more than 4 points, a local search moves one
    point at a time from the most promising partitions.

    Args:
        link: Single-polarization `NLPNLink` to design for.
        points: Number of constellation points, a power of two up to 256.
        radii: Choice of radii: `"best"` optimizes them, and `"uniform"` spaces the rings equally.
        max_rings: Maximum number of rings. If left out, there is no limit.

    Returns:
        A `RingSplit` for each partition that was tried, the lowest SEP first.

    Example:
        >>> link = design.NLPNLink(power="-4 dBm", length="5500 km")
        >>> best = design.rank_ring_splits(link, 16, radii="uniform", max_rings=5)[0]
        >>> best.counts, round(best.sep, 4)
        ((1, 6, 6, 3), 0.0015)
    """
    check_size(points := whole("points", points, 2), "points")
    check_choice("radii", radii, ("best", "uniform"))
    most = points if max_rings is None else min(whole("max_rings", max_rings, 1), points)
    search = _Search(link, points)
    if number_of_splits(points, most) <= _MOST_SPLITS:
        splits = list(all_splits(points, most))
    else:
        starts = likely_splits(points, most)
        splits = list(descend(lambda counts: search.uniform(counts).sep, starts, most, beam=4))
    if radii == "uniform":
        return sorted(map(search.uniform, splits), key=lambda split: split.sep)
    if len(splits) > _MOST_REFINED:
        splits = heapq.nsmallest(_MOST_REFINED, splits, key=search.first_sight)
        splits = list(descend(lambda counts: search.best(counts).sep, splits, most, beam=2))
    return sorted(map(search.best, splits), key=lambda split: split.sep)


def optimize_apsk(
    link: NLPNLink,
    points: int | None = None,
    *,
    counts: Sequence[int] | None = None,
    radii: Radii = "best",
    max_rings: int | None = None,
) -> APSK:
    """Optimizes amplitude-phase shift keying (APSK) for a link with nonlinear phase noise (NLPN).

    This geometric shaping minimizes the symbol error probability (SEP) of the two-stage detector
    (Häger et al. 2013, section IV). Given `points`, it chooses the rings as `rank_ring_splits`
    does; given `counts`, only their radii. A lone point on the first ring lies at the origin.

    Args:
        link: Single-polarization `NLPNLink` to design for.
        points: Number of constellation points, a power of two up to 256. If left out, give
            `counts`.
        counts: Number of points on each ring, from the innermost. If left out, they are optimized.
        radii: Choice of radii: `"best"` optimizes them, and `"uniform"` spaces the rings equally.
        max_rings: Maximum number of rings. If left out, there is no limit.

    Returns:
        The best `APSK` found, with its default labels.

    Example:
        >>> link = design.NLPNLink(power="-5 dBm", length="7000 km")
        >>> inner, outer = design.optimize_apsk(link, counts=[4, 4]).radii
        >>> round(inner / outer, 1)  # 0.424 in Häger et al. 2013
        0.4
    """
    if counts is None:
        if points is None:
            raise FlowgraphError("must be given, or else 'counts'", parameter="points")
        best = rank_ring_splits(link, points, radii=radii, max_rings=max_rings)[0]
    else:
        check_choice("radii", radii, ("best", "uniform"))
        counts = APSK(counts=counts).counts
        if points not in (None, sum(counts)):
            raise FlowgraphError(f"add up to {sum(counts)}, not to {points}", parameter="counts")
        if max_rings is not None and len(counts) > whole("max_rings", max_rings, 1):
            raise FlowgraphError(f"are more than {max_rings} rings", parameter="counts")
        search = _Search(link, sum(counts))
        best = search.best(counts) if radii == "best" else search.uniform(counts)
    if best.sep < 100 * ROUNDING and max(best.counts) > 1:
        message = "the SEP is lost in rounding, below 1e-13; many designs do as well on this link"
        warnings.warn(message, FlowgraphWarning, stacklevel=2)
    return best.constellation
