"""Notices that another program has changed the graph's file."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QWidget

from fiberflow.flowgraph import FlowgraphError
from fiberflow.gui.file_dialogs import choose
from fiberflow.gui.workspace import Workspace


def _stamp(path: Path) -> tuple[object, ...]:
    try:
        status = path.stat()
    except OSError:
        return (path,)
    return path, status.st_ino, status.st_size, status.st_mtime_ns


class Watcher:
    """It polls: notifications miss files on network drives, and files that an editor replaces."""

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        self._window, self._workspace = window, workspace
        self._latest: object = None
        self._handled: object = None

    def look(self) -> None:
        """A change counts once it has stood for two looks, since a file is not written at once."""
        draft = self._workspace.draft
        busy = QApplication.activeModalWidget() or QApplication.activePopupWidget()
        if not draft.path or busy or QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            return
        former, self._latest = self._latest, (draft, _stamp(draft.path))
        if former != self._latest or former == self._handled:
            return
        self._handled, name = former, draft.path.name
        if draft.gone_from_disk():
            draft.mark_unsaved()
            self._workspace.noted.emit(f"{name} is no longer there; Save writes it again", True)
            self._workspace.changed.emit()
        elif draft.changed_on_disk():
            question = (
                f"Another program has changed {name}, and you have changes too. "
                "After Reload, Undo brings yours back."
            )
            if not draft.dirty or choose(self._window, question, "Keep mine", "Reload") == "Reload":
                self._reload(name)

    def _reload(self, name: str) -> None:
        workspace = self._workspace
        try:
            workspace.draft.reload()
        except FlowgraphError as error:
            text = f"Another program has changed {name}, and it cannot be reloaded: {error}"
            workspace.noted.emit(text, True)
        else:
            workspace.noted.emit(f"Reloaded {name}, which another program has changed", False)
        workspace.changed.emit()
