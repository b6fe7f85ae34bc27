"""A sweep's results as plain columns, with what a person needs to read them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.errors import FlowgraphWarning, unknown
from fiberflow.flowgraph.core.stream import Array
from fiberflow.flowgraph.core.tally import Curve


class SweepTable:
    """A row for each point. `table["ber.rate"]` gives a column as an array."""

    warnings: Sequence[FlowgraphWarning]

    def __init__(self, about: dict[str, Any], starts: list[dict[str, Any]]) -> None:
        """From the tables of those names in a store. It has no rows yet."""
        self.about, self.starts = about, starts
        self.curves = {name: Curve(*curve) for name, curve in about.get("curves", {}).items()}
        self.units: dict[str, str] = about.get("units", {})
        """The unit of each swept name."""
        self.title: str = about.get("title", "")
        self.seed: int = about.get("seed", 0)
        self.findings = [Finding.from_json(finding) for finding in about.get("findings", [])]
        self.status: dict[str, list[Any]] = {"stopped_by": [], "failure": []}
        """The last columns, under names that no swept one can take from them."""
        self._columns: dict[str, list[Any]] = {name: [] for name in self.units}

    @property
    def groups(self) -> list[list[str]]:
        """The swept names that move together. The first group runs along each curve."""
        paired = [pairs["names"] for pairs in self.about.get("paired", ())]
        groups = [next((one for one in paired if name in one), [name]) for name in self.units]
        return [group for group, name in zip(groups, self.units, strict=True) if name == group[0]]

    @property
    def columns(self) -> list[str]:
        """The swept names, each `BLOCK.FIELD`, `warnings` if any, `stopped_by` and `failure`."""
        return list(self._columns)

    def rows(self) -> list[tuple[Any, ...]]:
        """The headings, and then each point."""
        return [tuple(self._columns), *zip(*self._columns.values(), strict=True)]

    def __len__(self) -> int:
        return len(self.status["failure"])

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


@dataclass(frozen=True)
class Finding:
    """What a search found along the first axis."""

    result: str
    goal: str
    at: dict[str, Any]
    """The values of the other axes."""
    value: float | None
    between: tuple[float, float] | None = None
    """The neighbouring points on either side."""
    interval: tuple[float, float] | None = None
    """Where the ends of the result's 95 % confidence interval cross the target."""
    note: str = ""

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Finding":
        pairs = {name: tuple(fields[name]) for name in ("between", "interval") if fields[name]}
        return cls(**{**fields, **pairs})


def show(value: Any) -> str:
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def describe_settings(settings: Mapping[str, Any], units: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {show(v)} {units[name]}".rstrip() for name, v in settings.items())
