"""The docks that are not a graph's own scopes: a probe, a sweep's curves, and the read-outs."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from fiberflow.flowgraph import FlowgraphError, Reading, Sink, SweepResults, Tally
from fiberflow.flowgraph.core.file_io import write_file, write_table
from fiberflow.flowgraph.core.panels import group_panels
from fiberflow.flowgraph.core.tally import named_panels, readings_of
from fiberflow.flowgraph.running.results import plain
from fiberflow.flowgraph.sweeps.results import flatten
from fiberflow.gui import theme
from fiberflow.gui.model.running.live_sweep import LiveSweep
from fiberflow.gui.model.running.probe import Probe
from fiberflow.gui.model.running.session import Mode
from fiberflow.gui.scopes.dock import ExportingDock, ScopeDock
from fiberflow.gui.workspace import Workspace


class ProbeDock(ScopeDock):
    """The next wire that is clicked takes its place, unless it is kept."""

    def __init__(self, workspace: Workspace, probe: Probe) -> None:
        super().__init__(workspace, "Probe")
        self.probe = probe
        self._drawn: tuple[object, ...] | None = None
        self._behind = False
        self.keep = self.add_button(
            "Keep", "Let the next wire open a probe of its own", checkable=True
        )
        self.scopes = self.add_menu("Scope", "Choose the scope")
        self.scopes.aboutToShow.connect(self._list_scopes)

    def _list_scopes(self) -> None:
        self.scopes.clear()
        for kind in self.probe.choices:
            action = self.scopes.addAction(kind.__name__, partial(self.choose, kind))
            action.setCheckable(True)
            action.setChecked(kind is self.probe.scope)

    def choose(self, kind: type[Sink]) -> None:
        self.probe.scope = kind
        self._workspace.session.add_probe(self.probe)

    def set_outdated(self, outdated: bool) -> None:
        super().set_outdated(outdated or self._behind)

    def refresh(self) -> None:
        probe, session = self.probe, self._workspace.session
        tally, remark, self._behind = probe.tally, probe.trouble, False
        if not (remark or probe.heard):
            running = session.mode is Mode.RUN and not session.ended
            if running and self._drawn and self._drawn[0] is probe and not self._drawn[2]:
                self._behind = True  # the last setting's picture stays until the new one has data
                return
            remark = "Waiting for data…" if running else "Press Run or Step."
        if not self._drawn or tally is not self._drawn[1] or (probe, remark) != self._drawn[::2]:
            self._drawn = probe, tally, remark
            self.set_title(f"Probe: {probe.title}")
            self.heading.setToolTip(
                theme.tip(probe.title, probe.stream.summary() if probe.stream else "")
            )
            readings = readings_of(tally) if tally and not remark else []
            remark = remark or "; ".join(" ".join(reading).strip() for reading in readings)
            self.show_groups(
                group_panels(named_panels(probe.title, tally)) if tally else [], remark
            )


class SweepDock(ScopeDock):
    """It exports the figure and the table that the command writes."""

    def __init__(self, workspace: Workspace, sweep: LiveSweep) -> None:
        super().__init__(workspace, "Sweep")
        self.sweep = sweep
        self._drawn: object = None
        self._result = "BER"
        self.choices = self.add_menu("Result", "Choose what is drawn")
        self.choices.aboutToShow.connect(self._list_results)

    def _list_results(self) -> None:
        self.choices.clear()
        for label in dict.fromkeys(line.y_label for line in self.sweep.curves):
            action = self.choices.addAction(label, partial(setattr, self, "_result", label))
            action.setCheckable(True)
            action.setChecked(any(group[0].y_label == label for group in self.groups))

    def refresh(self) -> None:
        sweep = self.sweep
        curves, remark = sweep.curves, str(sweep.failure or "") or " ".join(sweep.remarks[:2])
        if (state := (curves, remark, self._result)) != self._drawn:
            self._drawn, groups = state, group_panels(curves)
            chosen = [group for group in groups if group[0].y_label == self._result] or groups[:1]
            self.show_groups(chosen, remark or "No points yet" * (not curves))

    def _results(self) -> SweepResults:
        if not self.sweep.results:
            raise FlowgraphError("the sweep has no points yet")
        return self.sweep.results

    def save_picture(self, path: Path) -> None:
        from fiberflow.flowgraph.display.curves import draw_curves
        from fiberflow.flowgraph.display.figure import check_picture_path, render

        check_picture_path(path)
        write_file(path, render(draw_curves(self._results()), path.suffix[1:].lower()))

    def save_table(self, path: Path) -> None:
        write_table(path, self._results().rows())


class ReadingsDock(ExportingDock):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Readings")
        self._tallies: Mapping[str, Tally] = {}
        self._rows: object = None
        self.labels: dict[tuple[str, str], tuple[QLabel, QLabel]] = {}
        """The value and the detail, by block and by figure."""
        self._inline: dict[tuple[str, str], int] = {}
        """The rows of the details that still fit beside their values."""
        self._grid = QGridLayout()
        self.notice = theme.label()
        self._column = theme.Column()
        self.setWidget(self._column)

    def show_tallies(self, tallies: Mapping[str, Tally], files: Sequence[str]) -> None:
        """`files` say how each was read."""
        self._tallies = tallies
        readings = {
            (name, r.label): r for name, tally in tallies.items() for r in readings_of(tally)
        }
        if (rows := [*readings, *files]) != self._rows:
            self._rows = rows
            self._build(readings, files)
        for key, (value, detail) in self.labels.items():
            value.setText(readings[key].value)
            detail.setText(readings[key].detail)
        self._make_room()
        session = self._workspace.session
        counted = session.results and session.results.shards
        self.set_outdated(session.outdated)
        self.set_waiting("" if counted and not session.outdated else session.waiting)

    def _mark(self) -> None:
        for value, _ in self.labels.values():
            value.setEnabled(not self.outdated)
        self.notice.setText(self.waiting)
        self.notice.setVisible(bool(self.waiting))

    def _make_room(self) -> None:
        """A detail that is too long moves to a line of its own, and stays there."""
        if not (self._inline and self._column.isVisible()):
            return
        grid = self._grid
        grid.activate()
        first = next(iter(self._inline.values()))
        room = self._column.viewport().width() - grid.cellRect(first, 2).left() - 4
        for key, row in list(self._inline.items()):
            detail = self.labels[key][1]
            if detail.fontMetrics().horizontalAdvance(detail.text()) > room and detail.text():
                del self._inline[key]
                grid.removeWidget(detail)
                detail.setWordWrap(True)
                detail.setContentsMargins(10, 0, 0, 2)
                grid.addWidget(detail, row + 1, 0, 1, 3)

    def _build(self, readings: Mapping[tuple[str, str], Reading], files: Sequence[str]) -> None:
        self.labels, self._inline, latest = {}, {}, None
        grid = self._grid = QGridLayout(content := QWidget())
        self.notice = theme.label(color=theme.WARNING)
        grid.addWidget(self.notice, 0, 0, 1, 3)
        grid.setContentsMargins(8, 2, 4, 4)
        grid.setVerticalSpacing(1)
        grid.setColumnStretch(2, 1)
        for name, figure in readings:
            if name != latest:
                heading = theme.label(latest := name, theme.ACCENT)
                heading.setContentsMargins(0, 6, 0, 0)
                grid.addWidget(heading, grid.rowCount(), 0, 1, 3)
            value, detail = (
                theme.label(scale=1.15, wrap=False),
                theme.label("", theme.FAINT, 0.85, wrap=False),
            )
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            value.setMinimumWidth(value.fontMetrics().horizontalAdvance("< 0.0e-00"))
            detail.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            self.labels[name, figure], row = (value, detail), grid.rowCount()
            for column, widget in enumerate(
                (theme.label(figure, theme.FAINT, wrap=False), value, detail)
            ):
                grid.addWidget(widget, row, column)
            self._inline[name, figure] = row
            grid.setRowStretch(row + 1, 0)  # kept free for the detail
        text = (
            "Ranges are 95 % confidence intervals."
            if readings
            else "Counters and meters show their figures here."
        )
        text += "".join(f"\nRead {line}." for line in files)
        grid.addWidget(note := theme.label(text, theme.FAINT, 0.85), grid.rowCount(), 0, 1, 3)
        note.setContentsMargins(0, 8, 0, 0)
        grid.setRowStretch(grid.rowCount(), 1)
        self._column.replace(content)
        self._mark()

    def picture_kinds(self) -> dict[str, str]:
        return {"PNG": ".png"}

    def save_picture(self, path: Path) -> None:
        save_widget(self._column.widget() or self, path)

    def save_table(self, path: Path) -> None:
        results = flatten({name: plain(tally.to_dict()) for name, tally in self._tallies.items()})
        write_table(path, [("Result", "Value"), *results.items()])


def save_widget(widget: QWidget, path: Path) -> None:
    """As it looks on the screen."""
    if not widget.grab().save(buffer := QBuffer(), path.suffix[1:].upper()):
        raise FlowgraphError(f"{path}: the name should end in .png or .jpg")
    write_file(path, bytes(buffer.data().data()))
