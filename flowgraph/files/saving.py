"""Writes a document as a graph file: objects become entries, and paths follow the file."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml.comments import CommentedBase, CommentedMap, CommentedSeq

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.component import Component, is_sparse
from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.naming import free_name
from fiberflow.flowgraph.core.registry import find_type
from fiberflow.flowgraph.core.wiring import Chain
from fiberflow.flowgraph.files.builder import Builder, ComponentCache
from fiberflow.flowgraph.files.document import SECTIONS, Document, Typed, dump
from fiberflow.flowgraph.files.editing import entry_for


def open_section(document: Document, name: str) -> Any:
    """A section to add to, created in its usual position if need be."""
    root = document.root
    if root.get(name) is None:
        earlier = list(SECTIONS)[: list(SECTIONS).index(name)]
        position = max(index + 1 for index, key in enumerate(root) if key in earlier)
        root.pop(name, None)
        root.insert(position, name, CommentedSeq() if SECTIONS[name] is list else CommentedMap())
    return root[name]


def text_for(document: Document, folder: Path, cache: ComponentCache) -> str:
    """The text of a graph file that is to lie in a folder."""
    document = document.copy()
    slots = Builder(document, cache, tolerant=True).paths
    for slot in {(id(slot.container), slot.key): slot for slot in slots}.values():
        written = slot.container[slot.key]
        if isinstance(written, str) and not Path(written).expanduser().is_absolute():
            moved = slot.folder.resolve() != folder.resolve()
            slot.container[slot.key] = (
                relative_to(slot.folder / written, folder) if moved else written
            )
    return dump(_Writer(document, folder).root)


def relative_to(path: Path, folder: Path) -> str:
    """Relative to the graph file, unless the two have no folder in common but the root."""
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    if path.parts[:2] != folder.parts[:2]:
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


def _components(value: Any) -> Iterator[Component]:
    if isinstance(value, Component):
        yield value
        value = value.given()
    if isinstance(value, Mapping | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _components(item)


class _Writer:
    """Makes plain YAML of a document. A code that several blocks share becomes a variable."""

    def __init__(self, document: Document, folder: Path) -> None:
        self._folder = folder
        self._names: dict[int, str] = {}
        found = list(_components(document.section("blocks")))
        uses = Counter(map(id, found))
        for component in found:
            shared = uses[id(component)] > 1 and not isinstance(component, Block)
            if shared and id(component) not in self._names:
                variables = open_section(document, "variables")
                name = self._names[id(component)] = free_name(component, variables)
                variables[name] = entry_for(component)
        self.root = self._plain(document.root)

    def _plain(self, value: Any) -> Any:
        if isinstance(value, CommentedBase) and isinstance(value, dict | list):
            for key in list(value) if isinstance(value, dict) else range(len(value)):
                if (item := self._plain(value[key])) is not value[key]:
                    value[key] = item
            return value
        if isinstance(value, Component):
            name = self._names.get(id(value))
            return f"${name}" if name else self._plain(entry_for(value))
        if isinstance(value, type):
            if find_type(value.__name__) is not value:
                raise FlowgraphError(f"another type is called {value.__name__}; rename yours")
            return value.__name__
        if is_sparse(value):
            rows = [list(map(int, row)) for row in value.tolil().rows]
            return self._plain({"columns": value.shape[1], "rows": rows})
        if isinstance(value, np.ndarray | np.generic):
            return self._plain(value.tolist())
        if isinstance(value, Mapping | list | tuple):
            return self._collection(value)
        if isinstance(value, Path):
            return relative_to(value, self._folder).replace("$", "$$")
        if isinstance(value, complex):
            return repr(value).strip("()")
        return str(value) if isinstance(value, Typed | Chain | Fraction) else value

    def _collection(self, value: Any) -> Any:
        """On one line if it holds only short, plain values."""
        node: Any
        if isinstance(value, Mapping):
            node = self._plain(CommentedMap(value))
            items = list(node.values())
        else:
            items = node = self._plain(CommentedSeq(value))
        nested = any(isinstance(item, dict | list) for item in items)
        if not nested and not any("->" in str(item) for item in items):
            node.fa.set_flow_style()
        return node
