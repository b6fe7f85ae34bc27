"""Finds the sent symbols in received ones, by correlation."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
import scipy

from fiberflow.flowgraph import Array, FlowgraphError

LEAST_COHERENCE = 0.3
"""The share of a polarization's power that must be the sent symbols."""
NEAR = 64
"""Polarizations whose delays differ by no more than this have come the same way."""
_CHANCE = 30.0
"""Of the coherence times the window. Noise reaches it at one delay in 1e13."""
_NAMES = "x", "y"


class Match(NamedTuple):
    """Received polarization `row` at time k holds `gain` times sent one `source` at k − `delay`.

    An offset is added to that, and the sum may be conjugated.
    """

    coherence: float
    row: int
    source: int
    conjugated: bool
    delay: int
    gain: complex
    offset: complex


def not_locked(cause: str) -> FlowgraphError:
    return FlowgraphError(f"not locked: {cause}")


def align(window: Array, start: int, sent: Array, most_delay: int | None) -> list[Match]:
    """A match for each received polarization, in the order of the sent ones.

    The window begins at the time `start`. Without `most_delay`, the sent symbols repeat.
    """
    for row, symbols in enumerate(window):
        if not np.ptp(symbols.real) + np.ptp(symbols.imag):
            raise not_locked(
                f"{_which(row, window)} holds only {'one value' if symbols.any() else 'zeros'}"
            )
    table = [
        [_best(window, row, start, sent, source, most_delay) for source in range(len(sent))]
        for row in range(len(window))
    ]
    sources = permutations(range(len(sent)), len(window)) if len(sent) > 1 else [(0,) * len(window)]
    choices = [[table[row][source] for row, source in enumerate(choice)] for choice in sources]

    def apart(one: Match, other: Match) -> int:
        distance = abs(one.delay - other.delay)
        return min(distance, sent.shape[1] - distance) if most_delay is None else distance

    # Where y was sent as a delayed x, the order with equal delays is the true one.
    chosen = max(
        choices, key=lambda c: sum(m.coherence for m in c) + 0.1 * (apart(c[0], c[-1]) <= NEAR)
    )
    for one, other in zip(*table, strict=True) if len(window) == 2 else ():
        if min(one.coherence, other.coherence) > 0.6 and apart(one, other) <= NEAR:
            raise not_locked("both polarizations carry the same symbols, so one was received twice")
        if min(one.coherence, other.coherence) > LEAST_COHERENCE and apart(one, other) <= NEAR:
            raise not_locked("the polarizations are still mixed; they need an AdaptiveEqualizer")
    for match in chosen:
        if match.coherence < LEAST_COHERENCE:
            turning = _matches_in_steps(window[match.row], start, sent, most_delay)
            raise not_locked(_why(match, chosen, window, turning))
    return sorted(chosen, key=lambda match: match.source)


def _which(row: int, window: Array) -> str:
    return f"polarization {_NAMES[row]}" if len(window) == 2 else "the input"


def _matches_in_steps(symbols: Array, start: int, sent: Array, most_delay: int | None) -> bool:
    """Whether the steps from symbol to symbol match, which they do under any carrier."""
    steps, sent_steps = (
        one * np.roll(one, 1, axis=-1).conj() for one in (symbols[np.newaxis], sent)
    )
    found = (_best(steps, 0, start, sent_steps, source, most_delay) for source in range(len(sent)))
    return max(match.coherence for match in found) > LEAST_COHERENCE


def _why(match: Match, every: list[Match], window: Array, turning: bool) -> str:
    name = _which(match.row, window)
    if turning:
        return (
            f"{name} holds the sent symbols, but their phase turns; it needs a FrequencyRecovery "
            "and a PhaseRecovery, and those slip if the signal is too noisy or distorted"
        )
    if match.coherence * window.shape[1] > _CHANCE:
        return (
            f"the sent symbols are only {match.coherence:.0%} of the power in {name}; the SNR is "
            "too low, or the equalizer or the carrier recovery has not converged, or the pattern "
            "is not whole"
        )
    if any(other.coherence >= LEAST_COHERENCE for other in every):
        return f"{name} holds none of the sent symbols; is it missing, or the other one twice?"
    return (
        "the input is like noise, and matches the sent symbols at no delay; check the symbol rate, "
        "the sample rate, the dispersion, the constellation, the order and the signs of the "
        "channels, and that these symbols were sent"
    )


def _best(
    window: Array, row: int, start: int, sent: Array, source: int, most_delay: int | None
) -> Match:
    length, pattern = window.shape[1], sent[source].astype(complex)
    size = (
        len(pattern)
        if most_delay is None
        else scipy.fft.next_fast_len(len(pattern) + start + length + most_delay)
    )
    delays = np.arange(size) if most_delay is None else np.arange(-most_delay, most_delay + 1)
    spectrum, matches = scipy.fft.fft(pattern, size).conj(), []
    for conjugated in (False, True):
        symbols = (window[row].conj() if conjugated else window[row]).astype(complex)
        folded = np.zeros(size, complex)
        np.add.at(folded, (start + np.arange(length)) % size, symbols)
        correlation = scipy.fft.ifft(scipy.fft.fft(folded) * spectrum)[delays]
        best = int(abs(correlation).argmax())
        met = np.pad(pattern, (0, size - len(pattern)))[
            (start + np.arange(length) - delays[best]) % size
        ]
        energy = max(float(np.sum(abs(met) ** 2)), 1e-300)
        coherence = abs(correlation[best]) ** 2 / energy / np.sum(abs(symbols) ** 2)
        gain = correlation[best] / energy
        fit = gain, complex(np.mean(symbols - gain * met))
        matches.append(Match(float(coherence), row, source, conjugated, int(delays[best]), *fit))
    return matches[matches[1].coherence > 1.01 * matches[0].coherence]
