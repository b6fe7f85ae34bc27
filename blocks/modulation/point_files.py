"""Reads and writes the points of a constellation."""

from pathlib import Path

import numpy as np

from fiberflow.blocks.tables import TableKind, read_numbers, write_numbers
from fiberflow.flowgraph.stream import Array

_POINTS = TableKind("constellation", 1, "point", "coordinates")


def write_points(path: Path, points: Array, notes: list[str]) -> None:
    """Complex rows in the order of their labels."""
    bits = len(points).bit_length() - 1
    legend = f"{' '.join(['I Q'] * points.shape[1])}; a point's label is its row, from 0"
    labels = (f"{label:0{bits}b}" for label in range(len(points)))
    rows = np.ascontiguousarray(points).view(np.float64)
    write_numbers(path, _POINTS, rows, [*notes, legend], labels)


def read_points(path: Path) -> Array:
    """Real coordinates, a point to a row."""
    return read_numbers(path, _POINTS)
