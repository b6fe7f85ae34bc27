"""The workers of this machine: threads or processes, and as many as its memory holds."""

import hashlib
import math
import threading
import time
import warnings
from collections.abc import Callable

from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.lifecycle import runs_foreign_code, walk
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.running.packing import Parcel, UnsendableError
from fiberflow.flowgraph.running.processes import ProcessPool
from fiberflow.flowgraph.running.workers import Delivery, Job, QueuedPool, ThreadPool
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.scheduler.resources import available_memory
from fiberflow.flowgraph.scheduler.shard import Outcome

MANY_WORKERS = 8
"""Fewer threads seldom wait for the interpreter lock."""
SECONDS_ON_THREADS = 3.0
"""From the first shard's end, by when the kernels are compiled, until processes are started."""
SECONDS_TO_REPAY = 10.0
"""What must be left of a run then."""
PROCESS_MEMORY = 300 * 2**20
"""Of an interpreter with numpy, numba and the kernels."""


def check_choice(processes: object) -> None:
    if processes is not None and not isinstance(processes, bool):
        cause = f"should be True or False, not {processes!r}; their number is 'workers'"
        raise FlowgraphError(cause, parameter="processes")


def _fitting(plan: Plan, processes: bool | None) -> int:
    each = plan.memory + (PROCESS_MEMORY if processes else 0)
    return max(int(available_memory() // max(each, 1)), 1)


def warn_of_memory(plan: Plan, workers: int | None, processes: bool | None) -> None:
    """If fewer workers will run than were asked for."""
    if workers and not plan.single_shard and (fitting := _fitting(plan, processes)) < workers:
        cause = (
            f"the {available_memory() / 2**30:.1f} GB of memory hold only {fitting} of the "
            f"{workers} workers; the counts stay the same"
        )
        warnings.warn(FlowgraphWarning(cause, name="memory"), stacklevel=3)


def _reaches_out(plan: Plan) -> bool:
    """Whether a shard that ran elsewhere, or twice, could leave other traces."""
    return any(
        any(node.block.files(FileUse.WRITE)) or (node.foreign and node.block.single_shard)
        for node in plan.nodes
    )


def _users_state(plan: Plan) -> bytes | None:
    """A digest of all that users' code can reach, or `None` if that cannot be pickled."""
    blocks = walk(node.block for node in plan.nodes)
    try:
        return hashlib.sha256(Parcel([*filter(runs_foreign_code, blocks)]).data).digest()
    except FlowgraphError:
        return None


class LocalPool(QueuedPool):
    """Left to itself, it begins with threads, and hands a long run on many cores to processes.

    So a short run pays nothing, and whatever processes cannot take stays with the threads.
    """

    def __init__(
        self,
        plan: Plan,
        workers: int,
        processes: bool | None,
        *,
        spare: int = 0,
        polite: bool = False,
        seconds_left: Callable[[], float] = lambda: math.inf,
    ) -> None:
        """`plan` is that of the first job. `spare` and `polite` are as for threads."""
        super().__init__()
        self._plan, self._workers, self._seconds_left = plan, workers, seconds_left
        self._fit: dict[Job, int] = {}
        self._staying: set[Job] = set()
        self._threads: ThreadPool | None = None
        self._processes: ProcessPool | None = None
        self._holding, self._held = threading.Lock(), False
        self._first_delivery = math.inf
        self._state: bytes | None = None
        """While processes may yet be started: what users' code saw before the first shard."""
        self._moved = bool(processes)
        self._first_fit = _fitting(plan, processes)
        if processes:
            self._workers = min(workers, self._first_fit)
            self._processes = ProcessPool(self._workers, self._delivered)
            return
        if processes is None and MANY_WORKERS <= workers <= _fitting(plan, True):
            self._state = None if _reaches_out(plan) else _users_state(plan)
        self._threads = ThreadPool(workers, self._delivered, spare=spare, polite=polite)

    def _consider_processes(self) -> None:
        due = time.monotonic() >= self._first_delivery + SECONDS_ON_THREADS
        if self._state and due and not self._held and self._seconds_left() >= SECONDS_TO_REPAY:
            # Code that changes the program's own objects, say to collect batches, needs threads.
            unchanged, self._state = _users_state(self._plan) == self._state, None
            if unchanged:
                with self._holding:
                    self._processes = ProcessPool(self._workers, self._delivered)
                    self._processes.hold(self._held)
        self._moved = self._moved or bool(self._processes and self._processes.started)

    def capacity(self) -> int:
        self._consider_processes()
        fitting = min(self._fit.values(), default=self._first_fit)
        if fitting < self._workers:
            return fitting
        pool = self._processes if self._moved else self._threads
        return pool.capacity() if pool else 0

    def submit(self, job: Job, index: int) -> None:
        if job not in self._fit:
            self._fit[job] = _fitting(job.plan, self._moved)
            if self._threads and (self._state or self._processes) and _reaches_out(job.plan):
                self._staying.add(job)
        if self._processes and self._moved and job not in self._staying:
            try:
                self._processes.submit(job, index)
            except UnsendableError as error:
                self._delivered.put((job, index, error))
        elif self._threads:
            self._threads.submit(job, index)

    def collect(self, timeout: float) -> Delivery | None:
        if (delivery := super().collect(timeout)) is None:
            return None
        self._first_delivery = min(self._first_delivery, time.monotonic())
        job, index, result = delivery
        if not (isinstance(result, UnsendableError) and job.wanted):
            return delivery
        if self._threads is None:
            cause = f"the graph cannot run in worker processes, as {result}; choose threads"
            raise FlowgraphError(cause)
        self._staying.add(job)
        self._threads.submit(job, index)
        return None

    def hold(self, held: bool) -> None:
        """Any thread may call it. Threads need not be told, as they share the job."""
        with self._holding:
            self._held = held
            if self._processes:
                self._processes.hold(held)

    def wake(self, job: Job) -> None:
        """End the wait in `collect`, once the job has stopped and its deliveries are ignored."""
        self._delivered.put((job, -1, Outcome()))

    def drop(self, job: Job) -> None:
        self._fit.pop(job, None)
        self._staying.discard(job)
        for pool in filter(None, (self._processes, self._threads)):
            pool.drop(job)

    def close(self) -> None:
        try:
            if self._processes:
                self._processes.close()
        finally:
            if self._threads:
                self._threads.close()
