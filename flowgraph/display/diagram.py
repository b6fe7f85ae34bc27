"""Draws a graph as SVG: a block to a row, its parameters beside it, and side wires in lanes."""

import html
import textwrap
from collections.abc import Mapping
from typing import Any

import networkx as nx

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.wiring import End, Wire
from fiberflow.flowgraph.hierarchy.subgraph import Composite

_BOX_HEIGHT, _GAP, _LANE, _LINE, _LETTER = 36, 18, 12, 15, 7.2
_TEXT_WIDTH = 84
_INK, _FAINT = "#1c2028", "#5a6272"
_COLORS = ("#1f77b4", "#d9730d", "#2a9d3f", "#9467bd", "#c2334d", "#12949e")


def _details(block: Block) -> list[str]:
    """The parameters that were given, and for a subgraph those of its blocks."""
    hidden = {"name", *(Composite.parameters() if isinstance(block, Composite) else ())}
    given = ", ".join(
        f"{name} {_brief(v)}" for name, v in block.given().items() if name not in hidden
    )
    lines = textwrap.wrap(given, _TEXT_WIDTH)
    for name, inner in block.inner_blocks.items() if isinstance(block, Composite) else ():
        first, *rest = _details(inner) or [""]
        lines += [f"· {name} ({type(inner).__name__}) {first}", *(f"    {line}" for line in rest)]
    return lines


def _brief(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else " ".join(str(value).split())
    return textwrap.shorten(text, 100, placeholder="…")


def _order(blocks: Mapping[str, Block], wires: list[Wire]) -> list[str]:
    """In signal order, and otherwise as declared."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(blocks)
    graph.add_edges_from((wire.source.block, wire.target.block) for wire in wires)
    if not nx.is_directed_acyclic_graph(graph):
        return list(blocks)
    return list(nx.lexicographical_topological_sort(graph, key=list(blocks).index))


def _text(x: float, y: float, text: str, color: str, size: int, more: str = "") -> str:
    printable = "".join(letter for letter in text if letter.isprintable())
    look = f'fill="{color}" font-size="{size}" {more}'
    return f'<text x="{x}" y="{y}" {look}>{html.escape(printable)}</text>'


def _arrow(points: str, color: str, x: float, y: float, down: bool) -> str:
    head = f"M{x} {y}l-4 -7h8z" if down else f"M{x} {y}l-7 -4v8z"
    line = f'<path d="{points}" fill="none" stroke="{color}" stroke-width="1.4"/>'
    return f'{line}<path d="{head}" fill="{color}"/>'


def draw_diagram(blocks: Mapping[str, Block], wires: list[Wire]) -> str:
    order = _order(blocks, wires)
    row = {name: index for index, name in enumerate(order)}
    details = {name: _details(blocks[name]) for name in order}
    tops, height = {}, 10.0
    for name in order:
        tops[name] = height
        height += max(_BOX_HEIGHT, _LINE * len(details[name])) + _GAP

    def is_main(wire: Wire) -> bool:
        source, target = blocks[wire.source.block], blocks[wire.target.block]
        first = next(iter(source.outputs())), next(iter(target.inputs()))
        adjacent = row[wire.target.block] == row[wire.source.block] + 1
        return adjacent and (wire.source.port, wire.target.port) == first

    nets: dict[End, list[End]] = {}
    for wire in wires:
        if not is_main(wire):
            nets.setdefault(wire.source, []).append(wire.target)
    spans = {
        end: sorted(row[other.block] for other in [end, *targets]) for end, targets in nets.items()
    }
    lanes: dict[End, int] = {}
    for end in sorted(nets, key=lambda end: spans[end][-1] - spans[end][0]):
        crossed = {
            lanes[o]
            for o in lanes
            if spans[o][0] <= spans[end][-1] and spans[end][0] <= spans[o][-1]
        }
        lanes[end] = min(set(range(len(nets))) - crossed)

    left = 84 + _LANE * (max(lanes.values(), default=0) + 1)
    longest = max(
        (len(text) for name in order for text in (name, type(blocks[name]).__name__)), default=0
    )
    box_width = max(130, 24 + round(_LETTER * longest))
    centre = left + box_width / 2
    parts = []
    for name in order:
        top, fill = tops[name], "#e8f0fb" if blocks[name].outputs() else "#fdf3e1"
        parts += [
            f'<rect x="{left}" y="{top}" width="{box_width}" height="{_BOX_HEIGHT}" '
            f'rx="5" fill="{fill}" stroke="{_FAINT}"/>',
            _text(centre, top + 15, name, _INK, 13, 'text-anchor="middle" font-weight="600"'),
            _text(
                centre, top + 30, type(blocks[name]).__name__, _FAINT, 11, 'text-anchor="middle"'
            ),
        ]
        first = top + (22 if len(details[name]) == 1 else 14)
        for index, line in enumerate(details[name]):
            parts.append(_text(left + box_width + 14, first + _LINE * index, line, _FAINT, 12))
    for wire in filter(is_main, wires):
        start, stop = tops[wire.source.block] + _BOX_HEIGHT, tops[wire.target.block]
        parts.append(_arrow(f"M{centre} {start}V{stop}", _INK, centre, stop, down=True))

    # Side wires meet a box's left edge at heights of their own: inputs first, then outputs.
    stubs: dict[str, list[tuple[bool, str]]] = {name: [] for name in order}
    for source, targets in nets.items():
        for end in [source, *targets]:
            stubs[end.block].append((end is source, end.port))

    def level(end: End, leaving: bool) -> float:
        own = sorted(stubs[end.block])
        return tops[end.block] + _BOX_HEIGHT * (own.index((leaving, end.port)) + 0.6) / (
            len(own) + 0.2
        )

    for index, (source, targets) in enumerate(nets.items()):
        color, lane = _COLORS[index % len(_COLORS)], left - 74 - _LANE * lanes[source]
        for end in [source, *targets]:
            y = level(end, end is source)
            if end is not source:
                route = f"M{left} {level(source, True)}H{lane}V{y}H{left}"
                parts.append(_arrow(route, color, left, y, down=False))
            if end.port not in ("input", "output"):
                parts.append(_text(left - 10, y - 3, end.port, color, 10, 'text-anchor="end"'))
    text_width = max((len(line) for lines in details.values() for line in lines), default=0)
    width = left + box_width + 24 + round(6.6 * text_width)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="system-ui, sans-serif">'
        f'<rect width="{width}" height="{height}" fill="white"/>{"".join(parts)}</svg>'
    )
