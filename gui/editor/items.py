"""The blocks, wires and messages on the canvas."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetrics,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPen,
)
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem, QStyleOptionGraphicsItem, QWidget

from fiberflow.gui import theme
from fiberflow.gui.model.editing.layout import WIDTH, Point, height_of, port_offset
from fiberflow.gui.model.editing.outline import Link, Part
from fiberflow.gui.model.editing.tree import text_of
from fiberflow.gui.model.running.checking import Problem

_Flag, _Align = QGraphicsItem.GraphicsItemFlag, Qt.AlignmentFlag
_UNSHOWN = ("type", "bypass", "silence", "blocks", "connections")
_REACH = 10
"""How near to a port counts as on it."""


def _font(pixels: int, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(pixels)
    font.setBold(bold)
    return font


def _write(
    painter: QPainter, box: QRectF, text: str, color: str, font: QFont, right: bool = False
) -> None:
    painter.setFont(font)
    painter.setPen(QColor(color))
    text = QFontMetrics(font).elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
    painter.drawText(
        box, _Align.AlignVCenter | (_Align.AlignRight if right else _Align.AlignLeft), text
    )


def settings_of(part: Part) -> dict[str, str]:
    def brief(value: object) -> str:
        kind = value.get("type") if isinstance(value, Mapping) else None
        return str(kind) if kind else text_of(value)

    return {key: brief(value) for key, value in part.entry.items() if key not in _UNSHOWN}


class BlockItem(QGraphicsItem):
    def __init__(self, part: Part) -> None:
        super().__init__()
        self.part = part
        self.problems: list[Problem] = []
        self.share = ""
        self._fraction = 0.0
        self._settings: dict[str, str] = {}
        self.body = QRectF(0, 0, WIDTH, height_of(part))
        self.setFlags(_Flag.ItemIsMovable | _Flag.ItemIsSelectable)
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.setZValue(1)

    def show_state(self, part: Part, problems: list[Problem]) -> None:
        state = settings_of(part), problems, part.bypassed, part.kind
        if state != (self._settings, self.problems, self.part.bypassed, self.part.kind):
            self.update()
        self.part, self.problems, self._settings = part, problems, state[0]
        settings = (f"{key}: {value}" for key, value in self._settings.items())
        hint = "Double-click to enter." * part.composite
        self.setToolTip(theme.tip(part.name, *map(str, problems), *settings, hint))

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
        for leaving, ports in ((False, self.part.inputs), (True, self.part.outputs)):
            for port in ports:
                if QLineF(point, self.port_position(port, leaving)).length() <= _REACH:
                    return port, leaving
        return None

    def boundingRect(self) -> QRectF:
        return self.body.adjusted(-30, -9, 30, 9)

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
        pen.setStyle(
            Qt.PenStyle.DashLine if part.bypassed or part.boundary else Qt.PenStyle.SolidLine
        )
        painter.setPen(pen)
        hollow = part.bypassed or part.boundary
        painter.setBrush(
            QColor(theme.DEEP if hollow else theme.RAISED if part.outputs else "#22303a")
        )
        if part.composite:
            painter.drawRoundedRect(self.body.translated(4, -4), 6, 6)
        painter.drawRoundedRect(self.body, 6, 6)
        if part.boundary:
            self._paint_boundary(painter)
        else:
            self._paint_texts(painter)
        self._paint_ports(painter)
        if alarm:
            badge = QRectF(WIDTH - 20, -8, 16, 16)
            painter.setBrush(QColor(alarm))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.drawEllipse(badge)
            painter.setPen(QColor(theme.DEEP))
            painter.setFont(_font(12, bold=True))
            painter.drawText(badge, _Align.AlignCenter, "!")

    def _paint_texts(self, painter: QPainter) -> None:
        part, inner = self.part, WIDTH - 20
        kind = part.kind.__name__ if part.kind else str(part.entry.get("type", "?"))
        color = theme.FAINT if part.bypassed else theme.TEXT
        _write(painter, QRectF(10, 4, inner, 18), part.name, color, _font(14, bold=True))
        _write(
            painter, QRectF(10, 22, inner + 6, 15), kind, theme.FAINT, _font(11 - (len(kind) > 18))
        )
        settings = "bypassed" if part.bypassed else ", ".join(self._settings.values())
        _write(
            painter,
            QRectF(10, 38, inner - 36 * bool(self.share), 15),
            settings,
            "#c5cad6",
            _font(11),
        )
        if self.share:
            _write(
                painter, QRectF(10, 38, inner + 2, 15), self.share, theme.ACCENT, _font(11), True
            )
            bar = QRectF(6, self.body.height() - 5, (WIDTH - 12) * self._fraction, 3)
            painter.fillRect(bar, QColor(theme.ACCENT))

    def _paint_boundary(self, painter: QPainter) -> None:
        part, leaving = self.part, bool(self.part.outputs)
        _write(
            painter,
            QRectF(10, 11, WIDTH - 20, 18),
            part.name,
            theme.TEXT,
            _font(14, True),
            not leaving,
        )
        for port in (*part.inputs, *part.outputs):
            box = QRectF(10 + 30 * leaving, port_offset(part, port, leaving)[1] - 8, WIDTH - 50, 16)
            _write(painter, box, port, theme.FAINT, _font(11), leaving)

    def _paint_ports(self, painter: QPainter) -> None:
        for leaving, ports in ((False, self.part.inputs), (True, self.part.outputs)):
            for name, port in ports.items():
                centre = QPointF(*port_offset(self.part, name, leaving))
                theme.paint_port(painter, centre, port.kinds)
                if port.optional:
                    painter.setBrush(QColor(theme.DEEP))
                    painter.drawEllipse(centre, 3, 3)
                if name not in ("input", "output") and not self.part.boundary:
                    self._name_port(painter, name, centre, leaving)

    def _name_port(self, painter: QPainter, name: str, centre: QPointF, leaving: bool) -> None:
        """In full below the block's texts, and beside them cut short and outside."""
        if centre.y() >= 60:
            box = QRectF(WIDTH / 2 if leaving else 10, centre.y() - 7, WIDTH / 2 - 10, 14)
            _write(painter, box, name, theme.FAINT, _font(10), leaving)
        else:
            box = QRectF(
                centre.x() + (6 if leaving else -29), centre.y() + (-13 if leaving else 2), 24, 12
            )
            digits = name[len(name.rstrip("0123456789")) :]
            short = name[0] + digits if digits else name[:3]
            _write(painter, box, short, theme.FAINT, _font(10), not leaving)


class WireItem(QGraphicsPathItem):
    """Wires into a block's further inputs are thinner, so that the signal's path stands out."""

    def __init__(self, link: Link, main: bool) -> None:
        super().__init__()
        self.link, self._main = link, main
        self.color = QColor(theme.FAINT)
        self._outline = QPainterPath()
        self.setFlag(_Flag.ItemIsSelectable)
        self.setPen(QPen(self.color, 12))
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def lay(self, corners: Sequence[Point]) -> None:
        """With rounded bends."""
        points = [QPointF(*corner) for corner in corners]
        path = QPainterPath(points[0])
        for before, after in pairwise(QLineF(*pair) for pair in pairwise(points)):
            radius = min(6, before.length() / 2, after.length() / 2)
            path.lineTo(before.pointAt(1 - radius / before.length()))
            path.quadTo(before.p2(), after.pointAt(radius / after.length()))
        path.lineTo(points[-1])
        self._outline = QPainterPathStroker(QPen(self.color, 8)).createStroke(path)
        self.setPath(path)

    def shape(self) -> QPainterPath:
        return self._outline

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, /, widget: QWidget | None = None
    ) -> None:
        color = QColor(self.color)
        if self.isSelected():
            painter.strokePath(self.path(), QPen(QColor(255, 255, 255, 70), 8))
        elif not self._main:
            color.setAlpha(130)
        painter.strokePath(self.path(), QPen(color, 2.2 if self._main else 1.4))


class Bubble(QGraphicsItem):
    """What a block raised, below that block."""

    def __init__(self, text: str, block: BlockItem) -> None:
        super().__init__()
        self.text = text if len(text) < 240 else f"{text[:240]}…"
        self._flags = Qt.TextFlag.TextWordWrap | _Align.AlignLeft
        box = QFontMetrics(_font(12)).boundingRect(0, 0, 300, 0, self._flags, self.text)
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
        painter.setFont(_font(12))
        painter.drawText(self._box.adjusted(8, 6, 0, 0), self._flags, self.text)
