"""What a store needs on a cluster: an orderly end on SIGTERM, and a stand-in for file locks."""

import errno
import os
import signal
import socket
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from fiberflow.flowgraph.core.errors import FlowgraphError, Place


class Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds a sweep as Ctrl-C does."""


class DeferredTermination:
    """Lets SIGTERM end the process only after the block has unwound.

    A program that handles or ignores the signal keeps doing so.
    """

    def __init__(self, last_words: str) -> None:
        self._last_words, self._process = last_words, os.getpid()
        self._installed = self._received = False
        self.interrupts = True
        """If false, the signal waits for the end of the block."""

    def __enter__(self) -> Self:
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            signal.signal(signal.SIGTERM, self._receive)
            self._installed = True
        return self

    def _receive(self, *_: object) -> None:
        if os.getpid() != self._process:  # a forked child inherits the handler
            _terminate()
        # A batch system may signal both the job and its process group.
        if not self._received:
            self._received = True
            self.check()

    def check(self) -> None:
        """Python drops what a handler raises inside a finalizer or a callback, so loops ask too."""
        if self._received and self.interrupts:
            raise Terminated

    def __exit__(self, *raised: object) -> None:
        if self._installed and signal.getsignal(signal.SIGTERM) == self._receive:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if self._received:
            with suppress(OSError, ValueError):
                print(self._last_words, file=sys.stderr, flush=True)
                print(end="", flush=True)
            _terminate()


def _terminate() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.raise_signal(signal.SIGTERM)
    sys.exit(128 + signal.SIGTERM)  # a container's first process survives that


def lacks_locks(path: Path) -> bool:
    """As do Lustre mounted without `flock`, and NFS without its lock service."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        with ExitStack() as stack:
            # Closing a file drops all of this process's locks on it, so try another if possible.
            if os.access(path.parent, os.W_OK):
                probe = stack.enter_context(tempfile.TemporaryFile(dir=path.parent)).fileno()
            else:
                probe = stack.enter_context(path.open("rb")).fileno()
            fcntl.lockf(probe, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)
    return False


class LockFolder:
    """A folder beside a file, with one entry that names the process which uses the file.

    Making a folder and renaming an entry are atomic on network file systems too.
    """

    def __init__(self, guarded: Path) -> None:
        self._guarded = guarded
        self.path = guarded.with_name(f"{guarded.name}.lock")
        self._own = self.path / f"{os.getpid()}@{socket.gethostname()}"

    def __enter__(self) -> Self:
        try:
            try:
                self.path.mkdir()
            except FileExistsError:
                self._take_over()
            else:
                self._own.touch()
        except OSError as error:
            cause = f"cannot be locked, since {self.path} cannot be written: {error.strerror}"
            raise FlowgraphError(cause, place=Place(self._guarded)) from None
        return self

    def _take_over(self) -> None:
        """Only from a process that is known to have ended: a silent one may just be suspended."""
        holder = ""
        with suppress(FileNotFoundError):
            for entry in self.path.glob("*@*"):
                process, _, host = entry.name.partition("@")
                holder = f" (process {process} on {host})"
                if host == socket.gethostname() and process.isdigit() and _ended(int(process)):
                    entry.rename(self._own)
                    return
        raise FlowgraphError(
            f"is in use by another sweep{holder}; wait for it, or choose another folder. If that "
            f"sweep was killed, remove the folder {self.path}, which stands in for the locks that "
            "its file system lacks",
            place=Place(self._guarded),
        )

    def __exit__(self, *raised: object) -> None:
        with suppress(OSError):
            self._own.unlink()
            self.path.rmdir()


def _ended(process: int) -> bool:
    if sys.platform == "win32":  # where signal 0 is Ctrl-C
        return False
    try:
        os.kill(process, 0)
    except OSError as error:
        return error.errno == errno.ESRCH
    return False
