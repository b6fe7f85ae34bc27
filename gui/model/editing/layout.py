"""Where blocks and their ports lie on the canvas."""

import math
from collections.abc import Collection, Mapping
from itertools import accumulate, count
from typing import Any

import networkx as nx

from fiberflow.flowgraph.files.document import Document
from fiberflow.flowgraph.files.saving import open_section
from fiberflow.gui.model.editing.outline import Level, Part

Point = tuple[float, float]

WIDTH, GRID = 140, 10
COLUMN, ROW = 180, 100
_LEAST_HEIGHT, _PORT_PITCH, _FARTHEST = 60, 20, 1e6


def height_of(part: Part) -> int:
    return max(_LEAST_HEIGHT, _PORT_PITCH * (max(len(part.inputs), len(part.outputs)) + 1))


def port_offset(part: Part, port: str, leaving: bool) -> Point:
    index = list(part.outputs if leaving else part.inputs).index(port)
    return WIDTH * leaving, _PORT_PITCH * (index + 1)


def snapped(point: Point) -> Point:
    return GRID * round(point[0] / GRID), GRID * round(point[1] / GRID)


def _is_point(value: Any) -> bool:
    return (
        isinstance(value, list | tuple)
        and len(value) == 2
        and all(isinstance(number, int | float) and abs(number) < _FARTHEST for number in value)
    )


def positions_of(document: Document, level: Level) -> dict[str, Point]:
    """As the document has them. Blocks that it does not place go below the others."""
    stored = {str(key): value for key, value in document.section("positions").items()}
    found = {name: stored.get(level.path(name)) for name in level.parts}
    placed: dict[str, Any] = {name: tuple(at or ()) for name, at in found.items() if _is_point(at)}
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
        if all(abs(x - other[0]) > WIDTH or abs(y - other[1]) > _LEAST_HEIGHT for other in taken)
    )


def arrange(level: Level) -> dict[str, Point]:
    """In signal order, wrapped like lines of text. Each sink goes near what feeds it."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(level.parts)
    graph.add_edges_from((source.block, target.block) for source, target in level.links)
    order = list(level.parts)
    if nx.is_directed_acyclic_graph(graph):
        order = list(nx.lexicographical_topological_sort(graph, key=list(level.parts).index))
    main = [name for name in order if level.parts[name].outputs]
    columns = max(5, round(math.sqrt(1.6 * len(order))))
    cells = {name: divmod(index, columns) for index, name in enumerate(main)}

    feeders = {
        target.block: source.block
        for source, target in level.links
        if target.port == next(iter(level.parts[target.block].inputs)) and source.block in cells
    }
    sinks = [name for name in order if name not in cells]
    if sinks:
        from scipy.optimize import linear_sum_assignment

        rows = math.ceil(len(order) / columns) + (len(order) <= columns)
        free = [divmod(index, columns) for index in range(len(main), rows * columns)]
        wishes = [cells.get(feeders.get(name, ""), (rows, 0)) for name in sinks]
        costs = [
            [(row - r) ** 2 + (column - c - 1) ** 2 for row, column in free] for r, c in wishes
        ]
        cells |= {sinks[i]: free[j] for i, j in zip(*linear_sum_assignment(costs), strict=True)}
    heights = [_LEAST_HEIGHT] * (1 + max((row for row, _ in cells.values()), default=0))
    for name, (row, _) in cells.items():
        heights[row] = max(heights[row], height_of(level.parts[name]))
    tops = [0, *accumulate(height + ROW - _LEAST_HEIGHT for height in heights)]
    return {name: (COLUMN * column, tops[row]) for name, (row, column) in cells.items()}
