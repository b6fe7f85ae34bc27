"""Merges the shards of a run in their order, and says when a stop rule is met."""

from collections.abc import Callable

from fiberflow.flowgraph.running.stopping import StopCriterion
from fiberflow.flowgraph.scheduler.shard import Outcome

END_OF_INPUT = "end of input"
FAILED = "error"


class ShardMerger:
    """Only the unbroken run of shards from the first counts.

    So one thread, many threads, a resumed run and a cluster all give the same counts.
    """

    def __init__(
        self,
        criterion: StopCriterion,
        seconds: Callable[[Outcome], float],
        merged: Outcome | None = None,
        count: int = 0,
    ) -> None:
        self._criterion, self._seconds = criterion, seconds
        self._waiting: dict[int, Outcome | Exception] = {}
        self.merged = merged or Outcome()
        self.count = count
        self.failure: Exception | None = None
        self.stopped_by = criterion.verdict(self.merged, seconds(self.merged)) if count else None

    def enter(self, index: int, outcome: Outcome | Exception) -> None:
        """A failure waits its turn like any outcome: the run may end before its shard."""
        self._waiting[index] = outcome
        while self.stopped_by is None and self.count in self._waiting:
            outcome = self._waiting.pop(self.count)
            if isinstance(outcome, Exception):
                self.failure, self.stopped_by = outcome, FAILED
                return
            self.merged = self.merged.merged(outcome)
            self.count += 1
            self.stopped_by = self._criterion.verdict(self.merged, self._seconds(self.merged))
            if self._criterion.single_shard and not self.stopped_by:
                self.stopped_by = END_OF_INPUT if self._criterion.duration is None else "bits"
