"""The names of blocks: those that a Python program left out, and those of copies."""

import re
from collections.abc import Container
from itertools import count

from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.errors import FlowgraphError


def free_name(component: Component, taken: Container[str]) -> str:
    """A block's own name, or else one after its type: `soft_demapper`, `soft_demapper_2`."""
    if name := getattr(component, "name", None):
        if name in taken:
            raise FlowgraphError(f"two blocks are named '{name}'; rename one")
        return str(name)
    return numbered(stem_of(type(component)), taken)


def without_copies(path: str) -> str:
    """`link.span` for `link[3].span`."""
    return re.sub(r"\[\d+\]", "", path) if "[" in path else path


def stem_of(kind: type) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", kind.__name__).lower()


def numbered(stem: str, taken: Container[str]) -> str:
    candidates = (stem + (f"_{number}" if number > 1 else "") for number in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)
