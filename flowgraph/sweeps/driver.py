"""Opens the points that the searches ask for, hands them to the runner, and stores their counts."""

import json
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from fiberflow.flowgraph.core.errors import BlockFailure, FlowgraphError
from fiberflow.flowgraph.running.merging import END_OF_INPUT, FAILED, ShardMerger
from fiberflow.flowgraph.running.runner import ShardRunner
from fiberflow.flowgraph.running.workers import Job, WorkerPool
from fiberflow.flowgraph.scheduler.shard import Outcome
from fiberflow.flowgraph.sweeps import records
from fiberflow.flowgraph.sweeps.experiment import Experiment, Point
from fiberflow.flowgraph.sweeps.results import SweepResults, flatten, results_of
from fiberflow.flowgraph.sweeps.searches import Row, Search
from fiberflow.flowgraph.sweeps.store import Record, Store

SKIPPED = "skipped"


@dataclass(frozen=True)
class Progress:
    done: int
    total: int | None
    """Unknown in a search."""
    seconds_left: float | None
    waiting: bool
    """For a cluster's first worker."""
    point: Point | None
    """The one that has counted last."""
    results: Callable[[], SweepResults]
    """Reads the counts so far. Only the sweep's own thread may call it."""
    doubts: tuple[str, ...]
    """The names of the warnings so far."""


@dataclass(eq=False)
class SweptCurve:
    """A curve: the search along the first axis, at one value of each other axis."""

    others: tuple[int, ...]
    search: Search
    queue: Iterator[int] = field(default_factory=lambda: iter(()))
    open: int = 0
    rows: dict[int, Row] = field(default_factory=dict)
    found: dict[str, Any] | None = None


class _OpenPoint(NamedTuple):
    curve: SweptCurve
    point: Point
    record: Record


class Driver:
    def __init__(
        self,
        experiment: Experiment,
        store: Store,
        pool: WorkerPool,
        watch: Callable[[Progress], None],
    ) -> None:
        self._experiment, self._store, self._watch = experiment, store, watch
        self._runner = ShardRunner(pool, self._activate)
        self._fresh = (SweptCurve(others, experiment.search()) for others in experiment.curves())
        self._ready: deque[SweptCurve] = deque()
        self._active: dict[Job, _OpenPoint] = {}
        self._done = 0
        self._began, self._worked, self._latest_cost = time.monotonic(), 0.0, 0.0
        self._waiting = False
        self._latest: Point | None = None
        self._doubts: dict[str, None] = {}
        self.searched: list[SweptCurve] = []

    def run(self) -> None:
        try:
            while True:
                self._store.termination.check()
                self._waiting = self._runner.fill() == 0
                if not (self._active or self._activate()):
                    return
                if delivery := self._runner.pool.collect(0.25):
                    self._enter(*delivery)
                self._report()
        except KeyboardInterrupt:
            # At once: SIGKILL may follow before the workers have left and the report is written.
            self._store.settle()
            raise

    def _activate(self) -> Job | None:
        """Open points until one has work to do."""
        while True:
            if not self._ready:
                if (curve := next(self._fresh, None)) is None:
                    return None
                self._ask(curve, next(curve.search))
            curve = self._ready[0]
            index = next(curve.queue, None)
            if index is None:
                self._ready.popleft()
            elif job := self._open(curve, (index, *curve.others)):
                return job

    def _ask(self, curve: SweptCurve, indices: Sequence[int]) -> None:
        curve.queue, curve.open, curve.rows = iter(indices), len(indices), {}
        self._ready.append(curve)

    def _open(self, curve: SweptCurve, point: Point) -> Job | None:
        experiment = self._experiment
        stored = self._store.get(experiment.key(point)) or Record(experiment.key(point))
        try:
            job, identity = experiment.prepare(point)
        except (FlowgraphError, BlockFailure) as error:
            self._close(curve, point, replace(stored, stopped_by=FAILED, failure=str(error)))
            return None
        record = Record(stored.settings, experiment.admit(self._store, stored, identity))
        merger = ShardMerger(job.criterion, job.seconds)
        if stored.sums is not None:
            resumed = ShardMerger(
                job.criterion, job.seconds, records.decode(stored.sums), stored.shards
            )
            if stored.stopped_by == END_OF_INPUT:
                resumed.stopped_by = END_OF_INPUT
            # A single shard cannot be continued, only run again for longer.
            if resumed.stopped_by or not job.plan.single_shard:
                merger = resumed
                job.audited = 0 if records.is_audited(stored.sums) else stored.shards
        self._active[job] = _OpenPoint(curve, point, record)
        if merger.stopped_by:
            self._save(job, merger)
            return None
        self._runner.add(job, merger)
        return job

    def _enter(self, job: Job, index: int, outcome: Outcome | Exception) -> None:
        if active := self._active.get(job):
            self._latest = active.point
            self._worked += job.seconds(outcome) if isinstance(outcome, Outcome) else 0
        if merger := self._runner.enter(job, index, outcome):
            self._save(job, merger)

    def _save(self, job: Job, merger: ShardMerger) -> None:
        active = self._active[job]
        warnings = job.plan.network.warnings(merger.merged.findings)
        self._doubts |= dict.fromkeys(warning.name for warning in warnings)
        audited = merger.count > job.audited
        sums = records.encode(merger.merged, warnings, audited) if merger.count else None
        record = replace(active.record, shards=merger.count, sums=sums)
        self._experiment.learn(self._store, merger.merged)
        if not merger.stopped_by:
            self._store.put(record)
            return
        del self._active[job]
        self._latest_cost = job.seconds(merger.merged)
        results = json.dumps(results_of(merger.merged))
        failure = str(merger.failure) if merger.failure else None
        record = replace(record, results=results, stopped_by=merger.stopped_by, failure=failure)
        self._close(active.curve, active.point, record)

    def _close(self, curve: SweptCurve, point: Point, record: Record) -> None:
        self._store.put(record)
        self._done += 1
        self._report()
        if self._experiment.adaptive:
            curve.rows[point[0]] = (
                {} if record.failure else flatten(json.loads(record.results or ""))
            )
        curve.open -= 1
        if curve.open == 0:
            try:
                self._ask(curve, curve.search.send(curve.rows))
            except StopIteration as end:
                self._conclude(curve, end.value or {})

    def _conclude(self, curve: SweptCurve, found: dict[str, Any]) -> None:
        for index in found.pop("skipped", ()):
            key = self._experiment.key((index, *curve.others))
            self._done += 1
            if self._store.get(key) is None:
                self._store.put(Record(key, stopped_by=SKIPPED))
        if found:
            curve.found, curve.rows = found, {}
            self.searched.append(curve)

    def _report(self) -> None:
        total = self._experiment.size
        left, results = self._seconds_left(total), partial(SweepResults, self._store)
        doubts = tuple(self._doubts)
        self._watch(Progress(self._done, total, left, self._waiting, self._latest, results, doubts))

    def _seconds_left(self, total: int | None) -> float | None:
        """Points not yet begun are taken to cost what the slowest of the present ones will."""
        if total is None or not self._worked:
            return None
        left, dearest = 0.0, self._latest_cost
        for job, merger in self._runner.mergers.items():
            spent = job.seconds(merger.merged)
            share = max(job.criterion.progress(merger.merged, spent).values(), default=0)
            if share:
                left, dearest = left + spent / share - spent, max(dearest, spent / share)
        left += dearest * (total - self._done - len(self._active))
        return left * (time.monotonic() - self._began) / self._worked
