"""Sorts a sweep's points into curves, for a figure and for a window alike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fiberflow.flowgraph.core.panels import Line, Trace
from fiberflow.flowgraph.display.summary import shown_curves, trials_of, with_unit
from fiberflow.flowgraph.display.table import SweepTable, describe_settings


class Series(NamedTuple):
    """One result along the first swept name, at one value of each other name."""

    result: str
    group: int
    """Which of the other names' values."""
    line: Line


def series_of(results: SweepTable, names: Sequence[str] = ()) -> dict[str, list[Series]]:
    """By the label of the vertical axis. Without `names`, of the results that are usually shown."""
    first = next(iter(results.units))
    others = [name for group in results.groups[1:] for name in group]
    x, ticks = results[first], []
    if x.dtype == object:
        ticks = list(dict.fromkeys(x))
        x = np.array([ticks.index(name) for name in x])
    rows = list(results)
    groups: dict[tuple[Any, ...], list[int]] = {tuple(r[name] for name in others): [] for r in rows}
    for index in np.argsort(x, kind="stable").tolist():
        groups[tuple(rows[index][name] for name in others)].append(index)

    curves, x_label = shown_curves(results, names), with_unit(first, results.units[first])
    if paired := results.groups[0][1:]:
        x_label += f", paired with {' and '.join(paired)}"
    series: dict[str, list[Series]] = {}
    for name, curve in curves.items():
        several = sum(other.label == curve.label for other in curves.values()) > 1
        y = results[name].astype(float)
        for group, (values, members) in enumerate(groups.items()):
            where = describe_settings(dict(zip(others, values, strict=True)), results.units)
            title = ", ".join(filter(None, [name * (several or not where), where]))
            line = Line(
                title,
                x_label,
                curve.label,
                x[members],
                y[members],
                swept=True,
                ticks=tuple(map(str, ticks)),
            )
            if curve.interval:
                low, high = (results[f"{curve.interval}_{end}"][members] for end in ("low", "high"))
                column, unit = trials_of(results, curve) or (None, "trials")
                trials = results[column][members] if column else 1 / high
                line = Trace(**vars(line), low=low, high=high, trials=trials, unit=unit)
            series.setdefault(curve.label, []).append(Series(name, group, line))
    return series
