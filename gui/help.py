"""Help for a block, a code or a constellation, made from its declaration."""

from collections.abc import Iterable
from html import escape

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QTextBrowser, QVBoxLayout, QWidget

from fiberflow.blocks.catalog import describe
from fiberflow.flowgraph.core.component import Component, own_parameters, port_lines
from fiberflow.flowgraph.core.parameters import HEADINGS


def _marked(text: str) -> str:
    """What stands between backquotes is code."""
    parts = escape(text).replace("\n", "<br>").split("`")
    return "".join(f"<code>{part}</code>" if n % 2 else part for n, part in enumerate(parts))


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = "".join(f'<th align="left">{heading}</th>' for heading in headings)
    body = "".join(
        f"<tr>{''.join(f'<td>{_marked(cell)}</td>' for cell in row)}</tr>" for row in rows
    )
    style = 'border="1" cellpadding="4" style="border-collapse: collapse; border-color: gray"'
    return f"<table {style}><tr>{head}</tr>{body}</table>"


class Help(QDialog):
    """It stays open beside the window."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.page = QTextBrowser()
        self.page.document().setDocumentMargin(14)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.page)
        self.resize(760, 580)

    def _fill(self, title: str, parts: Iterable[str]) -> None:
        self.setWindowTitle(f"{title} – help")
        self.page.setHtml(f"<h2>{escape(title)}</h2>{''.join(parts)}")

    def describe_type(self, kind: type[Component]) -> None:
        text = describe(kind)
        parts = [
            f"<pre>{escape(part)}</pre>" if part[:1] == " " else f"<p>{_marked(part)}</p>"
            for part in [*text.paragraphs, "\n".join(port_lines(kind))]
        ]
        if parameters := own_parameters(kind):
            parts.append(_table(HEADINGS, (parameter.row for parameter in parameters)))
        if text.example:
            parts.append(f"<h3>In Python</h3><pre>{escape(text.example)}</pre>")
        self._fill(kind.__name__, parts)

    def list_keys(self, actions: Iterable[QAction]) -> None:
        native = QKeySequence.SequenceFormat.NativeText
        rows = ((action.iconText(), action.shortcut().toString(native)) for action in actions)
        hint = "<p>Select a block on the canvas or in the palette, and press F1 for its help.</p>"
        self._fill("Keys", [hint, _table(("Command", "Key"), (row for row in rows if row[1]))])
