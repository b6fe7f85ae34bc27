"""Keeps a pool busy with the shards of the points that the courses ask for, and stores each one."""

import json
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from fiberflow.flowgraph.core.errors import BlockFailure, FlowgraphError
from fiberflow.flowgraph.running.merging import END_OF_INPUT, FAILED, Ledger
from fiberflow.flowgraph.running.workers import Job, Pool
from fiberflow.flowgraph.scheduler.shard import Outcome
from fiberflow.flowgraph.sweeps import records
from fiberflow.flowgraph.sweeps.experiment import Experiment, Point
from fiberflow.flowgraph.sweeps.results import SweepResults, flatten, results_of
from fiberflow.flowgraph.sweeps.searches import Course, Row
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
class Track:
    """A curve: the course along the first axis, at one value of each other axis."""

    others: tuple[int, ...]
    course: Course
    queue: Iterator[int] = field(default_factory=lambda: iter(()))
    open: int = 0
    rows: dict[int, Row] = field(default_factory=dict)
    found: dict[str, Any] | None = None


@dataclass(eq=False)
class _Active:
    track: Track
    point: Point
    record: Record
    ledger: Ledger
    submitted: int
    in_flight: int = 0


def _work_seconds(outcome: Outcome) -> float:
    return sum(outcome.seconds.values())


class Driver:
    def __init__(
        self, experiment: Experiment, store: Store, pool: Pool, watch: Callable[[Progress], None]
    ) -> None:
        self._experiment, self._store, self._pool, self._watch = experiment, store, pool, watch
        self._fresh = (Track(others, experiment.course()) for others in experiment.curves())
        self._ready: deque[Track] = deque()
        self._active: dict[Job, _Active] = {}
        self._in_flight = self._done = 0
        self._began, self._worked, self._latest_cost = time.monotonic(), 0.0, 0.0
        self._waiting = False
        self._latest: Point | None = None
        self._doubts: dict[str, None] = {}
        self.searched: list[Track] = []

    def run(self) -> None:
        while True:
            capacity = self._pool.capacity()
            self._waiting = capacity == 0
            while self._in_flight < capacity and (job := self._choose(capacity)):
                active = self._active[job]
                self._pool.submit(job, active.submitted)
                active.submitted += 1
                active.in_flight += 1
                self._in_flight += 1
            if not (self._active or self._activate()):
                return
            if delivery := self._pool.collect(0.25):
                self._enter(*delivery)
            self._report()

    def _choose(self, capacity: int) -> Job | None:
        """A shard that is surely needed, if there is one; else the least speculative."""
        idle = next((job for job, active in self._active.items() if not active.in_flight), None)
        if job := idle or self._activate():
            return job
        eager = [
            job
            for job, active in self._active.items()
            if not job.plan.single_shard and active.submitted < active.ledger.count + 4 * capacity
        ]
        return min(eager, key=lambda job: self._active[job].in_flight, default=None)

    def _activate(self) -> Job | None:
        """Open points until one has work to do."""
        while True:
            if not self._ready:
                if (track := next(self._fresh, None)) is None:
                    return None
                self._ask(track, next(track.course))
            track = self._ready[0]
            index = next(track.queue, None)
            if index is None:
                self._ready.popleft()
            elif job := self._open(track, (index, *track.others)):
                return job

    def _ask(self, track: Track, indices: Sequence[int]) -> None:
        track.queue, track.open, track.rows = iter(indices), len(indices), {}
        self._ready.append(track)

    def _open(self, track: Track, point: Point) -> Job | None:
        experiment = self._experiment
        stored = self._store.get(experiment.key(point)) or Record(experiment.key(point))
        try:
            job, identity = experiment.prepare(point)
        except (FlowgraphError, BlockFailure) as error:
            self._close(track, point, replace(stored, stopped_by=FAILED, failure=str(error)))
            return None
        record = Record(stored.settings, experiment.admit(self._store, stored, identity))
        ledger = Ledger(job.judge, _work_seconds)
        if stored.sums is not None:
            resumed = Ledger(job.judge, _work_seconds, records.decode(stored.sums), stored.shards)
            if stored.stopped_by == END_OF_INPUT:
                resumed.stopped_by = END_OF_INPUT
            # A single shard cannot be continued, only run again for longer.
            if resumed.stopped_by or not job.plan.single_shard:
                ledger = resumed
                job.audited = 0 if records.is_audited(stored.sums) else stored.shards
        self._active[job] = _Active(track, point, record, ledger, submitted=ledger.count)
        if ledger.stopped_by:
            self._save(job)
            return None
        return job

    def _enter(self, job: Job, index: int, outcome: Outcome | Exception) -> None:
        self._in_flight -= 1
        if active := self._active.get(job):
            active.in_flight -= 1
            self._latest = active.point
            before = active.ledger.count
            active.ledger.enter(index, outcome)
            self._worked += _work_seconds(outcome) if isinstance(outcome, Outcome) else 0
            if active.ledger.count > before or active.ledger.stopped_by:
                self._save(job)

    def _save(self, job: Job) -> None:
        active = self._active[job]
        ledger = active.ledger
        warnings = job.plan.network.warnings(ledger.merged.findings)
        self._doubts |= dict.fromkeys(warning.name for warning in warnings)
        audited = ledger.count > job.audited
        sums = records.encode(ledger.merged, warnings, audited) if ledger.count else None
        record = replace(active.record, shards=ledger.count, sums=sums)
        self._experiment.learn(self._store, ledger.merged)
        if not ledger.stopped_by:
            self._store.put(record)
            return
        del self._active[job]
        self._pool.drop(job)
        self._latest_cost = _work_seconds(ledger.merged)
        results = json.dumps(results_of(ledger.merged))
        failure = str(ledger.failure) if ledger.failure else None
        record = replace(record, results=results, stopped_by=ledger.stopped_by, failure=failure)
        self._close(active.track, active.point, record)

    def _close(self, track: Track, point: Point, record: Record) -> None:
        self._store.put(record)
        self._done += 1
        self._report()
        if self._experiment.adaptive:
            track.rows[point[0]] = (
                {} if record.failure else flatten(json.loads(record.results or ""))
            )
        track.open -= 1
        if track.open == 0:
            try:
                self._ask(track, track.course.send(track.rows))
            except StopIteration as end:
                self._conclude(track, end.value or {})

    def _conclude(self, track: Track, found: dict[str, Any]) -> None:
        for index in found.pop("skipped", ()):
            key = self._experiment.key((index, *track.others))
            self._done += 1
            if self._store.get(key) is None:
                self._store.put(Record(key, stopped_by=SKIPPED))
        if found:
            track.found, track.rows = found, {}
            self.searched.append(track)

    def _report(self) -> None:
        total = self._experiment.size
        left, results = self._seconds_left(total), partial(SweepResults, self._store)
        doubts = tuple(self._doubts)
        self._watch(Progress(self._done, total, left, self._waiting, self._latest, results, doubts))

    def _seconds_left(self, total: int | None) -> float | None:
        """Points not yet begun are taken to cost what the dearest of the present ones will."""
        if total is None or not self._worked:
            return None
        left, dearest = 0.0, self._latest_cost
        for job, active in self._active.items():
            spent = _work_seconds(active.ledger.merged)
            share = max(job.judge.progress(active.ledger.merged, spent).values(), default=0)
            if share:
                left, dearest = left + spent / share - spent, max(dearest, spent / share)
        left += dearest * (total - self._done - len(self._active))
        return left * (time.monotonic() - self._began) / self._worked
