"""Runs a block alone on noise, so that it compiles its kernels before a graph's data reach it."""

import dataclasses
import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.lifecycle import copy_for_shard
from fiberflow.flowgraph.core.registry import is_users_module
from fiberflow.flowgraph.core.stream import Array
from fiberflow.flowgraph.scheduler.compilation.watch import originals
from fiberflow.flowgraph.scheduler.node import Feed, Node
from fiberflow.flowgraph.scheduler.plan import Plan

_ITEMS = 2**14
"""Enough for a block that first fills a window."""
_AMPLITUDE = 0.01
"""Weak, since the work of a nonlinear block grows with the power."""
_MOST_BYTES = 2**26


class _Packer(pickle.Pickler):
    """Refuses a user's code, which may have effects, and must run only where it was asked to."""

    def reducer_override(self, value: Any) -> Any:
        name = getattr(value, "__module__", None)
        if name == "__main__" or (name in sys.modules and is_users_module(sys.modules[name])):
            raise pickle.PicklingError(f"{name} is a user's module")
        is_kernel = callable(value) and hasattr(value, "py_func")
        return value.__qualname__ if is_kernel else NotImplemented  # a kernel goes by its name


def packed_nodes(plan: Plan, first: int = 0) -> Iterator[tuple[int, bytes]]:
    """From the last back to `first`, with their indices: those that another process may rehearse.

    A block that needs a single shard may touch files.
    """
    for index in reversed(originals(plan)):
        node = plan.nodes[index]
        if index < first or node.foreign or node.block.single_shard:
            continue
        lengths = [feed.length for feed in node.feeds] + [one.length for one in node.products]
        steps = max(min(_ITEMS // max(lengths, default=1), plan.batch_steps[node.path]), 1)
        stream = io.BytesIO()
        try:
            _Packer(stream).dump((dataclasses.replace(node, listeners=()), steps))
        except Exception:  # whatever it holds, the block still compiles when it is called
            continue
        if stream.tell() <= _MOST_BYTES:
            yield index, stream.getvalue()


def rehearse(packed: bytes) -> None:
    """A block may well refuse noise. What it has not compiled by then is left to the run."""
    with suppress(Exception):
        node: Node
        node, steps = pickle.loads(packed)
        block, rng = copy_for_shard(node.block, 0, 0, node.path, True), np.random.default_rng(0)
        block.start()
        node.work(block, [_noise(feed, steps, rng) for feed in node.feeds], steps)


def _noise(feed: Feed, steps: int, rng: np.random.Generator) -> Array:
    shape, dtype = (1, *feed.stream.item_shape, steps * feed.length), np.dtype(feed.stream.dtype)
    if dtype.kind not in "fc":
        return rng.integers(2, size=shape).astype(dtype)
    real, imag = _AMPLITUDE * rng.standard_normal((2, *shape))
    return np.asarray(real + 1j * imag if dtype.kind == "c" else real, dtype)
