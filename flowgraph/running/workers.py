"""Where shards run: the interface to a pool of workers, and threads on this machine."""

import os
import queue
import sys
import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from fiberflow.flowgraph.running.stopping import StopCriterion
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.scheduler.shard import Outcome, Shard


@dataclass(eq=False)
class Job:
    """One run, or one point of a sweep, as far as a worker needs to know it."""

    plan: Plan
    criterion: StopCriterion
    seed: int
    wanted: bool = True
    audited: int = 0
    """The shard that is audited: the first, unless that was stored without an audit."""
    gate: threading.Event | None = None
    """In a worker process: open unless the run is paused."""

    def portable(self) -> "Job":
        """What a worker in another process needs of it."""
        return replace(self, gate=None)

    def attempt(self, index: int) -> Outcome | Exception:
        try:
            return self.run(index)
        except BaseException as error:  # such as a block's sys.exit(), which would hang the run
            return RuntimeError(f"a block raised {error!r}")

    def run(self, index: int) -> Outcome | Exception:
        """What a shard measured, or why it failed. One that is no longer wanted ends early."""
        if not self.wanted:
            return Outcome()
        try:
            shard = self.shard(index)
            shard.run(partial(self.proceed, index), self.enough if self.plan.single_shard else None)
            return shard.outcome()
        except Exception as error:
            return error

    def shard(self, index: int) -> Shard:
        return Shard(self.plan, self.seed, index, index == self.audited, self.criterion.duration)

    def proceed(self, index: int) -> bool:
        """Asked before each batch."""
        if self.gate and not self.gate.is_set():
            self.gate.wait()
        return self.wanted

    def enough(self, outcome: Outcome) -> bool:
        """Asked after each round of a single shard."""
        return self.criterion.verdict(outcome, self.seconds(outcome)) is not None

    def seconds(self, outcome: Outcome) -> float:
        """What a rule on time reads: the work of all workers together."""
        return sum(outcome.seconds.values())


Delivery = tuple[Job, int, Outcome | Exception]
Deliveries = queue.SimpleQueue[Delivery]


class WorkerPool(ABC):
    """Every shard that is submitted is delivered once, even if its job was dropped meanwhile."""

    @abstractmethod
    def capacity(self) -> int:
        """How many shards to keep submitted. 0 while there is no worker."""

    @abstractmethod
    def submit(self, job: Job, index: int) -> None: ...

    @abstractmethod
    def collect(self, timeout: float) -> Delivery | None: ...

    def drop(self, job: Job) -> None:
        job.wanted = False

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()


class QueuedPool(WorkerPool):
    """Delivers through a queue, which several pools may share."""

    def __init__(self, delivered: Deliveries | None = None) -> None:
        self._delivered = delivered or Deliveries()

    def collect(self, timeout: float) -> Delivery | None:
        try:
            return self._delivered.get(timeout=timeout)
        except queue.Empty:
            return None


class ThreadPool(QueuedPool):
    """Daemon threads, so that a program can end while a run goes on."""

    def __init__(
        self,
        workers: int,
        delivered: Deliveries | None = None,
        *,
        spare: int = 0,
        polite: bool = False,
    ) -> None:
        """`spare` shards wait for a worker. `polite` workers give way to a window's thread."""
        super().__init__(delivered)
        self._capacity, self._polite = workers + spare, polite
        self._submitted: queue.SimpleQueue[tuple[Job, int] | None] = queue.SimpleQueue()
        self._jobs: set[Job] = set()
        self._threads = [
            threading.Thread(target=self._work, name=f"fiberflow-{index}", daemon=True)
            for index in range(workers)
        ]
        for thread in self._threads:
            thread.start()

    def _work(self) -> None:
        if self._polite and sys.platform == "linux":  # elsewhere it would slow the whole process
            with suppress(OSError):
                os.nice(5)
        for job, index in iter(self._submitted.get, None):
            self._delivered.put((job, index, job.attempt(index)))

    def capacity(self) -> int:
        return self._capacity

    def submit(self, job: Job, index: int) -> None:
        self._jobs.add(job)
        self._submitted.put((job, index))

    def drop(self, job: Job) -> None:
        super().drop(job)
        self._jobs.discard(job)

    def close(self) -> None:
        """Wait for the workers, which leave after their present batch."""
        for job in list(self._jobs):
            self.drop(job)
        for _ in self._threads:
            self._submitted.put(None)
        for thread in self._threads:
            thread.join()
