"""The results of a sweep as a table, read from its store."""

import json
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fiberflow.flowgraph.core.errors import unknown
from fiberflow.flowgraph.core.file_io import make_folder, write_table
from fiberflow.flowgraph.core.findings import Findings
from fiberflow.flowgraph.core.stream import Array
from fiberflow.flowgraph.core.tally import Curve
from fiberflow.flowgraph.running.results import plain
from fiberflow.flowgraph.scheduler.shard import Outcome
from fiberflow.flowgraph.sweeps import records
from fiberflow.flowgraph.sweeps.searches import Finding
from fiberflow.flowgraph.sweeps.store import Record, Store
from fiberflow.flowgraph.sweeps.warnings import gather

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNFINISHED = "unfinished"


def results_of(outcome: Outcome) -> dict[str, Any]:
    return {path: plain(tally.to_dict()) for path, tally in outcome.tallies.items()}


def flatten(results: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """`BLOCK.FIELD` for each result. A pair is an interval, and becomes `_low` and `_high`."""
    row = {}
    for path, fields in results.items():
        for name, value in fields.items():
            if isinstance(value, list) and len(value) == 2:
                row[f"{path}.{name}_low"], row[f"{path}.{name}_high"] = value
            else:
                row[f"{path}.{name}"] = (
                    json.dumps(value) if isinstance(value, list | dict) else value
                )
    return row


def row_of(record: Record) -> dict[str, Any]:
    """A point's results, which one that was cut short has only as sums."""
    if record.results is None and record.sums is not None:
        return flatten(results_of(records.decode(record.sums)))
    return flatten(json.loads(record.results or "{}"))


class SweepResults:
    """Every point in a sweep's store. `results["ber.rate"]` gives a column as an array."""

    def __init__(self, store: Store) -> None:
        self._about = about = store.about()
        self._starts = store.starts()
        self._curves = {name: Curve(*curve) for name, curve in about.get("curves", {}).items()}
        self._units: dict[str, str] = about.get("units", {})
        self.title: str = about.get("title", "")
        self.seed: int = about.get("seed", 0)
        self.findings = [Finding.from_json(finding) for finding in about.get("findings", [])]
        self._columns: dict[str, list[Any]] = {name: [] for name in self._units}
        self._status: dict[str, list[Any]] = {"stopped_by": [], "failure": []}
        warned: dict[str, Findings] = {}
        for index, record in enumerate(store.records()):
            warned[record.settings] = records.warnings_in(record.sums)
            for name, value in (row_of(record) | json.loads(record.settings)).items():
                column = self._columns.setdefault(name, [])
                column += [*[None] * (index - len(column)), value]
            self._status["stopped_by"].append(record.stopped_by or UNFINISHED)
            self._status["failure"].append(record.failure)
        if any(warned.values()):
            names = [" ".join(dict.fromkeys(w.name for w in found)) for found in warned.values()]
            self._status = {"warnings": [name or None for name in names], **self._status}
        points = list(warned.items())
        self.warnings = gather([points[index] for index in self._sort()], self._units)
        """Each once, with the `points` that it concerns."""

    def _sort(self) -> list[int]:
        """Curve by curve, with the first axis innermost, and each axis in the order given."""
        count = len(self._status["failure"])
        axes = [*list(self._units)[1:], *list(self._units)[:1]]
        listed = {
            name: {value: index for index, value in enumerate(values)}
            for name, values in self._about.get("order", {}).items()
        }

        def rank(name: str, value: Any) -> float:
            return float(listed.get(name, {}).get(value, value))

        order = sorted(
            range(count), key=lambda i: [rank(name, self._columns[name][i]) for name in axes]
        )
        for name, column in self._status.items():
            self._columns[name + "_" * (name in self._columns)] = column
        for column in self._columns.values():
            column += [None] * (count - len(column))
            column[:] = [column[index] for index in order]
        return order

    @property
    def columns(self) -> list[str]:
        """The swept names, each `BLOCK.FIELD`, `warnings` if any, `stopped_by` and `failure`."""
        return list(self._columns)

    def __len__(self) -> int:
        return len(self._status["failure"])

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """A dictionary for each point, with `None` for what it lacks."""
        for values in zip(*self._columns.values(), strict=True):
            yield dict(zip(self._columns, values, strict=True))

    def __getitem__(self, column: str) -> Array:
        """A missing number is NaN."""
        if column not in self._columns:
            raise KeyError(unknown("column", column, self._columns))
        values = self._columns[column]
        if column in list(self._columns)[-2:] or any(isinstance(value, str) for value in values):
            return np.array(values, object)
        return np.array([np.nan if value is None else value for value in values])

    def to_dict(self) -> dict[str, Any]:
        return {
            "points": list(self),
            "findings": [vars(f) for f in self.findings],
            "seed": self.seed,
            "warnings": [warning.to_dict() for warning in self.warnings],
        }

    def figure(self) -> "Figure":
        """The curves as a matplotlib figure, to adjust or to save."""
        from fiberflow.flowgraph.display.curves import draw_curves

        return draw_curves(self)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write results.csv, curves.png, curves.pdf and report.html."""
        from fiberflow.flowgraph.display.report import write_report

        make_folder(Path(folder))
        self._save_table(Path(folder))
        write_report(self, Path(folder))

    def _save_table(self, folder: Path) -> None:
        write_table(folder / "results.csv", self._rows())

    def _rows(self) -> list[tuple[Any, ...]]:
        return [tuple(self._columns), *zip(*self._columns.values(), strict=True)]

    def __repr__(self) -> str:
        from fiberflow.flowgraph.display.summary import summary_lines

        return "\n".join(summary_lines(self, most_rows=50))

    def _repr_html_(self) -> str:
        from fiberflow.flowgraph.display.summary import summary_html

        return summary_html(self)


def load_sweep(folder: str | PathLike[str]) -> SweepResults:
    """Read the results that a sweep has stored in a folder."""
    with Store(Path(folder), create=False) as store:
        return SweepResults(store)
