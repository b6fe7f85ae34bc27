"""Reads HDF5 files, MATLAB's of version 7.3 among them, through a process of its own.

The HDF5 library can crash or hang on a damaged file. There, that ends in an error here.
"""

import json
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from functools import lru_cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from fiberflow.blocks.formats.containers.matlab import sparse_by_columns
from fiberflow.blocks.formats.containers.stored import MOST_BYTES, PIECE, Stored
from fiberflow.flowgraph import Array, FlowgraphError

PATIENCE = 30.0
"""The seconds that one answer may take."""


def require_h5py() -> None:
    if not find_spec("h5py"):
        raise FlowgraphError("HDF5 and MATLAB 7.3 need h5py: pip install 'fiberflow[recordings]'")


def _answers(path: Path, *arguments: str) -> Iterator[Array]:
    command = [
        sys.executable,
        "-P",
        str(Path(__file__).with_name("hdf5_reader.py")),
        str(path),
        *arguments,
    ]
    with (
        tempfile.TemporaryFile() as complaints,
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=complaints
        ) as reader,
    ):
        assert reader.stdout
        try:
            while True:
                watch = threading.Timer(PATIENCE, reader.kill)
                watch.start()
                try:
                    if not reader.stdout.read(np.lib.format.MAGIC_LEN):
                        break
                    shape, _, dtype = np.lib.format.read_array_header_1_0(reader.stdout)
                    data = reader.stdout.read(min(int(np.prod(shape)) * dtype.itemsize, MOST_BYTES))
                finally:
                    watch.cancel()
                yield np.frombuffer(data, dtype).reshape(shape)
            if reader.wait():
                complaints.seek(0)
                lines = complaints.read().decode(errors="replace").splitlines()
                raise ValueError(lines[-1] if lines else "the HDF5 library crashed or hung on it")
        finally:
            reader.kill()


@lru_cache(maxsize=16)
def _listing(path: Path, *version: int) -> Any:
    (answer,) = _answers(path)
    return json.loads(answer.tobytes())


def _whole(path: Path, name: str, from_matlab: bool) -> Array:
    (array,) = _answers(path, name)
    return array.T if from_matlab else array


def _pieces(path: Path, name: str, axis: int) -> Iterator[Array]:
    for piece in _answers(path, name, str(PIECE)):
        yield np.moveaxis(piece, axis, -1).reshape(-1, piece.shape[axis])


def hdf5_arrays(path: Path) -> dict[str, Stored]:
    """Datasets, and the attributes that are single numbers."""
    require_h5py()
    status, arrays = path.stat(), {}
    for name, entry in _listing(
        path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    ).items():
        if isinstance(entry, float):
            arrays[name] = Stored.holding(path, name, np.array(entry))
        else:
            shape, dtype, from_matlab = entry
            stream = partial(_pieces, path, name, int(np.argmax(shape))) if shape else None
            shown = tuple(shape[::-1] if from_matlab else shape)
            arrays[name] = Stored(
                path, name, shown, np.dtype(dtype), partial(_whole, path, name, from_matlab), stream
            )
    for group in [
        name.removesuffix("/MATLAB_sparse") for name in arrays if name.endswith("/MATLAB_sparse")
    ]:
        values, rows, starts, height = (
            arrays.pop(f"{group}/{part}").read() for part in ("data", "ir", "jc", "MATLAB_sparse")
        )
        arrays[group] = Stored.holding(
            path, group, sparse_by_columns(values, rows, starts, int(height))
        )
    return arrays
