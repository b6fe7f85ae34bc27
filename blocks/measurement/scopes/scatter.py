"""Shows received symbols as a density."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from pydantic import Field

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.measurement.scopes.titles import titles
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.flowgraph import FIXED, Array, Count, Density, Input, Number, Panel, Picture, Sink

_LATEST = 4096


@dataclass(frozen=True, repr=False, eq=False)
class Scatter(Picture):
    limit: float = field(metadata=FIXED)
    marks: Array = field(metadata=FIXED)
    counts: Array
    """(polarizations, imaginary, real)."""
    latest: Array = field(metadata=FIXED)
    """(polarizations, symbols)."""
    symbols: int = 0

    shown = ("symbols", "outside")

    @property
    def outside(self) -> int:
        """The values that fell beyond the picture."""
        return self.symbols * len(self.counts) - int(self.counts.sum())

    def summary(self) -> str:
        beyond = f", {self.outside} values beyond the picture" if self.outside else ""
        return f"{self.symbols} symbols{beyond}"

    def merged(self, later: Self) -> Self:
        latest = np.concatenate([self.latest, later.latest], axis=1)[:, -_LATEST:]
        return replace(super().merged(later), latest=latest)

    def panels(self) -> list[Panel]:
        span = -self.limit, self.limit
        return [
            Density(title, "In-phase", "Quadrature", counts, span, span, self.marks, latest)
            for title, counts, latest in zip(
                titles(len(self.counts)), self.counts, self.latest, strict=True
            )
        ]


class ScatterScope(Sink):
    """Constellation diagram: the density of each polarization's symbols, under the ideal points.

    Its results are `symbols`, the number of time slots, and `outside`, the number of values that
    fell beyond the picture.

    Example:
        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=4 * 4096))
        >>> b.ScatterScope()(b.AWGN(es_n0=20)(sent, seed=1))  # a notebook draws it
        <Scatter: 4096 symbols>
    """

    keywords = ("constellation diagram", "scatter plot", "IQ plot")

    limit: Number | None = Field(
        None, gt=0, description="Half-width of the picture. It fits the constellation if left out."
    )
    bins: Count = Field(200, ge=8, le=1024, description="Number of histogram bins along each axis.")

    input = Input(Symbols)

    is_scope = True

    _empty: Scatter

    def prepare(self, stream: Symbols) -> None:
        marks = (
            np.unique(stream.constellation.points) if stream.constellation else np.zeros(0, complex)
        )
        margin = max(0.35, 3 * np.sqrt((stream.noise_variance or 0) / 2))
        limit = self.limit or float(abs(marks).max(initial=0 if len(marks) else 1.5) + margin)
        counts = np.zeros((stream.polarizations, self.bins, self.bins), np.int64)
        self._empty = Scatter(limit, marks, counts, np.zeros((len(counts), 0), np.complex64))

    def start(self) -> None:
        self.report(self._empty)

    def work(self, symbols: Array) -> None:
        empty = self._empty
        counts = np.zeros_like(empty.counts)
        _histogram(symbols, empty.limit, counts)
        latest = symbols[-1, :, -_LATEST:].copy()
        self.report(Scatter(empty.limit, empty.marks, counts, latest, symbols.size // len(counts)))


@kernel
def _histogram(symbols: Array, limit: float, counts: Array) -> None:
    bins = counts.shape[1]
    scale = bins / (2 * limit)
    for frame in range(len(symbols)):
        for polarization in range(len(counts)):
            for value in symbols[frame, polarization]:
                x, y = (value.real + limit) * scale, (value.imag + limit) * scale
                if 0 <= x < bins and 0 <= y < bins:
                    counts[polarization, int(y), int(x)] += 1
