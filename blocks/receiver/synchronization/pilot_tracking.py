"""Equalizes one frame from its known symbols, and follows its carrier's phase."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.streams.framing import Framing
from fiberflow.flowgraph import Array

_RIDGE = 1e-3
"""Of the mean power. It quiets the taps outside the signal's band."""
_LAG = 16
"""In pilots: over which the lasers' random walk is measured."""
_GRID = 256


class Tracked(NamedTuple):
    symbols: Array
    """(polarizations, the frame's length), at unit gain."""
    variance: float
    """Of the noise on them."""
    unevenness: float
    """The ratio of the noise in the frame's worst quarter to that in its best, beyond chance."""
    match: float
    """The pilots' gain over the preamble's: near 1, if they are the ones that were sent."""
    drift: float
    """The frequency offset that was left, in turns a symbol."""


def track(samples: Array, framing: Framing, taps: int, points: SignalSet | None) -> Tracked:
    """`samples` are filtered, two a symbol, and have half the taps as margins.

    The preamble gives a first filter, the pilots then the phase, and all known symbols with that
    phase the final filter. With `points`, soft decisions on the payload refine the phase.
    """
    rows, places = len(samples), framing.known_places
    windows = np.lib.stride_tricks.sliding_window_view(samples, taps, axis=1)[:, ::2]
    windows = windows[:, : framing.length]
    seen = windows[:, places].transpose(1, 0, 2).reshape(len(places), -1).astype(complex)
    known, edges = (
        framing.known[:rows].T,
        np.arange(framing.preamble, framing.length, framing.spacing),
    )
    # The preamble is cut into runs, so that all measurements lie about a spacing apart.
    edges = np.concatenate([np.arange(0, framing.preamble, framing.spacing), edges])
    runs = np.searchsorted(places, edges)
    counts = np.diff(runs, append=len(places))
    times = np.add.reduceat(places, runs) / counts

    weights = _least_squares(seen[: framing.preamble], known[: framing.preamble])
    for _ in range(2):
        products = np.add.reduceat(np.sum(seen @ weights * known.conj(), axis=1), runs)
        walk = _Walk(times, np.unwrap(np.angle(products)), counts)
        turned = known * np.exp(1j * np.interp(places, times, walk.smoothed))[:, np.newaxis]
        weights = _least_squares(seen, turned)
    equalized = seen @ weights
    agreement = (equalized * turned.conj()).real
    gains = agreement.mean(axis=0).clip(1e-6)
    match = agreement[framing.preamble :].mean() / max(agreement[: framing.preamble].mean(), 1e-6)
    errors = np.mean(abs(equalized / gains - turned) ** 2, axis=1)
    variance, quarters = float(errors.mean()), np.array_split(errors[framing.preamble :], 4)
    levels = [quarter.mean() + 1e-4 for quarter in quarters]
    unevenness = max(levels) / min(levels) / math.exp(6 / math.sqrt(rows * len(quarters[0])))
    filters = (weights / gains).astype(np.complex64).reshape(rows, taps, rows)
    raw = sum(np.ascontiguousarray(windows[row]) @ filters[row] for row in range(rows))
    raw, every = np.transpose(raw), np.arange(framing.length)
    phases = np.interp(every, times, walk.smoothed)
    for _ in range(2 * (points is not None and points.dimensions == 1)):
        assert points
        symbols = raw * _phasors(-phases)
        guesses = _expected(points, variance, symbols)
        guesses[:, places] = known.T
        # Each symbol's pull on the phase, and how sharp that is on average: its Fisher information.
        scores = 2 / variance * np.sum((symbols * guesses.conj()).imag, axis=0, dtype=float)
        sharpness = np.full(framing.length, np.mean(scores[framing.payload_places] ** 2))
        sharpness[places] = 2 * rows / variance
        total, centre, mean, pull = (
            np.add.reduceat(values, edges)
            for values in (sharpness, sharpness * every, sharpness * phases, scores)
        )
        refined = walk.smooth(centre / total, (mean + pull) / total, total)
        phases = np.interp(every, centre / total, refined)
    drift = walk.slope / (2 * np.pi)
    return Tracked(raw * _phasors(-phases), variance, unevenness, float(match), drift)


def _phasors(angles: Array) -> Array:
    return np.asarray(np.exp(1j * angles), np.complex64)


def _least_squares(seen: Array, wanted: Array) -> Array:
    gram = seen.conj().T @ seen
    gram += (_RIDGE * gram.trace().real / len(gram) + 1e-30) * np.eye(len(gram))
    return np.asarray(np.linalg.solve(gram, seen.conj().T @ wanted))


class _Walk:
    """A random walk with a drift, seen through noise. Their sizes are found from the values."""

    def __init__(self, times: Array, values: Array, counts: Array) -> None:
        self.slope = float((values[-1] - values[0]) / (times[-1] - times[0]))
        single = counts == 1
        level, apart = (values - self.slope * times)[single], np.diff(times[single]).mean()
        lag = min(_LAG, len(level) // 2)
        near, far = (float(np.mean((level[k:] - level[:-k]) ** 2)) for k in (1, lag))
        step = max((far - near) / (lag - 1), 1e-4 * near, 1e-14)
        self._growth = step / apart
        """The variance that the walk gains in a symbol."""
        self.smoothed = self.smooth(
            times, values, counts / max((near - step) / 2, 0.05 * near, 1e-14)
        )

    def smooth(self, times: Array, values: Array, precisions: Array) -> Array:
        """The likeliest path, which is the Wiener filter's."""
        ties = 1 / (self._growth * np.diff(times))
        bands = [np.append(0, -ties), precisions + np.append(0, ties) + np.append(ties, 0)]
        line = self.slope * times
        return np.asarray(line + scipy.linalg.solveh_banded(bands, precisions * (values - line)))


def _expected(points: SignalSet, variance: float, symbols: Array) -> Array:
    """The mean of what was sent, given each symbol, from a table over the plane."""
    sent = points.points[:, 0]
    reach = abs(sent.view(float)).max() + 2 * np.sqrt(variance)
    cell = 2 * reach / _GRID
    axis = (np.arange(_GRID) + 0.5) * cell - reach
    across, up = (
        np.exp(-np.minimum((axis[:, np.newaxis] - part) ** 2 / max(variance, cell**2), 300))
        for part in (sent.real, sent.imag)
    )
    across *= points.priors
    table = ((across * sent) @ up.T / (across @ up.T)).astype(np.complex64)
    x, y = (
        np.clip((part + reach) / cell, 0, _GRID - 1).astype(np.intp)
        for part in (symbols.real, symbols.imag)
    )
    return np.asarray(table[x, y])
