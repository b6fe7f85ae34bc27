"""Reads the numbers in MATLAB's files of version 4 to 7.

scipy's reader is compiled code that trusts the file, and a damaged one can crash the interpreter.
"""

import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from fiberflow.blocks.formats.containers.stored import (
    MOST_ARRAYS,
    MOST_BYTES,
    Stored,
    combined,
    flat_array,
)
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
_TEXTS = {2: "latin-1", 1: "utf-8", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_CELL, _STRUCT, _CHAR, _SPARSE, _NUMERIC = 1, 2, 4, 5, range(6, 16)
_OPAQUE = 17
_OLD_TYPES = "f8", "f4", "i4", "i2", "u2", "u1"
_DEEPEST = 8

Element = tuple[int, memoryview]


def sparse_by_columns(values: Array, rows: Array, starts: Array, height: int) -> Any:
    """Every index is checked on the way."""
    counts = np.diff(starts.astype(np.int64).ravel())
    if (counts < 0).any() or starts.flat[0] or (count := int(starts.flat[-1])) > rows.size:
        raise ValueError("a sparse matrix has columns out of order")
    places = rows.astype(np.int64).ravel()[:count], np.repeat(np.arange(len(counts)), counts)
    entries = values.ravel()[:count].astype(np.result_type(values, float))
    return scipy.sparse.coo_array((entries, places), (height, len(counts)))


def _old_header(data: bytes) -> tuple[str, list[int]] | None:
    """The byte order; and type, rows, columns, whether it is complex, and its name's length."""
    for number, order in enumerate("<>" if len(data) >= 20 else ""):
        kind, rows, columns, is_complex, length = fields = np.frombuffer(
            data[:20], f"{order}i4"
        ).tolist()
        plausible = min(rows, columns) >= 0 and is_complex in (0, 1) and 1 < length <= 4096
        if plausible and kind // 100 == 10 * number and kind % 100 < 60 and kind % 10 < 3:
            return order, fields
    return None


def is_version_4(head: bytes, path: Path) -> bool:
    """It has no mark, so the ending must tell too."""
    return path.suffix.lower() == ".mat" and _old_header(head) is not None


def version_4(path: Path) -> list[Stored]:
    items: list[Stored] = []
    with path.open("rb") as file:
        while (data := file.read(20)) and len(items) <= MOST_ARRAYS:
            if not (header := _old_header(data)):
                raise ValueError("a variable's header makes no sense")
            order, (kind, rows, columns, is_complex, length) = header
            name = file.read(length).partition(b"\0")[0].decode(errors="replace")
            dtype = np.dtype(order + _OLD_TYPES[kind // 10 % 10])
            size, start = rows * columns * dtype.itemsize, file.tell()
            if file.seek(start + (size << is_complex)) > path.stat().st_size:
                raise ValueError("it is cut short")
            real, imag = (
                flat_array(path, name, lambda: path.open("rb"), at, dtype, (rows, columns), True)
                for at in (start, start + size)
            )
            if kind % 10 == 1:
                text = "".join(map(chr, real.read(2**20).astype(int).ravel()))
                items.append(Stored.setting(path, name, text))
            elif kind % 10 == 2:
                items.append(Stored.holding(path, name, _from_triplets(real.read())))
            else:
                items.append(combined(name, real, imag) if is_complex else real)
    return items


def _from_triplets(table: Array) -> Any:
    """Rows, columns and values; and in the last row the shape."""
    places = table[:, :2].astype(np.int64)
    values = table[:-1, 2] + 1j * table[:-1, 3] if table.shape[1] > 3 else table[:-1, 2]
    return scipy.sparse.coo_array((values, tuple(places[:-1].T - 1)), tuple(places[-1]))


def version_5(path: Path) -> list[Stored]:
    """Members are named as in MATLAB: `struct.field`, `structs(2).field` and `cell{2}`."""
    data = memoryview(read_bytes(path, MOST_BYTES))
    order, room = "<" if bytes(data[126:128]) == b"IM" else ">", MOST_BYTES
    items: list[Stored] = []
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
            items.append(Stored.holding(path, name, array))
            if len(items) > MOST_ARRAYS:
                return items
    return items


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

    def text() -> str:
        kind, data = next(parts, (1, b""))
        encoding = _TEXTS.get(kind, "utf-8")
        encoding += {"<": "-le", ">": "-be"}[order] * (encoding in ("utf-16", "utf-32"))
        return bytes(data).decode(encoding, "replace")

    flags = int(numbers()[0])
    kind = flags & 0xFF
    shape, own = () if kind == _OPAQUE else tuple(map(int, numbers())), text()
    if not (name := name or own):
        return  # the private data of objects
    if min(shape, default=0) < 0:
        raise ValueError(f"the shape {shape}")
    count = math.prod(shape)
    if kind == _CELL:
        for index, inner in enumerate(parts, 1):
            yield from _variables(inner, order, f"{name}{{{index}}}", depth + 1)
    elif kind == _STRUCT:
        width, names = max(int(numbers()[0]), 1), bytes(next(parts, (1, b""))[1])
        fields = [names[at : at + width].partition(b"\0")[0] for at in range(0, len(names), width)]
        for index, inner in enumerate(parts if fields else ()):
            number, field = divmod(index, len(fields))
            member = (
                f"{name}{f'({number + 1})' * (count > 1)}.{fields[field].decode(errors='replace')}"
            )
            yield from _variables(inner, order, member, depth + 1)
    elif kind == _CHAR:
        yield name, np.array(text()[:4096])
    elif kind == _SPARSE:
        rows, starts = numbers(), numbers()
        # MATLAB writes a logical matrix's ones as bytes, whatever type it declares for them.
        values = np.ones(len(rows)) if flags & 0x200 else numbers()
        values = values + 1j * numbers() if flags & 0x800 else values
        yield name, sparse_by_columns(values, rows, starts, shape[0])
    elif kind in _NUMERIC:
        values = numbers() + 1j * numbers() if flags & 0x800 else numbers()
        yield name, values.reshape(shape, order="F")
    else:
        yield name, np.array("an object of MATLAB's", object)
