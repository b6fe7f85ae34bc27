"""The results of a sweep as a table, read from its store."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fiberflow.flowgraph.core.file_io import make_folder, write_table
from fiberflow.flowgraph.core.findings import Findings
from fiberflow.flowgraph.display.summary import summary_html, summary_lines
from fiberflow.flowgraph.display.table import SweepTable
from fiberflow.flowgraph.running.results import plain
from fiberflow.flowgraph.scheduler.shard import Outcome
from fiberflow.flowgraph.sweeps import records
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


class SweepResults(SweepTable):
    """Every point in a sweep's store. `results["ber.rate"]` gives a column as an array."""

    def __init__(self, store: Store) -> None:
        super().__init__(store.about(), store.starts())
        warned: dict[str, Findings] = {}
        for index, record in enumerate(store.records()):
            warned[record.settings] = records.warnings_in(record.sums)
            for name, value in (row_of(record) | json.loads(record.settings)).items():
                column = self._columns.setdefault(name, [])
                column += [*[None] * (index - len(column)), value]
            self.status["stopped_by"].append(record.stopped_by or UNFINISHED)
            self.status["failure"].append(record.failure)
        if any(warned.values()):
            names = [" ".join(dict.fromkeys(w.name for w in found)) for found in warned.values()]
            self.status = {"warnings": [name or None for name in names], **self.status}
        points = list(warned.items())
        self.warnings = gather([points[index] for index in self._sort()], self.units)
        """Each once, with the `points` that it concerns."""

    def _sort(self) -> list[int]:
        """Curve by curve, with the first axis innermost, and each axis in the order given."""
        count = len(self.status["failure"])
        axes = [*list(self.units)[1:], *list(self.units)[:1]]
        listed = {
            name: {value: index for index, value in enumerate(values)}
            for name, values in self.about.get("order", {}).items()
        }

        def rank(name: str, value: Any) -> float:
            return float(listed.get(name, {}).get(value, value))

        order = sorted(
            range(count), key=lambda i: [rank(name, self._columns[name][i]) for name in axes]
        )
        for name, column in self.status.items():
            self._columns[name + "_" * (name in self._columns)] = column
        for column in self._columns.values():
            column += [None] * (count - len(column))
            column[:] = [column[index] for index in order]
        return order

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
        self.save_table(Path(folder))
        write_report(self, Path(folder))

    def save_table(self, folder: Path) -> None:
        """Write results.csv alone."""
        write_table(folder / "results.csv", self.rows())

    def __repr__(self) -> str:
        return "\n".join(summary_lines(self, most_rows=50))

    def _repr_html_(self) -> str:
        return summary_html(self)


def load_sweep(folder: str | PathLike[str]) -> SweepResults:
    """Read the results that a sweep has stored in a folder."""
    with Store(Path(folder), create=False) as store:
        return SweepResults(store)
