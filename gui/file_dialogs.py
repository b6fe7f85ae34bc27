"""Questions to the user about files."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

Answer = QMessageBox.StandardButton


def ask(
    parent: QWidget, question: str, *answers: QMessageBox.StandardButton
) -> QMessageBox.StandardButton:
    """The first answer is the default. Closing the box cancels."""
    box = QMessageBox(QMessageBox.Icon.Question, "fiberflow", question, Answer.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    for answer in answers:
        box.addButton(answer)
    box.setDefaultButton(answers[0])
    given = Answer(box.exec())
    box.deleteLater()
    return given


def choose(parent: QWidget, question: str, *choices: str, cancel: bool = False) -> str:
    """The first choice is the default. Closing the box gives an empty text."""
    box = QMessageBox(QMessageBox.Icon.Question, "fiberflow", question, Answer.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = [box.addButton(text, QMessageBox.ButtonRole.ActionRole) for text in choices]
    box.setDefaultButton(buttons[0])
    box.button(Answer.Cancel).setVisible(cancel)
    box.exec()
    box.deleteLater()
    return next((c for c, b in zip(choices, buttons, strict=True) if b is box.clickedButton()), "")


def ask_where(parent: QWidget, title: str, stem: Path, kinds: Mapping[str, str]) -> Path | None:
    """A file to write. A name with no ending gets that of the chosen kind."""
    filters = {f"{name} (*{suffix})": suffix for name, suffix in kinds.items()}
    first = next(iter(kinds.values()))
    name, chosen = QFileDialog.getSaveFileName(parent, title, f"{stem}{first}", ";;".join(filters))
    if not name or Path(name).suffix:
        return Path(name) if name else None
    path = Path(name + filters.get(chosen, first))
    if path.exists() and ask(parent, f"Replace {path.name}?", Answer.No, Answer.Yes) != Answer.Yes:
        return None
    return path
