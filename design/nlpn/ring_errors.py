"""The two-stage SEP of an APSK in microseconds, for searches.

With amplitudes counted in σ, a link is the same at every power. So one table serves every
constellation and power: the chance of a wrong phase on a ring of so many points, over the sent
and the received amplitude. What is left for each ring is an integral over one amplitude.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import i0e

from fiberflow.blocks.constellations.rings import ring_thresholds, scaled_bessel
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.nlpn.phase_series import phase_series
from fiberflow.blocks.nlpn.statistics import Stage, Stages, coefficient_phase, transfer_matrix
from fiberflow.design.nlpn.link import NLPNLink
from fiberflow.design.nlpn.two_stage import gauss_rule
from fiberflow.flowgraph import Array

ROUNDING = 1e-15
"""The minimum probability of a wrong phase that the series can tell from 0."""

# Row i is for the sent amplitude 4 sinh(0.04 i). Columns are even in the root of the distance
# from the minimum received amplitude, which puts many near 0, where errors on few points happen.
_KNEE, _ROW_STEP, _COLUMNS, _REACH = 4.0, 0.04, 49, 7.0
_NODES, _WEIGHTS = gauss_rule(32)
_TAIL_NODES, _TAIL_WEIGHTS = gauss_rule(14)


def ring_table(link: NLPNLink, points: int) -> Array:
    """(points on the ring, rows, columns), for any constellation of so many points."""
    variance = link.noise_variance
    # Rounding lets links that differ only in their power share a table.
    stages = tuple(
        Stage(float(f"{s.variance / variance:.9e}"), float(f"{s.phase * variance:.9e}"), s.segments)
        for s in link.stages
    )
    rows = math.asinh(math.sqrt(points / variance) / _KNEE) / _ROW_STEP + 3
    return _table(stages, points, 32 * math.ceil(rows / 32))


@lru_cache(maxsize=8)
def _table(stages: Stages, points: int, rows: int) -> Array:
    table, matrix = np.zeros((points + 1, rows, _COLUMNS)), transfer_matrix(stages, 1)
    half_sectors = np.pi / np.arange(2, points + 1)
    for row in range(rows):
        sent = _KNEE * math.sinh(_ROW_STEP * row)
        least = _least_amplitude(sent)
        received = least + (sent + _REACH - least) * np.linspace(0, 1, _COLUMNS) ** 2
        series = phase_series(stages, sent, received)
        shifts = (coefficient_phase(matrix, 1, received, sent) - series.centres)[:, np.newaxis]
        right = series.cumulative(shifts + half_sectors) - series.cumulative(shifts - half_sectors)
        table[2:, row] = np.log(np.maximum(1 - right.T, ROUNDING) * i0e(2 * received * sent))
    return table


@kernel
def _least_amplitude(sent: float) -> float:
    """A smooth form of max(sent − 8, 0)."""
    return float(np.logaddexp(0.0, sent - 8) - np.logaddexp(0.0, -8.0))


@inlined
def _cubic(position: float, nodes: int) -> tuple[int, float, float, float, float]:
    """The first of four nodes around a position, and their weights in Lagrange's formula."""
    position = min(position, nodes - 1.0) if position > 0 else 0.0
    first = min(max(int(position) - 1, 0), nodes - 4)
    a = position - first
    b, c, d = a - 1, a - 2, a - 3
    return first, -b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6


@inlined
def _beyond(sent: float, threshold: float, side: int) -> float:
    """The probability of an amplitude above a threshold (side 1) or below it (side −1)."""
    away = 1 if threshold > sent else -1
    gap, total = abs(threshold - sent), 0.0
    if gap < 27:
        width = math.sqrt(gap * gap + 20) - gap
        width = width if away > 0 else min(width, threshold)
        for node in range(len(_TAIL_NODES)):
            r = threshold + away * width * _TAIL_NODES[node]
            density = 2 * r * math.exp(-((r - sent) ** 2)) * scaled_bessel(2 * r * sent)
            total += width * _TAIL_WEIGHTS[node] * density
    return total if away == side else 1 - total


@inlined
def _wrong_phase(sheet: Array, sent: float, low: float, high: float, line: Array) -> float:
    """The probability of an amplitude between two thresholds, together with a wrong phase."""
    row, a, b, c, d = _cubic(math.asinh(sent / _KNEE) / _ROW_STEP, len(sheet))
    for column in range(_COLUMNS):
        line[column] = a * sheet[row, column] + b * sheet[row + 1, column]
        line[column] += c * sheet[row + 2, column] + d * sheet[row + 3, column]
    least = _least_amplitude(sent)
    span, total = sent + _REACH - least, 0.0
    start = math.sqrt(min(max((low - least) / span, 0.0), 1.0))
    width = math.sqrt(min(max((high - least) / span, 0.0), 1.0)) - start
    for node in range(len(_NODES)):
        t = start + width * _NODES[node]
        r = least + span * t * t
        at, a, b, c, d = _cubic(t * (_COLUMNS - 1), _COLUMNS)
        logarithm = a * line[at] + b * line[at + 1] + c * line[at + 2] + d * line[at + 3]
        total += _WEIGHTS[node] * t * r * math.exp(logarithm - (r - sent) ** 2)
    return 4 * span * width * total


@kernel
def sep_of_gaps(table: Array, snr: float, counts: Array, gaps: Array) -> float:
    """The radii are the running sums of the gaps, scaled to the SNR. No count exceeds the table."""
    radii, line, edges = np.cumsum(gaps), np.empty(_COLUMNS), np.zeros(len(counts) + 1)
    shares = counts / counts.sum()
    radii *= math.sqrt(snr / np.sum(shares * radii**2))
    ring_thresholds(radii, shares, edges[1:-1])
    edges[-1], total = math.inf, 0.0
    for ring in range(len(counts)):
        sent, low, high = radii[ring], edges[ring], edges[ring + 1]
        wrong = (_beyond(sent, low, -1) if low > 0 else 0.0) + _beyond(sent, high, 1)
        if counts[ring] > 1:
            wrong += _wrong_phase(table[counts[ring]], sent, low, high, line)
        total += shares[ring] * wrong
    return max(total, 1e-300)


@kernel
def log_sep_and_slope(
    logarithms: Array, table: Array, snr: float, counts: Array
) -> tuple[float, Array]:
    """Over the logarithms of the gaps. A lone first point stays at the origin, and has none."""
    fixed, gaps = len(counts) - len(logarithms), np.zeros(len(counts))
    gaps[fixed:] = np.exp(logarithms)
    value, slope = math.log(sep_of_gaps(table, snr, counts, gaps)), np.zeros(len(logarithms))
    for free in range(len(logarithms) - 1):
        moved = gaps.copy()
        moved[fixed + free] *= math.exp(1e-6)
        slope[free] = (math.log(sep_of_gaps(table, snr, counts, moved)) - value) / 1e-6
    # Stretching all gaps alike changes nothing.
    slope[-1] = -slope.sum()
    return value, slope
