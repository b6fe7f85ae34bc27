"""The main window: puts the parts together, and brings them up to date thirty times a second."""

from functools import cached_property, partial
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer, QUrl, Signal
from PySide6.QtGui import QCloseEvent, QDesktopServices
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow, QMenu, QWidget

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.registry import installed_types
from fiberflow.flowgraph.scheduler.resources import available_cores
from fiberflow.gui import theme
from fiberflow.gui.commands import Command, Entry, add_commands, submenu, theme_menu
from fiberflow.gui.editor.export import export_canvas
from fiberflow.gui.editor.palette import Gallery, Palette
from fiberflow.gui.editor.properties import Properties
from fiberflow.gui.editor.sheet import Sheet
from fiberflow.gui.editor.sweep_dialog import SweepDialog
from fiberflow.gui.editor.variables import Variables
from fiberflow.gui.files.opening import Opening
from fiberflow.gui.files.saving import Saving
from fiberflow.gui.files.watcher import Watcher
from fiberflow.gui.garbage import Collector
from fiberflow.gui.help import Help
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.model.editing.outline import known_kind
from fiberflow.gui.model.editing.tree import Address, value_at
from fiberflow.gui.model.running.session import Mode
from fiberflow.gui.model.running.status import status_of
from fiberflow.gui.model.running.sweep_archive import SweepArchive
from fiberflow.gui.panels import arrange_panels, dock_panels, remember_layout, restore_layout
from fiberflow.gui.profile import Profile
from fiberflow.gui.scopes.board import Board
from fiberflow.gui.scopes.special import ReadingsDock
from fiberflow.gui.workspace import Workspace

_FILE_MILLISECONDS = 250
_FRAME_MILLISECONDS = 33
_FRAMES_FOR_TEXT = 6
"""Figures that changed with every frame could not be read."""


class Window(QMainWindow):
    closed = Signal()
    _crowded: QByteArray | None = None
    """The layout, while only the canvas is shown."""

    def __init__(
        self,
        draft: Draft,
        seed: int = 0,
        workers: int | None = None,
        profile: Profile | None = None,
    ) -> None:
        """Without a profile, it remembers nothing and leaves nothing behind."""
        super().__init__()
        self._profile = profile = profile or Profile()
        self.themes = theme_menu(self, profile)
        self.workspace = workspace = Workspace(draft, seed, workers or available_cores())
        self.saving = Saving(self, workspace, profile)
        self.opening = Opening(self, workspace, profile, self.saving, self._load)
        self.recent = submenu(self, "Open &recent", self.opening.list_recent)
        self.board = Board(self, workspace, SweepArchive(profile.sweep_folder))
        self.sheet, self.blocks, self.gallery = Sheet(workspace), Palette(), Gallery()
        self.variables, self.properties = Variables(workspace), Properties(workspace)
        self.readings = ReadingsDock(workspace)
        self.status = theme.label(wrap=False)
        self.status.setContentsMargins(0, 0, 8, 0)
        self.statusBar().addPermanentWidget(self.status)
        self.resize(1280, 720)
        self.setCentralWidget(self.sheet)
        contents: dict[str, QWidget] = {
            "Blocks": self.blocks,
            "Gallery": self.gallery,
            "Variables": self.variables,
            "Properties": self.properties,
            "Readings": self.readings,
        }
        self.panels = dock_panels(self, contents)
        more = self.sheet.more_commands()
        local = [command[0] for command in more if command]
        self.commands = add_commands(self, self._menus(more), self.sheet.canvas, local)
        self._subject: Address = ()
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
        # Timers of their own, since a timer waits while its slot asks a question.
        self._watcher = Watcher(self, workspace)
        self._file_timers = [QTimer(self, interval=_FILE_MILLISECONDS) for _ in range(2)]
        slots = self.opening.keep_a_copy, self._watcher.look
        for timer, slot in zip(self._file_timers, slots, strict=True):
            timer.timeout.connect(slot)
            timer.start()
        self.sync()
        self.sheet.canvas.setFocus()

    def _menus(self, more: list[Command | None]) -> dict[str, list[Entry]]:
        workspace, sheet, canvas = self.workspace, self.sheet, self.sheet.canvas
        opening, saving = self.opening, self.saving
        return {
            "&File": [
                ("new", "&New", "Ctrl+N", self.new),
                ("open", "&Open…", "Ctrl+O", opening.ask_and_open),
                self.recent,
                ("gallery", "Open from the &gallery", "Ctrl+G", self.show_gallery),
                ("recover", "Reco&ver unsaved work…", "", opening.recover),
                None,
                ("save", "&Save", "Ctrl+S", saving.save),
                ("save_as", "Save &as…", "Ctrl+Shift+S", saving.save_as),
                ("script", "&Export as Python…", "Ctrl+E", saving.export_script),
                ("picture", "Export the canvas as a &picture…", "Ctrl+Shift+E", self.export_canvas),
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
                *more,
                None,
                ("find", "&Find a block", "Ctrl+F", self.find_block),
                ("variable", "Add a &variable…", "", self.variables.ask_for_new),
                ("arrange", "Arran&ge", "Ctrl+L", sheet.arrange),
                ("text", "Edit as te&xt…", "Ctrl+T", opening.edit_text),
            ],
            "&View": [
                ("fit", "&Fit", "Ctrl+0", canvas.fit),
                ("zoom_in", "Zoom &in", "Ctrl++ Ctrl+=", partial(canvas.zoom, 1.25)),
                ("zoom_out", "Zoom &out", "Ctrl+-", partial(canvas.zoom, 0.8)),
                ("alone", "Only the &canvas", "F11", self.toggle_canvas_alone),
                ("leave", "&Leave the subgraph", "Alt+Up", sheet.leave),
                None,
                submenu(self, "&Panels", self._list_panels),
                ("layout", "&Reset the layout", "", self.reset_layout),
                self.themes,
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
                ("results", "Show the sweep's &folder", "", self.show_sweep_folder),
            ],
            "&Help": [("help", "&Help for the selected block", "F1", self.show_help)],
        }

    def _list_panels(self, menu: QMenu) -> None:
        menu.clear()
        for dock in (*self.panels.values(), *self.board.docks):
            menu.addAction(dock.toggleViewAction())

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
        swept = sweep and (
            self.board.sweeping or (not session.results and session.mode is Mode.IDLE)
        )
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
            "results": bool(self.board.sweep and self.board.sweep.sweep.folder),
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
        self._subject = address
        self.properties.show_subject(address)
        if self._crowded is not None:
            return
        if address:
            self._bring("Properties")
        elif self.workspace.session.mode is not Mode.IDLE:
            self.readings.raise_()

    def _follow_name(self, address: Address) -> None:
        self._subject = address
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
        self.opening.new()

    def open(self, graph: str | Path) -> None:
        self.opening.open(graph)

    def _load(self, draft: Draft) -> None:
        if self._crowded is not None:
            self.toggle_canvas_alone()
        self.stop()
        self.board.clear()
        self.workspace.load(draft)
        self._sweep_folder = None
        self.sheet.canvas.graph.clearSelection()
        self.sync()
        self.sheet.canvas.fit()

    def export_canvas(self) -> None:
        kinds = {"PDF": ".pdf", "SVG": ".svg", "PNG": ".png"}
        write = partial(export_canvas, self.sheet.canvas.graph)
        self.saving.export("Export the canvas", self.workspace.draft.name, kinds, write)

    def show_help(self) -> None:
        """For the type at the palette's cursor, or for what Properties shows."""
        item, focus = self.blocks.tree.currentItem(), QApplication.focusWidget()
        in_palette = item and focus and self.blocks.isAncestorOf(focus)
        kind = installed_types().get(item.text(0)) if item and in_palette else None
        if kind := kind or known_kind(value_at(self.workspace.draft.document, self._subject)):
            self.help.describe_type(kind)
        else:
            self.help.list_keys(self.commands.values())
        self.help.show()
        self.help.raise_()

    @cached_property
    def help(self) -> Help:
        return Help(self)

    def restore_layout(self) -> None:
        """Once the window has its size, and before it shows."""
        self.board.as_left = restore_layout(self, self._profile) == self.workspace.draft.name

    def toggle_canvas_alone(self) -> None:
        """Hides the panels, or brings back those that it has hidden."""
        if self._crowded is None:
            self._crowded = self.saveState()
            for dock in self.findChildren(QDockWidget):
                dock.hide()
        else:
            self.restoreState(self._crowded)
            self._crowded = None

    def reset_layout(self) -> None:
        self._crowded = None
        arrange_panels(self, self.panels)
        self.board.rearrange()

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

    def show_sweep_folder(self) -> None:
        if self.board.sweep and (folder := self.board.sweep.sweep.folder):
            self.statusBar().showMessage(str(folder), 20_000)
            QDesktopServices.openUrl(QUrl.fromLocalFile(folder))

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
            self.sheet.canvas.graph.finish_notes()
            if not self.saving.may_discard():
                event.ignore()
                return
            self.shut()
        event.accept()

    def shut(self, *, keep_unsaved: bool = False) -> None:
        """Close without asking. With `keep_unsaved`, the next window offers to recover it."""
        if collector := self._collector:
            if self._crowded is not None:
                self.toggle_canvas_alone()
            self._collector = None
            for timer in (self._timer, *self._file_timers):
                timer.stop()
            remember_layout(self, self._profile, self.workspace.draft.name)
            self.opening.recovery.close(keep=keep_unsaved)
            self.stop()
            self.hide()
            self.board.close()
            self.sheet.canvas.graph.blockSignals(True)
            self.workspace.session.close()
            self._profile.close()
            collector.close()
            self.closed.emit()
