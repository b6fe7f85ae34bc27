"""One setting of a run, going on in the background."""

import math
import threading
import time

from fiberflow.flowgraph.core.findings import Findings
from fiberflow.flowgraph.running.local import LocalPool
from fiberflow.flowgraph.running.merging import END_OF_INPUT, FAILED, ShardMerger
from fiberflow.flowgraph.running.results import Results
from fiberflow.flowgraph.running.runner import ShardRunner
from fiberflow.flowgraph.running.stopping import StopCriterion
from fiberflow.flowgraph.running.workers import Job
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.scheduler.shard import Outcome, Shard

STOPPED_BY_USER = "user"
_REASONS = {
    STOPPED_BY_USER: "it was interrupted",
    END_OF_INPUT: "it had reached the end of the input",
    FAILED: "a block failed",
}


class Simulation(Job):
    """A job that can be watched and paused. Its rule on time reads the clock on the wall."""

    def __init__(
        self,
        plan: Plan,
        criterion: StopCriterion,
        seed: int,
        workers: int,
        paused: bool,
        polite: bool = False,
        processes: bool | None = False,
    ) -> None:
        """`polite` workers give way to the thread of a window. A single shard takes a thread."""
        super().__init__(plan, criterion, seed)
        self._changed = threading.Condition()
        self._deserted = threading.Event()
        self._merger = ShardMerger(criterion, self.seconds)
        self._running: dict[int, Shard] = {}
        self._elapsed = 0.0
        self._stepping_to = 0
        """While paused, the shards before this one go on."""
        self._resumed_at = None if paused else time.perf_counter()
        self.stopped_by: str | None = None
        self.failure: Exception | None = None
        if plan.single_shard:
            workers, processes = 1, False
        self._pool = LocalPool(
            plan, workers, processes, polite=polite, seconds_left=self._seconds_left
        )
        self._pool.hold(paused)
        threading.Thread(target=self._drive, name="fiberflow", daemon=True).start()

    def portable(self) -> Job:
        return Job(self.plan, self.criterion, self.seed)

    def _seconds_left(self) -> float:
        share = self.progress()
        return self._seconds() * (1 / share - 1) if share else math.inf

    @property
    def paused(self) -> bool:
        return self._resumed_at is None and self.stopped_by is None

    def _seconds(self) -> float:
        resumed_at = self._resumed_at
        return self._elapsed + (0 if resumed_at is None else time.perf_counter() - resumed_at)

    def pause(self) -> None:
        with self._changed:
            self._elapsed, self._resumed_at = self._seconds(), None
            self._stepping_to = 0
            self._pool.hold(True)

    def step(self) -> None:
        """While paused, run to the end of the next shard, or for one round of a single shard."""
        with self._changed:
            self._stepping_to = max(self._stepping_to, self._merger.count) + 1
            self._changed.notify_all()

    def resume(self) -> None:
        with self._changed:
            if self.paused:
                self._resumed_at = time.perf_counter()
                self._pool.hold(False)
                self._changed.notify_all()

    def stop(self, reason: str = STOPPED_BY_USER) -> None:
        with self._changed:
            if self.stopped_by is None:
                if reason == STOPPED_BY_USER:
                    self._merger.merged = self._so_far()
                self.pause()
                self.stopped_by = reason
                self._pool.wake(self)
                self._changed.notify_all()

    def wait(self, timeout: float | None) -> bool:
        """Whether every worker has left."""
        return self._deserted.wait(timeout)

    def results(self) -> Results:
        with self._changed:
            outcome = self._so_far()
            return Results(
                outcome.tallies,
                self.seed,
                self._merger.count,
                self._seconds(),
                outcome.seconds,
                self.stopped_by,
                self.plan.network.warnings(outcome.findings),
                self._reason(),
                self.plan.network.files,
            )

    def warnings(self) -> Findings:
        with self._changed:
            return self.plan.network.warnings(self._merger.merged.findings)

    def _reason(self) -> str:
        if self.stopped_by in self.criterion.limits:
            return self.criterion.explain(self.stopped_by)
        return _REASONS.get(self.stopped_by or "", "")

    def version(self) -> object:
        """Far cheaper than `results`, and different whenever there are new counts."""
        head = self._running.get(self._merger.count)
        return self._merger.count, head.counted() if head else 0, self.stopped_by

    def progress(self) -> float | None:
        with self._changed:
            shares = self.criterion.progress(self._so_far(), self._seconds()).values()
        return min(max(shares), 1.0) if shares else None

    def _so_far(self) -> Outcome:
        """The merged shards, and what the next has counted."""
        head = None if self.stopped_by else self._running.get(self._merger.count)
        return self._merger.merged.merged(head.outcome()) if head else self._merger.merged

    def shard(self, index: int) -> Shard:
        shard = self._running[index] = super().shard(index)
        return shard

    def proceed(self, index: int) -> bool:
        if self._resumed_at is None:
            with self._changed:
                self._changed.wait_for(lambda: not self.paused or index < self._stepping_to)
        return self.stopped_by is None

    def enough(self, outcome: Outcome) -> bool:
        self._stepping_to = max(self._stepping_to - 1, 0)
        return super().enough(outcome)

    def seconds(self, outcome: Outcome) -> float:
        return self._seconds()

    def _drive(
        self,
    ) -> None:
        runner = ShardRunner(pool := self._pool)
        runner.add(self, self._merger)
        try:
            while self.stopped_by is None:
                runner.fill()
                if delivery := pool.collect(1):
                    self._enter(runner, *delivery[1:])
        except Exception as error:
            self.failure = self.failure or error
            self.stop(FAILED)
        finally:
            pool.close()
            self._running.clear()
            self._deserted.set()

    def _enter(self, runner: ShardRunner, index: int, outcome: Outcome | Exception) -> None:
        with self._changed:
            self._running.pop(index, None)
            if self.stopped_by is None and runner.enter(self, index, outcome):
                self.failure = self._merger.failure
                if self._merger.stopped_by:
                    self.stop(self._merger.stopped_by)
