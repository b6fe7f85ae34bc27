"""Runs Qt's event loop for one window."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QEventLoop, Qt, QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from fiberflow.flowgraph import FlowgraphError
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.model.running.session import Mode
from fiberflow.gui.panels import restore_geometry
from fiberflow.gui.profile import Profile
from fiberflow.gui.scopes.special import save_widget
from fiberflow.gui.theme import apply_theme
from fiberflow.gui.window import Window


def _pass_on(kind: object, context: object, message: str) -> None:
    """Qt's messages, less those in which its offscreen platform says what it cannot do."""
    if "This plugin does not support" not in message:
        print(message, file=sys.stderr)


def application() -> QApplication:
    """A program's own application keeps its looks."""
    if not isinstance(existing := QApplication.instance(), QApplication):
        qInstallMessageHandler(_pass_on)
        apply_theme(existing := QApplication(["fiberflow"]))
    return existing


@contextmanager
def _on_interrupt(act: Callable[[], object]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        raise FlowgraphError("a window can be opened only from the main thread")
    former = signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, act))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, former)


def run_window(
    draft: Draft,
    seed: int,
    workers: int | None,
    run: bool,
    size: tuple[int, int] | None,
    screenshot: Path | None,
    after: float,
    unread: Path | None,
    offer_recovery: bool,
) -> None:
    """A screenshot neither reads nor changes the user's settings."""
    with _on_interrupt(lambda: window.close()):
        room = application().primaryScreen().availableSize()
        profile = Profile() if screenshot else Profile.of_user()
        window, loop = Window(draft, seed, workers, profile), QEventLoop()
        if size or screenshot:
            window.resize(*size or (1280, 720))
        elif not restore_geometry(window, profile):
            window.resize(window.size().expandedTo(room * 0.85).boundedTo(room))
            if window.height() > 0.9 * room.height():  # no room for the frame
                window.setWindowState(Qt.WindowState.WindowMaximized)
        window.restore_layout()
        window.closed.connect(loop.quit)
        window.workspace.session.run_when_ready = run and not unread
        window.show()
        try:
            if screenshot:
                _photograph(window, screenshot, after)
            else:
                begin = partial(window.opening.begin, unread, ask=offer_recovery)
                QTimer.singleShot(0, window, begin)
                loop.exec()
        finally:
            window.shut(keep_unsaved=not screenshot)
            window.deleteLater()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _photograph(window: Window, path: Path, after: float) -> None:
    """The delay starts with the first counts, so that compiling does not use it up."""
    session = window.workspace.session

    def wait_until(condition: Callable[[], object]) -> None:
        while window.isVisible() and not condition():
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)

    def begun() -> bool:
        counted = session.results and (session.results.shards or session.ended)
        return session.settled and bool(counted or session.mode is Mode.IDLE)

    wait_until(begun)
    due = time.monotonic() + after
    wait_until(lambda: time.monotonic() >= due)
    window.show_figures()
    QApplication.processEvents()
    save_widget(window, path)
    if session.failure:
        raise session.failure
    if problem := next((problem for problem in session.problems if problem.fatal), None):
        raise FlowgraphError(f"{window.workspace.draft.document.file or 'the graph'}: {problem}")
