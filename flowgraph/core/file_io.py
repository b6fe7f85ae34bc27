"""Reads users' text files, and writes files so that a failure leaves the old one whole."""

import codecs
import csv
import hashlib
import io
import os
import re
import secrets
import shutil
import stat
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning, Place

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


MOST_TEXT = 2**28
"""The bytes of a text file that is read whole."""


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot be read: {error.strerror or error}"
        raise FlowgraphError(cause, place=Place(path)) from None


def read_bytes(path: Path, most: int = MOST_TEXT) -> bytes:
    with reading(path), path.open("rb") as file:
        # `read` reserves all that it is asked for, and a pipe does not tell its size.
        size = os.fstat(file.fileno()).st_size
        parts = [file.read(size)] if size <= most else []
        while size <= most and (part := file.read(2**20)):
            parts.append(part)
            size += len(part)
        if size > most:
            raise FlowgraphError(f"is larger than the limit of {most >> 20} MB", place=Place(path))
        return b"".join(parts)


def encoding_of(head: bytes, path: Path) -> str:
    """By a byte-order mark, or by the zeros that UTF-16 puts beside every plain letter."""
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if b"\0" not in head[:4096]:
        return "utf-8-sig"
    even, odd = (head[start:4096:2].count(0) / max(len(head[start:4096:2]), 1) for start in (0, 1))
    if max(even, odd) > 0.7 and min(even, odd) < 0.05:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise FlowgraphError("is not a text file, or is in an unknown format", place=Place(path))


def read_text(path: Path, *, numbers_only: bool = False, most: int = MOST_TEXT) -> str:
    """With plain line ends and plain spaces.

    A code page cannot be told from its bytes. It is read as Western European, with a warning
    unless only the file's numbers matter.
    """
    data = read_bytes(path, most)
    try:
        text = data.decode(encoding := encoding_of(data, path))
    except UnicodeDecodeError as error:
        place = Place(path, data.count(b"\n", 0, error.start) + 1)
        if encoding != "utf-8-sig":
            raise FlowgraphError(f"is damaged {encoding.upper()}", place=place) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
        if not numbers_only:
            message = (
                f"{place}: the byte 0x{error.object[error.start]:02x} is not UTF-8, so the file "
                "is read "
                "as Windows-1252; if letters look wrong, save it as UTF-8"
            )
            warnings.warn(message, FlowgraphWarning, stacklevel=2)
    if "\0" in text:
        raise FlowgraphError("is not a text file; save it as UTF-8", place=Place(path))
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    for space in "\u00a0\u2009\u202f":
        text = text.replace(space, " ")
    return text.replace("\ufeff", "").removesuffix("\x1a")


def same_file(one: Path, other: Path) -> bool:
    """Through links of either kind."""
    return one.resolve() == other.resolve() or (
        one.exists() and other.exists() and one.samefile(other)
    )


def check_no_input(output: Path, inputs: Iterable[Path]) -> None:
    if any(same_file(output, path) for path in inputs):
        raise FlowgraphError(f"writing {output} would replace an input; choose another name")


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
            self._file: BinaryIO = self._draft.open("wb" if self._direct else "w+b")

    def __enter__(self) -> BinaryIO:
        return self._file

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.close(commit=error is None)
        if isinstance(error, OSError):
            raise FlowgraphError(f"cannot write {self._given}: {error.strerror or error}") from None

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
    with Replacement(path) as file:
        file.write(data)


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
    with reading(path):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise FlowgraphError("cannot be read twice: it is no plain file", place=Place(path))
        return _digest(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=64)
def _digest(path: Path, *version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
