"""Calls a block on arrays, without a graph."""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.block import Block, is_disabled
from fiberflow.flowgraph.core.errors import FlowgraphError, located
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.core.lifecycle import (
    copy_to_prepare,
    findings_of,
    give_whole_stream,
    keep_findings,
    tallies_of,
)
from fiberflow.flowgraph.core.ports import Input
from fiberflow.flowgraph.core.stream import Array, Stream
from fiberflow.flowgraph.core.wiring import INLET, OUTLET, End, Wire
from fiberflow.flowgraph.scheduler.array_network import ArrayNetwork
from fiberflow.flowgraph.scheduler.audit import audit_array
from fiberflow.flowgraph.scheduler.framing import item_count, reframe


def call(
    block: Block,
    arrays: Sequence[Any],
    keywords: Mapping[str, Any],
    seed: int | None,
    outputs: Sequence[str],
) -> dict[str, Any]:
    """The wanted outputs by name or, if none is wanted, the results by path."""
    name, ports = block.name or type(block).__name__, block.inputs()
    with located(None, name):
        if not ports:
            raise FlowgraphError("a source runs only in a graph")
        if is_disabled(block):
            raise FlowgraphError("is disabled, so it gives nothing")
        if len(arrays) > len(ports):
            raise FlowgraphError(f"got {len(arrays)} arrays for the inputs {', '.join(ports)}")
        given = dict(zip(ports, arrays, strict=False))
        given |= {port: keywords[port] for port in ports if port in keywords}
        given = {port: np.asarray(array) for port, array in given.items() if array is not None}
        for port in ports:
            if port not in given and not (ports[port].optional and given):
                raise FlowgraphError(f"needs an array of {ports[port].noun} for '{port}'")
        facts = {fact: value for fact, value in keywords.items() if fact not in ports}
        adopted = {port: _adopt(ports[port], port, array, facts) for port, array in given.items()}

    wires = [Wire(End(INLET, port), End(name, port)) for port in given]
    wires += [Wire(End(name, port), End(OUTLET, port)) for port in outputs]
    streams = {port: stream for port, (stream, _) in adopted.items()}
    array_network = ArrayNetwork({name: block}, wires, streams, outputs)
    called = copy_to_prepare(block, name)
    for port, (stream, batch) in adopted.items():
        keep_findings(called, stream.doubts(facts))
        audit_array(called, port, stream, batch, array_network.relied_on(port))
    issue(before := array_network.network.warnings(findings_of(called)))
    copies = array_network.start(
        secrets.randbits(64) if seed is None else int(seed), 0, audited=True
    )
    for copy in copies:
        give_whole_stream(copy)
    complete = False
    try:
        results = array_network.evaluate(
            copies, {port: batch for port, (_, batch) in adopted.items()}
        )
        complete = True
    finally:
        for copy in copies:
            copy.finish(complete)
    found = (finding for copy in copies for finding in findings_of(copy))
    issue(array_network.network.warnings([*findings_of(called), *found])[len(before) :])
    if not outputs:
        return {path: tally for copy in copies for path, tally in tallies_of(copy).items()}
    first = next(iter(given))
    return {
        port: _shaped_like(batch, given[first], adopted[first][1])
        for port, batch in results.items()
    }


def _adopt(port: Input, name: str, array: Array, facts: dict[str, Any]) -> tuple[Stream, Array]:
    try:
        if array.size == 0:
            raise FlowgraphError("the array is empty")
        suited = [kind for kind in port.kinds if kind.suits(array)] or [port.kinds[0]]
        kind = next((kind for kind in suited if kind.is_told_by(facts)), suited[0])
        return kind.adopt(array, dict(facts))
    except FlowgraphError as error:
        error.parameter = error.parameter or name
        raise


def _shaped_like(batch: Array, given: Array, adopted: Array) -> Array:
    """Keep the caller's frames, and leave out the axes of length 1 that the caller left out."""
    if given.ndim == adopted.ndim:
        return batch if item_count(batch) % len(given) else reframe(batch, len(given))
    row = reframe(batch, 1)[0]
    return np.asarray(row[0] if given.ndim == 1 and row.shape[:-1] == (1,) else row)
