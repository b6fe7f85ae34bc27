"""Samples with nothing around them."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from fiberflow.blocks.formats.containers.stored import Contents, Stored, flat_array, parsing
from fiberflow.flowgraph import FlowgraphError

_UNTELLING = ".raw", ".bin", ".iq"
SUFFIXES = dict.fromkeys((".cf32", ".fc32", ".cfile", *_UNTELLING), "cf32")
SUFFIXES |= {".cf64": "cf64", ".cs16": "ci16", ".sc16": "ci16", ".cs8": "ci8", ".cu8": "cu8"}
_DATATYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?")


def datatype_of(path: Path) -> str | None:
    """By the ending, which may also be the type's own name, as in `.rf32`."""
    suffix = path.suffix.lower()
    return SUFFIXES.get(suffix) or (suffix[1:] if _DATATYPE.fullmatch(suffix[1:]) else None)


def read_datatype(text: str) -> tuple[np.dtype[Any], int]:
    """From SigMF's name, the type of a real number and how many make a sample."""
    if not (found := _DATATYPE.fullmatch(str(text).strip().lower())):
        cause = (
            f"'{text}' is no type of sample; write it as SigMF does, such as cf32, ci16_be or ri8"
        )
        raise FlowgraphError(cause, parameter="datatype")
    order = ">" if found[3] == "_be" else "<"
    return np.dtype(f"{order}{found[2][0]}{int(found[2][1:]) // 8}"), 1 + (found[1] == "c")


def zero_of(dtype: np.dtype[Any]) -> int:
    """Unsigned samples have theirs in the middle of the range."""
    return 1 << 8 * dtype.itemsize - 1 if dtype.kind == "u" else 0


def raw_items(
    path: Path, name: str, datatype: str, channels: int, start: int, size: int
) -> list[Stored]:
    """Of `size` bytes from `start`: time by real channels, interleaved."""
    dtype, parts = read_datatype(datatype)
    length, spare = divmod(size, dtype.itemsize * parts * channels)
    if spare or length < parts * channels:
        cause = (
            f"has {size} bytes, which are no whole samples of {channels} × {datatype}, or too few"
        )
        raise FlowgraphError(cause)
    shape = length, parts * channels
    zero = [Stored.setting(path, f"{name}/YOrg", -zero_of(dtype))] * (dtype.kind == "u")
    return [flat_array(path, name, lambda: path.open("rb"), start, dtype, shape), *zero]


def raw_contents(path: Path, datatype: str | None, channels: int, header: int | None) -> Contents:
    """Where neither a `datatype` nor the ending tells the type, what looks wrong is told."""
    guessed = not datatype and path.suffix.lower() in _UNTELLING
    datatype, start = datatype or datatype_of(path) or "cf32", header or 0
    cure = "give its datatype and its header_bytes"
    with parsing(path, "raw"):
        with path.open("rb") as file:
            if (
                guessed
                and header is None
                and re.fullmatch(rb"[\w \t\r\n:=,.#-]{12}", file.read(12))
            ):
                raise FlowgraphError(f"starts with text, and so with no samples; {cure}")
        name = path.stem.replace(".", "_")
        items = raw_items(path, name, datatype, channels, start, path.stat().st_size - start)
        head = abs(next(items[0].pieces()))
    if head.dtype.kind == "f" and ((head > 0) & (head < 1e-30)).any():
        doubt = f"as {datatype}, it holds numbers below 1e-30, as a header or another type gives"
        return Contents(path, f"raw {datatype}", items, (f"{doubt}; {cure}",))
    return Contents(path, f"raw {datatype}", items)
