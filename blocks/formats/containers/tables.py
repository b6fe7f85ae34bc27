"""Tables of numbers as people and spreadsheets save them, read a piece at a time."""

import cmath
import csv
import re
import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.formats.containers.columns import Projection, settings_in
from fiberflow.blocks.formats.containers.names import axes_of, axis_of, is_unit
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import Place
from fiberflow.flowgraph.core.file_io import MOST_TEXT, encoding_of, reading, write_file

_HEAD, _PIECE = 500, 2**15
"""In lines."""
_PLAIN = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | dict.fromkeys("\ufeff\x1a")
)
# A spreadsheet's #N/A or #DIV/0! is a missing number, and starts no comment.
_COMMENT = re.compile(r"%|//|```|#(?!N/A|[A-Z/0]+[!?])")
_NUMERIC = re.compile(
    r"""(?!\d{4}-\d\d-\d\d)[-+*.,;|\s"'()\[\]eEijIJb]*\d[-+*.,;|\s"'()\[\]\deEijIJb]*"""
)
_MISSING = re.compile(r"(?i)[-+]?(nan|inf|null|none|na|#[A-Z/0]+[!?]?)")
_OTHER_SEPARATOR = re.compile(r"""[\dij]"?(?:\s*[;|]\s*|\s+)"?[-+(\d]|"[-+]?\d+,\d[^,"]*"|\d;""")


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


class TextTable:
    """The first lines tell the decimal mark, the number of columns and their names.

    Whatever stands above the first row of numbers is a title, and its last line may be a header.
    """

    def __init__(self, path: Path, kind: TableKind) -> None:
        self.path, self._kind, self._decimal_commas = path, kind, False
        self._projection: Projection | None = None
        with closing(self._lines()) as lines:
            head = [(n, line) for n, line in islice(((n, s) for n, s in lines if s.strip()), _HEAD)]
        written = dict(head)
        bare = [bare for _, line in head if (bare := _cleaned(line))]
        self._projection = Projection.of(bare)
        head = [(number, self._projected(line)) for number, line in head]
        for number, line in head:
            if heading := re.search(r"# fiberflow (\w+), format (\d+)", line):
                self._check_heading(heading[1], heading[2], number)
        cleaned = [(number, _cleaned(line)) for number, line in head]
        start = self._first_row(cleaned)
        rows = [(number, line) for number, line in cleaned[start:] if _NUMERIC.fullmatch(line)]
        self._decimal_commas, self._start = self._has_decimal_commas(rows), rows[0][0]
        self.columns = len(self._words(rows[0][1]))
        self.above = [line for _, line in head[:start] if line.strip(' \t\r\n,;"')]
        self._read_headers()
        self._read_settings(written)
        if start and self.above and self.above[-1] is head[start - 1][1]:
            self._check_is_no_row(*cleaned[start - 1])
        if not (self._decimal_commas or self.names):
            self._check_is_no_decimal_column(rows)

    def _projected(self, line: str) -> str:
        if not self._projection or line.startswith("# fiberflow"):
            return line
        return self._projection.apply(_cleaned(line) or line)

    def _read_headers(self) -> None:
        """The last line may hold only the units."""
        headers = [self._header(line) for line in self.above[:-3:-1]]
        self.units = [""] * self.columns
        last, before = (*headers, [], [])[:2]
        if before and any(last) and all(is_unit(c) or not c for c in last) and not axes_of(last):
            self.units, headers = [cell.strip("()[] ") for cell in last], [before]
        self.names = max(headers, key=_telling, default=[])

    def _read_settings(self, written: dict[int, str]) -> None:
        """`text` names the columns that are passed over."""
        lines = [line for number, line in written.items() if number < self._start]
        self.text: list[str] = []
        if own := self._projection:
            rows = [own.rest(line) for number, line in written.items() if number >= self._start]
            names = own.rest(lines[-1]) if lines else []
            columns = [at + 1 for at in range(own.width) if at not in own.kept]
            full = [at for at, cell in enumerate(rows[-1][: len(columns)]) if cell]
            self.text = [(names[at:] and names[at]) or f"column {columns[at]}" for at in full]
            lines += [] if full else [own.mark.join(row) for row in rows if any(row)]
        headings = *self.names, *self.text
        found = dict(settings_in([line.translate(_PLAIN)[:1000] for line in lines]))
        self.settings = {name: value for name, value in found.items() if name not in headings}

    def _error(self, cause: str, line: int | None = None) -> FlowgraphError:
        return FlowgraphError(cause, place=Place(self.path, line))

    def _lines(self) -> Generator[tuple[int, str], None, None]:
        with reading(self.path):
            with self.path.open("rb") as file:
                encoding = encoding_of(file.read(4096), self.path)
            with self.path.open(encoding=encoding, errors="replace") as text:
                for number, line in enumerate(iter(lambda: text.readline(2**26), ""), 1):
                    if len(line) == 2**26:
                        raise self._error("has a line of more than 64 MB", number)
                    yield number, line

    def _check_heading(self, name: str, version: str, line: int) -> None:
        if name != self._kind.name:
            raise self._error(f"holds a saved {name}, and no {self._kind.name}", line)
        if float(version) > self._kind.format:
            cause = f"has format {version}, and this fiberflow reads up to {self._kind.format}"
            raise self._error(f"{cause}; upgrade it", line)

    def _first_row(self, lines: list[tuple[int, str]]) -> int:
        numeric = [index for index, (_, line) in enumerate(lines) if _NUMERIC.fullmatch(line)]
        if not numeric:
            for number, line in lines[-1:]:
                self._row(line, number)
            raise self._error(f"holds no {self._kind.row}s")
        # Over its index, pandas writes an empty name, and over the other columns their numbers.
        first, second = (lines[index][1] for index in (numeric * 2)[:2])
        indexed = re.fullmatch(r"[,;]0([,;]\d+)*", first) and second[0] not in ",;"
        cells = re.split("[,;\t]", first)
        counting = (
            self._kind.row == "sample"
            and len(cells) > 1
            and cells in ([str(start + at) for at in range(len(cells))] for start in (0, 1))
            and all(lines[index][1].count(".") == len(cells) for index in (numeric * 2)[1:5])
        )
        return numeric[bool(indexed or counting)]

    def _has_decimal_commas(self, rows: list[tuple[int, str]]) -> bool:
        commas = [
            (n, line)
            for n, line in rows
            if re.search(r"\d,\d", line) and _OTHER_SEPARATOR.search(line)
        ]
        pointed = next((number for number, line in rows if re.search(r"\.\d", line)), None)
        if commas and pointed and re.search(r'[;\t"]', commas[0][1]):
            cause = (
                f"has a comma in a number, and line {pointed} a point; use one decimal mark, and "
                "no thousands separators"
            )
            raise self._error(cause, commas[0][0])
        return bool(commas) and not pointed

    def _check_is_no_decimal_column(self, rows: list[tuple[int, str]]) -> None:
        """`-0,95` may be one number or two."""
        if all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", line) for _, line in rows):
            for number, line in rows:
                if re.match(r"-0,|[-+]?\d+,(0\d|\d{5})", line):
                    cause = (
                        f"'{line[:40]}' may be two numbers, or one with a decimal comma; write "
                        "decimals with a point, or end each line with ;"
                    )
                    raise self._error(cause, number)

    def _check_is_no_row(self, number: int, line: str) -> None:
        """A first row with a gap or a slip of the pen must not pass for a title, nor a header that
        names more than there is."""
        marks = "[;\t]" if self._decimal_commas else "[,;\t]"
        cells = [cell.strip(' "') for cell in re.split(marks, line)]
        cells = [cell for cell in cells if cell] if len(cells) > 1 else self._words(line)
        others = [cell for cell in cells if not _NUMERIC.fullmatch(cell)]
        # Such as an oscilloscope's "Sample rate,8e10".
        setting = len(cells) == 2 and re.fullmatch(
            r"(?i)(?!nan|inf|null|none)[^\W\d]{2}\D+|fs|dt", cells[0]
        )
        missing = others and all(_MISSING.fullmatch(cell) for cell in others)
        if len(cells) == self.columns and (
            missing or (len(cells) > len(others) == 1 and not setting)
        ):
            self._row(line, number)
        if (
            len(others) == len(cells) > self.columns
            and any(axis_of(cell) == 1 for cell in cells)
            and re.search(marks, line)
        ):
            raise self._error(
                f"names {len(cells)} columns, but the first row has {self.columns} numbers", number
            )

    def _header(self, line: str) -> list[str]:
        line = line.translate(_PLAIN).rstrip("\r\n").lstrip("#% ")
        for mark in ";\t,| ":
            with suppress(csv.Error):
                names = [
                    name.strip(" '")
                    for name in next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
                ]
                for kept in ([name for name in names if name], names):
                    if len(kept) == self.columns:
                        return kept
                if [name.lower() for name in names[self.columns :] if name] == [
                    "start",
                    "increment",
                ]:
                    return names[: self.columns]  # Rigol's settings, whose values follow below
        return []

    def _words(self, line: str) -> list[str]:
        line = re.sub(r"(?<=[\d.])\s*([+-])\s+(?=[\d.][\d.,eE+-]*[ijIJ])", r"\1", line)
        if self._decimal_commas:
            line = re.sub(r"(?<=\d),(?=\d)", ".", line)
        return re.sub(r"""[,;|"'()\[\]]""", " ", line).split()

    def _row(self, line: str, number: int) -> list[complex]:
        if bracketed := re.search(
            r"\(\d+(\.\d*)?\)" + r"|\(\d+,\d+\)" * self._decimal_commas, line
        ):
            raise self._error(
                f"'{bracketed[0][:40]}' may be negative; write its sign instead", number
            )
        values = []
        for word in self._words(line):
            try:
                values.append(complex(re.sub(r"\*?[ij]$", "j", word.lower().removeprefix("0b"))))
            except ValueError:
                values.append(cmath.nan)
            if not cmath.isfinite(values[-1]) or "_" in word:
                has_unit = is_unit(word.lstrip("+-.0123456789"))
                cure = "put units in the header" if has_unit else "start a comment with #"
                raise self._error(f"'{word[:40]}' is not a number; {cure}", number)
        return values

    def pieces(self) -> Iterator[Array]:
        """(rows, columns), complex only where a value is."""
        with closing(self._lines()) as every:
            lines: Iterator[tuple[int, str]] = islice(every, self._start - 1, None)
            if self._projection:
                lines = ((number, self._projected(line)) for number, line in lines)
            while piece := list(islice(lines, max(_PIECE * 8 // max(self.columns, 8), 1))):
                if len(rows := self._parse(piece)):
                    yield rows

    def _parse(self, piece: list[tuple[int, str]]) -> Array:
        marks = {",": "." if self._decimal_commas else " ", ";": " "}
        quick = "".join(line for _, line in piece).translate(str.maketrans(marks)).splitlines()
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            rows = np.loadtxt(quick, comments=None, ndmin=2)
            if rows.shape[1] == self.columns and np.isfinite(rows).all():
                return rows
        found, kind = [], self._kind
        for number, line in piece:
            if row := self._row(_cleaned(line), number):
                if len(row) != self.columns:
                    cause = (
                        f"has {len(row)} {kind.cells}, but the first {kind.row} has {self.columns}"
                    )
                    raise self._error(cause, number)
                found.append(row)
        rows = np.array(found, complex).reshape(-1, self.columns)
        return rows if rows.imag.any() else rows.real

    def read(self, most: int = MOST_TEXT) -> Array:
        if self.path.stat().st_size > most:
            raise self._error(f"is larger than the limit of {most >> 20} MB")
        return np.concatenate(list(self.pieces()))


def _telling(names: list[str]) -> int:
    return sum(bool(name) + 2 * (axis_of(name) is not None) for name in names)


def _cleaned(line: str) -> str:
    return _COMMENT.split(line.translate(_PLAIN), maxsplit=1)[0].strip(" \r\n")
