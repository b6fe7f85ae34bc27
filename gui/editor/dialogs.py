"""The dialogs that set up a sweep, and that edit the graph's text."""

from pathlib import Path
from typing import Any

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QGridLayout,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.files.document import parse_value
from fiberflow.flowgraph.files.sections import StopRules, SweepSettings
from fiberflow.flowgraph.sweeps.axes import group_axes, read_axis
from fiberflow.gui import theme
from fiberflow.gui.editor.form import Form
from fiberflow.gui.model.editing.outline import known_kind
from fiberflow.gui.model.editing.tree import Address, text_of
from fiberflow.gui.workspace import Workspace


class _Checked(QDialog):
    """It stays open, and says why, for as long as `apply` refuses what was typed."""

    def __init__(self, parent: QWidget, title: str, verb: str, content: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.complaint = theme.label(color=theme.ERROR)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        for widget in (content, self.complaint, buttons):
            column.addWidget(widget, widget is content)

    def apply(self) -> None:
        raise NotImplementedError

    def accept(self) -> None:
        try:
            self.apply()
        except FlowgraphError as error:
            self.complaint.setText(str(error))
        else:
            super().accept()


class TextDialog(_Checked):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        self._workspace, self._text = (
            workspace,
            workspace.draft.text(workspace.draft.document.folder),
        )
        self.page = QPlainTextEdit(self._text, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.page.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        super().__init__(parent, "Edit as text", "Apply", self.page)
        self.resize(860, 600)

    def apply(self) -> None:
        if self.page.toPlainText() != self._text:
            self._workspace.editor.rewrite(self.page.toPlainText())


class SweepDialog(_Checked):
    """The axes go into the graph's own `sweep` section, so the command repeats the sweep."""

    def __init__(self, parent: QWidget, workspace: Workspace, folder: Path | None) -> None:
        self._workspace, document = workspace, workspace.draft.document
        over = document.section("sweep").get("over")
        self._over: dict[str, Any] = dict(over) if isinstance(over, dict) else {}
        plain = [name for name, v in document.section("variables").items() if not known_kind(v)]
        grid = QGridLayout(content := QWidget())
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(theme.label("Variable, or block.parameter", wrap=False), 0, 0)
        grid.addWidget(theme.label("START:STOP:STEP, or values between commas", wrap=False), 0, 1)
        self.axes: list[tuple[QComboBox, QLineEdit]] = []
        for name in [*(self._over or plain[:1] or [""]), ""]:
            names, values = QComboBox(editable=True), QLineEdit(text_of(self._over.get(name)))
            names.addItems(plain)
            names.setCurrentText(name)
            values.setPlaceholderText(
                "A curve for each of these (optional)" if self.axes else "0:10:1"
            )
            self.axes.append((names, values))
            grid.addWidget(names, len(self.axes), 0)
            grid.addWidget(values, len(self.axes), 1)
        self.skip = theme.check_box("Skip the points after the first without errors")
        self._skipped = document.section("sweep").get("skip_after_error_free") is True
        self.skip.setChecked(self._skipped)
        self.paired = theme.check_box("Step through the values together, and not in a grid")
        self._was_paired = bool(document.section("sweep").get("paired"))
        self.paired.setChecked(self._was_paired)
        self.folder = QLineEdit(str(folder or ""), placeholderText="Nothing is stored if left out")
        browse = QPushButton("Keep the counts in…", autoDefault=False)
        browse.clicked.connect(self._browse)
        grid.addWidget(browse, row := grid.rowCount(), 0)
        grid.addWidget(self.folder, row, 1)
        rules = Form(workspace, StopRules, ("stop",), "stop")
        workspace.changed.connect(rules.refresh)
        for widget in (
            self.paired,
            self.skip,
            theme.label("Each point stops at", scale=1.15),
            rules,
        ):
            grid.addWidget(widget, grid.rowCount(), 0, 1, 2)
        super().__init__(parent, "Sweep", "Start", content)

    def _browse(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "Keep the counts in"):
            self.folder.setText(chosen)

    def apply(self) -> None:
        over, axes = {}, []
        for names, values in self.axes:
            name, text = names.currentText().strip(), values.text().strip()
            if name and text:
                same = text == text_of(self._over.get(name))
                over[name] = self._over[name] if same else parse_value(text)
                axes.append(read_axis(name, over[name]))
            elif name or text:
                raise FlowgraphError(f"{name} needs values" if name else f"{text} needs a name")
        if not over:
            raise FlowgraphError("name a variable and its values")
        changes: dict[Address, Any] = {}
        if list(over.items()) != list(self._over.items()):
            changes["sweep", "over"] = over
        paired = SweepSettings(
            paired=self._workspace.draft.document.section("sweep").get("paired") or False
        ).paired
        if self.paired.isChecked() != self._was_paired or list(over) != list(self._over):
            paired = self.paired.isChecked()
            if paired or self._was_paired:
                changes["sweep", "paired"] = paired or None
        group_axes(axes, paired)
        if self.skip.isChecked() != self._skipped:
            changes["sweep", "skip_after_error_free"] = self.skip.isChecked() or None
        if changes:
            self._workspace.editor.put_all("set the sweep", changes)
