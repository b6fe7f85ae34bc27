"""Finds the parameter that a name stands for, and so its unit, its limits and its choices."""

from collections.abc import Iterator, Mapping
from typing import Any

from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.parameters import Parameter
from fiberflow.flowgraph.core.units import UNITS, split_quantity
from fiberflow.flowgraph.files.builder import Builder
from fiberflow.flowgraph.files.document import Document


def _slots(entry: Any, built: Any, path: str) -> Iterator[tuple[str, Any, Parameter]]:
    """Each parameter at any depth: its name for `set`, what the document has, its declaration."""
    written = entry if isinstance(entry, Mapping) else {}
    if isinstance(built, Component):
        for name, parameter in built.parameters().items():
            yield f"{path}.{name}", written.get(name), parameter
            inner = path if name == "blocks" else f"{path}.{name}"
            yield from _slots(written.get(name), getattr(built, parameter.attribute), inner)
    elif isinstance(built, Mapping):
        for name, member in built.items():
            yield from _slots(written.get(name), member, f"{path}.{name}".lstrip("."))


def parameter_behind(name: str, document: Document, built: Builder) -> Parameter | None:
    """The one that is named, or else the first that takes the variable as it is."""
    for section, objects in (("blocks", built.blocks), ("variables", built.variables)):
        for path, written, parameter in _slots(document.section(section), objects, ""):
            if path == name or (isinstance(written, str) and written == f"${name}"):
                return parameter
    return None


def unit_of(name: str, document: Document, built: Builder) -> str:
    """The unit in which a bare number given for this name counts."""
    if parameter := parameter_behind(name, document, built):
        return parameter.unit
    try:
        return UNITS[split_quantity(str(built.variables[name]))[1]].symbol
    except (KeyError, ValueError):
        return ""
