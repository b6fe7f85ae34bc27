"""Reads the points of a constellation from a text table."""

import math
import re
from pathlib import Path

import numpy as np

from fiberflow.flowgraph.errors import FlowgraphError, Place
from fiberflow.flowgraph.files import read_text
from fiberflow.flowgraph.stream import Array


def read_points(path: Path) -> Array:
    """Real coordinates, a point to a line, between spaces, tabs, semicolons or commas."""
    rows: list[list[float]] = []
    text = read_text(path, numbers_only=True).replace("−", "-")
    for number, line in enumerate(text.split("\n"), 1):
        # A spreadsheet's #N/A or #DIV/0! is a missing number, and starts no comment.
        line = re.split(r"%|#(?!N/A|[A-Z/0]+[!?])", line)[0].replace('"', "").strip().strip(",;")
        place = Place(path, number)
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
