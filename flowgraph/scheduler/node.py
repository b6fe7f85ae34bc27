"""A prepared block in its place in a graph, and the one way in which the engine calls it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.errors import BlockFailure, FlowgraphError
from fiberflow.flowgraph.core.lifecycle import awaits_audit
from fiberflow.flowgraph.core.stream import Array, Stream
from fiberflow.flowgraph.core.wiring import End
from fiberflow.flowgraph.scheduler.audit import audit_batch
from fiberflow.flowgraph.scheduler.framing import reframe


@dataclass(frozen=True)
class Feed:
    """A connected input: the output that feeds it, and the items that one step takes."""

    port: str
    position: int
    source: End
    stream: Stream
    length: int
    dtype: np.dtype[Any] = field(init=False)
    """The stream's, at hand."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "dtype", np.dtype(self.stream.dtype))


@dataclass(frozen=True)
class Product:
    """An output: its facts, and the items that one step gives."""

    end: End
    stream: Stream
    length: int
    used: bool
    item_shape: tuple[int, ...]
    """The stream's, at hand."""


@dataclass(eq=False, slots=True)
class Node:
    """A step is a block's smallest unit of work: one frame, or one multiple of its ratio."""

    path: str
    block: Block
    feeds: list[Feed]
    products: list[Product]
    arity: int
    framed: bool
    foreign: bool
    """Whether the block is a user's. It may then change its inputs, and reuse its outputs."""
    relied_on: frozenset[str] = frozenset()
    """The facts that blocks downstream rely on."""
    rate: Fraction = Fraction(1)
    """Steps in a unit of time, in which the graph's busiest wire carries one value."""
    listeners: tuple[Callable[[Sequence[Array | None]], None], ...] = ()
    """Called by the workers with every batch of the outputs. They may come and go in mid-run."""
    draws: bool = False
    """Whether it drew random numbers in the latest shard."""
    _sound: bool = False
    """Whether it is the library's, and has given its one output in the right shape."""

    @property
    def terminal(self) -> bool:
        return not any(product.used for product in self.products)

    def work(self, block: Block, batches: Sequence[Array], steps: int) -> list[Array | None]:
        """Run a shard's copy of the block for some steps, on one batch for each feed."""
        # This runs on caches that a kernel has just emptied, so it is kept to plain steps.
        arguments: list[Any] = [None] * self.arity if batches else [steps]
        rows = steps
        if batches and not self.framed:
            rows = 1 if steps % len(batches[0]) else len(batches[0])
        index = 0
        for feed in self.feeds:
            batch, index = batches[index], index + 1
            batch = batch if len(batch) == rows else reframe(batch, rows)
            ready = batch.dtype == feed.dtype and batch.flags.carray
            arguments[feed.position] = batch if ready else feed.stream.conform(batch)
        try:
            returned = block.work(*(_copies(arguments) if self.foreign else arguments))
            made = [returned] if self._sound else self._checked(returned) if self.products else []
        except Exception:
            with blamed(self.path, block):
                raise
        if self.foreign:
            made = _copies(made)
        if awaits_audit(block):
            self._audit(block, arguments, made)
        if self.listeners:
            self.announce(made)
        return made

    def _audit(self, block: Block, arguments: list[Any], made: list[Array | None]) -> None:
        inputs: list[tuple[Stream, Array] | None] = [None] * self.arity
        for feed in self.feeds:
            inputs[feed.position] = feed.stream, arguments[feed.position]
        outputs = [
            (product.stream, batch if product.used else None)
            for product, batch in zip(self.products, made, strict=True)
        ]
        first = self.feeds[0].length if self.feeds else 1
        declared = [product.length / first for product in self.products]
        audit_batch(block, inputs, outputs, declared, self.relied_on)

    def announce(self, batches: Sequence[Array | None]) -> None:
        for listener in self.listeners:
            listener(batches)

    def _checked(self, returned: Any) -> list[Array | None]:
        batches = list(returned) if isinstance(returned, tuple) else [returned]
        if len(batches) != len(self.products):
            raise FlowgraphError(
                f"work gave {len(batches)} values for {len(self.products)} outputs"
            )
        for index, product in enumerate(self.products):
            batch, shape = batches[index], product.item_shape
            if product.used and not (
                isinstance(batch, np.ndarray) and batch.ndim >= 2 and batch.shape[1:-1] == shape
            ):
                axes = ", ".join(["frames", *map(str, shape), "time"])
                got = getattr(batch, "shape", type(batch).__name__)
                raise FlowgraphError(f"'{product.end.port}' needs the shape ({axes}), not {got}")
        self._sound = not (self.foreign or isinstance(returned, tuple))
        return batches


def _copies(values: list[Any]) -> list[Any]:
    return [value.copy() if isinstance(value, np.ndarray) else value for value in values]


@contextmanager
def blamed(path: str, block: Block) -> Iterator[None]:
    """Name the block in whatever it raises."""
    try:
        yield
    except FlowgraphError as error:
        error.place = error.place or block.place(error.parameter)
        error.block = error.block or path
        raise
    except BlockFailure:
        raise
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        raise FlowgraphError(cause, place=block.place("path"), block=path) from error
    except MemoryError as error:
        cause = f"needs more memory than there is ({error})"
        raise FlowgraphError(cause, place=block.place(), block=path) from error
    except Exception as error:
        raise BlockFailure(path, f"{type(error).__name__}: {error}") from error
