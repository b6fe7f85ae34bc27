"""The results of a sweep as a table, read from its store."""

import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.file_io import make_folder, write_table
from fiberflow.flowgraph.core.findings import Findings, from_dict
from fiberflow.flowgraph.display.markup import html_image
from fiberflow.flowgraph.display.notebook import DOTS_PER_INCH
from fiberflow.flowgraph.display.summary import shown_curves, summary_html, summary_lines
from fiberflow.flowgraph.display.table import SweepTable
from fiberflow.flowgraph.running.results import plain
from fiberflow.flowgraph.scheduler.shard import Outcome
from fiberflow.flowgraph.sweeps import records
from fiberflow.flowgraph.sweeps.store import Record, Store
from fiberflow.flowgraph.sweeps.warnings import gather

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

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
    """The results of a parameter sweep: a table with a row for each point.

    `results["ber.rate"]` gives a column as an array, with NaN for a missing number. Iterating gives
    a dictionary for each point. `columns` lists the swept names, each result as `BLOCK.FIELD`,
    `warnings` if there are any, `stopped_by` and `failure`. A confidence interval takes two
    columns, such as `ber.interval_low` and `ber.interval_high`.

    It also has the `title`, the `seed`, the `units` of the swept names, the `findings` of a search,
    and the `warnings`. `Flowgraph.sweep` and `load_sweep` return it.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), b.AWGN(es_n0=0, name="channel"))
        >>> graph.connect("channel", b.SNRMeter(name="snr"))
        >>> wires = graph.connect_references()
        >>> table = graph.sweep({"channel.es_n0": "5:15:5"}, bits=1e5, progress=False)
        >>> table["snr.snr_db"].round().tolist()
        [5.0, 10.0, 15.0]
    """

    def __init__(self, store: Store) -> None:
        super().__init__(store.about(), store.starts())
        warned: dict[str, Findings] = {}
        mixed = [from_dict(self.about["mixed"])] if self.about.get("mixed") else []
        for index, record in enumerate(store.records()):
            warned[record.settings] = (*records.warnings_in(record.sums), *mixed)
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
        count, groups = len(self.status["failure"]), self.groups
        steps: dict[tuple[str, ...], Any] = {
            (name,): zip(values) for name, values in self.about.get("order", {}).items()
        }
        steps |= {tuple(one["names"]): one["values"] for one in self.about.get("paired", ())}
        listed = {names: {tuple(v): i for i, v in enumerate(steps[names])} for names in steps}

        def rank(names: list[str], row: int) -> float:
            values = tuple(self._columns[name][row] for name in names)
            return float(listed.get(tuple(names), {}).get(values, values[0]))

        order = sorted(range(count), key=lambda i: [rank(g, i) for g in groups[1:] + groups[:1]])
        for name, column in self.status.items():
            self._columns[name + "_" * (name in self._columns)] = column
        for column in self._columns.values():
            column += [None] * (count - len(column))
            column[:] = [column[index] for index in order]
        return order

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON: the `points`, a search's `findings`, the `seed` and `warnings`."""
        return {
            "points": list(self),
            "findings": [vars(f) for f in self.findings],
            "seed": self.seed,
            "warnings": [warning.to_dict() for warning in self.warnings],
        }

    def to_dataframe(self) -> "DataFrame":
        """A pandas table with a row for each point. Its `attrs` hold the `units`."""
        try:
            from pandas import DataFrame
        except ImportError:
            raise FlowgraphError("to_dataframe needs pandas; run: pip install pandas") from None
        frame = DataFrame({name: self[name] for name in self.columns})
        frame.attrs.update(title=self.title, seed=self.seed, units=dict(self.units))
        return frame

    def figure(
        self, *results: str, ax: "Axes | Iterable[Axes] | None" = None, label: str | None = None
    ) -> "Figure":
        """Draw the curves of these results, such as `ber.rate`, or of the usual ones.

        They go into a new pyplot figure, or each kind of result onto an `ax`, for as many as are
        given. `label` names the sweep in the legend.
        """
        from fiberflow.flowgraph.display.curves import show_curves

        return show_curves(self, results, ax, label)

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
        return summary_html(self) + html_image("png", self._picture, "The curves")

    def _repr_png_(self) -> bytes | None:
        return self._picture

    @cached_property
    def _picture(self) -> bytes | None:
        from fiberflow.flowgraph.display.curves import draw_curves
        from fiberflow.flowgraph.display.figure import render

        if not (len(self) and shown_curves(self)):
            return None
        return render(draw_curves(self, DOTS_PER_INCH), "png")


def load_sweep(folder: str | PathLike[str]) -> SweepResults:
    """Read the results that a sweep has stored in a folder.

    Args:
        folder: Folder that was given to the sweep as `out`, or `--out`.

    Returns:
        The `SweepResults`, with every point in the store.

    Example:
        >>> from fiberflow.flowgraph import load_sweep
        >>> graph = ff.load("textbook/uncoded")
        >>> table = graph.sweep({"eb_n0": [2, 4]}, bits=1e4, out="curve", progress=False)
        >>> load_sweep("curve")["eb_n0"].astype(float).tolist()
        [2.0, 4.0]
    """
    with Store(Path(folder), create=False) as store:
        return SweepResults(store)
