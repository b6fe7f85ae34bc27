"""A graph being edited: its states for undo and redo, and its file."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from fiberflow.flowgraph.core.file_io import write_file
from fiberflow.flowgraph.files.builder import ComponentCache
from fiberflow.flowgraph.files.document import Document, read_document
from fiberflow.flowgraph.files.saving import text_for
from fiberflow.gui.model.editing.tree import editable

_MOST_STATES = 200


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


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
        self.on_disk = self._read_disk()
        """The digest of the file, as it was last read or written here."""
        self._states, self._index = [State(document)], 0
        self._saved: State | None = self.state
        self._gesture: object = None

    @classmethod
    def unsaved(cls, document: Document | None, path: Path | None = None) -> Self:
        """Of a graph that no file holds as it is. Save writes it to `path`, or asks where."""
        draft = cls(document)
        draft.path, draft._saved = path, None
        draft.on_disk = draft._read_disk()
        return draft

    def replace_unread(self, document: Document) -> None:
        """Start afresh from the corrected text of a file that could not be read."""
        self._states, self._index = [State(editable(document))], 0

    def mark_unsaved(self) -> None:
        self._saved = None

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

    def _read_disk(self) -> str | None:
        try:
            return _digest(self.path.read_bytes()) if self.path and self.path.is_file() else None
        except OSError:
            return None

    def changed_on_disk(self) -> bool:
        """Whether another program has written the file since it was opened or saved here."""
        return self._read_disk() not in (None, self.on_disk)

    def gone_from_disk(self) -> bool:
        return self.on_disk is not None and self._read_disk() is None

    def reload(self) -> None:
        """Take the file as it is now, in a step that can be undone."""
        assert self.path
        on_disk, read = self._read_disk(), editable(read_document(self.path))
        self.change("reload", lambda document: vars(document).update(vars(read)))
        self.on_disk, self._saved = on_disk, self.state

    def save(self, path: Path) -> None:
        path = path.absolute()
        content = self.text(path.parent).encode()
        write_file(path, content)
        self.path, self.on_disk = path, _digest(content)
        if (self.document.folder, self.document.output_folder) != (path.parent, None):
            # From now on, a path that is typed starts in the new folder.
            self._states[self._index] = replace(self.state, document=editable(read_document(path)))
        self._saved, self._gesture = self.state, None
