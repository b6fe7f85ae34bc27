"""Reads the text that Octave's `save` writes unless it is told otherwise."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from fiberflow.blocks.formats.containers.stored import MOST_ARRAYS, Stored
from fiberflow.flowgraph import Array
from fiberflow.flowgraph.core.file_io import read_text

_DEEPEST = 8

Variable = tuple[str, dict[str, str], str]
"""Its name, its `# key: value` lines, and the rest of its text."""


def is_text(head: bytes) -> bool:
    return bool(re.search(rb"(?m)^[#%] name: .*\s+[#%] type: ", head))


def text_items(path: Path) -> list[Stored]:
    _, *parts = re.split(
        r"(?m)^[#%] name: ", read_text(path, numbers_only=True), maxsplit=MOST_ARRAYS
    )
    variables = map(_variable, parts)
    found = (pair for variable in variables for pair in _members(variable, None, variables, 0))
    return [Stored.holding(path, name, array) for name, array in found]


def _variable(part: str) -> Variable:
    name, _, text = part.partition("\n")
    keys = dict(re.findall(r"(?m)^[#%] (\w+): (.*?) *$", text)[::-1])
    return name.strip(), keys, re.sub(r"(?m)^[#%].*\n?", "", text)


def _numbers(text: str, is_complex: bool) -> Array:
    values = np.array(
        re.sub(r"\bNA\b", "nan", text).translate(str.maketrans("(),", "   ")).split(), float
    )
    return values.view(complex) if is_complex else values


def _members(
    variable: Variable, name: str | None, later: Iterator[Variable], depth: int
) -> Iterator[tuple[str, Any]]:
    """The members of a struct or a cell follow it as variables of their own."""
    own, keys, text = variable
    name, kind = name or own, keys["type"].removeprefix("global ")
    if "string" in kind:
        yield name, np.array(text.strip()[:4096])
        return
    if depth > _DEEPEST:
        raise ValueError("it is nested too deeply")
    shape: tuple[int, ...] = tuple(int(keys[key]) for key in ("rows", "columns") if key in keys)
    if "ndims" in keys:
        first, _, text = text.lstrip("\n").partition("\n")
        shape = tuple(map(int, first.split()))
    if kind in ("cell", "struct", "scalar struct"):
        for index in range(math.prod(shape) if kind == "cell" else int(keys["length"])):
            if (inner := next(later, None)) is None:
                raise ValueError(f"'{name}' is cut short")
            member = f"{name}{{{index + 1}}}" if kind == "cell" else f"{name}.{inner[0]}"
            for path, array in _members(inner, member, later, depth + 1):
                if kind == "struct":  # each field of an array of structs is a cell
                    cell = re.match(r"\{(\d+)\}", rest := path.removeprefix(member))
                    path = f"{name}({cell[1]}).{inner[0]}{rest[cell.end() :]}" if cell else path
                yield path, array
    elif kind.startswith("sparse"):
        table = _numbers(text, False).reshape(int(keys["nnz"]), 3 + ("complex" in kind))
        values = table[:, 2] + 1j * table[:, 3] if "complex" in kind else table[:, 2]
        yield name, scipy.sparse.coo_array((values, tuple(table[:, :2].astype(int).T - 1)), shape)
    elif kind.endswith("range"):
        start, end, step = _numbers(text, False)[:3]
        if not 0 <= (count := math.floor((end - start) / step + 1e-9) + 1) <= 2**24:
            raise ValueError(f"the range '{name}' has {count} values")
        yield name, (start + step * np.arange(count))[np.newaxis]
    elif re.fullmatch(r"bool|(float )?(complex )?(u?int\d+ |bool )?(scalar|matrix)", kind):
        values = _numbers(text, "complex" in kind)
        if values.size != math.prod(shape):
            raise ValueError(f"'{name}' should have {math.prod(shape)} values, not {values.size}")
        yield name, values.reshape(shape, order="F" if "ndims" in keys else "C")
    else:
        yield name, np.array(f"Octave's {kind}", object)
