"""Makes blocks/__init__.pyi, which tells editors and type checkers each constructor.

A type's annotations say what it holds, such as a float, and not what it
takes, such as `"80 km"` or a variable; so each type gets a subclass there that says the latter.
"""

import textwrap

from fiberflow import blocks
from fiberflow.blocks.catalog import describe
from fiberflow.flowgraph import Block
from fiberflow.flowgraph.core.component import Component, goes_by_position, ordered_parameters
from fiberflow.flowgraph.core.registry import installed_types

_HEAD = """\
# Generated from the declarations by `make docs`.
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.flowgraph import Array, Block, Variable
"""


def _class(kind: type[Component], exported: list[type[Component]]) -> str:
    bases = [base.__name__ for base in kind.__mro__[1:] if base in exported][:1]
    arguments, notes = [], []
    for index, one in enumerate(ordered_parameters(kind)):
        required, common = one.field.is_required(), one.name in Block.parameters()
        if index == int(goes_by_position(ordered_parameters(kind)[0])):
            arguments.append("*")
        arguments.append(f"{one.name}: {one.accepted} | Variable{'' if required else ' = ...'}")
        if not common:
            facts = ", ".join(filter(None, [one.unit, one.default and f"default {one.default}"]))
            notes.append(f"- {one.name}{f' ({facts})' * bool(facts)}: {one.field.description}")
    text = "\n\n".join(filter(None, [describe(kind).summary, "\n".join(notes)]))
    return "\n".join(
        [
            f"class {kind.__name__}({', '.join([f'_{kind.__name__}', *bases])}):",
            textwrap.indent(f'"""{text}\n"""', "    "),
            "    def __init__(\n        self,",
            *(f"        {argument}," for argument in arguments),
            "    ) -> None: ...\n",
        ]
    )


def stub() -> str:
    members = {name: getattr(blocks, name) for name in blocks.__all__}
    exported = [installed_types()[name] for name in members if name in installed_types()]
    imports = sorted(
        f"from {one.__module__} import {name} as {'_' * (one in exported)}{name}"
        for name, one in members.items()
    )
    names = "".join(f"    {name!r},\n" for name in members)
    classes = (_class(kind, exported) for kind in exported)
    return "\n".join([_HEAD, *imports, f"\n__all__ = [\n{names}]\n", *classes])
