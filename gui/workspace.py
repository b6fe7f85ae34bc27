"""What the parts of a window share: the editor, the session, and one way to make a change."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from fiberflow.flowgraph import FlowgraphError
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.model.editing.editor import Editor
from fiberflow.gui.model.running.checking import Problem
from fiberflow.gui.model.running.session import Session


class Workspace(QObject):
    changed = Signal()
    """The draft, the level in view, or what the check has found."""
    noted = Signal(str, bool)
    """A message for the user, and whether it is a refusal."""

    def __init__(self, draft: Draft, seed: int, workers: int) -> None:
        super().__init__()
        self.draft = draft
        self.editor = Editor(draft)
        self.session = Session(draft, seed, workers)

    def load(self, draft: Draft) -> None:
        """Take another graph. The former one's workers leave in their own time."""
        self.draft = draft
        self.editor.load(draft)
        self.session.follow(draft)

    def attempt(self, act: Callable[..., object], *arguments: object) -> bool:
        """What is refused is said in the window."""
        try:
            act(*arguments)
        except FlowgraphError as error:
            where = f"{error.place}: " if error.place else ""
            self.noted.emit(f"{where}{Problem.of(error)}", True)
            return False
        finally:
            self.changed.emit()
        return True
