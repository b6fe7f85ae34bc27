"""Finds the columns of numbers in a table that has text beside them, and the settings in text."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, Self

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_VALUE = re.compile(
    r"""(?i)(?!\d{4}-\d\d-\d\d|\d+\.\d+\.\d{4})[-+−*.,\s()eij]*\d[-+−*.,\s()\deij]*"""
    r"|[-+−]?[\d.,]+(e[-+]?\d+)?\s*([pnuµμmk]?[VAW]|dBm?|%)"  # with a unit, it must not vanish
    r"|[-+]?(nan|inf|null|none|na|#[A-Z/0]+[!?]?)"
)
_FEWEST_ROWS = 8


def cells_of(line: str, mark: str) -> list[str]:
    line = line.strip("\r\n")
    if mark == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=mark)) if '"' in line else line.split(mark)
    except csv.Error:
        cells = line.split(mark)
    return [cell.strip(' "') for cell in cells]


class Projection(NamedTuple):
    """What leaves out columns of text, such as dates, or settings beside the first rows."""

    mark: str
    width: int
    kept: list[int]

    @classmethod
    def of(cls, lines: list[str]) -> Self | None:
        """`None` for a table that holds only numbers."""
        if len(last := lines[len(lines) // 2 :]) < _FEWEST_ROWS // 2:
            return None
        mark = next(
            (mark for mark in ";\t, " if all(mark in line.strip("\r\n") for line in last)), ""
        )
        if not mark:
            return None
        count, _ = Counter(len(cells_of(line, mark)) for line in last).most_common(1)[0]
        rows = [cells for line in last if len(cells := cells_of(line, mark)) == count]
        shares = [
            sum(bool(_VALUE.fullmatch(row[at])) for row in rows) / len(rows) for at in range(count)
        ]
        kept = [at for at in range(count) if shares[at] > 0.75]
        self, beside = cls(mark, count, kept), False
        for cells in (cells_of(line, mark) for line in lines if kept):
            if len(cells) == count and all(_VALUE.fullmatch(cells[at]) for at in kept):
                rest = [cell for at, cell in enumerate(cells) if at not in kept and cell]
                if rest and _VALUE.fullmatch(rest[0]):
                    return None  # a column with gaps, which must not vanish
                beside = beside or bool(rest)
        return self if beside else None

    def apply(self, line: str) -> str:
        cells = cells_of(line, self.mark)
        if (len(cells) < self.width and len(cells) <= self.kept[-1]) or any(cells[self.width :]):
            return line
        if self.mark == " " and len(cells) != self.width:
            return line
        quote = '"' * (self.mark == ",")
        kept = (f"{quote}{cells[at]}{quote}" if "," in cells[at] else cells[at] for at in self.kept)
        return self.mark.join(kept) + "\n"

    def rest(self, line: str) -> list[str]:
        return [cell for at, cell in enumerate(cells_of(line, self.mark)) if at not in self.kept]


def settings_in(lines: list[str]) -> Iterator[tuple[str, str]]:
    """From lines such as `Sample Interval,1e-11`, `# fs = 80 GS/s`, or names above their values."""
    rows = []
    for line in lines:
        line = line.strip().lstrip("#%/ \ufeff")
        mark = next((mark for mark in ";\t," if mark in line), "")
        cells = cells_of(line, mark) if mark else [line]
        rows.append(cells)
        assigned = [re.fullmatch(r"([^\W\d][^:=]*?)\s*[:=]\s*(\S.*)", cell) for cell in cells]
        filled = [cell for cell in cells if cell]
        if any(assigned):
            yield from ((found[1], found[2]) for found in assigned if found)
        elif len(filled) > 1 and re.match(r"[^\W\d]", filled[0]):
            unit = filled[2] if filled[2:] and NUMBER.fullmatch(filled[1]) else ""
            yield filled[0].rstrip(":= "), f"{filled[1]} {unit * unit[:1].isalpha()}".strip()
        elif spaced := re.fullmatch(r"([^\W\d][\D]*?)\s+([-+.\d]\S*( \S+)?)", line):
            yield spaced[1], spaced[2]
    for names, values in pairwise(rows):
        if len(names) == len(values) > 2 and not any(map(NUMBER.fullmatch, names)):
            yield from (
                (n, v) for n, v in zip(names, values, strict=True) if n and NUMBER.fullmatch(v)
            )
