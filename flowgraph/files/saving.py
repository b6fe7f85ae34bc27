"""Writes a document as a graph file: objects become entries, and paths follow the file."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from ruamel.yaml.comments import CommentedBase, CommentedMap, CommentedSeq

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.component import Component, is_foreign, is_sparse
from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.naming import free_name
from fiberflow.flowgraph.core.parameters import Parameter
from fiberflow.flowgraph.core.registry import find_type
from fiberflow.flowgraph.core.wiring import Chain
from fiberflow.flowgraph.files.arrays import LONGEST_LIST, entry_of, survives_as_list
from fiberflow.flowgraph.files.builder import Builder, ComponentCache
from fiberflow.flowgraph.files.document import SECTIONS, Document, Held, Typed, dump
from fiberflow.flowgraph.files.editing import as_entry, entry_for, kind_of
from fiberflow.flowgraph.files.limits import MOST_BYTES, MOST_VALUES, too_many_values

_TOO_LARGE = (
    f"a graph file holds {MOST_BYTES >> 20} MB and {MOST_VALUES} values; "
    "keep large arrays in files, which a block reads from an InputPath"
)
_LONGEST_TABLE = 2**16
"""In a text for people. A recording would take minutes to write out, at the start of each sweep."""


def open_section(document: Document, name: str) -> Any:
    """A section to add to, created in its usual position if need be."""
    root = document.root
    if root.get(name) is None:
        earlier = list(SECTIONS)[: list(SECTIONS).index(name)]
        position = max(index + 1 for index, key in enumerate(root) if key in earlier)
        root.pop(name, None)
        root.insert(position, name, CommentedSeq() if SECTIONS[name] is list else CommentedMap())
    return root[name]


def text_for(document: Document, folder: Path, cache: ComponentCache, strict: bool = True) -> str:
    """The text of a graph file that is to lie in a folder.

    Unless it is `strict`, it is only to be read by people, and names what a file cannot hold.
    """
    document = document.copy()
    slots = Builder(document, cache, tolerant=True).paths
    for slot in {(id(slot.container), slot.key): slot for slot in slots}.values():
        written = slot.container[slot.key]
        if isinstance(written, str) and not Path(written).expanduser().is_absolute():
            moved = slot.folder.resolve() != folder.resolve()
            slot.container[slot.key] = (
                relative_to(slot.folder / written, folder) if moved else written
            )
    text = dump(_Writer(document, folder, strict).root)
    if strict and (len(text.encode()) > MOST_BYTES or too_many_values(text)):
        raise FlowgraphError(f"cannot be saved: {_TOO_LARGE}")
    return text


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
    if isinstance(value, dict | tuple | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _components(item)


class _Slot(NamedTuple):
    """Where a value stands."""

    keys: tuple[str, ...] = ()
    parameter: Parameter | None = None
    foreign: bool = False
    """Whether the parameter is of a user's type, and so may not read every form."""

    def inside(self, container: Any, key: Any) -> "_Slot":
        if not isinstance(container, Mapping):
            return self
        with suppress(FlowgraphError):
            if (kind := kind_of(container)) and (parameter := kind.parameters().get(key)):
                return _Slot((*self.keys, str(key)), parameter, is_foreign(kind))
        within_value = self.parameter and not self.parameter.takes(Block)
        return self if within_value else self._replace(keys=(*self.keys, str(key)))

    def reads(self, kind: type) -> bool:
        return not (self.foreign and self.parameter and not self.parameter.takes(kind))

    def refusal(self, cause: str) -> FlowgraphError:
        *owner, name = [key for key in self.keys if key != "blocks"] or [""]
        return FlowgraphError(f"cannot be saved: {cause}", block=".".join(owner), parameter=name)


class _Writer:
    """Makes plain YAML of a document. A code that several blocks share becomes a variable."""

    def __init__(self, document: Document, folder: Path, strict: bool) -> None:
        self._folder, self._strict = folder, strict
        self._names: dict[int, str] = {}
        found = list(_components(document.section("blocks")))
        uses = Counter(map(id, found))
        for component in found:
            shared = uses[id(component)] > 1 and not isinstance(component, Block)
            if shared and id(component) not in self._names:
                variables = open_section(document, "variables")
                name = self._names[id(component)] = free_name(component, variables)
                variables[name] = entry_for(component)
        self.root = self._plain(document.root, _Slot())

    def _plain(self, value: Any, slot: _Slot) -> Any:
        if isinstance(value, CommentedBase) and isinstance(value, dict | list):
            keys = list(value) if isinstance(value, dict) else range(len(value))
            for key, inner in [(key, slot.inside(value, key)) for key in keys]:
                if (item := self._plain(value[key], inner)) is not value[key]:
                    value[key] = item
            return value
        if isinstance(value, Component):
            name = self._names.get(id(value))
            return f"${name}" if name else self._plain(entry_for(value), slot)
        if isinstance(value, Mapping | list | tuple):
            return self._collection(value, slot)
        try:
            return self._single(value, slot)
        except FlowgraphError:
            if self._strict:
                raise
            return getattr(value, "__name__", str(value if type(value) is Held else Held(value)))

    def _single(self, value: Any, slot: _Slot) -> Any:
        if isinstance(value, Held):
            return self._held(value, slot)
        if isinstance(value, type):
            # A notebook that runs a cell again defines the class anew.
            known = find_type(value.__name__)
            if (known.__module__, known.__qualname__) != (value.__module__, value.__qualname__):
                raise FlowgraphError(f"another type is called {value.__name__}; rename yours")
            return value.__name__
        if is_sparse(value):
            if slot.foreign:
                raise slot.refusal("a sparse matrix would not load as one; give an array")
            rows = [list(map(int, row)) for row in value.tolil().rows]
            return self._plain({"columns": value.shape[1], "rows": rows}, slot)
        if isinstance(value, np.ndarray):
            return self._array(value, slot)
        if isinstance(value, np.generic):
            return self._plain(value.item(), slot)
        if isinstance(value, Path | complex | Fraction | Decimal):
            return self._text(value, slot)
        return str(value) if isinstance(value, Typed | Chain) else value

    def _held(self, held: Held, slot: _Slot) -> Any:
        if isinstance(held.value, Enum) and slot.foreign and slot.reads(type(held.value)):
            return self._plain(held.value.value, slot)
        if type(held.value) is tuple:
            return self._plain(as_entry(list(held.value), literal=True), slot)
        raise slot.refusal(
            f"it holds {held.noun}, and a graph file holds only numbers, texts and arrays, so that "
            "loading it runs no code. Write a block whose parameters are arrays or a path, and "
            "give its module to --import"
        )

    def _array(self, array: Any, slot: _Slot) -> Any:
        if array.dtype.kind not in "biufc" or array.dtype.char in "gG":
            raise slot.refusal(f"it is an array of {array.dtype}, and not of plain numbers")
        own = slot.parameter and not slot.foreign
        if not self._strict and array.size > (_LONGEST_TABLE if own else LONGEST_LIST):
            return f"<an array of {array.size} values>"
        if own:
            return self._plain(array.tolist(), slot)
        if array.nbytes > MOST_BYTES * 3 / 4:
            raise slot.refusal(_TOO_LARGE)
        listed = slot.parameter and slot.parameter.is_array and survives_as_list(array)
        return self._plain(array.tolist() if listed else entry_of(array), _Slot(slot.keys))

    def _text(self, value: Path | complex | Fraction | Decimal, slot: _Slot) -> str:
        kind = Path if isinstance(value, Path) else type(value)
        if not slot.reads(kind):
            name = kind.__name__
            raise slot.refusal(f"a {name} would load as a text; declare the parameter as {name}")
        if isinstance(value, Path):
            as_given = slot.foreign and slot.parameter and not slot.parameter.file_use
            return (str(value) if as_given else relative_to(value, self._folder)).replace("$", "$$")
        return str(value).strip("()")

    def _collection(self, value: Any, slot: _Slot) -> Any:
        """On one line if it holds only short, plain values."""
        node: Any
        if isinstance(value, Mapping):
            node = self._plain(CommentedMap(value), slot)
            items = list(node.values())
        else:
            items = node = self._plain(CommentedSeq(value), slot)
        nested = any(isinstance(item, dict | list) for item in items)
        if not nested and not any("->" in str(item) for item in items):
            node.fa.set_flow_style()
        return node
