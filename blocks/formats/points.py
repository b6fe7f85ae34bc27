"""Reads and writes constellations: their points, and any labels and priors beside them."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.formats import writers
from fiberflow.blocks.formats.containers.names import axis_of, in_axis_order, plain_name
from fiberflow.blocks.formats.containers.opening import listed, open_contents, pick
from fiberflow.blocks.formats.containers.stored import Contents, by_channel
from fiberflow.blocks.formats.containers.tables import (
    TableKind,
    TextTable,
    write_numbers,
)
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import Place, located
from fiberflow.flowgraph.core.file_io import write_file

SUFFIXES = ".txt", ".csv", ".tsv", ".mod", *writers.CONTAINERS

_KIND = TableKind("constellation", 2, "point", "columns")
_MOST_BYTES = 2**25
_PRIORS = re.compile(r"p|px|pmf|priors?|probs?|probabilit(y|ies)|weights?")
_LABELS = re.compile(
    r"l|.*(label|lbin|bits|binary|gray|mapping).*|(sym|symbol|bit)?map|b(it)?\d+|code|bestl.*"
)
_INDEX = re.compile(r"|index|idx|n|no|nr|k|symbol|point|unnamed0")
_POLAR = re.compile(r"phase|angle|theta|phi|arg")
_POINTS = re.compile(r"x|c|points|const(ellation)?|symbols")


class Points(NamedTuple):
    coordinates: Array | None = None
    """Complex rows, or real ones."""
    labels: Array | None = None
    """Integers."""
    priors: Array | None = None


def read_points(
    path: Path,
    inspection: Inspection,
    variable: tuple[str, ...] | None = None,
    count: int | None = None,
) -> Points:
    """With a `count`, the file holds only what goes with so many points."""
    with located(Place(path)):
        if (contents := open_contents(path)) is None:
            inspection.take_in(Contents(path, "text", []))
            table = TextTable(path, _KIND)
            rows = table.read(_MOST_BYTES)
            names: list[str | None] = [*table.names] or [None] * table.columns
            if (
                len(rows) in (1, 2, 4)
                and table.columns >= 8
                and table.columns.bit_count() == 1
                and len(rows) < table.columns
                and not table.above
            ):
                rows, names = rows.T, [None] * len(rows)
            shown = [name or f"column {number}" for number, name in enumerate(names, 1)]
            for name in (*shown, *table.text):
                inspection.add(path, name, "column" if name in shown else "a column of text")
            if table.text:
                cause = (
                    f"passes over the text in {', '.join(table.text)}; labels are bits or integers"
                )
                inspection.doubt(path, cause)
            found, roles = _sort_out(list(zip(names, rows.T, strict=True)), count)
            return _accounted_for(found, path, list(zip(shown, roles, strict=True)), inspection)
        inspection.take_in(contents)
        arrays, sources = contents.arrays, []
        chosen = [pick(arrays, name) for name in variable or ()]
        dense = [a for a in arrays.values() if not a.sparse and a.size > 1]
        main = chosen or [
            a for a in dense if _POINTS.fullmatch(plain_name(a.name)) and a.length > 1
        ]
        if not chosen and {"x", "y"} <= {plain_name(a.name) for a in dense}:
            main = []
        length = count or max(
            (a.length for a in main or dense if a.length.bit_count() == 1), default=0
        )
        columns: list[tuple[str | None, Array]] = []
        for array in [*main, *(a for a in dense if a not in main and a.length == length)]:
            name = plain_name(array.name)
            if array in main or not main or _LABELS.fullmatch(name) or _PRIORS.fullmatch(name):
                own = by_channel(array.read(_MOST_BYTES))
                sources += [array.name] * len(own)
                columns += [
                    (None if len(dense) == 1 else "X" if array in main else array.name, column)
                    for column in own
                ]
        unnamed = {
            name
            for name, _ in columns
            if name
            and not (_LABELS.fullmatch(plain_name(name)) or _PRIORS.fullmatch(plain_name(name)))
        }
        if (
            not columns
            or len({len(column) for _, column in columns}) > 1
            or (len(unnamed) > 2 and not count)
        ):
            raise FlowgraphError(
                f"holds {listed(arrays.values())}; name the points with 'variable'"
            )
        found, roles = _sort_out(columns, count)
        beside = [a for a in dense if a.name not in sources and a.length == len(columns[0][1])]
        if beside and not (variable and found.labels is not None):
            cause = f"leaves out {listed(beside)}; labels are found by a name such as 'labels'"
            inspection.doubt(path, f"{cause}, or in labels_path")
        mapped = [name for name in sources if plain_name(name).endswith("map")]
        if (
            mapped
            and found.labels is not None
            and (found.labels[found.labels] != np.arange(len(found.labels))).any()
        ):
            cause = f"'{mapped[0]}' is taken as the label of each point, as in MATLAB"
            inspection.doubt(path, f"{cause}, and not as the point of each label")
        return _accounted_for(found, path, list(zip(sources, roles, strict=True)), inspection)


def _accounted_for(
    found: Points, path: Path, roles: list[tuple[str, str]], inspection: Inspection
) -> Points:
    names: dict[str, list[str]] = {}
    for name, role in dict.fromkeys(roles):
        inspection.assign(path, role, name=name)
        names.setdefault(role, []).append(name)
    parts = [f"{', '.join(own)} as {role}" for role, own in names.items()]
    if found.coordinates is not None:
        inspection.facts = {"points": len(found.coordinates), "labelled": found.labels is not None}
        parts.append(
            f"{len(found.coordinates)} points" + ", labelled by their rows" * (found.labels is None)
        )
    inspection.result = "; ".join(filter(None, [inspection.result, *parts]))
    return found


def _as_labels(column: Array) -> Array | None:
    """Integers from 0 or from 1, or strings of bits, which may have lost their leading zeros."""
    if (
        column.imag.any()
        or (column.real % 1).any()
        or not 0 <= column.real.min() <= column.real.max() < 2**53
    ):
        return None
    numbers = column.real.astype(np.int64)
    digits = numbers[:, np.newaxis] // 10 ** np.arange(16) % 10
    for labels in (numbers, numbers - 1, digits @ (1 << np.arange(16)) * (digits.max() < 2)):
        if np.array_equal(np.sort(labels), np.arange(len(labels))):
            return np.asarray(labels)
    return None


def _sort_out(
    columns: list[tuple[str | None, Array]], count: int | None
) -> tuple[Points, list[str]]:
    """By their names, and where those tell nothing by their values. Also gives the role of each."""
    size = len(columns[0][1])
    if count and size != count:
        raise FlowgraphError(f"has {size} rows, for {count} points")
    if not all(np.isfinite(column).all() for _, column in columns):
        raise FlowgraphError("holds a value that is not finite")
    width, left = size.bit_length() - 1, dict(enumerate(columns))

    def named(role: re.Pattern[str]) -> list[int]:
        return [
            at
            for at, (name, column) in left.items()
            if name is not None and role.fullmatch(plain_name(name)) and not column.imag.any()
        ]

    roles = ["points"] * len(columns)

    def take(places: list[int], role: str = "labels") -> list[Array]:
        for at in places:
            roles[at] = role
        return [left.pop(at)[1] for at in places]

    if polar := named(_POLAR):
        raise FlowgraphError(f"has a column '{left[polar[0]][0]}'; give the points as I and Q")
    axes = [at for at, (name, _) in left.items() if name and axis_of(name) is not None]
    axes = axes if len(axes) > 1 and not count else []
    priors, marked, indices = (
        take(named(_PRIORS), "priors"),
        take(named(_LABELS)),
        take(named(_INDEX), "index"),
    )
    if not marked and (size >= 4 or count):
        bits = [
            at
            for at, (_, column) in left.items()
            if np.isin(column, (0, 1)).all() and 2 * column.sum() == size and at not in axes
        ]
        marked = take(bits if len(bits) == width and (count or len(left) > width) else [])
        marked += take(
            [at for at, (_, c) in left.items() if at not in axes and _as_labels(c) is not None][
                : None if count else len(left) - 1
            ]
        )
    labels = _labels(marked, indices, width)
    if not priors and (count or len(left) > 2 - any(c.imag.any() for _, c in left.values())):
        likely = [
            at
            for at, (_, c) in left.items()
            if not c.imag.any() and c.real.min() >= 0 and abs(c.sum() - 1) < 0.02
        ]
        priors = take([at for at in likely if at not in axes][-1:], "priors")
    if count and left:
        raise FlowgraphError(f"has a column that is neither the labels of {size} points nor priors")
    if not (count or left):
        raise FlowgraphError("holds no points; a file of labels goes to 'labels_path'")
    if axes and (odd := [name for at, (name, _) in left.items() if at not in axes]):
        raise FlowgraphError(f"the column '{odd[0]}' is no coordinate, label or prior; remove it")
    rest = list(left.values())
    ordered = np.array(
        [rest[index][1] for index in in_axis_order([name or "" for name, _ in rest])]
    ).T
    coordinates = ordered if ordered.imag.any() else ordered.real
    return Points(coordinates if rest else None, labels, priors[0].real if priors else None), roles


def _labels(marked: list[Array], indices: list[Array], width: int) -> Array | None:
    """Columns of bits come first, then integers, and last a column that only counts the rows."""
    bits = [column.real for column in marked if np.isin(column, (0, 1)).all()]
    columns = (
        [np.array(bits).T @ (1 << np.arange(width))[::-1]] if len(bits) == width > 0 else marked
    )
    found = [_as_labels(column) for column in columns]
    if any(labels is None for labels in found) and len(columns[0]).bit_count() == 1:
        raise FlowgraphError(
            f"the labels should be {width} bits, or integers from 0, each used once"
        )
    usable = [labels for labels in (*found, *map(_as_labels, indices)) if labels is not None]
    return min(usable, key=lambda labels: bool((np.diff(labels) == 1).all()), default=None)


def reversed_bits(labels: Array) -> Array:
    width = len(labels).bit_length() - 1
    return np.asarray(
        (labels[:, np.newaxis] >> np.arange(width) & 1) @ (1 << np.arange(width))[::-1]
    )


def write_points(path: Path, points: Array, priors: Array | None, note: str) -> None:
    """Complex rows in the order of their labels, in the format of the file's ending."""
    bits, suffix, labels = len(points).bit_length() - 1, path.suffix.lower(), np.arange(len(points))
    rows, names = np.ascontiguousarray(points).view(np.float64), writers.axis_names(points.shape[1])
    if suffix == ".mod":
        if priors is not None or points.shape[1] > 1:
            raise FlowgraphError(
                "a .mod file holds no priors, and two dimensions; use .txt or .csv"
            )
        lines = (f"{x!r}\t{y!r}\n" for x, y in rows[reversed_bits(labels)].tolist())
        write_file(path, "".join(["# I\tQ\n", *lines]).encode())
    elif suffix in writers.CONTAINERS:
        arrays = {
            "X": rows,
            "L": (labels[:, np.newaxis] >> np.arange(bits)[::-1] & 1).astype(float),
        }
        arrays |= {} if priors is None else {"P": priors}
        writers.write_container(
            path, {name: writers.Rows.of(array) for name, array in arrays.items()}
        )
    else:
        if priors is not None:
            rows, names = np.column_stack([rows, priors]), [*names, "prior"]
        if suffix in (".csv", ".tsv"):
            writers.write_text(path, [*names, "label"], [np.column_stack([rows, labels])])
        else:
            notes = [note, "A point's label is its row, from 0", " ".join(names)]
            kind = _KIND._replace(format=1 if priors is None else 2)
            write_numbers(path, kind, rows, notes, (f"{label:0{bits}b}" for label in labels))
