"""The blocks, wires and messages on the canvas."""

from collections.abc import Sequence
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetrics,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPen,
)
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem, QStyleOptionGraphicsItem, QWidget

from fiberflow.flowgraph import Block
from fiberflow.gui import theme
from fiberflow.gui.model.editing.captions import captions_of, named_ports, settings_of
from fiberflow.gui.model.editing.layout import HEADING, LINE, WIDTH, Point, height_of, port_offset
from fiberflow.gui.model.editing.outline import Link, Part
from fiberflow.gui.model.running.checking import Problem

_Flag, _Align = QGraphicsItem.GraphicsItemFlag, Qt.AlignmentFlag
_REACH = 10
"""How near to a port counts as on it."""
_STUB = 20
_LEGIBLE = 0.78
"""The zoom under which the letters would be too small."""


def font_of(pixels: int, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(pixels)
    font.setBold(bold)
    return font


def mixed(one: str, other: str, share: float) -> QColor:
    first, second = QColor(one), QColor(other)
    parts = (QColor.redF, QColor.greenF, QColor.blueF)
    return QColor.fromRgbF(*(part(first) * (1 - share) + part(second) * share for part in parts))


def _fitted(text: str, most: int, least: int, width: float, bold: bool = False) -> QFont:
    """The largest between these sizes in which a text fits."""
    needed = QFontMetricsF(font_of(most, bold)).horizontalAdvance(text) + 1
    return font_of(max(min(most, int(most * width / needed)), least), bold)


def _write(
    painter: QPainter, box: QRectF, text: str, color: str, font: QFont, right: bool = False
) -> None:
    painter.setFont(font)
    painter.setPen(QColor(color))
    text = QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, box.width())
    side = _Align.AlignRight if right else _Align.AlignLeft
    painter.drawText(box, Qt.TextFlag.TextDontClip | _Align.AlignVCenter | side, text)


class BlockItem(QGraphicsItem):
    def __init__(self, part: Part) -> None:
        super().__init__()
        self.part = part
        self.problems: list[Problem] = []
        self.share = ""
        self.captions: list[tuple[str, str]] = []
        self.labels: dict[str, str] = {}
        """For each input whose wire is drawn as a label, where it comes from."""
        self._fraction = 0.0
        self.body = QRectF(0, 0, WIDTH, height_of(part))
        self.setFlags(_Flag.ItemIsMovable | _Flag.ItemIsSelectable)
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.setZValue(1)

    def show_state(self, part: Part, problems: list[Problem], built: Block | None = None) -> None:
        captions, former = captions_of(part, built), self.part
        state = captions, problems, part.bypassed, part.disabled, part.kind
        if state != (self.captions, self.problems, former.bypassed, former.disabled, former.kind):
            self.prepareGeometryChange()
            self.body = QRectF(0, 0, WIDTH, height_of(part))
            self.update()
        self.part, self.problems, self.captions = part, problems, captions
        self.setOpacity(0.45 if part.disabled else 1)
        hint = "Double-click to enter." * part.composite
        title = f"{part.name}: {self._kind}" if not part.boundary else part.name
        self.setToolTip(theme.tip(title, *map(str, problems), *settings_of(part), hint))

    @property
    def _kind(self) -> str:
        return self.part.kind.__name__ if self.part.kind else str(self.part.entry.get("type", "?"))

    def show_share(self, fraction: float | None) -> None:
        share = (
            "" if fraction is None else f"{100 * fraction:.0f} %" if fraction >= 0.01 else "< 1 %"
        )
        if share != self.share:
            self.share, self._fraction = share, fraction or 0
            self.update()

    def port_position(self, port: str, leaving: bool) -> QPointF:
        return self.pos() + QPointF(*port_offset(self.part, port, leaving))

    def port_near(self, point: QPointF) -> tuple[str, bool] | None:
        """Its name, and whether it is an output."""
        if not self.sceneBoundingRect().adjusted(-_REACH, 0, _REACH, 0).contains(point):
            return None
        distances = {
            (port, leaving): QLineF(point, self.port_position(port, leaving)).length()
            for leaving, ports in ((False, self.part.inputs), (True, self.part.outputs))
            for port in ports
        }
        nearest = min(distances, key=distances.__getitem__, default=None)
        return nearest if nearest and distances[nearest] <= _REACH else None

    def boundingRect(self) -> QRectF:
        return self.body.adjusted(-7, -9, 7, 3)

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        path.addRect(self.body)
        return path

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, /, widget: QWidget | None = None
    ) -> None:
        part = self.part
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        fatal = any(problem.fatal for problem in self.problems)
        alarm = theme.ERROR if fatal else theme.WARNING if self.problems else ""
        edge = theme.ACCENT if self.isSelected() else alarm or theme.EDGE
        pen = QPen(QColor(edge), 1 if edge == theme.EDGE else 2)
        hollow = part.bypassed or part.disabled or part.boundary
        pen.setStyle(Qt.PenStyle.DashLine if hollow else Qt.PenStyle.SolidLine)
        painter.setPen(pen)
        fill = QColor(theme.DEEP if hollow else theme.RAISED)
        painter.setBrush(fill if hollow or part.outputs else mixed(theme.PANEL, theme.ACCENT, 0.12))
        if part.composite:
            painter.drawRoundedRect(self.body.translated(4, -4), 6, 6)
        painter.drawRoundedRect(self.body, 6, 6)
        zoom = option.levelOfDetailFromTransform(painter.worldTransform())
        self._paint_texts(painter, min(max(_LEGIBLE / zoom, 1), 1.5))
        self._paint_ports(painter)
        if alarm:
            badge = QRectF(WIDTH - 20, -8, 16, 16)
            painter.setBrush(QColor(alarm))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.drawEllipse(badge)
            painter.setPen(QColor(theme.DEEP))
            painter.setFont(font_of(12, bold=True))
            painter.drawText(badge, _Align.AlignCenter, "!")

    def _paint_texts(self, painter: QPainter, growth: float) -> None:
        """Seen from afar, the letters grow, and the type gives way to the parameters."""
        part, inner = self.part, WIDTH - 16
        color = theme.FAINT if part.bypassed else theme.TEXT
        name = _fitted(part.name, round(14 * growth), round(9 * growth), inner, bold=True)
        _write(
            painter,
            QRectF(8, 1, inner, 22),
            part.name,
            color,
            name,
            part.boundary and not part.inputs,
        )
        state = "disabled" if part.disabled else "bypassed" if part.bypassed else ""
        kind = [] if part.boundary else [(f"{state} {self._kind}".strip(), "")]
        top, pitch = HEADING - LINE - 1, LINE * growth
        room = max(int((LINE * (len(self.captions) + 1) + 3) / pitch), 1)
        lines = [*kind, *self.captions] if room > len(self.captions) or state else self.captions
        for index, (key, value) in enumerate(lines[:room]):
            beside = 30 * (bool(self.share) and not index and not value and growth == 1)
            box = QRectF(8, top + pitch * index, inner - beside + 4, pitch)
            font = _fitted(f"{key} {value}", round(11 * growth), round(9 * growth), box.width())
            metrics = QFontMetricsF(font)
            taken = min(metrics.horizontalAdvance(f"{key} ") * bool(key), box.width())
            if value:  # it matters more than the end of its name
                taken = min(taken, max(box.width() - metrics.horizontalAdvance(value) - 1, 45))
            _write(painter, QRectF(8, box.top(), taken, pitch), key, theme.FAINT, font)
            _write(painter, box.adjusted(taken, 0, 0, 0), value, color, font)
            if beside:
                _write(
                    painter, box.adjusted(0, 0, 27, 0), self.share, theme.ACCENT, font_of(10), True
                )
        if self.share:
            bar = QRectF(6, self.body.height() - 4, (WIDTH - 12) * self._fraction, 3)
            painter.fillRect(bar, QColor(theme.ACCENT))

    def _paint_ports(self, painter: QPainter) -> None:
        rows = [named_ports(self.part, leaving) for leaving in (False, True)]
        for leaving, ports in ((False, self.part.inputs), (True, self.part.outputs)):
            for name, port in ports.items():
                centre = QPointF(*port_offset(self.part, name, leaving))
                theme.paint_port(painter, centre, port.kinds)
                if port.optional:
                    painter.setBrush(QColor(theme.DEEP))
                    painter.drawEllipse(centre, 3, 3)
                if name in rows[leaving]:
                    shared = rows[leaving].index(name) < len(rows[not leaving])
                    self._name_port(painter, name, centre, leaving, shared)

    def _name_port(
        self, painter: QPainter, name: str, centre: QPointF, leaving: bool, shared: bool
    ) -> None:
        source = "" if leaving else self.labels.get(name, "")
        text = f"{'ref' if name == 'reference' else name} ← {source}" if source else name
        width = (WIDTH - 18) * ((0.35 if leaving else 0.65) if shared else 1)
        width = (WIDTH - 18) / 2 if shared and not self.labels else width
        box = QRectF(WIDTH - 9 - width if leaving else 9, centre.y() - 7, width, LINE)
        font = _fitted(text, 11 if source else 10, 9, width)
        _write(painter, box, text, theme.TEXT if source else theme.FAINT, font, leaving)


class WireItem(QGraphicsPathItem):
    """Side inputs are thinner, so that the signal's path stands out.

    A reference from far upstream is `folded` into a stub at its target, unless it is in focus.
    """

    def __init__(self, link: Link, main: bool, folded: bool = False) -> None:
        super().__init__()
        self.link, self._main, self._foldable = link, main, folded
        self.color = QColor(theme.FAINT)
        self.marked = False
        self._unfolded = not folded
        self._corners: Sequence[Point] = ()
        self._outline, self._arrows = QPainterPath(), QPainterPath()
        self.setFlag(_Flag.ItemIsSelectable)
        self.setPen(QPen(self.color, 12))
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def unfold(self, wanted: bool) -> None:
        if self._foldable and wanted != self._unfolded:
            self._unfolded = wanted
            self.lay(self._corners)

    def lay(self, corners: Sequence[Point]) -> None:
        """With rounded bends, and arrows on the longest leg and on every long one."""
        self._corners = corners
        points = [QPointF(*corner) for corner in corners]
        if not points:
            return
        if not self._unfolded:
            points = [points[-1] - QPointF(_STUB, 0), points[-1]]
        path, legs = QPainterPath(points[0]), [QLineF(*pair) for pair in pairwise(points)]
        for before, after in pairwise(legs):
            radius = min(6, before.length() / 2, after.length() / 2)
            path.lineTo(before.pointAt(1 - radius / before.length()))
            path.quadTo(before.p2(), after.pointAt(radius / after.length()))
        path.lineTo(points[-1])
        longest, self._arrows = max(legs, key=QLineF.length, default=None), QPainterPath()
        for leg in legs:
            if leg is longest or leg.length() > 120:
                along = (leg.p2() - leg.p1()) / leg.length() * 5
                across = QPointF(along.y(), -along.x()) * 0.9
                middle = leg.center() if self._unfolded else leg.p1() + along
                ends = [middle + along, middle - along + across, middle - along - across]
                self._arrows.addPolygon([*ends, ends[0]])
        self._outline = QPainterPathStroker(QPen(self.color, 8)).createStroke(path)
        self.setPath(path)

    def shape(self) -> QPainterPath:
        return self._outline

    def boundingRect(self) -> QRectF:
        return self.path().boundingRect().adjusted(-7, -7, 7, 7)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, /, widget: QWidget | None = None
    ) -> None:
        if self.isSelected() or self.marked:
            halo = QColor(theme.ACCENT if self.marked else theme.TEXT)
            halo.setAlpha(140 if self.marked else 70)
            painter.strokePath(self.path(), QPen(halo, 9))
        pen = QPen(self.color, 2.2 if self._main else 1.3)
        if self._foldable and self._unfolded:
            pen.setStyle(Qt.PenStyle.DashLine)
        painter.strokePath(self.path(), pen)
        painter.fillPath(self._arrows, self.color)


class Bubble(QGraphicsItem):
    """What a block raised, below that block."""

    def __init__(self, text: str, block: BlockItem) -> None:
        super().__init__()
        self.text = text if len(text) < 240 else f"{text[:240]}…"
        self._flags = Qt.TextFlag.TextWordWrap | _Align.AlignLeft
        box = QFontMetrics(font_of(12)).boundingRect(0, 0, 300, 0, self._flags, self.text)
        self._box = QRectF(0, 8, box.width() + 16, box.height() + 12)
        self.setPos(block.pos() + block.body.bottomLeft())
        self.setZValue(2)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def boundingRect(self) -> QRectF:
        return self._box.adjusted(-1, -8, 1, 1)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, /, widget: QWidget | None = None
    ) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor("#8c2730"))
        painter.drawRoundedRect(self._box, 5, 5)
        painter.drawPolygon([QPointF(12, 9), QPointF(20, 1), QPointF(28, 9)])
        painter.setPen(QColor("white"))
        painter.setFont(font_of(12))
        painter.drawText(self._box.adjusted(8, 6, 0, 0), self._flags, self.text)
