"""The pictures that scopes offer, described apart from whatever draws them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.stream import Array

Row = tuple[Any, ...]

_MOST_ARROWS = 12
ARROW = (((-0.3, 0), (0.3, 0)), ((0, 0), (0, -1)), ((-0.25, -0.6), (0, -1), (0.25, -0.6)))
"""The strokes of the mark of a point without errors, which lies at (0, 0)."""


def no_errors_label(unit: str) -> str:
    return f"no errors (drawn at 1/{unit})"


def _none() -> Array:
    return np.zeros(0, complex)


@dataclass(frozen=True, eq=False)
class Density:
    """A histogram in two dimensions, indexed [y, x]. Equal ranges are drawn as a square."""

    title: str
    x_label: str
    y_label: str
    counts: Array
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    marks: Array = field(default_factory=_none)
    """Ideal points, as x + jy, drawn on top."""
    points: Array = field(default_factory=_none)
    """The latest values counted, which a window can show instead."""

    @property
    def square(self) -> bool:
        return self.x_range == self.y_range

    def brightness(self) -> Array:
        """From 0 to 255, compressed so that a single point still shows beside the densest."""
        roots = np.sqrt(self.counts, dtype=np.float32)
        roots *= 224 / max(float(roots.max()), 1)
        return np.where(self.counts > 0, roots + 31, 0).astype(np.uint8)

    def rows(self) -> Iterator[Row]:
        """The centre and the count of each bin."""
        yield self.x_label, self.y_label, "Count"
        y, x = (
            low + (high - low) * (np.arange(bins) + 0.5) / bins
            for (low, high), bins in zip(
                (self.y_range, self.x_range), self.counts.shape, strict=True
            )
        )
        for (row, column), count in np.ndenumerate(self.counts):
            yield x[column], y[row], count

    def point_rows(self) -> Iterator[Row]:
        yield self.x_label, self.y_label
        yield from zip(self.points.real, self.points.imag, strict=True)


@dataclass(frozen=True, eq=False)
class Line:
    """A curve on linear axes. Curves with the same labels share one pair."""

    title: str
    x_label: str
    y_label: str
    x: Array
    y: Array
    steps: bool = False
    """Whether each value holds for the width of its bin, as in a histogram."""
    swept: bool = False
    """Whether each point is a run of its own, and gets a marker."""
    ticks: tuple[str, ...] = ()
    """The names of x = 0, 1 and so on, on an axis that has no numbers."""
    least_span: float = 0
    """Of the vertical axis, so that the ripple of a flat curve does not fill the picture."""

    def outline(self) -> tuple[Array, Array]:
        """The corners of what is drawn."""
        if not self.steps or len(self.x) < 2:
            return self.x, self.y
        half = (self.x[1] - self.x[0]) / 2
        return np.stack([self.x - half, self.x + half], 1).ravel(), self.y.repeat(2)

    def rows(self) -> Iterator[Row]:
        yield self.x_label, self.y_label
        yield from zip(self.x, self.y, strict=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace(Line):
    """A rate on a logarithmic axis, with its interval.

    A point without errors is joined to no other. It is an arrow that points down from the rate
    that one error would give.
    """

    low: Array
    high: Array
    trials: Array
    unit: str
    """Of the trials, such as `bits`."""

    @property
    def drawn(self) -> Array:
        """The rate, or the height of the arrow."""
        return np.where(self.y == 0, 1 / np.maximum(self.trials, 1), self.y)

    @property
    def arrows(self) -> Array:
        """The indices of the points without errors; of a history, a few up to the latest."""
        clean = np.flatnonzero(self.y == 0)
        return clean if self.swept else clean[:: -(len(clean) // _MOST_ARROWS + 1)][::-1]

    @property
    def reach(self) -> Array:
        """The rates that the axis must show, with room for the arrows."""
        return np.concatenate([self.drawn, self.drawn[self.y == 0] / 2])

    @property
    def arrow_label(self) -> str:
        return no_errors_label(self.unit)

    def rows(self) -> Iterator[Row]:
        yield self.x_label, self.y_label, "Interval low", "Interval high"
        yield from zip(self.x, self.y, self.low, self.high, strict=True)


Panel = Density | Line
Group = list[Density] | list[Line]
"""What one pair of axes shows."""


def decades(rates: Array) -> tuple[int, int]:
    """The powers of ten between which the rates above zero lie."""
    logarithms = np.log10(rates[rates > 0])
    return math.floor(logarithms.min() - 0.1), min(math.ceil(logarithms.max() + 0.1), 0)


def height_of(lines: Sequence[Line]) -> tuple[float, float] | None:
    """The values that the vertical axis has to reach, if there are any."""
    y = np.concatenate([line.y for line in lines]).astype(float)
    if not len(y := y[np.isfinite(y)]):
        return None
    missing = max(lines[0].least_span - np.ptp(y), 0)
    return y.min() - 0.8 * missing, y.max() + 0.2 * missing


def group_panels(panels: Iterable[Panel]) -> list[Group]:
    """The densities, then the curves that belong together."""
    densities: list[Group] = []
    curves: dict[tuple[object, ...], list[Line]] = {}
    for panel in panels:
        if isinstance(panel, Density):
            densities.append([panel])
        else:
            key = type(panel), panel.x_label, panel.y_label
            curves.setdefault(key, []).append(panel)
    return [*densities, *curves.values()]


def table_of(panels: Sequence[Panel], *, points: bool = False) -> Iterator[Row]:
    """One row of headings, and the rows of panels of one sort."""
    for index, panel in enumerate(panels):
        headings, *rows = (
            panel.point_rows() if points and isinstance(panel, Density) else panel.rows()
        )
        if index == 0:
            yield "Scope", *headings
        yield from ((panel.title, *row) for row in rows)
