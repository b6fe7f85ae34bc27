"""Lists, finds and describes the installed types in the terminal."""

from collections.abc import Iterable

from rich import box
from rich.table import Table

from fiberflow.blocks.catalog import by_category, category_of, describe
from fiberflow.blocks.search import search
from fiberflow.cli.terminal import plain_console
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.component import Component, own_parameters, port_lines
from fiberflow.flowgraph.core.parameters import HEADINGS
from fiberflow.flowgraph.core.registry import find_type


def print_types(query: str) -> None:
    """All of them, the one of that name, or those that the words find."""
    if not query:
        _print_index(kind for kinds in by_category().values() for kind in kinds)
        return
    found = search(query)
    try:
        kind = find_type(query)
    except FlowgraphError as error:
        if not found:
            raise FlowgraphError(f"no block, code or constellation matches: {error}") from None
        _print_index(found)
        return
    _print_type(kind)
    if others := [other.__name__ for other in found if other is not kind]:
        plain_console().print(f"'{query}' also finds {', '.join(others)}.")


def _print_index(kinds: Iterable[type[Component]]) -> None:
    table, latest = Table("Category", "Type", "What it is", box=box.SIMPLE_HEAD), ""
    for kind in kinds:
        category = category_of(kind)
        table.add_row(category * (category != latest), kind.__name__, describe(kind).summary)
        latest = category
    console = plain_console()
    console.print(table)
    console.print("`fiberflow blocks TYPE` describes a type, and `fiberflow blocks WORD` searches.")


def _print_type(kind: type[Component]) -> None:
    text, console = describe(kind), plain_console()
    console.print(kind.__name__, style="bold")
    console.print("\n\n".join([*text.paragraphs, "\n".join(port_lines(kind))]).strip())
    table = Table(*HEADINGS, box=box.SIMPLE_HEAD)
    for column in table.columns:
        column.overflow = "fold"
    for parameter in own_parameters(kind):
        table.add_row(*parameter.row)
    if table.rows:
        console.print(table)
    if text.example:
        console.print(f"{text.example}\n", soft_wrap=True)
