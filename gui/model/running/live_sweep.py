"""Runs a graph's own sweep on a thread, and offers its curves as they fill in."""

import threading
import time
from pathlib import Path

from fiberflow.flowgraph import Line, SweepResults
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.display.series import series_of
from fiberflow.flowgraph.display.summary import remarks
from fiberflow.flowgraph.sweeps.driver import Progress
from fiberflow.flowgraph.sweeps.experiment import Experiment
from fiberflow.flowgraph.sweeps.progress import describe_progress
from fiberflow.flowgraph.sweeps.sweep import run_sweep


class LiveSweep:
    """With a folder, it keeps and resumes its counts as the command does."""

    def __init__(self, graph: Definition, folder: Path | None, seed: int, workers: int) -> None:
        self.status = "Sweep starting"
        self.results: SweepResults | None = None
        self.curves: list[Line] = []
        self.remarks: list[str] = []
        self.failure: Exception | None = None
        self._stopping = False
        self._due = 0.0
        self._thread = threading.Thread(target=self._run, args=(graph, folder, seed, workers))
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._stopping = True

    def close(self) -> None:
        self.stop()
        self._thread.join()

    def _run(self, graph: Definition, folder: Path | None, seed: int, workers: int) -> None:
        try:
            experiment = Experiment(graph, seed, {})
            results = run_sweep(
                experiment, folder, workers, None, lambda now: self._watch(now, experiment)
            )
            self._show(results)
            self.remarks = [*(f"Warning {one}" for one in results.warnings), *remarks(results)]
            self.status = f"Swept {len(results)} points"
        except KeyboardInterrupt:
            self.status = "Sweep stopped"
        except Exception as error:
            self.status, self.failure = "Sweep failed", error

    def _watch(self, progress: Progress, experiment: Experiment) -> None:
        if (began := time.monotonic()) > self._due or self._stopping:
            self.status = f"Sweeping: {describe_progress(progress, experiment)}"
            self._show(progress.results())
            self._due = began + max(0.1, 20 * (time.monotonic() - began))
        if self._stopping:
            raise KeyboardInterrupt

    def _show(self, results: SweepResults) -> None:
        series = series_of(results).values() if len(results) else ()
        self.results, self.curves = results, [one.line for group in series for one in group]
