"""The installed types in the order of a link, for the reference and for the editor."""

import inspect

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.parameters import Parameter
from fiberflow.flowgraph.core.registry import installed_types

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


def _stage(kind: type[Component]) -> str:
    """A library type's folder, or a plug-in's package."""
    package, *rest = kind.__module__.split(".")
    if package != "fiberflow":
        return package
    return "hierarchy" if rest[0] == "flowgraph" else rest[1]


def by_stage() -> dict[str, list[type[Component]]]:
    stages: dict[str, list[type[Component]]] = {stage: [] for stage in _STAGES}
    for _, kind in sorted(installed_types().items()):
        stages.setdefault(_stage(kind), []).append(kind)
    return stages


def paragraphs(kind: type[Component]) -> list[str]:
    text = inspect.cleandoc(kind.__doc__ or "")
    return [" ".join(paragraph.split()) for paragraph in text.split("\n\n")]


def own_parameters(kind: type[Component]) -> list[Parameter]:
    """Less those that every block has. Required ones come first, and a base class's last."""
    own, common = inspect.get_annotations(kind), issubclass(kind, Block) and Block.parameters()
    parameters = [p for name, p in kind.parameters().items() if name not in (common or ())]
    return sorted(parameters, key=lambda p: (not p.field.is_required(), p.attribute not in own))
