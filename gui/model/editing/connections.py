"""Adds and removes wires by rewriting the chains that hold them, and leaves the rest as it is."""

from collections.abc import Collection, Mapping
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
    if feeder := next((other.source for other in level.links if other.target == target), None):
        raise FlowgraphError(f"{target} is already fed by {feeder}; delete that wire first")
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(level.parts)
    graph.add_edges_from((other.source.block, other.target.block) for other in level.links)
    if nx.has_path(graph, target.block, source.block):
        raise FlowgraphError(f"{source} -> {target} would form a cycle; put feedback in a Loop")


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
    """A chain that ends where the wire starts is made longer."""
    check_link(level, link)
    chains = open_chains(document, level)
    source, target = stop_for(level, link.source, True), stop_for(level, link.target, False)
    for index, chain in enumerate(chains):
        if source == link.source.block != INLET and _stops(chain)[1:][-1:] == [source]:
            chains[index] = f"{chain} -> {target}"
            return
    make_room(chains)
    chains.append(f"{source} -> {target}")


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
