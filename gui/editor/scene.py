"""Keeps the canvas's items in step with the level in view."""

from collections.abc import Collection, Mapping
from functools import partial

from PySide6.QtCore import QPointF, QRectF, QTimer
from PySide6.QtWidgets import QGraphicsScene, QGraphicsSceneMouseEvent

from fiberflow.flowgraph import Stream
from fiberflow.flowgraph.core.wiring import End
from fiberflow.gui import theme
from fiberflow.gui.editor.items import BlockItem, Bubble, WireItem
from fiberflow.gui.editor.notes import Note, NoteItem, notes_in, store_notes
from fiberflow.gui.model.editing.layout import GRID, Point, reference_links, snapped
from fiberflow.gui.model.editing.outline import Level, Link, blocks_inside
from fiberflow.gui.model.geometry.routing import route
from fiberflow.gui.model.running.checking import Problem
from fiberflow.gui.model.running.probe import locate
from fiberflow.gui.workspace import Workspace


class Scene(QGraphicsScene):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.blocks: dict[str, BlockItem] = {}
        self.wires: dict[Link, WireItem] = {}
        self.bubble: Bubble | None = None
        self.notes: dict[int | None, NoteItem] = {}
        """By their places in the file; `None` is one that is being written."""
        self._stored: dict[int, Note] = {}
        self._folded: set[Link] = set()
        self._structure: object = None
        self._laid: object = None
        self._route: object = ()
        self._kinds: dict[object, type[Stream]] = {}
        """What each output was last known to give, for while the graph cannot be worked out."""
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.selectionChanged.connect(self._unfold_references)
        theme.signals.changed.connect(self.restyle)

    def selected_blocks(self) -> list[str]:
        return [name for name, item in self.blocks.items() if item.isSelected()]

    def selected_links(self) -> list[Link]:
        return [link for link, item in self.wires.items() if item.isSelected()]

    def select(self, names: Collection[str]) -> None:
        self.blockSignals(True)
        self.clearSelection()
        for name in set(names) & self.blocks.keys():
            self.blocks[name].setSelected(True)
        self.blockSignals(False)
        self.selectionChanged.emit()

    def port_at(self, point: QPointF) -> tuple[End, bool] | None:
        """The port, and whether it is an output."""
        for name, item in self.blocks.items():
            if found := item.port_near(point):
                return End(name, found[0]), found[1]
        return None

    def block_at(self, point: QPointF) -> BlockItem | None:
        return next((item for item in self.items(point) if isinstance(item, BlockItem)), None)

    def sync(self) -> None:
        editor, session = self._workspace.editor, self._workspace.session
        level = editor.level
        ports = [
            (name, list(part.inputs), list(part.outputs)) for name, part in level.parts.items()
        ]
        if (structure := (level.route, ports, list(level.links))) != self._structure:
            self._structure = structure
            self._rebuild(level)
        problems, built = session.problems, blocks_inside(editor.built, level.route)
        for name, item in self.blocks.items():
            own = [problem for problem in problems if problem.lies_in(level.path(name))]
            item.show_state(level.parts[name], own, built.get(name))
            if not self.mouseGrabberItem():
                item.setPos(*editor.positions[name])
        for link, wire in self.wires.items():
            self._describe(wire, level, link.source)
            wire.setOpacity(0.3 if any(level.parts[end.block].disabled for end in link) else 1)
        self.lay_wires()
        self._sync_notes()
        self._show_failure(level)

    def _rebuild(self, level: Level) -> None:
        selected = self.selected_blocks() if level.route == self._route else []
        self.blocks, self.wires, self.bubble, self._laid, self._route = (
            {},
            {},
            None,
            None,
            level.route,
        )
        self.notes, self._stored, self._folded = {}, {}, reference_links(level)
        self.blockSignals(True)
        self.clear()
        for name, part in level.parts.items():
            self.addItem(self.blocks.setdefault(name, BlockItem(part)))
        for link in level.links:
            source, target = link
            first = next(iter(level.parts[target.block].inputs))
            main = target.port == first or target.port[-1].isdigit()
            self.addItem(self.wires.setdefault(link, WireItem(link, main, link in self._folded)))
            if link in self._folded:
                plain = source.port == next(iter(level.parts[source.block].outputs))
                label = source.block if plain else str(source)
                self.blocks[target.block].labels[target.port] = label
        self.select(selected)

    def _describe(self, wire: WireItem, level: Level, source: End) -> None:
        checked = self._workspace.session.checked
        found = checked and locate(checked, level.route, source)
        port = level.parts[source.block].outputs[source.port]
        if found:
            self._kinds[level.route, source] = type(found[1].stream)
        kind = self._kinds.get((level.route, source), port.kinds[0])
        color = theme.color_of(kind if issubclass(kind, port.kinds) else port.kinds[0])
        if color != wire.color:
            wire.color = color
            wire.update()
        facts = found[1].stream.summary() if found else port.noun
        wire.setToolTip(theme.tip(f"{source} → {wire.link.target}", facts, "Click to probe."))

    def positions(self) -> dict[str, Point]:
        return {name: (item.x(), item.y()) for name, item in self.blocks.items()}

    def lay_wires(self) -> None:
        shapes = (
            self.positions(),
            [(i.body.height(), len(i.captions)) for i in self.blocks.values()],
        )
        if shapes == self._laid:
            return
        self._laid = shapes

        def point(end: End, leaving: bool) -> Point:
            position = self.blocks[end.block].port_position(end.port, leaving)
            return position.x(), position.y()

        ends = [(point(source, True), point(target, False)) for source, target in self.wires]
        bodies = (item.body.translated(item.pos()) for item in self.blocks.values())
        boxes = [(body.left(), body.top(), body.right(), body.bottom()) for body in bodies]
        late = {index for index, link in enumerate(self.wires) if link in self._folded}
        for wire, corners in zip(self.wires.values(), route(ends, boxes, late), strict=True):
            wire.lay(corners)

    def _show_failure(self, level: Level) -> None:
        if self.bubble:
            self.removeItem(self.bubble)
            self.bubble = None
        if failure := self._workspace.session.failure:
            problem = Problem.of(failure)
            for name, item in self.blocks.items():
                if problem.lies_in(level.path(name)):
                    inside = problem.path != level.path(name) or problem.parameter
                    self.bubble = Bubble(str(problem) if inside else problem.cause, item)
                    self.addItem(self.bubble)

    def show_shares(self, shares: Mapping[str, float]) -> None:
        level = self._workspace.editor.level
        for name, item in self.blocks.items():
            item.show_share(shares.get(level.path(name)))

    def restyle(self) -> None:
        """After the theme's colours have changed."""
        level = self._workspace.editor.level
        for link, wire in self.wires.items():
            if link in level.links:
                self._describe(wire, level, link.source)
        for note in self.notes.values():
            note.restyle()
        for item in self.items():
            item.update()

    def mark_wire(self, marked: WireItem | None) -> None:
        """Show where a dragged block would be inserted."""
        for wire in self.wires.values():
            if wire.marked != (wire is marked):
                wire.marked = wire is marked
                wire.update()

    def _unfold_references(self) -> None:
        for link in self._folded & self.wires.keys():
            ends = self.wires[link], *(self.blocks[end.block] for end in link)
            self.wires[link].unfold(any(item.isSelected() for item in ends))

    @property
    def is_editing_note(self) -> bool:
        return any(item.editing for item in self.notes.values())

    def add_note(self, at: QPointF | Point) -> None:
        """It goes above any block in the way, and enters the document with its first letter."""
        self.finish_notes()
        point = (at.x(), at.y()) if isinstance(at, QPointF) else at
        while any(isinstance(one, BlockItem) for one in self.items(QRectF(*point, 160, 34))):
            point = point[0], point[1] - GRID
        item = self._show_note(None, Note("", snapped(point)))
        self.clearSelection()
        item.edit()

    def finish_notes(self) -> None:
        """What is being typed counts now."""
        for item in list(self.notes.values()):
            item.finish()
        self._store_notes()

    def delete_selected_notes(self) -> None:
        for item in self.notes.values():
            if item.isSelected():
                item.setPlainText("")
        self._store_notes()

    def mouseReleaseEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self._store_notes()

    def _store_notes(self) -> None:
        changes: dict[int | None, Note | None] = {}
        for index, item in self.notes.items():
            before = Note("", item.note.at) if index is None else self._stored[index]
            if not item.editing and item.note != (before.text.strip(), before.at):
                changes[index] = item.note if item.note.text else None
        finished = None in self.notes and not self.notes[None].editing
        if changes:
            route = self._workspace.editor.level.route
            label = "change a note"
            edit = partial(store_notes, route=route, changes=changes)
            self._workspace.draft.change(label, edit, looks_only=True)
        if changes or finished:
            self._sync_notes(anew=True)
            QTimer.singleShot(0, self, self._workspace.changed.emit)

    def _sync_notes(self, anew: bool = False) -> None:
        corner = [min(axis) for axis in zip(*self.positions().values(), strict=True)] or [0, 0]
        draft, route = self._workspace.draft, self._workspace.editor.level.route
        notes = notes_in(draft.document, route, (corner[0], corner[1] - 70))
        if anew or notes != self._stored:
            former, self.notes, self._stored = self.notes, {}, notes
            for item in former.values():
                item.retire()
            for index, note in notes.items():
                self._show_note(index, note)

    def _show_note(self, index: int | None, note: Note) -> NoteItem:
        self.notes[index] = item = NoteItem(note, self._store_notes)
        item.document().contentsChanged.connect(lambda: self._store_typing(item))
        self.addItem(item)
        return item

    def _store_typing(self, item: NoteItem) -> None:
        """Every letter is in the draft, and so is recovered; all of them are undone as one."""
        if not (item.editing and item.note.text):
            return
        draft, route = self._workspace.draft, self._workspace.editor.level.route
        index = next(index for index, one in self.notes.items() if one is item)
        edit = partial(store_notes, route=route, changes={index: item.note})
        draft.change("write a note", edit, gesture=item, looks_only=True)
        if index is None:
            index = len(draft.document.section("notes")) - 1
            self.notes[index] = self.notes.pop(None)
        self._stored[index] = item.note
        QTimer.singleShot(0, self, self._workspace.changed.emit)
