"""Copies blocks as the text of a small graph file, and pastes such a text."""

import copy
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.naming import numbered
from fiberflow.flowgraph.files.builder import ComponentCache
from fiberflow.flowgraph.files.document import Document, parse
from fiberflow.flowgraph.files.saving import open_section, text_for
from fiberflow.gui.model.editing.connections import open_chains, renamed, reserved_names, stop_for
from fiberflow.gui.model.editing.layout import Point, free_spot, positions_of, store_positions
from fiberflow.gui.model.editing.outline import Level, read_level
from fiberflow.gui.model.editing.renaming import variables_in
from fiberflow.gui.model.editing.tree import editable, make_room, mapping_at, value_at


def copy_blocks(
    document: Document, level: Level, names: Collection[str], cache: ComponentCache
) -> str:
    """With the wires among them, their positions and the variables that they use."""
    names = [name for name in level.shapes if name in names]
    piece = Document(folder=document.folder, output_folder=document.output_folder)
    for name in names:
        entry = value_at(document, (*level.address, "blocks", name))
        open_section(piece, "blocks")[name] = copy.deepcopy(entry)
    definitions, wanted = document.section("variables"), variables_in(piece.section("blocks"))
    for name in wanted:
        wanted += [used for used in variables_in(definitions.get(name)) if used not in wanted]
    for name in definitions:
        if name in wanted:
            open_section(piece, "variables")[name] = copy.deepcopy(definitions[name])
    for source, target in level.links:
        if source.block in names and target.block in names:
            chain = f"{stop_for(level, source, True)} -> {stop_for(level, target, False)}"
            open_section(piece, "connections").append(chain)
    positions = positions_of(document, level)
    store_positions(piece, read_level(piece, (), {}), {name: positions[name] for name in names})
    return text_for(piece, document.folder, cache)


def paste_blocks(
    document: Document, level: Level, text: str, origin: Path | None, cache: ComponentCache
) -> list[str]:
    """Gives the new blocks' names. A variable that the graph already has keeps its value."""
    piece = _read(text, origin or document.folder)
    piece = _read(text_for(piece, document.folder, cache), document.folder)
    taken, names = reserved_names(level), {}
    for name in piece.section("blocks"):
        names[name] = numbered(re.sub(r"(?<=.)_\d+$", "", name), taken) if name in taken else name
        taken.add(names[name])
    if level.implicit or piece.section("connections"):
        make_room(chains := open_chains(document, level))
        chains.extend(renamed(chain, names) for chain in piece.section("connections"))
    make_room(blocks := mapping_at(document, (*level.address, "blocks")))
    for name, entry in piece.section("blocks").items():
        blocks[names[name]] = entry
    for name, value in piece.section("variables").items():
        open_section(document, "variables").setdefault(name, value)
    points = positions_of(piece, read_level(piece, (), {}))
    points = {names[name]: point for name, point in points.items() if name in names}
    store_positions(document, level, _clear_of(points, positions_of(document, level).values()))
    return list(names.values())


def _read(text: str, folder: Path) -> Document:
    root: Any = None
    if "blocks" in text:
        root = parse(text)
    kinds = {"variables": dict, "connections": list, "positions": dict}
    if not (
        isinstance(root, dict)
        and isinstance(root.get("blocks"), dict)
        and root["blocks"]
        and all(isinstance(root.get(name), kind | None) for name, kind in kinds.items())
    ):
        raise FlowgraphError("the clipboard holds no blocks")
    piece = Document(folder=folder)
    piece.root.update({name: root[name] for name in ("blocks", *kinds) if name in root})
    return editable(piece)


def _clear_of(points: Mapping[str, Point], taken: Collection[Point]) -> Mapping[str, Point]:
    """Moved down together, until none lies on another block."""
    while drop := max(round(free_spot(at, taken)[1] - at[1], -1) for at in points.values()):
        points = {name: (x, y + drop) for name, (x, y) in points.items()}
    return points
