"""Wires a block in: into a wire, or after another block."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from fiberflow.flowgraph import Block, FlowgraphError, Input, Output
from fiberflow.flowgraph.core.block import declared_ports
from fiberflow.flowgraph.core.ports import Port
from fiberflow.flowgraph.core.wiring import End
from fiberflow.flowgraph.files.document import Document
from fiberflow.gui.model.editing import connections, layout
from fiberflow.gui.model.editing.layout import Point
from fiberflow.gui.model.editing.outline import Level, Link, Route, read_level


class Tap(NamedTuple):
    """The output that is to feed a block, and the wires from there that the block may take over."""

    source: End
    links: tuple[Link, ...] = ()


def tap_for(level: Level, after: str, on: Link | None) -> Tap | None:
    """After a block, references stay where they are, and so do meters beside the signal's path.

    After a meter or a scope means beside it. An empty subgraph has just one wire to go on.
    """
    if on is None and not level.shapes and len(level.links) == 1:
        (on,) = level.links
    if on:
        return Tap(on.source, (on,))
    if after not in level.parts:
        return None
    main = [link for link in level.links if level.is_main(link)]
    if not (outputs := level.parts[after].outputs):
        return next((Tap(link.source) for link in main if link.target.block == after), None)
    source = End(after, next(iter(outputs)))
    fed = {link: level.parts[link.target.block] for link in main if link.source == source}
    onward = [link for link, part in fed.items() if part.outputs or part.boundary]
    return Tap(source, tuple(onward or fed))


def ports_of(kind: type[Block]) -> tuple[Mapping[str, Port], Mapping[str, Port]] | None:
    """Its inputs and outputs, unless its parameters decide them."""
    if (kind.inputs, kind.outputs) != (Block.inputs, Block.outputs):
        return None
    return declared_ports(kind, Input), declared_ports(kind, Output)


def fits(level: Level, link: Link, kind: type[Block]) -> bool:
    """Whether such a block can go into a wire or, if it has no output, read it."""
    if not (ports := ports_of(kind)):
        return True
    given = level.parts[link.source.block].outputs[link.source.port]
    taken = level.parts[link.target.block].inputs[link.target.port]
    inputs, outputs = (list(side.values()) for side in ports)
    takes = bool(inputs) and given.overlaps(inputs[0])
    return takes and (not outputs or outputs[0].overlaps(taken))


def wire_in(
    document: Document, route: Route, built: Mapping[str, Block], name: str, tap: Tap
) -> bool:
    """Whether it took over a wire. If not, it is a branch, or has no wire if it cannot have one."""
    level = read_level(document, route, built)
    part = level.parts[name]
    if not (feed := _feed(level, tap.source, name)):
        return False
    port = next(iter(part.outputs), "")
    moved = [
        link
        for link in (tap.links if port and feed.source == tap.source else ())
        if part.outputs[port].overlaps(level.parts[link.target.block].inputs[link.target.port])
    ]
    if not moved:
        connections.add_link(document, level, feed)
        return False
    connections.splice(document, level, moved[0], name)
    connections.remove_links(document, read_level(document, route, built), moved[1:])
    for link in moved[1:]:
        target = connections.stop_for(level, link.target, False)
        connections.add_hop(connections.open_chains(document, level), name, target)
    return True


def _feed(level: Level, source: End, name: str) -> Link | None:
    """Into its first input: from that output, or else from another of the same block."""
    for key in list(level.parts[name].inputs)[:1]:
        for port in (source.port, *level.parts[source.block].outputs):
            with suppress(FlowgraphError):
                link = Link(End(source.block, port), End(name, key))
                connections.check_link(level, link)
                return link
    return None


def place(
    positions: Mapping[str, Point], name: str, at: Point | None, tap: Tap | None, *, inserted: bool
) -> dict[str, Point]:
    """Its position, and those of the blocks in its row that move right to make room for it."""
    x, y = positions[tap.source.block] if tap else (-layout.COLUMN, 0)
    beside = x + layout.COLUMN, y
    if at is not None and (
        not tap or layout.free_spot(at, positions.values()) == layout.snapped(at)
    ):
        return {name: layout.snapped(at)}
    if not inserted:
        return {name: layout.free_spot(at or beside, positions.values())}
    row = {
        other: point
        for other, point in positions.items()
        if point[0] > x and layout.free_spot((point[0], y), [point])[1] != layout.snapped(beside)[1]
    }
    gap = max(beside[0] + layout.COLUMN - min((p[0] for p in row.values()), default=1e9), 0)
    moved = {other: (left + gap, top) for other, (left, top) in row.items()}
    return moved | {name: layout.free_spot(beside, [*{**positions, **moved}.values()])}
