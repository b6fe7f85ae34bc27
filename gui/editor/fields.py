"""One input for one value of the document, of the sort that its declaration calls for."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from fiberflow.flowgraph.core.parameters import FileUse, Parameter
from fiberflow.flowgraph.files.saving import relative_to
from fiberflow.gui import theme
from fiberflow.gui.model.editing.tree import text_of


class Choice(QComboBox):
    """It can be narrow, and a wheel that scrolls the panel does not change it."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Note(QLabel):
    """The help under a field. It keeps to one line until it is told to wrap."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.88)
        self.setFont(font)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.wordWrap():
            super().paintEvent(event)
            return
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        QPainter(self).drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


def choices_of(parameter: Parameter | None) -> list[str]:
    if parameter and parameter.takes(bool):
        return ["true", "false"]
    return [str(choice) for choice in parameter.choices] if parameter else []


class Field(QWidget):
    """A line of text with its unit; with a list for choices, and a button for a path."""

    entered = Signal(str)

    def __init__(self, parameter: Parameter | None = None, folder: Path | None = None) -> None:
        super().__init__()
        self._parameter, self._folder, self._shown = parameter, folder, ""
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        self.line = QLineEdit()
        self.line.setMinimumWidth(40)
        self.choice = self._choice(choices) if (choices := choices_of(parameter)) else None
        row.addWidget(self.choice or self.line, 1)
        self.unit = theme.label(parameter.unit if parameter else "", theme.FAINT, wrap=False)
        row.addWidget(self.unit)
        self.unit.hide()
        if parameter:
            required = parameter.field.is_required()
            self.line.setPlaceholderText("required" if required else parameter.default)
        if parameter and parameter.file_use:
            row.addWidget(button := QToolButton())
            button.setText("…")
            button.clicked.connect(self._browse)
        self.line.editingFinished.connect(self._enter)
        self.setFocusProxy(self.choice or self.line)

    def _choice(self, choices: Sequence[str]) -> Choice:
        choice = Choice()
        choice.addItems(choices)
        choice.setLineEdit(self.line)
        choice.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        choice.setCurrentIndex(-1)
        choice.activated.connect(self._enter)
        return choice

    def show_value(self, value: Any) -> None:
        """What the user is typing stays, unless the value has changed under it."""
        text = text_of(value)
        if text != self._shown or not (self.line.hasFocus() and self.line.isModified()):
            if text != self.line.text():
                self.line.setText(text)
                self.line.setCursorPosition(0)
            self._shown = text
        # A value such as `3 mW` has a unit of its own.
        bare = not text or text[-1].isdigit() or "$" in text
        self.unit.setVisible(bool(self.unit.text()) and bare)

    def _enter(self) -> None:
        self.line.setModified(False)
        if (text := self.line.text().strip()) != self._shown.strip():
            self._shown = text
            self.entered.emit(text)

    def _browse(self) -> None:
        folder = self._folder or Path.cwd()
        reading = self._parameter and self._parameter.file_use is FileUse.READ
        ask = QFileDialog.getOpenFileName if reading else QFileDialog.getSaveFileName
        if chosen := ask(self, "Choose a file", str(folder / self.line.text()))[0]:
            self.line.setText(relative_to(Path(chosen), folder).replace("$", "$$"))
            self._enter()
