"""A graph being edited: its states for undo and redo, and its file."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from fiberflow.flowgraph.core.file_io import write_file
from fiberflow.flowgraph.files.builder import ComponentCache
from fiberflow.flowgraph.files.document import Document, read_document
from fiberflow.flowgraph.files.saving import text_for
from fiberflow.gui.model.editing.tree import editable

_MOST_STATES = 200


@dataclass(frozen=True, eq=False)
class State:
    document: Document
    """Never changed, so that another thread may read it."""
    label: str = ""
    meaning: object = field(default_factory=object)
    """The same in states that differ only in looks, between which a run goes on."""


class Draft:
    """It need not be a graph that can run, and it can be saved all the same."""

    def __init__(
        self, document: Document | None = None, cache: ComponentCache | None = None
    ) -> None:
        document = editable(document or Document())
        self.cache = cache or []
        # Only a shipped graph has an output folder, and it is not ours to overwrite.
        shipped = document.output_folder is not None
        self.path = None if shipped or not document.file else document.folder / document.file.name
        self._on_disk = self._read_disk()
        self._states, self._index = [State(document)], 0
        self._saved = self.state
        self._gesture: object = None

    @property
    def state(self) -> State:
        return self._states[self._index]

    @property
    def document(self) -> Document:
        return self.state.document

    @property
    def name(self) -> str:
        file = self.path or self.document.file
        return file.stem if file else "untitled"

    @property
    def dirty(self) -> bool:
        return self.state is not self._saved

    @property
    def undo_label(self) -> str:
        return self.state.label if self._index else ""

    @property
    def redo_label(self) -> str:
        return self._states[self._index + 1].label if self._index + 1 < len(self._states) else ""

    def change(
        self,
        label: str,
        edit: Callable[[Document], object],
        *,
        gesture: object = None,
        looks_only: bool = False,
    ) -> None:
        """If `edit` raises, nothing changes. The changes of one `gesture` are undone as one."""
        document = self.document.copy()
        edit(document)
        state = State(document, label, self.state.meaning if looks_only else object())
        kept = self._index + (gesture is None or gesture != self._gesture)
        self._states = [*self._states[:kept], state][-_MOST_STATES:]
        self._index, self._gesture = len(self._states) - 1, gesture

    def undo(self) -> None:
        self._index, self._gesture = max(self._index - 1, 0), None

    def redo(self) -> None:
        self._index, self._gesture = min(self._index + 1, len(self._states) - 1), None

    def text(self, folder: Path) -> str:
        return text_for(self.document, folder, self.cache)

    @property
    def working_folder(self) -> Path:
        """Where file dialogs start."""
        return self.path.parent if self.path else Path.cwd()

    def _read_disk(self) -> bytes | None:
        try:
            return self.path.read_bytes() if self.path and self.path.is_file() else None
        except OSError:
            return None

    def changed_on_disk(self) -> bool:
        """Whether another program has written the file since it was opened or saved here."""
        return self._read_disk() not in (None, self._on_disk)

    def save(self, path: Path) -> None:
        path = path.absolute()
        content = self.text(path.parent).encode()
        write_file(path, content)
        self.path, self._on_disk = path, content
        if (self.document.folder, self.document.output_folder) != (path.parent, None):
            # From now on, a path that is typed starts in the new folder.
            self._states[self._index] = replace(self.state, document=editable(read_document(path)))
        self._saved, self._gesture = self.state, None
