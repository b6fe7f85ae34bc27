"""Reads and writes the points of a constellation as a text table."""

import math
import re
from pathlib import Path

import numpy as np

from fiberflow.flowgraph.errors import FlowgraphError, Place
from fiberflow.flowgraph.files import read_text, write_file
from fiberflow.flowgraph.stream import Array

FORMAT = 1
_HEADING = "# fiberflow constellation, format"


def write_points(path: Path, points: Array, notes: list[str]) -> None:
    """Complex rows in the order of their labels, to the last digit."""
    bits = len(points).bit_length() - 1
    lines = [f"{_HEADING} {FORMAT}", *(f"# {line}" for note in notes for line in note.splitlines())]
    lines.append(f"# {' '.join(['I Q'] * points.shape[1])}; a point's label is its row, from 0")
    for label, row in enumerate(np.ascontiguousarray(points).view(np.float64).tolist()):
        lines.append("  ".join([*(f"{value + 0.0!r:>23}" for value in row), f"# {label:0{bits}b}"]))
    write_file(path, "\n".join([*lines, ""]).encode())


def read_points(path: Path) -> Array:
    """Real coordinates, a point to a line, between spaces, tabs, semicolons or commas."""
    rows: list[list[float]] = []
    text = read_text(path, numbers_only=True).replace("−", "-")
    for number, line in enumerate(text.split("\n"), 1):
        place = Place(path, number)
        if (version := re.search(rf"{_HEADING} (\d+)", line)) and float(version[1]) > FORMAT:
            cause = f"has format {version[1]}, and this fiberflow reads up to {FORMAT}; upgrade it"
            raise FlowgraphError(cause, place=place)
        # A spreadsheet's #N/A or #DIV/0! is a missing number, and starts no comment.
        line = re.split(r"%|#(?!N/A|[A-Z/0]+[!?])", line)[0].replace('"', "").strip().strip(",;")
        if re.search(r"\d,\d", line) and re.search(r"[^,\s][;\s]+[^,\s]", line):
            raise FlowgraphError("has decimal commas; write decimals with a point", place=place)
        if words := line.replace(",", " ").replace(";", " ").split():
            rows.append([_coordinate(word, place) for word in words])
            if len(rows[-1]) != len(rows[0]):
                cause = f"has {len(rows[-1])} coordinates, but the first point has {len(rows[0])}"
                raise FlowgraphError(cause, place=place)
    if not rows:
        raise FlowgraphError("holds no points", place=Place(path))
    return np.array(rows)


def _coordinate(word: str, place: Place) -> float:
    try:
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    cause = f"'{word[:40]}' is not a number; start a heading or a comment with #"
    raise FlowgraphError(cause, place=place)
