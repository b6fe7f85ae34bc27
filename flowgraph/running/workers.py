"""Where a sweep's shards run: the interface, and threads on this machine."""

import queue
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Self

from fiberflow.flowgraph.core.errors import BlockFailure, FlowgraphError
from fiberflow.flowgraph.running.stopping import StopCriterion
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.scheduler.shard import Outcome, Shard


@dataclass(eq=False)
class Job:
    """One point, as far as a worker needs to know it."""

    plan: Plan
    criterion: StopCriterion
    seed: int
    wanted: bool = True
    audited: int = 0
    """The shard that is audited: the first, unless that was stored without an audit."""

    def run(self, index: int, proceed: Callable[[], bool] = lambda: True) -> Outcome | Exception:
        """A shard's sums without its pictures, or its failure without its traceback."""

        def enough(outcome: Outcome) -> bool:
            return self.criterion.verdict(outcome, sum(outcome.seconds.values())) is not None

        try:
            shard = Shard(
                self.plan, self.seed, index, index == self.audited, self.criterion.duration
            )
            shard.run(proceed, enough if self.plan.single_shard else None)
            outcome = shard.outcome()
            lean = {path: tally.without_pictures() for path, tally in outcome.tallies.items()}
        except (FlowgraphError, BlockFailure) as error:
            return RuntimeError(str(error))
        except Exception as error:
            return RuntimeError(f"{type(error).__name__}: {error}")
        kept = {path: tally for path, tally in lean.items() if tally is not None}
        return replace(outcome, tallies=kept)


Delivery = tuple[Job, int, Outcome | Exception]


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


class ThreadPool(WorkerPool):
    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._executor = ThreadPoolExecutor(workers, "fiberflow")
        self._delivered: queue.SimpleQueue[Delivery] = queue.SimpleQueue()
        self._open = True

    def capacity(self) -> int:
        # One shard waits, so that no worker idles while another's outcome is stored.
        return self._workers + 1

    def submit(self, job: Job, index: int) -> None:
        def work() -> None:
            self._delivered.put((job, index, job.run(index, lambda: job.wanted and self._open)))

        self._executor.submit(work)

    def collect(self, timeout: float) -> Delivery | None:
        try:
            return self._delivered.get(timeout=timeout)
        except queue.Empty:
            return None

    def close(self) -> None:
        self._open = False
        self._executor.shutdown(cancel_futures=True)
