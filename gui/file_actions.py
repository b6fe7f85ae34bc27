"""Opens, saves and exports a window's graph, and asks before anything is lost."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from fiberflow.flowgraph.core.file_io import write_file
from fiberflow.gui.file_dialogs import Answer, ask, ask_where
from fiberflow.gui.model.editing.script import script_for
from fiberflow.gui.workspace import Desk


class Filing:
    def __init__(self, window: QWidget, desk: Desk) -> None:
        self._window, self._desk = window, desk

    def save(self) -> bool:
        draft = self._desk.draft
        if draft.path is None:
            return self.save_as()
        question = f"Another program has changed {draft.path.name}. Save over those changes?"
        if draft.changed_on_disk() and ask(self._window, question, Answer.Save) != Answer.Save:
            return False
        return self._save(draft.path)

    def save_as(self) -> bool:
        draft = self._desk.draft
        stem = draft.working_folder / draft.name
        path = ask_where(self._window, "Save the graph", stem, {"Graph": ".yaml"})
        return path is not None and self._save(path)

    def _save(self, path: Path) -> bool:
        if saved := self._desk.attempt(self._desk.draft.save, path):
            self._desk.noted.emit(f"Saved {path}", False)
        return saved

    def may_discard(self) -> bool:
        """Whether the draft is saved, or the user lets it go."""
        if not self._desk.draft.dirty:
            return True
        question = f"Save the changes to {self._desk.draft.name}?"
        answer = ask(self._window, question, Answer.Save, Answer.Discard)
        return answer == Answer.Discard or (answer == Answer.Save and self.save())

    def choose_graph(self) -> str:
        folder, kinds = str(self._desk.draft.working_folder), "Graphs (*.yaml *.yml);;All files (*)"
        return QFileDialog.getOpenFileName(self._window, "Open a graph", folder, kinds)[0]

    def export_script(self) -> None:
        desk, draft = self._desk, self._desk.draft
        stem = draft.working_folder / draft.name.replace("-", "_")
        if path := ask_where(self._window, "Export as Python", stem, {"Python": ".py"}):

            def write() -> None:
                folder = path.absolute().parent
                script = script_for(draft.document, folder, draft.shelf, desk.session.seed)
                write_file(path, script.encode())

            if desk.attempt(write):
                desk.noted.emit(f"Exported {path}", False)
