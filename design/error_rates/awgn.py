"""Exact error rates of a constellation on the Gaussian channel, as a Slicer makes them.

Along each ray from the point sent, the cost of a decision changes only where the ray crosses a
border of the Voronoi regions. So the mean cost is a sum over the borders: that change, times the
probability that the noise ends behind the border as the point sees it. This is Craig's method
(1991), and it keeps its relative accuracy at any error rate.
"""

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull
from scipy.special import owens_t

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.design.arguments import in_decibels
from fiberflow.design.nlpn.link import check_constellation
from fiberflow.flowgraph import Array, FlowgraphError

_MOST_POINTS = 4096
_FAR = 1e9
"""Where a border without an end is cut, in units of the constellation."""
_NEGLIGIBLE = 40.0
"""In nepers below the nearest border's share."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


class _Borders(NamedTuple):
    """Each lies between two points, and runs to the left of the way from the one to the other."""

    one: Array
    other: Array
    start: Array
    end: Array
    """From the middle between the two."""


def awgn_ser(constellation: SignalSet, es_n0: ArrayLike) -> Any:
    """Exact symbol error rate (SER) in additive white Gaussian noise (AWGN).

    Decisions go to the nearest point, as in a `Slicer`. The noise is integrated over the Voronoi
    regions by Craig's method (Craig 1991), which keeps its relative accuracy at any error rate. The
    points are sent with their a priori probabilities.

    Args:
        constellation: Constellation of up to 4096 distinct points in one complex dimension.
        es_n0: Signal-to-noise ratio Es/N0 in dB, a number or an array.

    Returns:
        The SER, in the shape of `es_n0`.

    Example:
        >>> print(f"{design.awgn_ser(b.QAM(4), es_n0=10):.3e}")  # 2 Q(√10) − Q(√10)²
        1.565e-03
    """
    return _mean_cost(constellation, es_n0, lambda sent, decided: 1.0 * (sent != decided))


def awgn_ber(constellation: SignalSet, es_n0: ArrayLike) -> Any:
    """Exact uncoded bit error rate (BER) in additive white Gaussian noise (AWGN).

    It counts the wrong label bits of nearest-point decisions, by the method of `awgn_ser`. For m
    bits per symbol, in dB,

        Es/N0 = Eb/N0 + 10 log₁₀ m

    Args:
        constellation: Constellation of up to 4096 distinct points in one complex dimension.
        es_n0: Signal-to-noise ratio Es/N0 in dB, a number or an array.

    Returns:
        The BER, in the shape of `es_n0`.

    Example:
        >>> [f"{ber:.2e}" for ber in design.awgn_ber(b.PSK(2), [0, 9.6])]  # Q(√(2 Es/N0))
        ['7.86e-02', '9.74e-06']
    """
    check_constellation(constellation)
    numbers, bits = np.argsort(constellation.by_label), constellation.bits
    return _mean_cost(
        constellation,
        es_n0,
        lambda sent, decided: np.bitwise_count(numbers[sent] ^ numbers[decided]) / bits,
    )


def _mean_cost(
    constellation: SignalSet, es_n0: ArrayLike, cost: Callable[[Array, Array], Array]
) -> Any:
    points, levels = _points_of(constellation), in_decibels("es_n0", es_n0)
    scales = np.sqrt(2 * 10 ** (levels.ravel() / 10))  # into deviations of the noise on one axis
    borders = _borders(points)
    middle, way = (
        (points[borders.one] + points[borders.other]) / 2,
        points[borders.other] - points[borders.one],
    )
    shortest, total = abs(way).min() / 2, np.zeros(len(scales))
    for sent in np.array_split(np.arange(len(points))[:, np.newaxis], -(-len(points) // 64)):
        seen = (middle - points[sent]) * way.conj() / abs(way)
        change = (cost(sent, borders.other) - cost(sent, borders.one)) * np.sign(seen.real)
        weight, height = constellation.priors[sent] * change, abs(seen.real)
        # The parts on either side of the perpendicular from the point.
        low, high = seen.imag + borders.start, seen.imag + borders.end
        for near, far in ((np.maximum(low, 0), high), (np.maximum(-high, 0), -low)):
            counts = (weight != 0) & (far > near) & (height > 1e-12)
            w, h, a, b = weight[counts], height[counts], near[counts], far[counts]
            beyond = (h**2 + a**2 - shortest**2) / 2
            for index, scale in enumerate(scales):
                close = beyond * scale**2 < _NEGLIGIBLE
                total[index] += w[close] @ _behind(*(x[close] * scale for x in (h, a, b)))
    return np.maximum(total, 0).reshape(levels.shape) if levels.ndim else max(float(total[0]), 0.0)


def _behind(height: Array, near: Array, far: Array) -> Array:
    """The probability that unit noise ends behind a segment of a line at this height.

    Far off, a difference of Owen's T would cancel, but the integrand is then smooth.
    """
    chance, far_off = np.empty(len(height)), height**2 + near**2 > 16
    h, a, b = height[~far_off], near[~far_off], far[~far_off]
    chance[~far_off] = owens_t(h, b / h) - owens_t(h, a / h)
    h, a, b = (x[far_off, np.newaxis] for x in (height, near, far))
    half = (np.minimum(b, np.sqrt(a**2 + 2 * _NEGLIGIBLE)) - a) / 2
    squares = h**2 + (a + half * (1 + _NODES)) ** 2
    chance[far_off] = (half * h * np.exp(-squares / 2) / squares) @ _WEIGHTS / (2 * np.pi)
    return chance


def _points_of(constellation: SignalSet) -> Array:
    check_constellation(constellation)
    points = constellation.points[:, 0]
    if constellation.dimensions > 1 or len(points) > _MOST_POINTS:
        cause = f"the formula is for up to {_MOST_POINTS} points in one plane; simulate others"
        raise FlowgraphError(cause, parameter="constellation")
    if len(np.unique(points.round(9))) < len(points):
        raise FlowgraphError("two of its points are the same", parameter="constellation")
    return points


def _borders(points: Array) -> _Borders:
    """Neighbours share an edge of the hull of the points lifted onto a paraboloid."""
    if len(points) <= 32:
        pairs = np.array(list(combinations(range(len(points)), 2)))
    else:
        lifted = np.column_stack([points.real, points.imag, abs(points) ** 2])
        faces = ConvexHull(lifted, qhull_options="QJ").simplices
        pairs = np.unique(np.sort(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    ends = []
    for one, other in points[pairs]:
        along = 1j * (other - one) / abs(other - one)
        rivals = (points - (one + other) / 2) * along.conjugate()
        # At t along the border, a rival is nearer if room < 2 t × its place along it.
        room, place = abs(rivals) ** 2 - abs(other - one) ** 2 / 4, rivals.real
        level = abs(place) < 1e-12
        limits = room / (2 * np.where(level, 1, place))
        start = limits[~level & (place < 0)].max(initial=-_FAR)
        end = limits[~level & (place > 0)].min(initial=_FAR)
        ends.append((start, start if (room[level] < -1e-12).any() else end))
    start, end = np.transpose(ends)
    real = end > start + 1e-12
    return _Borders(pairs[real, 0], pairs[real, 1], start[real], end[real])
