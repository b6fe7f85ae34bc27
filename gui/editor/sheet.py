"""The canvas with its commands, the path to its level above it, and its problems below."""

import html
import os
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QApplication,
    QInputDialog,
    QLabel,
    QLineEdit,
    QListWidget,
    QVBoxLayout,
    QWidget,
)

from fiberflow.blocks import SignalSet
from fiberflow.flowgraph import Block
from fiberflow.flowgraph.core.registry import find_type
from fiberflow.flowgraph.hierarchy.subgraph import Composite, Repeat, Subgraph
from fiberflow.gui import theme
from fiberflow.gui.editor.canvas import Canvas
from fiberflow.gui.model.editing.editor import slot_for
from fiberflow.gui.model.editing.insertion import fits
from fiberflow.gui.model.editing.layout import Point
from fiberflow.gui.model.editing.outline import Link, Route, blocks_inside, can_enter
from fiberflow.gui.model.running.checking import Problem
from fiberflow.gui.workspace import Workspace

_FOLDER_FORMAT = "application/x-fiberflow-folder"


class Sheet(QWidget):
    selected = Signal(object)
    """The address of what the properties should show."""
    edit_wanted = Signal()
    file_wanted = Signal(object)
    """The file that holds a subgraph."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._editor = workspace, workspace.editor
        self.canvas = Canvas(workspace)
        self.crumbs = QLabel(margin=4)
        self.messages = QListWidget()
        self.messages.setWordWrap(True)
        self.messages.setFrameShape(QListWidget.Shape.NoFrame)
        self.messages.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.messages.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.messages.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._problems: list[Problem] = []
        self._note: tuple[Problem, object] | None = None
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for widget in (self.crumbs, self.canvas, self.messages):
            column.addWidget(widget)
        self.crumbs.linkActivated.connect(
            lambda depth: self.go_to(self._editor.route[: int(depth)])
        )
        self.messages.itemClicked.connect(
            lambda item: self._reveal(self._problems[self.messages.row(item)])
        )
        self.canvas.graph.selectionChanged.connect(self._announce)
        self.canvas.opened.connect(self.open_block)
        self.canvas.dropped.connect(self.add)
        self.canvas.clicked_again.connect(self._announce)
        self._take_colors()
        theme.signals.changed.connect(self._take_colors)

    def more_commands(self) -> list[tuple[str, str, str, Callable[[], object]] | None]:
        """For the Edit menu, and for the canvas while it has the focus."""
        return [
            ("disable", "Disabl&e", "D", self.disable),
            ("wrap_repeat", "&Wrap in a Repeat", "W", lambda: self.wrap(Repeat)),
            ("wrap_subgraph", "Wrap in a &Subgraph", "Shift+W", lambda: self.wrap(Subgraph)),
            ("note", "Add a &note", "N", self.add_note),
        ]

    def _take_colors(self) -> None:
        self.messages.setStyleSheet(f"QListWidget {{ background: {theme.PANEL} }}")
        for row, problem in enumerate(self._problems):
            color = QColor(theme.ERROR if problem.fatal else theme.WARNING)
            self.messages.item(row).setForeground(color)

    def complain(self, text: str) -> None:
        """It stands until the next change."""
        self._note = Problem(text), self._workspace.draft.state

    def sync(self) -> None:
        self.canvas.sync()
        names = [self._workspace.draft.name, *self._editor.route]
        links = [f'<a href="{depth}">{html.escape(name)}</a>' for depth, name in enumerate(names)]
        self.crumbs.setText(" ▸ ".join([*links[:-1], f"<b>{html.escape(names[-1])}</b>"]))
        self.crumbs.setVisible(len(names) > 1)
        if self._note and self._note[1] is not self._workspace.draft.state:
            self._note = None
        problems = list(self._workspace.session.problems)
        if self._note and str(self._note[0]) not in map(str, problems):
            problems.insert(0, self._note[0])
        if problems != self._problems:
            self._problems = problems
            self.messages.clear()
            self.messages.addItems([str(problem) for problem in problems])
            self._take_colors()
            lines = min(max(len(problems), 2), 4)
            self.messages.setFixedHeight(lines * (self.fontMetrics().lineSpacing() + 3))
        self.messages.setVisible(bool(problems))

    def _announce(self) -> None:
        names = self.canvas.graph.selected_blocks()
        one = len(names) == 1 and names[0] in self._editor.level.shapes
        self.selected.emit((*self._editor.level.address, "blocks", names[0]) if one else ())

    def _reveal(self, problem: Problem) -> None:
        *route, name = problem.path.split(".")
        if name.startswith("$") or name == "stop":
            self.selected.emit(("variables", name[1:]) if name != "stop" else ())
        elif name:
            self.go_to(tuple(route))
            self.canvas.graph.select(problem.path.split(".")[len(self._editor.route) :][:1])
        self._note = None
        self.sync()

    def go_to(self, route: Route) -> None:
        self._editor.route = route
        self._workspace.changed.emit()

    def leave(self) -> None:
        left = self._editor.route[-1:]
        self.go_to(self._editor.route[:-1])
        self.canvas.graph.select(left)

    def open_block(self, name: str) -> None:
        editor = self._editor
        built = blocks_inside(editor.built, editor.route).get(name)
        if editor.level.parts[name].boundary:
            port, accepted = QInputDialog.getText(self, "Add a port", f"The name after '{name}.'")
            if accepted:
                self._workspace.attempt(editor.add_port, name, port.strip())
        elif can_enter(self._workspace.draft.document, (*editor.route, name)):
            self.go_to((*editor.route, name))
        elif isinstance(built, Composite) and built.path:
            self.file_wanted.emit(built.path)
        else:
            self.canvas.graph.select([name])
            self.edit_wanted.emit()

    def add(self, type_name: str, at: Point | None = None, on: Link | str | None = None) -> None:
        """A block goes `on` a wire, or after the selected one. Anything else becomes a variable.

        The block that it is dropped `on` then uses it, as does the selected one if it can.
        """
        kind, names = find_type(type_name), self.canvas.graph.selected_blocks()
        selected = names[0] if len(names) == 1 and at is None else ""
        if issubclass(kind, Block):
            self._add_block(kind, at, selected, on if isinstance(on, Link) else None)
            return
        takes = selected and slot_for(self._editor.level.parts[selected], kind)
        block = on if isinstance(on, str) else selected if takes else ""
        if name := self._made(lambda: self._editor.add_value(kind, block)):
            self.selected.emit(("variables", name))
            if selected and not block:
                hint = "; a ScatterScope draws a constellation" * issubclass(kind, SignalSet)
                self.complain(f"${name} is a new variable, which {selected} cannot take{hint}")

    def _made(self, make: Callable[[], str]) -> str:
        """The name of what an edit has made; empty if it was refused."""
        names: list[str] = []
        self._workspace.attempt(lambda: names.append(make()))
        return "".join(names)

    def _add_block(self, kind: type[Block], at: Point | None, after: str, on: Link | None) -> None:
        if not (name := self._made(lambda: self._editor.add_block(kind, at, after, on))):
            return
        self.canvas.graph.select([name])
        level = self._editor.level
        if on and not fits(level, on, kind):
            sides = level.parts[name].inputs, level.parts[name].outputs
            taken, given = (next((p.noun for p in side.values()), "nothing") for side in sides)
            self.complain(
                f"{name} takes {taken} and gives {given}, so it does not fit between "
                f"{on.source.block} and {on.target.block}"
            )
            self.sync()

    def wrap(self, kind: type[Composite]) -> None:
        """The number of copies is the next thing to type."""
        names = self.canvas.graph.selected_blocks()
        if name := self._made(lambda: self._editor.wrap(names, kind)):
            self.canvas.graph.select([name])
            if kind is Repeat:
                self.edit_wanted.emit()
                if isinstance(field := QApplication.focusWidget(), QLineEdit):
                    field.selectAll()

    def add_note(self) -> None:
        self.canvas.setFocus()
        self.canvas.graph.add_note(self.canvas.spot())
        self.canvas.viewport().update()

    def delete(self) -> None:
        scene = self.canvas.graph
        blocks, links = scene.selected_blocks(), scene.selected_links()
        scene.delete_selected_notes()
        self._workspace.attempt(self._editor.remove, blocks, links)

    def disable(self) -> None:
        self._workspace.attempt(self._editor.toggle_disabled, self.canvas.graph.selected_blocks())

    def bypass(self) -> None:
        self._workspace.attempt(self._editor.toggle_bypass, self.canvas.graph.selected_blocks())

    def connect_references(self) -> None:
        def connect() -> None:
            chains = self._editor.connect_references()
            text = f"Connected {', '.join(chains)}" if chains else "No required reference is open"
            self._workspace.noted.emit(text, False)

        self._workspace.attempt(connect)

    def arrange(self) -> None:
        self._workspace.attempt(self._editor.arrange)
        self.canvas.fit()

    def select_all(self) -> None:
        self.canvas.graph.select(self.canvas.graph.blocks)

    def copy(self) -> bool:
        names = set(self.canvas.graph.selected_blocks()) & self._editor.level.shapes.keys()

        def copy() -> None:
            data = QMimeData()
            data.setText(self._editor.copy(names))
            data.setData(_FOLDER_FORMAT, bytes(self._workspace.draft.document.folder))
            QApplication.clipboard().setMimeData(data)

        return bool(names) and self._workspace.attempt(copy)

    def cut(self) -> None:
        if self.copy():
            self.delete()

    def paste(self) -> None:
        data = QApplication.clipboard().mimeData()
        folder = bytes(data.data(_FOLDER_FORMAT).data()) if data else b""
        self._paste(data.text() if data else "", Path(os.fsdecode(folder)) if folder else None)

    def duplicate(self) -> None:
        if names := set(self.canvas.graph.selected_blocks()) & self._editor.level.shapes.keys():
            self._workspace.attempt(lambda: self._paste(self._editor.copy(names), None))

    def _paste(self, text: str, origin: Path | None) -> None:
        before = set(self._editor.level.parts)
        if self._workspace.attempt(self._editor.paste, text, origin):
            self.canvas.graph.select(self._editor.level.parts.keys() - before)
