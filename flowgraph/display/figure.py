"""Draws scopes into a picture file, with no window, in a manner that all figures share."""

import io
import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path as Strokes

from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.file_io import check_writable, write_file
from fiberflow.flowgraph.core.panels import (
    ARROW,
    Density,
    Line,
    Panel,
    Trace,
    decades,
    group_panels,
    height_of,
)
from fiberflow.flowgraph.core.stream import Array

FORMATS = ("png", "pdf", "svg", "jpg")
PLAIN_TEXT: Any = {"text.parse_math": False, "axes.formatter.use_mathtext": False}
"""Settings under which a dollar sign in a user's name starts no formula."""


def render(figure: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    with rc_context(PLAIN_TEXT), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(picture, format=kind)
    return picture.getvalue()


def add_legend(axes: Axes, handles: Mapping[str, Artist]) -> None:
    """Unlike matplotlib's own, it keeps a name that starts with an underscore."""
    legend = axes.legend(list(handles.values()), ["-"] * len(handles), fontsize="small")
    for text, label in zip(legend.get_texts(), handles, strict=True):
        text.set_text(label)


def use_decades(axes: Axes, rates: Array) -> None:
    """A logarithmic axis of whole decades around the rates that are above zero."""
    if (rates > 0).any():
        bottom, top = decades(rates)
        axes.set(yscale="log", ylim=(10.0**bottom, 10.0**top))
        axes.yaxis.set_major_formatter(
            lambda value, _: f"1e{math.log10(value):.0f}".replace("1e0", "1")
        )
        axes.tick_params(axis="y", which="minor", labelleft=False)


def arrow_style(color: Any, size: float = 20) -> dict[str, Any]:
    """For points without errors."""
    codes = [Strokes.LINETO if index else Strokes.MOVETO for s in ARROW for index in range(len(s))]
    marker = Strokes([corner for stroke in ARROW for corner in stroke], codes)
    return {
        "marker": marker,
        "markersize": size,
        "fillstyle": "none",
        "linestyle": "",
        "color": color,
    }


def draw_arrows(axes: Axes, trace: Trace, color: Any) -> dict[str, Artist]:
    """Gives their entry for the legend, if there are any."""
    if not len(arrows := trace.arrows):
        return {}
    axes.plot(trace.x[arrows], trace.drawn[arrows], clip_on=False, **arrow_style(color))
    return {trace.arrow_label: Line2D([], [], **arrow_style("0.3", 12))}


def check_picture_path(path: Path) -> None:
    if path.suffix[1:].lower() not in FORMATS:
        raise FlowgraphError(f"{path}: a picture's name ends in .{', .'.join(FORMATS)}")
    check_writable(path)


def save_panels(panels: Sequence[Panel], path: Path, *, points: bool = False) -> None:
    """With `points`, a density gives way to its latest values."""
    check_picture_path(path)
    groups = group_panels(panels)
    if not groups:
        raise FlowgraphError("there is nothing to draw; add a scope, such as a ScatterScope")
    columns = len(groups) if len(groups) <= 3 else math.ceil(math.sqrt(len(groups)))
    rows = math.ceil(len(groups) / columns)
    with rc_context(PLAIN_TEXT):
        figure = Figure(figsize=(4.4 * columns, 4.2 * rows), dpi=130, layout="constrained")
        for index, group in enumerate(groups):
            axes = figure.add_subplot(rows, columns, index + 1)
            first: Any = group[0]
            axes.set(xlabel=first.x_label, ylabel=first.y_label)
            if isinstance(first, Density):
                _draw_density(axes, first, points)
            else:
                draw: Any = _draw_traces if isinstance(first, Trace) else _draw_lines
                draw(axes, group)
                axes.grid(alpha=0.3)
    write_file(path, render(figure, path.suffix[1:].lower()))


def _draw_density(axes: Axes, density: Density, points: bool) -> None:
    if points:
        axes.plot(density.points.real, density.points.imag, ".", color="0.2", markersize=1.5)
    else:
        extent = (*density.x_range, *density.y_range)
        image = density.brightness()
        axes.imshow(image, origin="lower", extent=extent, cmap="inferno", vmin=0, vmax=255)
    size = 6 if len(density.marks) <= 64 else 2
    axes.plot(density.marks.real, density.marks.imag, "+", color="#00b7ff", markersize=size)
    axes.set(title=density.title, xlim=density.x_range, ylim=density.y_range)
    axes.set_aspect("equal" if density.square else "auto")


def _draw_lines(axes: Axes, lines: list[Line]) -> None:
    add_legend(axes, {line.title: axes.plot(*line.outline(), linewidth=1)[0] for line in lines})
    if lines[0].least_span and (height := height_of(lines)):
        axes.set_ylim(height[0] - 1, height[1] + 1)


def _draw_traces(axes: Axes, traces: list[Trace]) -> None:
    handles: dict[str, Artist] = {}
    arrows: dict[str, Artist] = {}
    for index, trace in enumerate(traces):
        color, seen = f"C{index}", trace.y > 0
        if len(trace.y):
            (handles[trace.title],) = axes.plot(trace.x[seen], trace.y[seen], ".-", color=color)
        axes.fill_between(trace.x[seen], trace.low[seen], trace.high[seen], color=color, alpha=0.2)
        arrows |= draw_arrows(axes, trace, color)
    axes.set(xlim=(0, None))
    axes.ticklabel_format(axis="x", scilimits=(-3, 4))
    if handles:
        use_decades(axes, np.concatenate([trace.reach for trace in traces]))
        add_legend(axes, handles | arrows)
