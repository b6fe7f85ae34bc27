"""Opens the window, after making sure that there is somewhere to open it."""

import os
import subprocess
import sys
from pathlib import Path

from fiberflow.flowgraph import Flowgraph, FlowgraphError
from fiberflow.flowgraph.core.file_io import check_writable
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.running.run import thread_count, whole_number
from fiberflow.gui.model.editing.draft import Draft

_INSTEAD = "`fiberflow run GRAPH --scopes picture.png` needs no window"


def _check_platform(offscreen_will_do: bool) -> None:
    """Qt aborts the process when it cannot reach a display, so a child process tries first."""
    if sys.platform == "linux":
        if not any(map(os.environ.get, ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"))):
            if not offscreen_will_do:
                raise FlowgraphError(f"there is no display; {_INSTEAD}")
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        trial = "from PySide6.QtWidgets import QApplication; QApplication([])"
        outcome = subprocess.run(
            [sys.executable, "-P", "-c", trial], capture_output=True, text=True
        )
        if outcome.returncode:
            lines = [
                line for line in outcome.stderr.splitlines() if "qt.qpa" in line or "Error" in line
            ]
            raise FlowgraphError("\n".join([f"Qt cannot open a window; {_INSTEAD}", *lines]))


def monitor(graph: Flowgraph, *, seed: int = 0, workers: int | None = None) -> None:
    """Run a graph in a window with live scopes, and return when the window is closed.

    The window edits a copy, so the graph itself does not change. It needs a display, and must be
    called from the main thread.

    Args:
        graph: Flowgraph to show and to run.
        seed: Seed of the run's random numbers.
        workers: Number of threads; one for each core if left out.

    Returns:
        Nothing; use `Flowgraph.run` for results.

    Example:
        The timer only closes the window unattended; the call to `monitor` is all that it takes.

        >>> from PySide6 import QtCore, QtWidgets
        >>> from fiberflow.gui import monitor
        >>> app = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
        >>> QtCore.QTimer.singleShot(500, app.closeAllWindows)
        >>> print(monitor(ff.load("textbook/uncoded"), seed=1))
        None
    """
    graph.check()
    seed, workers = whole_number("seed", seed, 0), thread_count(workers)
    definition = definition_of(graph)
    show_window(Draft(definition.document, definition.built.cache), seed, workers, run=True)


def show_window(
    draft: Draft,
    seed: int,
    workers: int | None,
    *,
    run: bool,
    size: tuple[int, int] | None = None,
    screenshot: Path | None = None,
    after: float = 0,
    unread: Path | None = None,
    offer_recovery: bool = False,
) -> None:
    """Until it is closed, or until its picture has been taken.

    `unread` is a file that the window is to open itself: a recording, or a graph with a YAML error.
    """
    if screenshot:
        if screenshot.suffix.lower() not in (".png", ".jpg"):
            raise FlowgraphError(f"{screenshot}: a screenshot's name ends in .png or .jpg")
        check_writable(screenshot)
    widgets = sys.modules.get("PySide6.QtWidgets")
    if not (widgets and widgets.QApplication.instance()):
        _check_platform(offscreen_will_do=screenshot is not None)

    from fiberflow.gui.application import run_window

    run_window(draft, seed, workers, run, size, screenshot, after, unread, offer_recovery)
