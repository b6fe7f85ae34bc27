"""Says how far a sweep has come."""

import json
from datetime import timedelta

from fiberflow.flowgraph.display.progress import ProgressDisplay
from fiberflow.flowgraph.display.table import describe_settings
from fiberflow.flowgraph.sweeps.driver import Progress
from fiberflow.flowgraph.sweeps.experiment import Experiment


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


def show_progress(display: ProgressDisplay, experiment: Experiment, progress: Progress) -> None:
    if display.due:
        share = progress.done / progress.total if progress.total else None
        display.show(share, describe_progress(progress, experiment), progress.results)
