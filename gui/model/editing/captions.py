"""What a block says of its parameters on the canvas."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from fiberflow.flowgraph import Block
from fiberflow.flowgraph.core.component import Component, ordered_parameters
from fiberflow.gui.model.editing.outline import Part
from fiberflow.gui.model.editing.tree import text_of

_UNSHOWN = ("type", "bypass", "disabled", "silence", "blocks", "connections")
_PREFIXED, _PREFIXES = ("Hz", "Bd"), ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"))
_INSIDE = "blocks"


def further_rows(part: Part) -> int:
    """Of ports that stand below the captions, beside their names."""
    return max(len(named_ports(part, False)), len(named_ports(part, True)))


def named_ports(part: Part, leaving: bool) -> list[str]:
    """All but a first `input` or `output`, which needs no name."""
    ports = list(part.outputs if leaving else part.inputs)
    return ports[1:] if ports[:1] in (["input"], ["output"]) else ports


def main_parameters(part: Part) -> list[str]:
    """The given ones that there is room for: the required first, then those that a slider moves."""
    declared = ordered_parameters(part.kind) if part.kind else []
    places = {one.name: (index, one) for index, one in enumerate(declared)}

    def rank(name: str) -> tuple[bool, bool, bool, int]:
        index, one = places.get(name, (len(places), None))
        fixed = "$" not in text_of(part.entry[name])
        return not (one and one.field.is_required()), fixed, bool(one and one.section), index

    names = sorted((name for name in part.entry if name not in _UNSHOWN), key=rank)
    if part.composite and isinstance(part.entry.get(_INSIDE), Mapping):
        names.insert(1, _INSIDE)
    return names[: max(3 - (further_rows(part) + 1) // 2, 1)]


def captions_of(part: Part, built: Block | None) -> list[tuple[str, str]]:
    """Names, and values with their units. A block that is built tells its variables' values."""
    known = built.given() if built is not None and type(built) is part.kind else {}
    declared, captions = part.kind.parameters() if part.kind else {}, []
    for name in main_parameters(part):
        value = part.entry[name]
        if name == _INSIDE:
            captions.append(("", ", ".join(map(str, value))))
            continue
        if "$" in text_of(value):
            value = known.get(name, value)
        unit = declared[name].unit if name in declared else ""
        whole = isinstance(value, Component) or (isinstance(value, Mapping) and "type" in value)
        captions.append(("" if whole else str(name), _brief(value, unit)))
    return captions


def _brief(value: Any, unit: str = "") -> str:
    if isinstance(value, Component):
        given = value.given()
        names = (one.name for one in ordered_parameters(type(value)) if one.name in given)
        value = {"type": type(value).__name__} | {name: given[name] for name in names}
    if isinstance(value, Mapping) and "type" in value:
        nested = list, tuple, Mapping, Component, np.ndarray
        plain = [(key, one) for key, one in value.items() if not isinstance(one, nested)]
        rest = ", ".join(f"{key} {_brief(one)}" for key, one in plain if key != "type")
        return f"{value['type']} {rest}".strip()
    if isinstance(value, str) and (found := re.fullmatch(r"(-?\d+\.\d+)( .+)", value)):
        return f"{float(found[1]):.6g}{found[2]}"
    if isinstance(value, list | tuple):
        return ", ".join(map(_brief, value[:8]))
    if isinstance(value, PurePath):
        return value.name
    if isinstance(value, bool) or not isinstance(value, int | float):
        return text_of(value)
    for size, prefix in _PREFIXES if unit in _PREFIXED else ():
        if abs(value) >= size:
            return f"{value / size:.6g} {prefix}{unit}"
    return f"{value:.6g} {unit}".strip()


def settings_of(part: Part) -> list[str]:
    """All of them as the file has them, for a tool tip."""
    entries = ((name, value) for name, value in part.entry.items() if name not in _UNSHOWN)
    return [f"{name}: {text_of(value)[:200]}" for name, value in entries]
