"""One state of a graph: its document, and the objects that this describes."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fiberflow.flowgraph.core.block import Sink
from fiberflow.flowgraph.core.errors import FlowgraphError, Place, located
from fiberflow.flowgraph.core.lifecycle import walk
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.core.stream import Array
from fiberflow.flowgraph.core.wiring import Wire, read_wires
from fiberflow.flowgraph.display.diagram import draw_diagram
from fiberflow.flowgraph.files.builder import Builder, ComponentCache
from fiberflow.flowgraph.files.document import Document
from fiberflow.flowgraph.files.editing import assign
from fiberflow.flowgraph.files.saving import open_section, text_for
from fiberflow.flowgraph.files.sections import StopRules
from fiberflow.flowgraph.scheduler.network import Network
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.scheduler.recording import record
from fiberflow.flowgraph.scheduler.references import missing_references


@dataclass(frozen=True, eq=False)
class Definition:
    """It never changes. A Flowgraph holds the present one, and an edit makes the next."""

    document: Document
    built: Builder

    @classmethod
    def of(cls, document: Document, cache: ComponentCache | None = None) -> "Definition":
        """Raises unless every block can be built and every wire read."""
        definition = cls(document, Builder(document, cache))
        definition.wires()
        return definition.with_references()[0] if document.section("references") else definition

    def edited(self, change: Callable[[Document], None]) -> "Definition":
        change(document := self.document.copy())
        return self.of(document, self.built.cache)

    def with_values(self, values: Mapping[str, Any]) -> "Definition":
        """For variables, or for parameters named as `block.parameter`."""

        def assign_all(document: Document) -> None:
            for name, value in values.items():
                assign(document, name, value)

        changed = self.edited(assign_all)
        changed._check_use([name.partition(".")[0] for name in values])
        return changed

    def with_references(self) -> tuple["Definition", list[str]]:
        """With a wire to each required `reference` that is open, and the new connections."""
        blocks = self.built.blocks
        with self._located():
            wires = missing_references(blocks, self.wires())
        first = {name: next(iter(block.outputs()), None) for name, block in blocks.items()}
        chains = [
            f"{source.block if source.port == first[source.block] else source} -> {wire.target}"
            for wire in wires
            for source in [wire.source]
        ]

        def add(document: Document) -> None:
            document.root.pop("references", None)
            if chains:
                open_section(document, "connections").extend(chains)

        return self.edited(add), chains

    def _check_use(self, names: Sequence[str]) -> None:
        for name in names:
            if name not in self.built.used_variables and name not in self.built.blocks:
                cause = f"nothing uses the variable '{name}', so setting it would have no effect"
                place = self.document.place(self.document.section("variables"), name)
                raise FlowgraphError(cause, place=place)

    @property
    def title(self) -> str:
        file, title = self.document.file, self.document.section("title")
        return str(title or (file.stem if file else "flowgraph"))

    @property
    def variables(self) -> dict[str, Any]:
        return {name: self.built.variables[name] for name in self.document.section("variables")}

    def has_scopes(self) -> bool:
        return any(
            isinstance(one, Sink) and one.is_scope for one in walk(self.built.blocks.values())
        )

    def files_read(self) -> list[Path]:
        return [path for block in self.built.blocks.values() for path in block.files(FileUse.READ)]

    def input_files(self) -> list[Path]:
        """Those that no output may replace: the graph's own too."""
        return [*self.files_read(), *([self.document.file] if self.document.file else [])]

    def wires(self) -> list[Wire]:
        return read_wires(self.built.chains, self.built.blocks)

    def plan(self) -> Plan:
        with self._located():
            return Plan(Network(self.built.blocks, self.wires()), self.document.file)

    def record(self, names: Sequence[str], length: int | None, seed: int) -> dict[str, Array]:
        with self._located():
            return record(self.built.blocks, self.wires(), names, length, seed)

    def _located(self) -> AbstractContextManager[None]:
        return located(Place(self.document.file) if self.document.file else None)

    def stop_rules(self, given: Mapping[str, Any]) -> StopRules:
        """Any rule that is given replaces all of the graph's own."""
        own = self.built.stop
        given = {name: value for name, value in given.items() if value is not None}
        if not given:
            return own
        kept = own.given() if set(given) == {"counter"} else {"counter": own.counter}
        try:
            return StopRules(**(kept | given))
        except FlowgraphError as error:
            error.block = None
            raise

    def text(self, folder: Path, *, strict: bool = True) -> str:
        """As a graph file in that folder."""
        return text_for(self.document, folder, self.built.cache, strict)

    def diagram(self) -> str:
        """As SVG."""
        return draw_diagram(self.built.blocks, self.wires())
