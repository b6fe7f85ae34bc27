"""The binary files of oscilloscopes: Keysight's and Rigol's .bin, LeCroy's .trc, Tektronix's .wfm.

Each channel is listed as Keysight's HDF5 files have it: its data or its segments, beside `XInc` in
seconds and, for counts, `YInc` and `YOrg`, so that volts are counts × YInc + YOrg.
"""

import re
import struct
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from fiberflow.blocks.formats.containers.stored import MOST_ARRAYS, Stored, flat_array
from fiberflow.flowgraph import FlowgraphError

_VOLTS, _SECONDS = 1, 2
"""Keysight's codes of an ordinary buffer, and of a horizontal unit."""
_BUFFERS = {2: "maxima of peak detection", 3: "minima of peak detection", 6: "digital channels"}
_TEK_TYPES = "i2", "i4", "u4", "u8", "f4", "f8", "u1", "i1"
_TEK_PLACES = {b"1": (166, 478, 804), b"2": (168, 480, 806), b"3": (168, 488, 822)}
"""For each version, the bytes at which the scale, the sample time and the data's extent stand."""


def readers(head: bytes) -> dict[str, tuple[bool, Callable[[Path], list[Stored]]]]:
    """For each format, whether a file bears its mark, and what reads it."""
    return {
        "Keysight .bin": (bool(re.match(rb"AG\d\d", head)), _keysight),
        "Rigol .bin": (bool(re.match(rb"RG\d\d", head)), _keysight),
        "LeCroy .trc": (b"WAVEDESC" in head[:64], _lecroy),
        "Tektronix .wfm": (head[2:7] == b":WFM#", _tektronix),
    }


def _fields(file: IO[bytes], at: int, layout: str) -> Any:
    file.seek(at)
    if len(data := file.read(struct.calcsize(layout))) < struct.calcsize(layout):
        raise ValueError("it is cut short")
    return struct.unpack(layout, data)


def _text(data: bytes) -> str:
    return data.partition(b"\0")[0].decode("latin-1").strip()


def _channel(
    path: Path, name: str, dtype: str, segments: list[tuple[int, int]], **settings: float | str
) -> list[Stored]:
    """`segments` has the first byte and the number of values of each."""
    element = np.dtype(dtype)
    if any(
        count < 1 or at + count * element.itemsize > path.stat().st_size for at, count in segments
    ):
        raise ValueError(f"the data of {name} are cut short")
    for key, value in settings.items():
        if isinstance(value, float) and not (np.isfinite(value) and (value or "Org" in key)):
            raise ValueError(f"{key} of {name} is {value}")
    names = [f"Seg{number + 1}" for number in range(len(segments))] if segments[1:] else ["Data"]
    return [
        *(
            flat_array(path, f"{name}/{part}", lambda: path.open("rb"), at, element, (count,))
            for part, (at, count) in zip(names, segments, strict=True)
        ),
        *(Stored.setting(path, f"{name}/{key}", v) for key, v in settings.items() if v != ""),
    ]


def _keysight(path: Path) -> list[Stored]:
    """Rigol has taken the format over. Version 03 has sizes of 64 bits."""
    segments: dict[str, list[tuple[int, int]]] = {}
    clocks: dict[str, dict[str, float]] = {}
    items, seen = [], Counter[tuple[str, int]]()
    with path.open("rb") as file:
        at = 16 if _fields(file, 2, "2s")[0] == b"03" else 12
        if not 0 < (count := _fields(file, at - 4, "<i")[0]) <= MOST_ARRAYS:
            raise ValueError(f"it tells of {count} waveforms")
        for number in range(1, count + 1):
            size, buffers, points, interval, origin, unit = _fields(file, at, "<i4xii16xddi")
            if size < 128 or not 0 < buffers < 16:
                raise ValueError(f"the header of waveform {number} makes no sense")
            name = _text(_fields(file, at + 112, "16s")[0]) or str(number)
            name = f"CH{name}" if name.isdigit() else name.replace("/", " ")
            segment = _fields(file, at + 136, "<I")[0] if size >= 140 else 0
            seen[name, segment] += 1
            name += f" {seen[name, segment]}" * (seen[name, segment] > 1)
            at += size
            for _ in range(buffers):
                size, kind, width = _fields(file, at, "<ihh")
                (length,) = _fields(file, at + 8, "<q" if size >= 16 else "<i")
                if (
                    size < 12
                    or length < 0
                    or (kind == _VOLTS and (width, length) != (4, 4 * points))
                ):
                    raise ValueError(f"the buffer of {name} does not fit its {points} points")
                if kind == _VOLTS and unit in (0, _SECONDS):
                    segments.setdefault(name, []).append((at + size, points))
                    clocks.setdefault(name, {"XInc": interval, "XOrg": origin})
                else:
                    what = _BUFFERS.get(kind, "values that are no samples in time")
                    items.append(Stored.other(path, f"{name} buffer {kind}", what))
                at += size + length
    for name, own in segments.items():
        items += _channel(path, name, "<f4", own, **clocks[name], YUnits="V")
    return items


def _lecroy(path: Path) -> list[Stored]:
    with path.open("rb") as file:
        at = file.read(64).index(b"WAVEDESC")
        order = "<" if any(_fields(file, at + 34, "2B")) else ">"
        wide, _, *lengths, size = _fields(file, at + 32, f"{order}2h7i")
        points, segments, gain, offset, interval = _fields(file, at + 116, f"{order}i24xi8xff12xf")
        unit, time_unit = map(_text, _fields(file, at + 196, "48s48s"))
        (origin,) = _fields(file, at + 180, f"{order}d")
        (source,) = _fields(file, at + 344, f"{order}h")
    width, segments = 1 + wide, max(segments, 1)
    if (
        wide not in (0, 1)
        or min(lengths) < 0
        or size not in (0, points * width)
        or points % segments
    ):
        raise ValueError("the lengths in its header do not fit each other")
    if time_unit.lower() not in ("s", ""):
        raise FlowgraphError(f"holds values against {time_unit}, and no samples in time")
    if segments > MOST_ARRAYS:
        raise FlowgraphError(f"holds more than {MOST_ARRAYS} segments")
    each, start = points // segments, at + sum(lengths)
    return _channel(
        path,
        f"C{source + 1}" if 0 <= source < 8 else "trace",
        f"{order}i{width}",
        [(start + index * each * width, each) for index in range(segments)],
        XInc=float(str(np.float32(interval))),  # the decimal number that was meant
        XOrg=origin,
        YInc=gain,
        YOrg=-offset,
        YUnits=unit,
    )


def _tektronix(path: Path) -> list[Stored]:
    with path.open("rb") as file:
        mark, version = _fields(file, 0, "2s7xc")
        if version not in _TEK_PLACES or mark not in (b"\x0f\x0f", b"\xf0\xf0"):
            raise ValueError("its version is not 1, 2 or 3")
        order, (vertical, horizontal, extent) = "<" if mark[0] == 15 else ">", _TEK_PLACES[version]
        width, curve, label, more = _fields(file, 15, f"{order}Bi20x32sI")
        (content,) = _fields(file, 122, f"{order}I")
        scale, offset, unit, kind = _fields(file, vertical, f"{order}dd4x20s32xi")
        interval, origin, time_unit = _fields(file, horizontal, f"{order}dd4x20s")
        first, end, stride = _fields(file, extent, f"{order}3I")
        if content != 2 or _text(time_unit).lower() not in ("s", ""):
            raise FlowgraphError("holds no analog samples in time")
        if not (0 <= kind < 8 and int(_TEK_TYPES[kind][1]) == width and first < end <= stride):
            raise ValueError("the sizes in its header do not fit each other")
        if more >= MOST_ARRAYS or curve < extent:
            raise ValueError(f"it tells of {more + 1} frames from byte {curve}")
        file.seek(min(curve + (more + 1) * stride, path.stat().st_size))
        alternating = b"IQ_" in file.read(2**20).partition(b"tekmeta!")[2]
    return _channel(
        path,
        _text(label).replace("/", " ") or "CH",
        order + _TEK_TYPES[kind],
        [(curve + index * stride + first, (end - first) // width) for index in range(more + 1)],
        XInc=interval,
        XOrg=origin,
        YInc=scale,
        YOrg=offset,
        YUnits=_text(unit),
        waveformType="IQ" * alternating,
    )
