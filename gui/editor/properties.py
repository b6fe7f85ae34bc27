"""The panel that edits what is selected: a block, a variable's object, or the graph itself."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QVBoxLayout, QWidget

from fiberflow.blocks.catalog import describe
from fiberflow.flowgraph import Block
from fiberflow.flowgraph.core.block import can_disable
from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.files.sections import StopRules
from fiberflow.gui import theme
from fiberflow.gui.editor.fields import Field
from fiberflow.gui.editor.form import Form, structure_of
from fiberflow.gui.model.editing.outline import known_kind
from fiberflow.gui.model.editing.tree import Address, value_at
from fiberflow.gui.workspace import Workspace


class Properties(theme.Column):
    renamed = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._subject: Address = ()
        self._structure: object = None
        self._texts: dict[str, Field] = {}
        self.form: Form | None = None
        self.name: Field | None = None
        self.bypass: QCheckBox | None = None
        self.disabled: QCheckBox | None = None
        self.silence: Field | None = None

    def show_subject(self, address: Address) -> None:
        """The graph itself has the empty address."""
        self._subject = address
        self.sync()

    def sync(self) -> None:
        document = self._workspace.draft.document
        if value_at(document, self._subject) is None:
            self._subject = ()
        entry = value_at(document, self._subject or ("stop",))
        structure = self._subject, structure_of(self._workspace, entry) if self._subject else None
        if structure != self._structure:
            self._structure = structure
            self._build(known_kind(entry))
        if self.form:
            self.form.refresh()
        for key, field in self._texts.items():
            field.show_value(document.section(key))
        if self.name:
            self.name.show_value(self._subject[-1])
        for key, box in (("bypass", self.bypass), ("disabled", self.disabled)):
            if box:
                box.setChecked(value_at(document, (*self._subject, key)) is True)
        if self.silence:
            names = value_at(document, (*self._subject, "silence"))
            self.silence.show_value(
                ", ".join(map(str, names)) if isinstance(names, list) else names
            )

    def _build(self, kind: type[Component] | None) -> None:
        self.form, self.name, self.bypass, self.silence, self._texts = None, None, None, None, {}
        self.disabled = None
        column, rows = QVBoxLayout(content := QWidget()), QFormLayout()
        column.setContentsMargins(8, 8, 8, 8)
        subject = self._subject
        if not subject:
            column.addWidget(theme.label("The graph", scale=1.2))
            for key in ("title", "description"):
                rows.addRow(key, field := self._texts.setdefault(key, Field()))
                field.entered.connect(partial(self._put_text, key))
            column.addLayout(rows)
            column.addWidget(theme.label("Stop rules", scale=1.2))
            text = "For sweeps and the command; here, only with Run ▸ Obey the stop rules."
            column.addWidget(theme.label(text, theme.FAINT, 0.88))
            self.form = Form(self._workspace, StopRules, ("stop",), "stop")
        else:
            unknown = "Correct its type under Edit ▸ Edit as text."
            about = describe(kind).paragraphs if kind else [unknown]
            title = theme.label(kind.__name__ if kind else "No known type", scale=1.2, wrap=False)
            rows.addRow(title, name := Field())
            rows.addRow(summary := theme.label(about[0], theme.FAINT, 0.92))
            summary.setToolTip(theme.tip(*about))
            name.setToolTip("Its name")
            name.entered.connect(self._rename)
            self.name, owner = name, f"${subject[-1]}"
            if subject[0] == "blocks":
                owner = ".".join(subject[1::2])
            column.addLayout(rows)
            self.form = Form(self._workspace, kind, subject, owner) if kind else None
        if self.form:
            column.addWidget(self.form)
        if subject and subject[0] == "blocks":
            column.addLayout(self._settings(kind))
        column.addStretch()
        self.replace(content)

    def _settings(self, kind: type[Component] | None) -> QFormLayout:
        """What every block has."""
        rows, editor = QFormLayout(), self._workspace.editor
        rows.setContentsMargins(0, 8, 0, 0)
        self.bypass = self._switch(rows, "bypass", editor.toggle_bypass)
        if not (kind and issubclass(kind, Block)) or can_disable(kind):
            self.disabled = self._switch(rows, "disabled", editor.toggle_disabled)
        rows.addRow("silence", silence := Field())
        silence.setToolTip("Names of the warnings to silence, separated by commas.")
        silence.entered.connect(self._put_silence)
        self.silence = silence
        return rows

    def _switch(self, rows: QFormLayout, key: str, toggle: Callable[[Address], None]) -> QCheckBox:
        rows.addRow(key, box := theme.check_box())
        box.setToolTip(theme.tip(Block.parameters()[key].field.description or ""))
        box.clicked.connect(lambda: self._workspace.attempt(toggle, self._subject[-1:]))
        return box

    def _put_text(self, key: str, text: str) -> None:
        self._workspace.attempt(self._workspace.editor.put, (key,), text or None)

    def _put_silence(self, text: str) -> None:
        names = text.strip("[] ") or None
        self._workspace.attempt(self._workspace.editor.put, (*self._subject, "silence"), names)

    def _rename(self, new: str) -> None:
        editor, (*holder, old) = self._workspace.editor, self._subject

        def rename() -> None:
            (editor.rename if holder[0] == "blocks" else editor.rename_variable)(old, new)
            self._subject = (*holder, new)
            self.renamed.emit(self._subject)

        self._workspace.attempt(rename)
