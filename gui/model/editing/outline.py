"""The blocks and wires of one level of a document, read without building anything.

So the canvas can show a graph that is half made, or wrong.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fiberflow.flowgraph import Block, FlowgraphError, Input, Output, Stream
from fiberflow.flowgraph.core.block import can_disable
from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.ports import Port
from fiberflow.flowgraph.core.wiring import INLET, OUTLET, End, Wire, read_hop, stops_of
from fiberflow.flowgraph.files.document import Document
from fiberflow.flowgraph.files.editing import kind_of
from fiberflow.flowgraph.hierarchy.subgraph import Composite, straight_chain
from fiberflow.gui.model.editing.tree import Address, value_at

Route = tuple[str, ...]
"""The names of the subgraphs entered, from the top."""


class _Unknown(Block):
    """Stands for a block whose type cannot be told."""

    input = Input(Stream)
    output = Output(Stream)

    def work(self, *batches: object) -> None:
        raise TypeError("a block of no known type cannot run")


@dataclass(frozen=True)
class Part:
    """A block, or one side of a subgraph's boundary, which has no entry."""

    name: str
    entry: Mapping[str, Any]
    kind: type[Block] | None
    inputs: Mapping[str, Port]
    outputs: Mapping[str, Port]
    boundary: bool = False

    @property
    def bypassed(self) -> bool:
        return self.entry.get("bypass") is True

    @property
    def disabled(self) -> bool:
        return self.entry.get("disabled") is True and can_disable(self.kind or Block)

    @property
    def composite(self) -> bool:
        return self.kind is not None and issubclass(self.kind, Composite)


class Link(NamedTuple):
    source: End
    target: End


@dataclass
class Level:
    route: Route
    chains: list[Any]
    implicit: bool
    """Whether the document leaves the wiring out, and so means one straight chain."""
    boundary: bool
    parts: dict[str, Part] = field(default_factory=dict)
    shapes: dict[str, Block] = field(default_factory=dict)
    """For each block, an object that knows its ports and perhaps nothing else."""
    links: dict[Link, tuple[int, int]] = field(default_factory=dict)
    """With the chain, and the hop in it, that makes each."""

    @property
    def address(self) -> Address:
        """Of the mapping that has `blocks` and `connections`."""
        return address_of(self.route)

    def is_live(self, link: Link) -> bool:
        """Whether neither end is disabled."""
        return not any(self.parts[end.block].disabled for end in link)

    def is_main(self, link: Link) -> bool:
        """Whether it goes to a block's first input, as the signal does and a reference does not."""
        return link.target.port == next(iter(self.parts[link.target.block].inputs))

    def path(self, name: str) -> str:
        return ".".join([*self.route, name])


def address_of(route: Route) -> Address:
    return tuple(key for name in route for key in ("blocks", name))


def known_kind(entry: Any) -> type[Component] | None:
    with suppress(FlowgraphError):
        return kind_of(entry) if isinstance(entry, Mapping) else None
    return None


def can_enter(document: Document, route: Route) -> bool:
    entry = value_at(document, address_of(route))
    kind = known_kind(entry)
    return not route or bool(kind and issubclass(kind, Composite) and not entry.get("path"))


def blocks_inside(blocks: Mapping[str, Block], route: Route) -> Mapping[str, Block]:
    for name in route:
        block = blocks.get(name)
        blocks = block.inner_blocks if isinstance(block, Composite) else {}
    return blocks


def read_level(document: Document, route: Route, built: Mapping[str, Block]) -> Level:
    """`built` tells the ports of blocks whose declaration alone does not."""
    level = _read(value_at(document, address_of(route)), route, blocks_inside(built, route))
    if level.boundary:
        ends = [end for link in level.links for end in link]
        inlets = {"input": None} | {end.port: None for end in ends if end.block == INLET}
        outlets = {"output": None} | {end.port: None for end in ends if end.block == OUTLET}
        inlet = Part(INLET, {}, None, {}, dict.fromkeys(inlets, Output(Stream)), True)
        outlet = Part(OUTLET, {}, None, dict.fromkeys(outlets, Input(Stream)), {}, True)
        level.parts = {INLET: inlet, **level.parts, OUTLET: outlet}
    return level


def _read(holder: Mapping[str, Any], route: Route, built: Mapping[str, Block]) -> Level:
    entries, chains = holder.get("blocks"), holder.get("connections")
    entries = entries if isinstance(entries, Mapping) and len(route) < 50 else {}
    implicit = bool(route) and chains is None
    chains = [straight_chain(entries)] if implicit else chains if isinstance(chains, list) else []
    named = {stop.partition(".")[0].strip() for c in chains for stop in str(c).split("->")}
    boundary = bool(route or ({INLET, OUTLET} & named) - set(entries))
    level = Level(route, chains, implicit, boundary)
    for name, entry in entries.items():
        shape = level.shapes[name] = _shape(entry, (*route, name), built.get(name))
        kind = None if isinstance(shape, _Unknown) else type(shape)
        entry = entry if isinstance(entry, Mapping) else {}
        level.parts[name] = Part(name, entry, kind, shape.inputs(), shape.outputs())
    for index, chain in enumerate(chains):
        with suppress(FlowgraphError):
            stops = stops_of(str(chain))
            for hop in range(len(stops) - 1):
                with suppress(FlowgraphError):
                    level.links[Link(*read_hop(stops, hop, level.shapes, boundary))] = index, hop
    return level


def _shape(entry: Any, route: Route, built: Block | None) -> Block:
    kind = known_kind(entry)
    if kind is None or not issubclass(kind, Block):
        return built or _Unknown()
    built = built if type(built) is kind else None
    hollow = kind.__new__(kind)  # with none of its parameters, and so none of its checks
    if isinstance(hollow, Composite):
        if entry.get("path"):
            return built or _Unknown()
        carry = entry.get("carry")
        vars(hollow)["carry"] = carry if isinstance(carry, list | tuple) else ()
        inner = _read(entry, route, built.inner_blocks if isinstance(built, Composite) else {})
        hollow.sketch(inner.shapes, [Wire(*link) for link in inner.links])
        return hollow
    if (kind.inputs, kind.outputs) != (Block.inputs, Block.outputs):
        return built or _Unknown()
    return hollow
