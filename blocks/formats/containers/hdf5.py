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


def _whole(path: Path, entry: Any) -> Array:
    (array,) = _answers(path, entry["at"], "0", entry.get("field", ""))
    return array.T if entry.get("matlab") else array


def _pieces(path: Path, entry: Any) -> Iterator[Array]:
    axis = int(np.argmax(entry["shape"]))
    for piece in _answers(path, entry["at"], str(PIECE), entry.get("field", "")):
        yield np.moveaxis(piece, axis, -1).reshape(-1, piece.shape[axis])


def _item(path: Path, name: str, entry: Any) -> Stored:
    if not isinstance(entry, dict):
        return Stored.setting(path, name, entry)
    if "other" in entry:
        return Stored.other(path, name, entry["other"])
    if "sparse" in entry:
        try:
            parts = {key: _whole(path, {"at": at}) for key, at in entry["parts"].items()}
            values, rows = (
                parts.get(key, np.zeros(0)) for key in ("data", "ir")
            )  # if any is not 0
            matrix = sparse_by_columns(values, rows, parts["jc"], entry["sparse"])
        except (KeyError, ValueError, TypeError) as error:
            return Stored.other(path, name, f"a damaged sparse matrix ({error})")
        return Stored.holding(path, name, matrix)
    shape = tuple(entry["shape"][:: -1 if entry["matlab"] else 1])
    stream = partial(_pieces, path, entry) if shape and min(shape) else None
    return Stored(path, name, shape, np.dtype(entry["dtype"]), partial(_whole, path, entry), stream)


def hdf5_items(path: Path) -> list[Stored]:
    """Datasets, and the attributes that are single numbers or texts."""
    require_h5py()
    status = path.stat()
    listing = _listing(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return [_item(path, name, entry) for name, entry in listing.items()]
