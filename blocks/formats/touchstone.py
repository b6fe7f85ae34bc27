"""Reads the forward transmission S21 from a two-port Touchstone file, of version 1 or 2."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fiberflow.blocks.formats.containers.names import factor_of
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import Place
from fiberflow.flowgraph.core.file_io import read_text

_OPTIONS = re.compile(r"(?i)#(\s*([kmgt]?hz|[syzhg]|db|ma|ri|r\s*[\d.,e+]+)\b)*\s*")
_NOISE_ROW = 5


def is_touchstone(path: Path) -> bool:
    return bool(re.fullmatch(r"(?i)\.(s\d+p|ts)", path.suffix))


def read_s21(path: Path, inspection: Inspection) -> tuple[Array, Array]:
    """The frequencies in Hz, and the complex S21."""
    text = read_text(path, numbers_only=True).replace("−", "-")
    lines = [(n, line.partition("!")[0].strip()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line]
    keywords = {
        found[1].lower(): (number, found[2].strip().lower())
        for number, line in lines
        if (found := re.match(r"\[(.*?)\](.*)", line))
    }
    inspection.formats[path] = "Touchstone"
    ports = keywords.get("number of ports", (0, path.suffix[2:-1] or "2"))[1]
    if ports != "2":
        cause = f"has {ports} ports; export the path that is meant as a two-port .s2p file"
        raise FlowgraphError(cause, place=Place(path))
    factor, form = _options(path, lines, inspection)
    full = keywords.get("matrix format", (0, "full"))[1] == "full"
    column = 5 if full and keywords.get("two-port data order", (0, ""))[1] == "12_21" else 3
    start = keywords.get("network data", (0, ""))[0]
    end = min(keywords.get(name, (math.inf, ""))[0] for name in ("noise data", "end"))
    data = [(n, line) for n, line in lines if start < n < end and line[0] not in "#["]
    rows = np.array(list(_rows(path, data, 9 if full else 7))).reshape(-1, 9 if full else 7)
    told = keywords.get("number of frequencies")
    if told and told[1] != str(len(rows)):
        cause = f"announces {told[1]} frequencies, but holds {len(rows)}"
        raise FlowgraphError(cause, place=Place(path, told[0]))
    first, second = rows[:, column], rows[:, column + 1]
    if form == "ri":
        return rows[:, 0] * factor, first + 1j * second
    if form == "ma" and (first < 0).any():
        cause = "has negative magnitudes; if they are in dB, its option line needs DB"
        raise FlowgraphError(cause, place=Place(path))
    magnitude = 10 ** (first.clip(-600, 600) / 20) if form == "db" else first
    return rows[:, 0] * factor, magnitude * np.exp(1j * np.radians(second))


def _options(path: Path, lines: list[tuple[int, str]], inspection: Inspection) -> tuple[float, str]:
    """The frequencies' factor, and the form of the pairs. What is left out is GHz and MA."""
    marked = [(number, line) for number, line in lines if line[0] == "#"]
    if not marked:
        cure = "add one, such as '# Hz S DB R 50'"
        inspection.doubt(path, f"has no option line, so it is taken as GHz and MA; {cure}")
        return 1e9, "ma"
    number, line = next((one for one in marked if _OPTIONS.fullmatch(one[1])), marked[0])
    if not _OPTIONS.fullmatch(line):
        cause = f"'{line[:40]}' is no option line, such as '# GHz S MA R 50'; comments start with !"
        raise FlowgraphError(cause, place=Place(path, number))
    words = line[1:].lower().split()
    if other := set(words) & set("yzhg"):
        cause = f"holds {other.pop().upper()} parameters; export S parameters"
        raise FlowgraphError(cause, place=Place(path, number))
    factor = next(filter(None, (factor_of(word, "Hz") for word in words)), 1e9)
    return factor, next((word for word in words if word in ("db", "ri")), "ma")


def _rows(path: Path, lines: list[tuple[int, str]], width: int) -> Iterator[list[float]]:
    """A row may run over several lines. Noise parameters start where the frequency falls."""
    commas = not any("." in line for _, line in lines)
    row: list[float] = []
    last, number = -math.inf, 0
    for number, line in lines:
        words = re.split(
            r"[\s;]+" if commas and re.search(r"\d\s+[-+\d]", line) else r"[\s,;]+", line
        )
        values = [_number(word, Place(path, number)) for word in words if word]
        if not row and len(values) == _NOISE_ROW and values[0] <= last:
            return
        row += values
        if len(row) > width:
            break
        if len(row) == width:
            yield row
            last, row = row[0], []
    if row:
        cause = (
            f"a frequency of a two-port has {width} numbers, and the one that ends here {len(row)}"
        )
        raise FlowgraphError(cause, place=Place(path, number))


def _number(word: str, place: Place) -> float:
    try:
        value = float(word.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in word:
        raise FlowgraphError(f"'{word[:40]}' is not a number; start a comment with !", place=place)
    return value
