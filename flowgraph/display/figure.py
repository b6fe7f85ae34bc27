"""Draws scopes with matplotlib, in a manner that all figures share."""

import io
import math
import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context, rcParams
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
    Group,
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


def grid_of(count: int) -> tuple[int, int]:
    """The rows and the columns for so many panels."""
    columns = max(count, 1) if count <= 3 else math.ceil(math.sqrt(count))
    return max(math.ceil(count / columns), 1), columns


def users_axes(count: int, ax: Axes | Iterable[Axes] | None) -> tuple[Figure, list[Axes]]:
    """At most so many of those that were given, or else new ones as pyplot's settings have them."""
    if ax is not None:
        given = list(np.ravel(np.array(ax, object)))
        if not given or not all(isinstance(axes, Axes) for axes in given):
            raise FlowgraphError("should be matplotlib's axes, or several", parameter="ax")
        return given[0].figure.figure, given[:count]
    from matplotlib import pyplot

    (rows, columns), (width, height) = grid_of(count), rcParams["figure.figsize"]
    share = 1 if count <= 1 else 0.75
    # The windows of pyplot belong to the main thread.
    new: Any = pyplot.figure if threading.current_thread() is threading.main_thread() else Figure
    figure = new(figsize=(share * width * columns, share * height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def add_legend(axes: Axes, handles: Mapping[str, Artist]) -> None:
    """After what was on the axes. Unlike matplotlib's own, it keeps a name that starts with `_`."""
    earlier, labels = axes.get_legend_handles_labels()
    others = {name: one for name, one in zip(labels, earlier, strict=True) if name not in handles}
    handles = others | dict(handles)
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
    (drawn,) = axes.plot(trace.x[arrows], trace.drawn[arrows], clip_on=False, **arrow_style(color))
    if trace.arrow_label not in axes.get_legend_handles_labels()[1]:
        drawn.set_label(trace.arrow_label)
    return {trace.arrow_label: Line2D([], [], **arrow_style("0.3", 12))}


def check_picture_path(path: Path) -> None:
    if path.suffix[1:].lower() not in FORMATS:
        raise FlowgraphError(f"{path}: a picture's name ends in .{', .'.join(FORMATS)}")
    check_writable(path)


def save_panels(panels: Sequence[Panel], path: Path, *, points: bool = False) -> None:
    check_picture_path(path)
    write_file(path, render(draw_panels(panels, points=points), path.suffix[1:].lower()))


def draw_panels(panels: Sequence[Panel], *, points: bool = False, dpi: int = 130) -> Figure:
    """Unknown to pyplot. With `points`, a density gives way to its latest values."""
    groups = _groups(panels)
    rows, columns = grid_of(len(groups))
    with rc_context(PLAIN_TEXT):
        figure = Figure(figsize=(4.4 * columns, 4.2 * rows), dpi=dpi, layout="constrained")
        for index, group in enumerate(groups):
            _draw_group(figure.add_subplot(rows, columns, index + 1), group, points)
    return figure


def show_panels(panels: Sequence[Panel], ax: Axes | Iterable[Axes] | None) -> Figure:
    figure, every = users_axes(len(groups := _groups(panels)), ax)
    for axes, group in zip(every, groups, strict=False):
        _draw_group(axes, group, False)
    return figure


def _groups(panels: Sequence[Panel]) -> list[Group]:
    if not (groups := group_panels(panels)):
        raise FlowgraphError("there is nothing to draw; add a scope, such as a ScatterScope")
    return groups


def _draw_group(axes: Axes, group: Group, points: bool) -> None:
    first: Any = group[0]
    axes.set(xlabel=first.x_label, ylabel=first.y_label)
    if isinstance(first, Density):
        _draw_density(axes, first, points)
    else:
        draw: Any = _draw_traces if isinstance(first, Trace) else _draw_lines
        draw(axes, group)
        axes.grid(alpha=0.3)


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
    add_legend(
        axes,
        {
            line.title: axes.plot(*line.outline(), linewidth=1, label=line.title)[0]
            for line in lines
        },
    )
    if lines[0].least_span and (height := height_of(lines)):
        axes.set_ylim(height[0] - 1, height[1] + 1)


def _draw_traces(axes: Axes, traces: list[Trace]) -> None:
    handles: dict[str, Artist] = {}
    arrows: dict[str, Artist] = {}
    for index, trace in enumerate(traces):
        color, seen = f"C{index}", trace.y > 0
        if len(trace.y):
            (handles[trace.title],) = axes.plot(
                trace.x[seen], trace.y[seen], ".-", color=color, label=trace.title
            )
        axes.fill_between(trace.x[seen], trace.low[seen], trace.high[seen], color=color, alpha=0.2)
        arrows |= draw_arrows(axes, trace, color)
    axes.set(xlim=(0, None))
    axes.ticklabel_format(axis="x", scilimits=(-3, 4))
    if handles:
        use_decades(axes, np.concatenate([trace.reach for trace in traces]))
        add_legend(axes, handles | arrows)
