"""The account that a reader gives: all that a file holds, the role of each item, and its doubts."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fiberflow.blocks.formats.containers.stored import Contents, Stored
from fiberflow.flowgraph import FlowgraphWarning
from fiberflow.flowgraph.core.component import Component, note_file

LEFT_OUT = "left out"


@dataclass
class Entry:
    file: str
    name: str
    shape: tuple[int, ...]
    type: str
    role: str
    unit: str = ""
    value: Any = None


@dataclass
class Inspection:
    """It is filled in as the reader goes, and so has something to show when that refuses."""

    formats: dict[Path, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    result: str = ""
    """What was made of the file, in a few words."""
    facts: dict[str, Any] = field(default_factory=dict)
    _entries: dict[tuple[Path, str], Entry] = field(default_factory=dict)

    @property
    def entries(self) -> list[Entry]:
        return list(self._entries.values())

    def take_in(self, contents: Contents) -> None:
        self.formats[contents.path] = contents.format
        for item in contents.items:
            if item.columns:
                for name, unit in item.columns:
                    self.add(item.path, name, "column", unit=unit)
                continue
            value, kind = item.value, "sparse " * item.sparse + item.dtype.name
            if not item.numeric:
                kind, value = ("text", value) if item.dtype.kind == "U" else (value, None)
            role = "setting" if value is not None else LEFT_OUT if item.numeric else "passed over"
            shown = str(value) if isinstance(value, complex) else value
            shape = item.shape if value is None else ()
            self._entries[item.path, item.name] = Entry(
                item.path.name, item.name, shape, kind, role, "", shown
            )
        for doubt in contents.doubts:
            self.doubt(contents.path, doubt)

    def add(
        self, path: Path, name: str, kind: str, *, unit: str = "", shape: tuple[int, ...] = ()
    ) -> None:
        self._entries[path, name] = Entry(path.name, name, shape, kind, LEFT_OUT, unit)

    def assign(
        self, item: Stored | Path, role: str, *, name: str | None = None, unit: str = ""
    ) -> None:
        """An array of several channels gathers a role for each."""
        path, own = (item, "") if isinstance(item, Path) else (item.path, item.name)
        if entry := self._entries.get((path, own if name is None else name)):
            fresh = entry.role in (LEFT_OUT, "setting", role)
            entry.role, entry.unit = role if fresh else f"{entry.role}, {role}", unit or entry.unit

    def doubt(self, path: Path, text: str) -> None:
        if (doubt := f"{path.name}: {text}") not in self.doubts:
            self.doubts.append(doubt)

    def line(self) -> str:
        names = ", ".join(path.name for path in self.formats)
        return f"{names} ({', '.join(dict.fromkeys(self.formats.values()))}): {self.result}"

    def tell(self, reader: Component) -> None:
        """So that a run shows the line, and warns of the doubts."""
        doubts = [FlowgraphWarning(doubt, name="file-layout") for doubt in self.doubts]
        note_file(reader, self.line(), doubts)
