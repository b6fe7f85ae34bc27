"""Draws scopes into a picture file, with no window."""

import io
import math
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fiberflow.flowgraph.errors import FlowgraphError
from fiberflow.flowgraph.files import check_writable, write_file
from fiberflow.flowgraph.panels import Density, Panel, Trace, decades, group_panels

FORMATS = ("png", "pdf", "svg", "jpg")


def check_picture_path(path: Path) -> None:
    if path.suffix[1:].lower() not in FORMATS:
        raise FlowgraphError(f"{path}: a picture's name ends in .{', .'.join(FORMATS)}")
    check_writable(path)


def save_panels(panels: list[Panel], path: Path) -> None:
    check_picture_path(path)
    groups = group_panels(panels)
    if not groups:
        raise FlowgraphError("there is nothing to draw; add a ScatterScope or a BERScope")
    columns = len(groups) if len(groups) <= 3 else math.ceil(math.sqrt(len(groups)))
    rows = math.ceil(len(groups) / columns)
    with rc_context({"text.parse_math": False, "axes.formatter.use_mathtext": False}):
        figure = Figure(figsize=(4.4 * columns, 4.2 * rows), dpi=130, layout="constrained")
        for index, group in enumerate(groups):
            axes = figure.add_subplot(rows, columns, index + 1)
            if isinstance(group, Density):
                _draw_density(axes, group)
            else:
                _draw_traces(axes, group)
        picture = io.BytesIO()
        figure.savefig(picture, format=path.suffix[1:].lower())
    write_file(path, picture.getvalue())


def _draw_density(axes: Axes, density: Density) -> None:
    extent = (-density.limit, density.limit, -density.limit, density.limit)
    axes.imshow(density.brightness(), origin="lower", extent=extent, cmap="inferno", vmin=0, vmax=1)
    size = 6 if len(density.marks) <= 64 else 2
    axes.plot(density.marks.real, density.marks.imag, "+", color="#00b7ff", markersize=size)
    axes.set(title=density.title, xlabel=density.x_label, ylabel=density.y_label)


def _draw_traces(axes: Axes, traces: list[Trace]) -> None:
    for index, trace in enumerate(traces):
        color, seen = f"C{index}", trace.y > 0
        if seen.any():
            axes.plot(trace.x[seen], trace.y[seen], ".-", color=color, label=trace.title)
            axes.fill_between(
                trace.x[seen], trace.low[seen], trace.high[seen], color=color, alpha=0.2
            )
        if not seen.all():
            label = f"{trace.title}: no errors, upper bound"
            axes.plot(
                trace.x[~seen], trace.high[~seen], "v:", color=color, markersize=4, label=label
            )
    axes.set(xlabel=traces[0].x_label, ylabel=traces[0].y_label, xlim=(0, None))
    if any(len(trace.x) for trace in traces):
        bottom, top = decades(traces)
        axes.set(yscale="log", ylim=(10.0**bottom, 10.0**top))
        axes.yaxis.set_major_formatter("{x:.0e}")
        axes.tick_params(axis="y", which="minor", labelleft=False)
        axes.legend(fontsize="small")
    axes.grid(alpha=0.3)
