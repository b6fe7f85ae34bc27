"""The ticks of an axis, and the text for a place on it."""

import math
import re
from typing import Any

import pyqtgraph as pg

_ROOM = 20
"""For a label, in pixels."""


def _short(text: str) -> str:
    """2e7 for 2.0e+07."""
    return re.sub(r"(?:(\.\d*[1-9])0*|\.0*)?e\+?(-?)0*(?=\d)", r"\1e\2", text)


def _digits(value: float, spacing: float) -> int:
    """The significant digits that tell values this far apart."""
    if not (value and spacing > 0):
        return 1
    return min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(spacing)), 0), 14) + 1


def _rate(logarithm: float, digits: int) -> str:
    return _short(f"{10.0 ** min(logarithm, 300):.{digits - 1}e}").removesuffix("e0")


def _within_decades(least: float, greatest: float, size: float) -> list[float]:
    """The logarithms of round values, for a view that holds too few powers of ten."""
    powers = range(math.floor(least), math.ceil(greatest))
    ticks = [power + math.log10(digit) for power in powers for digit in (1, 2, 5)]
    if len(inside := [tick for tick in ticks if least <= tick <= greatest]) >= 3:
        return inside
    low, high = 10.0**least, 10.0**greatest
    step = 10.0 ** math.floor(math.log10((high - low) / 3))
    step *= next(factor for factor in (5, 2, 1) if (high - low) / (factor * step) >= 2.99)
    spaced: list[float] = []
    for multiple in range(math.ceil(low / step), math.floor(high / step) + 1):
        tick = math.log10(multiple * step)
        if not spaced or (tick - spaced[-1]) * size >= 0.7 * _ROOM * (greatest - least):
            spaced.append(tick)
    return spaced


class Axis(pg.AxisItem):  # type: ignore[misc]
    """Large counts are short, as in 2e7. With `decades`, the values are logarithms."""

    decades = False

    def tickValues(self, least: float, greatest: float, size: float) -> list[Any]:
        if not self.decades or max(-least, greatest) > 300 or greatest - least < 1e-9:
            return list(super().tickValues(least, greatest, size))[:2]
        every = max(1, math.ceil(_ROOM * (greatest - least) / max(size, 1)))
        powers = list(range(math.floor(greatest), math.ceil(least) - 1, -every))
        if len(powers) > 1 or every > 1:
            return [(every, powers)]
        return [(1, _within_decades(least, greatest, size))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.decades:
            return [f"1e{value:.0f}" if abs(value) > 300 else _rate(value, 11) for value in values]
        if spacing >= 1e3:
            return [_short(f"{value:.{max(_digits(value, spacing) + 1, 3)}g}") for value in values]
        return [_short(f"{round(value, 9) + 0:.12g}") for value in values]

    def reading(self, label: str, value: float, pixel: float) -> str:
        """As in `Frequency 12.3 GHz`, with the digits that a pixel resolves."""
        if self.decades:
            number = _rate(value, max(_digits(1, pixel * math.log(10)), 2))
        else:
            decimals = -math.floor(math.log10(pixel))
            value = round(value, decimals) + 0
            large = abs(value) >= 1e6
            number = (
                f"{value:.{_digits(value, pixel)}g}" if large else f"{value:.{max(decimals, 0)}f}"
            )
        name, unit = (
            found.groups() if (found := re.fullmatch(r"(.*) \((.*)\)", label)) else (label, "")
        )
        return f"{name} {_short(number)} {unit}".strip()
