"""What makes two graphs the same experiment, so that their counts may be added up.

Comments, titles, stop rules, spellings of units and the places of files do not. Parameters at their
defaults are left out, so that a later release may add some. An object or a function counts by a
digest of its content.
"""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from numbers import Number
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic_core import PydanticUndefined

from fiberflow.flowgraph.core.block import Block, can_silence
from fiberflow.flowgraph.core.component import (
    Component,
    digest_of,
    is_foreign,
    is_sparse,
    replaced_defaults,
)
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.core.wiring import Wire, is_live
from fiberflow.flowgraph.hierarchy.subgraph import Composite
from fiberflow.flowgraph.sweeps.fingerprints import UNREADABLE, Fingerprints

Identity = dict[str, str]


_SPELLED_OUT = str | Number | np.generic | PurePath | bytes | date | None


def identify(
    blocks: Mapping[str, Block], wires: Sequence[Wire], prints: Fingerprints | None = None
) -> Identity:
    """Every parameter and wire by its path."""
    kept = frozenset(_replaced_defaults(blocks.values()))
    return _identify(blocks, wires, prints or Fingerprints(), "", kept)


def _replaced_defaults(values: Iterable[Any]) -> Iterator[str]:
    """The parameters whose default means something else when it is left out than when given."""
    for value in values:
        if isinstance(value, Component):
            yield from replaced_defaults(value)
            inside = value.inner_blocks if isinstance(value, Composite) else value.given()
            yield from _replaced_defaults(inside.values())


def _identify(
    blocks: Mapping[str, Block],
    wires: Sequence[Wire],
    prints: Fingerprints,
    prefix: str,
    kept: frozenset[str],
) -> Identity:
    live = (wire for wire in wires if is_live(wire, blocks))
    identity = {f"the wire into {prefix}{wire.target}": str(wire.source) for wire in live}
    for name, block in blocks.items():
        identity.update(_entries(prefix + name, block, prints, kept))
    return identity


def _entries(
    path: str, component: Component, prints: Fingerprints, kept: frozenset[str]
) -> Iterator[tuple[str, str]]:
    yield path, type(component).__name__
    inner = {"name"}
    if isinstance(component, Block) and can_silence(component):
        inner.add("silence")
    if isinstance(component, Composite):
        inner |= set(Composite.parameters())
        yield from _identify(
            component.inner_blocks, component.inner_wires, prints, f"{path}.", kept
        ).items()
    for name, parameter in component.parameters().items():
        value = getattr(component, parameter.attribute)
        if name in inner or parameter.file_use is FileUse.WRITE or value is None:
            continue
        if isinstance(value, Component):
            yield from _entries(f"{path}.{name}", value, prints, kept)
        elif parameter.file_use:
            files = value if isinstance(value, tuple) else [value]
            yield f"the content of {path}.{name}", " ".join(digest_of(component, f) for f in files)
        elif name in kept and parameter.attribute in component.model_fields_set:
            yield f"{path}.{name}", describe(value, prints)
        elif value is not (default := parameter.field.default):
            text = describe(value, prints)
            if default is PydanticUndefined or text != describe(default, prints):
                yield f"{path}.{name}", text


def describe(value: Any, prints: Fingerprints) -> str:
    """A short text that differs wherever the value does."""
    if isinstance(value, Component):
        return describe({"type": type(value).__name__, **value.given()}, prints)
    # A subclass of a user's may hold more than its items.
    container = type(value).__module__.partition(".")[0] in ("builtins", "collections", "ruamel")
    if container and isinstance(value, Mapping):
        entries = [f"{k}={describe(item, prints)}" for k, item in value.items() if k != "type"]
        return f"{value.get('type', '')}({', '.join(entries)})"
    if container and isinstance(value, list | tuple):
        return f"[{', '.join(describe(item, prints) for item in value)}]"
    if is_sparse(value) and np.isin(value.tocoo().data, (0, 1)).all():
        return describe(np.vstack([value.shape, np.transpose(value.nonzero())]), prints)
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        content = repr(value.shape).encode() + np.asarray(value + 0.0).astype("<c16").tobytes()
        return f"table {hashlib.sha256(content).hexdigest()[:16]}"
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    numbers = type(value) is set and all(isinstance(item, Number) for item in value)
    return str(value) if numbers or isinstance(value, _SPELLED_OUT) else prints.of(value)


def users_code(value: Any, prints: Fingerprints) -> dict[str, str]:
    """For each type of a user's in there, the digest of its methods and of what they read."""
    found = {}
    if isinstance(value, Component):
        if is_foreign(type(value)) and UNREADABLE not in (text := prints.of(type(value))):
            found[type(value).__name__] = text
        value = value.inner_blocks if isinstance(value, Composite) else value.given()
    if isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            found |= users_code(item, prints)
    return found


def differences(stored: Identity, present: Identity) -> str:
    """The first few, for a person."""
    changes = [
        f"{name} has changed"
        if name.startswith("the content") and name in stored and name in present
        else f"{name} was {stored.get(name, 'left out')} and is {present.get(name, 'left out')}"
        for name in {**stored, **present}
        if stored.get(name) != present.get(name)
    ]
    return "; ".join(changes[:3]) + (f"; and {len(changes) - 3} more" if len(changes) > 3 else "")
