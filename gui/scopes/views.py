"""Draws one group of panels with pyqtgraph."""

import html
import math
from collections.abc import Sequence
from functools import cache
from typing import Any, TypeVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QImage,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPalette,
    QPen,
    QPixmap,
    QTransform,
    QWheelEvent,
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
from fiberflow.gui.scopes.axes import Axis

Span = tuple[float, float]
Item = TypeVar("Item")
_LONGEST_LEGEND = 8


class View(pg.GraphicsView):  # type: ignore[misc]
    """It frames its data until the user drags or zooms, and again after a double click.

    The data are in Qt's own items, which paint without holding up the workers' interpreter.
    """

    def __init__(self, first: Panel) -> None:
        super().__init__(background=theme.DEEP)
        self.box = pg.ViewBox(enableMenu=False)
        self.box.disableAutoRange()
        self.left, self.bottom = (Axis(side, linkView=self.box) for side in ("left", "bottom"))
        self._labels = first.x_label, first.y_label
        self._ticks: tuple[str, ...] = ()
        self.left.decades = isinstance(first, Trace)
        self._color_axes()
        for axis in (self.left, self.bottom):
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
        self.readout = theme.label(scale=0.9, wrap=False)
        self.readout.setParent(self)
        self.readout.setMargin(3)
        self.readout.setAutoFillBackground(True)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        theme.tint(self.readout, theme.RAISED, QPalette.ColorRole.Window)
        self.readout.hide()
        self.viewport().setCursor(Qt.CursorShape.CrossCursor)
        self._pointer: QPoint | None = None

    def _color_axes(self) -> None:
        for axis, text in zip((self.bottom, self.left), self._labels, strict=True):
            axis.enableAutoSIPrefix(False)
            axis.setPen(theme.EDGE)
            axis.setTextPen(theme.FAINT)
            axis.setLabel(html.escape(text), color=theme.FAINT)

    def recolor(self) -> None:
        """For another theme. The data follow when they are next drawn."""
        self.setBackground(theme.DEEP)
        self._color_axes()

    def _read_out(self) -> None:
        """The coordinates under the pointer, in the corner that it is not in."""
        at = self._pointer
        if at is None or not self.box.sceneBoundingRect().contains(self.mapToScene(at)):
            self.readout.hide()
            return
        point, (wide, high) = self.box.mapSceneToView(self.mapToScene(at)), self.box.viewPixelSize()
        x = self.bottom.reading(self._labels[0], point.x(), wide)
        if self._ticks:
            x = self._ticks[min(max(round(point.x()), 0), len(self._ticks) - 1)]
        self.readout.setText(f"{x}\n{self.left.reading(self._labels[1], point.y(), high)}")
        self.readout.adjustSize()
        corner = self.readout.rect().translated(self.width() - self.readout.width() - 2, 2)
        if corner.adjusted(-12, -12, 12, 12).contains(at):
            corner.moveBottom(self.height() - 2)
        self.readout.move(corner.topLeft())
        self.readout.show()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self._pointer = event.position().toPoint()
        self._read_out()

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event)
        self._read_out()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._pointer = None
        self._read_out()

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
                self._read_out()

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
        pen = QPen(QColor(10, 70, 150, 170) if theme.LIGHT else QColor(255, 214, 102, 190), 2)
        pen.setCosmetic(True)
        painter.setPen(pen)
        if len(self._x):
            painter.drawPointsNp(self._x, self._y)  # type: ignore[arg-type]


@cache
def _colors(light: bool) -> list[int]:
    """The densest differs most from the background, and a single point still shows."""
    blues = pg.ColorMap([0, 0.12, 0.5, 1], ["#ffffff", "#9cc7ea", "#2a7bc4", "#06184a"])
    table = (blues if light else pg.colormap.get("inferno")).getLookupTable(nPts=256, alpha=False)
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
            image.setColorTable(_colors(theme.LIGHT))
            self._image.setPixmap(QPixmap.fromImage(image))
        # Alone, the ideal points would look like a perfect signal.
        self._marks.setVisible(has_data(density))
        marks = density.marks.tobytes(), theme.LIGHT
        layout = density.x_range, density.y_range, rows, columns, marks
        if layout != self._laid_out:
            self._laid_out = layout
            scales = (right - left) / columns, (top - bottom) / rows
            self._image.setTransform(QTransform(scales[0], 0, 0, scales[1], left, bottom))
            self.frame(density.x_range, density.y_range)
            self._mark(density.marks, right - left)

    def _mark(self, marks: Array, width: float) -> None:
        """Many marks lie on one cloud, and stand out from that and not from the background."""
        few = len(marks) <= 64
        ends = (
            marks[:, None] + width * (0.018 if few else 0.007) * np.array([-1, 1, -1j, 1j])
        ).ravel()
        self._marks.setPath(_path(ends.real, ends.imag, "pairs"))
        colors = ("#f05a00", "#ff9a3d") if theme.LIGHT else (theme.ACCENT, "#0a5cc2")
        self._marks.setPen(pg.mkPen(colors[not few], width=2 if few else 1))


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

    def recolor(self) -> None:
        super().recolor()
        self._keep_curves(0)

    def _keep_curves(self, count: int) -> None:
        while len(self._curves) > count:
            for item in self._curves.pop().items:
                self.box.removeItem(item)

    def draw(self, group: Sequence[Line]) -> None:
        while len(self._curves) < len(group):
            self._curves.append(_Curve(self, theme.CURVES[len(self._curves) % len(theme.CURVES)]))
        self._keep_curves(len(group))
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


def has_data(panel: Panel) -> bool:
    if isinstance(panel, Density):
        return bool(len(panel.points) or panel.counts.any())
    values = panel.y[np.isfinite(panel.y)]
    return bool(len(values) if panel.swept or isinstance(panel, Trace) else values.any())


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
