"""The edits that a user can make, on the level of a draft that is in view."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ruamel.yaml.comments import CommentedMap

from fiberflow.flowgraph import Block, FlowgraphError, Input, Output, Stream
from fiberflow.flowgraph.core.block import can_disable, declared_ports
from fiberflow.flowgraph.core.component import Component, ordered_parameters
from fiberflow.flowgraph.core.naming import numbered, stem_of
from fiberflow.flowgraph.core.wiring import INLET, End, check_name
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.files.builder import Builder
from fiberflow.flowgraph.files.document import SECTIONS, Document, parse_document
from fiberflow.flowgraph.files.editing import set_parameter
from fiberflow.flowgraph.files.expressions import check_variable_name
from fiberflow.flowgraph.files.saving import open_section
from fiberflow.flowgraph.hierarchy.subgraph import Composite
from fiberflow.gui.model.editing import (
    clipboard,
    connections,
    insertion,
    layout,
    renaming,
    starting,
    wrapping,
)
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.model.editing.layout import Point
from fiberflow.gui.model.editing.outline import (
    Level,
    Link,
    Part,
    Route,
    can_enter,
    known_kind,
    read_level,
)
from fiberflow.gui.model.editing.tree import Address, editable, make_room, mapping_at, remove_key


class Editor:
    """An edit that is refused raises, and changes nothing."""

    def __init__(self, draft: Draft) -> None:
        self.load(draft)

    def load(self, draft: Draft) -> None:
        self.draft = draft
        self.route: Route = ()
        self.built: Mapping[str, Block] = {}
        self._new_ports: list[tuple[Route, End]] = []
        self._read_from: object = None

    def _refresh(self) -> None:
        document = self.draft.document
        while not can_enter(document, self.route):
            self.route = self.route[:-1]
        if (key := (self.draft.state, self.route, id(self.built))) != self._read_from:
            self._read_from, self._level = key, read_level(document, self.route, self.built)
            for route, (name, port) in self._new_ports:
                if route == self.route and (part := self._level.parts.get(name)):
                    side, new = ("outputs", Output) if name == INLET else ("inputs", Input)
                    ports: Any = {side: {**getattr(part, side), port: new(Stream)}}
                    self._level.parts[name] = replace(part, **ports)
            self._positions = layout.positions_of(document, self._level)

    @property
    def level(self) -> Level:
        self._refresh()
        return self._level

    @property
    def positions(self) -> dict[str, Point]:
        self._refresh()
        return self._positions

    def _rebuild(self, label: str, edit: Callable[[Document, Level], object]) -> None:
        """The blocks stay where they are, which an automatic layout would not see to."""
        level, positions = self.level, self.positions

        def pinned(document: Document) -> None:
            layout.store_positions(document, level, positions)
            edit(document, level)

        self.draft.change(label, pinned)

    def variables_of(self, base: type) -> list[str]:
        """The variables that hold a code, say, or a constellation."""
        return starting.variables_of(self.draft.document, base)

    def add_block(
        self, kind: type[Block], at: Point | None = None, after: str = "", on: Link | None = None
    ) -> str:
        """With values that let it run. It is wired `after` a block or `on` a wire, where it fits.

        Without `at`, blocks that lie as `arrange` left them are arranged anew.
        """
        name = numbered(stem_of(kind), connections.reserved_names(self.level))
        positions = self.positions
        arranged = at is None and positions == layout.arrange(self.level)
        through = issubclass(kind, Composite) or all(
            declared_ports(kind, d) for d in (Input, Output)
        )

        def add(document: Document, level: Level) -> None:
            tap = insertion.tap_for(level, after, on)
            if level.implicit and (tap or not through):
                connections.open_chains(document, level)
            if level.route and isinstance(
                holder := mapping_at(document, level.address), CommentedMap
            ):
                holder.fa.set_block_style()
            entry = starting.entry_in(document, kind)
            make_room(blocks := mapping_at(document, (*level.address, "blocks")))
            blocks[name] = entry
            inserted = bool(tap and insertion.wire_in(document, level.route, self.built, name, tap))
            if arranged:
                places = layout.arrange(read_level(document, level.route, self.built))
            else:
                places = insertion.place(positions, name, at, tap, inserted=inserted)
            layout.store_positions(document, level, places)

        self._rebuild(f"add {name}", add)
        return name

    def insert(self, name: str, on: Link, at: Point) -> None:
        """Move a block that has no wires onto a wire."""
        others = {other: point for other, point in self.positions.items() if other != name}

        def insert(document: Document, level: Level) -> None:
            tap = insertion.Tap(on.source, (on,))
            inserted = insertion.wire_in(document, level.route, self.built, name, tap)
            places = insertion.place(others, name, at, tap, inserted=inserted)
            layout.store_positions(document, level, places)

        self._rebuild(f"insert {name}", insert)

    def wrap(self, names: Collection[str], kind: type[Composite]) -> str:
        """Put blocks into a new Repeat or Subgraph, which takes over their wires."""
        name = numbered(stem_of(kind), connections.reserved_names(self.level))
        positions = self.positions
        arranged = positions == layout.arrange(self.level)

        def wrap(document: Document, level: Level) -> None:
            inside = wrapping.wrap(document, level, names, kind, name)
            places = {name: positions[inside[0]]}
            if arranged:
                places = layout.arrange(read_level(document, level.route, self.built))
            layout.store_positions(document, level, places)

        self._rebuild(f"wrap in {name}", wrap)
        return name

    def add_value(self, kind: type[Component], block: str = "") -> str:
        """A code or a constellation becomes a variable, which `block` then uses."""
        name = numbered(stem_of(kind), self.draft.document.section("variables"))
        key = slot_for(self.level.parts[block], kind) if block else None
        if block and not key:
            raise FlowgraphError(f"{block} has no parameter that takes a {kind.__name__}")
        address = (*self.level.address, "blocks", block)

        def add(document: Document) -> None:
            entry = starting.entry_in(document, kind)
            make_room(variables := open_section(document, "variables"))
            variables[name] = entry
            if key:
                former = (holder := mapping_at(document, address)).get(key)
                several = isinstance(former, list)
                set_parameter(holder, key, [*former, f"${name}"] if several else f"${name}")
                starting.drop_if_spare(document, former)

        self.draft.change(f"assign ${name}" if block else f"add ${name}", add)
        return name

    def add_port(self, side: str, port: str) -> None:
        """On a subgraph's boundary. It enters the document with its first wire."""
        check_name(port)
        self._new_ports.append((self.route, End(side, port)))
        self._read_from = None

    def connect(self, link: Link) -> None:
        self._rebuild(
            "connect", lambda document, level: connections.add_link(document, level, link)
        )

    def connect_references(self) -> list[str]:
        """On the top level. Gives the new connections."""
        if self.route:
            raise FlowgraphError("references are found on the top level; leave the subgraph first")
        document = self.draft.document
        _, chains = Definition(document, Builder(document, self.draft.cache)).with_references()

        def add(document: Document, level: Level) -> None:
            remove_key(document.root, "references")
            make_room(wires := open_section(document, "connections"))
            wires.extend(chains)

        if chains:
            self._rebuild("connect the references", add)
        return chains

    def remove(self, names: Collection[str], links: Collection[Link] = ()) -> None:
        names = [name for name in names if name in self.level.shapes]

        def remove(document: Document, level: Level) -> None:
            if level.chains and (links or not level.implicit):
                connections.remove_links(document, level, links, names)
            for name in names:
                remove_key(mapping_at(document, (*level.address, "blocks")), name)
                renaming.forget_block(document, level.path(name))

        if names or links:
            self._rebuild(f"delete {names[0]}" if len(names) == 1 else "delete", remove)

    def move(
        self, points: Mapping[str, Point], label: str = "move", gesture: object = None
    ) -> None:
        level, moved = self.level, self.positions | dict(points)
        if moved != self.positions:
            self.draft.change(
                label,
                lambda document: layout.store_positions(document, level, moved),
                gesture=gesture,
                looks_only=True,
            )

    def arrange(self) -> None:
        self.move(layout.arrange(self.level), "arrange")

    def rename(self, old: str, new: str) -> None:
        self._rebuild(f"rename {old}", lambda d, level: renaming.rename_block(d, level, old, new))

    def toggle_bypass(self, names: Collection[str]) -> None:
        parts = [self.level.parts[name] for name in names if name in self.level.shapes]
        wanted = not all(part.bypassed for part in parts)
        for part in parts:
            if wanted and not part.inputs:
                raise FlowgraphError(f"{part.name} has no input to pass on")
        if parts:
            at = (*self.level.address, "blocks")
            self.put_all("bypass", {(*at, part.name, "bypass"): wanted or None for part in parts})

    def toggle_disabled(self, names: Collection[str]) -> None:
        parts = [self.level.parts[name] for name in names if name in self.level.shapes]
        wanted = not all(part.disabled for part in parts)
        for part in parts:
            if part.kind and not can_disable(part.kind):
                raise FlowgraphError(
                    f"{part.name} has a parameter 'disabled' of its own; "
                    "wrap it in a Subgraph, and disable that"
                )
        if parts:
            at = (*self.level.address, "blocks")
            values = {(*at, part.name, "disabled"): wanted or None for part in parts}
            self.put_all("disable" if wanted else "enable", values)

    def copy(self, names: Collection[str]) -> str:
        return clipboard.copy_blocks(self.draft.document, self.level, names, self.draft.cache)

    def paste(self, text: str, origin: Path | None = None) -> list[str]:
        """`origin` is the folder in which the text's paths start."""
        names: list[str] = []

        def paste(document: Document, level: Level) -> None:
            names.extend(clipboard.paste_blocks(document, level, text, origin, self.draft.cache))

        self._rebuild("paste", paste)
        return names

    def put(self, address: Address, value: Any, gesture: object = None) -> None:
        """Set one value, or with `None` leave it out."""
        self.put_all(f"set {address[-1]}", {address: value}, gesture)

    def put_all(self, label: str, values: Mapping[Address, Any], gesture: object = None) -> None:
        def put(document: Document) -> None:
            for address, value in values.items():
                holder, key = mapping_at(document, address[:-1]), address[-1]
                if value is None:
                    remove_key(holder, key)
                elif len(address) > 2 and known_kind(holder):
                    set_parameter(holder, key, value)
                else:
                    if key in SECTIONS and len(address) == 1:
                        open_section(document, key)
                    holder[key] = value

        words = all(address[0] in ("title", "description") for address in values)
        self.draft.change(label, put, gesture=gesture, looks_only=words)

    def add_variable(self, name: str, value: Any, replacing: Address | None = None) -> None:
        """The parameter at `replacing` then refers to it."""
        check_variable_name(name)
        if name in self.draft.document.section("variables"):
            raise FlowgraphError(f"there is already a variable '{name}'")
        use = {replacing: f"${name}"} if replacing else {}
        self.put_all(f"add ${name}", {("variables", name): value, **use})

    def rename_variable(self, old: str, new: str) -> None:
        self.draft.change(f"rename ${old}", lambda d: renaming.rename_variable(d, old, new))

    def remove_variable(self, name: str) -> None:
        self.draft.change(f"delete ${name}", lambda d: renaming.remove_variable(d, name))

    def rewrite(self, text: str) -> None:
        """Take a text of the whole graph, whose paths start in the document's folder."""
        root = editable(parse_document(text, Path(self.draft.name))).root

        def rewrite(document: Document) -> None:
            document.root, document.output_folder = root, None

        self.draft.change("edit as text", rewrite)


def slot_for(part: Part, kind: type[Component]) -> str | None:
    """The parameter of a block that takes such a code or constellation."""
    for parameter in ordered_parameters(part.kind) if part.kind else ():
        if (base := parameter.takes(Component)) and issubclass(kind, base):
            return parameter.name
    return None
