"""Reads and writes a table of real numbers as text, such as points or an assignment."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fiberflow.flowgraph.errors import FlowgraphError, Place
from fiberflow.flowgraph.files import read_text, write_file
from fiberflow.flowgraph.stream import Array


class TableKind(NamedTuple):
    name: str
    format: int
    row: str
    """What a row is, for messages."""
    cells: str


def write_numbers(
    path: Path, kind: TableKind, rows: Array, notes: list[str], remarks: Iterable[str]
) -> None:
    """To the last digit, with a remark at the end of each row."""
    lines = [f"# fiberflow {kind.name}, format {kind.format}"]
    lines += [f"# {line}" for note in notes for line in note.splitlines()]
    for row, remark in zip(rows.tolist(), remarks, strict=True):
        lines.append("  ".join([*(f"{value + 0.0!r:>23}" for value in row), f"# {remark}"]))
    write_file(path, "\n".join([*lines, ""]).encode())


def read_numbers(path: Path, kind: TableKind) -> Array:
    """A row to a line, between spaces, tabs, semicolons or commas."""
    rows: list[list[float]] = []
    text = read_text(path, numbers_only=True).replace("−", "-")
    for number, line in enumerate(text.split("\n"), 1):
        place = Place(path, number)
        if heading := re.search(r"# fiberflow (\w+), format (\d+)", line):
            _check_heading(heading[1], heading[2], kind, place)
        # A spreadsheet's #N/A or #DIV/0! is a missing number, and starts no comment.
        line = re.split(r"%|#(?!N/A|[A-Z/0]+[!?])", line)[0].replace('"', "").strip().strip(",;")
        if re.search(r"\d,\d", line) and re.search(r"[^,\s][;\s]+[^,\s]", line):
            raise FlowgraphError("has decimal commas; write decimals with a point", place=place)
        if words := line.replace(",", " ").replace(";", " ").split():
            rows.append([_number(word, place) for word in words])
            if len(rows[-1]) != len(rows[0]):
                cause = f"has {len(rows[-1])} {kind.cells}, but the first {kind.row} has"
                raise FlowgraphError(f"{cause} {len(rows[0])}", place=place)
    if not rows:
        raise FlowgraphError(f"holds no {kind.row}s", place=Place(path))
    return np.array(rows)


def _check_heading(name: str, version: str, kind: TableKind, place: Place) -> None:
    if name != kind.name:
        raise FlowgraphError(f"holds a saved {name}, and no {kind.name}", place=place)
    if float(version) > kind.format:
        cause = f"has format {version}, and this fiberflow reads up to {kind.format}; upgrade it"
        raise FlowgraphError(cause, place=place)


def _number(word: str, place: Place) -> float:
    try:
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    cause = f"'{word[:40]}' is not a number; start a heading or a comment with #"
    raise FlowgraphError(cause, place=place)
