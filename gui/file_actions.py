"""Opens, saves and exports a window's graph, and asks before anything is lost."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from fiberflow.flowgraph.core.file_io import write_file
from fiberflow.gui.file_dialogs import Answer, ask, ask_where
from fiberflow.gui.model.editing.script import script_for
from fiberflow.gui.workspace import Workspace


class FileActions:
    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        self._window, self._workspace = window, workspace

    def save(self) -> bool:
        draft = self._workspace.draft
        if draft.path is None:
            return self.save_as()
        question = f"Another program has changed {draft.path.name}. Save over those changes?"
        if draft.changed_on_disk() and ask(self._window, question, Answer.Save) != Answer.Save:
            return False
        return self._save(draft.path)

    def save_as(self) -> bool:
        draft = self._workspace.draft
        stem = draft.working_folder / draft.name
        path = ask_where(self._window, "Save the graph", stem, {"Graph": ".yaml"})
        return path is not None and self._save(path)

    def _save(self, path: Path) -> bool:
        if saved := self._workspace.attempt(self._workspace.draft.save, path):
            self._workspace.noted.emit(f"Saved {path}", False)
        return saved

    def may_discard(self) -> bool:
        """Whether the draft is saved, or the user lets it go."""
        if not self._workspace.draft.dirty:
            return True
        question = f"Save the changes to {self._workspace.draft.name}?"
        answer = ask(self._window, question, Answer.Save, Answer.Discard)
        return answer == Answer.Discard or (answer == Answer.Save and self.save())

    def choose_graph(self) -> str:
        folder, kinds = (
            str(self._workspace.draft.working_folder),
            "Graphs (*.yaml *.yml);;All files (*)",
        )
        return QFileDialog.getOpenFileName(self._window, "Open a graph", folder, kinds)[0]

    def export_script(self) -> None:
        workspace, draft = self._workspace, self._workspace.draft
        stem = draft.working_folder / draft.name.replace("-", "_")
        if path := ask_where(self._window, "Export as Python", stem, {"Python": ".py"}):

            def write() -> None:
                folder = path.absolute().parent
                script = script_for(draft.document, folder, draft.cache, workspace.session.seed)
                write_file(path, script.encode())

            if workspace.attempt(write):
                workspace.noted.emit(f"Exported {path}", False)
