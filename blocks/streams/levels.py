"""Compares the measured power of a batch with the nominal power in its facts."""

import math
from typing import NamedTuple

import numpy as np

from fiberflow.flowgraph import Array

MATTERS = 10**0.01
"""0.1 dB. A smaller deviation gets no warning, however significant it is."""
SURE = 6.0
"""The number of standard errors beyond which a deviation is significant."""
LOOSE = 10**0.1
"""For symbols whose noise is unknown, or that an equalizer may have shrunk."""
FEWEST = 64
_MOST_VALUES = 2**16
_EXACT = 1e-6


def decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-30))


def excerpt(batch: Array, most: int = _MOST_VALUES) -> Array:
    """Its start, as (polarizations, time)."""
    rows = batch[: -(-most // batch[0].size), :, : most // batch.shape[1]]
    return rows[0] if len(rows) == 1 else np.concatenate(list(rows), axis=-1)


class Level(NamedTuple):
    """Powers relative to the signal's nominal power."""

    powers: Array
    """Of each time slot or sample, all polarizations together."""
    mean: float
    margin: float
    """The half-width of the mean's confidence interval."""
    noise: float | None
    """The noise power according to the facts; `None` if they do not tell it."""

    @classmethod
    def of(cls, batch: Array, promised: float, noise: float | None, samples: float) -> "Level":
        """`samples` neighbours vary together, as those of one symbol do."""
        values = excerpt(batch)
        powers = np.square(abs(values)).sum(axis=0) / np.float32(promised)
        mean = float(powers.mean())
        spread = math.sqrt(max(float(powers @ powers) / len(powers) - mean**2, 0))
        margin = SURE * spread * math.sqrt(max(samples, 1) / len(powers))
        return cls(powers, mean, margin if values.size >= FEWEST else math.inf, noise)

    def is_below(self, least: float, tolerance: float) -> bool:
        return self.mean < min(least / tolerance, least - self.margin)

    def is_above(self, most: float, tolerance: float) -> bool:
        return self.mean > max(most * tolerance, most + self.margin)


def offset(level: Level, unknown_noise: float) -> float | None:
    """The signal's share of its promised power, if that is surely not 1.

    `unknown_noise` is the factor that noise may add where the facts do not tell it.
    """
    if np.count_nonzero(level.powers) < len(level.powers) / 2:
        return None  # zeros to draw noise on, or an impulse to find a response
    noise = level.noise or 0.0
    tolerance = unknown_noise if level.noise is None else MATTERS
    if level.is_below(1, MATTERS if level.noise is not None else min(tolerance, LOOSE**0.5)):
        return level.mean / (1 + noise)
    return level.mean - noise if level.is_above(1 + noise, tolerance) else None


def stray_gain(
    before: Level, after: Level, taken: Array, given: Array, equalizes: bool
) -> float | None:
    """What a block has done to the signal's power beyond what it declares, if surely anything.

    Noise that it adds is no gain, and noise that it filters off is no loss. If it `equalizes`,
    its input is noisy symbols, which a least-squares filter shrinks.
    """
    if not before.mean or before.is_below(1, MATTERS):
        return None  # the fault lies upstream, and this block may be mending it
    gain, slack = after.mean / before.mean, after._replace(margin=after.margin + before.margin)
    same = taken.shape == given.shape
    if same and np.square(after.powers - gain * before.powers).mean() < _EXACT * after.mean**2:
        unsure = before.noise is None or before.is_above(1 + before.noise, LOOSE)
        if unsure and 1 / LOOSE < after.mean < before.mean * MATTERS:
            return None  # a gain control brings signal and noise together to their power
        least = min(before.mean, 2) ** -2 if equalizes else 1
        return None if least / MATTERS < gain < MATTERS else gain
    tolerance = LOOSE if equalizes else MATTERS
    if slack.is_below(min(before.mean, 1), tolerance):
        return gain
    expected = before.mean + max((after.noise or 0) - (before.noise or 0), 0)
    if not slack.is_above(expected, tolerance):
        return None
    if same:
        x, y = excerpt(taken), excerpt(given)
        kept = abs(np.vdot(x, y)) ** 2 / (np.vdot(x, x).real * np.vdot(y, y).real)
        # The part of the output that is its input, scaled.
        coherent, chance = gain * kept, 2 * SURE * gain * math.sqrt(max(1 - kept, 0) / x.size)
        if coherent > max(tolerance, 1 + chance):
            return float(coherent)
        if coherent > 0.5:
            return None
    return gain if slack.is_above(expected, 2) else None
