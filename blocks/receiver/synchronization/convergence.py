"""Tells, from the sent symbols, how much of the error a converged receiver would not have."""

from typing import NamedTuple

import numpy as np

from fiberflow.flowgraph import Array

WINDOW = 4096
_RUN, _REACH = 64, 8
"""In symbols: over which the phase is fitted, and to which side lobes are."""


class Errors(NamedTuple):
    """Sums of squares, each corrected for what its fit takes from mere noise."""

    found: float
    without_phase: float
    without_interference: float


def errors_of(received: Array, sent: Array) -> Errors:
    """Both are (polarizations, time), and aligned."""
    rows, count = len(sent), (sent.shape[1] - 2 * _REACH) // _RUN * _RUN
    around = np.lib.stride_tricks.sliding_window_view(sent, 2 * _REACH + 1, axis=1)[:, :count]
    around = around.transpose(1, 0, 2).reshape(count, -1).astype(complex)
    y, x = (part[:, _REACH : _REACH + count].astype(complex) for part in (received, sent))

    def rest(values: Array) -> float:
        signal = abs(np.sum(values * x.conj(), axis=1)) ** 2 / np.maximum(
            np.sum(abs(x) ** 2, axis=1), 1e-30
        )
        return float(np.sum(abs(values) ** 2) - signal.sum())

    if rows == 1 and not (y.imag.any() or x.imag.any()):
        # On a narrow channel even the best linear equalizer leaves interference, to spare noise.
        taps = np.lib.stride_tricks.sliding_window_view(received[0].real, 2 * _REACH + 1)[:count]
        best = taps @ np.linalg.lstsq(taps.astype(float), x[0].real, rcond=1e-9)[0]
        scale = np.vdot(x, y).real / max(float(best @ x[0].real), 1e-30)
        return Errors(rest(y), rest(y), rest(scale * best[np.newaxis]) / (1 - 2 * _REACH / count))

    phases = np.angle((y * x.conj()).reshape(rows, -1, _RUN).sum(axis=-1))
    steady, kept = y * np.exp(-1j * phases).repeat(_RUN, axis=1), 1 - 0.5 / _RUN
    gram = around.conj().T @ around
    fitted = around @ np.linalg.lstsq(gram, around.conj().T @ steady.T, rcond=1e-9)[0]
    floor = float(np.sum(abs(steady.T - fitted) ** 2)) / (kept - len(gram) / count)
    return Errors(rest(y), rest(steady) / kept, floor)
