"""The view of a graph, and what the mouse does on it."""

from dataclasses import dataclass

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QCursor,
    QDragEnterEvent,
    QDragMoveEvent,
    QDropEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPen,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QGraphicsView, QToolTip

from fiberflow.flowgraph import Block, FlowgraphError
from fiberflow.flowgraph.core.registry import find_type
from fiberflow.flowgraph.core.wiring import End
from fiberflow.gui import theme
from fiberflow.gui.editor.items import WireItem
from fiberflow.gui.editor.notes import NoteItem
from fiberflow.gui.editor.palette import TYPE_FORMAT
from fiberflow.gui.editor.scene import Scene
from fiberflow.gui.model.editing.connections import check_link, link_to_block
from fiberflow.gui.model.editing.insertion import fits
from fiberflow.gui.model.editing.layout import GRID, WIDTH, snapped
from fiberflow.gui.model.editing.outline import Link
from fiberflow.gui.workspace import Workspace

_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_EMPTY = """Drag a block here from the palette,
or type its name there and press Enter.

The gallery has whole links to start from."""


@dataclass
class _Wiring:
    """A wire that follows the mouse, in a drag or between two clicks."""

    end: End
    leaving: bool
    tip: QPointF
    color: str
    clicked: bool = False


class Canvas(QGraphicsView):
    """It keeps the whole level in view until the user zooms or pans."""

    probed = Signal(object)
    """The output whose wire was clicked."""
    opened = Signal(str)
    """The block that was double-clicked."""
    clicked_again = Signal()
    """The one selected block was clicked."""
    dropped = Signal(str, object, object)
    """A type from the palette, where, and on what: a wire's link, a block's name or `None`."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.graph = Scene(workspace)
        self.graph.setParent(self)
        self.setScene(self.graph)
        self._fitted = True
        self._route = workspace.editor.route
        self._wiring: _Wiring | None = None
        self._panning: QPoint | None = None
        self.setSceneRect(-2e4, -2e4, 4e4, 4e4)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.viewport().setMouseTracking(True)
        self.setFrameShape(QGraphicsView.Shape.NoFrame)
        self.setDragMode(QGraphicsView.DragMode.RubberBandDrag)
        self.setRubberBandSelectionMode(Qt.ItemSelectionMode.ContainsItemShape)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAcceptDrops(True)
        self.setMinimumSize(240, 140)
        self._take_colors()
        theme.signals.changed.connect(self._take_colors)

    def _take_colors(self) -> None:
        self.setBackgroundBrush(QColor(theme.DEEP))

    def sync(self) -> None:
        was_empty = not self.graph.blocks
        self.graph.sync()
        if was_empty != (not self.graph.blocks):
            self.viewport().update()
        entered, self._route = (
            self._route != self._workspace.editor.route,
            self._workspace.editor.route,
        )
        if self._wiring and (entered or self._start_of(self._wiring) is None):
            self._drop_wire()
        if entered or (self._fitted and not self._wiring and not self._all_in_view()):
            self.fit()

    def _start_of(self, wiring: _Wiring) -> QPointF | None:
        """Unless an edit has taken the port away."""
        (name, port), leaving = wiring.end, wiring.leaving
        item = self.graph.blocks.get(name)
        if item and port in (item.part.outputs if leaving else item.part.inputs):
            return item.port_position(port, leaving)
        return None

    def spot(self) -> QPointF:
        """Under the mouse or, if that is elsewhere, in the middle."""
        area, cursor = self.viewport().rect(), self.viewport().mapFromGlobal(QCursor.pos())
        return self.mapToScene(cursor if area.contains(cursor) else area.center())

    def _all_in_view(self) -> bool:
        seen = self.mapToScene(self.viewport().rect()).boundingRect()
        items = filter(None, [*self.graph.blocks.values(), self.graph.bubble])
        return all(
            seen.contains(item.sceneBoundingRect().adjusted(24, 16, -24, -16)) for item in items
        )

    def fit(self) -> None:
        self._fitted = True
        box = self.graph.itemsBoundingRect().adjusted(-4, -8, 4, 8)
        if not self.graph.blocks:
            box = QRectF(-40, -40, self.viewport().width(), self.viewport().height())
        zoom = min(
            self.viewport().width() / box.width(), self.viewport().height() / box.height(), 1.25
        )
        self.setTransform(QTransform.fromScale(zoom, zoom))
        self.centerOn(box.center())

    def zoom(self, factor: float, about: QPoint | None = None) -> None:
        about = about or self.viewport().rect().center()
        anchor, now = self.mapToScene(about), self.transform().m11()
        factor = min(max(factor * now, 0.15), 3) / now
        self.scale(factor, factor)
        self._pan(about - self.mapFromScene(anchor))

    def _pan(self, by: QPoint) -> None:
        self._fitted = False
        for bar, step in ((self.horizontalScrollBar(), by.x()), (self.verticalScrollBar(), by.y())):
            bar.setValue(bar.value() - step)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        # The list of problems comes and goes below, which should not move things under the mouse.
        change = event.size() - event.oldSize()
        if self._fitted and (
            change.width() or abs(change.height()) > 45 or not self._all_in_view()
        ):
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(1.0015 ** event.angleDelta().y(), event.position().toPoint())
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._pan(event.angleDelta().transposed() / 2)
        else:
            self._pan(event.angleDelta() / 2)

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        super().drawForeground(painter, rect)
        if self._wiring and (start := self._start_of(self._wiring)) is not None:
            painter.setPen(QPen(QColor(self._wiring.color), 2, Qt.PenStyle.DashLine))
            painter.drawLine(start, self._wiring.tip)
        if not (self.graph.blocks or self.graph.notes):
            painter.resetTransform()
            painter.setPen(QColor(theme.FAINT))
            painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, _EMPTY)

    def event(self, event: QEvent) -> bool:
        """What is typed into a note is no shortcut."""
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and self.graph.is_editing_note
            and event.text()
            and not event.modifiers() & Qt.KeyboardModifier.ControlModifier
        ):
            event.accept()
            return True
        return super().event(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (
            found := self.graph.port_at(self.mapToScene(event.pos()))
        ):
            (name, key), leaving = found
            part = self.graph.blocks[name].part
            port = (part.outputs if leaving else part.inputs)[key]
            text = f"{key}: {port.noun}{', optional' * port.optional}"
            QToolTip.showText(event.globalPos(), theme.tip(text, port.description), self)
            return True
        return super().viewportEvent(event)

    def _point(self, event: QMouseEvent | QDropEvent) -> QPointF:
        return self.mapToScene(event.position().toPoint())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point, button = self._point(event), event.button()
        if button == Qt.MouseButton.MiddleButton:
            self._panning = event.position().toPoint()
        elif self._wiring:
            if button == Qt.MouseButton.RightButton:
                self._drop_wire()
        elif self.graph.is_editing_note:
            super().mousePressEvent(event)
        elif button == Qt.MouseButton.RightButton:
            item = self.graph.block_at(point) or self.itemAt(event.position().toPoint())
            if item and not item.isSelected():
                self.graph.clearSelection()
                item.setSelected(True)
        elif found := self.graph.port_at(point):
            self._wiring = _Wiring(*found, point, theme.FAINT)
        else:
            before, block = self.graph.selected_blocks(), self.graph.block_at(point)
            name = block.part.name if block else None
            super().mousePressEvent(event)
            wire = self.itemAt(event.position().toPoint())
            if isinstance(wire, WireItem) and not event.modifiers():
                self.probed.emit(wire.link.source)
            elif before == self.graph.selected_blocks() == [name]:
                self.clicked_again.emit()

    def _link_to(self, point: QPointF, end: End, leaving: bool) -> Link | None:
        """The wire that letting go here would make. Raises the reason why it cannot."""
        level = self._workspace.editor.level
        if (found := self.graph.port_at(point)) and found != (end, leaving):
            if found[1] == leaving:
                side = "outputs" if leaving else "inputs"
                raise FlowgraphError(
                    f"{end} and {found[0]} are both {side}; join an output to an input"
                )
            link = Link(end, found[0]) if leaving else Link(found[0], end)
            check_link(level, link)
            return link
        block = self.graph.block_at(point)
        if block and block.part.name != end.block:
            return link_to_block(level, end, block.part.name, leaving=leaving)
        return None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._panning:
            self._pan(event.position().toPoint() - self._panning)
            self._panning = event.position().toPoint()
        elif wiring := self._wiring:
            wiring.tip = self._point(event)
            try:
                link = self._link_to(wiring.tip, wiring.end, wiring.leaving)
                wiring.color = theme.CURVES[2] if link else theme.FAINT
            except FlowgraphError:
                wiring.color = theme.ERROR
            self.viewport().update()
        else:
            super().mouseMoveEvent(event)
            if self.graph.mouseGrabberItem() and not self.graph.is_editing_note:
                for name in self.graph.selected_blocks():
                    self.graph.blocks[name].setPos(*snapped(self.graph.positions()[name]))
                self.graph.lay_wires()
                self.graph.mark_wire(self._wire_for_moved(self._point(event)))

    def _wire_near(self, point: QPointF) -> WireItem | None:
        """Of several that run together, that of the signal's path."""
        level = self._workspace.editor.level

        def rank(wire: WireItem) -> tuple[bool, bool]:
            return level.is_main(wire.link), bool(level.parts[wire.link.target.block].outputs)

        for reach in (1, 6, 14):
            box = QRectF(point.x() - reach, point.y() - reach, 2 * reach, 2 * reach)
            if wires := [item for item in self.graph.items(box) if isinstance(item, WireItem)]:
                return max(wires, key=rank)
        return None

    def _wire_for_moved(self, point: QPointF) -> WireItem | None:
        """The wire into which a block that has none would go."""
        level, names = self._workspace.editor.level, self.graph.selected_blocks()
        if len(names) != 1 or any(end.block in names for link in level.links for end in link):
            return None
        if self.graph.positions()[names[0]] == self._workspace.editor.positions[names[0]]:
            return None
        wire, kind = self._wire_near(point), level.parts[names[0]].kind
        return wire if wire and kind and fits(level, wire.link, kind) else None

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        editor, point = self._workspace.editor, self._point(event)
        if self._panning:
            self._panning = None
        elif wiring := self._wiring:
            if not wiring.clicked and self.graph.port_at(point) == (wiring.end, wiring.leaving):
                wiring.clicked = True
                hint = f"Click the port or the block to connect to {wiring.end}. Esc cancels"
                self._workspace.noted.emit(hint, False)
                return
            self._drop_wire()

            def connect() -> None:
                if link := self._link_to(point, wiring.end, wiring.leaving):
                    editor.connect(link)

            self._workspace.attempt(connect)
        else:
            wire, names = self._wire_for_moved(point), self.graph.selected_blocks()
            link, moved = wire and wire.link, self.graph.positions()
            self.graph.mark_wire(None)
            super().mouseReleaseEvent(event)
            if link:
                self._workspace.attempt(editor.insert, names[0], link, moved[names[0]])
            elif moved != editor.positions:
                self._workspace.attempt(editor.move, moved)

    def _drop_wire(self) -> None:
        if self._wiring and self._wiring.clicked:
            self._workspace.noted.emit("", False)
        self._wiring = None
        self.viewport().update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = self._point(event)
        if self._wiring or self.graph.port_at(point):
            self.mousePressEvent(event)
        elif self.graph.is_editing_note or isinstance(
            self.itemAt(event.position().toPoint()), NoteItem
        ):
            super().mouseDoubleClickEvent(event)
        elif block := self.graph.block_at(point):
            self.opened.emit(block.part.name)
        else:
            self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        editor, names = self._workspace.editor, self.graph.selected_blocks()
        if self.graph.is_editing_note:
            super().keyPressEvent(event)
        elif event.key() == Qt.Key.Key_Escape:
            self._drop_wire()
            self.graph.clearSelection()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and len(names) == 1:
            self.opened.emit(names[0])
        elif step := _ARROWS.get(Qt.Key(event.key())):
            moved = {
                name: (x + GRID * step[0], y + GRID * step[1])
                for name, (x, y) in editor.positions.items()
                if name in names
            }
            self._workspace.attempt(editor.move, moved, "move", ("nudge", names))
            if not names:
                self._pan(QPoint(*step) * -40)
        else:
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        self.dragMoveEvent(event)

    def _target_of(self, event: QDropEvent) -> Link | str | None:
        """The wire under a dragged block, or the block under a code or a constellation."""
        point = self._point(event)
        if issubclass(find_type(_type_in(event)), Block):
            wire = None if self.graph.block_at(point) else self._wire_near(point)
            return wire.link if wire else None
        block = self.graph.block_at(point)
        return block.part.name if block else None

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        event.setAccepted(event.mimeData().hasFormat(TYPE_FORMAT))
        if event.isAccepted():
            level, kind = self._workspace.editor.level, find_type(_type_in(event))
            link = self._target_of(event)
            if isinstance(link, Link) and issubclass(kind, Block) and fits(level, link, kind):
                self.graph.mark_wire(self.graph.wires[link])
            else:
                self.graph.mark_wire(None)

    def dragLeaveEvent(self, event: QEvent) -> None:
        self.graph.mark_wire(None)
        event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        point = self._point(event)
        event.acceptProposedAction()
        self.graph.mark_wire(None)
        at = point.x() - WIDTH / 2, point.y() - 20
        self.dropped.emit(_type_in(event), at, self._target_of(event))
        self.setFocus()


def _type_in(event: QDropEvent) -> str:
    return bytes(event.mimeData().data(TYPE_FORMAT).data()).decode()
