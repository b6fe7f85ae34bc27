"""Finds types and shipped graphs by name, through entry points."""

import inspect
import warnings
from collections.abc import Iterator
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from fiberflow.flowgraph.core.component import DEFINED, Component
from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning, unknown
from fiberflow.flowgraph.core.units import spelled


def _load(group: str) -> Iterator[Any]:
    """What the entry points of a group name, our own first. A broken one spoils no other."""
    for entry in sorted(entry_points(group=group), key=lambda e: (e.name != "fiberflow", e.name)):
        try:
            yield entry.load()
        except Exception as error:
            if entry.name == "fiberflow":
                raise
            message = f"the plug-in '{entry.name}' ({entry.value}) failed to load: {error!r}"
            warnings.warn(message, FlowgraphWarning, stacklevel=2)


def _is_usable(candidate: Any) -> bool:
    is_component = isinstance(candidate, type) and issubclass(candidate, Component)
    return is_component and candidate._is_usable()


@cache
def installed_types() -> dict[str, type[Component]]:
    """The types of the entry-point group `fiberflow.blocks`: each names a class or a module."""
    types: dict[str, type[Component]] = {}
    for loaded in _load("fiberflow.blocks"):
        if inspect.ismodule(loaded):
            public = [name for name in vars(loaded) if not name.startswith("_")]
            found = [getattr(loaded, name) for name in getattr(loaded, "__all__", public)]
        else:
            found = [loaded]
        for kind in filter(_is_usable, found):
            first = types.setdefault(kind.__name__, kind)
            if first is not kind:
                message = f"{kind.__name__} of {kind.__module__} is hidden by {first.__module__}"
                warnings.warn(message, FlowgraphWarning, stacklevel=2)
    return types


def find_type(name: str) -> type[Component]:
    """An installed type, or else one that the running program has defined."""
    installed = installed_types()
    kind = installed.get(name) or DEFINED.get(name) or installed.get(spelled(name, installed))
    if kind is None or not _is_usable(kind):
        raise FlowgraphError(unknown("type", name, installed))
    return kind


def _graph_folders() -> Iterator[tuple[str, Path]]:
    """The packages of the entry-point group `fiberflow.graphs`."""
    for package in _load("fiberflow.graphs"):
        yield package.__name__, Path(package.__file__).resolve().parent


def shipped_graphs() -> dict[str, Path]:
    graphs: dict[str, Path] = {}
    for _, folder in _graph_folders():
        for path in sorted(folder.rglob("*.yaml")):
            graphs.setdefault(path.relative_to(folder).with_suffix("").as_posix(), path)
    return graphs


def shipped_studies() -> dict[str, str]:
    """For each folder of graphs that has a study.py, the name of that module."""
    studies: dict[str, str] = {}
    for package, folder in _graph_folders():
        for path in sorted(folder.glob("*/study.py")):
            studies.setdefault(path.parent.name, f"{package}.{path.parent.name}.study")
    return studies
