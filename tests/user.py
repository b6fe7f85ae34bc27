"""Works the window with mouse and keyboard."""

import shiboken6
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMessageBox, QPushButton

from fiberflow.flowgraph import Flowgraph
from fiberflow.flowgraph.graph import definition_of, find_document
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.profile import Profile
from fiberflow.gui.theme import apply_theme
from fiberflow.gui.window import Window

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, qtbot, monkeypatch, graph):
        self._qtbot, self._monkeypatch = qtbot, monkeypatch
        apply_theme(QApplication.instance())
        document = (
            definition_of(graph).document
            if isinstance(graph, Flowgraph)
            else graph and find_document(graph)
        )
        self.window = Window(Draft(document), workers=2, profile=Profile.of_user())
        self.workspace, self.session = self.window.workspace, self.window.workspace.session
        self.canvas, self.board = self.window.sheet.canvas, self.window.board
        self.scene = self.canvas.graph
        self.window.restore_layout()
        self.window.show()
        self.settle()

    def leave(self):
        if not shiboken6.isValid(self.window):
            return
        self.window.shut()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def until(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=180_000)

    def settle(self):
        self.until(lambda: self.session.settled)
        self._focus()

    def _focus(self):
        """No window manager gives the focus back after a dialog."""
        if not self.window.isActiveWindow():
            self.window.activateWindow()
            self.until(self.window.isActiveWindow)
        return QApplication.focusWidget() or self.window

    def count(self, name="ber", shards=2):
        """A counter's result, once the present setting has run for a while."""
        self.settle()
        self.until(lambda: self.session.results and self.session.results.shards >= shards)
        return self.session.results[name]

    def press(self, keys):
        QTest.keySequence(self._focus(), QKeySequence(keys))

    def type(self, text, field=None):
        if field:
            field.setFocus()
            self.press("Ctrl+A")
            self.press("Del")
        QTest.keyClicks(self._focus(), text)
        self.press("Return")
        QApplication.processEvents()

    def fill(self, name, text):
        self.type(text, self.window.properties.form.fields[name])

    def choose(self, box, text):
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        QApplication.processEvents()

    def at(self, name, leaving=None):
        """A block, or with `leaving` one of its ports, in the canvas's pixels."""
        block, _, port = name.partition(".")
        item = self.scene.blocks[block]
        if leaving is None:
            return self.canvas.mapFromScene(item.pos() + item.body.center())
        port = port or next(iter(item.part.outputs if leaving else item.part.inputs))
        return self.canvas.mapFromScene(item.port_position(port, leaving))

    def click(self, name, modifier=PLAIN):
        QTest.mouseClick(self.canvas.viewport(), LEFT, modifier, self.at(name))
        self.canvas.setFocus()

    def double_click(self, name):
        QTest.mouseDClick(self.canvas.viewport(), LEFT, PLAIN, self.at(name))

    def click_wire(self, target):
        """Where no other wire lies."""
        (wire,) = (wire for link, wire in self.scene.wires.items() if str(link.target) == target)
        points = (self.canvas.mapFromScene(wire.path().pointAtPercent(n / 50)) for n in range(50))
        point = next(
            point
            for point in points
            if self.canvas.items(point) == [wire]
            and not self.scene.port_at(self.canvas.mapToScene(point))
        )
        QTest.mouseClick(self.canvas.viewport(), LEFT, PLAIN, point)
        self.canvas.setFocus()

    def drag(self, start, stop, widget=None):
        widget = widget or self.canvas.viewport()
        QTest.mousePress(widget, LEFT, PLAIN, start)
        for step in (1, 2, 3):
            QTest.mouseMove(widget, start + (stop - start) * step / 3)
        QTest.mouseRelease(widget, LEFT, PLAIN, stop)

    def wire(self, source, target):
        self.drag(self.at(source, True), self.at(target, False))

    def drop(self, kind, x, y):
        """The events of a drag from the palette, which the offscreen platform does not make."""
        tree = self.window.blocks.tree
        data = tree.mimeData(tree.findItems(kind, Qt.MatchFlag.MatchRecursive))
        point, copy = self.canvas.mapFromScene(QPointF(x, y)), Qt.DropAction.CopyAction
        for sort in (QDragEnterEvent, QDropEvent):
            event = sort(QPointF(point), copy, data, LEFT, PLAIN)
            QApplication.sendEvent(self.canvas.viewport(), event)

    def slide(self, name, share):
        """Drag a slider's handle to a share of its length."""
        slider = self.window.variables.sliders[name]
        now = (slider.value() - slider.minimum()) / (slider.maximum() - slider.minimum())
        start, stop = (QPoint(round(7 + s * (slider.width() - 14)), 8) for s in (now, share))
        self.drag(start, stop, slider)

    def will_name(self, path):
        for question in ("getSaveFileName", "getOpenFileName"):
            self._monkeypatch.setattr(QFileDialog, question, lambda *_: (str(path), ""))

    def will_do(self, act):
        """In the next dialog that opens. If `act` raises, the dialog closes, and the test fails."""
        present = QApplication.activeModalWidget()

        def look():
            dialog = QApplication.activeModalWidget()
            if dialog is None or dialog is present:
                QTimer.singleShot(5, self.window, look)
                return
            try:
                act(dialog)
            except BaseException:
                QDialog.done(dialog, 0)
                raise

        QTimer.singleShot(0, self.window, look)

    def will_answer(self, answer):
        self.will_do(lambda box: self.click_button(box, answer))

    def click_button(self, dialog, text):
        buttons = {one.text().replace("&", ""): one for one in dialog.findChildren(QPushButton)}
        standard = QMessageBox.StandardButton.__members__.get(text)
        QTest.mouseClick(buttons.get(text) or dialog.button(standard), LEFT)

    def pick(self, menu, text):
        """The entry of a menu that has this in its text."""
        menu.popup(QPoint())
        action = next(one for one in menu.actions() if text in one.text().replace("&", ""))
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())

    @property
    def messages(self):
        messages = self.window.sheet.messages
        return "\n".join(messages.item(row).text() for row in range(messages.count()))

    @property
    def text(self):
        return self.workspace.draft.text(self.workspace.draft.document.folder)

    def reading(self, block, figure):
        self.window.show_figures()
        return self.window.readings.labels[block, figure][0].text()
