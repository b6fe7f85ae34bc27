"""Describes the installed types from their declarations, for the terminal and for the manual."""

from pathlib import Path

from rich import box
from rich.table import Table

from fiberflow.blocks.catalog import by_category, own_parameters, paragraphs
from fiberflow.cli.terminal import plain_console
from fiberflow.flowgraph import Block, Input, Output
from fiberflow.flowgraph.core.block import declared_ports
from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.parameters import Parameter
from fiberflow.flowgraph.core.registry import find_type

_HEADINGS = ("Parameter", "Unit", "Default", "Values", "Meaning")


def _row(parameter: Parameter) -> tuple[str, ...]:
    field = parameter.field
    default = "required" if field.is_required() else parameter.default
    values = ", ".join(map(str, parameter.choices)) or parameter.limits
    if parameter.takes(Path):
        values = "a path"
    return parameter.name, parameter.unit, default, values, field.description or ""


def _rows(kind: type[Component]) -> list[tuple[str, ...]]:
    return [_row(parameter) for parameter in own_parameters(kind)]


def _ports(kind: type[Component]) -> list[str]:
    if not issubclass(kind, Block):
        return []
    lines = []
    for label, direction in (("In", Input), ("Out", Output)):
        ports = [
            f"`{name}` ({'optional, ' * port.optional}{port.noun}"
            f"{f': {port.description}' * bool(port.description)})"
            for name, port in declared_ports(kind, direction).items()
        ]
        if ports:
            lines.append(f"{label}: {', '.join(ports)}")
    return lines


def print_index() -> None:
    table = Table("Category", "Type", "What it is", box=box.SIMPLE_HEAD)
    for category, kinds in by_category().items():
        for kind in kinds:
            table.add_row(category if kind is kinds[0] else "", kind.__name__, paragraphs(kind)[0])
    console = plain_console()
    console.print(table)
    console.print("`fiberflow blocks TYPE` shows a type's ports and parameters.")


def print_type(name: str) -> None:
    kind, console = find_type(name), plain_console()
    console.print(kind.__name__, style="bold")
    console.print("\n\n".join([*paragraphs(kind), "\n".join(_ports(kind))]).strip())
    table = Table(*_HEADINGS, box=box.SIMPLE_HEAD)
    for column in table.columns:
        column.overflow = "fold"
    for row in _rows(kind):
        table.add_row(*row)
    if table.rows:
        console.print(table)


def _section(kind: type[Component]) -> list[str]:
    parts = [f"### {kind.__name__}", *paragraphs(kind)]
    if ports := _ports(kind):
        parts.append("\n".join(f"- {line}" for line in ports))
    if rows := [(f"`{name}`", *rest) for name, *rest in _rows(kind)]:
        lines = [_HEADINGS, ("---",) * len(_HEADINGS), *rows]
        cells = ([cell.replace("|", "\\|") for cell in line] for line in lines)
        parts.append("\n".join(f"| {' | '.join(line)} |" for line in cells))
    return parts


def markdown_page(name: str | None = None) -> str:
    if name:
        return "\n\n".join(_section(find_type(name))) + "\n"
    parts = [
        "# Block reference",
        "Generated from the declarations by `make docs`. A bare number is in the unit shown.",
    ]
    categories = by_category()
    links = {
        category: (f"[{k.__name__}](#{k.__name__.lower()})" for k in categories[category])
        for category in categories
    }
    parts.append(
        "\n".join(f"- {category}: {', '.join(links[category])}" for category in categories)
    )
    for category, kinds in categories.items():
        parts += [f"## {category}", *(part for kind in kinds for part in _section(kind))]
    return "\n\n".join(parts) + "\n"
