"""A sweep from start to end: checks, store, pool, and the files that it leaves."""

import contextlib
import platform
import time
import warnings
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.display.table import Finding
from fiberflow.flowgraph.running.local import LocalPool
from fiberflow.flowgraph.running.workers import WorkerPool
from fiberflow.flowgraph.sweeps.driver import Driver, Progress, SweptCurve
from fiberflow.flowgraph.sweeps.experiment import Experiment
from fiberflow.flowgraph.sweeps.results import SweepResults
from fiberflow.flowgraph.sweeps.store import Store

_TABLE_SECONDS = 30
"""How often results.csv is brought up to date while the sweep runs."""


@cache
def _versions() -> dict[str, str]:
    packages = ("fiberflow", "numpy", "scipy", "numba")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}


def _pool(
    experiment: Experiment, workers: int, scheduler: str | None, processes: bool | None
) -> WorkerPool:
    if scheduler is None:
        # One shard waits, so that no worker idles while another's outcome is stored.
        return LocalPool(experiment.first_job.plan, workers, processes, spare=1)
    if experiment.writes_files:
        raise FlowgraphError("a graph that writes files cannot run on a cluster")
    try:
        from fiberflow.flowgraph.running.dask_workers import DaskPool
    except ImportError:
        cause = "a cluster needs dask.distributed; in the clone, run: pip install '.[cluster]'"
        raise FlowgraphError(cause) from None
    return DaskPool(scheduler)


def _begin(experiment: Experiment, store: Store) -> None:
    graph, own = experiment.graph, _versions()["fiberflow"]
    experiment.claim(store)
    earlier = {start["versions"]["fiberflow"] for start in store.starts()} - {own}
    if earlier and store.has_counts():
        message = f"adding counts of fiberflow {own} to those of {', '.join(sorted(earlier))}"
        warnings.warn(message, FlowgraphWarning, stacklevel=2)
    swept = {axis.name: axis.span() for axis in experiment.axes}
    store.note(
        title=graph.title,
        description=str(graph.document.section("description") or ""),
        graph=graph.text(store.path.parent if store.path else Path.cwd(), strict=False),
        diagram=graph.diagram(),
        parameters={name: str(value) for name, value in graph.variables.items()} | swept,
    )
    store.begin(_versions(), experiment.first_job.criterion.limits)


def _finding(experiment: Experiment, curve: SweptCurve) -> dict[str, Any]:
    settings = experiment.settings
    goal = "is greatest" if settings.maximize else "is least"
    if settings.find:
        goal = f"crosses {next(iter(settings.find.values())):g}"
    at = experiment.shown(curve.others)
    found: dict[str, Any] = {"value": None} | (curve.found or {})
    return vars(Finding(settings.sought or "", goal, at, **found))


def run_sweep(
    experiment: Experiment,
    folder: Path | None,
    workers: int,
    scheduler: str | None,
    watch: Callable[[Progress], None],
    keep: Callable[[SweepResults], None] = lambda results: None,
    processes: bool | None = False,
) -> SweepResults:
    """After an interruption or a lost cluster, the files and `keep` still get the counts so far."""
    with _pool(experiment, workers, scheduler, processes) as pool, Store(folder) as store:
        _begin(experiment, store)
        due = time.monotonic() + _TABLE_SECONDS

        def watch_and_save(progress: Progress) -> None:
            nonlocal due
            watch(progress)
            if folder and (began := time.monotonic()) > due:
                # A spreadsheet may hold the file open; the last write will say so.
                with contextlib.suppress(FlowgraphError):
                    progress.results().save_table(folder)
                due = began + max(_TABLE_SECONDS, 100 * (time.monotonic() - began))

        def conclude() -> SweepResults:
            curves = sorted(driver.searched, key=lambda curve: curve.others)
            store.note(findings=[_finding(experiment, curve) for curve in curves])
            keep(results := SweepResults(store))
            if folder:
                results.save(folder)
            issue(results.warnings)
            return results

        driver = Driver(experiment, store, pool, watch_and_save)
        try:
            driver.run()
        except (KeyboardInterrupt, FlowgraphError):
            pool.close()
            with contextlib.suppress(FlowgraphError):
                conclude()
            raise
        return conclude()
