"""Reads users' text files, and writes files so that a failure leaves the old one whole."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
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


def check_writable(path: Path) -> None:
    """Refuse now what would fail after a long run."""
    if path.is_dir():
        raise FlowgraphError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise FlowgraphError(f"cannot write {path}: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise FlowgraphError(f"cannot write {path}: permission denied")
