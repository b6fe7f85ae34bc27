"""Gathers the warnings of a sweep's points, each once."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fiberflow.flowgraph.core.errors import FlowgraphWarning
from fiberflow.flowgraph.core.findings import Findings, subject_of
from fiberflow.flowgraph.display.table import describe_settings, show

_MOST_LISTED = 8


class SweepWarning(FlowgraphWarning):
    """As the first of the `points` that it concerns gave it."""

    points: list[dict[str, Any]]
    where: str

    def __str__(self) -> str:
        return f"{self.where}: {super().__str__()}"

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"points": self.points}


def gather(points: Sequence[tuple[str, Findings]], units: Mapping[str, str]) -> list[SweepWarning]:
    """From each point's settings, as they are stored, and its warnings."""
    gathered: dict[tuple[str, ...], SweepWarning] = {}
    for settings, findings in points:
        for finding in findings:
            if (warning := gathered.get(subject_of(finding))) is None:
                warning = gathered[subject_of(finding)] = SweepWarning(finding.cause)
                vars(warning).update(vars(finding), points=[])
            values = json.loads(settings)
            warning.points.append({name: values[name] for name in units})
    for warning in gathered.values():
        everywhere = len(warning.points) == len(points) > _MOST_LISTED
        warning.where = "at every point" if everywhere else f"at {_listed(warning.points, units)}"
    return list(gathered.values())


def _listed(points: list[dict[str, Any]], units: Mapping[str, str]) -> str:
    first, *others = units
    curves: dict[str, list[str]] = {}
    for point in points:
        where = describe_settings({name: point[name] for name in others}, units)
        curves.setdefault(where, []).append(show(point[first]))
    texts = [
        f"{first} = {_some(values, ', ')} {units[first]}".rstrip() + f" with {where}" * bool(where)
        for where, values in curves.items()
    ]
    return _some(texts, "; ")


def _some(texts: Iterable[str], joint: str) -> str:
    texts = list(texts)
    if len(texts) > _MOST_LISTED:
        texts[_MOST_LISTED - 2 : -1] = [f"{len(texts) - _MOST_LISTED + 1} more"]
    return joint.join(texts)
