"""Names for what a Python program left unnamed."""

import re
from collections.abc import Container
from itertools import count

from fiberflow.flowgraph.component import Component
from fiberflow.flowgraph.errors import FlowgraphError


def free_name(component: Component, taken: Container[str]) -> str:
    """A block's own name, or else one after its type: `soft_demapper`, `soft_demapper_2`."""
    if name := getattr(component, "name", None):
        if name in taken:
            raise FlowgraphError(f"two blocks are named '{name}'; rename one")
        return str(name)
    stem = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", type(component).__name__)
    candidates = (stem.lower() + (f"_{number}" if number > 1 else "") for number in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)
