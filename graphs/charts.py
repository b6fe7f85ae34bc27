"""What the studies' figures share."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from fiberflow.design.waterfalls.fitting import fit_tails
from fiberflow.design.waterfalls.measured import independent_failures
from fiberflow.design.waterfalls.points import Count, counted_points
from fiberflow.flowgraph import Array, SweepResults
from fiberflow.flowgraph.core.panels import no_errors_label
from fiberflow.flowgraph.display.figure import arrow_style, use_decades
from fiberflow.flowgraph.sweeps.interpolation import share_of_step

POWER = "Launch power (dBm)"
MARKS = "Bars are 95 % intervals. An arrow is a point without errors, at the rate of one error."
_Q = 1.6
"""About the Q-factor at which the papers' LDPC decoders fail. It only sets how a fit may bend."""


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7, 4.8), **options: Any
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=size, dpi=110, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def finish_rates(
    axes: Axes, name: str, limits: tuple[float, float], x_label: str = POWER, **legend: Any
) -> None:
    """Whole decades, a grid and a legend."""
    use_decades(axes, np.array(limits))
    axes.set(xlabel=x_label, ylabel=name, ylim=limits)
    axes.margins(x=0.02)
    axes.grid(alpha=0.3)
    axes.legend(**{"fontsize": "small", **legend})


def mark_simulated(
    axes: Axes, x: ArrayLike, results: SweepResults, column: str, rows: Any = ..., **style: Any
) -> None:
    """Some rows of a counter's `rate` or `frame_error_rate`."""
    counter, _, rate = column.rpartition(".")
    trials, unit = ("count", "bits") if rate == "rate" else ("frames", "frames")
    x, rates, counts = np.asarray(x), results[column][rows], results[f"{counter}.{trials}"][rows]
    style = {"marker": "o", "linestyle": "", "markerfacecolor": "none", **style}
    (line,) = axes.plot(x, np.where(rates > 0, rates, np.nan), **style)
    mark_error_free(axes, x[rates == 0], counts[rates == 0], unit, line.get_color())


def mark_error_free(axes: Axes, x: Array, trials: Array, unit: str, color: Any) -> None:
    """Arrows at the rate of one error, which the legend names once."""
    if len(x):
        axes.plot(x, 1 / trials, **arrow_style(color))
        if no_errors_label(unit) not in (line.get_label() for line in axes.lines):
            axes.plot([], [], label=no_errors_label(unit), **arrow_style("0.3", 12))


def interval_of(results: SweepResults, column: str, row: int = 0) -> tuple[float, float]:
    return float(results[f"{column}_low"][row]), float(results[f"{column}_high"][row])


def first_crossing(x: Sequence[float], rates: Sequence[float], target: float) -> float | None:
    """Where a curve of rates first falls through a target, on straight lines in the logarithm."""
    below = np.flatnonzero(np.asarray(rates) <= target)
    if not below.size or below[0] == 0:
        return None
    before, after = below[0] - 1, below[0]
    share = share_of_step(rates[before], rates[after], target, rates=True)
    return None if share is None else float(x[before] + share * (x[after] - x[before]))


def switching_point(switched: Callable[[float], bool], low: float, high: float) -> float | None:
    """Where a condition starts to hold, to a thousandth of the range."""
    if switched(low) or not switched(high):
        return None
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (low, middle) if switched(middle) else (middle, high)
    return (low + high) / 2


class Crossing(NamedTuple):
    """A value with its 95 % interval."""

    value: float
    low: float
    high: float

    @classmethod
    def spanning(cls, estimates: Sequence["Crossing"]) -> Self:
        """Their mean, with an interval that holds all of theirs."""
        if not estimates:
            return cls(math.nan, math.nan, math.nan)
        values, lows, highs = zip(*estimates, strict=True)
        return cls(sum(values) / len(values), min(lows), max(highs))

    def less(self, other: "Crossing") -> "Crossing":
        """The difference, were the two independent."""
        value = self.value - other.value
        down = math.hypot(self.value - self.low, other.high - other.value)
        up = math.hypot(self.high - self.value, other.value - other.low)
        return Crossing(value, value - down, value + up)


class BERCurve(NamedTuple):
    """The simulated points of one curve, in the order in which the BER falls."""

    x: Array
    rates: Array
    lows: Array
    highs: Array
    counts: Array
    frame_errors: Array

    @classmethod
    def of(
        cls,
        results: SweepResults,
        x: str | Array,
        rows: Any = True,
        counter: str = "ber",
        sign: int = 1,
    ) -> Self:
        """`x` is a column or its name. With a `sign` of −1, the BER falls towards lower values."""
        x = results[x] if isinstance(x, str) else x
        rows = np.flatnonzero(rows & (results[f"{counter}.count"] > 0))
        rows = rows[np.argsort(sign * x[rows])]
        fields = "rate", "interval_low", "interval_high", "count", "frame_errors"
        columns = x, *(results[f"{counter}.{field}"] for field in fields)
        return cls(*(column[rows].astype(float) for column in columns))

    def _crossings(self, target: float, snr: Callable[[Array], Array]) -> list[Crossing]:
        """One for each shape of tail that `design.fit_waterfall` fits."""
        grid = np.linspace(self.x.min() / 2, self.x.max() * 2, 20001)
        on_grid, qs = (_Q * 10 ** ((snr(x) - snr(self.x)[0]) / 20) for x in (grid, self.x))
        failures = independent_failures(self.frame_errors, self.lows, self.highs)
        counts = [Count(*row) for row in np.c_[qs, self.rates, self.counts, failures].tolist()]
        if not (fit := fit_tails(counted_points(counts, 2), target)):
            return []
        order = np.argsort(on_grid)
        found = [[tail.q_at(target) for tail in tails] for tails in fit.shapes]
        xs = np.interp(found, on_grid[order], grid[order]).tolist()
        return [Crossing(value, min(ends), max(ends)) for value, *ends in xs]

    def crossing(self, target: float, snr: Callable[[Array], Array] = np.asarray) -> Crossing:
        """NaN if the counts show no waterfall. `snr` turns x into dB, up to a constant."""
        return Crossing.spanning(self._crossings(target, snr))

    def beyond(
        self, other: "BERCurve", target: float, snr: Callable[[Array], Array] = np.asarray
    ) -> Crossing:
        """Its crossing less that of another curve of the same code, whose tail has its shape."""
        pairs = zip(self._crossings(target, snr), other._crossings(target, snr), strict=False)
        return Crossing.spanning([ours.less(theirs) for ours, theirs in pairs])

    def draw(self, axes: Axes, **style: Any) -> None:
        """A point without errors is an arrow, at the rate of one error."""
        seen = self.rates > 0
        spread = np.abs([self.lows - self.rates, self.highs - self.rates])[:, seen]
        style = {"marker": "o", "markersize": 3.5, "elinewidth": 0.7, **style}
        drawn = axes.errorbar(self.x[seen], self.rates[seen], spread, **style)
        mark_error_free(axes, self.x[~seen], self.counts[~seen], "bits", drawn.lines[0].get_color())
