"""Sends input files and large arrays apart from the jobs, so that each reaches a worker once."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.file_io import Replacement, digest, reading
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.core.stream import Array
from fiberflow.flowgraph.running.packing import Parcel
from fiberflow.flowgraph.running.workers import Job

LARGE_ARRAY = 2**23
PIECE = 2**25

Shipments = dict[str, Path | Array]
"""By the name that each has on a worker, which follows from its content."""


def pack_for_cluster(job: Job) -> tuple[Parcel, Shipments]:
    files = {path for node in job.plan.nodes for path in node.block.files(FileUse.READ)}
    stems = {path.with_suffix("") for path in files}  # SigMF, for one, has two files
    shipments: Shipments = {}

    def substitute(value: Any) -> Any:
        if isinstance(value, Path) and value.parent / value.stem in stems and value.is_file():
            shipments[name := f"{digest(value)}-{value.name}"] = value
            return local_path, (name,)
        if type(value) is np.ndarray and value.nbytes >= LARGE_ARRAY and not value.dtype.hasobject:
            order: Any = "F" if value.flags.f_contiguous else "C"
            content = value.ravel(order).view(np.uint8)
            shipments[name := hashlib.sha256(content.data).hexdigest()[:32]] = content
            return _local_array, (name, value.dtype, value.shape, order)
        return None

    return Parcel(job.portable(), substitute).checked(), shipments


def pieces_of(source: Path | Array) -> Iterator[bytes]:
    if isinstance(source, Path):
        with reading(source), source.open("rb") as file:
            yield from iter(lambda: file.read(PIECE), b"")
    else:
        yield from (source[at : at + PIECE].tobytes() for at in range(0, len(source), PIECE))


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """A folder of the worker's that lasts as long as its process."""
    return tempfile.TemporaryDirectory(prefix="fiberflow-")


def local_path(name: str) -> Path:
    return Path(_scratch().name) / name


def receive(name: str, pieces: Iterable[bytes]) -> None:
    if not local_path(name).exists():
        with Replacement(local_path(name)) as file:
            file.writelines(pieces)


def _local_array(name: str, dtype: Any, shape: tuple[int, ...], order: Any) -> Array:
    return np.fromfile(local_path(name), dtype).reshape(shape, order=order)
