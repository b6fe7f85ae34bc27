"""Shows what a file holds, and how it would be read."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from rich import box
from rich.table import Table

from fiberflow import blocks as b
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.matrices import read_matrix
from fiberflow.blocks.formats.points import read_points
from fiberflow.cli.settings import with_settings
from fiberflow.cli.terminal import plain_console, print_json
from fiberflow.design.arguments import check_choice
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.display.table import show
from fiberflow.flowgraph.running.results import plain

_KINDS = "matrix", "constellation", "waveform"
_SURELY = {".alist": "matrix", ".qc": "matrix", ".mtx": "matrix", ".mod": "constellation"}
_MOST_POINTS, _MOST_ROWS = 256, 200
"""Of a file that is taken for a constellation though nothing labels it, and of the table."""


def _read(kind: str, files: list[Path], given: dict[str, Any], inspection: Inspection) -> bool:
    """Gives whether the file looks like that kind, beyond being readable as one."""
    if kind == "waveform":
        next(b.WaveformSource(files, **given).open(inspection).pieces(), None)
        return True
    if len(files) > 1 or given.keys() - {"variable"}:
        raise FlowgraphError(f"a {kind} is one file, and takes only --set variable=NAME")
    variable = str(given["variable"]) if given else None
    if kind == "matrix":
        return min(read_matrix(files[0], inspection, variable).matrix.shape) > 1
    points, labels, _ = read_points(files[0], inspection, (variable,) if variable else None)
    if points is None or len(points).bit_count() > 1:
        raise FlowgraphError("holds no power of two of points")
    named = labels is not None and (np.diff(labels) != 1).any()
    return len(np.unique(points, axis=0)) == len(points) and (named or len(points) <= _MOST_POINTS)


def inspect_files(files: list[Path], kind: str | None, settings: list[str], json: bool) -> None:
    """A file that cannot be read as it is still gets its list, and then the refusal."""
    given = with_settings({}, settings)
    if kind := (kind or _SURELY.get(files[0].suffix.lower(), "")).lower():
        check_choice("kind", kind, _KINDS)
    small = files[0].is_file() and files[0].stat().st_size < 2**25
    for trial in [kind] if kind else _KINDS if small else _KINDS[-1:]:
        inspection, refusal = Inspection(), None
        try:
            if _read(trial, files, given, inspection):
                break
        except FlowgraphError as error:
            refusal = error
    if json:
        print_json(_as_json(inspection, trial, refusal))
    elif inspection.formats:
        _print(inspection, trial, refusal)
    if refusal:
        raise refusal


def _as_json(inspection: Inspection, kind: str, refusal: FlowgraphError | None) -> dict[str, Any]:
    return {
        "kind": kind,
        "files": {str(path): name for path, name in inspection.formats.items()},
        "items": [plain(asdict(entry)) for entry in inspection.entries],
        "reading": None if refusal else inspection.line(),
        **inspection.facts,
        "warnings": inspection.doubts,
        "error": str(refusal) if refusal else None,
    }


def _print(inspection: Inspection, kind: str, refusal: FlowgraphError | None) -> None:
    table, entries = Table("Item", "Holds", "Unit", "Role", box=box.SIMPLE_HEAD), inspection.entries
    for column in table.columns:
        column.overflow = "fold"
    for entry in entries[:_MOST_ROWS]:
        holds = f"{' × '.join(map(str, entry.shape))} {entry.type}".strip()
        name = f"{entry.file}: {entry.name}" if len(inspection.formats) > 1 else entry.name
        table.add_row(
            name, holds if entry.value is None else show(entry.value)[:60], entry.unit, entry.role
        )
    if entries:
        plain_console().print(table)
    if len(entries) > _MOST_ROWS:
        print(f"And {len(entries) - _MOST_ROWS} more items, which --json lists.")
    if not refusal:
        print(f"As a {kind}: {inspection.line()}.")
    for doubt in inspection.doubts:
        print(f"In doubt: {doubt}.")
