"""The installed types, grouped by what they are, for the reference and for the palette."""

import inspect

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.flowgraph import Block, Sink, Source
from fiberflow.flowgraph.core.component import Component, ordered_parameters
from fiberflow.flowgraph.core.parameters import FileUse, Parameter
from fiberflow.flowgraph.core.registry import installed_types
from fiberflow.flowgraph.hierarchy.subgraph import Composite

_STAGES = {
    "coding": "Coding",
    "mapping": "Mapping",
    "modulation": "Modulation",
    "transmitter": "Transmitter",
    "channels": "Channels",
    "front_end": "Front end",
    "equalization": "Equalization",
    "nlpn": "Nonlinear phase noise",
    "synchronization": "Synchronization",
    "demapping": "Demapping",
}
_LAST = "Meters", "Scopes", "Sinks", "Subgraphs", "Codes", "Constellations"


def category_of(kind: type[Component]) -> str:
    """What it is. Of a block that only processes: its stage in a link, or its plug-in's name."""
    if not issubclass(kind, Block):
        kinds = {Code: "Codes", SignalSet: "Constellations"}
        return next((name for base, name in kinds.items() if issubclass(kind, base)), "Other")
    if own := getattr(kind, "category", ""):
        return own
    if issubclass(kind, Source | Composite):
        return "Sources" if issubclass(kind, Source) else "Subgraphs"
    if issubclass(kind, Sink):
        writes = any(one.file_use is FileUse.WRITE for one in kind.parameters().values())
        return "Scopes" if kind.is_scope else "Sinks" if writes or kind.single_shard else "Meters"
    package, *path = kind.__module__.split(".")
    stages = (_STAGES[folder] for folder in path if folder in _STAGES and package == "fiberflow")
    return next(stages, package)


def by_category() -> dict[str, list[type[Component]]]:
    groups: dict[str, list[type[Component]]] = {name: [] for name in ("Sources", *_STAGES.values())}
    for _, kind in sorted(installed_types().items()):
        groups.setdefault(category_of(kind), []).append(kind)
    last = {name: groups.pop(name) for name in _LAST}
    return groups | last


def needs_python(kind: type[Component]) -> bool:
    """Whether it must be given a function, which neither a file nor the window can hold."""
    return any(one.is_function and one.field.is_required() for one in kind.parameters().values())


def paragraphs(kind: type[Component]) -> list[str]:
    text = inspect.cleandoc(kind.__doc__ or "")
    return [" ".join(paragraph.split()) for paragraph in text.split("\n\n")]


def own_parameters(kind: type[Component]) -> list[Parameter]:
    """Less those that every block has."""
    common = Block.parameters() if issubclass(kind, Block) else {}
    return [one for one in ordered_parameters(kind) if one.name not in common]
