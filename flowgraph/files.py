"""Reads users' text files, and writes files so that a failure leaves the old one whole."""

import codecs
import csv
import hashlib
import io
import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from fiberflow.flowgraph.errors import FlowgraphError, Place

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise FlowgraphError(f"cannot be read: {error.strerror}", place=Place(path)) from None


def read_text(path: Path, *, numbers_only: bool = False) -> str:
    """UTF-8, or what a byte-order mark says, with plain line ends and plain spaces.

    A code page cannot be told from its bytes. It is refused, unless only the file's numbers matter.
    """
    data = read_bytes(path)
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding, "replace" if numbers_only else "strict")
    except UnicodeDecodeError as error:
        place = Place(path, data.count(b"\n", 0, error.start) + 1)
        cause = f"the byte 0x{data[error.start]:02x} is not UTF-8; save the file as UTF-8"
        raise FlowgraphError(cause, place=place) from None
    if "\0" in text:
        raise FlowgraphError("is not a text file; save it as UTF-8", place=Place(path))
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


class Replacement:
    """A file that takes the place of `path` only when it is committed."""

    def __init__(self, path: Path) -> None:
        self._given = path
        # A device or a pipe cannot be replaced.
        self._direct = path.exists() and not path.is_file()
        self._path = path if self._direct else path.resolve()
        draft = self._path.with_name(f".{self._path.name[:100]}.{secrets.token_hex(4)}.part")
        self._draft = path if self._direct else draft
        with self._explained():
            self._file: BinaryIO = self._draft.open("wb")

    def write(self, data: bytes) -> None:
        with self._explained():
            self._file.write(data)

    def close(self, commit: bool) -> None:
        with self._explained():
            try:
                with self._file:
                    if commit and not self._direct:
                        self._file.flush()
                        os.fsync(self._file.fileno())
                if commit and not self._direct:
                    if self._path.exists():
                        shutil.copymode(self._path, self._draft)
                    self._draft.replace(self._path)
            finally:
                if not self._direct:
                    self._draft.unlink(missing_ok=True)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise FlowgraphError(f"cannot write {self._given}: {error.strerror}") from None


def write_file(path: Path, data: bytes) -> None:
    replacement, written = Replacement(path), False
    try:
        replacement.write(data)
        written = True
    finally:
        replacement.close(written)


def write_table(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """As CSV."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    write_file(path, text.getvalue().encode())


def _cell(value: object) -> object:
    """A spreadsheet would run a text that starts like a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FlowgraphError(f"cannot make the folder {path}: {error.strerror}") from None


def check_writable(path: Path) -> None:
    """Refuse now what would fail after a long run."""
    if path.is_dir():
        raise FlowgraphError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise FlowgraphError(f"cannot write {path}: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise FlowgraphError(f"cannot write {path}: permission denied")


def digest(path: Path) -> str:
    """Of a file's content."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise FlowgraphError("cannot be read twice: it is no plain file", place=Place(path))
        return _digest(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise FlowgraphError(f"cannot be read: {error.strerror}", place=Place(path)) from None


@lru_cache(maxsize=64)
def _digest(path: Path, *version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
