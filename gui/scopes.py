"""Draws the scopes' panels with pyqtgraph."""

import html
import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from fiberflow.flowgraph.panels import Density, Panel, Trace, decades, group_panels

BACKGROUND = "#101216"
COLORS = ("#4cc2ff", "#ffb347", "#7ddc7d", "#ff7b9c", "#c9a0ff", "#f5e663")


def _plot(title: str, x_label: str, y_label: str) -> Any:
    plot = pg.PlotWidget(background=BACKGROUND, title=html.escape(title) or None)
    for side, label in (("bottom", x_label), ("left", y_label)):
        plot.setLabel(side, html.escape(label))
        plot.getAxis(side).enableAutoSIPrefix(False)
        plot.getAxis(side).setTextPen("#c8ccd4")
    return plot


class DensityView:
    def __init__(self, density: Density) -> None:
        self.widget = _plot(density.title, density.x_label, density.y_label)
        self.widget.setAspectLocked(True)
        self._image = pg.ImageItem(axisOrder="row-major")
        colors = pg.colormap.get("inferno").getLookupTable(nPts=256, alpha=True)
        colors[0, 3] = 0
        self._image.setLookupTable(colors)
        self._marks = pg.ScatterPlotItem(symbol="+", pen=None, brush=COLORS[0])
        self.widget.addItem(self._image)
        self.widget.addItem(self._marks)
        self._shown_marks: object = None

    def show(self, density: Density) -> None:
        self._image.setImage(density.brightness(), levels=(0, 1))
        if density.marks is not self._shown_marks:
            limit, marks = density.limit, density.marks
            square = QRectF(-limit, -limit, 2 * limit, 2 * limit)
            self._image.setRect(square)
            self.widget.setRange(square, padding=0)
            self._marks.setData(marks.real, marks.imag, size=9 if len(marks) <= 64 else 4)
            self._shown_marks = marks


class _DecadeAxis(pg.AxisItem):  # type: ignore[misc]
    """For values that are already logarithms."""

    def tickValues(self, least: float, greatest: float, size: float) -> list[Any]:
        every = max(1, math.ceil((greatest - least) / 12))
        return [(every, list(range(math.ceil(least), math.floor(greatest) + 1, every)))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"1e{value:.0f}" if value else "1" for value in values]


class TraceView:
    def __init__(self, traces: list[Trace]) -> None:
        self.widget = _plot("", traces[0].x_label, "")
        self.widget.setAxisItems({"left": _DecadeAxis("left", textPen="#c8ccd4")})
        self.widget.setLabel("left", html.escape(traces[0].y_label))
        self.widget.showGrid(x=False, y=True, alpha=0.25)
        self._legend = self.widget.addLegend(
            offset=(-10, 10), brush=BACKGROUND, labelTextColor="#c8ccd4"
        )
        self._curves = []
        for index, trace in enumerate(traces):
            color = pg.mkColor(COLORS[index % len(COLORS)])
            rate = self.widget.plot(pen=pg.mkPen(color, width=2), name=html.escape(trace.title))
            bound = self.widget.plot(pen=pg.mkPen(color, style=Qt.PenStyle.DashLine))
            low, high = pg.PlotCurveItem(), pg.PlotCurveItem()
            color.setAlpha(60)
            self.widget.addItem(pg.FillBetweenItem(low, high, brush=color))
            self._curves.append((rate, bound, low, high))

    def show(self, traces: list[Trace]) -> None:
        for trace, (rate, bound, low, high) in zip(traces, self._curves, strict=True):
            seen = trace.y > 0
            for curve, values in ((rate, trace.y), (low, trace.low), (high, trace.high)):
                curve.setData(trace.x[seen], np.log10(np.maximum(values[seen], 1e-30)))
            bound.setData(trace.x[~seen], np.log10(trace.high[~seen]))
            for curve in (rate, bound):
                curve.setSymbol("o" if len(trace.x) == 1 else None)
            note = ": no errors, upper bound" if len(seen) and not seen.any() else ""
            label, text = self._legend.getLabel(rate), html.escape(trace.title + note)
            if label.text != text:
                label.setText(text)
                self._legend.updateSize()
        if end := max(trace.x.max(initial=0) for trace in traces):
            self.widget.setRange(
                xRange=(0, end),
                yRange=decades(np.concatenate([t.drawn for t in traces])),
                padding=0.03,
            )


class ScopeGrid(QWidget):
    """Densities in rows, and traces below them."""

    def __init__(self) -> None:
        super().__init__()
        self.views: list[Any] = []
        self._titles: list[str] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(2)
        self.placeholder = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self._grid.addWidget(self.placeholder, 0, 0)

    def show_panels(self, panels: list[Panel]) -> None:
        groups, titles = group_panels(panels), [panel.title for panel in panels]
        if titles != self._titles:
            self._arrange(groups)
            self._titles = titles
        for view, group in zip(self.views, groups, strict=True):
            view.show(group)

    def _arrange(self, groups: list[Density | list[Trace]]) -> None:
        for view in self.views:
            self._grid.removeWidget(view.widget)
            view.widget.deleteLater()
        self.placeholder.setVisible(not groups)
        self.views = [DensityView(g) if isinstance(g, Density) else TraceView(g) for g in groups]
        densities = sum(isinstance(group, Density) for group in groups)
        columns = max(densities, 1) if densities <= 3 else math.ceil(math.sqrt(densities))
        rows = math.ceil(densities / columns)
        for index, view in enumerate(self.views):
            row, column = (
                divmod(index, columns) if index < densities else (rows + index - densities, 0)
            )
            self._grid.addWidget(view.widget, row, column, 1, 1 if index < densities else columns)
            self._grid.setRowStretch(row, 3 if index < densities else 2)
