"""Opens the files that hold named arrays: .npy, .npz, MATLAB's and HDF5. Nothing is unpickled."""

import zipfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
import scipy.sparse

from fiberflow.blocks.formats.containers.hdf5 import hdf5_arrays
from fiberflow.blocks.formats.containers.matlab import matlab_arrays, sparse_by_columns
from fiberflow.blocks.formats.containers.stored import (
    MOST_ARRAYS,
    Opener,
    Stored,
    flat_array,
    parsing,
)
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.errors import Place, unknown
from fiberflow.flowgraph.core.file_io import reading

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SUFFIXES = ".npy", ".npz", ".mat", ".h5", ".hdf5"


def open_arrays(path: Path) -> dict[str, Stored] | None:
    """The numeric ones, by name; `None` for another kind of file. The content tells the format."""
    with reading(path), path.open("rb") as file:
        head = file.read(1032)
    if head.startswith(b"\x93NUMPY"):
        with parsing(path, ".npy"):
            if (stored := _npy(path, path.stem, lambda: path.open("rb"))) is None:
                raise FlowgraphError("holds objects or text, and no numbers; nothing is unpickled")
            return {stored.name: stored}
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        with parsing(path, ".npz"):
            return _npz(path)
    if any(head[at:].startswith(_HDF5) for at in (0, 512, 1024)):
        with parsing(path, "HDF5"):
            return hdf5_arrays(path)
    if head[126:128] in (b"IM", b"MI") and 0 in head[124:126]:
        with parsing(path, "MATLAB"):
            return matlab_arrays(path)
    if path.suffix.lower() in _SUFFIXES and (
        b"\0" in head or len(head) < 128 or path.suffix != ".mat"
    ):
        cause = f"is damaged, or no {path.suffix} file; MATLAB's must be of version 5 or later"
        raise FlowgraphError(
            cause.partition(";")[0] if path.suffix != ".mat" else cause, place=Place(path)
        )
    return None


def pick(arrays: dict[str, Stored], name: str) -> Stored:
    found = [array for key, array in arrays.items() if key == name.strip("/")]
    found = found or [array for key, array in arrays.items() if key.lower() == name.lower()]
    if len(found) != 1:
        raise FlowgraphError(unknown("variable", name, arrays), parameter="variable")
    return found[0]


def listed(arrays: Iterable[Stored]) -> str:
    names = list(map(str, arrays))
    return ", ".join(names[:12] + ["…"] * (len(names) > 12)) or "nothing"


def _npy(path: Path, name: str, opener: Opener) -> Stored | None:
    with opener() as file:
        version = np.lib.format.read_magic(file)
        header = (
            np.lib.format.read_array_header_1_0
            if version == (1, 0)
            else np.lib.format.read_array_header_2_0
        )
        shape, fortran, dtype = header(file)
        if min(shape, default=0) < 0:
            raise ValueError(f"the shape {shape}")
        numeric = dtype.kind in "biufc" or (name, dtype.kind) in (("format", "S"), ("format", "U"))
        return (
            flat_array(path, name, opener, file.tell(), dtype, shape, fortran) if numeric else None
        )


def _member(path: Path, name: str) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        return archive.open(name)


def _npz(path: Path) -> dict[str, Stored]:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
    if len(names) > MOST_ARRAYS // 10:
        raise FlowgraphError(f"holds more than {MOST_ARRAYS // 10} arrays")
    found = (_npy(path, name.removesuffix(".npy"), partial(_member, path, name)) for name in names)
    arrays = {stored.name: stored for stored in found if stored}
    if not arrays.keys() >= {"format", "shape", "data"}:
        return {name: stored for name, stored in arrays.items() if stored.dtype.kind in "biufc"}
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
    return {path.stem: Stored.holding(path, path.stem, matrix)}
