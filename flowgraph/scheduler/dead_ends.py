"""Finds blocks whose outputs reach no sink, and which therefore have no effect."""

import inspect
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from fiberflow.flowgraph.core.block import Block, Sink
from fiberflow.flowgraph.core.errors import FlowgraphWarning
from fiberflow.flowgraph.core.lifecycle import walk
from fiberflow.flowgraph.core.naming import without_copies
from fiberflow.flowgraph.core.wiring import INLET, OUTLET, End, Wire
from fiberflow.flowgraph.scheduler.flatten import FlatGraph
from fiberflow.flowgraph.scheduler.node import Node


def dead_ends(
    nodes: Mapping[str, Node], flat: FlatGraph, tapped: Iterable[End]
) -> Iterator[FlowgraphWarning]:
    """One for the last block of each such branch, or for a subgraph that is all of that kind."""
    alive, exits = {end.block for end in tapped}, set()
    for wire in flat.feeds.values():
        owner, _, last = wire.target.block.rpartition(".")
        if last == OUTLET and owner:
            exits.add(wire.source.block)
        elif wire.source.block in nodes and nodes[wire.source.block].terminal:
            alive.add(wire.source.block)  # what it feeds is bypassed or disabled, as was meant
    readers = [feed.source for node in nodes.values() for feed in node.feeds]
    for node in reversed(list(nodes.values())):
        if node.path in alive or _measures(node, readers):
            alive |= {node.path, *(feed.source.block for feed in node.feeds)}
    if not alive:
        return  # nothing is measured, so nothing can mislead
    for node in nodes.values():
        if node.terminal and node.path not in alive and INLET not in node.path.split("."):
            path = _outermost(node.path, alive)
            if path != node.path or path not in exits:
                yield _finding(without_copies(path), path, node, flat)


def _measures(node: Node, readers: list[End]) -> bool:
    """A block that reports counts too, unless the stream that it corrects goes on without it."""
    inside = list(walk([node.block]))
    if any(isinstance(block, Sink) or not block.outputs() for block in inside):
        return True
    if not any(_reports(type(block)) for block in inside):
        return False
    if not node.feeds or type(node.feeds[0].stream) is not type(node.products[0].stream):
        return True
    return node.terminal and (
        readers.count(node.feeds[0].source) == 1 or len(node.products) > 1  # as a Decoder has
    )


@cache
def _reports(kind: type[Block]) -> bool:
    methods = (method for base in kind.__mro__ for method in vars(base).values())
    return any(inspect.isfunction(one) and "report" in one.__code__.co_names for one in methods)


def _outermost(path: str, alive: set[str]) -> str:
    parts = path.split(".")
    holders = (".".join(parts[:depth]) for depth in range(1, len(parts)))
    return next((h for h in holders if not any(p.startswith(f"{h}.") for p in alive)), path)


def _finding(name: str, path: str, node: Node, flat: FlatGraph) -> FlowgraphWarning:
    cause, cure = "its output reaches no sink, so it has no effect", "wire it in, or remove it"
    around = (
        wire
        for wire in flat.feeds.values()
        if (wire.source.block, wire.target.block) == (f"{path}.{INLET}", f"{path}.{OUTLET}")
    )
    wire: Wire | None = next(around, None)
    if wire:
        cause = f"'{INLET} -> {OUTLET}' goes around the blocks inside, so they have no effect"
        cure = f"end their chain in '{OUTLET}' instead"
    place = (wire and wire.place) or node.block.place()
    return FlowgraphWarning(cause, name="no-effect", cure=cure, place=place, block=name)
