"""The audit: checks a graph's parameters and data against the facts of its streams."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.errors import FlowgraphWarning
from fiberflow.flowgraph.core.lifecycle import (
    copy_for_audit,
    count_audit,
    findings_of,
    keep_findings,
    runs_foreign_code,
    setup_of,
)
from fiberflow.flowgraph.core.stream import Array, Audit, Stream
from fiberflow.flowgraph.core.units import has_unit
from fiberflow.flowgraph.scheduler.framing import item_count


def implausible(component: Component, prefix: str = "") -> Iterator[FlowgraphWarning]:
    """The bare numbers, here and in codes and constellations inside, that suggest another unit."""
    for name, value in component.given().items():
        parameter = component.parameters()[name]
        held = getattr(component, parameter.attribute)
        if isinstance(held, Component) and not isinstance(held, Block):
            yield from implausible(held, f"{prefix}{name}.")
        elif parameter.plausible and held is not None and not isinstance(held, str):
            written = component.as_written(name) if isinstance(held, tuple) else ()
            pairs = zip(written, held, strict=True) if isinstance(held, tuple) else [(value, held)]
            for text, number in pairs:
                if not has_unit(text) and (doubt := parameter.plausible.doubt(number)):
                    yield doubt.at(component.place(name), None, prefix + name)
                    break


def audit_batch(
    block: Block,
    inputs: Sequence[tuple[Stream, Array] | None],
    outputs: Sequence[tuple[Stream, Array | None]],
    declared: Sequence[float],
    relied_on: frozenset[str],
) -> None:
    """Of one call of `work`, whose findings go to the block.

    `declared` has, for each output, the items that the block says it gives for each one taken.
    """
    taken = tuple(pair for pair in inputs if pair)
    given = [None if batch is None else stream.conform(batch) for stream, batch in outputs]
    arrays = [*(pair and pair[1] for pair in inputs), *given]
    present = [array for array in arrays if array is not None]
    # A batch too short to judge by is followed by another.
    shortest = min((array.size for array in present), default=0)
    longest = max((array.size for array in present), default=0)
    count_audit(block, conclusive=shortest > 0 and longest >= Audit.ENOUGH)
    if not shortest:
        return
    with _guarded(block.warn):
        if type(block).audit is not Block.audit:
            # On a copy, so that it can change no state and no random draw.
            twin = copy_for_audit(block)
            if runs_foreign_code(block):
                arrays = [None if array is None else array.copy() for array in arrays]
            twin.audit(*arrays)
            keep_findings(block, findings_of(twin))
        holds_back = setup_of(block).look_ahead or setup_of(block).warm_up
        for (stream, _), batch, ratio in zip(outputs, given, declared, strict=True):
            if batch is not None:
                if taken and not holds_back:
                    ratio = item_count(batch) / item_count(taken[0][1])
                alone = sum(type(other) is type(stream) for other, _ in outputs) == 1
                audit = Audit(
                    block.warn,
                    taken,
                    ratio if alone else math.nan,
                    relied_on,
                    runs_foreign_code(block),
                )
                stream.audit(batch, audit)


def audit_array(
    block: Block, port: str, stream: Stream, batch: Array, relied_on: frozenset[str]
) -> None:
    """Of an array that a user has called a block on."""
    warn = partial(block.warn, parameter=port)
    with _guarded(warn):
        kinds = block.inputs()[port].kinds
        stream.audit(batch, Audit(warn, (), math.nan, relied_on, True, kinds))


@contextmanager
def _guarded(warn: Callable[..., None]) -> Iterator[None]:
    """A check that fails must not end a run that works."""
    try:
        with np.errstate(all="ignore"):
            yield
    except Exception as error:
        warn(f"could not be audited ({type(error).__name__}: {error})", name="unaudited")
