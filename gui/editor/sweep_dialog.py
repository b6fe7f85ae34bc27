"""The dialog that sets up a sweep or a search."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.files.document import parse_value
from fiberflow.flowgraph.files.sections import SEARCHES, StopRules, SweepSettings
from fiberflow.flowgraph.sweeps.axes import group_axes, read_axis
from fiberflow.gui import theme
from fiberflow.gui.editor.dialogs import CheckedDialog
from fiberflow.gui.editor.form import Form
from fiberflow.gui.model.editing.outline import known_kind
from fiberflow.gui.model.editing.tree import Address, text_of
from fiberflow.gui.model.running.live_sweep import result_names
from fiberflow.gui.workspace import Workspace

_GOALS = {
    "": "Run every point",
    "find": "Find where a result crosses a target",
    "maximize": "Find the maximum of a result",
    "minimize": "Find the minimum of a result",
}


class _Search(QWidget):
    """Chooses between the whole grid and a search along the first axis."""

    def __init__(self, section: Any, results: list[str]) -> None:
        super().__init__()
        self.goal, self.result = QComboBox(), QComboBox(editable=True)
        self.target = QLineEdit(placeholderText="Target, such as 1e-3")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.goal, self.result, self.target):
            row.addWidget(widget, 1)
        for key, text in _GOALS.items():
            self.goal.addItem(text, key)
        self.result.addItems(results)
        if key := next((key for key in SEARCHES if section.get(key)), ""):
            given = section[key]
            result, target = next(iter(given.items())) if isinstance(given, dict) else (given, None)
            self.result.setCurrentText(str(result))
            self.target.setText(text_of(target))
        self.goal.setCurrentIndex(self.goal.findData(key))
        self.goal.currentIndexChanged.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        self.result.setEnabled(bool(self.goal.currentData()))
        self.target.setEnabled(self.goal.currentData() == "find")

    def entries(self) -> dict[str, Any]:
        """For the `sweep` section, with `None` for those to leave out."""
        entries: dict[str, Any] = dict.fromkeys(SEARCHES)
        if key := self.goal.currentData():
            result, target = self.result.currentText().strip(), self.target.text().strip()
            if not result:
                raise FlowgraphError("a search needs a result, such as ber.rate")
            if key == "find" and not target:
                raise FlowgraphError(f"give the target that {result} is to cross")
            entries[key] = {result: parse_value(target)} if key == "find" else result
            SweepSettings(**{key: entries[key]})
        return entries


class SweepDialog(CheckedDialog):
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
        checked = workspace.session.checked
        counter = document.section("stop").get("counter")
        results = result_names(checked.plan, counter) if checked and checked.plan else []
        self.search = _Search(document.section("sweep"), results)
        grid.addWidget(self.search, grid.rowCount(), 0, 1, 2)
        self.skip = theme.check_box("Skip the points after the first without errors")
        self._skipped = document.section("sweep").get("skip_after_error_free") is True
        self.skip.setChecked(self._skipped)
        self.paired = theme.check_box("Step through the values together, and not in a grid")
        self._was_paired = bool(document.section("sweep").get("paired"))
        self.paired.setChecked(self._was_paired)
        self.folder = QLineEdit(
            str(folder or ""), placeholderText="The window's own folder, if left out"
        )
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
        self.setMinimumWidth(660)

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
        section = self._workspace.draft.document.section("sweep")
        for key, entry in self.search.entries().items():
            if entry and not axes[0].numeric:
                raise FlowgraphError(f"a search needs numbers for {axes[0].name}")
            if entry != section.get(key):
                changes["sweep", key] = entry
        if changes:
            self._workspace.editor.put_all("set the sweep", changes)
