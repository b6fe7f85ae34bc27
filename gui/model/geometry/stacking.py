"""Lays a graph out in columns, and wraps those into lines so that it fills a wide view."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

_VIEW = 850, 370
"""The canvas of a small screen."""
_GAP, _LINE_GAP, _GRID = 18, 32, 10


class Box(NamedTuple):
    name: str
    height: int
    gives: bool
    kind: object


class Strand(NamedTuple):
    source: str
    target: str
    output: int
    input: int
    beside: bool
    """Whether it carries side information."""


Cells = dict[str, tuple[int, int]]
"""Each block's column, and the height of its top."""


@lru_cache(maxsize=16)
def wrapped(boxes: tuple[Box, ...], wires: tuple[Strand, ...], pitch: int) -> Cells:
    """Of all widths, the one that can be shown largest."""
    plan = _Plan(boxes, wires)
    best: Cells = {}
    largest = 0.0
    widest = max(12, round(len(boxes) ** 0.6))
    for width in range(widest, max(3, widest - 9), -1):
        for first in range(width, max(width - 4, 1), -1):
            cells, height = plan.laid(width, first)
            used = 1 + max((column for column, _ in cells.values()), default=0)
            zoom = min(_VIEW[0] / (used * pitch), _VIEW[1] / max(height, 1), 0.9)
            zoom *= 0.92 ** plan.cut_wires(width, first) * 0.98 ** plan.hooks(cells)
            if zoom > 1.03 * largest:
                best, largest = cells, zoom
    return best


def _up(y: float) -> int:
    return -int(-y // _GRID) * _GRID


class _Plan:
    def __init__(self, boxes: Sequence[Box], wires: Sequence[Strand]) -> None:
        self._boxes = {box.name: box for box in boxes}
        self._into: dict[str, list[Strand]] = {box.name: [] for box in boxes}
        self._graph: nx.DiGraph[str] = nx.DiGraph()
        self._graph.add_nodes_from(self._boxes)
        main = {wire.source for wire in wires if not wire.beside}
        for wire in sorted(wires, key=lambda wire: wire.input):
            needed = not (wire.beside and wire.source in main)
            if needed and not nx.has_path(self._graph, wire.target, wire.source):
                self._into[wire.target].append(wire)
                self._graph.add_edge(wire.source, wire.target)
        order = self._order()
        ranks = self._ranks(order)
        self._columns: list[list[str]] = [[] for _ in range(1 + max(ranks.values(), default=-1))]
        for name in order:
            if name in ranks:
                self._columns[ranks[name]].append(name)
        self._columns = [column for column in self._columns if column]
        places = {name: index for index, names in enumerate(self._columns) for name in names}
        sinks = [name for name in self._boxes if name not in ranks]
        # The last block's sink chooses first, and so ends the chain.
        self._sinks = sorted(sinks, key=lambda n: -sum(places[w.source] + 1 for w in self._into[n]))
        joints = [(a, z) for a, z in self._graph.edges if z in places]
        self._spans = [(places[a], places[z]) for a, z in joints]
        self._heights = {name: box.height for name, box in self._boxes.items()}
        for a, z in joints:  # a branch stays level
            if (
                len(self._into[z]) == 1
                and len(self._columns[places[a]]) > 1
                and places[z] > places[a]
            ):
                self._heights[a] = max(self._heights[a], self._heights[z])

    def _order(self) -> list[str]:
        """Every block after those that feed it, which come in the order of its inputs."""
        done: dict[str, None] = {}
        ends = [name for name in self._boxes if not self._graph.out_degree(name)]
        # Meters on the side come last, so that the signal's own path stays on top.
        ends.sort(key=lambda name: -len(nx.ancestors(self._graph, name)) // 4)
        pending = ends[::-1]
        while pending:
            missing = [wire.source for wire in self._into[pending[-1]] if wire.source not in done]
            if missing:
                pending.append(missing[0])
            else:
                done[pending.pop()] = None
        return list(done)

    def _is_stage(self, wire: Strand) -> bool:
        """From a further output to a block of the same type, as in multistage decoding."""
        return bool(wire.output) and self._boxes[wire.source].kind is self._boxes[wire.target].kind

    def _ranks(self, order: list[str]) -> dict[str, int]:
        """The columns of all blocks but the sinks of one wire, which fill the gaps later."""
        ranks: dict[str, int] = {}
        for name in order:
            if self._boxes[name].gives or len(self._into[name]) > 1:
                steps = (
                    ranks[wire.source] + (not self._is_stage(wire)) for wire in self._into[name]
                )
                ranks[name] = max(steps, default=0)
        fixed = {name for name in ranks if len(self._into[name]) > 1}
        for name in ranks:
            if any(
                wire.source in fixed or self._graph.out_degree(wire.source) > 1
                for wire in self._into[name]
            ):
                fixed.add(name)
        for name in reversed(ranks):  # a short branch moves up to where it joins
            later = [ranks[one] for one in self._graph.successors(name) if one in ranks]
            if later and name not in fixed:
                ranks[name] = max(min(later) - 1, ranks[name])
        return ranks

    def cut_wires(self, width: int, first: int) -> int:
        """Those that run back to the start of a line, beyond the one that must."""
        cuts = range(first, len(self._columns), width)
        return sum(max(sum(a < cut <= z for a, z in self._spans) - 1, 0) for cut in cuts)

    def hooks(self, cells: Cells) -> int:
        """The columns by which the sinks' wires run backward."""
        wires = (wire for name in self._sinks for wire in self._into[name])
        return sum(max(cells[one.source][0] + 1 - cells[one.target][0], 0) ** 2 for one in wires)

    def laid(self, width: int, first: int) -> tuple[Cells, int]:
        """With so many columns in a line, and in the first; and the whole height."""
        starts = [0, *range(first, len(self._columns), width), len(self._columns)]
        cells: Cells = {}
        top = 0
        for start, stop in pairwise(starts):
            line, height = self._line(self._columns[start:stop], width, stop == starts[-1])
            cells |= {name: (column, top + y) for name, (column, y) in line.items()}
            top = _up(top + height + _LINE_GAP)
        return cells, top - _LINE_GAP

    def _line(self, columns: list[list[str]], width: int, last: bool) -> tuple[Cells, int]:
        cells: Cells = {}
        free = [0] * width

        def put(name: str, column: int, y: int) -> None:
            cells[name], free[column] = (column, y), _up(y + self._heights[name] + _GAP)

        for column, names in enumerate(columns):
            for name in names:
                feeders = [
                    cells[wire.source][1] for wire in self._into[name] if wire.source in cells
                ]
                put(name, column, max(free[column], min(feeders, default=0)))
        for name in self._sinks:
            feeder = self._into[name][0].source if self._into[name] else None
            if feeder not in cells and not (last and feeder is None):
                continue
            own, level = cells.get(feeder or "", (len(columns) - 1, 0))
            tall, depth = self._boxes[name].height + _GAP, max(free)
            spots = [(column, max(free[column], level)) for column in range(width)]
            costs = [
                1.5 * max(y + tall - depth, 0)
                + 0.4 * (y - level)
                + 90 * (y == level and column != own + 1)  # its wire would leap over a block
                + (40 * (column - own - 1) if column > own else 60 + 200 * (own - column))
                for column, y in spots
            ]
            put(name, *spots[costs.index(min(costs))])
        return cells, max(max(free) - _GAP, 0)
