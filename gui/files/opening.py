"""Brings a graph into the window: from a file, for a recording, or after a kill."""

import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.file_io import read_text
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.files.document import parse_document
from fiberflow.flowgraph.files.limits import MOST_BYTES
from fiberflow.flowgraph.graph import find_document
from fiberflow.gui.editor.dialogs import TextDialog
from fiberflow.gui.file_dialogs import choose
from fiberflow.gui.files.receiver_dialog import ReceiverDialog
from fiberflow.gui.files.receivers import is_recording, offer_for
from fiberflow.gui.files.recovery import Recovery, Unsaved
from fiberflow.gui.files.saving import Saving
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.profile import Profile
from fiberflow.gui.workspace import Workspace

_RECORDINGS = "*.npy *.npz *.mat *.h5 *.hdf5 *.csv *.txt *.dat *.bin *.wfm *.trc *.sigmf*"
_KINDS = (
    f"Graphs and recordings (*.yaml *.yml {_RECORDINGS});;Graphs (*.yaml *.yml);;"
    f"Recordings ({_RECORDINGS});;All files (*)"
)


class Opening:
    """If a graph cannot be opened, the present one stays."""

    def __init__(
        self,
        window: QWidget,
        workspace: Workspace,
        profile: Profile,
        saving: Saving,
        load: Callable[[Draft], None],
    ) -> None:
        self._window, self._workspace, self._profile = window, workspace, profile
        self._may_discard, self._load = saving.may_discard, load
        self.recovery = Recovery(profile.recovery_folder)
        self._editing: TextDialog | None = None
        self._broken: Path | None = None
        self._list_as_recent(workspace.draft)

    def new(self) -> None:
        if self._may_discard():
            self._load(Draft())

    def ask_and_open(self) -> None:
        folder = str(self._workspace.draft.working_folder)
        self.open(QFileDialog.getOpenFileName(self._window, "Open", folder, _KINDS)[0])

    def open(self, graph: str | Path) -> None:
        """A graph file, a shipped graph, or a recording."""
        if graph and is_recording(Path(graph)):
            self._workspace.attempt(self._offer_receiver, Path(graph).absolute())
        elif graph:
            self._workspace.attempt(self._open_graph, graph)

    def _open_graph(self, graph: str | Path) -> None:
        try:
            draft = Draft(find_document(graph))
        except FlowgraphError:
            if not Path(graph).is_file():
                raise
            text = read_text(path := Path(graph).absolute(), most=MOST_BYTES)
            if self._may_discard() and not self._offer_recovery(path):
                self._correct(path, text)
            return
        if self._may_discard():
            self._load(Draft(find_document(graph)) if draft.changed_on_disk() else draft)
            self._list_as_recent(draft)
            if draft.path:
                self._offer_recovery(draft.path)

    def _offer_receiver(self, path: Path) -> None:
        dialog = ReceiverDialog(self._window, offer_for(path))
        if dialog.exec() and self._may_discard():
            self._load(Draft.unsaved(dialog.document))
            self._workspace.session.run_when_ready = True
        dialog.deleteLater()

    def _list_as_recent(self, draft: Draft) -> None:
        names = (name for name, file in shipped_graphs().items() if file == draft.document.file)
        if graph := draft.path or next(names, None):
            self._profile.add_recent(str(graph))

    def list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for number, graph in enumerate(self._profile.recent, 1):
            path = Path(graph)
            text = f"{path.name}  ({path.parent})" if path.is_absolute() else f"{graph}  (gallery)"
            action = menu.addAction(f"&{number % 10}  {text.replace('&', '&&')}")
            action.triggered.connect(lambda *_, graph=graph: self.open(graph))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)

    def edit_text(self, typed: str | None = None) -> None:
        """The draft's text, or what had been `typed` in its place."""
        draft, editor = self._workspace.draft, self._workspace.editor

        def edit() -> None:
            text = draft.text(draft.document.folder)

            def take(new: str) -> None:
                if new != text:
                    editor.rewrite(new)

            self._run(TextDialog(self._window, "Edit as text", text, take), typed)

        self._workspace.attempt(edit)

    def _correct(self, path: Path, text: str, typed: str | None = None) -> None:
        """The file itself changes only when the corrected graph is saved."""

        def take(corrected: str) -> None:
            draft.replace_unread(parse_document(corrected, path))
            self._load(draft)
            self._list_as_recent(draft)

        draft = Draft.unsaved(None, path)
        dialog = TextDialog(self._window, f"Correct {path.name}", text, take)
        self._broken = path
        try:
            parse_document(text if typed is None else typed, path)
        except FlowgraphError as error:
            accepted = self._run(dialog, typed, error)
            if not accepted and typed is None:
                raise
        else:
            self._run(dialog, typed)
        finally:
            self._broken = None

    def _run(
        self, dialog: TextDialog, typed: str | None, error: FlowgraphError | None = None
    ) -> bool:
        if typed is not None:
            dialog.page.setPlainText(typed)
        if error:
            dialog.complain(error)
        self._editing = dialog
        accepted = bool(dialog.exec())
        self._editing = None
        dialog.deleteLater()
        return accepted

    def keep_a_copy(self) -> None:
        """Of whatever a kill would lose."""
        typed = self._editing.typed if self._editing else None
        try:
            self.recovery.follow(self._workspace.draft, typed, self._broken if typed else None)
        except Exception as error:
            self._workspace.noted.emit(f"No copy is kept for recovery: {error}", False)

    def recover(self) -> None:
        """Asks about each copy in turn, until one is taken."""
        if not self.recovery.orphans():
            self._workspace.noted.emit("There is no unsaved work to recover", False)
        self._offer_recovery(None)

    def begin(self, graph: Path | None, *, ask: bool) -> None:
        """When the window first shows. `graph` is a file that could not be read beforehand."""
        if graph:
            self.open(graph)
        elif ask:
            own = self._workspace.draft.path
            self._offer_recovery(own if own and self._orphans(own) else None)
        if self.recovery.orphans():
            self._workspace.noted.emit("File ▸ Recover unsaved work has something for you", False)

    def _orphans(self, path: Path | None) -> dict[Path, Unsaved]:
        """Those of one file, or all."""
        return {
            file: unsaved
            for file, unsaved in self.recovery.orphans().items()
            if not path or (unsaved.path and Path(unsaved.path).resolve() == path.resolve())
        }

    def _offer_recovery(self, path: Path | None) -> bool:
        for file, unsaved in self._orphans(path).items():
            when = time.strftime("%Y-%m-%d %H:%M", time.localtime(unsaved.time))
            question = (
                f"A window ended with unsaved changes to {unsaved.path or unsaved.name}, "
                f"made at {when}. Recover them?"
            )
            answer = choose(self._window, question, "Recover", "Discard", "Later")
            if answer == "Discard":
                file.unlink(missing_ok=True)
            elif answer == "Recover":
                return self._may_discard() and self._workspace.attempt(self._restore, file, unsaved)
            elif not answer:
                break
        return False

    def _restore(self, file: Path, unsaved: Unsaved) -> None:
        path = Path(unsaved.path) if unsaved.path else None
        if unsaved.text is not None:
            document = parse_document(unsaved.text, Path(unsaved.folder, f"{unsaved.name}.yaml"))
            self._load(draft := Draft.unsaved(document, path))
            draft.on_disk = unsaved.on_disk
            self.recovery.adopt(file)
            if unsaved.typed is not None:
                self.edit_text(unsaved.typed)
        elif path:
            self.recovery.adopt(file)
            self._correct(path, "", unsaved.typed)
