"""A run in progress, which can be watched, paused, changed and stopped."""

import operator
import time
from collections.abc import Callable
from typing import Any, Self

from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.findings import Findings, issue, subject_of
from fiberflow.flowgraph.display.progress import ProgressDisplay
from fiberflow.flowgraph.running.results import Results
from fiberflow.flowgraph.running.simulation import Simulation
from fiberflow.flowgraph.scheduler.resources import available_cores


def thread_count(workers: int | None) -> int:
    return available_cores() if workers is None else whole_number("workers", workers, 1)


def whole_number(name: str, value: Any, least: int) -> int:
    if not hasattr(value, "__index__") or operator.index(value) < least:
        raise FlowgraphError(
            f"should be a whole number from {least}, not {value!r}", parameter=name
        )
    return operator.index(value)


def headline(results: Results) -> str:
    """The first line of the last result."""
    latest = list(results.summaries().items())[-1:]
    return "".join(f"{name}: {summary}" for name, summary in latest).partition("\n")[0]


def watch(run: "Run", display: ProgressDisplay) -> Results:
    """As `Run.wait`, with the progress on a display."""
    while display.active and (results := run.wait(0.1)).stopped_by is None:
        if display.due:
            display.show(run.progress(), headline(results) or "running", lambda: results)
    return run.wait()


class Run:
    """A run in the background, which can be watched, paused, changed and stopped.

    `Flowgraph.start` returns it. As a context manager, it stops when the `with` statement ends.

    Example:
        >>> graph = ff.load("textbook/uncoded")
        >>> with graph.start(bits=1e5, seed=1) as run:
        ...     results = run.wait()
        >>> run.done, results.stopped_by
        (True, 'bits')
    """

    def __init__(
        self,
        launch: Callable[[bool, Callable[[Findings], None]], Simulation],
        change: Callable[[str, Any], None],
    ) -> None:
        self._launch, self._change = launch, change
        self._issued: set[tuple[str, ...]] = set()
        self._simulation = launch(False, self._issue)
        self._retired: list[Simulation] = []

    def _issue(self, warnings: Findings) -> None:
        """Those that are new. They are raised in the caller's thread, where filters work."""
        new = [warning for warning in warnings if subject_of(warning) not in self._issued]
        self._issued.update(map(subject_of, new))
        issue(new)

    @property
    def paused(self) -> bool:
        """Whether `pause` is holding the workers."""
        return self._simulation.paused

    @property
    def done(self) -> bool:
        """Whether the run has ended and its workers have left."""
        return all(simulation.wait(0) for simulation in [*self._retired, self._simulation])

    def pause(self) -> None:
        """Hold every worker before its next batch."""
        self._simulation.pause()

    def resume(self) -> None:
        """Continue after a `pause`."""
        self._simulation.resume()

    def stop(self) -> None:
        """End the run before the next batch, and keep what has been counted."""
        self._simulation.stop()

    def set(self, name: str, value: Any) -> None:
        """Change the graph as `Flowgraph.set` does, and count afresh from the first shard.

        No result ever mixes two settings. A refused value leaves the run as it was.
        """
        self._change(name, value)
        self._issued.clear()
        former, self._simulation = self._simulation, self._launch(self.paused, self._issue)
        self._retired = [simulation for simulation in self._retired if not simulation.wait(0)] + [
            former
        ]
        former.stop()

    def results(self) -> Results:
        """The results so far."""
        results = self._simulation.results()
        self._issue(results.warnings)
        return results

    def progress(self) -> float | None:
        """From 0 to 1 towards the nearest stop rule, or `None` if there is none."""
        return self._simulation.progress()

    def wait(self, timeout: float | None = None) -> Results:
        """The results once the run has ended, or after `timeout` seconds. Raises if it failed."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while not self.done and (left := deadline - time.monotonic()) > 0:
            # Short waits let Ctrl-C through on every platform.
            for simulation in [*self._retired, self._simulation]:
                simulation.wait(min(left, 0.2))
            self._issue(self._simulation.warnings())
        if self._simulation.failure:
            raise self._simulation.failure
        return self.results()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.stop()
        for simulation in [*self._retired, self._simulation]:
            simulation.wait(None)
