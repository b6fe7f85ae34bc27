"""Runs a graph's own sweep on a thread, and offers its curves as they fill in."""

import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

from fiberflow.blocks.catalog import category_of
from fiberflow.flowgraph import FlowgraphError, Line, Sink, SweepResults, load_sweep
from fiberflow.flowgraph.core.file_io import make_folder
from fiberflow.flowgraph.core.lifecycle import copy_for_shard, tallies_of
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.display.series import series_of
from fiberflow.flowgraph.display.summary import remarks
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.sweeps.driver import Progress
from fiberflow.flowgraph.sweeps.experiment import Experiment
from fiberflow.flowgraph.sweeps.progress import describe_progress
from fiberflow.flowgraph.sweeps.sweep import run_sweep
from fiberflow.gui.model.running.sweep_archive import SweepArchive


class LiveSweep:
    """It keeps and resumes its counts as the command does."""

    def __init__(self, archive: SweepArchive, file: Path | None) -> None:
        """`file` is the graph's."""
        self.status = "Sweep starting"
        self.folder: Path | None = None
        self.results: SweepResults | None = None
        self.curves: list[Line] = []
        self.remarks: list[str] = []
        self.failure: Exception | None = None
        self._archive, self._file = archive, file
        self._noted: object = None
        self._stopping = False
        self._due = 0.0
        self._thread: threading.Thread | None = None

    @classmethod
    def stored(
        cls, archive: SweepArchive, graph: Definition | None, file: Path | None
    ) -> Self | None:
        """The latest sweep of a graph that has points."""
        for folder in archive.sweeps_of(graph, file):
            with suppress(Exception):  # a store that is damaged, or in use
                if len(results := load_sweep(folder)):
                    sweep = cls(archive, file)
                    sweep.folder, sweep._noted = folder, (folder, file)
                    sweep._conclude(results, f"A stored sweep of {len(results)} points")
                    return sweep
        return None

    def start(self, graph: Definition, folder: Path | None, seed: int, workers: int) -> None:
        """Without a folder, the archive chooses one."""
        self._thread = threading.Thread(target=self._run, args=(graph, folder, seed, workers))
        self._thread.start()

    @property
    def running(self) -> bool:
        return bool(self._thread and self._thread.is_alive())

    def stop(self) -> None:
        self._stopping = True

    def close(self) -> None:
        self.stop()
        if self._thread:
            self._thread.join()

    def belong_to(self, file: Path | None) -> None:
        """The graph has been saved under another name."""
        if file != self._file:
            self._file = file
            self._note()

    def _run(self, graph: Definition, folder: Path | None, seed: int, workers: int) -> None:
        try:
            experiment = Experiment(graph, seed, {})
            *earlier, last = [folder] if folder else self._default_folders(experiment)
            for candidate in earlier:
                try:
                    return self._sweep(experiment, candidate, workers)
                except FlowgraphError as error:
                    if not (error.place and error.place.file.parent == candidate):
                        raise
                    experiment = Experiment(graph, seed, {})  # that store has refused it
            self._sweep(experiment, last, workers)
        except KeyboardInterrupt:
            self.status = "Sweep stopped"
        except Exception as error:
            self.status, self.failure = "Sweep failed", error
        return None

    def _default_folders(self, experiment: Experiment) -> list[Path | None]:
        try:
            make_folder(self._archive.folder)
        except FlowgraphError as error:
            self.remarks = [f"Not stored: {error}."]
            return [None]
        file = self._file or experiment.graph.document.file
        return list(self._archive.folders_for(experiment, file.stem if file else "untitled"))

    def _sweep(self, experiment: Experiment, folder: Path | None, workers: int) -> None:
        self.folder = folder
        results = run_sweep(
            experiment, folder, workers, None, lambda now: self._watch(now, experiment), self._show
        )
        self._conclude(results, f"Swept {len(results)} points")

    def _watch(self, progress: Progress, experiment: Experiment) -> None:
        if (began := time.monotonic()) > self._due or self._stopping:
            self.status = f"Sweeping: {describe_progress(progress, experiment)}"
            self._show(progress.results())
            self._due = began + max(0.1, 20 * (time.monotonic() - began))
        if self._stopping:
            raise KeyboardInterrupt

    def _conclude(self, results: SweepResults, status: str) -> None:
        self._show(results)
        doubts = (f"Warning {one}" for one in results.warnings)
        self.remarks, self.status = [*self.remarks, *doubts, *remarks(results)], status

    def _show(self, results: SweepResults) -> None:
        series = series_of(results).values() if len(results) else ()
        self.results, self.curves = results, [one.line for group in series for one in group]
        self._note()

    def _note(self) -> None:
        if self.folder and self.results is not None and self._noted != (self.folder, self._file):
            self._noted = self.folder, self._file
            with suppress(FlowgraphError):  # the counts are stored all the same
                self._archive.note(self.folder, self.results.about, self._file)


def result_names(plan: Plan, counter: str | None) -> list[str]:
    """The results that a search can read, as `BLOCK.FIELD`, with the `counter`'s first."""
    usual: dict[str, bool] = {}
    for node in plan.nodes:
        if isinstance(node.block, Sink) and category_of(type(node.block)) != "Sinks":
            with suppress(Exception):  # a name can still be typed
                sink = copy_for_shard(node.block, 0, 0, node.path)
                sink.start()
                sink.finish(False)
                for path, tally in tallies_of(sink).items():
                    curves = {} if tally.without_pictures() is None else tally.curves()
                    usual |= {f"{path}.{name}": curve.usual for name, curve in curves.items()}
    return sorted(usual, key=lambda name: (not name.startswith(f"{counter}."), not usual[name]))
