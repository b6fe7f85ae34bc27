"""Gives each sweep of the window a folder, and finds the sweeps of a graph again.

A graph is known by its identity, as in a sweep's store, so it needs no file or name.
"""

import hashlib
import json
import secrets
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from fiberflow.flowgraph.core.file_io import make_folder, write_file
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.sweeps.experiment import Experiment
from fiberflow.flowgraph.sweeps.identity import identify

_FORMAT = 1


@dataclass(frozen=True)
class Entry:
    """What is noted of a sweep, so that its store need not be opened to find it."""

    folder: str
    seed: int
    names: list[str]
    reference: dict[str, Any]
    """The `values` of the swept names at one point, and the graph's `identity` there."""
    file: str | None = None
    """The graph's, if it has one."""
    time: float = 0.0


def is_sweep_of(graph: Definition, reference: Mapping[str, Any]) -> bool:
    """The present values of the swept names do not matter, nor do the stop rules."""
    identity = reference["identity"]
    if any(name not in identity for name in graph.built.blocks):
        return False
    try:
        point = graph.with_values(reference["values"])
        return bool(identify(point.built.blocks, point.wires()) == identity)
    except Exception:  # whatever a block raises, that point is not one of this graph
        return False


class SweepArchive:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _entries(self) -> list[Entry]:
        """The latest first."""
        entries = []
        for file in (self.folder / "index").glob("*.json"):
            with suppress(OSError, ValueError, TypeError, AttributeError):
                record = json.loads(file.read_bytes())
                if record.pop("format", None) == _FORMAT:
                    entries.append(Entry(**record))
        present = (entry for entry in entries if Path(entry.folder).is_dir())
        return sorted(present, key=lambda entry: -entry.time)

    def note(self, folder: Path, about: Mapping[str, Any], file: Path | None) -> None:
        """`about` is the store's."""
        entry = Entry(
            str(folder.absolute()),
            about["seed"],
            list(about["units"]),
            about["reference"],
            str(file.resolve()) if file else None,
            time.time(),
        )
        name = hashlib.sha256(repr((entry.folder, entry.file)).encode()).hexdigest()[:16]
        make_folder(self.folder / "index")
        record = json.dumps({"format": _FORMAT, **asdict(entry)})
        write_file(self.folder / "index" / f"{name}.json", record.encode())

    def folders_for(self, experiment: Experiment, name: str) -> Iterator[Path]:
        """The latest of this archive's own that the experiment may extend, and then a new one."""
        names = [axis.name for axis in experiment.axes]
        for entry in self._entries():
            own = Path(entry.folder).parent == self.folder
            same = own and (entry.seed, entry.names) == (experiment.seed, names)
            if same and is_sweep_of(experiment.graph, entry.reference):
                yield Path(entry.folder)
                break
        yield self.folder / f"{name[:60]}-{time.strftime('%Y%m%d-%H%M')}-{secrets.token_hex(2)}"

    def sweeps_of(self, graph: Definition | None, file: Path | None) -> Iterator[Path]:
        """Those of the graph as it is, and then those of earlier states of its file."""
        entries = self._entries()
        yield from (Path(e.folder) for e in entries if graph and is_sweep_of(graph, e.reference))
        yield from (Path(e.folder) for e in entries if file and e.file == str(file.resolve()))
