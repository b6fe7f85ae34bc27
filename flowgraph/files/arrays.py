"""An array as an entry of a graph file, with its type of element and its shape."""

import base64
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.stream import Array
from fiberflow.flowgraph.core.units import read_array

LONGEST_LIST = 4096
"""YAML reads a longer array far faster as bytes."""


def is_array_entry(entry: Mapping[Any, Any]) -> bool:
    return set(entry) in ({"dtype", "values"}, {"dtype", "shape", "base64"})


def survives_as_list(array: Array) -> bool:
    natural = array.dtype in (np.bool_, np.int64, np.float64, np.complex128)
    return natural and array.ndim > 0 and 0 < array.size <= LONGEST_LIST


def entry_of(array: Array) -> dict[str, Any]:
    if 0 < array.size <= LONGEST_LIST:
        return {"dtype": array.dtype.name, "values": array.tolist()}
    content = base64.b64encode(array.astype(array.dtype.newbyteorder("<")).tobytes()).decode()
    return {"dtype": array.dtype.name, "shape": list(array.shape), "base64": content}


def array_of(entry: Mapping[str, Any]) -> Array:
    try:
        dtype = np.dtype(str(entry["dtype"]))
        if dtype.kind not in "biufc":
            raise ValueError(f"{entry['dtype']} is no type of number")
        if "values" in entry:
            values = read_array(entry["values"])
            if dtype.kind in "fc":
                return values.astype(dtype, casting="same_kind")
            if values.dtype.kind not in "biu" or (values.astype(dtype) != values).any():
                raise ValueError(f"not all of its values are of the type {dtype}")
            return values.astype(dtype)
        content, shape = base64.b64decode(entry["base64"], validate=True), list(entry["shape"])
        if len(content) != math.prod(map(int, shape)) * dtype.itemsize:
            raise ValueError(f"{len(content)} bytes do not make the shape {shape}")
        return np.frombuffer(content, dtype.newbyteorder("<")).astype(dtype).reshape(shape)
    except (TypeError, ValueError) as error:
        raise FlowgraphError(f"is not an array: {error}") from None
