"""The window: its frame rate, its delay, what it costs a run, and its memory."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from timing import cost_row, row

from fiberflow.flowgraph import Results, load
from fiberflow.flowgraph.core.wiring import End
from fiberflow.flowgraph.graph import find_document
from fiberflow.gui.application import application
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.window import Window

GRAPHS = ("quickstart", "long-haul", "awgn-ldpc")
SECONDS = 6


def wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


@contextmanager
def running(graph: str) -> Iterator[Window]:
    """Past its small first shards."""
    if not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application()
    window = Window(Draft(find_document(graph)))
    window.show()
    window.run()
    session = window.workspace.session
    while not (session.results and session.results.shards > 20):
        wait(0.1)
    try:
        yield window
    finally:
        window.shut()
        window.deleteLater()


def rate(results: Callable[[], Results | None], pause: Callable[[float], None]) -> float:
    """In Mbit/s."""
    before = results()
    pause(SECONDS)
    after = results()
    assert before
    assert after
    return (after["ber"].count - before["ber"].count) / (after.seconds - before.seconds) / 1e6


def throughput() -> Iterator[str]:
    for graph in GRAPHS:
        monitored, headless = [], []
        for _ in range(4):
            with running(graph) as window:
                session = window.workspace.session
                monitored.append(rate(lambda session=session: session.results, wait))
            with load(graph).start(endless=True) as run:
                while run.wait(0.1).shards <= 20:
                    pass
                headless.append(rate(run.results, time.sleep))
        ours, theirs = sum(monitored) / 4, sum(headless) / 4
        yield row(f"Monitored run, {graph}", ours, "headless", theirs, "Mbit/s", 0.85)


def frame_rate() -> Iterator[str]:
    """A scope draws when it has new data. For the first row, each is made to draw every frame."""
    with running("long-haul") as window:
        window.board.probe(End("phase", "output"))
        wait(1)
        scopes = [dock for dock in window.board.docks if dock._seen]

        def rates() -> list[float]:
            before = [dock.frames for dock in scopes]
            wait(SECONDS)
            return [(dock.frames - n) / SECONDS for dock, n in zip(scopes, before, strict=True)]

        *own, probe = rates()
        refresh = window.board.refresh

        def redraw() -> None:
            for dock in scopes[:-1]:
                dock.groups = []
            refresh()

        window.board.refresh = redraw
        for work, frames, target in (
            ("scopes made to redraw", min(rates()[:-1]), 1),
            ("a probe with new data", probe, 1),
            ("the graph's scopes with new data", min(own), None),
        ):
            yield row(f"Frame rate, long-haul, {work}", frames, "wanted", 25, "frames/s", target)


def delay() -> Iterator[str]:
    """The longest time for which the event loop is held up, painting included."""
    with running("long-haul") as window:
        slider, scene = window.variables.sliders["launch"], window.sheet.canvas.graph
        acts: dict[str, Callable[[int], object]] = {
            "watching": lambda turn: None,
            "dragging a slider": lambda turn: slider.setValue(turn % 40 - 20),
            "selecting blocks": lambda turn: scene.select([list(scene.blocks)[turn % 14]]),
            "probing wires": lambda turn: window.board.probe(list(scene.wires)[turn % 12].source),
        }
        for name, act in acts.items():
            beats = [time.perf_counter()]
            timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
            timer.timeout.connect(lambda beats=beats: beats.append(time.perf_counter()))
            timer.start()
            for turn in range(100):
                act(turn)
                wait(0.03 if "slider" in name else 0.15)
            timer.stop()
            longest = 1000 * max(np.diff(beats))
            yield cost_row(f"Longest delay, long-haul, {name}", longest, "allowed", 100, "ms", 1)


def resident() -> float:
    """In MB. Linux only."""
    return int(Path("/proc/self/status").read_text().partition("VmRSS:")[2].split()[0]) / 1e3


def memory() -> Iterator[str]:
    """With a probe open; a new setting every ten seconds, but for the middle third."""
    with running("long-haul") as window:
        window.board.probe(End("link", "output"))
        sizes = []
        for turn in range(60):
            if not 20 <= turn < 40:
                window.variables.sliders["launch"].setValue(turn % 7)
            wait(10)
            sizes.append(resident())
    early, late = max(sizes[6:12]), max(sizes[-6:])
    yield cost_row("Memory of the window, tenth minute", late, "second minute", early, "MB", 1.05)
