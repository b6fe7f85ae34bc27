"""Processes that compile the later kernels of a graph, while the run compiles the earlier ones.

They start at the first kernel that the cache lacks. Each rehearses the graph's blocks from the last
backwards, and leaves what it compiles in the cache. They are fresh interpreters that import only
the library, so a user's script needs no guard, and the run does not depend on them.
"""

import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from contextlib import suppress
from typing import IO, Any

from numba.core import config
from numba.core.registry import cpu_target

from fiberflow.blocks.kernels.cache import writable_folder
from fiberflow.blocks.kernels.locks import FileLock
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.scheduler.compilation.rehearsal import packed_nodes, rehearse
from fiberflow.flowgraph.scheduler.compilation.watch import WATCH
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.scheduler.resources import available_cores

_MOST = 4
"""More would find little to do: a few long kernels take most of the time."""
_FIRST_WAIT, _LATER_WAIT = 20.0, 5.0
"""Seconds after which one without work leaves."""


class TakenError(BaseException):
    """Another process compiles this kernel, so a rehearsal goes on to the next block."""


def _wanted() -> int:
    text = os.environ.get("FIBERFLOW_COMPILERS", "").strip()
    if text and not text.isdecimal():
        raise FlowgraphError(f"FIBERFLOW_COMPILERS should be a number of processes, not '{text}'")
    return int(text) if text else min(available_cores() - 1, _MOST)


class _Process:
    """Threads talk to it, so that the run never waits for a pipe."""

    def __init__(self) -> None:
        settings = {
            "PYTHONPATH": os.pathsep.join(os.path.abspath(path) for path in sys.path),
            "NUMBA_CACHE_DIR": config.CACHE_DIR and os.path.abspath(config.CACHE_DIR),
            "OPENBLAS_NUM_THREADS": "1",
        }
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
            start_new_session=True,  # Ctrl-C is the run's; this one leaves when its pipe closes
        )
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.listener = threading.Thread(target=self._listen, daemon=True)
        self.listener.start()
        threading.Thread(target=self._tell, daemon=True).start()

    def _tell(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            for message in iter(self.messages.get, None):
                pickle.dump(message, pipe)
                pipe.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        # Unbuffered, since Python cannot shut down while a thread holds a buffer's lock.
        with self._process.stdout as pipe:
            while told := os.read(pipe.fileno(), 4096):
                for index in filter(bytes.isdigit, told.split()):
                    WATCH.mark_ready(int(index))
        self.messages.put(None)
        self._process.wait()


class Compilers:
    """Called under numba's compiler lock. Of all processes that share a cache, one has them."""

    def __init__(self) -> None:
        self.serving = False
        """Whether this process is one of them."""
        self._processes: list[_Process] = []
        self._plan: weakref.ref[Plan] | None = None
        self._has_started = False

    def join_in(self, module: str) -> None:
        """The cache lacks a kernel of this module."""
        if self.serving:
            return
        if not any(process.listener.is_alive() for process in self._processes):
            self._processes = []
        if caller := WATCH.caller():
            plan, index = caller
            is_new = not (self._plan and self._plan() is plan)
            if is_new and (nodes := list(packed_nodes(plan, index + 1))):
                self._start()
                self._send(nodes)
            self._plan = weakref.ref(plan)
            self._send(index)
        elif not self._has_started and module.startswith("fiberflow."):
            self._start()  # a code is being built, and they can load meanwhile

    def _send(self, message: Any) -> None:
        for process in self._processes:
            process.messages.put(message)

    def _start(self) -> None:
        count, folder, self._has_started = _wanted(), writable_folder(__file__), True
        if self._processes or not (count and folder and sys.executable) or hasattr(sys, "frozen"):
            return
        if (lock := FileLock(folder / "compilers.lock")).acquire():
            with suppress(OSError):
                for _ in range(count):
                    self._processes.append(_Process())
            arguments = tuple(self._processes), lock
            threading.Thread(target=_release_after, args=arguments, daemon=True).start()


def _release_after(processes: tuple[_Process, ...], lock: FileLock) -> None:
    for process in processes:
        process.listener.join()
    lock.release()


COMPILERS = Compilers()


class _Orders:
    """The nodes of the latest plan, and the index of the one that the run itself has reached."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self.plans: queue.SimpleQueue[list[tuple[int, bytes]]] = queue.SimpleQueue()
        self.reached = -1
        threading.Thread(target=self._read, args=(pipe,), daemon=True).start()

    def _read(self, pipe: IO[bytes]) -> None:
        try:
            while True:
                if isinstance(message := pickle.load(pipe), int):
                    self.reached = message
                else:
                    self.reached = -1
                    self.plans.put(message)
        finally:
            os._exit(0)


def serve() -> None:
    """The life of one such process."""
    COMPILERS.serving = True
    orders, answers = _Orders(os.fdopen(os.dup(0), "rb")), os.dup(1)
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    cpu_target.target_context.refresh()
    gc.freeze()
    patience = _FIRST_WAIT
    with suppress(queue.Empty):
        while True:
            for index, packed in orders.plans.get(timeout=patience):
                if index <= orders.reached or not orders.plans.empty():
                    break
                with suppress(TakenError):
                    rehearse(packed)
                    os.write(answers, b"%d\n" % index)
            patience = _LATER_WAIT
    os._exit(0)
