"""Reads matrices as text: alist in its dialects, .qc tables, MatrixMarket, and plain rows."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fiberflow.blocks.matrices.binary import MOST_EDGES, Matrix, expand_circulants, from_edges
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.errors import Place
from fiberflow.flowgraph.core.file_io import read_text


class ParityChecks(NamedTuple):
    matrix: Matrix
    punctured: tuple[int, ...] = ()


def read_matrix_text(path: Path) -> ParityChecks:
    """The first line tells the format: two numbers start an alist, and three a .qc table."""
    text = read_text(path, numbers_only=True).replace("−", "-")
    lines = _Lines(path, text)
    if banner := re.match(r"\W*%MatrixMarket(.*)", text, re.IGNORECASE):
        checks = _read_market(lines, banner[1].lower())
    elif len(lines.peek()) > 3 or set(lines.peek()) in ({"0", "1"}, {"1"}):
        checks = _read_rows(lines)
    else:
        header = lines.take("the size of the matrix", 2, 3)
        if min(header) < 1:
            raise lines.error("the sizes must be 1 or more")
        checks = _read_alist(lines, *header) if len(header) == 2 else _read_qc(lines, *header)
    if not lines.exhausted:
        lines.take("")
        raise lines.error("the matrix has ended, but the file goes on")
    return checks


def _whole(found: re.Match[str]) -> str:
    return str(int(value)) if (value := float(found[0])).is_integer() else found[0]


def _is_title(line: str) -> bool:
    """Or a header; but not a row with a slip of the pen."""
    words = line.split()
    numbers = sum(word.lstrip("-").isdigit() for word in words)
    if re.match(r"\s*(\d{4}-\d\d-\d\d|[^\W\d]{5})", line):
        return True
    return bool(re.search(r"[^\W\d]{2}|^\s*[^\W\d]", line)) and numbers < max(len(words) - 2, 3)


class _Lines:
    """The lines of a file that hold whole numbers, without comments and blank lines."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        # Spreadsheets and MATLAB write whole numbers as 3.0, or as 3.0000000e+00.
        text = re.sub(r"(%|```|#(?!N/A|[A-Z/0]+[!?])).*", "", text)
        if ";" in text and re.search(r"\d,0+\b", text):
            text = re.sub(r"(?<=\d),(?=0+\b)", ".", text)
        if re.search(r"\.|\d[eE]", text):
            text = re.sub(r"\d+(\.\d*([eE][+-]?\d+)?|[eE][+-]?\d+)", _whole, text)
        if re.search(r"(?m)^ *[01]{4,} *\n *[01]{4,} *$", text[:100_000]) and not re.search(
            r"(?m)^[\d ]*\d \d", text[:4096]
        ):
            text = re.sub(r"(?m)^ *[01]+ *$", lambda row: " ".join(row[0]), text)
        stripped = re.sub(r"""[,;"'\[\]]""", " ", text).split("\n")
        self._lines = [(number, line) for number, line in enumerate(stripped, 1) if line.strip()]
        titles = (_is_title(line) for _, line in self._lines)
        del self._lines[: next((at for at, title in enumerate(titles) if not title), 0)]
        self._next = 0
        self.number: int | None = None

    @property
    def exhausted(self) -> bool:
        return self._next == len(self._lines)

    def error(self, cause: str, line: int | None = None) -> FlowgraphError:
        return FlowgraphError(cause, place=Place(self._path, line or self.number))

    def peek(self) -> list[str]:
        return [] if self.exhausted else self._lines[self._next][1].split()

    def take(self, what: str, *counts: int) -> list[int]:
        """The next line, which must have one of these counts of numbers if any are given."""
        if self.exhausted:
            raise self.error(f"the file ends before {what}" if self._lines else "the file is empty")
        words = self.peek()
        self.number = self._lines[self._next][0]
        self._next += 1
        try:
            numbers = list(map(int, words))
        except ValueError:
            word = next(word for word in words if not re.fullmatch(r"[+-]?\d{1,18}", word))
            raise self.error(f"'{word[:40]}' is not a whole number") from None
        if counts and len(numbers) not in counts:
            wanted = " or ".join(map(str, counts))
            raise self.error(f"{what} should be {wanted} numbers, not {len(numbers)}")
        return numbers

    def take_many(self, what: str, count: int) -> list[int]:
        """A list that may run over several lines."""
        numbers = self.take(what)
        first = self.number
        while len(numbers) < count:
            numbers += self.take(f"the end of {what}")
        if len(numbers) != count:
            raise self.error(f"{what} should be {count} numbers", first)
        return numbers


def _read_alist(lines: _Lines, width: int, height: int) -> ParityChecks:
    lines.take("the greatest column and row weights", 2)
    column_weights = lines.take_many("the column weights", width)
    row_weights = lines.take_many("the row weights", height)
    by_column = {
        (row, column): at for column, row, at in _lists(lines, "column", column_weights, height)
    }
    if (
        lines.exhausted
        and np.bincount([row for row, _ in by_column], None, height).tolist() == row_weights
    ):
        by_row = by_column  # some programs leave out the rows' lists
    else:
        by_row = {(row, column): at for row, column, at in _lists(lines, "row", row_weights, width)}
    if disputed := by_row.keys() ^ by_column.keys():
        row, column = edge = min(disputed)
        names = [f"row {row + 1}", f"column {column + 1}"]
        lists, denies = names if edge in by_row else names[::-1]
        cause = f"{lists} lists {denies}, but {denies} does not list {lists}"
        raise lines.error(cause, by_row.get(edge) or by_column[edge])
    rows, columns = np.array(list(by_row), np.int64).reshape(-1, 2).T
    return ParityChecks(from_edges(rows, columns, (height, width)))


def _lists(
    lines: _Lines, side: str, weights: list[int], limit: int
) -> Iterator[tuple[int, int, int | None]]:
    """For each 1 in the matrix: its list, its index in the other direction, and its line."""
    for index, weight in enumerate(weights):
        if weight == 0 and set(lines.peek()) != {"0"}:
            continue  # without padding, an empty list is a blank line
        entries = [entry for entry in lines.take(f"the list of {side} {index + 1}") if entry]
        if len(entries) != weight:
            raise lines.error(
                f"{side} {index + 1} has the weight {weight}, but lists {len(entries)}"
            )
        if len(set(entries)) != weight:
            raise lines.error(f"{side} {index + 1} lists an index twice")
        for entry in entries:
            if not 1 <= entry <= limit:
                raise lines.error(f"the index {entry} is out of the range 1 to {limit}")
            yield index, entry - 1, lines.number


def _read_qc(lines: _Lines, width: int, height: int, size: int) -> ParityChecks:
    """Row i of a block with the shift s has its 1 in column (i + s) mod size; -1 is no block."""
    if max(width, height) * size > MOST_EDGES // 3:
        raise lines.error(f"{width} × {height} blocks of size {size} are more than can be held")
    table = []
    for row in range(height):
        table.append(lines.take(f"row {row + 1} of the shifts", width))
        if min(table[-1]) < -1:
            raise lines.error(f"{min(table[-1])} is no shift; -1 marks an empty block")
        table[-1] = [shift % size if shift > 0 else shift for shift in table[-1]]
    sent = [1] * width if lines.exhausted else lines.take("the puncturing pattern", width)
    if not set(sent) <= {0, 1}:
        raise lines.error(
            f"the shifts should have {height} rows, then at most a pattern of 0 and 1"
        )
    shifts = np.array(table)
    if np.count_nonzero(shifts >= 0) * size > MOST_EDGES:
        raise lines.error(f"has more than {MOST_EDGES} edges", 1)
    block_rows, block_columns = np.nonzero(shifts >= 0)
    matrix = expand_circulants(
        block_rows, block_columns, shifts[shifts >= 0], size, (height, width)
    )
    return ParityChecks(matrix, tuple(np.flatnonzero(np.repeat(sent, size) == 0).tolist()))


def _read_rows(lines: _Lines) -> ParityChecks:
    width = len(lines.peek())
    rows: list[Any] = []
    while not lines.exhausted:
        row = lines.take(f"row {len(rows) + 1}", width)
        if not set(row) <= {0, 1}:
            raise lines.error(
                "a plain matrix holds only 0 and 1; an alist starts with two numbers, and a .qc "
                "table with three"
            )
        rows.append(np.flatnonzero(row))
    indices = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    return ParityChecks(from_edges(indices, np.concatenate(rows), (len(rows), width)))


def _read_market(lines: _Lines, banner: str) -> ParityChecks:
    if (
        "complex" in banner
        or "skew" in banner
        or not re.search("coordinate|array.*general", banner)
    ):
        raise lines.error(
            "takes MatrixMarket's real matrices, as coordinates or a general array", 1
        )
    height, width, *count = lines.take("the size of the matrix", 3 if "coordinate" in banner else 2)
    if not 0 < min(height, width) <= max(height, width) <= MOST_EDGES:
        raise lines.error(f"the sizes must be from 1 to {MOST_EDGES}")
    edges = set()
    for index in range(count[0] if count else height * width):
        entry = lines.take(f"entry {index + 1}", (2 if "pattern" in banner else 3) if count else 1)
        row, column, value = (
            [*entry, 1][:3] if count else (index % height + 1, index // height + 1, entry[0])
        )
        if (
            not (0 < row <= height and 0 < column <= width and value in (0, 1))
            or (row, column) in edges
        ):
            raise lines.error(
                f"should be a 0 or a 1, given once, within {height} rows and {width} columns"
            )
        edges |= (
            {
                (row, column),
                (column, row) if "symmetric" in banner and height == width else (row, column),
            }
            if value
            else set()
        )
    if max(height, width) > 16 * len(edges) + 1000:
        raise lines.error(f"has only {len(edges)} ones in {height} rows and {width} columns")
    rows, columns = np.array(list(edges), np.int64).reshape(-1, 2).T - 1
    return ParityChecks(from_edges(rows, columns, (height, width)))
