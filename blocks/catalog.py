"""The installed types, grouped by what they are, for the reference and for the palette."""

import re
import textwrap
from typing import Any, NamedTuple

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.flowgraph import Block, Sink, Source
from fiberflow.flowgraph.core.component import Component, written_text
from fiberflow.flowgraph.core.parameters import FileUse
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


class Description(NamedTuple):
    """A docstring in its parts."""

    paragraphs: list[str]
    """Each on one line; but an equation, which is indented, and a list keep their lines."""
    arguments: dict[str, str]
    returns: str
    example: str

    @property
    def summary(self) -> str:
        return self.paragraphs[0]


def describe(documented: Any) -> Description:
    text, *rest = re.split(r"(?m)^(Args|Returns|Example):\n", written_text(documented))
    parts = dict(
        zip(rest[::2], (textwrap.dedent(part).strip() for part in rest[1::2]), strict=True)
    )
    paragraphs = [
        part if part[:1] == " " else re.sub(r"\s*\n(?!- )\s*", " ", part)
        for part in text.rstrip().split("\n\n")
    ]
    arguments = re.findall(r"(?m)^(\*{0,2}\w+): (.*(?:\n +.*)*)", parts.get("Args", ""))
    return Description(
        paragraphs,
        {name.lstrip("*"): " ".join(meaning.split()) for name, meaning in arguments},
        " ".join(parts.get("Returns", "").split()),
        parts.get("Example", ""),
    )
