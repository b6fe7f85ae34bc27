"""Draws a waterfall, with what is counted, estimated and extrapolated told apart."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fiberflow.design.waterfalls.fitting import WaterfallFit
from fiberflow.design.waterfalls.points import CountedPoint, ber_of_q, eb_n0_of_q, q_of_eb_n0
from fiberflow.design.waterfalls.waterfall import Waterfall
from fiberflow.flowgraph.display.figure import arrow_style, use_decades

_COUNTED, _EXTRAPOLATED, _FLOOR = "C0", "C1", "C3"
Abscissa = Callable[[float], float]


def draw_waterfall(axes: Axes, waterfall: Waterfall, target: float) -> None:
    def x(q: float) -> float:
        return eb_n0_of_q(q, waterfall.rate)

    points = _near_the_waterfall(waterfall, target)
    _draw_counts(axes, points, x)
    if waterfall.fit:
        _draw_fit(axes, waterfall.fit, target, x, claimed=not waterfall.refusal)
    levels = [target / 10, *(point.ber or 1 / point.exposure for point in points)]
    if floors := [floor for floor in waterfall.floors if floor.ber]:
        rates = [floor.ber for floor in floors]
        label = "Floor, " + "lower " * floors[0].lower_estimate + f"estimate ({floors[0].method})"
        spread = _bars(rates, [floor.interval for floor in floors])
        xs = [floor.eb_n0 for floor in floors]
        axes.errorbar(xs, rates, spread, fmt="s:", mfc="none", color=_FLOOR, label=label)
        levels += [max(rate, target * 1e-12) for rate in rates]
    axes.axhline(target, color="0.4", linewidth=0.8)
    use_decades(axes, np.array(levels))
    axes.set(xlabel="Eb/N0 (dB)", ylabel="Post-FEC BER", title=waterfall.title)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", framealpha=1)
    _add_input_ber(axes, waterfall.rate)


def _near_the_waterfall(waterfall: Waterfall, target: float) -> Sequence[CountedPoint]:
    """Without the search's far probes, beside which a cliff would be a hairline."""
    if not (fit := waterfall.fit):
        return waterfall.points
    first, last = fit.fitted[0].q, max(fit.cautious.q_at(target), fit.fitted[1].q)
    return [
        p for p in waterfall.points if first - (last - first) <= p.q <= last + (last - first) / 4
    ]


def _bars(rates: Sequence[float], intervals: Sequence[tuple[float, float]]) -> Any:
    return np.abs(np.array(intervals).T - rates)


def _draw_counts(axes: Axes, points: Sequence[CountedPoint], x: Abscissa) -> None:
    if counted := [point for point in points if point.ber]:
        rates = [point.ber for point in counted]
        spread = _bars(rates, [point.interval for point in counted])
        xs = [x(point.q) for point in counted]
        axes.errorbar(xs, rates, spread, fmt="o", ms=4, color=_COUNTED, label="Counted", zorder=3)
    if clean := [point for point in points if not point.ber]:
        xs, bounds = [x(point.q) for point in clean], [point.interval[1] for point in clean]
        axes.plot(xs, bounds, label="No errors: upper bound", **arrow_style(_COUNTED, 16))


def _draw_fit(axes: Axes, fit: WaterfallFit, target: float, x: Abscissa, claimed: bool) -> None:
    rates = [point.ber for point in fit.fitted if point.ber]
    lowest = min(rates)
    if not fit.cliff:
        fitted = np.geomspace(max(rates), lowest, 30)
        axes.plot([x(fit.q_at(ber)) for ber in fitted], fitted, color=_COUNTED, lw=1, label="Fit")
    if target < lowest:
        beyond = np.geomspace(lowest, target, 60)
        ends = [[x(tail.q_at(ber)) for ber in beyond] for tail in (fit.hopeful, fit.cautious)]
        axes.fill_betweenx(beyond, ends[0], ends[1], color=_EXTRAPOLATED, alpha=0.2, linewidth=0)
        label = (
            "Extrapolated, with its interval" if claimed else "Extrapolated, but under the floor"
        )
        axes.plot([x(fit.q_at(b)) for b in beyond], beyond, "--", color=_EXTRAPOLATED, label=label)
    if claimed:
        q = fit.q_at(target)
        label = f"Threshold: {x(q):.2f} dB, pre-FEC BER {ber_of_q(q):.2e}"
        axes.plot(x(q), target, "D", color=_EXTRAPOLATED, mfc="white", label=label)


def _add_input_ber(axes: Axes, rate: float) -> None:
    """A second scale on the same ticks."""
    low, high = axes.get_xlim()
    ticks = [tick for tick in axes.get_xticks() if low <= tick <= high]
    ticks = ticks[:: math.ceil(len(ticks) / 6)]
    top = axes.secondary_xaxis("top")
    top.set_xticks(ticks, [f"{ber_of_q(q_of_eb_n0(tick, rate)):.2e}" for tick in ticks])
    top.tick_params(labelsize="small")
    top.set_xlabel("Pre-FEC BER")
