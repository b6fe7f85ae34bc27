"""A window on a running graph: its scopes, its results and its variables."""

import warnings
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence
from PySide6.QtWidgets import (
    QFormLayout,
    QGroupBox,
    QLabel,
    QLineEdit,
    QMainWindow,
    QScrollArea,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from fiberflow.flowgraph import Flowgraph, FlowgraphError, Run
from fiberflow.flowgraph.document import parse_value
from fiberflow.gui.scopes import ScopeGrid

REFRESH_MILLISECONDS = 100


def _label(text: str = "") -> QLabel:
    label = QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


class Monitor(QMainWindow):
    """Reads the run's results at its own pace. The run goes on until it is stopped."""

    def __init__(self, graph: Flowgraph, seed: int = 0, workers: int | None = None) -> None:
        super().__init__()
        self._graph = graph
        self._start = partial(graph.start, seed=seed, workers=workers, endless=True)
        self.failure: Exception | None = None
        self.has_started = False
        self.setWindowTitle(f"{graph.title} – fiberflow")
        self.resize(1280, 720)
        self.scopes = ScopeGrid()
        self.scopes.placeholder.setText(
            "Starting…"
            if graph._has_scopes()
            else "Add a ScatterScope or a BERScope to see it here."
        )
        self.message, self.readout = _label(), _label()
        self.message.setStyleSheet("color: #c0392b")
        self.fields: dict[str, QLineEdit] = {}
        splitter = QSplitter()
        splitter.addWidget(self.scopes)
        splitter.addWidget(self._side_panel())
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([920, 360])
        self.setCentralWidget(splitter)
        self._toolbar = self.addToolBar("Run")
        self._toolbar.setMovable(False)
        self.run_action = self._action("Run", "F5", self._run_or_resume)
        self.pause_action = self._action("Pause", "F6", lambda: self.run.pause())
        self.stop_action = self._action("Stop", "F7", lambda: self.run.stop())
        self.run: Run = self._start()
        self._drawn: object = None
        self._timer = QTimer(self, interval=REFRESH_MILLISECONDS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()

    def _action(self, text: str, key: str, act: Callable[[], None]) -> QAction:
        action = self._toolbar.addAction(text)
        action.setShortcut(QKeySequence(key))
        action.setToolTip(f"{text} ({key})")
        action.triggered.connect(lambda: self._attempt(act))
        return action

    def _side_panel(self) -> QWidget:
        variables, results, panel = QGroupBox("Variables"), QGroupBox("Results"), QWidget()
        form = QFormLayout(variables)
        for name, value in self._graph.variables.items():
            if isinstance(value, str | int | float):
                field = self.fields[name] = QLineEdit(str(value))
                field.setToolTip("Press Enter to apply. The counts then start afresh.")
                field.returnPressed.connect(partial(self._attempt, partial(self._apply, name)))
                form.addRow(name, field)
        QVBoxLayout(results).addWidget(self.readout)
        column = QVBoxLayout(panel)
        for widget in [variables] * bool(self.fields) + [self.message, results]:
            column.addWidget(widget)
        column.addStretch()
        area = QScrollArea(widgetResizable=True)
        area.setWidget(panel)
        return area

    def _attempt(self, act: Callable[[], None]) -> None:
        """What is refused, or doubtful, is said in the window."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                act()
                self.message.setText("\n".join(str(warning.message) for warning in caught))
            except FlowgraphError as error:
                error.place = None
                self.message.setText(str(error))
        self.refresh()

    def _run_or_resume(self) -> None:
        if self.run.paused:
            self.run.resume()
        else:
            self.run, self.failure = self._start(), None

    def _apply(self, name: str) -> None:
        try:
            self.run.set(name, parse_value(self.fields[name].text()))
            self.failure = None
        finally:
            for other, field in self.fields.items():
                field.setText(str(self._graph.variables[other]))

    def refresh(self) -> None:
        try:
            results = self.run.wait(0)
        except Exception as error:
            results = self.run.results()
            if error is not self.failure:
                self.failure = error
                self.message.setText(str(error))
        ended, paused = results.stopped_by is not None, self.run.paused
        self.has_started |= ended or results.shards > 0
        self.run_action.setEnabled(ended or paused)
        self.pause_action.setEnabled(not (ended or paused))
        self.stop_action.setEnabled(not ended)
        state = "Stopped" if ended else "Paused" if paused else "Running"
        self.statusBar().showMessage(f"{state}, {results.seconds:.0f} s, seed {results.seed}")
        if results and (text := repr(results)) != self._drawn:
            self._drawn = text
            self.readout.setText(
                "\n\n".join(f"{n}\n{tally.summary()}" for n, tally in results.items())
            )
            self.scopes.show_panels(results.panels())

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self.hide()
        with self.run:
            event.accept()
