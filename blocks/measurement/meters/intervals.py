"""95 % confidence intervals for error rates."""

import math

import numpy as np
import scipy

from fiberflow.flowgraph import Array

_TAIL = 0.025


def binomial_interval(errors: float, trials: float, one_more: float = 1.0) -> tuple[float, float]:
    """Clopper and Pearson's interval. The counts need not be whole.

    The upper end allows for a further error of the size `one_more`.
    """
    if trials <= 0:
        return 0.0, 1.0
    low = scipy.special.betaincinv(errors, trials - errors + 1, _TAIL) if errors > 0 else 0.0
    if errors >= trials:
        return float(low), 1.0
    # A sum and its square, taken as so many events of equal size (Fay and Feuer 1997).
    size = (errors + one_more**2) / (errors + one_more)
    high = scipy.special.betaincinv((errors + one_more) / size, (trials - errors) / size, 1 - _TAIL)
    return float(low), float(high)


def bit_error_interval(
    errors: int, bits: int, frames: int, squares: int, burst: float
) -> tuple[float, float]:
    """For errors that cluster within frames, from the sum of the squares of the frames' counts.

    The counts are divided by the factor by which the frames vary more than independent bits
    would (Korn and Graubard 1998). `burst` is the number of errors that one more bad frame might
    have brought.
    """
    clustering = 1.0
    if frames > 1 and 0 < errors < bits:
        variance = (squares - errors**2 / frames) * frames / (frames - 1)
        few_frames = (float(scipy.special.stdtrit(frames - 1, 1 - _TAIL)) / 1.96) ** 2
        clustering = max(1.0, few_frames * variance / (errors * (1 - errors / bits)))
    return binomial_interval(errors / clustering, bits / clustering, max(1.0, burst / clustering))


class Bursts:
    """Joins the wrong frames that have at most `gap` right ones between them into one event."""

    def __init__(self, gap: int) -> None:
        self._gap, self._errors, self._latest = gap, 0, 0

    def squares(self, counts: Array) -> int:
        """What the next frames' numbers of errors add to the sum of the squares of the bursts'."""
        added = 0
        for frame in np.flatnonzero(counts).tolist():
            before = self._errors if frame - self._latest - 1 <= self._gap else 0
            self._errors, self._latest = before + int(counts[frame]), frame
            added += self._errors**2 - before**2
        self._latest -= len(counts)
        return added


def for_recording(rate: float, ends: tuple[float, float], frames: float) -> tuple[float, float]:
    """Widens a decoder's interval of the FER, if all its frames come from a recording of so many.

    A frame fails when its information falls z deviations below the mean, so the FER is about Q(z).
    The recording's own mean is uncertain by 1/√frames of those deviations.
    """
    centre, low, high = scipy.special.ndtri(np.clip([rate or ends[1], *ends], 1e-300, 1 - 1e-16))
    if rate == 1:
        centre = low
    spread = 1.96 / math.sqrt(frames)
    wider = centre - math.hypot(centre - low, spread), centre + math.hypot(high - centre, spread)
    low, high = scipy.special.ndtr(wider)
    return float(low) if rate else 0.0, max(float(high), ends[1])


def for_errors_seen(rate: float, ends: tuple[float, float], bits: float) -> tuple[float, float]:
    """Widens an interval of a rate that rests on a recording of so many bits."""
    low, high = binomial_interval(rate * bits, bits)
    below, above = math.hypot(rate - ends[0], rate - low), math.hypot(ends[1] - rate, high - rate)
    return max(rate - below, 0.0), min(rate + above, 1.0)
