"""Describes the installed types from their declarations, for the terminal and for the manual."""

import inspect
from pathlib import Path

from rich import box
from rich.table import Table

from fiberflow.cli.running import plain_console
from fiberflow.flowgraph.block import Block, declared_ports
from fiberflow.flowgraph.component import Component
from fiberflow.flowgraph.parameters import Parameter
from fiberflow.flowgraph.ports import Input, Output
from fiberflow.flowgraph.registry import find_type, installed_types

_STAGES = (
    "sources",
    "coding",
    "mapping",
    "modulation",
    "optics",
    "receiver",
    "measurement",
    "hierarchy",
)
_HEADINGS = ("Parameter", "Unit", "Default", "Values", "Meaning")


def _stage(kind: type[Component]) -> str:
    """A library type's folder, or a plug-in's package."""
    package, *rest = kind.__module__.split(".")
    if package != "fiberflow":
        return package
    return "hierarchy" if rest[0] == "flowgraph" else rest[1]


def _by_stage() -> dict[str, list[type[Component]]]:
    stages: dict[str, list[type[Component]]] = {stage: [] for stage in _STAGES}
    for _, kind in sorted(installed_types().items()):
        stages.setdefault(_stage(kind), []).append(kind)
    return stages


def _paragraphs(kind: type[Component]) -> list[str]:
    text = inspect.cleandoc(kind.__doc__ or "")
    return [" ".join(paragraph.split()) for paragraph in text.split("\n\n")]


def _row(parameter: Parameter) -> tuple[str, ...]:
    field = parameter.field
    default = "required" if field.is_required() else field.get_default(call_default_factory=True)
    if isinstance(default, bool):
        default = str(default).lower()
    elif isinstance(default, float):
        default = f"{default:g}"
    values = ", ".join(map(str, parameter.choices)) or parameter.limits
    if parameter.takes(Path):
        values = "a path"
    shown = "" if default in (None, (), {}) else str(default)
    return parameter.name, parameter.unit, shown, values, field.description or ""


def _rows(kind: type[Component]) -> list[tuple[str, ...]]:
    """Required parameters first, and those of a base class last."""
    own = inspect.get_annotations(kind)
    parameters = [parameter for name, parameter in kind.parameters().items() if name != "name"]
    parameters.sort(key=lambda p: (not p.field.is_required(), p.attribute not in own))
    return [_row(parameter) for parameter in parameters]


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
    table = Table("Stage", "Type", "What it is", box=box.SIMPLE_HEAD)
    for stage, kinds in _by_stage().items():
        for kind in kinds:
            table.add_row(stage if kind is kinds[0] else "", kind.__name__, _paragraphs(kind)[0])
    console = plain_console()
    console.print(table)
    console.print("`fiberflow blocks TYPE` shows a type's ports and parameters.")


def print_type(name: str) -> None:
    kind, console = find_type(name), plain_console()
    console.print(kind.__name__, style="bold")
    console.print("\n\n".join([*_paragraphs(kind), "\n".join(_ports(kind))]).strip())
    table = Table(*_HEADINGS, box=box.SIMPLE_HEAD)
    for column in table.columns:
        column.overflow = "fold"
    for row in _rows(kind):
        table.add_row(*row)
    if table.rows:
        console.print(table)


def _section(kind: type[Component]) -> list[str]:
    parts = [f"### {kind.__name__}", *_paragraphs(kind)]
    if ports := _ports(kind):
        parts.append("\n".join(f"- {line}" for line in ports))
    if rows := [(f"`{name}`", *rest) for name, *rest in _rows(kind)]:
        lines = [_HEADINGS, ("---",) * len(_HEADINGS), *rows]
        cells = ([cell.replace("|", "\\|") for cell in line] for line in lines)
        parts.append("\n".join(f"| {' | '.join(line)} |" for line in cells))
    return parts


def markdown(name: str | None = None) -> str:
    if name:
        return "\n\n".join(_section(find_type(name))) + "\n"
    parts = [
        "# Block reference",
        "Generated from the declarations by `make docs`. A bare number is in the unit shown.",
    ]
    stages = _by_stage()
    links = {
        stage: (f"[{k.__name__}](#{k.__name__.lower()})" for k in stages[stage]) for stage in stages
    }
    parts.append(
        "\n".join(f"- {stage.capitalize()}: {', '.join(links[stage])}" for stage in stages)
    )
    for stage, kinds in stages.items():
        parts += [f"## {stage.capitalize()}", *(part for kind in kinds for part in _section(kind))]
    return "\n\n".join(parts) + "\n"
