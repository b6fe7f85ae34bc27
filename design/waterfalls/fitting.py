"""Fits the lower part of a waterfall, and continues it to a target.

No one formula fits every code, so two tails bracket the curve. Both are straight lines in the
Q-factor of the input. The exponential tail is one in ln BER: the waterfall gets no steeper than it
was counted. The Gaussian tail is one in Q⁻¹(BER/b), where b is the BER of a failed frame: it
steepens as the scaling law of iterative decoding has it. Curves of the form A Q(√d q), as union
bounds and bounded-distance decoding give, run between the two.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import log_ndtr, ndtri, xlogy

from fiberflow.design.waterfalls.points import CountedPoint
from fiberflow.flowgraph import Array

_CHI_SQUARE = 3.84
"""Of one degree of freedom, at 95 %."""
_MOST_FAILURES = 200
"""Neither tail is truer than some per cent, so more failures give a point no more weight."""
_SLOPES = 1e-2, 1e7
_FLATTER = 0.5
"""The share of its steepest slope below which a waterfall has turned into a floor."""


@dataclass(frozen=True)
class Tail:
    """A straight line in Q, of ln BER or, with a `failed_ber` b, of −Q⁻¹(BER/b)."""

    q: float
    level: float
    slope: float
    failed_ber: float | None

    def ber(self, q: Array) -> Array:
        return np.exp(_log_ber(self.level - self.slope * (q - self.q), self.failed_ber))

    def q_at(self, ber: float) -> float:
        return self.q + (self.level - _level(ber, self.failed_ber)) / self.slope


def _log_ber(level: Array, failed_ber: float | None) -> Array:
    return level if failed_ber is None else np.asarray(log_ndtr(level) + math.log(failed_ber))


def _level(ber: float, failed_ber: float | None) -> float:
    return math.log(ber) if failed_ber is None else float(ndtri(min(ber / failed_ber, 1 - 1e-9)))


@dataclass(frozen=True)
class WaterfallFit:
    fitted: tuple[CountedPoint, ...]
    central: tuple[Tail, ...]
    """The estimate is the mean of their Q-factors."""
    hopeful: Tail
    cautious: Tail
    cliff: bool
    """Whether the counts allow any steepness, so that the estimate is the cautious end."""
    shapes: tuple[tuple[Tail, Tail, Tail], ...]
    """For each shape of tail: the likeliest one, and the two at the ends of its interval."""

    def q_at(self, ber: float) -> float:
        return float(np.mean([tail.q_at(ber) for tail in self.central]))


def fit_tails(points: Sequence[CountedPoint], target: float) -> WaterfallFit | None:
    """`None` if the counts do not show that the BER falls."""
    fitted = lower_part(points, target)
    if len(fitted) < 2:
        return None
    anchor = next((p for p in reversed(fitted) if p.solid), fitted[0])
    # A failed frame keeps about the channel's errors.
    failed_ber = min(max(anchor.input_ber, 2 * max(p.ber for p in fitted), 2 * target), 1.0)
    fits = [_fit_tail(fitted, anchor.q, target, b) for b in (None, failed_ber)]
    ends = sorted((tail for fit in fits for tail in fit[1:]), key=lambda tail: tail.q_at(target))
    if min(tail.slope for tail in ends) < 2 * _SLOPES[0] or ends[0].q_at(target) <= 0:
        return None
    cliff = sum(point.events > 0.5 for point in fitted) < 2
    central = (ends[-1],) if cliff else tuple(fit[0] for fit in fits)
    return WaterfallFit(tuple(fitted), central, ends[0], ends[-1], cliff, tuple(fits))


def lower_part(points: Sequence[CountedPoint], target: float) -> list[CountedPoint]:
    """The last two decades that are well counted, and all beyond, but little past the target."""
    past = [i for i, point in enumerate(points) if point.interval[1] < target]
    points = points[: max(past[0] + 1, 2)] if past else points
    counted = [i for i, p in enumerate(points) if p.solid] or [
        i for i, p in enumerate(points) if p.ber
    ]
    if not counted:
        return []
    first = counted[-1]
    lowest, bound = points[first].ber, min(point.interval[1] for point in points[first:])
    while first and points[first].ber < 100 * lowest:
        # Where the decoder removes few errors, the waterfall has not begun.
        kept = points[first - 1].ber / points[first - 1].input_ber
        if kept > 0.1 and points[first].ber > 10 * bound:
            break
        if kept > 0.7 and points[first].ber > 2 * lowest and lowest < points[first].input_ber / 5:
            break
        first -= 1
    return list(points[first:])


def _fit_tail(
    points: Sequence[CountedPoint], q: float, target: float, failed_ber: float | None
) -> tuple[Tail, Tail, Tail]:
    """The likeliest tail, and those at the ends of the crossing's profile-likelihood interval.

    Failures are Poisson counts, so a point without any takes part as it should.
    """
    weights = np.array([_MOST_FAILURES / max(p.events, _MOST_FAILURES) for p in points])
    seen = weights * [point.events for point in points]
    log_exposure = np.log(weights * [point.exposure for point in points])
    offsets = np.array([point.q - q for point in points])

    def deviance(levels: Array, slopes: Array) -> Array:
        lines = levels[:, np.newaxis] - slopes[:, np.newaxis] * offsets
        logs = _log_ber(lines, failed_ber) + log_exposure
        expected = np.exp(np.minimum(logs, 50)) * (1 + np.maximum(logs - 50, 0))
        return np.asarray(2 * (expected - seen - seen * logs + xlogy(seen, seen)).sum(axis=1))

    spare = max(np.count_nonzero(seen) - 2, 1)
    low, high = _SLOPES
    for _ in range(3):
        slopes = np.geomspace(low, high, 200)
        levels = _best_levels(deviance, slopes)
        least = deviance(levels, slopes)
        best = int(least.argmin())
        # Points that scatter more than their counts explain widen the interval.
        limit = least[best] + _CHI_SQUARE * max(least[best] / spare, 1)
        inside = np.flatnonzero(least <= limit)
        low, high = slopes[max(inside[0] - 1, 0)], slopes[min(inside[-1] + 1, len(slopes) - 1)]

    tails = [Tail(q, float(levels[best]), float(slopes[best]), failed_ber)]
    levels, slopes = levels[inside], slopes[inside]
    for sign in (-1, 1):
        within, beyond = levels, levels + sign * 100
        for _ in range(30):
            middle = (within + beyond) / 2
            fits = deviance(middle, slopes) <= limit
            within, beyond = np.where(fits, middle, within), np.where(fits, beyond, middle)
        end = int((sign * (within - _level(target, failed_ber)) / slopes).argmax())
        tails.append(Tail(q, float(within[end]), float(slopes[end]), failed_ber))
    return tails[0], tails[1], tails[2]


def _best_levels(deviance: Callable[[Array, Array], Array], slopes: Array) -> Array:
    """For each slope, by ternary search."""
    low, high = np.full(len(slopes), -100.0), np.full(len(slopes), 8.0)
    for _ in range(36):
        left, right = low + (high - low) / 3, high - (high - low) / 3
        falling = deviance(left, slopes) > deviance(right, slopes)
        low, high = np.where(falling, left, low), np.where(falling, high, right)
    return np.asarray((low + high) / 2)


def flattening(points: Sequence[CountedPoint], target: float) -> CountedPoint | None:
    """The point above the target from which the curve is surely much flatter than before."""
    counted = [point for point in points if point.ber > target and point.events > 0.5]

    def slope(upper: CountedPoint, lower: CountedPoint, end: int) -> float:
        """The least that the intervals allow for the `end` 0, and the most for 1."""
        return math.log(upper.interval[end] / lower.interval[1 - end]) / (lower.q - upper.q)

    for index, knee in enumerate(counted[1:-1], 1):
        steepest = max(slope(*pair, 0) for pair in combinations(counted[: index + 1], 2))
        after = min(slope(knee, later, 1) for later in counted[index + 1 :])
        if knee.ber < knee.input_ber / 10 and steepest > 0 and after < _FLATTER * steepest:
            return knee
    return None
