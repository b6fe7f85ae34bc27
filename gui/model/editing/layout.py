"""Where blocks and their ports lie on the canvas."""

from collections.abc import Collection, Mapping
from itertools import count
from typing import Any

import networkx as nx

from fiberflow.flowgraph.core.wiring import End
from fiberflow.flowgraph.files.document import Document
from fiberflow.flowgraph.files.saving import open_section
from fiberflow.gui.model.editing.captions import further_rows, main_parameters, named_ports
from fiberflow.gui.model.editing.outline import Level, Link, Part
from fiberflow.gui.model.geometry.stacking import Box, Strand, wrapped

Point = tuple[float, float]

WIDTH, GRID = 140, 10
COLUMN, ROW = 180, 100
_TALL, _FARTHEST = 85, 1e6
MAIN_PORT, HEADING, LINE = 20, 37, 14
"""From a block's top: its unnamed ports, and its first caption. And the height of each line."""


def _below_captions(part: Part) -> int:
    return HEADING + LINE * len(main_parameters(part))


def height_of(part: Part) -> int:
    return _below_captions(part) + LINE * further_rows(part) + 5


def port_offset(part: Part, port: str, leaving: bool) -> Point:
    if port not in (named := named_ports(part, leaving)):
        return WIDTH * leaving, MAIN_PORT
    return WIDTH * leaving, _below_captions(part) + LINE * named.index(port) + LINE // 2


def snapped(point: Point) -> Point:
    return GRID * round(point[0] / GRID), GRID * round(point[1] / GRID)


def is_point(value: Any) -> bool:
    return (
        isinstance(value, list | tuple)
        and len(value) == 2
        and all(isinstance(number, int | float) and abs(number) < _FARTHEST for number in value)
    )


def positions_of(document: Document, level: Level) -> dict[str, Point]:
    """As the document has them. Blocks that it does not place go below the others."""
    stored = {str(key): value for key, value in document.section("positions").items()}
    found = {name: stored.get(level.path(name)) for name in level.parts}
    placed: dict[str, Any] = {name: tuple(at or ()) for name, at in found.items() if is_point(at)}
    if not placed:
        return arrange(level)
    below = min(x for x, _ in placed.values()), max(y for _, y in placed.values()) + ROW
    for name in level.parts:
        if name not in placed:
            placed[name] = free_spot(below, placed.values())
    return placed


def store_positions(document: Document, level: Level, positions: Mapping[str, Point]) -> None:
    for name, point in positions.items():
        section, rounded = open_section(document, "positions"), [round(part) for part in point]
        if section.get(level.path(name)) != rounded:
            section[level.path(name)] = rounded


def free_spot(wanted: Point, taken: Collection[Point]) -> Point:
    """The wanted place or, if a block is in the way, the first that is free below it."""
    spots = (snapped((wanted[0], wanted[1] + ROW * step)) for step in count())
    return next(
        (x, y)
        for x, y in spots
        if all(abs(x - other[0]) > WIDTH or abs(y - other[1]) > _TALL for other in taken)
    )


def arrange(level: Level) -> dict[str, Point]:
    """In signal order, with parallel branches stacked, and wrapped like lines of text."""
    far = reference_links(level)
    boxes = tuple(
        Box(name, height_of(part), bool(part.outputs), part.kind)
        for name, part in level.parts.items()
    )
    wires = tuple(
        Strand(
            source.block,
            target.block,
            list(level.parts[source.block].outputs).index(source.port),
            list(level.parts[target.block].inputs).index(target.port),
            _is_beside(level, target),
        )
        for source, target in level.links
        if (source, target) not in far
    )
    return {
        name: (COLUMN * column, y) for name, (column, y) in wrapped(boxes, wires, COLUMN).items()
    }


def _is_beside(level: Level, target: End) -> bool:
    """Whether an input is for side information, and is neither the first nor one of a row."""
    first = next(iter(level.parts[target.block].inputs))
    return target.port != first and not target.port[-1].isdigit()


def reference_links(level: Level) -> set[Link]:
    """Side inputs from upstream, such as a meter's reference. They are drawn as labels."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(level.parts)
    graph.add_edges_from((a.block, z.block) for a, z in level.links if not _is_beside(level, z))
    return {
        link
        for link in level.links
        if _is_beside(level, link.target)
        and nx.has_path(graph, link.source.block, link.target.block)
    }
