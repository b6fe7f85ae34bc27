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

from fiberflow.blocks.catalog import by_category, describe, needs_python
from fiberflow.blocks.search import search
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
        self._items: dict[str, QTreeWidgetItem] = {}
        for category, every in by_category().items():
            if not (kinds := [kind for kind in every if not needs_python(kind)]):
                continue
            heading = QTreeWidgetItem(self.tree, [category])
            heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
            for kind in kinds:
                item = self._items[kind.__name__] = QTreeWidgetItem(heading, [kind.__name__])
                item.setToolTip(0, theme.tip(describe(kind).summary))
        self.tree.expandAll()
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 4, 2, 0)
        column.addWidget(self.search)
        column.addWidget(self.tree)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._take_current)
        self.search.installEventFilter(self)
        self.tree.itemActivated.connect(self._take_current)
        self._take_colors()
        theme.signals.changed.connect(self._take_colors)

    def _take_colors(self) -> None:
        for index in range(self.tree.topLevelItemCount()):
            if heading := self.tree.topLevelItem(index):
                heading.setForeground(0, QColor(theme.FAINT))

    def shown(self) -> list[str]:
        return [name for name, item in self._items.items() if not item.isHidden()]

    def _filter(self, query: str) -> None:
        """Enter takes the best match."""
        found = [kind.__name__ for kind in search(query) if kind.__name__ in self._items]
        for name, item in self._items.items():
            item.setHidden(name not in found)
        for index in range(self.tree.topLevelItemCount()):
            if heading := self.tree.topLevelItem(index):
                own = (item for item in self._items.values() if item.parent() is heading)
                heading.setHidden(all(item.isHidden() for item in own))
        if query.strip() and found:
            self.tree.setCurrentItem(self._items[found[0]])

    def _take_current(self) -> None:
        item = self.tree.currentItem()
        if item and item.parent() and not item.isHidden():
            self.chosen.emit(item.text(0))
            self.search.setText("")  # unlike clear(), this leaves it nothing to undo

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The arrow keys walk the list. An empty search leaves undo and redo to the graph."""
        if not isinstance(event, QKeyEvent):
            return False
        if event.type() == QEvent.Type.ShortcutOverride and not self.search.text():
            control = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            return bool(control) and event.key() in (Qt.Key.Key_Z, Qt.Key.Key_Y)
        if event.type() == QEvent.Type.KeyPress and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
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
