"""Changes one value of a document by name: a variable, or a parameter at any depth."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.errors import FlowgraphError, Place, unknown
from fiberflow.flowgraph.core.registry import find_type
from fiberflow.flowgraph.files.document import Document, typed_in
from fiberflow.flowgraph.files.expressions import REFERENCE


def entry_for(component: Component) -> dict[str, Any]:
    """An object as a document's entry, whose type is still a class."""
    entry: dict[str, Any] = {"type": type(component)}
    for name, value in component.given().items():
        if isinstance(value, str):
            entry[name] = value.replace("$", "$$")
        else:
            entry[name] = dict(value) if isinstance(value, dict) else value
    if isinstance(component, Block):
        entry.pop("name", None)
    return entry


def assign(document: Document, name: str, value: Any) -> None:
    """Set `variable`, `variable.parameter`, `block.parameter` or `block.inner.parameter`."""
    value = typed_in(Path.cwd(), value)
    variables, blocks = document.section("variables"), document.section("blocks")
    first, *rest = name.split(".")
    if not rest and first in variables:
        variables[first] = value
    elif rest and first in blocks:
        _assign_inside(blocks, first, rest, value, first)
    elif rest and first in variables:
        _assign_inside(variables, first, rest, value, first)
    else:
        what = "block" if rest else "variable"
        known = [*map(str, variables), *(map(str, blocks) if rest else ())]
        cause = unknown(what, first, known)
        if first in blocks:
            cause = f"'{first}' is a block; name one of its parameters, as in {first}.PARAMETER"
        raise FlowgraphError(cause, place=Place(document.file) if document.file else None)


def _assign_inside(container: Any, key: str, names: list[str], value: Any, path: str) -> None:
    entry = container[key]
    if isinstance(entry, str) and REFERENCE.fullmatch(entry):
        raise FlowgraphError(f"is {entry}; set {'.'.join([entry[1:], *names])} instead", block=path)
    if not isinstance(entry, Component | Mapping):
        raise FlowgraphError("is a plain value, and has no parameters", block=path)
    entry = open_entry(container, key)
    name, *rest = names
    inner = entry.get("blocks")
    inner = inner if isinstance(inner, Mapping) else {}
    if rest:
        if name not in inner and name not in entry:
            raise FlowgraphError(unknown("name", name, map(str, [*inner, *entry])), block=path)
        _assign_inside(inner if name in inner else entry, name, rest, value, f"{path}.{name}")
        return
    set_parameter(entry, name, value)


def open_entry(container: Any, key: Any) -> Any:
    """A mapping or an object, made into a mapping that can be changed on its own."""
    entry = container[key]
    if isinstance(entry, Component):
        container[key] = entry_for(entry)
    elif getattr(getattr(entry, "anchor", None), "value", None) or getattr(entry, "merge", None):
        container[key] = copy.deepcopy(dict(entry))  # its aliases keep the old value
    return container[key]


def kind_of(entry: Any) -> type[Component] | None:
    """The type that an entry names, unless a variable chooses it."""
    kind = entry.get("type")
    if kind is None or REFERENCE.search(str(kind)):
        return None
    return kind if isinstance(kind, type) else find_type(str(kind))


def set_parameter(entry: Any, name: str, value: Any) -> None:
    """A value for `dispersion` takes the place of the entry's `beta2`."""
    kind = kind_of(entry)
    for group in kind.exclusive if kind and value is not None else ():
        for rival in set(group) - {name} if name in group else ():
            entry.pop(rival, None)
    entry[name] = value
