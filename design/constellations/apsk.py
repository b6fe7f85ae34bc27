"""The APSK of least symbol error probability in two stages (Häger et al. 2013, section IV)."""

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
"""So many are all tried with uniform radii."""
_MOST_REFINED = 16
"""So many all get their radii optimised. Of more, the best at first sight start a search."""
_WIDEST_RATIO = 400
"""Between two gaps."""


class RingSplit(NamedTuple):
    counts: Counts
    radii: tuple[float, ...]
    """At unit mean energy."""
    sep: float

    @property
    def constellation(self) -> APSK:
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
    """The ways to share the points among rings that were tried, the best first.

    With uniform radii, all are tried while they number 65536 or fewer, as for 16 points. Beyond
    that, and for the best radii of more than 4 points, a search moves one point at a time from
    the most promising splits.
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
    """The best rings for so many `points`, or the best radii for the given `counts` on each ring.

    A lone point on the first ring lies at the origin. The labels are the APSK's usual ones.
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
