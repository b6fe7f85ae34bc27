"""Keeps a pool of workers busy with the shards of some jobs, and merges what comes back."""

from collections import Counter
from collections.abc import Callable

from fiberflow.flowgraph.running.merging import ShardMerger
from fiberflow.flowgraph.running.workers import Job, WorkerPool
from fiberflow.flowgraph.scheduler.shard import Outcome

_LEAD = 4
"""Times the pool's capacity: how far a job may run ahead of its slowest shard."""


class ShardRunner:
    """A run has one job, and a sweep one for each open point. Only one thread may call it."""

    def __init__(
        self, pool: WorkerPool, open_more: Callable[[], Job | None] = lambda: None
    ) -> None:
        """`open_more` is asked to `add` a job whenever all present ones have a shard running."""
        self.pool, self._open_more = pool, open_more
        self.mergers: dict[Job, ShardMerger] = {}
        """Of the jobs that have not ended."""
        self._next_shard: dict[Job, int] = {}
        self._in_flight: Counter[Job] = Counter()

    def add(self, job: Job, merger: ShardMerger) -> None:
        """It goes on from the shards that are merged already."""
        self.mergers[job], self._next_shard[job] = merger, merger.count

    def fill(self) -> int:
        """Submit as many shards as the pool can take, and give that capacity."""
        capacity = self.pool.capacity()
        while self._in_flight.total() < capacity and (job := self._choose(capacity)):
            self.pool.submit(job, self._next_shard[job])
            self._next_shard[job] += 1
            self._in_flight[job] += 1
        return capacity

    def _choose(self, capacity: int) -> Job | None:
        """A shard that is surely needed, if there is one; else the least speculative."""
        idle = next((job for job in self.mergers if not self._in_flight[job]), None)
        if job := idle or self._open_more():
            return job
        eager = [
            job
            for job, merger in self.mergers.items()
            if not job.plan.single_shard and self._next_shard[job] < merger.count + _LEAD * capacity
        ]
        return min(eager, key=self._in_flight.__getitem__, default=None)

    def enter(self, job: Job, index: int, outcome: Outcome | Exception) -> ShardMerger | None:
        """Take a delivery. Gives the job's merger if that has counted more, or has ended."""
        self._in_flight -= Counter([job])
        if (merger := self.mergers.get(job)) is None:
            return None
        before = merger.count
        merger.enter(index, outcome)
        if merger.stopped_by:
            del self.mergers[job], self._next_shard[job]
            self.pool.drop(job)
        return merger if merger.stopped_by or merger.count > before else None
