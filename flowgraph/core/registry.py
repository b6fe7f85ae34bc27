"""Finds types and shipped graphs by name: through entry points, and in files that a user names."""

import inspect
import sys
import warnings
import zlib
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.metadata import entry_points
from importlib.util import find_spec, module_from_spec, spec_from_loader
from pathlib import Path
from traceback import extract_tb
from types import ModuleType
from typing import Any

from fiberflow.flowgraph.core.component import DEFINED, Component, is_foreign
from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning, Place, unknown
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
    """The types of the entry-point group `fiberflow.blocks`: each names a class or a module.

    `import_types` adds to them.
    """
    types: dict[str, type[Component]] = {}
    for loaded in _load("fiberflow.blocks"):
        if inspect.ismodule(loaded):
            public = [name for name in vars(loaded) if not name.startswith("_")]
            found = [getattr(loaded, name) for name in getattr(loaded, "__all__", public)]
        else:
            found = [loaded]
        _offer(filter(_is_usable, found), types)
    return types


def _offer(kinds: Iterable[type[Component]], types: dict[str, type[Component]]) -> None:
    for kind in kinds:
        first = types.setdefault(kind.__name__, kind)
        if first is not kind:
            message = f"{kind.__name__} of {kind.__module__} is hidden by {first.__module__}"
            warnings.warn(message, FlowgraphWarning, stacklevel=2)


def is_users_module(module: ModuleType) -> bool:
    """As opposed to Python's own, an installed package's, or fiberflow's."""
    if module.__name__.partition(".")[0] in ("fiberflow", *sys.stdlib_module_names):
        return module.__name__ == "__main__"
    file = getattr(module, "__file__", None)
    if file is None:
        return getattr(module, "__spec__", None) is None and "." not in module.__name__
    return not {"site-packages", "dist-packages"} & set(Path(file).parts)


def import_types(name: str) -> None:
    """Run a user's file, or import a module, and offer its types beside the installed ones."""
    types, before = installed_types(), dict(DEFINED)
    module = _import(name)
    new = [kind for kind in DEFINED.values() if before.get(kind.__name__) is not kind]
    found = [kind for kind in (*vars(module).values(), *new) if _is_usable(kind)]
    if not (own := [kind for kind in dict.fromkeys(found) if is_foreign(kind)]):
        raise FlowgraphError(f"{name} defines no block, code or constellation")
    _offer(own, types)


def _import(name: str) -> ModuleType:
    path = Path(name).expanduser()
    if is_file := path.suffix == ".py" or path.is_file():
        if not path.is_file():
            raise FlowgraphError("no such file", place=Place(path))
        path = path.resolve()
    # As `python` does, so that a script finds its neighbours; but it hides no installed module.
    if (folder := str(path.parent if is_file else Path.cwd())) not in sys.path:
        sys.path.append(folder)
    try:
        return _run_file(path) if is_file else import_module(name)
    except (Exception, SystemExit) as error:
        frames = [Place(Path(f.filename), f.lineno) for f in extract_tb(error.__traceback__)]
        if isinstance(error, SyntaxError) and error.filename:
            frames.append(Place(Path(error.filename), error.lineno))
        own = [place for place in frames if place.file.stem == path.stem]
        cause = f"cannot be imported: {type(error).__name__}: {error}"
        raise FlowgraphError(cause, place=own[-1] if own else Place(path)) from None


def _run_file(path: Path) -> ModuleType:
    """Under its own name, unless another module has that."""
    spec = find_spec(path.stem) if path.stem.isidentifier() else None
    if spec and spec.origin and Path(spec.origin).resolve() == path:
        return import_module(path.stem)
    name = f"{path.stem.replace('.', '_')}_{zlib.crc32(bytes(path)):x}"
    if name not in sys.modules:
        loader = SourceFileLoader(name, str(path))
        sys.modules[name] = module_from_spec(
            spec_from_loader(name, loader) or ModuleSpec(name, None)
        )
        try:
            loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def find_type(name: str) -> type[Component]:
    """An installed type, or else one that the running program has defined."""
    installed = installed_types()
    kind = installed.get(name) or DEFINED.get(name) or installed.get(spelled(name, installed))
    if kind is None or not _is_usable(kind):
        near = unknown("type", name, installed).partition("; choose from")[0]
        raise FlowgraphError(
            f"{near}{' ' if near.endswith('?') else '. '}`fiberflow blocks` lists the types. For "
            "one of your own, give its file to --import, or in Python import it first"
        )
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
