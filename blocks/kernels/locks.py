"""Locks between processes, which the system releases when their holder dies."""

import os
import sys
from contextlib import suppress
from errno import EACCES, EAGAIN
from pathlib import Path

if sys.platform == "win32":
    import msvcrt

    def _lock(file: int) -> None:
        msvcrt.locking(file, msvcrt.LK_NBLCK, 1)

    def _unlock(file: int) -> None:
        msvcrt.locking(file, msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _lock(file: int) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _unlock(file: int) -> None:
        fcntl.flock(file, fcntl.LOCK_UN)


class FileLock:
    """It only spares double work, so where a file system has no locks, everyone gets it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: int | None = None

    def acquire(self) -> bool:
        """False, at once, if another holds it."""
        try:
            file = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError:
            return True
        try:
            _lock(file)
        except OSError as error:
            os.close(file)
            return error.errno not in (EACCES, EAGAIN)
        self._file = file
        return True

    def release(self) -> None:
        if (file := self._file) is not None:
            self._file = None
            with suppress(OSError):
                self._path.unlink()
            with suppress(OSError):
                _unlock(file)
            os.close(file)
