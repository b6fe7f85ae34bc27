"""Files of received LLRs beside the bits that were sent."""

from pathlib import Path

import numpy as np

from fiberflow.blocks.formats.containers.opening import open_contents, pick
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import Place, located
from fiberflow.flowgraph.core.file_io import Replacement

_MARK, _FORMAT = "fiberflow_llrs", 1


def write_llrs(path: Path, llrs: Array, bits: Array) -> None:
    """Both are (time slots, bits of a slot)."""
    with Replacement(path) as file:
        np.savez(file, llrs=llrs, bits=bits, fiberflow_llrs=_FORMAT)


def read_llrs(path: Path, inspection: Inspection, names: tuple[str, ...]) -> tuple[Array, Array]:
    """The arrays of those two names, as they are stored."""
    with located(Place(path)):
        if not (contents := open_contents(path)):
            raise FlowgraphError("should be a .npz, .mat or HDF5 file with LLRs and bits")
        inspection.take_in(contents)
        if _MARK in contents.arrays and (version := contents.arrays[_MARK].value) != _FORMAT:
            raise FlowgraphError(f"has format {version}, and this fiberflow reads {_FORMAT}")
        llrs, bits = (pick(contents.arrays, name) for name in names)
        inspection.result = f"{llrs} as LLRs, {bits} as the bits sent"
        return np.asarray(llrs.read()), np.asarray(bits.read())
