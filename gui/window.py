"""The main window: puts the parts together, and brings them up to date thirty times a second."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.graph import find_document
from fiberflow.flowgraph.running.run import available_cores
from fiberflow.gui import theme
from fiberflow.gui.commands import Command, add_commands
from fiberflow.gui.editor.dialogs import SweepDialog, TextDialog
from fiberflow.gui.editor.palette import Gallery, Palette
from fiberflow.gui.editor.properties import Properties
from fiberflow.gui.editor.sheet import Sheet
from fiberflow.gui.editor.variables import Variables
from fiberflow.gui.file_actions import FileActions
from fiberflow.gui.garbage import Collector
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.model.editing.tree import Address
from fiberflow.gui.model.running.session import Mode
from fiberflow.gui.model.running.status import status_of
from fiberflow.gui.scopes.board import Board
from fiberflow.gui.scopes.special import ReadingsDock
from fiberflow.gui.workspace import Workspace

_Area = Qt.DockWidgetArea
_FRAME_MILLISECONDS = 33
_FRAMES_FOR_TEXT = 6
"""Figures that changed with every frame could not be read."""


class Window(QMainWindow):
    closed = Signal()

    def __init__(self, draft: Draft, seed: int = 0, workers: int | None = None) -> None:
        super().__init__()
        self.workspace = workspace = Workspace(draft, seed, workers or available_cores())
        self.file_actions, self.board = FileActions(self, workspace), Board(self, workspace)
        self.sheet, self.blocks, self.gallery = Sheet(workspace), Palette(), Gallery()
        self.variables, self.properties = Variables(workspace), Properties(workspace)
        self.readings = ReadingsDock(workspace)
        self.status = theme.label(wrap=False)
        self.panels: dict[str, QDockWidget] = {}
        self.resize(1280, 720)
        self._arrange()
        self.commands = add_commands(self, self._menus(), self.sheet.canvas, self._docks)
        self._seen: tuple[object, ...] = ()
        self._frame = 0
        self._sweep_folder: Path | None = None
        self._sweep_wanted = self._has_counted = False
        self._collector: Collector | None = Collector()

        workspace.changed.connect(self.sync)
        workspace.noted.connect(self._note)
        self.blocks.chosen.connect(self.sheet.add)
        self.gallery.chosen.connect(self.open)
        self.sheet.canvas.probed.connect(self.board.probe)
        self.sheet.selected.connect(self._select)
        self.sheet.edit_wanted.connect(self._edit_selected)
        self.sheet.file_wanted.connect(self.open)
        self.variables.opened.connect(self._select)
        self.properties.renamed.connect(self._follow_name)
        self._timer = QTimer(
            self, interval=_FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer
        )
        self._timer.timeout.connect(self.tick)
        self._timer.start()
        self.sync()
        self.sheet.canvas.setFocus()

    def _arrange(self) -> None:
        self.setCentralWidget(self.sheet)
        self.setDockOptions(
            QMainWindow.DockOption.AllowNestedDocks | QMainWindow.DockOption.AllowTabbedDocks
        )
        self.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        self.setTabPosition(_Area.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.status.setContentsMargins(0, 0, 8, 0)
        self.statusBar().addPermanentWidget(self.status)
        contents: tuple[tuple[str, QWidget, Qt.DockWidgetArea], ...] = (
            ("Blocks", self.blocks, _Area.LeftDockWidgetArea),
            ("Gallery", self.gallery, _Area.LeftDockWidgetArea),
            ("Variables", self.variables, _Area.RightDockWidgetArea),
            ("Readings", self.readings, _Area.RightDockWidgetArea),
            ("Properties", self.properties, _Area.RightDockWidgetArea),
        )
        for title, content, area in contents:
            dock = content if isinstance(content, QDockWidget) else QDockWidget(title)
            if dock is not content:
                dock.setWidget(content)
            dock.setObjectName(title)
            self.addDockWidget(area, self.panels.setdefault(title, dock))
        panels = self.panels
        self.resizeDocks(
            [panels["Blocks"], panels["Variables"]], [185, 320], Qt.Orientation.Horizontal
        )
        self.resizeDocks(
            [panels["Variables"], panels["Readings"]], [205, 430], Qt.Orientation.Vertical
        )
        # After the sizes, or Qt leaves a second tab bar behind.
        for front, back in (("Blocks", "Gallery"), ("Readings", "Properties")):
            self.tabifyDockWidget(panels[front], panels[back])
            panels[front].raise_()

    def _menus(self) -> dict[str, list[Command | None]]:
        workspace, sheet, file_actions, canvas = (
            self.workspace,
            self.sheet,
            self.file_actions,
            self.sheet.canvas,
        )
        return {
            "&File": [
                ("new", "&New", "Ctrl+N", self.new),
                ("open", "&Open…", "Ctrl+O", lambda: self.open(file_actions.choose_graph())),
                ("gallery", "Open from the &gallery", "Ctrl+G", self.show_gallery),
                None,
                ("save", "&Save", "Ctrl+S", file_actions.save),
                ("save_as", "Save &as…", "Ctrl+Shift+S", file_actions.save_as),
                ("script", "&Export as Python…", "Ctrl+E", file_actions.export_script),
                None,
                ("close", "&Close", "Ctrl+W Ctrl+Q", self.close),
            ],
            "&Edit": [
                ("undo", "&Undo", "Ctrl+Z", lambda: workspace.attempt(workspace.draft.undo)),
                (
                    "redo",
                    "&Redo",
                    "Ctrl+Shift+Z Ctrl+Y",
                    lambda: workspace.attempt(workspace.draft.redo),
                ),
                None,
                ("cut", "Cu&t", "Ctrl+X", sheet.cut),
                ("copy", "&Copy", "Ctrl+C", sheet.copy),
                ("paste", "&Paste", "Ctrl+V", sheet.paste),
                ("duplicate", "Dup&licate", "Ctrl+D", sheet.duplicate),
                ("delete", "&Delete", "Del Backspace", sheet.delete),
                ("bypass", "&Bypass", "B", sheet.bypass),
                ("references", "Connect the &references", "R", sheet.connect_references),
                ("all", "Select &all", "Ctrl+A", sheet.select_all),
                None,
                ("find", "&Find a block", "Ctrl+F", self.find_block),
                ("variable", "Add a &variable…", "", self.variables.ask_for_new),
                ("arrange", "Arran&ge", "Ctrl+L", sheet.arrange),
                ("text", "Edit as te&xt…", "Ctrl+T", self.edit_text),
            ],
            "&View": [
                ("fit", "&Fit", "Ctrl+0", canvas.fit),
                ("zoom_in", "Zoom &in", "Ctrl++ Ctrl+=", partial(canvas.zoom, 1.25)),
                ("zoom_out", "Zoom &out", "Ctrl+-", partial(canvas.zoom, 0.8)),
                ("leave", "&Leave the subgraph", "Alt+Up", sheet.leave),
            ],
            "&Run": [
                ("run", "&Run", "F5", self.run),
                ("pause", "&Pause", "F6", workspace.session.pause),
                ("step", "S&tep", "F8", workspace.session.step),
                ("stop", "&Stop", "F7", self.stop),
                ("reset", "R&eset", "Ctrl+R", workspace.session.reset),
                ("rules", "&Obey the stop rules", "", self.toggle_rules),
                None,
                ("sweep", "S&weep…", "F9", self.ask_for_sweep),
            ],
        }

    def _docks(self) -> list[QDockWidget]:
        return [*self.panels.values(), *self.board.docks]

    def sync(self) -> None:
        """After any change of the draft, or of what is known about it."""
        draft = self.workspace.draft
        self.sheet.sync()
        self.variables.sync()
        self.properties.sync()
        title = draft.document.section("title")
        self.setWindowTitle(f"{draft.name}[*]{f' – {title}' if title else ''} – fiberflow")
        self.setWindowModified(draft.dirty)
        for name, label in (("undo", draft.undo_label), ("redo", draft.redo_label)):
            self.commands[name].setEnabled(bool(label))
            self.commands[name].setIconText(name.capitalize())
            self.commands[name].setText(f"&{name.capitalize()} {label.replace('&', '&&')}".strip())
        self.commands["leave"].setEnabled(bool(self.workspace.editor.route))

    def tick(self) -> None:
        session = self.workspace.session
        session.poll()
        if (seen := (session.checked, session.problems)) != self._seen:
            self._seen = seen
            if session.checked and session.checked.built:
                self.workspace.editor.built = session.checked.built.blocks
            self.workspace.changed.emit()
        if self._sweep_wanted and session.current:
            self._start_sweep()
        self.board.refresh()
        self._enable_commands()
        self._frame += 1
        if self._frame % _FRAMES_FOR_TEXT == 0:
            self.show_figures()
        if self._collector:
            if not self._has_counted and session.results and session.results.shards:
                self._has_counted = True
                self._collector.exempt_the_present()
            self._collector.collect()

    def show_figures(self) -> None:
        session, sweep = self.workspace.session, self.board.sweep
        self.readings.show_tallies(
            session.tallies, session.results.files if session.results else ()
        )
        self.sheet.canvas.graph.show_shares(session.time_shares())
        swept = sweep and (self.board.sweeping or not session.results)
        self.status.setText(sweep.sweep.status if sweep and swept else status_of(session))

    def _enable_commands(self) -> None:
        session, free = self.workspace.session, not self.board.sweeping
        going = session.mode is not Mode.IDLE and not session.ended
        running = going and session.mode is Mode.RUN
        enabled = {
            "run": free and not running,
            "pause": running,
            "step": free,
            "stop": going or not free,
        }
        for name, state in (enabled | {"sweep": free, "reset": free}).items():
            self.commands[name].setEnabled(state)

    def _note(self, text: str, refusal: bool) -> None:
        if refusal:
            self.sheet.complain(text)
        else:
            self.statusBar().showMessage(text, 5000)

    def _select(self, address: Address) -> None:
        """The properties come forward for a selection, and give way to a run's readings."""
        self.properties.show_subject(address)
        if address:
            self.panels["Properties"].raise_()
        elif self.workspace.session.mode is not Mode.IDLE:
            self.readings.raise_()

    def _follow_name(self, address: Address) -> None:
        if address[0] == "blocks":
            self.sheet.sync()
            self.sheet.canvas.graph.select(address[-1:])

    def _bring(self, title: str) -> None:
        self.panels[title].show()
        self.panels[title].raise_()

    def _edit_selected(self) -> None:
        self._bring("Properties")
        if self.properties.form:
            self.properties.form.focus_first()

    def find_block(self) -> None:
        self._bring("Blocks")
        self.blocks.search.setFocus()
        self.blocks.search.selectAll()

    def show_gallery(self) -> None:
        self._bring("Gallery")

    def new(self) -> None:
        if self.file_actions.may_discard():
            self._load(Draft())

    def open(self, graph: str | Path) -> None:
        """A file, or a shipped graph. If it cannot be read, the present one stays."""

        def read() -> None:
            draft = Draft(find_document(graph))
            if self.file_actions.may_discard():
                self._load(Draft(find_document(graph)) if draft.changed_on_disk() else draft)

        if graph:
            self.workspace.attempt(read)

    def _load(self, draft: Draft) -> None:
        self.stop()
        self.board.clear()
        self.workspace.load(draft)
        self._sweep_folder = None
        self.sheet.canvas.graph.clearSelection()
        self.sync()
        self.sheet.canvas.fit()

    def edit_text(self) -> None:
        def edit() -> None:
            dialog = TextDialog(self, self.workspace)
            dialog.exec()
            dialog.deleteLater()

        self.workspace.attempt(edit)

    def run(self) -> None:
        self.workspace.session.run()
        self.readings.raise_()

    def toggle_rules(self) -> None:
        self.workspace.session.obey_rules = self.commands["rules"].isChecked()
        self.workspace.session.reset()

    def stop(self) -> None:
        self.workspace.session.stop()
        self._sweep_wanted = False
        if self.board.sweep:
            self.board.sweep.sweep.stop()

    def ask_for_sweep(self) -> None:
        dialog = SweepDialog(self, self.workspace, self._sweep_folder)
        if dialog.exec():
            text = dialog.folder.text().strip()
            self._sweep_folder = (
                self.workspace.draft.working_folder / Path(text).expanduser() if text else None
            )
            self.workspace.session.stop()
            self.workspace.session.reset()
            self._sweep_wanted = True
        dialog.deleteLater()
        self.sync()

    def _start_sweep(self) -> None:
        def start() -> None:
            checked = self.workspace.session.checked
            if not (checked and checked.plan):
                raise FlowgraphError("a graph that cannot run cannot be swept")
            self.board.start_sweep(self._sweep_folder)

        self._sweep_wanted = False
        self.workspace.attempt(start)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._collector:
            self.sheet.canvas.setFocus()  # a field then gives up what was typed into it
            if not self.file_actions.may_discard():
                event.ignore()
                return
            self.shut()
        event.accept()

    def shut(self) -> None:
        """Close without asking."""
        if collector := self._collector:
            self._collector = None
            self._timer.stop()
            self.stop()
            self.hide()
            self.board.clear()
            self.sheet.canvas.graph.blockSignals(True)
            self.workspace.session.close()
            collector.close()
            self.closed.emit()
