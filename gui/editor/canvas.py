"""The view of a graph, and what the mouse does on it."""

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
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
from PySide6.QtWidgets import QGraphicsLineItem, QGraphicsView, QToolTip

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.wiring import End
from fiberflow.gui import theme
from fiberflow.gui.editor.items import WireItem
from fiberflow.gui.editor.palette import TYPE_FORMAT
from fiberflow.gui.editor.scene import Scene
from fiberflow.gui.model.editing.connections import check_link
from fiberflow.gui.model.editing.editor import link_to_block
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


class Canvas(QGraphicsView):
    """It keeps the whole level in view until the user zooms or pans."""

    probed = Signal(object)
    """The output whose wire was clicked."""
    opened = Signal(str)
    """The block that was double-clicked."""
    dropped = Signal(str, object)
    """A type from the palette, and where."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.graph = Scene(workspace)
        self.graph.setParent(self)
        self.setScene(self.graph)
        self._fitted = True
        self._route = workspace.editor.route
        self._wiring: tuple[End, bool, QGraphicsLineItem] | None = None
        self._panning: QPoint | None = None
        self.setSceneRect(-2e4, -2e4, 4e4, 4e4)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setBackgroundBrush(QColor(theme.DEEP))
        self.setFrameShape(QGraphicsView.Shape.NoFrame)
        self.setDragMode(QGraphicsView.DragMode.RubberBandDrag)
        self.setRubberBandSelectionMode(Qt.ItemSelectionMode.ContainsItemShape)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAcceptDrops(True)
        self.setMinimumSize(240, 140)

    def sync(self) -> None:
        if self._wiring:
            return
        was_empty = not self.graph.blocks
        self.graph.sync()
        if was_empty != (not self.graph.blocks):
            self.viewport().update()
        entered, self._route = (
            self._route != self._workspace.editor.route,
            self._workspace.editor.route,
        )
        if entered or (self._fitted and not self._all_in_view()):
            self.fit()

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

    def drawForeground(self, painter: QPainter, rect: object) -> None:
        if not self.graph.blocks:
            painter.resetTransform()
            painter.setPen(QColor(theme.FAINT))
            painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, _EMPTY)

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
        elif button == Qt.MouseButton.RightButton:
            item = self.graph.block_at(point) or self.itemAt(event.position().toPoint())
            if item and not item.isSelected():
                self.graph.clearSelection()
                item.setSelected(True)
        elif found := self.graph.port_at(point):
            start = self.graph.blocks[found[0].block].port_position(found[0].port, found[1])
            line = self.graph.addLine(start.x(), start.y(), start.x(), start.y())
            line.setZValue(3)
            self._wiring = (*found, line)
        else:
            super().mousePressEvent(event)
            wire = self.itemAt(event.position().toPoint())
            if isinstance(wire, WireItem) and not event.modifiers():
                self.probed.emit(wire.link.source)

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
        elif self._wiring:
            end, leaving, line = self._wiring
            point, start = self._point(event), line.line().p1()
            try:
                color = theme.CURVES[2] if self._link_to(point, end, leaving) else theme.FAINT
            except FlowgraphError:
                color = theme.ERROR
            line.setPen(QPen(QColor(color), 2, Qt.PenStyle.DashLine))
            line.setLine(start.x(), start.y(), point.x(), point.y())
        else:
            super().mouseMoveEvent(event)
            if self.graph.mouseGrabberItem():
                for name in self.graph.selected_blocks():
                    self.graph.blocks[name].setPos(*snapped(self.graph.positions()[name]))
                self.graph.lay_wires()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._panning:
            self._panning = None
        elif self._wiring:
            end, leaving, _ = self._wiring
            self._drop_wire()

            def connect() -> None:
                if link := self._link_to(self._point(event), end, leaving):
                    self._workspace.editor.connect(link)

            self._workspace.attempt(connect)
        else:
            super().mouseReleaseEvent(event)
            if (moved := self.graph.positions()) != self._workspace.editor.positions:
                self._workspace.attempt(self._workspace.editor.move, moved)

    def _drop_wire(self) -> None:
        if self._wiring:
            self.graph.removeItem(self._wiring[2])
            self._wiring = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = self._point(event)
        if (block := self.graph.block_at(point)) and not self.graph.port_at(point):
            self.opened.emit(block.part.name)
        else:
            self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        editor, names = self._workspace.editor, self.graph.selected_blocks()
        if event.key() == Qt.Key.Key_Escape:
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

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        event.setAccepted(event.mimeData().hasFormat(TYPE_FORMAT))

    def dragLeaveEvent(self, event: QEvent) -> None:
        event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        point, name = self._point(event), bytes(event.mimeData().data(TYPE_FORMAT).data()).decode()
        event.acceptProposedAction()
        self.dropped.emit(name, (point.x() - WIDTH / 2, point.y() - 30))
        self.setFocus()
