"""Gives every picture of a session a dock, and every dock a place in the window."""

from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMainWindow

from fiberflow.flowgraph import Density, Panel, Tally
from fiberflow.flowgraph.core.panels import Group, group_panels
from fiberflow.flowgraph.core.tally import named_panels
from fiberflow.flowgraph.core.wiring import End
from fiberflow.gui.model.running.checking import Checked
from fiberflow.gui.model.running.live_sweep import LiveSweep
from fiberflow.gui.model.running.probe import Probe
from fiberflow.gui.model.running.sweep_archive import SweepArchive, is_sweep_of
from fiberflow.gui.scopes.dock import ScopeDock
from fiberflow.gui.scopes.special import ProbeDock, SweepDock
from fiberflow.gui.workspace import Workspace

_BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea
_NARROWEST = 290
"""Of a column, in pixels. Docks that find no room become tabs."""


def _title(group: Group) -> str:
    first = group[0]
    return first.title if isinstance(first, Density) else first.y_label


class Board:
    def __init__(self, window: QMainWindow, workspace: Workspace, archive: SweepArchive) -> None:
        self._window, self._workspace, self._archive = window, workspace, archive
        self.as_left = False
        """Whether docks go back to where the window's restored layout has them."""
        self.scopes: dict[str, ScopeDock] = {}
        self.probes: list[ProbeDock] = []
        self.sweep: SweepDock | None = None
        self._panels: dict[str, tuple[Tally, list[Panel]]] = {}
        self.sweep_outdated = False
        self._reader = ThreadPoolExecutor(1)
        """Identities take as long as building a graph, so they are compared on a thread."""
        self._recalling: Future[LiveSweep | None] | None = None
        self._recalled = False
        self._comparing: Future[bool] | None = None
        self._compared: Checked | None = None

    @property
    def docks(self) -> list[ScopeDock]:
        return [*self.scopes.values(), *self.probes, *([self.sweep] if self.sweep else [])]

    def refresh(self) -> None:
        self._refresh_scopes()
        for dock in self.probes:
            dock.refresh()
        session = self._workspace.session
        for scope in (*self.scopes.values(), *self.probes):
            scope.set_outdated(session.outdated)
            scope.set_waiting(session.waiting)
        self._recall_sweep()
        if self.sweep:
            self.sweep.sweep.belong_to(self._workspace.draft.path)
            self._compare_sweep(self.sweep.sweep)
            self.sweep.refresh()
            self.sweep.set_outdated(self.sweep_outdated)
            self.sweep.set_waiting(session.waiting if self.sweeping else "")

    def _recall_sweep(self) -> None:
        """Once for each graph that is opened, after its first check."""
        checked = self._workspace.session.checked
        if checked and not self._recalled:
            graph, file = checked.definition() if checked.plan else None, self._workspace.draft.path
            self._recalling = self._reader.submit(LiveSweep.stored, self._archive, graph, file)
            self._recalled = True
        if self._recalling and self._recalling.done():
            recalling, self._recalling = self._recalling, None
            if (sweep := recalling.result()) and not self.sweep:
                self._show_sweep(sweep, None)

    def _compare_sweep(self, sweep: LiveSweep) -> None:
        checked = self._workspace.session.checked
        if self._comparing:
            if self._comparing.done():
                self.sweep_outdated, self._comparing = not self._comparing.result(), None
        elif checked and checked is not self._compared and sweep.results is not None:
            self._compared = checked
            if checked.plan:
                reference = sweep.results.about["reference"]
                self._comparing = self._reader.submit(is_sweep_of, checked.definition(), reference)
            else:
                self.sweep_outdated = True

    def _refresh_scopes(self) -> None:
        former, self._panels = self._panels, {}
        for name, tally in self._workspace.session.tallies.items():
            same = name in former and former[name][0] is tally
            self._panels[name] = former[name] if same else (tally, named_panels(name, tally))
        groups: dict[str, list[Group]] = {}
        for group in group_panels(panel for _, panels in self._panels.values() for panel in panels):
            groups.setdefault(_title(group), []).append(group)
        gone, new = self.scopes.keys() - groups.keys(), [t for t in groups if t not in self.scopes]
        for title in gone:
            self._remove(self.scopes.pop(title))
        for title in new:
            self.scopes[title] = dock = ScopeDock(self._workspace, title)
            self._place(
                dock, behind=self.scopes.get("BER so far") if title == "FER so far" else None
            )
        if gone or new:
            self._share_width()
        for title, dock in self.scopes.items():
            if dock.groups != groups[title]:
                dock.show_groups(groups[title])

    def _columns(self) -> list[ScopeDock]:
        """One dock of each stack of tabs, from left to right."""
        columns: list[ScopeDock] = []
        for dock in self.docks:
            docked = self._window.dockWidgetArea(dock) == _BOTTOM and not dock.isFloating()
            tabs = self._window.tabifiedDockWidgets(dock)
            if docked and not dock.isHidden() and not any(other in tabs for other in columns):
                columns.append(dock)
        return columns

    def _place(self, dock: ScopeDock, behind: ScopeDock | None = None) -> None:
        """A probe or a sweep gets a column in any case, even if two others must merge."""
        window, columns = self._window, self._columns()
        dock.setObjectName(dock.windowTitle())
        if self.as_left and not isinstance(dock, ProbeDock):
            if window.restoreDockWidget(dock):
                return
            self.as_left = False
        full = len(columns) >= max((window.width() - 320) // _NARROWEST, 2)
        if full and not behind and isinstance(dock, ProbeDock | SweepDock) and len(columns) > 1:
            for other in (columns[1], *window.tabifiedDockWidgets(columns[1])):
                window.tabifyDockWidget(columns[0], other)
            columns[1].raise_()
        elif full and not behind:
            densities = [other for other in columns if other.windowTitle() != "BER so far"]
            behind = None if dock.windowTitle() == "BER so far" else densities[-1]
        window.addDockWidget(_BOTTOM, dock, Qt.Orientation.Horizontal)
        dock.show()
        if behind:
            window.tabifyDockWidget(behind, dock)
            behind.raise_()
        if not columns:
            window.resizeDocks([dock], [round(0.42 * window.height())], Qt.Orientation.Vertical)

    def _share_width(self) -> None:
        if not self.as_left and (columns := self._columns()):
            wide = [isinstance(dock, ProbeDock | SweepDock) for dock in columns]
            unit = (self._window.width() - 320) / (len(columns) + 0.4 * sum(wide))
            widths = [round(unit * (1 + 0.4 * more)) for more in wide]
            self._window.resizeDocks(columns, widths, Qt.Orientation.Horizontal)

    def _remove(self, dock: ScopeDock) -> None:
        self._window.removeDockWidget(dock)
        dock.deleteLater()

    def probe(self, end: End) -> None:
        session, probe = self._workspace.session, Probe(self._workspace.editor.route, end)
        same = [d for d in self.probes if (d.probe.route, d.probe.end) == (probe.route, end)]
        dock = next(iter(same or [d for d in self.probes if not d.keep.isChecked()]), None)
        if not dock:
            self.as_left = False
            dock = ProbeDock(self._workspace, probe)
            dock.closed.connect(partial(self._close_probe, dock))
            self._place(dock, behind=self.probes[-1] if len(self.probes) > 1 else None)
            self.probes.append(dock)
            self._share_width()
        elif not same:
            session.remove_probe(dock.probe)
            dock.probe = probe
        if not same:
            session.add_probe(probe)
        dock.raise_()

    def _close_probe(self, dock: ProbeDock) -> None:
        if dock in self.probes:
            self.probes.remove(dock)
            self._workspace.session.remove_probe(dock.probe)
            self._remove(dock)
            self._share_width()

    def start_sweep(self, folder: Path | None) -> None:
        """Of the graph as it was last checked."""
        session = self._workspace.session
        assert session.checked
        sweep = LiveSweep(self._archive, self._workspace.draft.path)
        sweep.start(session.checked.definition(), folder, session.seed, session.workers)
        self._show_sweep(sweep, session.checked)

    def _show_sweep(self, sweep: LiveSweep, of: Checked | None) -> None:
        self._compared, self._comparing, self.sweep_outdated = of, None, False
        if not self.sweep:
            dock = SweepDock(self._workspace, sweep)
            self._place(dock)
            self.sweep = dock
        self.sweep.sweep = sweep
        self.sweep.show()
        self.sweep.raise_()
        self._share_width()

    def rearrange(self) -> None:
        """Put every dock where it would first appear."""
        self.as_left, docks = False, self.docks
        for dock in docks:
            dock.setFloating(False)
            self._window.removeDockWidget(dock)
        for dock in docks:
            behind = self.scopes.get("BER so far") if dock.windowTitle() == "FER so far" else None
            self._place(dock, behind)
        self._share_width()

    def close(self) -> None:
        self.clear()
        self._reader.shutdown(cancel_futures=True)

    def clear(self) -> None:
        for probe in self.probes:
            self._workspace.session.remove_probe(probe.probe)
        if self.sweep:
            self.sweep.sweep.close()
        for dock in self.docks:
            self._remove(dock)
        self.scopes, self.probes, self.sweep, self._panels = {}, [], None, {}
        self._recalling, self._recalled, self.as_left = None, False, False

    @property
    def sweeping(self) -> bool:
        return bool(self.sweep and self.sweep.sweep.running)
