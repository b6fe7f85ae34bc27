"""Turns what people write in a graph file into the YAML that they meant, line for line."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ruamel.yaml.comments import CommentedMap, CommentedSeq

from fiberflow.flowgraph.core.errors import FlowgraphError, Place
from fiberflow.flowgraph.core.units import with_decimal_point
from fiberflow.flowgraph.files.limits import items_of


def with_title_as_comment(text: str, sections: Iterable[str]) -> str:
    """Plain lines above the first section."""
    start = re.search(rf"""(?m)^["']?({"|".join(sections)})["']? *:""", text)
    head = text[: start.start()] if start else ""
    return re.sub(r"(?m)^(?!\w+:|---|[\s#%{]|$)", "# ", head) + text[len(head) :]


def _nested(value: Any, kind: type) -> Iterator[Any]:
    if isinstance(value, kind):
        yield value
    for item in items_of(value):
        if isinstance(item, dict | list):
            yield from _nested(item, kind)


def with_decimal_points(text: str, root: Any, path: Path) -> str:
    """In braces, YAML takes `{loss: 0,2}` for a loss of 0 and a key 2 without a value."""
    if not re.search(r"\d,\d", text):
        return text
    lines = text.split("\n")
    for mapping in _nested(root, CommentedMap):
        for key, (row, column, *_) in (mapping.lc.data or {}).items():
            before, after = lines[row][:column], lines[row][column:]
            if (
                mapping.get(key) is None
                and re.match(r"\d", after)
                and (whole := re.search(r"\d+,$", before))
            ):
                try:
                    with_decimal_point(whole[0] + after.partition(",")[0].partition("}")[0])
                except ValueError as error:
                    raise FlowgraphError(str(error), place=Place(path, row + 1)) from None
                lines[row] = f"{before[:-1]}.{after}"
    for sequence in _nested(root, CommentedSeq):
        row = sequence.lc.line
        found = re.match(r"""(&\S+ +)?\[[^]["']*\]""", lines[row][sequence.lc.col :])
        if found and re.search(r"\d,\d", found[0]) and re.search(r"\d[,;] +[-−\d]", found[0]):
            cause = (
                f"in {found[0][:60]}, a comma may part two numbers or mark a decimal; write "
                "decimals with a point, and space all commas alike"
            )
            raise FlowgraphError(cause, place=Place(path, row + 1))
    return "\n".join(lines)
