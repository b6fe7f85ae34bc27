"""Tells a file's format by its content, and lists what it holds. Nothing is unpickled."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
import scipy.sparse

from fiberflow.blocks.formats.containers import matlab, octave, oscilloscopes, sigmf
from fiberflow.blocks.formats.containers.hdf5 import hdf5_items
from fiberflow.blocks.formats.containers.matlab import sparse_by_columns
from fiberflow.blocks.formats.containers.stored import (
    MOST_ARRAYS,
    Contents,
    Opener,
    Stored,
    flat_array,
    parsing,
)
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import Place, unknown
from fiberflow.flowgraph.core.file_io import reading

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SUFFIXES = ".npy", ".npz", ".mat", ".h5", ".hdf5", ".sigmf"
_EXPORT = "export it as CSV, MATLAB or HDF5"
_UNREAD = {
    rb"\x1f\x8b\x08|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|7z\xbc\xaf": (
        "compressed",
        "unpack it first",
    ),
    rb"(?s).{257}ustar": ("a tar archive", "unpack it first"),
    rb"Octave-1-[LB]": ("in Octave's binary format", "save it with -v7 or -text"),
    rb"[\xa1\xa5]\xa5(\0\0|8\0)|\x01\xff\xff\xff": ("a .wfm of Rigol", "save it as .bin or CSV"),
    rb":?WFMP(RE)?:|:?WFMO(UTPRE)?:": ("an .isf of Tektronix", "save it as .wfm or CSV"),
    rb"MAGIC [12]000|<DataFile|RSASIQHT": ("a file of a Tektronix generator or analyser", _EXPORT),
    rb"LLWFM": ("an old .wfm of Tektronix", _EXPORT),
    rb"\{TYPE: ?SMU": ("a .wv of Rohde & Schwarz", _EXPORT),
    rb"(\xef\xbb\xbf)?<\?xml": ("XML, as the header of a Rohde & Schwarz capture is", _EXPORT),
    rb"TDSm": ("a TDMS file of National Instruments", _EXPORT),
    rb"%WDF": ("a .wdf of Yokogawa", _EXPORT),
    rb"BLUE(EEEI|IEEE)": ("a Midas BLUE file", _EXPORT),
    rb"(?s)RIFF....WAVE|RF64": ("a WAV file", _EXPORT),
    rb"\x89PNG|%PDF|\xff\xd8\xff[\xe0\xe1]": ("a picture", "save the waveform's data instead"),
}
_DOUBLE_ENDING = re.compile(r"(?i)\.(wfm|trc|isf|wdf|tdms|psdata|wv)(\.\w+)?$")


def open_contents(path: Path) -> Contents | None:
    """`None` for text, and for bytes without a known mark. Raises for a format that is not read."""
    if path.suffix.lower() in sigmf.PAIR:
        return sigmf.pair_contents(path)
    with reading(path), path.open("rb") as file:
        head = file.read(1032)
    readers = {
        ".npy": (head.startswith(b"\x93NUMPY"), _only_npy),
        ".npz": (head.startswith((b"PK\3\4", b"PK\5\6")), _npz),
        "HDF5": (any(head[at:].startswith(_HDF5) for at in (0, 512, 1024)), hdf5_items),
        "MATLAB": (head[126:128] in (b"IM", b"MI") and 0 in head[124:126], matlab.version_5),
        "MATLAB 4": (matlab.is_version_4(head, path), matlab.version_4),
        "Octave text": (octave.is_text(head), octave.text_items),
    } | oscilloscopes.readers(head)
    for name, (found, read) in readers.items():
        if found:
            with parsing(path, name):
                items = read(path)
                if len(items) > MOST_ARRAYS:
                    raise FlowgraphError(f"holds more than {MOST_ARRAYS} arrays")
                return Contents(path, name, items)
    if head[257:262] == b"ustar" and (archive := sigmf.archive_contents(path)):
        return archive
    _refuse_known(path, head)
    return None


def _refuse_known(path: Path, head: bytes) -> None:
    told = next((told for mark, told in _UNREAD.items() if re.match(mark, head)), None)
    if block := re.match(rb"#([1-9])(\d+)", head):
        start, size = 2 + int(block[1]), int(block[2][: int(block[1])])
        if 0 <= path.stat().st_size - start - size <= 2:
            told = "an instrument's binary block", f"give its datatype, and header_bytes: {start}"
    if not told and (ending := _DOUBLE_ENDING.search(path.name)):
        if ending[2] and ending[2].lower() == ".bin" and ending[1].lower() == "wfm":
            cure = f"{_EXPORT}, or give its datatype, channels and header_bytes"
            told = "the samples of a Rohde & Schwarz capture, behind a header", cure
        elif (ending[2] or "").lower() not in (".csv", ".txt", ".tsv", ".dat"):
            told = f"damaged, or an instrument's .{ending[1]} of a kind that is not read", _EXPORT
    if told:
        raise FlowgraphError("is {}; {}".format(*told), place=Place(path))
    suffix = path.suffix.lower()
    if suffix in _SUFFIXES and (b"\0" in head or len(head) < 128 or suffix != ".mat"):
        raise FlowgraphError(f"is damaged, or no {suffix} file", place=Place(path))


def pick(arrays: dict[str, Stored], name: str) -> Stored:
    found = [array for key, array in arrays.items() if key == name.strip("/")]
    found = found or [array for key, array in arrays.items() if key.lower() == name.lower()]
    found = found or [array for key, array in arrays.items() if key.endswith(f"/{name}")]
    if len(found) != 1:
        raise FlowgraphError(unknown("variable", name, arrays), parameter="variable")
    return found[0]


def listed(arrays: Iterable[Stored]) -> str:
    names = list(map(str, arrays))
    return ", ".join(names[:12] + ["…"] * (len(names) > 12)) or "nothing"


def _only_npy(path: Path) -> list[Stored]:
    items = _npy(path, path.stem, lambda: path.open("rb"))
    if not any(item.numeric for item in items):
        raise FlowgraphError("holds objects or text, and no numbers; nothing is unpickled")
    return items


def _npy(path: Path, name: str, opener: Opener) -> list[Stored]:
    with opener() as file:
        version = np.lib.format.read_magic(file)
        header = (
            np.lib.format.read_array_header_1_0
            if version == (1, 0)
            else np.lib.format.read_array_header_2_0
        )
        shape, fortran, dtype = header(file)
        if dtype.hasobject:
            return [Stored.other(path, name, "objects, which are not unpickled")]
        whole = flat_array(path, name, opener, file.tell(), dtype, shape, fortran)
    if dtype.kind in "SU" and whole.size == 1 and dtype.itemsize < 2**16:
        return [Stored.setting(path, name, whole.read().astype(str).item())]
    fields = [field for field in dtype.names or () if dtype[field].kind in "biufc"]
    if whole.numeric or not fields:
        return [whole if whole.numeric else Stored.other(path, name, f"an array of {dtype}")]

    def part(field: str) -> Stored:
        def stream() -> Iterator[Array]:
            return (piece[field] for piece in whole.pieces())

        return Stored(
            path, f"{name}.{field}", shape, dtype[field], lambda: whole.read()[field], stream
        )

    return [part(field) for field in fields]


def _member(path: Path, name: str) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        return archive.open(name)


def _npz(path: Path) -> list[Stored]:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        raise FlowgraphError("is a zip archive, and holds no .npy arrays; unpack it first")
    if len(names) > MOST_ARRAYS // 10:
        raise FlowgraphError(f"holds more than {MOST_ARRAYS // 10} arrays")
    found = (_npy(path, name.removesuffix(".npy"), partial(_member, path, name)) for name in names)
    arrays = {stored.name: stored for items in found for stored in items}
    if not arrays.keys() >= {"format", "shape", "data"}:
        return list(arrays.values())
    # As scipy.sparse.save_npz writes a matrix.
    parts = {name: stored.read() for name, stored in arrays.items()}
    layout, (height, width) = parts["format"].astype(str).item(), map(int, parts["shape"])
    if layout == "coo":
        places = tuple(parts["coords"]) if "coords" in parts else (parts["row"], parts["col"])
        matrix = scipy.sparse.coo_array((parts["data"], places), (height, width))
    elif layout == "csc":
        matrix = sparse_by_columns(parts["data"], parts["indices"], parts["indptr"], height)
    elif layout == "csr":
        matrix = sparse_by_columns(parts["data"], parts["indices"], parts["indptr"], width).T
    else:
        raise FlowgraphError(f"holds a sparse matrix as '{layout}'; save it as csr, csc or coo")
    return [Stored.holding(path, path.stem, matrix)]
