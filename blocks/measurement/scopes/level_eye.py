"""The eye of a real waveform, which finds its own centre, scale and levels."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fiberflow.blocks.measurement.folding import Folded
from fiberflow.blocks.measurement.pam_levels import (
    amount,
    decide,
    extinction_ratio_db,
    in_dbm,
    level_mismatch,
    prefixed,
    settled_levels,
)
from fiberflow.flowgraph import FIXED, Array, Curve, Density, Panel, Reading, Tally

_COLUMNS, _MOST_ROWS, _DRAWN = 64, 320, 2048
_QUANTITIES = {"W": "Power", "A": "Current", "V": "Voltage"}


@dataclass(frozen=True, repr=False, eq=False)
class Raster:
    """Rows as high as a power of two, so that pictures on different scales add exactly."""

    exponent: int
    first: int
    """The lowest row's distance from zero, in rows."""
    counts: Array
    """(level, time), over one symbol from its centre."""

    @classmethod
    def of(cls, values: Array) -> Self:
        """From values shaped (time, symbols)."""
        exponent = math.ceil(math.log2(float(np.ptp(values)) / (_MOST_ROWS - 2)))
        rows = np.floor(values * 2.0**-exponent).astype(np.int64)
        first, last = int(rows.min()), int(rows.max())
        cells = (rows - first) * _COLUMNS + np.arange(_COLUMNS)[:, None]
        counts = np.bincount(cells.ravel(), minlength=(last + 1 - first) * _COLUMNS)
        return cls(exponent, first, counts.reshape(-1, _COLUMNS))

    def _rows(self, exponent: int) -> Array:
        return (self.first + np.arange(len(self.counts))) >> min(exponent - self.exponent, 63)

    def plus(self, other: Self) -> Self:
        exponent = max(self.exponent, other.exponent)
        while np.ptp(rows := np.append(self._rows(exponent), other._rows(exponent))) >= _MOST_ROWS:
            exponent += 1
        counts = np.zeros((np.ptp(rows) + 1, _COLUMNS), np.int64)
        np.add.at(counts, rows - rows.min(), np.concatenate([self.counts, other.counts]))
        return type(self)(exponent, int(rows.min()), counts)


@dataclass(frozen=True, repr=False, eq=False)
class LevelEye(Tally):
    unit: str = field(default="", metadata=FIXED)
    symbols: int = 0
    decided: int = 0
    """The symbols of the stretches whose levels stood apart. They weigh `level_sums`."""
    level_sums: tuple[float, ...] = ()
    raster: Raster | None = None

    shown = ("oma", "extinction_ratio_db", "rlm", "levels", "symbols")

    @classmethod
    def of(cls, folded: Folded, unit: str, order: int | None) -> Self:
        values = folded.at(0.5 + np.arange(_COLUMNS) / _COLUMNS, _DRAWN).astype(float)
        if not np.ptp(values):
            return cls(unit)
        count, raster = folded.symbols, Raster.of(folded.mean + folded.deviation * values)
        if (decisions := decide(folded, order)) is None:
            return cls(unit, count, raster=raster)
        sums = count * settled_levels(folded, decisions)
        return cls(unit, count, count, tuple(sums.tolist()), raster)

    def merged(self, later: Self) -> Self:
        """Of stretches that disagree on the number of levels, the longer one counts."""
        both = max(self, later, key=lambda eye: eye.decided)
        if len(self.level_sums) == len(later.level_sums):
            sums = tuple(a + b for a, b in zip(self.level_sums, later.level_sums, strict=True))
            both = replace(self, decided=self.decided + later.decided, level_sums=sums)
        first, second = self.raster, later.raster
        raster = first.plus(second) if first and second else first or second
        return replace(both, symbols=self.symbols + later.symbols, raster=raster)

    @property
    def levels(self) -> tuple[float, ...]:
        return tuple(one / self.decided for one in self.level_sums)

    @property
    def oma(self) -> float:
        return self.levels[-1] - self.levels[0] if self.decided else math.nan

    @property
    def extinction_ratio_db(self) -> float:
        levels = self.levels or (math.nan,)
        return extinction_ratio_db(levels[0], levels[-1], self.unit)

    @property
    def rlm(self) -> float:
        return level_mismatch(np.array(self.levels))

    def curves(self) -> dict[str, Curve]:
        return {
            "oma": Curve(f"OMA ({self.unit})" if self.unit else "OMA", usual=False),
            "extinction_ratio_db": Curve("Extinction ratio (dB)", usual=False),
            "rlm": Curve("RLM", usual=False),
        }

    def readings(self) -> list[Reading]:
        if not self.decided:
            why = "no levels stand apart" if self.symbols else "no modulation seen"
            return [Reading("Eye", "closed" if self.symbols else "–", why)]
        factor, unit = prefixed(max(map(abs, self.levels)), self.unit)
        levels = f"levels {' '.join(f'{factor * one:.3g}' for one in self.levels)} {unit}".strip()
        detail = ", ".join(filter(None, [in_dbm(self.oma, self.unit), levels]))
        readings = [Reading("OMA", amount(self.oma, self.unit), detail)]
        if not math.isnan(self.extinction_ratio_db):
            readings += [Reading("Extinction ratio", f"{self.extinction_ratio_db:.2f} dB")]
        if not math.isnan(self.rlm):
            readings += [Reading("RLM", f"{self.rlm:.3f}", "1 for equal steps")]
        return readings

    def summary(self) -> str:
        return "; ".join(f"{a} {b}" + f" ({c})" * bool(c) for a, b, c in self.readings())

    def without_pictures(self) -> Self:
        return replace(self, raster=None)

    def panels(self) -> list[Panel]:
        raster = self.raster or Raster(-7, 0, np.zeros((128, _COLUMNS), np.int64))
        # Margins that end on every sixteenth row keep a live picture's axis still.
        below, above = (
            8 + (raster.first - 8) % 16,
            8 + -(raster.first + len(raster.counts) + 8) % 16,
        )
        counts = np.pad(np.tile(raster.counts, 2), ((below, above), (0, 0)))
        edges = (raster.first - below + np.array([0, len(counts)])) * 2.0**raster.exponent
        factor, unit = prefixed(float(abs(edges).max()), self.unit)
        label = _QUANTITIES.get(self.unit, "Amplitude") + f" ({unit})" * bool(unit)
        times = -1 - 0.5 / _COLUMNS, 1 - 0.5 / _COLUMNS
        span, marks = (factor * edges[0], factor * edges[1]), 1j * factor * np.array(self.levels)
        return [Density("{name}", "Time (symbols)", label, counts, times, span, marks)]
