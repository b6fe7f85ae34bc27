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
    """A scope's two-dimensional histogram, such as a constellation diagram or an eye diagram.

    Equal ranges are drawn as a square.

    Args:
        title: Title of the plot, in which `{name}` stands for the scope's name.
        x_label: Label of the horizontal axis.
        y_label: Label of the vertical axis.
        counts: Count in each bin, indexed `[y, x]`.
        x_range: Lower and upper edge of the horizontal axis.
        y_range: Lower and upper edge of the vertical axis.
        marks: Ideal points, as x + jy, that are drawn on top.
        points: Latest values counted, which the window can show instead.

    Example:
        >>> from fiberflow.flowgraph import Density
        >>> y = np.array([0.7 + 0.7j, 0.6 + 0.8j, 0.7 - 0.7j])
        >>> counts, *edges = np.histogram2d(y.imag, y.real, bins=2, range=[(-1, 1), (-1, 1)])
        >>> panel = Density("{name}", "In-phase", "Quadrature", counts, (-1, 1), (-1, 1))
        >>> panel.square, panel.counts.tolist()
        (True, [[0.0, 1.0], [0.0, 2.0]])
    """

    title: str
    x_label: str
    y_label: str
    counts: Array
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    marks: Array = field(default_factory=_none)
    points: Array = field(default_factory=_none)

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
    """A scope's curve on linear axes. Curves with the same axis labels share one plot.

    Args:
        title: Title of the curve, in which `{name}` stands for the scope's name.
        x_label: Label of the horizontal axis.
        y_label: Label of the vertical axis.
        x: Horizontal coordinate of each point.
        y: Vertical coordinate of each point.
        steps: Whether each value holds for the width of its bin, as in a histogram.
        swept: Whether each point is a run of its own, and gets a marker.
        ticks: Names of x = 0, 1 and so on, for an axis that has no numbers.
        least_span: Minimum span of the vertical axis, so that the ripple of a flat curve does not
            fill the picture.

    Example:
        >>> from fiberflow.flowgraph import Line
        >>> bars = Line("{name}", "Ring", "Count", np.array([1, 2]), np.array([4, 12]), steps=True)
        >>> [corners.tolist() for corners in bars.outline()]
        [[0.5, 1.5, 1.5, 2.5], [4, 4, 12, 12]]
    """

    title: str
    x_label: str
    y_label: str
    x: Array
    y: Array
    steps: bool = False
    swept: bool = False
    ticks: tuple[str, ...] = ()
    least_span: float = 0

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
    """A `Line` of error rates on a logarithmic axis, with their confidence intervals.

    A point without errors is joined to no other. It is an arrow that points down from the rate that
    one error would give. Beside those of a `Line`, it takes these parameters.

    Args:
        low: Lower end of each point's confidence interval.
        high: Upper end of each point's confidence interval.
        trials: Number of trials behind each point.
        unit: Word for the trials, such as `bits`.

    Example:
        >>> from fiberflow.flowgraph import Trace
        >>> ber, low, high = np.array([[1e-3, 0], [8e-4, 0], [1.2e-3, 3.7e-5]])
        >>> counts = {"low": low, "high": high, "trials": np.array([1e5, 1e5]), "unit": "bits"}
        >>> Trace("{name}", "SNR (dB)", "BER", np.array([10, 14]), ber, **counts).drawn.tolist()
        [0.001, 1e-05]
    """

    low: Array
    high: Array
    trials: Array
    unit: str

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
