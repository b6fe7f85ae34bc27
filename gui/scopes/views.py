"""Draws one group of panels with pyqtgraph."""

import html
import math
from collections.abc import Sequence
from functools import cache
from typing import Any, TypeVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QImage,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPen,
    QPixmap,
    QTransform,
)
from PySide6.QtWidgets import (
    QGraphicsGridLayout,
    QGraphicsItem,
    QGraphicsPathItem,
    QGraphicsPixmapItem,
    QStyleOptionGraphicsItem,
    QWidget,
)

from fiberflow.flowgraph import Array, Density, Line, Panel, Trace
from fiberflow.flowgraph.core.panels import ARROW, decades, height_of
from fiberflow.gui import theme

Span = tuple[float, float]
Item = TypeVar("Item")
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


class View(pg.GraphicsView):  # type: ignore[misc]
    """It frames its data until the user drags or zooms, and again after a double click.

    The data are in Qt's own items, which paint without holding up the workers' interpreter.
    """

    def __init__(self, first: Panel) -> None:
        super().__init__(background=theme.DEEP)
        self.box = pg.ViewBox(enableMenu=False)
        self.box.disableAutoRange()
        self.left, self.bottom = (
            _Axis(side, pen=theme.EDGE, textPen=theme.FAINT, linkView=self.box)
            for side in ("left", "bottom")
        )
        self.left.decades = isinstance(first, Trace)
        for axis, text in ((self.left, first.y_label), (self.bottom, first.x_label)):
            axis.enableAutoSIPrefix(False)
            axis.setLabel(html.escape(text), color=theme.FAINT)
            axis.setZValue(-200)
            axis.setStyle(hideOverlappingLabels=False)
        grid = QGraphicsGridLayout()
        grid.setContentsMargins(4, 6, 10, 2)
        grid.setSpacing(0)
        for item, row, column in ((self.left, 0, 0), (self.box, 0, 1), (self.bottom, 1, 1)):
            grid.addItem(item, row, column)
        grid.setRowStretchFactor(0, 100)
        grid.setColumnStretchFactor(1, 100)
        (page := pg.GraphicsWidget()).setLayout(grid)
        self.setCentralItem(page)
        self.setMinimumSize(150, 130)
        self._frame: tuple[Span, Span] | None = None
        self._held = False
        self.box.sigRangeChangedManually.connect(self._hold)

    def add(self, item: Item) -> Item:
        self.box.addItem(item, ignoreBounds=True)
        return item

    def _hold(self) -> None:
        self._held = True

    def frame(self, x: Span, y: Span, padding: float = 0) -> None:
        if (x, y) != self._frame:
            self._frame, self._padding = (x, y), padding
            if not self._held:
                self.box.setRange(xRange=x, yRange=y, padding=padding)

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


@cache
def _colors() -> list[int]:
    table = pg.colormap.get("inferno").getLookupTable(nPts=256, alpha=False)
    return [QColor(theme.DEEP).rgb(), *(QColor(*map(int, color)).rgb() for color in table[1:])]


def _path(x: Array, y: Array, connect: Any = "all") -> QPainterPath:
    path: QPainterPath = (
        pg.arrayToQPath(x, y, connect, finiteCheck=False) if len(x) else QPainterPath()
    )
    return path


class DensityView(View):
    def __init__(self, first: Density) -> None:
        super().__init__(first)
        self.points = False
        self.box.setAspectLocked(first.square)
        self._image, self._dots = self.add(QGraphicsPixmapItem()), self.add(_Dots())
        self._image.setShapeMode(QGraphicsPixmapItem.ShapeMode.BoundingRectShape)
        self._marks = self.add(QGraphicsPathItem())
        self._marks.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self._laid_out: object = None

    def draw(self, group: Sequence[Density]) -> None:
        (density,) = group
        (left, right), (bottom, top) = density.x_range, density.y_range
        rows, columns = density.counts.shape
        self._image.setVisible(not self.points)
        self._dots.setVisible(self.points)
        if self.points:
            self._dots.show_points(density.points, QRectF(left, bottom, right - left, top - bottom))
        else:
            levels = density.brightness()
            image = QImage(levels.data, columns, rows, columns, QImage.Format.Format_Indexed8)
            image.setColorTable(_colors())
            self._image.setPixmap(QPixmap.fromImage(image))
        layout = density.x_range, density.y_range, rows, columns, density.marks.tobytes()
        if layout != self._laid_out:
            self._laid_out = layout
            scales = (right - left) / columns, (top - bottom) / rows
            self._image.setTransform(QTransform(scales[0], 0, 0, scales[1], left, bottom))
            self.frame(density.x_range, density.y_range)
            self._mark(density.marks, right - left)

    def _mark(self, marks: Array, width: float) -> None:
        """Many marks lie on a bright cloud, and so are dark."""
        few = len(marks) <= 64
        ends = (
            marks[:, None] + width * (0.018 if few else 0.007) * np.array([-1, 1, -1j, 1j])
        ).ravel()
        self._marks.setPath(_path(ends.real, ends.imag, "pairs"))
        self._marks.setPen(pg.mkPen(theme.ACCENT if few else "#0a5cc2", width=2 if few else 1))


def _rounded_out(low: float, high: float) -> Span:
    """To round numbers, so that the axes of a live picture seldom move."""
    if not high > low:
        return low - 0.5, high + 0.5
    step = 10.0 ** math.floor(math.log10(high - low))
    step /= 5 if high - low < 2 * step else 2 if high - low < 5 * step else 1
    return step * math.floor(low / step), step * math.ceil(high / step)


@cache
def _arrow() -> QPainterPath:
    """A symbol lies in a unit square around its point, and its y runs downward."""
    path = QPainterPath()
    for (x, y), *rest in ARROW:
        path.moveTo(x / 2, -y / 2)
        for x, y in rest:
            path.lineTo(x / 2, -y / 2)
    return path


class _Curve:
    """A line, its interval as a band, and arrows where there were no errors."""

    def __init__(self, view: View, color: str) -> None:
        shade = QColor(color)
        shade.setAlpha(55)
        self.band, self.line = (view.add(QGraphicsPathItem()) for _ in range(2))
        self.band.setPen(pg.mkPen(shade))
        self.band.setBrush(shade)
        self.line.setPen(pg.mkPen(color))
        self.markers = view.add(pg.ScatterPlotItem(pen=color, brush=color, size=6))
        self.arrows = view.add(pg.ScatterPlotItem(pen=color, brush=None, size=26, symbol=_arrow()))
        self.items = self.band, self.line, self.markers, self.arrows

    def draw(self, line: Line) -> None:
        x, y = (np.asarray(values, float) for values in line.outline())
        shown, arrows = np.isfinite(y), np.zeros(0, int)
        if isinstance(line, Trace):
            shown, arrows = y > 0, line.arrows
            y, low, high = np.log10(np.maximum([line.drawn, line.low, line.high], 1e-30))
            around = ((x[shown], x[shown][::-1]), (low[shown], high[shown][::-1]))
            self.band.setPath(_path(*map(np.concatenate, around)))
        joined = np.append(shown[1:], False)[shown] if len(x) else shown
        self.line.setPath(_path(x[shown], y[shown], "all" if joined[:-1].all() else joined))
        marked = line.swept or (isinstance(line, Trace) and len(x) <= 8)
        for item, points in ((self.markers, np.flatnonzero(shown & marked)), (self.arrows, arrows)):
            item.setVisible(bool(len(points)))
            if len(points):
                item.setData(x[points], y[points])


class CurvesView(View):
    def __init__(self, first: Line) -> None:
        super().__init__(first)
        self.left.setGrid(150)
        self.setAntialiasing(True)
        self._curves: list[_Curve] = []
        self._ticks: tuple[str, ...] = ()

    def draw(self, group: Sequence[Line]) -> None:
        while len(self._curves) < len(group):
            self._curves.append(_Curve(self, theme.CURVES[len(self._curves) % len(theme.CURVES)]))
        while len(self._curves) > len(group):
            for item in self._curves.pop().items:
                self.box.removeItem(item)
        for curve, line in zip(self._curves, group, strict=True):
            curve.draw(line)
        first = group[0]
        if first.ticks != self._ticks:
            self._ticks = first.ticks
            self.bottom.setTicks([list(enumerate(first.ticks))] if first.ticks else None)
        x = np.concatenate([line.x for line in group]).astype(float)
        y = np.concatenate([line.reach if isinstance(line, Trace) else line.y for line in group])
        y = y[np.isfinite(y) & ((y > 0) | (not isinstance(first, Trace)))].astype(float)
        if not len(y):
            self.frame((0, 1), (-6, 0) if isinstance(first, Trace) else (0, 1), 0.02)
        elif isinstance(first, Trace):
            self.frame(_rounded_out(x.min() * first.swept, x.max()), decades(y), 0.05)
        else:
            self.frame(
                _rounded_out(x.min(), x.max()), _rounded_out(*height_of(group) or (0, 1)), 0.03
            )


def view_for(first: Panel) -> View:
    return DensityView(first) if isinstance(first, Density) else CurvesView(first)


def legend_of(group: Sequence[Panel]) -> str:
    """As markup, for a label outside the axes, where it hides no data."""
    entries = []
    for index, line in enumerate(group[:_LONGEST_LEGEND]):
        if isinstance(line, Line):
            text = html.escape(f"━ {line.title}")
            color = theme.CURVES[index % len(theme.CURVES)]
            entries.append(f'<span style="color: {color}">{text.replace(" ", "&nbsp;")}</span>')
    entries += ["…"] * (len(group) > _LONGEST_LEGEND)
    clean = [line for line in group if isinstance(line, Trace) and len(line.arrows)]
    entries += [f"↧ {line.arrow_label}".replace(" ", "&nbsp;") for line in clean[:1]]
    return " &nbsp; ".join(entries)
