"""Shows a sweep's progress on standard error: a bar in a terminal, and else plain lines."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta

from rich import progress as bars
from rich.console import Console

from fiberflow.flowgraph.display.table import describe_settings
from fiberflow.flowgraph.sweeps.driver import Progress
from fiberflow.flowgraph.sweeps.experiment import Experiment

_FIRST_LINE, _SPARSEST_LINES = 2.0, 60.0


def describe_progress(progress: Progress, experiment: Experiment) -> str:
    if progress.waiting:
        return "waiting for a worker to join the cluster"
    parts = [
        f"{progress.done} of {progress.total} points"
        if progress.total
        else f"{progress.done} points searched"
    ]
    if progress.seconds_left is not None:
        parts.append(f"about {timedelta(seconds=round(progress.seconds_left))} left")
    if progress.point is not None:
        units = {axis.name: axis.unit for axis in experiment.axes}
        parts.append(f"at {describe_settings(json.loads(experiment.key(progress.point)), units)}")
    if progress.doubts:
        parts.append(f"in doubt: {' '.join(progress.doubts)}")
    return ", ".join(parts)


@contextmanager
def show_progress(experiment: Experiment, wanted: bool) -> Iterator[Callable[[Progress], None]]:
    console = Console(stderr=True, force_jupyter=False)
    columns = bars.BarColumn(bar_width=20), bars.TextColumn("{task.description}", markup=False)
    began = time.monotonic()
    due = began + (0 if console.is_terminal else _FIRST_LINE)
    drawn = wanted and console.is_terminal
    bar = bars.Progress(*columns, console=console, transient=True)
    task = bar.add_task("starting", total=None)

    def watch(progress: Progress) -> None:
        nonlocal due
        if wanted and (now := time.monotonic()) >= due:
            text = describe_progress(progress, experiment)
            if drawn:
                bar.update(task, total=progress.total, completed=progress.done, description=text)
            else:
                print(text, file=sys.stderr, flush=True)
            due = now + (
                0.1 if drawn else min(max((now - began) / 4, _FIRST_LINE), _SPARSEST_LINES)
            )

    with bar if drawn else nullcontext():
        yield watch
