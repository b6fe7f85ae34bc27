"""Finds the symbols and the levels of a PAM waveform, without knowing what was sent."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fiberflow.blocks.measurement.folding import Folded
from fiberflow.blocks.streams.signals import Signal
from fiberflow.blocks.units import dbm
from fiberflow.flowgraph import Array, Block

INTENSITIES = ("W", "A")
"""The units of waveforms whose zero is darkness."""

_TAPS, _TRAINING, _REACH = 11, 4096, 3
_DISTINCT, _CLEAR = 2.5, 5.0
"""Half the least spacing of levels over their spread. PAM8 cut into four levels has 2."""


class Decisions(NamedTuple):
    order: int
    symbols: Array
    """From 0, the lowest level."""


class _Slicer(NamedTuple):
    opening: float
    taps: Array
    thresholds: Array


def decide(folded: Folded, order: int | None = None) -> Decisions | None:
    """`None` if no levels stand apart, even behind a blind equalizer."""
    for time in (0.5, 0.3, 0.7) if folded.clocked else ():
        centres = folded.at([time])[0]
        rows = sliding_window_view(np.pad(centres, _TAPS // 2), _TAPS)
        inner = rows[_TAPS // 2 : -(_TAPS // 2)]
        training = inner[:: len(inner) // _TRAINING | 1].astype(float)
        if slicer := _best_slicer(training - training.mean(), order):
            equalized = np.correlate(centres - training.mean(), slicer.taps, "same")
            return Decisions(len(slicer.thresholds) + 1, _sliced(equalized, slicer.thresholds))
    return None


def _sliced(values: Array, thresholds: Array) -> Array:
    return np.asarray((values > thresholds[:, None]).sum(axis=0))


def _best_slicer(rows: Array, order: int | None) -> _Slicer | None:
    covariance = rows.T @ rows / len(rows)
    inverse = np.linalg.inv(covariance + 1e-6 * np.eye(_TAPS)) / len(rows)
    plain = blind = np.eye(_TAPS)[_TAPS // 2]
    for _ in range(8):  # toward the least kurtosis, as Shalvi and Weinstein's algorithm goes
        values = rows @ blind
        values /= values.std()
        blind = inverse @ (values * (3 - values * values) @ rows)
    best = _Slicer(_DISTINCT, plain, np.zeros(0))
    for count in (order,) if order else (2, 4, 3, 8, 6):
        for taps in (blind, plain):
            slicer = _directed(rows, inverse, taps, count)
            best = slicer if slicer.opening > best.opening else best
            if best.opening > _CLEAR:
                return best
        if count == 4 and best.opening > 3:
            break
    return best if len(best.thresholds) else None


def _directed(rows: Array, inverse: Array, taps: Array, order: int) -> _Slicer:
    """Least squares on its own decisions, with the levels free."""
    values, best = rows @ taps, _Slicer(0.0, taps, np.zeros(0))
    levels = np.linspace(-1, 1, order)
    levels *= values.std() / levels.std()
    for _ in range(8):
        symbols = _sliced(values, (levels[1:] + levels[:-1]) / 2)
        counts = np.bincount(symbols, minlength=order)
        if counts.min() < 0.1 * len(rows) / order:
            break
        levels = np.bincount(symbols, values) / counts
        spread = max(float(np.std(values - levels[symbols])), 1e-4)
        opening = float(np.diff(levels).min()) / (2 * spread)
        if opening < 1.01 * best.opening:
            break
        best = _Slicer(opening, taps, (levels[1:] + levels[:-1]) / 2)
        taps = inverse @ (levels[symbols] @ rows)
        values = rows @ taps
    return best


def _symbol_means(folded: Folded) -> Array:
    """The mean over each half of each symbol, shaped (2, symbols)."""
    return np.asarray(folded.at((np.arange(8) + 0.5) / 8).reshape(2, 4, -1).mean(axis=1))


def _fitted(folded: Folded, decisions: Decisions, means: Array) -> tuple[Array, float]:
    """The levels at which runs settle, and the RMS that the fit leaves in runs.

    Each of seven neighbouring symbols adds a free amount for each of its levels. So does a run of
    three, which takes up what a modulator's nonlinearity makes of the edges.
    """
    order, symbols = decisions
    stride = len(symbols) // (2 * _TRAINING) | 1
    around = sliding_window_view(symbols, 2 * _REACH + 1)[::stride]
    values = means[_REACH:-_REACH:stride].astype(float)

    def threes(patterns: Array) -> Array:
        before, own, after = patterns[:, _REACH - 1 : _REACH + 2].T
        return np.asarray((before == own) & (own == after) & (own == np.arange(order)[:, None]))

    in_runs = threes(around)
    common = in_runs.sum(axis=1) >= 16

    def terms(patterns: Array) -> Array:
        present = [level == patterns.T for level in range(1, order)]
        return np.vstack([np.ones(len(patterns)), *present, threes(patterns)[common]]).T

    seen, runs = terms(around), terms(np.arange(order)[:, None].repeat(2 * _REACH + 1, 1))
    normal = seen.T @ seen
    inverse = np.linalg.inv(normal + 1e-6 * np.eye(len(normal)))
    weights = inverse @ (values @ seen)
    levels = runs @ weights
    if not np.allclose(runs @ inverse @ normal, runs, atol=1e-3):
        # A pattern such as 0101 tells nothing of runs.
        counts = np.maximum(np.bincount(symbols, minlength=order), 1)
        levels = np.bincount(symbols, folded.at([0.5])[0], order) / counts
    errors = values - seen @ weights
    return levels, float(np.std(errors[in_runs.any(axis=0)] if common.any() else errors))


def settled_levels(folded: Folded, decisions: Decisions) -> Array:
    """From the lowest, in the waveform's unit."""
    levels, _ = _fitted(folded, decisions, _symbol_means(folded).mean(axis=0))
    return np.asarray(folded.mean + folded.deviation * levels)


def outer_levels(folded: Folded, decisions: Decisions) -> tuple[Array, bool]:
    """P0 and P3 of PAM4 in the scale of `folded.samples`, and whether runs gave them.

    They are the means over the central 2 UI of runs of six 0s and of seven 3s. The fit stands in
    where there is no such run, or where noise leaves the runs in doubt and they agree with it.
    """
    halves = _symbol_means(folded)
    levels, noise = _fitted(folded, decisions, halves.mean(axis=0))
    fitted, measured, doubts = levels[[0, -1]], [], []
    for level, length in ((0, 6), (3, 7)):
        edges = np.flatnonzero(np.diff(decisions.symbols == level, prepend=False, append=False))
        starts, ends = edges[::2], edges[1::2]
        middles = (starts + ends)[ends - starts >= length]  # in half symbols
        if not len(middles):
            return fitted, False
        central = middles[:, None] + np.arange(-2, 2)
        measured.append(halves[central % 2, central // 2].mean(dtype=float))
        doubts.append(noise / math.sqrt(2 * len(middles)))
    noisy = math.hypot(*doubts) > 0.003 * np.ptp(fitted)
    if noisy and (abs(measured - fitted) < 4 * np.array(doubts)).all():
        return fitted, False
    return np.array(measured), True


def extinction_ratio_db(low: float, high: float, unit: str) -> float:
    """NaN unless the waveform is an intensity."""
    if unit not in INTENSITIES or not low > -0.01 * (high - low):
        return math.nan
    return 10 * math.log10(high / low) if low > 1e-4 * high else math.inf


def level_mismatch(levels: Array) -> float:
    """RLM: as IEEE 802.3 has it for PAM4, and otherwise the least spacing over the mean one."""
    if len(levels) != 4:
        spacings = np.diff(levels)
        return float(spacings.min() / spacings.mean()) if len(levels) > 2 else math.nan
    offsets = levels - (levels[0] + levels[3]) / 2
    inner = 3 * offsets[1:3] / offsets[[0, 3]]
    return float(min(inner.min(), 2 - inner.max()))


def prefixed(size: float, unit: str) -> tuple[float, str]:
    """The factor, and the unit with its prefix, that suit values of this size."""
    steps = min(max(-math.floor(math.log10(1.0005 * size) / 3), 0), 4) if unit and size > 0 else 0
    return 1e3**steps, ("", "m", "µ", "n", "p")[steps] + unit


def amount(value: float, unit: str) -> str:
    factor, name = prefixed(abs(value), unit)
    return f"{value * factor:.4g} {name}".strip()


def in_dbm(value: float, unit: str) -> str:
    return f"{round(dbm(value), 2) + 0:.2f} dBm" if unit == "W" and value > 0 else ""


def doubt_short_pattern(block: Block, stream: Signal) -> None:
    if stream.repeats_after < 500 and (stream.bits_per_symbol or 1) > 1:
        cause = f"a pattern of {stream.repeats_after} symbols is too short to tell the levels from"
        block.warn(cause, name="short", cure="send PRBS13Q or SSPRQ")
