"""Reads the numbers in MATLAB's files of version 5 to 7.

scipy's reader is compiled code that trusts the file, and a damaged one can crash the interpreter.
"""

import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from fiberflow.blocks.formats.containers.stored import MOST_ARRAYS, MOST_BYTES, Stored
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.file_io import read_bytes

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _SPARSE, _NUMERIC = 2, 5, range(6, 16)
_DEEPEST = 8

Element = tuple[int, memoryview]


def sparse_by_columns(values: Array, rows: Array, starts: Array, height: int) -> Any:
    """Every index is checked on the way."""
    counts = np.diff(starts.astype(np.int64).ravel())
    if (counts < 0).any() or starts.flat[0] or (count := int(starts.flat[-1])) > rows.size:
        raise ValueError("a sparse matrix has columns out of order")
    places = rows.astype(np.int64).ravel()[:count], np.repeat(np.arange(len(counts)), counts)
    return scipy.sparse.coo_array(
        (values.ravel()[:count].astype(float), places), (height, len(counts))
    )


def matlab_arrays(path: Path) -> dict[str, Stored]:
    """A field of a struct is named `struct.field`."""
    data = memoryview(read_bytes(path, MOST_BYTES))
    order, room = "<" if bytes(data[126:128]) == b"IM" else ">", MOST_BYTES
    arrays: dict[str, Stored] = {}
    for element in _elements(data[128:], order):
        if element[0] == _COMPRESSED:
            inflater = zlib.decompressobj()
            size = int(
                np.frombuffer(inflater.copy().decompress(element[1][:4096], 8), f"{order}u4")[1]
            )
            if (room := room - size) < 0:
                raise FlowgraphError(f"holds more than {MOST_BYTES >> 30} GB; save it with -v7.3")
            inflated = inflater.decompress(element[1], size + 16)
            if not inflater.eof:
                raise ValueError("a compressed variable is cut short")
            element = next(_elements(memoryview(inflated), order))
        for name, array in _variables(element, order, None, 0):
            arrays[name] = Stored.holding(path, name, array)
            if len(arrays) > MOST_ARRAYS:
                raise FlowgraphError(f"holds more than {MOST_ARRAYS} arrays")
    return arrays


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    while len(data):
        kind, size = map(int, np.frombuffer(data[:8], f"{order}u4"))
        # Up to four bytes share their tag's eight.
        kind, size, start, end = (
            (kind & 0xFFFF, kind >> 16, 4, 8) if kind >> 16 else (kind, size, 8, 8 + size)
        )
        if start + size > min(len(data), end) or not kind:
            raise ValueError("it is cut short")
        yield kind, data[start : start + size]
        data = data[end + -end % 8 * (kind != _COMPRESSED) :]


def _variables(
    element: Element, order: str, name: str | None, depth: int
) -> Iterator[tuple[str, Any]]:
    if element[0] != _MATRIX or not element[1] or depth > _DEEPEST:
        return
    parts = _elements(element[1], order)

    def numbers() -> Array:
        kind, data = next(parts, (0, b""))
        if kind not in _TYPES:
            raise ValueError("a variable lacks its numbers")
        return np.frombuffer(data, order + _TYPES[kind])

    flags = int(numbers()[0])
    if (kind := flags & 0xFF) not in (_STRUCT, _SPARSE, *_NUMERIC):
        return
    shape, own = tuple(map(int, numbers())), numbers().tobytes().decode("latin-1")
    name = name or own
    if kind == _STRUCT and math.prod(shape) == 1:
        width, fields = int(numbers()[0]), numbers().tobytes().decode("latin-1")
        for at, inner in zip(range(0, len(fields), max(width, 1)), parts, strict=False):
            field = fields[at : at + width].partition("\0")[0]
            yield from _variables(inner, order, f"{name}.{field}", depth + 1)
    elif kind == _SPARSE:
        rows, starts = numbers(), numbers()
        # MATLAB writes a logical matrix's ones as bytes, whatever type it declares for them.
        yield (
            name,
            sparse_by_columns(
                np.ones(len(rows)) if flags & 0x200 else numbers(), rows, starts, shape[0]
            ),
        )
    elif kind in _NUMERIC and name:
        values = numbers() + 1j * numbers() if flags & 0x800 else numbers()
        if min(shape) < 0:
            raise ValueError(f"the shape {shape}")
        yield name, values.reshape(shape, order="F")
