"""Runs shards in processes of this machine, and replaces those that die.

Each is a fresh interpreter on every system: nothing is forked, and no script is imported again.
"""

import itertools
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.running.packing import Parcel, UnsendableError
from fiberflow.flowgraph.running.worker_process import GREETING, Reply, send
from fiberflow.flowgraph.running.workers import Deliveries, Job, QueuedPool
from fiberflow.flowgraph.scheduler.shard import Outcome

_ATTEMPTS = 3
"""The workers that may die in one shard before it fails."""
_PATIENCE = 5.0
"""Seconds for the present batch, once the pool closes."""
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from fiberflow.flowgraph.running.worker_process import serve; serve()"
)
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


@dataclass(eq=False)
class _Order:
    job: Job
    index: int
    number: int
    parcel: Parcel
    deaths: int = 0


@dataclass(eq=False)
class _Worker:
    process: subprocess.Popen[bytes]
    ready: bool = False
    orders: deque[_Order] = field(default_factory=deque)
    """The first is running."""
    jobs: set[int] = field(default_factory=set)

    def tell(self, *message: object) -> None:
        with suppress(OSError, ValueError):  # its own thread will see that it has died
            send(self.process.stdin, message)  # type: ignore[arg-type]


def _spawn() -> subprocess.Popen[bytes]:
    """In a group of its own, so that Ctrl-C reaches the parent alone."""
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_ONE_THREAD | dict(os.environ),
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _ending(status: int) -> str:
    if status >= 0:
        return f"with the exit status {status}"
    name = next((one.name for one in signal.Signals if one == -status), f"signal {-status}")
    return f"by {name}" + ", as when memory runs out" * (name == "SIGKILL")


def _filters() -> list[Any]:
    """The program's filters of warnings, for the categories that every worker knows."""
    known = "builtins", "fiberflow", "numpy", "scipy"
    return [one for one in warnings.filters if one[2].__module__.partition(".")[0] in known]


class ProcessPool(QueuedPool):
    """A thread tends each process. A second shard waits at each, so that none waits for orders."""

    def __init__(self, workers: int, delivered: Deliveries | None = None) -> None:
        super().__init__(delivered)
        self.size = workers
        self._lock = threading.RLock()
        self._workers: list[_Worker] = []
        self._waiting: deque[_Order] = deque()
        self._parcels: dict[Job, tuple[int, Parcel]] = {}
        self._numbers = itertools.count()
        self._held = self._closed = False
        self._tended, self._no_start = workers, ""
        self._warned: dict[Any, Any] = {}
        self._threads = [
            threading.Thread(target=self._tend, name=f"fiberflow-process-{index}", daemon=True)
            for index in range(workers)
        ]
        for thread in self._threads:
            thread.start()

    @property
    def started(self) -> bool:
        """Whether every process that can start has done so."""
        with self._lock:
            return 0 < self._tended <= sum(worker.ready for worker in self._workers)

    def capacity(self) -> int:
        return 2 * self.size

    def submit(self, job: Job, index: int) -> None:
        """Raises if the job cannot be pickled."""
        if job not in self._parcels:
            self._parcels[job] = next(self._numbers), Parcel(job.portable()).checked()
        with self._lock:
            self._waiting.append(_Order(job, index, *self._parcels[job]))
            self._dispatch()

    def _dispatch(self) -> None:
        while self._waiting:
            order = self._waiting[0]
            ready = (worker for worker in self._workers if worker.ready)
            worker = min(ready, key=lambda worker: len(worker.orders), default=None)
            if not order.job.wanted:
                self._deliver(order, Outcome())
            elif not self._tended:
                self._deliver(order, UnsendableError(f"no process starts: {self._no_start}"))
            elif worker is None or len(worker.orders) >= (1 if order.job.plan.single_shard else 2):
                return
            else:
                worker.orders.append(order)
                if order.number not in worker.jobs:
                    worker.jobs.add(order.number)
                    worker.tell("job", order.number, order.parcel.data)
                worker.tell("shard", order.number, order.index)
            self._waiting.popleft()

    def _deliver(self, order: _Order, result: Outcome | Exception) -> None:
        self._delivered.put((order.job, order.index, result))

    def _tend(self) -> None:
        failures = 0
        while failures < _ATTEMPTS and not self._closed:
            try:
                worker = _Worker(_spawn())
            except OSError as error:
                self._no_start = str(error)
                break
            with self._lock:
                self._workers.append(worker)
            try:
                with suppress(EOFError, OSError, pickle.UnpicklingError):
                    self._listen(worker)
            finally:
                self._bury(worker)
            failures = 0 if worker.ready else failures + 1
            self._no_start = f"{sys.executable} ends {_ending(worker.process.returncode)}"
        with self._lock:
            self._tended -= 1
            self._dispatch()

    def _listen(self, worker: _Worker) -> None:
        replies = worker.process.stdout
        if self._closed or not (replies and any(line.endswith(GREETING) for line in replies)):
            return
        with self._lock:
            if self._closed:
                return
            worker.ready = True
            worker.tell("filters", _filters())
            worker.tell("hold", self._held)
            self._dispatch()
        while True:
            reply = pickle.load(replies)
            with self._lock:
                order = worker.orders.popleft()
                self._dispatch()
            self._deliver(order, self._read(order, reply))

    def _read(self, order: _Order, reply: Reply) -> Outcome | Exception:
        """What a block printed, and Python's warnings, appear here as they would from a thread."""
        try:
            if reply.printed:
                print(reply.printed, end="")
            for warning in reply.warned:
                message, category, filename, line = pickle.loads(warning)
                warnings.warn_explicit(message, category, filename, line, registry=self._warned)
        except Exception as error:
            return error
        return order.parcel.read_reply(reply.packed)

    def _bury(self, worker: _Worker) -> None:
        """Its shards go to the others. Only the one that was running is a suspect."""
        process = worker.process
        if not self._closed:
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
        process.kill()
        ending = _ending(process.wait())
        with self._lock:
            self._workers.remove(worker)
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()
            if worker.orders:
                worker.orders[0].deaths += 1
                if worker.orders[0].deaths == _ATTEMPTS:
                    order = worker.orders.popleft()
                    cause = f"{_ATTEMPTS} worker processes in turn died in shard {order.index}"
                    self._deliver(order, FlowgraphError(f"{cause}, the last {ending}"))
            self._waiting.extendleft(reversed(worker.orders))
            self._dispatch()

    def hold(self, held: bool) -> None:
        with self._lock:
            self._held = held and not self._closed
            for worker in self._workers:
                if worker.ready:
                    worker.tell("hold", self._held)

    def drop(self, job: Job) -> None:
        super().drop(job)
        number, _ = self._parcels.pop(job, (-1, None))
        with self._lock:
            for worker in self._workers:
                if number in worker.jobs:
                    worker.jobs.remove(number)
                    worker.tell("drop", number)
            self._dispatch()

    def close(self) -> None:
        """Workers leave after their present batch, so that blocks can finish, or are killed."""
        try:
            with self._lock:
                self._closed = True
                for job in list(self._parcels):
                    self.drop(job)
                self.hold(False)
                for worker in self._workers:
                    if worker.ready:
                        worker.tell("leave")
                    else:
                        worker.process.kill()
            deadline = time.monotonic() + _PATIENCE
            for thread in self._threads:
                thread.join(max(deadline - time.monotonic(), 0))
        finally:
            for worker in list(self._workers):
                worker.process.kill()
        for thread in self._threads:
            thread.join(_PATIENCE)
