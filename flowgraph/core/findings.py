"""Gathers warnings: each once, less those that were silenced, and as plain data."""

import re
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import FrameType
from typing import Any

from fiberflow.flowgraph.core.errors import UNNAMED, FlowgraphWarning, Place
from fiberflow.flowgraph.core.naming import without_copies

Findings = tuple[FlowgraphWarning, ...]


def subject_of(finding: FlowgraphWarning) -> tuple[str, ...]:
    """What stays the same between shards, copies in a Repeat, and the points of a sweep."""
    words = re.sub(r"[-+.\d]+", "", finding.cause) if finding.name == UNNAMED else ""
    return without_copies(finding.block or ""), finding.name, finding.parameter or "", words


def distinct(findings: Iterable[FlowgraphWarning]) -> Findings:
    """The first on each subject."""
    first: dict[tuple[str, ...], FlowgraphWarning] = {}
    for finding in findings:
        first.setdefault(subject_of(finding), finding)
    return tuple(first.values())


def is_silenced(finding: FlowgraphWarning, silences: Mapping[str, Iterable[str]]) -> bool:
    """By its own block, or by one that holds it."""
    return any(
        finding.name in names and f"{finding.block}.".startswith(f"{path}.")
        for path, names in silences.items()
    )


def issue(findings: Iterable[FlowgraphWarning]) -> None:
    """As Python warnings, from the line of the user's program that led to them."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith("fiberflow."):
        frame, level = frame.f_back, level + 1
    for finding in findings:
        warnings.warn(finding, stacklevel=level)


def from_dict(fields: Mapping[str, Any]) -> FlowgraphWarning:
    """Undoes `FlowgraphWarning.to_dict`."""
    names = "name", "block", "parameter", "measured", "promised", "cure"
    place = Place(Path(fields["file"]), fields["line"]) if fields["file"] else None
    return FlowgraphWarning(fields["cause"], place=place, **{name: fields[name] for name in names})
