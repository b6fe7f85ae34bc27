"""What a graph file may hold. Each limit lies far above real use, and is found quickly."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

MOST_BYTES = 2**24
DEEPEST = 100
"""Of brackets."""
MOST_VALUES = 5_000_000
"""In a file, and in a variable with the variables inside it written out."""
MOST_ALIASED = 100_000
"""The values that aliases may add."""
MOST_BLOCKS = 50_000
"""With subgraphs and repeats unfolded."""
MOST_INCLUDES = 100
"""Different subgraph files, or sets of variables for one."""


_COMMENT_OR_QUOTED = re.compile(rb"""#(?<!\S#).*|"(?<![^\s,[{]")[^"\n]*"|'(?<![^\s,[{]')[^'\n]*'""")


def too_many_values(text: str) -> bool:
    """By the commas, brackets and dashes of its lists. Parsing so many would take minutes."""
    if sum(map(text.count, ",[{-")) <= MOST_VALUES:
        return False
    data = _COMMENT_OR_QUOTED.sub(b"_", text.encode(errors="replace"))
    dashes = data.count(b"- ") + data.count(b"-\n")
    data = data.translate(bytes.maketrans(b"{}", b"[]"), b" \t\n")
    letters = np.frombuffer(data, np.uint8)
    steps = (letters == ord("[")).view(np.int8) - (letters == ord("]")).view(np.int8)
    depth = np.cumsum(steps, dtype=np.int32)
    inside = depth > np.minimum.accumulate(np.minimum(depth, 0))  # a stray ] closes nothing
    # Each item follows a bracket or a comma.
    starts = int(np.count_nonzero(inside & (letters == ord(",")))) + data.count(b"[")
    return dashes + starts - data.count(b"[]") - data.count(b",]") > MOST_VALUES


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
