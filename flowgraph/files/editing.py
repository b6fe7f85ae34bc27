"""Puts a program's values into a document: as a variable, or as a parameter at any depth."""

import copy
import operator
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from enum import Enum
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.component import Component, formulas_of, is_sparse
from fiberflow.flowgraph.core.errors import FlowgraphError, Place, unknown
from fiberflow.flowgraph.core.parameters import Formula
from fiberflow.flowgraph.core.registry import find_type
from fiberflow.flowgraph.core.units import DBM, UNITS, split_quantity
from fiberflow.flowgraph.files.arrays import is_array_entry
from fiberflow.flowgraph.files.document import Document, Held, typed_in
from fiberflow.flowgraph.files.expressions import REFERENCE

_PLAIN = str, Number, np.generic, np.ndarray, Path, bytes, date, set, type(None)


def follows_variables(value: Any) -> bool:
    """Whether a program has put a variable anywhere inside it."""
    if isinstance(value, Component):
        return bool(formulas_of(value)) or follows_variables(value.given())
    if type(value) in (list, tuple, dict):
        return any(map(follows_variables, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Formula)


def as_entry(value: Any, *, literal: bool = False) -> Any:
    """What a document holds for a program's value.

    A `literal` one comes from an object, so that `$` and a key `type` mean nothing special in it.
    """
    if isinstance(value, Formula):
        return value.text
    if isinstance(value, Component):
        return entry_for(value) if follows_variables(value) else value
    if isinstance(value, Enum):
        return Held(value)
    if isinstance(value, str):
        return value.replace("$", "$$") if literal and "$" in value else value
    if (type(value) is dict and _reads_back(value)) if literal else isinstance(value, Mapping):
        return {key: as_entry(item, literal=literal) for key, item in value.items()}
    if type(value) is list or (isinstance(value, list) and not literal):
        return [as_entry(item, literal=literal) for item in value]
    if type(value) is tuple:
        items = [as_entry(item, literal=True) for item in value]
        if follows_variables(value):
            return items
        return value if all(map(operator.is_, items, value)) else Held(value)
    plain = (
        isinstance(value, _PLAIN) or is_sparse(value) or (isinstance(value, type) and not literal)
    )
    return value if plain else Held(value)


def _reads_back(mapping: dict[Any, Any]) -> bool:
    """A document's keys become texts, which only a table of numbers takes in its stride."""
    table = all(isinstance(item, int | float) for item in mapping.values())
    named = all(isinstance(key, str) for key in mapping)
    return (table or named) and "type" not in mapping and not is_array_entry(mapping)


def entry_for(component: Component) -> dict[str, Any]:
    """An object as a document's entry, whose type is still a class."""
    entry: dict[str, Any] = {"type": type(component)}
    formulas = formulas_of(component)
    for name, value in component.given().items():
        if name in formulas:
            entry[name] = as_entry(formulas[name])
        elif name == "connections":
            entry[name] = value
        else:
            entry[name] = as_entry(value, literal=True)
    if isinstance(component, Block):
        entry.pop("name", None)
    return entry


def assign(document: Document, name: str, value: Any) -> None:
    """Set `variable`, `variable.parameter`, `block.parameter` or `block.inner.parameter`."""
    value = typed_in(Path.cwd(), as_entry(value))
    variables, blocks = document.section("variables"), document.section("blocks")
    first, *rest = name.split(".")
    if not rest and first in variables:
        variables[first] = _in_place_of(variables[first], value)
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


def _in_place_of(old: Any, new: Any) -> Any:
    """A bare power counts in dBm. Where one in watts stood, arithmetic must not mistake it."""
    if isinstance(old, str) and isinstance(new, int | float):
        with suppress(ValueError):
            if UNITS.get(symbol := split_quantity(old)[1]) is DBM and "dB" not in symbol:
                return f"{new} {DBM.symbol}"
    return new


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
