"""The lists to choose from: the installed types, and the shipped graphs."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QMimeData, QObject, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from fiberflow.blocks.catalog import by_category, needs_python, paragraphs
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.files.document import read_document
from fiberflow.gui import theme

TYPE_FORMAT = "application/x-fiberflow-type"


class _Types(QTreeWidget):
    def mimeTypes(self) -> list[str]:
        return [TYPE_FORMAT]

    def mimeData(self, items: Sequence[QTreeWidgetItem]) -> QMimeData:
        data = QMimeData()
        data.setData(TYPE_FORMAT, items[0].text(0).encode())
        return data


class Palette(QWidget):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.search = QLineEdit(placeholderText="Search (Ctrl+F)", clearButtonEnabled=True)
        self.tree = _Types()
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(10)
        self.tree.setDragEnabled(True)
        self.tree.setFrameShape(QTreeWidget.Shape.NoFrame)
        self._texts: list[tuple[QTreeWidgetItem, str]] = []
        for category, every in by_category().items():
            if not (kinds := [kind for kind in every if not needs_python(kind)]):
                continue
            heading = QTreeWidgetItem(self.tree, [category])
            heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
            heading.setForeground(0, QColor(theme.FAINT))
            for kind in kinds:
                item = QTreeWidgetItem(heading, [kind.__name__])
                item.setToolTip(0, theme.tip(paragraphs(kind)[0]))
                self._texts.append(
                    (item, " ".join([kind.__name__, category, *paragraphs(kind)]).lower())
                )
        self.tree.expandAll()
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 4, 2, 0)
        column.addWidget(self.search)
        column.addWidget(self.tree)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._take_current)
        self.search.installEventFilter(self)
        self.tree.itemActivated.connect(self._take_current)

    def shown(self) -> list[str]:
        return [item.text(0) for item, _ in self._texts if not item.isHidden()]

    def _filter(self, query: str) -> None:
        """By name and by description. Enter takes the best match of a name."""
        words = query.lower().split()
        for item, text in self._texts:
            item.setHidden(not all(word in text for word in words))
        for index in range(self.tree.topLevelItemCount()):
            if heading := self.tree.topLevelItem(index):
                heading.setHidden(
                    all(item.isHidden() for item, _ in self._texts if item.parent() is heading)
                )

        def rank(item: QTreeWidgetItem) -> tuple[bool, bool, int]:
            name, joined = item.text(0).lower(), "".join(words)
            return not name.startswith(joined), joined not in name, len(name)

        found = [item for item, _ in self._texts if not item.isHidden()]
        if words and found:
            self.tree.setCurrentItem(min(found, key=rank))

    def _take_current(self) -> None:
        item = self.tree.currentItem()
        if item and item.parent() and not item.isHidden():
            self.chosen.emit(item.text(0))
            self.search.clear()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The arrow keys walk the list while the search has the focus."""
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if (
            pressed
            and isinstance(event, QKeyEvent)
            and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down)
        ):
            QApplication.sendEvent(self.tree, event)
            return True
        return False


class Gallery(theme.Column):
    """It reads the graphs when it is first shown."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.buttons: dict[str, QPushButton] = {}

    def showEvent(self, event: QShowEvent) -> None:
        if not self.buttons:
            column = QVBoxLayout(content := QWidget())
            column.setContentsMargins(6, 6, 6, 6)
            graphs = sorted(
                shipped_graphs().items(), key=lambda g: (g[0] != "quickstart", "/" in g[0])
            )
            heading = ""
            for name, path in graphs:
                try:
                    document = read_document(path)
                    title, more = (str(document.section(s) or "") for s in ("title", "description"))
                except FlowgraphError as error:
                    title, more = "Cannot be read", str(error)
                button = self.buttons[name] = QPushButton(name.rpartition("/")[2])
                button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
                button.setToolTip(theme.tip(name, more))
                if (folder := name.rpartition("/")[0]) != heading:
                    column.addWidget(theme.label(heading := folder, scale=1.1))
                button.clicked.connect(lambda *_, name=name: self.chosen.emit(name))
                column.addWidget(button)
                column.addWidget(theme.label(title, theme.FAINT, 0.92))
                column.addSpacing(6)
            column.addStretch()
            self.replace(content)
        super().showEvent(event)
