"""Turns a document into blocks: resolves variables, paths and types, and places every error."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.component import BUILDING, Component, set_places
from fiberflow.flowgraph.core.errors import FlowgraphError, Place, located, unknown
from fiberflow.flowgraph.core.parameters import FileUse, Parameter
from fiberflow.flowgraph.core.registry import find_type, installed_types
from fiberflow.flowgraph.core.wiring import Chain, check_name
from fiberflow.flowgraph.files.arrays import array_of, is_array_entry
from fiberflow.flowgraph.files.document import Document, Held, read_document, typed_in
from fiberflow.flowgraph.files.expressions import REFERENCE, check_variable_name, value_of
from fiberflow.flowgraph.files.limits import MOST_INCLUDES, MOST_VALUES, items_of, written_out
from fiberflow.flowgraph.files.sections import StopRules, SweepSettings

Built = TypeVar("Built", bound=Component)

ComponentCache = list[tuple[type[Component], dict[str, Any], Component]]
"""Codes and constellations already built, with their parameters: some take seconds."""


@dataclass(frozen=True)
class PathSlot:
    """Where a document holds a path, and the folder from which that starts."""

    container: Any
    key: Any
    folder: Path


def _is_plain(value: Any) -> bool:
    """Whether `==` tells that it is the same."""
    if isinstance(value, dict | list | tuple):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str | int | float | Path | None)


class Builder:
    """The objects that one state of a document describes.

    A `tolerant` one builds what it can, and keeps in `problems` what the other would raise.
    """

    def __init__(
        self, document: Document, cache: ComponentCache | None = None, *, tolerant: bool = False
    ) -> None:
        installed_types()  # declares the units that arithmetic may use
        self._document, self._tolerant = document, tolerant
        self._old_cache = cache or []
        self._definitions = document.section("variables")
        self._resolving: list[str] = []
        self._sizes: dict[int, float] = {}
        self.problems: list[FlowgraphError] = []
        self.cache: ComponentCache = []
        self.paths: list[PathSlot] = []
        self.variables: dict[str, Any] = {}
        self.blocks: dict[str, Block] = {}
        self.chains: list[str] = []
        self.stop, self.sweep = StopRules.model_construct(), SweepSettings.model_construct()
        for key in (entries := document.section("blocks")):
            with self._part():
                self.blocks[str(key)] = self._block(entries, key, "")
        with self._part():
            self.chains = self._chains(document.section("connections"))
        with self._part():
            place = document.place(document.root, "stop")
            self.stop = self._construct(StopRules, document.section("stop"), place, "stop")
        with self._part():
            self.sweep = self._sweep(document.section("sweep"))
        self.used_variables = set(self.variables)
        for name in self._definitions:
            with self._part():
                with located(document.place(self._definitions, name)):
                    check_variable_name(name)
                self._variable(name)

    @contextmanager
    def _part(self) -> Iterator[None]:
        try:
            try:
                yield
            except RecursionError:
                place = Place(self._document.file) if self._document.file else None
                cause = "is nested too deeply, or contains itself"
                raise FlowgraphError(cause, place=place) from None
        except FlowgraphError as error:
            if not self._tolerant:
                raise
            self._resolving.clear()
            if str(error) not in map(str, self.problems):
                self.problems.append(error)

    def _sweep(self, entry: Any) -> SweepSettings:
        """Its values stay as written until they are set, and its paths start at the file."""
        document = self._document
        try:
            given = {str(key): value for key, value in typed_in(document.folder, entry).items()}
            settings = SweepSettings(**given)
        except FlowgraphError as error:
            known = error.parameter in entry
            error.place = document.place(
                *((entry, error.parameter) if known else (document.root, "sweep"))
            )
            error.block = "sweep"
            raise
        set_places(settings, {name: document.place(entry["over"], name) for name in settings.over})
        return settings

    def _block(self, entries: Any, key: Any, prefix: str) -> Block:
        name, place, entry = str(key), self._document.place(entries, key), entries[key]
        with located(place):
            check_name(name)
        with located(place, prefix + name):
            if isinstance(entry, Mapping) and "type" not in entry:
                raise FlowgraphError("needs a 'type'; `fiberflow blocks` lists them")
            block = self.value_at(entries, key, prefix + name)
            if isinstance(block, Component) and not isinstance(block, Block):
                kind = type(block).__name__
                raise FlowgraphError(f"{kind} is not a block; put it under 'variables'")
            if not isinstance(block, Block):
                raise FlowgraphError("should be a mapping such as {type: RandomBits}")
        return block

    def _chains(self, entries: Any) -> list[str]:
        chains: list[str] = []
        for index, entry in enumerate(entries):
            chain = Chain(entry)
            chain.place = self._document.place(entries, index)
            if not isinstance(entry, str):
                cause = "a connection is a text such as 'first -> second'"
                raise FlowgraphError(cause, place=chain.place)
            chains.append(chain)
        return chains

    def _variable(self, name: str) -> Any:
        if name not in self._definitions:
            raise FlowgraphError(unknown("variable", name, map(str, self._definitions)))
        if name not in self.variables:
            with located(self._document.place(self._definitions, name), f"${name}"):
                if name in self._resolving:
                    route = " -> ".join([*self._resolving[self._resolving.index(name) :], name])
                    raise FlowgraphError(f"is defined by itself: {route}")
                self._resolving.append(name)
                self.variables[name] = self.value_at(self._definitions, name, f"${name}")
                self._resolving.pop()
                if written_out(self.variables[name], items_of, self._sizes) > MOST_VALUES:
                    del self.variables[name]
                    raise FlowgraphError(f"written out, holds more than {MOST_VALUES} values")
        return self.variables[name]

    def value_at(self, container: Any, key: Any, owner: str, text: bool = False) -> Any:
        """What an entry stands for, with its variables and its arithmetic worked out."""
        raw = container[key]
        if isinstance(raw, Held):
            return raw.value
        if isinstance(raw, Mapping):
            if is_array_entry(raw):
                return array_of(raw)
            if "type" in raw:
                return self._component(raw, self._document.place(container, key), owner)
            return {str(name): self.value_at(raw, name, owner) for name in raw}
        if isinstance(raw, list):
            return [self.value_at(raw, index, owner) for index in range(len(raw))]
        return value_of(raw, self._variable, text) if isinstance(raw, str) else raw

    def _component(self, entry: Mapping[Any, Any], place: Place | None, owner: str) -> Component:
        with located(self._document.place(entry, "type"), owner):
            kind: type[Component] = entry["type"]
            if not isinstance(kind, type):
                kind = find_type(str(self.value_at(entry, "type", owner)))
        return self._construct(kind, entry, place, owner)

    def _construct(
        self, kind: type[Built], entry: Mapping[Any, Any], place: Place | None, owner: str
    ) -> Built:
        places = {str(key): self._document.place(entry, key) for key in entry}
        given = {}
        for key in entry:
            if key != "type" or kind is StopRules:
                try:
                    given[str(key)] = self._argument(kind.parameters().get(key), entry, key, owner)
                except FlowgraphError as error:
                    if error.place is None and error.block is None:
                        error.place, error.block, error.parameter = (
                            places[str(key)],
                            owner,
                            str(key),
                        )
                    raise
        if issubclass(kind, Block) and given.get("name") is not None:
            cause = "a block in a file is named by its key"
            raise FlowgraphError(cause, place=places["name"], block=owner, parameter="name")
        building = BUILDING.set(True)
        try:
            component = self._cached(kind, given)
        except FlowgraphError as error:
            if error.place is None:
                error.place = places.get(error.parameter or "") or place
                inner = error.block not in (None, kind.__name__)
                error.block = f"{owner}.{error.block}" if inner else owner
                if isinstance(raw := entry.get(error.parameter), str) and REFERENCE.search(raw):
                    error.cause += f" (from {raw})"
            raise
        finally:
            BUILDING.reset(building)
        set_places(component, {None: place} | places)
        return component

    def _cached(self, kind: type[Built], given: dict[str, Any]) -> Built:
        if issubclass(kind, Block | StopRules) or not all(map(_is_plain, given.values())):
            return kind(**given)
        known = (entry for entry in self.cache + self._old_cache if entry[:2] == (kind, given))
        entry = next(known, None) or (kind, given, kind(**given))
        self.cache.append(entry)
        return cast(Built, entry[2])

    def _argument(self, parameter: Parameter | None, entry: Any, key: Any, owner: str) -> Any:
        raw = entry[key]
        if parameter is None or raw is None:
            return raw
        if parameter.takes(Block) and isinstance(raw, Mapping) and "type" not in raw:
            return {str(name): self._block(raw, name, f"{owner}.") for name in raw}
        if parameter.name == "connections" and isinstance(raw, list):
            return self._chains(raw)
        if parameter.file_use:
            return self._path(entry, key, owner, parameter.file_use)
        return self.value_at(entry, key, owner, text=parameter.is_text)

    def _path(self, container: Any, key: Any, owner: str, use: FileUse) -> Any:
        value = self.value_at(container, key, owner, text=True)
        while isinstance(container[key], str) and (whole := REFERENCE.fullmatch(container[key])):
            container, key = self._definitions, whole[1]
        if isinstance(value, list) and isinstance(container[key], list):
            return [self._path(container[key], index, owner, use) for index in range(len(value))]
        if not isinstance(value, str | Path | int):
            return value
        folder = (use is FileUse.WRITE and self._document.output_folder) or self._document.folder
        folder = getattr(container[key], "folder", folder)
        self.paths.append(PathSlot(container, key, folder))
        return folder / Path(str(value)).expanduser()


_INCLUDING: ContextVar[tuple[Path, ...]] = ContextVar("including", default=())
_PARTS: ContextVar[dict[tuple[Path, str], Any] | None] = ContextVar("parts", default=None)
"""Those built for the outermost one, so that a file included many times is read once."""


def build_part(
    path: Path, variables: Mapping[str, Any]
) -> tuple[dict[str, Block], tuple[str, ...]]:
    """The blocks and connections of a file that a subgraph names."""
    if path.resolve() in _INCLUDING.get():
        raise FlowgraphError(f"{path} includes itself", parameter="path")
    parts, key = _PARTS.get() or {}, (path.resolve(), repr(variables))
    if parts.get(key):
        return cast(tuple[dict[str, Block], tuple[str, ...]], parts[key])
    if len(parts) >= MOST_INCLUDES:
        cause = f"a subgraph includes more than {MOST_INCLUDES} different others"
        raise FlowgraphError(cause, parameter="path")
    parts[key] = None
    token, outer = _INCLUDING.set((*_INCLUDING.get(), path.resolve())), _PARTS.set(parts)
    try:
        document = read_document(path)
        definitions = document.section("variables")
        for name, value in variables.items():
            if name not in definitions:
                cause = unknown("variable", name, map(str, definitions))
                raise FlowgraphError(cause, parameter="variables")
            definitions[name] = value
        built = Builder(document)
    finally:
        _INCLUDING.reset(token)
        _PARTS.reset(outer)
    parts[key] = built.blocks, tuple(built.chains)
    return built.blocks, tuple(built.chains)
