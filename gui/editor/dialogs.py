"""Dialogs that check what was typed, and the one that edits the graph's text."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QColor, QFontDatabase, QShowEvent, QTextCursor, QTextFormat
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QPlainTextEdit,
    QTextEdit,
    QVBoxLayout,
    QWidget,
)

from fiberflow.flowgraph import FlowgraphError
from fiberflow.gui import theme
from fiberflow.gui.file_dialogs import choose


class CheckedDialog(QDialog):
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

    def complain(self, error: FlowgraphError) -> None:
        self.complaint.setText(str(error))

    def accept(self) -> None:
        try:
            self.apply()
        except FlowgraphError as error:
            self.complain(error)
        else:
            super().accept()


class TextDialog(CheckedDialog):
    """`take` gets the text, and raises if it will not do."""

    def __init__(
        self, parent: QWidget, title: str, text: str, take: Callable[[str], object]
    ) -> None:
        self.page = QPlainTextEdit(text, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.page.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._text, self._shown, self._take = text, self.page.toPlainText(), take
        super().__init__(parent, title, "Apply", self.page)
        self.resize(860, 600)

    @property
    def typed(self) -> str | None:
        """The text, if it has been changed."""
        text = self.page.toPlainText()
        return None if text == self._shown else text

    def apply(self) -> None:
        self._take(self._text if self.typed is None else self.typed)

    def complain(self, error: FlowgraphError) -> None:
        """The cursor goes to the line at fault, which is marked."""
        super().complain(error)
        marks = []
        if error.place and error.place.line:
            document = self.page.document()
            line = document.findBlockByNumber(min(error.place.line, document.blockCount()) - 1)
            tint = QColor(theme.ERROR)
            tint.setAlpha(60)
            mark: Any = QTextEdit.ExtraSelection()
            mark.cursor = QTextCursor(line)
            mark.format.setBackground(tint)
            mark.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
            marks.append(mark)
            self.page.setTextCursor(QTextCursor(line))
            self.page.centerCursor()
        self.page.setExtraSelections(marks)
        self.page.setFocus()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.page.centerCursor()

    def reject(self) -> None:
        """Esc, Cancel and the frame's button all come here."""
        question = "Discard the changes to the text?"
        if self.typed is None or choose(self, question, "Keep editing", "Discard") == "Discard":
            super().reject()
