"""Opens the monitor, after making sure that there is somewhere to open it."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from fiberflow.flowgraph import Flowgraph, FlowgraphError
from fiberflow.flowgraph.files import check_writable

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


def _pass_on(kind: object, context: object, message: str) -> None:
    """Qt's messages, less one that its offscreen platform gives for every window."""
    if "propagateSizeHints" not in message:
        print(message, file=sys.stderr)


def show_monitor(
    graph: Flowgraph, seed: int, workers: int | None, screenshot: Path | None, after: float
) -> None:
    """Run a graph in a window until that is closed, or until its picture has been taken."""
    if screenshot:
        if screenshot.suffix.lower() not in (".png", ".jpg"):
            raise FlowgraphError(f"{screenshot}: a screenshot's name ends in .png or .jpg")
        check_writable(screenshot)
    _check_platform(offscreen_will_do=screenshot is not None)

    from PySide6.QtCore import QTimer, qInstallMessageHandler
    from PySide6.QtWidgets import QApplication

    from fiberflow.gui.monitor import Monitor

    qInstallMessageHandler(_pass_on)
    application = QApplication.instance() or QApplication(["fiberflow"])
    window = Monitor(graph, seed, workers)
    window.show()
    saved = []

    def take_picture() -> None:
        saved.append(window.grab().save(str(screenshot)))
        window.close()

    def wait_for_counts() -> None:
        """The delay starts with the first counts, so that compiling does not use it up."""
        if window.has_started:
            QTimer.singleShot(round(1000 * after), take_picture)
        else:
            QTimer.singleShot(50, wait_for_counts)

    if screenshot:
        wait_for_counts()
    former = signal.signal(signal.SIGINT, lambda *_: window.close())
    try:
        application.exec()
    finally:
        signal.signal(signal.SIGINT, former)
    if not all(saved):
        raise FlowgraphError(f"cannot write {screenshot}")
    if screenshot and window.failure:
        raise window.failure
