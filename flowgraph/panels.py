"""The pictures that scopes offer, described apart from whatever draws them."""

import math
from dataclasses import dataclass

import numpy as np

from fiberflow.flowgraph.stream import Array


@dataclass(frozen=True, eq=False)
class Density:
    """A histogram over the square from -limit to limit, indexed [y, x], with marks on top."""

    title: str
    x_label: str
    y_label: str
    counts: Array
    limit: float
    marks: Array

    def brightness(self) -> Array:
        """From 0 to 1, compressed so that a single point still shows beside the densest."""
        shares = self.counts / max(self.counts.max(), 1)
        return np.where(self.counts > 0, 0.12 + 0.88 * np.sqrt(shares), 0)


@dataclass(frozen=True, eq=False)
class Trace:
    """A rate on a logarithmic axis, with its interval. Where `y` is 0, only `high` is known.

    Traces with the same labels share one pair of axes.
    """

    title: str
    x_label: str
    y_label: str
    x: Array
    y: Array
    low: Array
    high: Array

    @property
    def drawn(self) -> Array:
        """The rate, or its bound where there were no errors."""
        return np.where(self.y > 0, self.y, self.high)


Panel = Density | Trace


def decades(rates: Array) -> tuple[int, int]:
    """The powers of ten between which the rates above zero lie."""
    logarithms = np.log10(rates[rates > 0])
    return math.floor(logarithms.min() - 0.1), min(math.ceil(logarithms.max() + 0.1), 0)


def group_panels(panels: list[Panel]) -> list[Density | list[Trace]]:
    """One entry for each pair of axes: the densities, then the traces that belong together."""
    traces: dict[tuple[str, str], list[Trace]] = {}
    for panel in panels:
        if isinstance(panel, Trace):
            traces.setdefault((panel.x_label, panel.y_label), []).append(panel)
    return [*(panel for panel in panels if isinstance(panel, Density)), *traces.values()]
