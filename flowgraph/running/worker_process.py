"""What a worker process does: reads orders from one pipe, and writes replies to another."""

import ctypes
import io
import os
import pickle
import queue
import signal
import sys
import threading
import warnings
from contextlib import redirect_stdout, suppress
from typing import IO, Any, NamedTuple

from fiberflow.flowgraph.running.packing import Unpacked, refusal

GREETING = b"fiberflow worker ready\n"
_PR_SET_PDEATHSIG = 1


class Reply(NamedTuple):
    packed: bytes
    printed: str
    warned: list[bytes]
    """The arguments of `warnings.warn_explicit`, pickled."""


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


class _Assignment:
    """A job, which is unpacked when its first shard is due."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._unpacked: Unpacked | None = None
        self._wanted = True

    def drop(self) -> None:
        self._wanted = False
        if self._unpacked:
            self._unpacked.job.wanted = False

    def run(self, index: int, gate: threading.Event) -> bytes:
        if self._unpacked is None:
            try:
                self._unpacked, self._data = Unpacked(self._data), b""
            except Exception as error:
                return refusal(f"a worker cannot unpickle it: {type(error).__name__}: {error}")
        job = self._unpacked.job
        job.gate = gate
        if not self._wanted:
            job.wanted = False
        return self._unpacked.reply(job.attempt(index))


_Shards = queue.SimpleQueue[tuple[_Assignment, int] | None]


def _obey(orders: IO[bytes], shards: _Shards, gate: threading.Event) -> None:
    """The pipe closes when the parent ends, however it does."""
    jobs: dict[int, _Assignment] = {}
    try:
        while True:
            match pickle.load(orders):
                case "job", number, data:
                    jobs[number] = _Assignment(data)
                case "shard", number, index:
                    shards.put((jobs[number], index))
                case "drop", number:
                    jobs.pop(number).drop()
                case "hold", True:
                    gate.clear()
                case "hold", False:
                    gate.set()
                case "filters", filters:
                    warnings.resetwarnings()
                    warnings.filters[:] = filters  # type: ignore[index]
                case ("leave",):
                    shards.put(None)
    finally:
        os._exit(1)


def _portable(message: Warning | str, category: type[Warning], *place: Any) -> bytes:
    with suppress(Exception):
        pickle.loads(packed := pickle.dumps((message, category, *place)))
        return packed
    return pickle.dumps((str(message), UserWarning, *place))


def serve() -> None:
    if sys.platform == "linux":  # even if a block never lets the other thread see the pipe close
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    # Blocks and libraries must not reach the pipes.
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(nothing := os.open(os.devnull, os.O_RDWR), 0)
    os.dup2(2 if sys.stderr else nothing, 1)
    shards, gate, warned = _Shards(), threading.Event(), list[bytes]()

    def keep(message: Any, category: Any, filename: str, lineno: int, *_: Any, **__: Any) -> None:
        warned.append(_portable(message, category, filename, lineno))

    warnings.showwarning = keep
    threading.Thread(target=_obey, args=(orders, shards, gate), daemon=True).start()
    try:
        replies.write(GREETING)
        replies.flush()
        for assignment, index in iter(shards.get, None):
            with redirect_stdout(io.StringIO()) as printed:
                packed = assignment.run(index, gate)
            send(replies, Reply(packed, printed.getvalue(), warned))
            warned.clear()
    except BrokenPipeError:
        pass
    os._exit(0)
