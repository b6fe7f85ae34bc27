"""Keeps a copy of a window's unsaved work, and finds the copies of windows that were killed."""

import json
import secrets
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from PySide6.QtCore import QLockFile

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.file_io import make_folder, write_file
from fiberflow.flowgraph.files.builder import ComponentCache
from fiberflow.flowgraph.files.document import Document
from fiberflow.flowgraph.files.saving import text_for
from fiberflow.gui.model.editing.draft import Draft

_FORMAT = 1
_SECONDS_BETWEEN = 1.0


@dataclass(frozen=True)
class Unsaved:
    name: str
    folder: str
    """Where the paths in `text` start."""
    path: str | None
    """The graph's own file, if it has one."""
    on_disk: str | None = None
    """The digest of that file as the window knew it."""
    text: str | None = None
    """Of the graph. There is none while a file that cannot be read is being corrected."""
    typed: str | None = None
    """What stood in the text editor, and had not been applied."""
    time: float = 0.0


def _lock_of(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # it holds for as long as its process lives
    return lock


class Recovery:
    """Copies are written on a thread, since a graph's text can take long to make."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / f"{secrets.token_hex(8)}.json"
        self._lock = _lock_of(self._file)
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self._kept: object = None
        self._due = 0.0

    def follow(self, draft: Draft, typed: str | None, broken: Path | None) -> None:
        """`typed` is the text editor's, of the draft or a `broken` file. Raises if a copy fails."""
        if self._writing:
            if not self._writing.done():
                return
            written, self._writing = self._writing, None
            written.result()
        at_risk = (draft.state, draft.path, typed) if draft.dirty or typed is not None else None
        if at_risk == self._kept or (at_risk and time.monotonic() < self._due):
            return
        self._kept, self._due = at_risk, time.monotonic() + _SECONDS_BETWEEN
        if not at_risk:
            self._writing = self._writer.submit(self._forget)
        elif broken:
            unsaved = Unsaved(broken.stem, str(broken.parent), str(broken), typed=typed)
            self._writing = self._writer.submit(self._write, unsaved, None, [])
        else:
            folder = draft.working_folder if typed is None else draft.document.folder
            path = str(draft.path) if draft.path else None
            unsaved = Unsaved(draft.name, str(folder), path, draft.on_disk, typed=typed)
            self._writing = self._writer.submit(self._write, unsaved, draft.document, draft.cache)

    def _write(self, unsaved: Unsaved, document: Document | None, cache: ComponentCache) -> None:
        if document:
            try:
                text = text_for(document, Path(unsaved.folder), cache)
            except FlowgraphError:  # all but a program's own objects can still be kept
                text = text_for(document, Path(unsaved.folder), cache, strict=False)
            unsaved = replace(unsaved, text=text)
        make_folder(self._file.parent)
        self._lock.tryLock(0)
        record = {"format": _FORMAT, **asdict(replace(unsaved, time=time.time()))}
        write_file(self._file, json.dumps(record).encode())

    def _forget(self) -> None:
        with suppress(OSError):
            self._file.unlink(missing_ok=True)

    def orphans(self) -> dict[Path, Unsaved]:
        """The copies whose windows are gone, with the latest first."""
        found = {}
        for file in self._file.parent.glob("*.json"):
            if file != self._file and (lock := _lock_of(file)).tryLock(0):
                with suppress(OSError, ValueError, TypeError, AttributeError):
                    record = json.loads(file.read_bytes())
                    if record.pop("format", None) == _FORMAT:
                        found[file] = Unsaved(**record)
                lock.unlock()
        return dict(sorted(found.items(), key=lambda item: -item[1].time))

    def adopt(self, orphan: Path) -> None:
        """It becomes this window's copy, so the work is on the disk at every moment."""
        self._writer.submit(self._lock.tryLock, 0).result()
        with suppress(OSError):
            orphan.replace(self._file)
        self._kept = orphan

    def close(self, *, keep: bool) -> None:
        self._writer.shutdown()
        if not keep:
            self._forget()
        self._lock.unlock()
