"""Renames and removes blocks and variables, together with all that refers to them."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.wiring import check_name
from fiberflow.flowgraph.files.document import Document
from fiberflow.flowgraph.files.expressions import REFERENCE, check_variable_name
from fiberflow.gui.model.editing.connections import open_chains, renamed, reserved_names
from fiberflow.gui.model.editing.outline import Level
from fiberflow.gui.model.editing.tree import mapping_at, remove_key, rename_key

_USE = re.compile(rf"\$\$|{REFERENCE.pattern}")


def _texts(node: Any, seen: set[int]) -> Iterator[tuple[Any, Any]]:
    """The container and the key of every text."""
    if isinstance(node, dict | list) and id(node) not in seen:
        seen.add(id(node))
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            if isinstance(node[key], str):
                yield node, key
            yield from _texts(node[key], seen)


def variables_in(node: Any) -> list[str]:
    texts = (container[key] for container, key in _texts([node], set()))
    return [name for text in texts for name in _USE.findall(text) if name]


def _rewrite(node: Any, change: Callable[[str], str]) -> None:
    for container, key in _texts(node, set()):
        if (text := change(container[key])) != container[key]:
            container[key] = text


def rename_uses(node: Any, names: dict[str, str]) -> None:
    def use(match: re.Match[str]) -> str:
        return f"${names[match[1]]}" if match[1] in names else match[0]

    _rewrite(node, lambda text: _USE.sub(use, text))


def _follow(old: str, new: str) -> Callable[[str], str]:
    """Renames the start of `ber`, `ber.rate` or `link[2].ber`."""
    start = r"(\[\d+\])?\.".join(map(re.escape, old.split(".")))
    leaf = old.rpartition(".")[2]
    pattern = re.compile(rf"^{start}(?=$|[.\[])")
    return lambda text: pattern.sub(lambda match: match[0].removesuffix(leaf) + new, text)


def _rename_keys(mapping: Any, change: Callable[[str], str]) -> None:
    for key in list(mapping) if isinstance(mapping, dict) else ():
        if change(str(key)) != str(key):
            rename_key(mapping, key, change(str(key)))


def rename_variable(document: Document, old: str, new: str) -> None:
    check_variable_name(new)
    variables = document.section("variables")
    if new in variables:
        raise FlowgraphError(f"there is already a variable '{new}'")
    rename_key(variables, old, new)
    rename_uses([variables, document.section("blocks"), document.section("stop")], {old: new})
    follow, shadowed = _follow(old, new), old in document.section("blocks")
    _rename_swept(document, lambda name: name if shadowed and "." in name else follow(name))


def _rename_swept(document: Document, rename: Callable[[str], str]) -> None:
    def in_group(text: str) -> str:
        return re.sub(r"[^,\s](?:[^,]*[^,\s])?", lambda name: rename(name[0]), text)

    sweep = document.section("sweep")
    _rename_keys(sweep.get("over"), rename)
    if "paired" in sweep:
        _rewrite(boxed := [sweep["paired"]], in_group)
        sweep["paired"] = boxed[0]


def is_used(document: Document, variable: str) -> bool:
    sections = [document.section(name) for name in ("blocks", "variables", "stop")]
    swept = (str(key).partition(".")[0] for key in document.section("sweep").get("over") or ())
    return variable in (*variables_in(sections), *swept)


def remove_variable(document: Document, name: str) -> None:
    remove_key(document.section("variables"), name)
    for section in ("blocks", "variables"):
        for user, entry in document.section(section).items():
            if name in variables_in(entry):
                raise FlowgraphError(f"{user} still uses ${name}")
    if name in variables_in(document.section("stop")):
        raise FlowgraphError(f"a stop rule still uses ${name}")


def rename_block(document: Document, level: Level, old: str, new: str) -> None:
    check_name(new)
    if new in reserved_names(level):
        raise FlowgraphError(f"the name '{new}' is taken")
    rename_key(mapping_at(document, (*level.address, "blocks")), old, new)
    if level.chains and not level.implicit:
        chains = open_chains(document, level)
        for index, chain in enumerate(chains):
            chains[index] = renamed(chain, {old: new})
    follow_block(document, level.path(old), new)


def follow_block(document: Document, path: str, new: str) -> None:
    """Positions, notes, stop rules and the sweep now call it `new`, which may be a path."""
    follow = _follow(path, new)
    stop, sweep = document.section("stop"), document.section("sweep")
    _rename_keys(document.section("positions"), follow)
    for note in document.section("notes"):
        if isinstance(note, dict) and note.get("in"):
            note["in"] = follow(str(note["in"]))
    _rename_keys(sweep.get("find"), follow)
    _rename_swept(document, lambda name: follow(name) if "." in name else name)
    for holder, key in ((stop, "counter"), *((sweep, k) for k in ("plot", "maximize", "minimize"))):
        if key in holder:
            _rewrite(boxed := [holder[key]], follow)
            holder[key] = boxed[0]


def forget_positions(document: Document, path: str) -> None:
    """Of a block, and of those inside it."""
    follow, positions = _follow(path, "\0"), document.section("positions")
    for key in [key for key in positions if follow(str(key)) != str(key)]:
        remove_key(positions, key)


def forget_block(document: Document, path: str) -> None:
    """Drop the positions and notes of a block that is gone, and its part as the counter."""
    forget_positions(document, path)
    follow, stop = _follow(path, "\0"), document.section("stop")
    if follow(counter := str(stop.get("counter"))) != counter:
        remove_key(stop, "counter")
    notes = document.section("notes")
    for index, note in reversed(list(enumerate(notes))):
        if isinstance(note, dict) and follow(str(note.get("in"))) != str(note.get("in")):
            del notes[index]
