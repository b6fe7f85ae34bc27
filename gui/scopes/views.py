"""Draws one group of panels with pyqtgraph."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem, QStyleOptionGraphicsItem, QWidget

from fiberflow.flowgraph.panels import Density, Line, Panel, Trace, decades
from fiberflow.flowgraph.stream import Array
from fiberflow.gui import theme

Span = tuple[float, float]
_LONGEST_LEGEND = 8


class _Axis(pg.AxisItem):  # type: ignore[misc]
    """Large counts are short, as in 2e7. With `decades`, the values are logarithms."""

    decades = False

    def tickValues(self, least: float, greatest: float, size: float) -> list[Any]:
        if not self.decades or greatest - least > 1000:
            return list(super().tickValues(least, greatest, size))[:2]
        every = max(1, math.ceil(20 * (greatest - least) / max(size, 1)))
        return [(every, list(range(math.floor(greatest), math.ceil(least) - 1, -every)))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.decades:
            return [f"1e{value:.0f}" if value else "1" for value in values]
        texts = (
            f"{value:.3g}" if spacing >= 1e3 else f"{round(value, 9) + 0:g}" for value in values
        )
        return [text.replace("e+0", "e").replace("e+", "e") for text in texts]


class View(pg.PlotWidget):  # type: ignore[misc]
    """It frames its data until the user drags or zooms, and again after a double click."""

    def __init__(self, first: Panel) -> None:
        axes = {
            side: _Axis(side, pen=theme.EDGE, textPen=theme.FAINT) for side in ("left", "bottom")
        }
        axes["left"].decades = isinstance(first, Trace)
        super().__init__(background=theme.DEEP, axisItems=axes, enableMenu=False)
        for axis, text in zip(axes.values(), (first.y_label, first.x_label), strict=True):
            axis.enableAutoSIPrefix(False)
            axis.setLabel(html.escape(text), color=theme.FAINT)
        self.hideButtons()
        self.disableAutoRange()
        self.setMinimumSize(150, 130)
        self.getPlotItem().layout.setContentsMargins(4, 6, 10, 2)
        self._frame: tuple[Span, Span] | None = None
        self._held = False
        self.getViewBox().sigRangeChangedManually.connect(self._hold)

    def _hold(self) -> None:
        self._held = True

    def frame(self, x: Span, y: Span, padding: float = 0) -> None:
        if (x, y) != self._frame:
            self._frame, self._padding = (x, y), padding
            if not self._held:
                self.setRange(xRange=x, yRange=y, padding=padding)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._held = False
        if frame := self._frame:
            self._frame = None
            self.frame(*frame, self._padding)


class _Dots(QGraphicsItem):
    """Twenty times as fast as a scatter plot."""

    def __init__(self) -> None:
        super().__init__()
        self._box, self._x, self._y = QRectF(), np.zeros(0), np.zeros(0)
        self._pen = QPen(QColor(255, 214, 102, 190), 2)
        self._pen.setCosmetic(True)

    def show_points(self, points: Array, box: QRectF) -> None:
        if box != self._box:
            self.prepareGeometryChange()
        points = points[abs(points) < 1e6]
        self._box, self._x, self._y = box, points.real.astype(float), points.imag.astype(float)
        self.update()

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, /, widget: QWidget | None = None
    ) -> None:
        painter.setClipRect(self._box, Qt.ClipOperation.IntersectClip)
        painter.setPen(self._pen)
        if len(self._x):
            painter.drawPointsNp(self._x, self._y)  # type: ignore[arg-type]


class DensityView(View):
    def __init__(self, first: Density) -> None:
        super().__init__(first)
        self.points = False
        self.setAspectLocked(first.square)
        self._image, self._dots = pg.ImageItem(axisOrder="row-major"), _Dots()
        colors = pg.colormap.get("inferno").getLookupTable(nPts=256, alpha=False)
        colors[0] = QColor(theme.DEEP).getRgb()[:3]  # type: ignore[index]
        self._image.setLookupTable(colors)
        self._marks = pg.ScatterPlotItem(brush=theme.ACCENT)
        self._marked: Array | None = None
        for item in (self._image, self._dots, self._marks):
            self.getViewBox().addItem(item, ignoreBounds=True)

    def draw(self, group: Sequence[Density]) -> None:
        (density,) = group
        (left, right), (bottom, top) = density.x_range, density.y_range
        box = QRectF(left, bottom, right - left, top - bottom)
        self._image.setVisible(not self.points)
        self._dots.setVisible(self.points)
        if self.points:
            self._dots.show_points(density.points, box)
        else:
            self._image.setImage(density.brightness(), levels=None, autoLevels=False, rect=box)
        self.frame(density.x_range, density.y_range)
        if self._marked is None or not np.array_equal(density.marks, self._marked):
            marks = self._marked = density.marks
            few = {"symbol": "+", "size": 10, "pen": None}
            many = {"symbol": "o", "size": 3.5, "pen": theme.DEEP}
            self._marks.setData(marks.real, marks.imag, **(few if len(marks) <= 64 else many))


def _rounded_out(low: float, high: float) -> Span:
    """To round numbers, so that the axes of a live picture seldom move."""
    if not high > low:
        return low - 0.5, high + 0.5
    step = 10.0 ** math.floor(math.log10(high - low))
    step /= 5 if high - low < 2 * step else 2 if high - low < 5 * step else 1
    return step * math.floor(low / step), step * math.ceil(high / step)


class _Curve:
    """A line, its interval as a band, and the bounds where there were no errors."""

    def __init__(self, view: View, color: str) -> None:
        shade = QColor(color)
        shade.setAlpha(55)
        self.line = pg.PlotCurveItem(pen=pg.mkPen(color), antialias=True, connect="finite")
        self.bound = pg.PlotCurveItem(
            pen=pg.mkPen(color, style=Qt.PenStyle.DashLine), connect="finite"
        )
        self.markers = pg.ScatterPlotItem(pen=color, brush=color, size=6)
        self.band = QGraphicsPathItem()
        self.band.setPen(pg.mkPen(shade, width=1))
        self.band.setBrush(shade)
        self.items = self.band, self.line, self.bound, self.markers
        for item in self.items:
            view.getViewBox().addItem(item, ignoreBounds=True)

    def draw(self, line: Line) -> None:
        x, y = (np.asarray(values, float) for values in line.outline())
        marked, clean = line.swept or len(x) == 1, np.zeros(len(x), bool)
        if isinstance(line, Trace):
            seen, clean = y > 0, y == 0
            y, low, high = np.log10(np.maximum([line.drawn, line.low, line.high], 1e-30))
            self.bound.setData(x, np.where(clean, y, np.nan))
            around = np.r_[x[seen], x[seen][::-1]], np.r_[low[seen], high[seen][::-1]]
            self.band.setPath(pg.arrayToQPath(*around))
        self.line.setData(x, np.where(clean, np.nan, y))
        if marked or len(self.markers.data):
            shown = np.isfinite(y) & marked
            self.markers.setData(
                x[shown], y[shown], symbol=np.where(clean, "t", "o")[shown].tolist()
            )


class CurvesView(View):
    def __init__(self, first: Line) -> None:
        super().__init__(first)
        self.showGrid(x=False, y=True, alpha=0.6)
        self._curves: list[_Curve] = []
        self._ticks: tuple[str, ...] = ()

    def draw(self, group: Sequence[Line]) -> None:
        while len(self._curves) < len(group):
            self._curves.append(_Curve(self, theme.CURVES[len(self._curves) % len(theme.CURVES)]))
        while len(self._curves) > len(group):
            for item in self._curves.pop().items:
                self.getViewBox().removeItem(item)
        for curve, line in zip(self._curves, group, strict=True):
            curve.draw(line)
        first = group[0]
        if first.ticks != self._ticks:
            self._ticks = first.ticks
            self.getAxis("bottom").setTicks([list(enumerate(first.ticks))] if first.ticks else None)
        x = np.concatenate([line.x for line in group]).astype(float)
        y = np.concatenate([line.drawn if isinstance(line, Trace) else line.y for line in group])
        y = y[np.isfinite(y) & ((y > 0) | (not isinstance(first, Trace)))].astype(float)
        if not len(y):
            self.frame((0, 1), (-6, 0) if isinstance(first, Trace) else (0, 1), 0.02)
        elif isinstance(first, Trace):
            self.frame(_rounded_out(x.min() * first.swept, x.max()), decades(y), 0.05)
        else:
            self.frame(_rounded_out(x.min(), x.max()), _rounded_out(y.min(), y.max()), 0.03)


def view_for(first: Panel) -> View:
    return DensityView(first) if isinstance(first, Density) else CurvesView(first)


def legend_of(group: Sequence[Panel]) -> str:
    """As markup, for a label outside the axes, where it hides no data."""
    entries = []
    for index, line in enumerate(group[:_LONGEST_LEGEND]):
        if isinstance(line, Line):
            bound = isinstance(line, Trace) and not line.swept and len(line.y) and not line.y[-1]
            text = html.escape(
                f"{'┄' if bound else '━'} {line.title}{' (upper bound)' * bool(bound)}"
            )
            color = theme.CURVES[index % len(theme.CURVES)]
            entries.append(f'<span style="color: {color}">{text.replace(" ", "&nbsp;")}</span>')
    return " &nbsp; ".join(entries) + " …" * (len(group) > _LONGEST_LEGEND)
