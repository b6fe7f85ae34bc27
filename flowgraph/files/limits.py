"""What a graph file may hold. Each limit lies far above real use, and is found quickly."""

import re
from collections.abc import Callable, Iterable
from typing import Any

MOST_BYTES = 2**24
DEEPEST = 100
"""Of brackets."""
MOST_VALUES = 5_000_000
"""With variables written out."""
MOST_ALIASED = 100_000
"""The values that aliases may add."""
MOST_BLOCKS = 50_000
"""With subgraphs and repeats unfolded."""
MOST_INCLUDES = 100
"""Different subgraph files, or sets of variables for one."""


def line_too_deep(text: str) -> int | None:
    depth = 0
    for found in re.finditer(r"""[][{}]|(?<!\S)(?:#.*|"[^"\n]*"|'[^'\n]*')""", text):
        depth = max(depth + (found[0] in "[{") - (found[0] in "]}"), 0)
        if depth > DEEPEST:
            return text.count("\n", 0, found.start()) + 1
    return None


def written_out(
    root: Any, inside: Callable[[Any], Iterable[Any]], sizes: dict[int, float]
) -> float:
    """The values in a tree whose branches may be shared, counted without walking any twice."""
    if id(root) not in sizes:
        if not (children := list(inside(root))):
            return 1
        sizes[id(root)] = float("inf")  # as it is, if it holds itself
        sizes[id(root)] = 1 + sum(written_out(child, inside, sizes) for child in children)
    return sizes[id(root)]


def items_of(value: Any) -> Iterable[Any]:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
