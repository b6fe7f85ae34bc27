"""Tells times and indices from signal, and finds the sample rate in times."""

import re

import numpy as np

from fiberflow.blocks.formats.containers.names import axis_of, plain_name, split_unit
from fiberflow.flowgraph import Array

_TIME = re.compile(r"t|times?|seconds?|timestamps?|tvec|timeaxis|timevector")
_INDEX = re.compile(r"index|idx|n|samples?|unnamed0|sequence|no|nr|")
_FEWEST = 8


def name_says(name: str, unit: str = "") -> str | None:
    """`time`, `index` or `signal`, if it tells."""
    stem, seconds = split_unit(name, "s")
    if (
        _TIME.fullmatch(plain_name(stem))
        or split_unit(f"({unit})", "s")[1]
        or (seconds and axis_of(stem) is None)
    ):
        return "time"
    if axis_of(name) is not None or split_unit(name, "V")[1] or split_unit(f"({unit})", "V")[1]:
        return "signal"
    return "index" if _INDEX.fullmatch(plain_name(name)) else None


def _steps(values: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.diff(values.real.astype(float))


def rises(values: Array) -> bool:
    """As times do, even where they were written with too few digits."""
    if len(values) <= _FEWEST or values.imag.any():
        return False
    return bool((steps := _steps(values)).min() >= 0 and np.count_nonzero(steps) >= _FEWEST)


def never_falls(values: Array) -> bool:
    return not values.imag.any() and bool((_steps(values) >= 0).all())


def ticks(values: Array) -> bool:
    """Whether it runs evenly, but for rounding, gaps, or segments that start anew."""
    if len(values) <= _FEWEST or values.imag.any() or not np.isfinite(values).all():
        return False
    steps = _steps(values)
    if (usual := np.median(steps)) > 0 and np.mean(abs(steps - usual) < 0.5 * usual) > 0.9:
        return True
    return (
        rises(values) and _off_the_line(values.real.astype(float)) <= steps.max() <= steps.sum() / 4
    )


def _off_the_line(times: Array) -> float:
    return float(abs(times - np.linspace(times[0], times[-1], len(times))).max())


def interval_of(times: Array) -> tuple[float | None, bool]:
    """Their step, unless they have too few digits to tell; and whether they are even."""
    if len(times) <= _FEWEST or not (steps := _steps(times)).any():
        return None, True
    if np.ptp(steps) < 0.5 * steps.mean():
        return float(steps.mean()), True
    values, largest = times.real.astype(float), steps.max()
    if (
        steps.min() >= 0
        and np.sum(steps > 0.09 * largest) >= _FEWEST
        and _off_the_line(values) <= largest
    ):
        slope = float(np.polyfit(np.arange(len(values)), values - values[0], 1)[0])
        rounded = np.sum(steps > 0.9 * largest) >= _FEWEST or largest < 2.5 * slope
        if rounded:
            return slope if steps.sum() > 100 * largest else None, True
    usual = float(np.median(steps))
    return usual if usual > 0 and np.mean(abs(steps - usual) < 0.01 * usual) > 0.9 else None, False
