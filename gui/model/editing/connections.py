"""Adds and removes wires by rewriting the chains that hold them, and leaves the rest as it is."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any

import networkx as nx
from ruamel.yaml.comments import CommentedSeq

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.wiring import INLET, OUTLET, End, check_kinds
from fiberflow.flowgraph.files.document import Document
from fiberflow.flowgraph.files.saving import open_section
from fiberflow.gui.model.editing.outline import Level, Link
from fiberflow.gui.model.editing.tree import make_room, mapping_at


def check_link(level: Level, link: Link) -> None:
    """Raise the reason why a wire cannot be added."""
    source, target = link
    check_kinds(source, target, level.shapes)
    for other in (other for other in level.links if other.target == target):
        if other == link or not any(
            level.parts[one.source.block].disabled for one in (link, other)
        ):
            raise FlowgraphError(
                f"{target} is already fed by {other.source}; delete that wire first"
            )
    if nx.has_path(flow_of(level), target.block, source.block):
        raise FlowgraphError(f"{source} -> {target} would form a cycle; put feedback in a Loop")


def flow_of(level: Level) -> "nx.DiGraph[str]":
    """Which block feeds which."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(level.parts)
    graph.add_edges_from((source.block, target.block) for source, target in level.links)
    return graph


def link_to_block(level: Level, end: End, name: str, *, leaving: bool) -> Link:
    """A wire between a port and the first port of another block that suits it."""
    part, reasons = level.parts[name], []
    for port in part.inputs if leaving else part.outputs:
        link = Link(end, End(name, port)) if leaving else Link(End(name, port), end)
        try:
            check_link(level, link)
        except FlowgraphError as error:
            reasons.append(error)
        else:
            return link
    raise (
        reasons[0] if reasons else FlowgraphError(f"{name} has no {'in' if leaving else 'out'}put")
    )


def open_chains(document: Document, level: Level) -> Any:
    """The level's list of connections. Wiring that was left out is now spelled out."""
    if not level.route:
        return open_section(document, "connections")
    holder = mapping_at(document, level.address)
    if not isinstance(holder.get("connections"), list):
        holder["connections"] = CommentedSeq(level.chains)
    return holder["connections"]


def stop_for(level: Level, end: End, leaving: bool) -> str:
    """A block's first port goes without saying."""
    part = level.parts[end.block]
    first = next(iter(part.outputs if leaving else part.inputs))
    return end.block if end.port == first else str(end)


def add_link(document: Document, level: Level, link: Link) -> None:
    check_link(level, link)
    source, target = stop_for(level, link.source, True), stop_for(level, link.target, False)
    add_hop(open_chains(document, level), source, target)


def add_hop(chains: Any, source: str, target: str) -> None:
    """A chain that ends where the wire starts is made longer, and joins one that goes on."""
    for index, chain in enumerate(chains):
        if "." not in source and source != INLET and _stops(chain)[1:][-1:] == [source]:
            commented = chains.ca.items if isinstance(chains, CommentedSeq) else ()
            chains[index] = f"{chain} -> {target}"
            for other, rest in enumerate(chains):
                free = other != index and other not in commented and "." not in target
                if free and _stops(rest)[0] == target:
                    chains[index] = f"{chain} -> {rest}"
                    del chains[other]
                    break
            return
    make_room(chains)
    chains.append(f"{source} -> {target}")


def unread_hop(level: Level, blocks: Collection[str]) -> str | None:
    """A connection of one of these blocks that is no wire, since it names what is not known."""
    places = set(level.links.values())
    for index, chain in enumerate(level.chains):
        for hop, pair in enumerate(pairwise(_stops(chain))):
            if (index, hop) not in places and any(_block_of(stop) in blocks for stop in pair):
                return " -> ".join(pair)
    return None


def splice(document: Document, level: Level, link: Link, name: str) -> None:
    """Lead a wire through a block's first input and its first output."""
    chains, (index, hop) = open_chains(document, level), level.links[link]
    stops = _stops(chains[index])
    chains[index] = " -> ".join([*stops[: hop + 1], name, *stops[hop + 1 :]])


def remove_links(
    document: Document, level: Level, links: Collection[Link], blocks: Collection[str] = ()
) -> None:
    """Also every hop that names one of the blocks, even through a port that it does not have."""
    chains = open_chains(document, level)
    found = {place: link for link, place in level.links.items()}
    for index in reversed(range(len(chains))):
        stops = _stops(chains[index])
        pieces: list[list[str]] = [[]]
        for hop in range(len(stops) - 1):
            link, pair = found.get((index, hop)), stops[hop : hop + 2]
            if link in links or any(_block_of(stop) in blocks for stop in pair):
                if pieces[-1] and (last := found.get((index, hop - 1))):
                    pieces[-1][-1] = stop_for(level, last.target, False)
                pieces.append([])
            elif pieces[-1]:
                pieces[-1].append(pair[1])
            else:
                pieces[-1] += [stop_for(level, link.source, True) if link else pair[0], pair[1]]
        if len(pieces) > 1:
            _replace(chains, index, [" -> ".join(piece) for piece in pieces if piece])


def _replace(chains: Any, index: int, texts: list[str]) -> None:
    """The first keeps the chain's comments."""
    if texts:
        chains[index] = texts[0]
    else:
        del chains[index]
    for offset, text in enumerate(texts[1:], 1):
        chains.insert(index + offset, text)


def renamed(chain: Any, names: Mapping[str, str]) -> Any:
    """A chain with other names for some blocks."""
    stops = _stops(chain)
    if not any(_block_of(stop) in names for stop in stops):
        return chain
    parts = (stop.partition(".") for stop in stops)
    return " -> ".join(names.get(name.strip(), name) + dot + port for name, dot, port in parts)


def reserved_names(level: Level) -> set[str]:
    return {*level.parts, INLET, OUTLET}


def _stops(chain: Any) -> list[str]:
    return [stop.strip() for stop in str(chain).split("->")]


def _block_of(stop: str) -> str:
    return stop.partition(".")[0].strip()
