"""Draws a sweep's curves: error bars for rates, and arrows for points without errors."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fiberflow.flowgraph.core.panels import Trace
from fiberflow.flowgraph.display.figure import (
    PLAIN_TEXT,
    add_legend,
    draw_arrows,
    use_decades,
    users_axes,
)
from fiberflow.flowgraph.display.series import Series, series_of
from fiberflow.flowgraph.display.table import SweepTable

_COLORS = [f"C{index}" for index in range(10)]
_MARKERS = "osD^P*Xh"
_LINES = ("-", "--", "-.", ":")
_LONGEST_LEGEND = 14
_OURS = "sweep"
"""Marks our curves, so that another sweep on the same axes takes other markers."""


def show_curves(
    results: SweepTable, names: Sequence[str], ax: Axes | Iterable[Axes] | None, label: str | None
) -> Figure:
    panels = series_of(results, names)
    figure, every = users_axes(len(panels), ax)
    if ax is None:
        figure.suptitle(results.title, parse_math=False)
    for axes, series in zip(every, panels.values(), strict=False):
        _draw_panel(axes, results, series, label)
    return figure


def draw_curves(results: SweepTable, dpi: int = 130) -> Figure:
    """One pair of axes for each kind of result, against the first swept name; unknown to pyplot."""
    panels = series_of(results)
    columns = min(max(len(panels), 1), 2)
    rows = max(math.ceil(len(panels) / columns), 1)
    with rc_context(PLAIN_TEXT):
        figure = _figure(rows, columns, dpi, tall_ticks=results[results.columns[0]].dtype == object)
        figure.suptitle(results.title, y=1 - 0.12 / figure.get_figheight())
        for index, series in enumerate(panels.values()):
            _draw_panel(figure.add_subplot(rows, columns, index + 1), results, series)
    return figure


def _figure(rows: int, columns: int, dpi: int, tall_ticks: bool) -> Figure:
    """Fixed margins, in inches, draw in two thirds of the time of a fitted layout."""
    width, height = 5.6 * columns, 4.2 * rows + 0.3
    figure = Figure(figsize=(width, height), dpi=dpi, layout="constrained" if tall_ticks else None)
    if not tall_ticks:
        edges = 0.85 / width, 0.55 / height, 1 - 0.15 / width, 1 - 0.45 / height
        figure.subplots_adjust(*edges, wspace=0.22, hspace=0.18)
    return figure


def _draw_panel(
    axes: Axes, results: SweepTable, series: list[Series], label: str | None = None
) -> None:
    earlier = sum(line.get_gid() == _OURS for line in axes.lines)
    heights = [np.array(axes.get_ylim()) * (1.01, 0.99)] if earlier else []
    first = series[0].line
    axes.set(xlabel=first.x_label, ylabel=first.y_label)
    if ticks := first.ticks:
        names = [textwrap.fill(tick, 40) for tick in ticks]
        axes.set_xticks(range(len(ticks)), names, rotation=20, ha="right", parse_math=False)
    taken = {to_hex(line.get_color()) for line in axes.lines}
    colors = [name for name in _COLORS if to_hex(name) not in taken] or _COLORS
    names = list(dict.fromkeys(one.result for one in series))
    grouped = any(one.group for one in series)
    handles: dict[str, Artist] = {}
    arrows: dict[str, Artist] = {}
    rates = []
    for result, group, line in series:
        kind = names.index(result)
        shade = group if grouped else kind
        title = line.title if label is None else f"{label}: {line.title}" if series[1:] else label
        style: dict[str, Any] = {
            "color": colors[shade % len(colors)],
            "marker": _MARKERS[(earlier + shade) % len(_MARKERS)] if len(line.x) <= 60 else "",
            "markersize": 4,
            "linestyle": _LINES[kind % len(_LINES)] if grouped else "-",
        }
        named: dict[str, Any] = {"label": title} if len(handles) < _LONGEST_LEGEND else {}
        if isinstance(line, Trace):
            _draw_rates(axes, line, style | named).set_gid(_OURS)
            arrows |= draw_arrows(axes, line, style["color"])
            rates += [line.reach, line.high[line.y > 0]]
        else:
            axes.plot(line.x, line.y, gid=_OURS, **style, **named)
        handles[title] = Line2D([], [], **style)
    for finding in results.findings:
        if finding.result in names and finding.value is not None:
            axes.axvline(finding.value, color="0.4", linestyle=":", linewidth=1)
    if rates:
        use_decades(axes, np.concatenate(rates + heights))
    add_legend(axes, dict(list(handles.items())[:_LONGEST_LEGEND]) | arrows)
    axes.grid(alpha=0.3)


def _draw_rates(axes: Axes, trace: Trace, style: dict[str, Any]) -> Line2D:
    y = np.where(trace.y == 0, np.nan, trace.y)  # the line breaks there
    bars = np.maximum([y - trace.low, trace.high - y], 0)
    return axes.errorbar(trace.x, y, bars, capsize=2, elinewidth=0.8, **style).lines[0]
