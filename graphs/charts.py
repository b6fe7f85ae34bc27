"""What the studies' figures share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from fiberflow.flowgraph import SweepResults
from fiberflow.flowgraph.figure import use_decades

POWER = "Launch power (dBm)"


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


def mark_simulated(axes: Axes, x: ArrayLike, rates: ArrayLike, **style: Any) -> None:
    """Points without errors are left out."""
    seen = np.asarray(rates) > 0
    style = {"marker": "o", "linestyle": "", "markerfacecolor": "none", **style}
    axes.plot(np.asarray(x)[seen], np.asarray(rates)[seen], **style)


def interval_of(results: SweepResults, column: str, row: int = 0) -> tuple[float, float]:
    return float(results[f"{column}_low"][row]), float(results[f"{column}_high"][row])


def first_crossing(x: Sequence[float], rates: Sequence[float], target: float) -> float | None:
    """Where a curve of rates first falls through a target, on straight lines in the logarithm."""
    below = np.flatnonzero(np.asarray(rates) <= target)
    if not below.size or below[0] == 0:
        return None
    pair = [below[0], below[0] - 1]
    return float(np.interp(np.log(target), np.log(np.asarray(rates)[pair]), np.asarray(x)[pair]))


def switching_point(switched: Callable[[float], bool], low: float, high: float) -> float | None:
    """Where a condition starts to hold, to a thousandth of the range."""
    if switched(low) or not switched(high):
        return None
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (low, middle) if switched(middle) else (middle, high)
    return (low + high) / 2
