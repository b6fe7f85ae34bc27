"""Changes a document's tree so that its order and its comments stay."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from ruamel.yaml.comments import CommentedBase, CommentedMap, CommentedSeq
from ruamel.yaml.error import CommentMark, YAMLError
from ruamel.yaml.tokens import CommentToken

from fiberflow.flowgraph import Block, FlowgraphError
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.files.document import Document, dump
from fiberflow.flowgraph.files.editing import entry_for, open_entry
from fiberflow.flowgraph.files.saving import open_section

Address = tuple[str, ...]
"""The keys that lead from the root to a value."""

_BEFORE = 1
"""Where ruamel.yaml keeps the comments above an entry."""


def value_at(document: Document, address: Address) -> Any:
    """`None` if there is none. An object that a program added reads like an entry."""
    value = document.root
    for key in address:
        value = entry_for(value) if hasattr(value, "given") else value
        value = value.get(key) if isinstance(value, Mapping) else None
    return value


def mapping_at(document: Document, address: Address) -> Any:
    """A mapping to change, created if only its last key is missing."""
    if not address:
        return document.root
    container = open_section(document, address[0])
    for depth, key in enumerate(address[1:], 2):
        if container.get(key) is None and depth == len(address):
            container[key] = CommentedMap()
        if key not in container or not isinstance(container := open_entry(container, key), dict):
            raise FlowgraphError(f"'{key}' is not a mapping; correct it under Edit as text")
    return container


def rename_key(mapping: Any, old: Any, new: str) -> None:
    items = list(mapping.items())
    comments = dict(mapping.ca.items) if isinstance(mapping, CommentedMap) else {}
    for key, _ in items:
        del mapping[key]
    for key, value in items:
        mapping[new if key == old else key] = value
    if isinstance(mapping, CommentedMap):
        mapping.ca.items.clear()
        mapping.ca.items.update({new if k == old else k: v for k, v in comments.items()})


def remove_key(mapping: Any, key: Any) -> None:
    """Its comments go with it."""
    mapping.pop(key, None)
    if isinstance(mapping, CommentedMap):
        mapping.ca.items.pop(key, None)


def make_room(container: Any) -> None:
    """An empty `{}` or `[]` is about to get entries, which read best a line each."""
    if isinstance(container, CommentedMap | CommentedSeq) and not container:
        container.fa.set_block_style()


def editable(document: Document) -> Document:
    """A copy in which every block is an entry, and every comment belongs to the line below it."""
    if document.section("references"):
        with suppress(FlowgraphError):  # the check will tell
            document = Definition.of(document).document
    document = document.copy()
    _unpack(document.section("blocks"))
    moved = document.copy()
    _hand_comments_down(moved.root)
    return moved if _skeleton(moved) == _skeleton(document) else document


def _unpack(blocks: Any) -> None:
    for key in list(blocks):
        if isinstance(blocks[key], Block):
            blocks[key] = entry_for(blocks[key])
        entry = blocks[key]
        if isinstance(entry, dict) and isinstance(entry.get("connections"), tuple):
            entry["connections"] = list(entry["connections"])
        if isinstance(entry, dict) and isinstance(entry.get("blocks"), dict):
            _unpack(entry["blocks"])
        if not isinstance(key, str):
            rename_key(blocks, key, str(key))


def _lines(node: Any, seen: set[int]) -> Iterator[tuple[Any, Any, bool]]:
    """Each entry that starts a line: its container, its key, and whether it is the first there."""
    if (
        not isinstance(node, CommentedMap | CommentedSeq)
        or node.fa.flow_style()
        or id(node) in seen
    ):
        return
    seen.add(id(node))
    for index, key in enumerate(node if isinstance(node, dict) else range(len(node))):
        yield node, key, index == 0
        yield from _lines(node[key], seen)


def _hand_comments_down(root: Any) -> None:
    """The parser ties a comment to the line above, with which it would be moved or deleted."""
    token = None
    for container, key, first in _lines(root, set()):
        if token is not None and not first:
            own, _, below = token.value.partition("\n")
            if below:
                token.value = own + "\n"
                slots = container.ca.items.setdefault(key, [None] * 4)
                lines = [CommentToken(line, CommentMark(0)) for line in below.splitlines(True)]
                slots[_BEFORE] = [*lines, *(slots[_BEFORE] or ())]
        slots = container.ca.items.get(key, [None] * 4)
        token = slots[2 if isinstance(container, dict) else 0]


def _skeleton(document: Document) -> str | None:
    """The text, with a placeholder for whatever a program or an option has put in."""
    root = document.copy().root
    for container, key, _ in _lines(root, set()):
        try:
            if not isinstance(value := container[key], CommentedBase) or value.fa.flow_style():
                dump([value])
        except YAMLError:
            container[key] = "object"
    try:
        return dump(root)
    except YAMLError:
        return None


def text_of(value: Any) -> str:
    """A value as it would be typed into a field."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and abs(value) < 1e15:
        short = f"{value:.15g}", np.format_float_scientific(value, trim="-", exp_digits=1)
        return min(short, key=len).replace("e+", "e") if abs(value) >= 1e5 else short[0]
    holder = CommentedSeq([value])
    holder.fa.set_flow_style()
    try:
        return " ".join(dump(holder).split()).removeprefix("[").removesuffix("]")
    except YAMLError:
        return " ".join(str(value).split())[:200]
