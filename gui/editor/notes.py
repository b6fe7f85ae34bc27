"""Notes on the canvas, which the graph file keeps in its section `notes`."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QPainter, QPen, QTextCursor
from PySide6.QtWidgets import (
    QGraphicsItem,
    QGraphicsSceneMouseEvent,
    QGraphicsTextItem,
    QStyle,
    QStyleOptionGraphicsItem,
    QWidget,
)

from fiberflow.flowgraph.files.document import Document
from fiberflow.flowgraph.files.saving import open_section
from fiberflow.gui import theme
from fiberflow.gui.editor.items import font_of, mixed
from fiberflow.gui.model.editing.layout import Point, is_point, snapped
from fiberflow.gui.model.editing.outline import Route, can_enter
from fiberflow.gui.model.editing.tree import make_room, remove_key

_Flag = QGraphicsItem.GraphicsItemFlag
_WIDEST = 320


class Note(NamedTuple):
    text: str
    at: Point


def notes_in(document: Document, route: Route, above: Point) -> dict[int, Note]:
    """By their places in the section. One whose subgraph is gone shows on the top level."""
    notes: dict[int, Note] = {}
    for index, entry in enumerate(document.section("notes")):
        given = entry if isinstance(entry, Mapping) else {"text": entry}
        own = tuple(str(given["in"]).split(".")) if given.get("in") else ()
        if (own if can_enter(document, own) else ()) == route:
            spare = above[0] + (_WIDEST + 20) * len(notes), above[1]
            at = tuple(given["at"]) if is_point(given.get("at")) else spare
            notes[index] = Note(str(given.get("text", "")), at)
    return notes


def store_notes(
    document: Document, route: Route, changes: Mapping[int | None, Note | None]
) -> None:
    """`None` as an index adds a note, and as a note deletes one."""
    make_room(section := open_section(document, "notes"))
    for index, note in sorted(changes.items(), key=lambda item: -(item[0] or 0)):
        if note is None:
            del section[index]
            continue
        entry: dict[str, Any] = {"text": note.text, "at": [round(part) for part in note.at]}
        entry |= {"in": ".".join(route)} if route else {}
        if index is None:
            section.append(entry)
        elif isinstance(section[index], dict):
            section[index].update(entry)
        else:
            section[index] = entry
    if not section:
        remove_key(document.root, "notes")


class NoteItem(QGraphicsTextItem):
    """A double click edits it, and Esc or a click elsewhere ends that. An empty one goes."""

    def __init__(self, note: Note, changed: Callable[[], object]) -> None:
        super().__init__()
        self._changed = changed
        self.setFont(font_of(14))
        self.setFlags(_Flag.ItemIsMovable | _Flag.ItemIsSelectable | _Flag.ItemIsFocusable)
        self.document().setDocumentMargin(6)
        self.document().contentsChanged.connect(self._fit)
        self.setPlainText(note.text)
        self.setPos(*note.at)
        self.setZValue(1.5)
        self.restyle()

    @property
    def note(self) -> Note:
        return Note(self.toPlainText().strip(), (self.x(), self.y()))

    @property
    def editing(self) -> bool:
        return self.textInteractionFlags() != Qt.TextInteractionFlag.NoTextInteraction

    def restyle(self) -> None:
        self.setDefaultTextColor(QColor(theme.TEXT))

    def _fit(self) -> None:
        self.setTextWidth(-1)
        self.setTextWidth(min(max(self.document().idealWidth() + 1, 60), _WIDEST))

    def edit(self) -> None:
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextEditorInteraction)
        self.setFocus()
        (cursor := self.textCursor()).movePosition(QTextCursor.MoveOperation.End)
        self.setTextCursor(cursor)

    def finish(self) -> None:
        if self.editing:
            self.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
            (cursor := self.textCursor()).clearSelection()
            self.setTextCursor(cursor)
            self._changed()

    def retire(self) -> None:
        """It may be in the middle of one of its own events."""
        self.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
        self.hide()
        self.deleteLater()

    def mouseDoubleClickEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        if self.editing:
            super().mouseDoubleClickEvent(event)
        else:
            self.edit()

    def mouseReleaseEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.scenePos() != event.buttonDownScenePos(event.button()) and not self.editing:
            self.setPos(*snapped(self.note.at))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.finish()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.finish()

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, /, widget: QWidget | None = None
    ) -> None:
        lit = self.isSelected() or self.editing
        painter.setPen(QPen(QColor(theme.ACCENT) if lit else mixed(theme.DEEP, "#e0b030", 0.6), 1))
        painter.setBrush(mixed(theme.DEEP, "#f0c840", 0.18))
        painter.drawRoundedRect(self.boundingRect().adjusted(1, 1, -1, -1), 3, 3)
        plain: Any = QStyleOptionGraphicsItem(option)
        plain.state &= ~(QStyle.StateFlag.State_Selected | QStyle.StateFlag.State_HasFocus)
        super().paint(painter, plain, widget)  # type: ignore[arg-type]
