"""What makes two graphs the same experiment, so that their counts may be added up.

Comments, titles, stop rules, spellings of units and the places of files do not. Parameters at their
defaults are left out, so that a later release may add some.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.block import Block, can_silence
from fiberflow.flowgraph.core.component import Component, digest_of, is_sparse
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.core.wiring import Wire
from fiberflow.flowgraph.hierarchy.subgraph import Composite

Identity = dict[str, str]


def identify(blocks: Mapping[str, Block], wires: Sequence[Wire], prefix: str = "") -> Identity:
    """Every parameter and wire by its path."""
    identity = {f"the wire into {prefix}{wire.target}": str(wire.source) for wire in wires}
    for name, block in blocks.items():
        identity.update(_entries(prefix + name, block))
    return identity


def _entries(path: str, component: Component) -> Iterator[tuple[str, str]]:
    yield path, type(component).__name__
    inner = {"name"}
    if isinstance(component, Block) and can_silence(component):
        inner.add("silence")
    if isinstance(component, Composite):
        inner |= set(Composite.parameters())
        yield from identify(component.inner_blocks, component.inner_wires, f"{path}.").items()
    for name, parameter in component.parameters().items():
        value = getattr(component, parameter.attribute)
        if name in inner or parameter.file_use is FileUse.WRITE or value is None:
            continue
        if isinstance(value, Component):
            yield from _entries(f"{path}.{name}", value)
        elif parameter.file_use:
            yield f"the content of {path}.{name}", digest_of(component, value)
        elif (text := describe(value)) != describe(parameter.field.default):
            yield f"{path}.{name}", text


def describe(value: Any) -> str:
    """A short text that differs wherever the value does."""
    if isinstance(value, Component):
        return describe({"type": type(value).__name__, **value.given()})
    if isinstance(value, Mapping):
        entries = [f"{key}={describe(item)}" for key, item in value.items() if key != "type"]
        return f"{value.get('type', '')}({', '.join(entries)})"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(describe, value))}]"
    if is_sparse(value):
        return describe(np.vstack([value.shape, np.transpose(value.nonzero())]))
    if isinstance(value, np.ndarray):
        content = repr(value.shape).encode() + (value + 0.0).astype("<c16").tobytes()
        return f"table {hashlib.sha256(content).hexdigest()[:16]}"
    return f"{value + 0.0:.12g}" if isinstance(value, float) else str(value)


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
