"""Geometric shaping: the points and labels with the highest MI or GMI in Gaussian noise."""

import warnings
from typing import Literal

import numpy as np
import scipy

from fiberflow.blocks import Constellation
from fiberflow.blocks.constellations.signal_set import SignalSet, check_size
from fiberflow.design.arguments import check_choice, check_type, over_arrays, whole, within
from fiberflow.design.constellations.shaping_search import Search
from fiberflow.design.constellations.starts import gray_qam, rows_of, structured_starts
from fiberflow.design.information.rates import generalized_mutual_information, mutual_information
from fiberflow.flowgraph import Array, FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.units import DECIBEL

Metric = Literal["mi", "gmi"]

RATES = {"mi": mutual_information, "gmi": generalized_mutual_information}

_MOST_POINTS = 1024
SATURATED = 0.999
"""Of a label's bits. Beyond, the rate rests on tails that the quadrature barely reaches."""
_MERGED = 0.2
"""A distance over √N0 at which two points are confused 44 times in 100."""


@over_arrays("es_n0")
def optimize_constellation(
    order: int,
    es_n0: float | str,
    dimensions: int = 2,
    metric: Metric = "gmi",
    *,
    start: SignalSet | None = None,
    effort: float = 1.0,
    seed: int = 0,
) -> Constellation:
    """Geometric shaping: optimizes a constellation's points and labels for an information rate.

    The M points x are equally likely, and the channel adds white Gaussian noise. For the
    generalized mutual information (GMI) of m label bits B_i, the problem at a fixed mean energy is

        maximize m − Σ_i H(B_i | Y)

    For the mutual information (MI), it is to maximize I(X; Y), and the points then get the labels
    with the best GMI found.

    The search runs L-BFGS on a Gauss-Hermite quadrature, from Gray-labelled grids and rings and
    from random points, and swaps labels to leave local optima. It begins with mirror symmetry in
    every axis, and drops it where that gains. The result is the best found, with no proof that it
    is the optimum, and is never worse than Gray-labelled quadrature amplitude modulation (QAM).
    On one machine, the same arguments give the same result.

    The best GMI may put some points almost on top of each other, which suits soft-decision
    decoding only. A warning tells when a quarter of the points do so, or when the rate saturates.

    Args:
        order: Number of points M, a power of two from 4 to 1024.
        es_n0: Es/N0 in dB to design for, or an array of them. In four dimensions it is that of
            each polarization, which equals the total signal power over the total noise power.
        dimensions: Number of real dimensions: 2, or 4 for points that span both polarizations.
        metric: Rate to maximize: `"gmi"` for bit-wise decoding, or `"mi"` for symbol-wise decoding.
        start: Constellation of this order and these dimensions to begin with, in place of the
            grids and rings. The result is never worse than it, and no symmetry is imposed.
        effort: Factor on the length of the search, which at 1 takes seconds.
        seed: Seed of the search's random starts and moves.

    Returns:
        A `Constellation` with its points in the order of their labels, or a list of such for an
        array of `es_n0`.

    Example:
        >>> shaped = design.optimize_constellation(32, es_n0=12.6)
        >>> [round(design.gmi_threshold(one, rate=0.8), 1) for one in (b.QAM(32), shaped)]  # dB
        [13.1, 12.6]
    """
    order = _checked_order(order, dimensions)
    check_choice("metric", metric, RATES)
    es_n0 = within("es_n0", es_n0, -20, 80, DECIBEL)
    effort, seed = within("effort", effort, 0, 1e4), whole("seed", seed, 0)
    rivals = [reference_qam(order, dimensions)]
    if start is None:
        starts = structured_starts(order, dimensions)
    else:
        _check_start(start, order, dimensions)
        starts = [rows_of(start)]
        rivals.append(Constellation(points=starts[0]))

    search = Search(order, dimensions, 10 ** (-es_n0 / 10), effort, seed)
    points = search.shape("gmi", starts, mirrored=start is None)
    if metric == "mi":
        # The GMI's optimum is a good start, and its labels are a model for those of the MI's.
        free = search.shape("mi", [points, *starts], mirrored=start is None)
        points = search.relabel(free, model=points)
    rivals.append(Constellation(points=points))

    rates = np.array([RATES[metric](rival, es_n0) for rival in rivals])
    chosen = int(np.argmax(rates >= rates.max() - 1e-7))
    _warn_of_doubts(rivals[chosen], es_n0, metric, float(rates[chosen]))
    return rivals[chosen]


def reference_qam(order: int, dimensions: int) -> Constellation:
    """The unshaped constellation that a design is compared with."""
    return Constellation(points=gray_qam(order, dimensions))


def merged_points(constellation: SignalSet, es_n0: float) -> int:
    """How many points have a neighbour that this noise all but hides the difference from."""
    return int(np.sum(nearest_distances(constellation) < _MERGED * 10 ** (-es_n0 / 20)))


def nearest_distances(constellation: SignalSet) -> Array:
    rows = rows_of(constellation)
    return np.ravel(scipy.spatial.KDTree(rows).query(rows, [2])[0])


def _checked_order(order: int, dimensions: int) -> int:
    if whole("order", order, 4) > _MOST_POINTS:
        cause = f"the search goes up to {_MOST_POINTS} points, not {order}"
        raise FlowgraphError(cause, parameter="order")
    check_size(int(order), "order")
    if not isinstance(dimensions, int | np.integer) or dimensions not in (2, 4):
        cause = f"should be 2 or 4 real dimensions, for one polarization or two, not {dimensions!r}"
        raise FlowgraphError(cause, parameter="dimensions")
    return int(order)


def _check_start(start: SignalSet, order: int, dimensions: int) -> None:
    check_type("start", start, SignalSet, "QAM(order=16)")
    if (start.size, 2 * start.dimensions) != (order, dimensions):
        cause = (
            f"has {start.size} points in {2 * start.dimensions} real dimensions, "
            f"not {order} in {dimensions}"
        )
        raise FlowgraphError(cause, parameter="start")
    if np.ptp(start.priors) > 0:
        cause = "has unequal probabilities, but the points of a design are equally likely"
        raise FlowgraphError(cause, parameter="start")


def _warn_of_doubts(best: SignalSet, es_n0: float, metric: str, rate: float) -> None:
    where = f"at an Es/N0 of {es_n0:g} dB"
    if rate > SATURATED * best.bits:
        doubt = (
            f"{where} the {metric.upper()} saturates at the {best.bits} bits of a label, so "
            "shaping has next to nothing to gain; design at the Es/N0 where your code works, or "
            "raise the order"
        )
    elif (merged := merged_points(best, es_n0)) >= best.size / 4:
        doubt = (
            f"{where}, {merged} of the {best.size} points merge with a neighbour, and the "
            f"{metric.upper()} is {rate:.3g} of {best.bits} bits; hard decisions will fail at any "
            "Es/N0 near this one, and a lower order may do as well"
        )
    else:
        return
    warnings.warn(f"optimize_constellation: {doubt}", FlowgraphWarning, stacklevel=4)
