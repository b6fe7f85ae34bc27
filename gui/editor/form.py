"""A form for a block, a code or a constellation, made from its declaration."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtWidgets import QApplication, QGridLayout, QToolButton, QWidget

from fiberflow.blocks.units import PHYSICS, RAMAN, WIDEBAND
from fiberflow.flowgraph.core.component import Component, own_parameters
from fiberflow.flowgraph.core.naming import numbered
from fiberflow.flowgraph.core.parameters import SOLVER, Advanced, FileUse, Parameter
from fiberflow.flowgraph.core.registry import installed_types
from fiberflow.flowgraph.files.document import parse_value
from fiberflow.gui import theme
from fiberflow.gui.editor.fields import Choice, Field, Note
from fiberflow.gui.model.editing.outline import known_kind
from fiberflow.gui.model.editing.tree import Address, text_of, value_at
from fiberflow.gui.workspace import Workspace

_ON_THE_CANVAS = ("blocks", "connections")
_LEFT_OUT = "(left out)"
_ORDER = "", *(one.section for one in (PHYSICS, WIDEBAND, RAMAN, Advanced()))


def sections_of(kind: type[Component]) -> dict[str, list[Parameter]]:
    """The main parameters, under no heading, and then the folded ones, with the solver's last."""
    sections: dict[str, list[Parameter]] = {heading: [] for heading in _ORDER}
    for parameter in own_parameters(kind):
        heading = parameter.section
        if parameter.name not in _ON_THE_CANVAS:
            sections.setdefault("" if parameter.field.is_required() else heading, []).append(
                parameter
            )
    ordered = sorted(sections.items(), key=lambda section: section[0] == SOLVER.section)
    return {heading: parameters for heading, parameters in ordered if parameters}


def _held_type(parameter: Parameter) -> type | None:
    base = parameter.takes(Component)
    return base if base and parameter.field.annotation in (base, base | None) else None


def structure_of(workspace: Workspace, entry: Any) -> object:
    """What a form's rows depend on. While it is the same, the form only has to be refreshed."""
    if not isinstance(entry, Mapping):
        return None
    kind = known_kind(entry)
    inner = {
        key: structure_of(workspace, value) for key, value in entry.items() if known_kind(value)
    }
    strays = [key for key in entry if kind and key not in kind.parameters()]
    return (
        kind,
        inner,
        strays,
        workspace.editor.variables_of(Component),
        workspace.draft.document.folder,
    )


class Form(QWidget):
    """`owner` is the path by which the check names the entry's problems."""

    def __init__(
        self, workspace: Workspace, kind: type[Component], address: Address, owner: str
    ) -> None:
        super().__init__()
        self._workspace, self._address, self._owner = workspace, address, owner
        self.fields: dict[str, Field] = {}
        self.choices: dict[str, Choice] = {}
        self.inner: dict[str, Form] = {}
        self.notes: dict[str, Note] = {}
        self.folds: dict[str, QToolButton] = {}
        self._helps: dict[str, str] = {}
        self._rows: dict[str, list[QWidget]] = {}
        self._folded: dict[str, str] = {}
        """The headings of the parameters that show only while their section is open."""
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(1, 1)
        sections = sections_of(kind)
        for parameter in sections.pop("", ()):
            self._add(parameter.name, parameter)
        entry = value_at(workspace.draft.document, address)
        for key in entry if isinstance(entry, Mapping) else ():
            if key != "type" and key not in kind.parameters():
                self._add(key, None)
        for heading, parameters in sections.items():
            self._add_fold(heading, parameters)
        self.refresh()
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._explain)

    def _explain(self) -> None:
        """The help of the field in use is shown whole, and stays so, or fields would jump."""
        for name, (_, editor) in self._rows.items():
            if editor.hasFocus():
                self.notes[name].setWordWrap(True)

    def _add_fold(self, heading: str, parameters: list[Parameter]) -> None:
        button = self.folds[heading] = QToolButton(autoRaise=True)
        button.setText(heading.replace("&", "&&"))
        button.setToolTip(theme.tip(", ".join(parameter.name for parameter in parameters)))
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setIconSize(QSize(10, 10))
        button.setArrowType(Qt.ArrowType.RightArrow)
        button.clicked.connect(partial(self._toggle, heading))
        self._grid.addWidget(button, self._grid.rowCount(), 0, 1, 2, Qt.AlignmentFlag.AlignLeft)
        for parameter in parameters:
            self._add(parameter.name, parameter)
            self._folded[parameter.name] = heading

    def _is_open(self, heading: str) -> bool:
        return self.folds[heading].arrowType() == Qt.ArrowType.DownArrow

    def _toggle(self, heading: str) -> None:
        arrow = Qt.ArrowType.RightArrow if self._is_open(heading) else Qt.ArrowType.DownArrow
        self.folds[heading].setArrowType(arrow)
        self.refresh()

    def _add(self, name: str, parameter: Parameter | None) -> None:
        row, base = self._grid.rowCount(), parameter and _held_type(parameter)
        editor = self._choice(name, base) if base else self._field(name, parameter)
        self._rows[name] = [theme.label(str(name), wrap=False), editor]
        for column, widget in enumerate(self._rows[name]):
            self._grid.addWidget(widget, row, column)
        limits = parameter.limits if parameter else ""
        description = parameter.field.description if parameter else "Clear it to remove it."
        self._helps[name] = " ".join(filter(None, [description, limits and f"({limits})"])).replace(
            "`", ""
        )
        self._grid.addWidget(self.notes.setdefault(name, Note()), row + 1, 0, 1, 2)
        self.notes[name].setToolTip(theme.tip(self._helps[name]))
        address = (*self._address, name)
        if base and (kind := known_kind(value_at(self._workspace.draft.document, address))):
            inner = self.inner[name] = Form(self._workspace, kind, address, self._owner)
            inner.setContentsMargins(14, 0, 0, 4)
            self._grid.addWidget(inner, row + 2, 0, 1, 2)

    def _field(self, name: str, parameter: Parameter | None) -> Field:
        document = self._workspace.draft.document
        writing = parameter and parameter.file_use is FileUse.WRITE
        folder = (document.output_folder if writing else None) or document.folder
        field = self.fields[name] = Field(parameter, folder)
        read: Callable[[str], Any] = str if parameter and parameter.file_use else parse_value
        field.entered.connect(lambda text: self._put(name, lambda: read(text) if text else None))
        field.line.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        field.line.customContextMenuRequested.connect(partial(self._show_menu, name))
        return field

    def _choice(self, name: str, base: type) -> Choice:
        """A variable that blocks can share, or a type whose parameters follow."""
        choice = self.choices[name] = Choice()
        choice.addItems(
            [_LEFT_OUT, *(f"${each}" for each in self._workspace.editor.variables_of(base))]
        )
        choice.addItems(
            [key for key, kind in sorted(installed_types().items()) if issubclass(kind, base)]
        )

        def choose(text: str) -> None:
            if text != self._chosen(name):
                value = None if text == _LEFT_OUT else text if text[0] == "$" else {"type": text}
                self._put(name, lambda: value)

        choice.textActivated.connect(choose)
        return choice

    def _chosen(self, name: str) -> str:
        value = value_at(self._workspace.draft.document, (*self._address, name))
        kind = known_kind(value)
        return kind.__name__ if kind else text_of(value) or _LEFT_OUT

    def _put(self, name: str, value: Callable[[], Any]) -> None:
        self._workspace.attempt(lambda: self._workspace.editor.put((*self._address, name), value()))

    def _show_menu(self, name: str, at: QPoint) -> None:
        line = self.fields[name].line
        menu = line.createStandardContextMenu()
        action = menu.addAction("Make it a variable", partial(self.make_variable, name))
        action.setEnabled(bool(line.text() or line.placeholderText() not in ("", "required")))
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(line.mapToGlobal(at))

    def make_variable(self, name: str) -> None:
        """A number then gets a slider."""
        document, address = self._workspace.draft.document, (*self._address, name)
        value = value_at(document, address)
        value = parse_value(self.fields[name].line.placeholderText()) if value is None else value
        variable = numbered(name, document.section("variables"))
        self._workspace.attempt(self._workspace.editor.add_variable, variable, value, address)

    def refresh(self) -> None:
        document = self._workspace.draft.document
        for name, field in self.fields.items():
            field.show_value(value_at(document, (*self._address, name)))
        for name, choice in self.choices.items():
            if choice.findText(chosen := self._chosen(name)) < 0:
                choice.addItem(chosen)
            choice.setCurrentText(chosen)
        causes = {
            p.parameter: p.cause for p in self._workspace.session.problems if p.path == self._owner
        }
        for name, note in self.notes.items():
            given = value_at(document, (*self._address, name)) is not None
            shown = name not in self._folded or self._is_open(self._folded[name])
            shown = shown or given or name in causes or self._rows[name][1].hasFocus()
            for widget in self._rows[name]:
                widget.setVisible(shown)
            note.setText(causes.get(name) or self._helps[name])
            note.setWordWrap(note.wordWrap() or name in causes)
            note.setVisible(shown and bool(note.text()))
            theme.tint(note, theme.ERROR if name in causes else theme.FAINT)
        for inner in self.inner.values():
            inner.refresh()

    def focus_first(self) -> None:
        shown = (editor for _, editor in self._rows.values() if not editor.isHidden())
        if first := next(shown, None) or next(iter(self.folds.values()), None):
            first.setFocus()
