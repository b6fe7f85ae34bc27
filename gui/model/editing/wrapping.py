"""Moves blocks into a new Repeat or Subgraph, whose ports take over their wires."""

from collections.abc import Collection, Iterable
from typing import Any

import networkx as nx
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.naming import numbered
from fiberflow.flowgraph.core.wiring import INLET, OUTLET, End
from fiberflow.flowgraph.files.document import Document
from fiberflow.flowgraph.hierarchy.subgraph import Composite, Repeat, straight_chain
from fiberflow.gui.model.editing import renaming, starting
from fiberflow.gui.model.editing.connections import (
    add_hop,
    flow_of,
    open_chains,
    remove_links,
    stop_for,
    unread_hop,
)
from fiberflow.gui.model.editing.outline import Level
from fiberflow.gui.model.editing.tree import mapping_at, remove_key, rename_key


def wrap(
    document: Document, level: Level, names: Collection[str], kind: type[Composite], name: str
) -> list[str]:
    """Gives the blocks inside, in signal order."""
    inside = _in_order(level, names)
    inlets, outlets = _boundary(level, inside)
    if issubclass(kind, Repeat):
        _check_repeatable(level, inlets, outlets)

    inner: list[str] = []
    for end, port in inlets.items():
        add_hop(inner, _stop(INLET, port), stop_for(level, end, False))
    for source, target in sorted(
        (link for link in level.links if {end.block for end in link} <= set(inside)),
        key=lambda link: (not level.is_main(link), inside.index(link.source.block)),
    ):
        add_hop(inner, stop_for(level, source, True), stop_for(level, target, False))
    for end, port in outlets.items():
        add_hop(inner, stop_for(level, end, True), _stop(OUTLET, port))

    hops = [
        (stop_for(level, source, True), _stop(name, inlets[target]))
        for source, target in level.links
        if target in inlets
    ] + [
        (_stop(name, outlets[source]), stop_for(level, target, False))
        for source, target in level.links
        if source.block in inside and target.block not in inside
    ]
    if level.chains:
        remove_links(document, level, (), inside)
    for hop in dict.fromkeys(hops):
        add_hop(open_chains(document, level), *hop)

    entry = CommentedMap(starting.entry_in(document, kind))
    del entry["connections"]
    entry["blocks"] = _take_out(
        mapping_at(document, (*level.address, "blocks")), inside, name, entry
    )
    if inner != [straight_chain(inside)]:
        entry["connections"] = CommentedSeq(inner)
    for block in inside:
        renaming.forget_positions(document, level.path(block))
        renaming.follow_block(document, level.path(block), f"{name}.{block}")
    return inside


def _in_order(level: Level, names: Collection[str]) -> list[str]:
    inside, flow = [name for name in level.shapes if name in names], flow_of(level)
    if not inside:
        raise FlowgraphError("select the blocks to wrap first")
    if hop := unread_hop(level, inside):
        raise FlowgraphError(f"'{hop}' names a port that is not known; mend that first")
    if not nx.is_directed_acyclic_graph(flow):
        raise FlowgraphError("the connections form a cycle; remove one first")
    if taken := next((name for name in inside if name in (INLET, OUTLET)), None):
        raise FlowgraphError(f"inside, '{taken}' names the boundary; rename that block first")
    before, after = (
        {other for name in inside for other in related(flow, name)}
        for related in (nx.ancestors, nx.descendants)
    )
    if between := sorted((before & after) - set(inside)):
        raise FlowgraphError(f"{between[0]} lies between the selected blocks; select it too")
    order = nx.lexicographical_topological_sort(flow, key=list(level.parts).index)
    return [name for name in order if name in inside]


def _boundary(level: Level, inside: list[str]) -> tuple[dict[End, str], dict[End, str]]:
    """The inputs and the outputs that reach the outside, each with the name of its port there.

    They include the required inputs that are open, and the open end of the chain.
    """
    taken = {"input", "output"}

    def named(end: End, first: str, others: Iterable[str]) -> str:
        own = end.port if end.port not in ("input", "output") else end.block
        taken.add(port := first if first and first not in others else numbered(own, taken))
        return port

    inlets: dict[End, str] = {}
    shared: dict[object, str] = {}
    for block in inside:
        for index, (key, port) in enumerate(level.parts[block].inputs.items()):
            end = End(block, key)
            feeders = frozenset(source for source, target in level.links if target == end)
            outer = [source for source in feeders if source.block not in inside]
            if outer or not (feeders or port.optional):
                if (stream := feeders or end) not in shared:
                    shared[stream] = named(end, "input" * (index == 0), shared.values())
                inlets[end] = shared[stream]

    outlets: dict[End, str] = {}
    for block in reversed(inside):
        ends = [End(block, key) for key in level.parts[block].outputs]
        readers = [link for link in level.links if link.source.block == block]
        last = not any(
            link.target.block in inside and level.parts[link.target.block].outputs
            for link in readers
        )
        for index, end in enumerate(ends):
            leaves = any(link.source == end and link.target.block not in inside for link in readers)
            if leaves or (last and index == 0 and "output" not in outlets.values()):
                outlets[end] = named(end, "output" * (index == 0 and last), outlets.values())
    return inlets, outlets


def _check_repeatable(level: Level, inlets: dict[End, str], outlets: dict[End, str]) -> None:
    first = next((end for end, port in inlets.items() if port == "input"), None)
    last = next((end for end, port in outlets.items() if port == "output"), None)
    if not (first and last):
        raise FlowgraphError(
            "each copy in a Repeat feeds the next, so it needs an input and an output"
        )
    given, taken = (
        level.parts[last.block].outputs[last.port],
        level.parts[first.block].inputs[first.port],
    )
    if not given.overlaps(taken):
        raise FlowgraphError(
            f"each copy in a Repeat feeds the next, but {last.block} gives {given.noun} and "
            f"{first.block} takes {taken.noun}"
        )


def _stop(block: str, port: str) -> str:
    return block if port in ("input", "output") else f"{block}.{port}"


def _take_out(blocks: Any, inside: list[str], name: str, entry: Any) -> CommentedMap:
    """With their comments. The `entry` takes the place of the first."""
    taken = CommentedMap((block, blocks[block]) for block in inside)
    for block in inside:
        if isinstance(blocks, CommentedMap) and block in blocks.ca.items:
            taken.ca.items[block] = blocks.ca.items.pop(block)
    rename_key(blocks, inside[0], name)
    blocks[name] = entry
    for block in inside[1:]:
        remove_key(blocks, block)
    return taken
