"""Saves and exports a window's graph, and asks before anything is lost."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtWidgets import QWidget

from fiberflow.flowgraph.core.file_io import write_file
from fiberflow.gui.file_dialogs import Answer, ask, ask_where, choose
from fiberflow.gui.model.editing.script import script_for
from fiberflow.gui.profile import Profile
from fiberflow.gui.workspace import Workspace


class Saving:
    def __init__(self, window: QWidget, workspace: Workspace, profile: Profile) -> None:
        self._window, self._workspace, self._profile = window, workspace, profile

    def save(self) -> bool:
        draft = self._workspace.draft
        if draft.path is None:
            return self.save_as()
        if draft.changed_on_disk():
            question = f"Another program has changed {draft.path.name}. Where shall yours go?"
            answer = choose(self._window, question, "Save as…", "Overwrite", cancel=True)
            if answer != "Overwrite":
                return bool(answer) and self.save_as(f"{draft.name}-mine")
        return self._save(draft.path)

    def save_as(self, name: str = "") -> bool:
        draft = self._workspace.draft
        stem = draft.working_folder / (name or draft.name)
        path = ask_where(self._window, "Save the graph", stem, {"Graph": ".yaml"})
        return path is not None and self._save(path)

    def _save(self, path: Path) -> bool:
        if saved := self._workspace.attempt(self._workspace.draft.save, path):
            self._profile.add_recent(str(path.absolute()))
            self._workspace.noted.emit(f"Saved {path}", False)
        return saved

    def may_discard(self) -> bool:
        """Whether the draft is saved, or the user lets it go."""
        if not self._workspace.draft.dirty:
            return True
        question = f"Save the changes to {self._workspace.draft.name}?"
        answer = ask(self._window, question, Answer.Save, Answer.Discard)
        return answer == Answer.Discard or (answer == Answer.Save and self.save())

    def export(
        self, title: str, name: str, kinds: Mapping[str, str], write: Callable[[Path], object]
    ) -> None:
        path = ask_where(self._window, title, self._workspace.draft.working_folder / name, kinds)
        if path and self._workspace.attempt(write, path):
            self._workspace.noted.emit(f"Exported {path}", False)

    def export_script(self) -> None:
        draft, seed = self._workspace.draft, self._workspace.session.seed

        def write(path: Path) -> None:
            script = script_for(draft.document, path.absolute().parent, draft.cache, seed)
            write_file(path, script.encode())

        self.export("Export as Python", draft.name.replace("-", "_"), {"Python": ".py"}, write)
