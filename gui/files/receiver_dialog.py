"""Offers the receiver for a recording, and asks for what the file does not tell."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QFormLayout, QLineEdit, QPushButton, QWidget

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.files.document import Document, parse, parse_value
from fiberflow.flowgraph.files.saving import text_for
from fiberflow.gui import theme
from fiberflow.gui.editor.dialogs import CheckedDialog
from fiberflow.gui.files.receivers import DECODER, Offer, receiver_for, template_of

_QUESTIONS = {
    "sample_rate": ("Sample rate", "such as 80 GS/s"),
    "symbol_rate": ("Symbol rate", "such as 32 GBd"),
    "order": ("Constellation points", ""),
    "roll_off": ("Roll-off factor", ""),
    "dispersion": ("Dispersion of the link (ps/nm)", ""),
}
"""A label, and a hint. What has a hint starts empty: the example's value would be a guess."""


class ReceiverDialog(CheckedDialog):
    def __init__(self, parent: QWidget, offer: Offer) -> None:
        self._offer, template = offer, template_of(offer)
        self.document = Document()
        """The receiver, once the dialog is accepted."""
        rows = QFormLayout(content := QWidget())
        rows.setContentsMargins(0, 0, 0, 0)
        rows.addRow(theme.label(str(template.section("title")), scale=1.15))
        rows.addRow(theme.label(f"Read {offer.reading}.", theme.FAINT))
        self.fields: dict[str, QLineEdit] = {}
        for name, (label, hint) in _QUESTIONS.items():
            if (example := template.section("variables").get(name)) is not None:
                self.fields[name] = QLineEdit("" if hint else str(example), placeholderText=hint)
                rows.addRow(label, self.fields[name])
        if offer.sample_rate:
            self.fields["sample_rate"].setText(f"{offer.sample_rate / 1e9:.12g} GS/s")
        self.sent = QLineEdit(placeholderText="A file with one period; without it, no BER")
        if offer.receiver != DECODER:
            browse = QPushButton("Sent symbols…", autoDefault=False)
            browse.clicked.connect(self._browse)
            rows.addRow(browse, self.sent)
        super().__init__(parent, "Open a recording", "Open the receiver", content)
        self.setMinimumWidth(560)

    def _browse(self) -> None:
        folder = str(self._offer.path.parent)
        if chosen := QFileDialog.getOpenFileName(self, "The sent symbols", folder)[0]:
            self.sent.setText(chosen)

    def apply(self) -> None:
        for name, field in self.fields.items():
            if not field.text().strip():
                field.setFocus()
                raise FlowgraphError(f"{_QUESTIONS[name][0]} needs a value")
        values = {name: parse_value(field.text()) for name, field in self.fields.items()}
        text = self.sent.text().strip()
        sent = self._offer.path.parent / Path(text).expanduser() if text else None
        if sent and not sent.is_file():
            raise FlowgraphError(f"there is no file {sent}")
        document = receiver_for(self._offer, values, sent)
        document.root = parse(text_for(document, document.folder, []))
        try:
            Definition.of(document)
        except FlowgraphError as error:
            error.place = None
            raise
        self.document = document
