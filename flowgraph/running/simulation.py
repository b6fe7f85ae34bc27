"""Runs the shards of one plan on threads, and merges them in order until a stop rule is met."""

import math
import os
import sys
import threading
import time
from contextlib import suppress
from functools import partial

from fiberflow.flowgraph.core.findings import Findings
from fiberflow.flowgraph.running.merging import END_OF_INPUT, FAILED, ShardMerger
from fiberflow.flowgraph.running.results import Results
from fiberflow.flowgraph.running.stopping import StopCriterion
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.scheduler.shard import Outcome, Shard

STOPPED_BY_USER = "user"
_REASONS = {
    STOPPED_BY_USER: "it was interrupted",
    END_OF_INPUT: "it had reached the end of the input",
    FAILED: "a block failed",
}


class Simulation:
    """One setting of a run: its workers, its clock and its merger."""

    def __init__(
        self,
        plan: Plan,
        criterion: StopCriterion,
        seed: int,
        workers: int,
        paused: bool,
        polite: bool = False,
    ) -> None:
        """`polite` workers give way to the thread of a window."""
        self._polite = polite
        self._plan, self._criterion, self._seed = plan, criterion, seed
        self._changed = threading.Condition()
        self._deserted = threading.Event()
        self._merger = ShardMerger(criterion, lambda _: self._seconds())
        self._started_count = 0
        self._shard_limit = 1 if plan.single_shard else math.inf
        self._lead = 4 * workers
        self._running: dict[int, Shard] = {}
        self._elapsed = 0.0
        self._stepping_to = 0
        """While paused, the shards before this one go on."""
        self._resumed_at = None if paused else time.perf_counter()
        self.stopped_by: str | None = None
        self.failure: Exception | None = None
        self._alive = 1 if plan.single_shard else workers
        for index in range(self._alive):
            threading.Thread(target=self._work, name=f"fiberflow-{index}", daemon=True).start()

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

    def step(self) -> None:
        """While paused, run to the end of the next shard, or for one round of a single shard."""
        with self._changed:
            self._stepping_to = max(self._stepping_to, self._merger.count) + 1
            self._changed.notify_all()

    def resume(self) -> None:
        with self._changed:
            if self.paused:
                self._resumed_at = time.perf_counter()
                self._changed.notify_all()

    def stop(self, reason: str = STOPPED_BY_USER) -> None:
        with self._changed:
            if self.stopped_by is None:
                if reason == STOPPED_BY_USER:
                    self._merger.merged = self._so_far()
                self.pause()
                self.stopped_by = reason
                self._changed.notify_all()

    def wait(self, timeout: float | None) -> bool:
        """Whether every worker has left."""
        return self._deserted.wait(timeout)

    def results(self) -> Results:
        with self._changed:
            outcome = self._so_far()
            return Results(
                outcome.tallies,
                self._seed,
                self._merger.count,
                self._seconds(),
                outcome.seconds,
                self.stopped_by,
                self._plan.network.warnings(outcome.findings),
                self._reason(),
            )

    def warnings(self) -> Findings:
        with self._changed:
            return self._plan.network.warnings(self._merger.merged.findings)

    def _reason(self) -> str:
        if self.stopped_by in self._criterion.limits:
            return self._criterion.explain(self.stopped_by)
        return _REASONS.get(self.stopped_by or "", "")

    def version(self) -> object:
        """Far cheaper than `results`, and different whenever there are new counts."""
        head = self._running.get(self._merger.count)
        return self._merger.count, head.counted() if head else 0, self.stopped_by

    def progress(self) -> float | None:
        with self._changed:
            shares = self._criterion.progress(self._so_far(), self._seconds()).values()
        return min(max(shares), 1.0) if shares else None

    def _so_far(self) -> Outcome:
        """The merged shards, and what the next has counted."""
        head = None if self.stopped_by else self._running.get(self._merger.count)
        return self._merger.merged.merged(head.outcome()) if head else self._merger.merged

    def _proceed(self, index: int) -> bool:
        if self._resumed_at is None:
            with self._changed:
                self._changed.wait_for(lambda: not self.paused or index < self._stepping_to)
        return self.stopped_by is None

    def _claim(self) -> int | None:
        """The next shard. A worker waits rather than run far ahead of a slow one."""
        with self._changed:
            self._changed.wait_for(
                lambda: self.stopped_by or self._started_count < self._merger.count + self._lead
            )
            if self.stopped_by or self._started_count >= self._shard_limit:
                return None
            self._started_count += 1
            return self._started_count - 1

    def _work(self) -> None:
        if self._polite and sys.platform == "linux":  # elsewhere it would slow the whole process
            with suppress(OSError):
                os.nice(5)
        try:
            while (index := self._claim()) is not None:
                outcome = self._run_shard(index)
                with self._changed:
                    self._running.pop(index, None)
                    if outcome is not None and self.stopped_by is None:
                        self._enter(index, outcome)
        except Exception as error:
            self._fail(error)
        finally:
            with self._changed:
                self._alive -= 1
                if not self._alive:
                    self._deserted.set()

    def _run_shard(self, index: int) -> Outcome | Exception | None:
        def enough(outcome: Outcome) -> bool:
            self._stepping_to = max(self._stepping_to - 1, 0)
            return self._criterion.verdict(outcome, self._seconds()) is not None

        shard = self._running[index] = Shard(
            self._plan, self._seed, index, index == 0, self._criterion.duration
        )
        try:
            proceed = partial(self._proceed, index)
            complete = shard.run(proceed, enough if self._plan.single_shard else None)
        except Exception as error:
            return error
        return shard.outcome() if complete else None

    def _enter(self, index: int, outcome: Outcome | Exception) -> None:
        self._merger.enter(index, outcome)
        if self._merger.stopped_by:
            self.failure = self._merger.failure
            self.stop(self._merger.stopped_by)
        self._changed.notify_all()

    def _fail(self, error: Exception) -> None:
        self.failure = self.failure or error
        self.stop(FAILED)
