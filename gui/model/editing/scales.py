"""The range over which a slider moves a variable."""

import math
from dataclasses import dataclass
from typing import Any

from fiberflow.flowgraph.core.parameters import Parameter
from fiberflow.flowgraph.core.units import UNITS, split_quantity

_DECIBELS = ("dB", "dBm", "dBW")


@dataclass(frozen=True)
class Scale:
    """Its positions are the multiples of `step`."""

    first: int
    last: int
    step: float
    symbol: str
    """As the value was written; empty for a bare number."""

    def value(self, position: int) -> float | str:
        number = float(f"{position * self.step:.10g}")
        number = int(number) if number.is_integer() and abs(number) < 1e15 else number
        return f"{number} {self.symbol}" if self.symbol else number

    def position(self, value: Any) -> int | None:
        """`None` if the value is not on this scale."""
        number, symbol = _quantity(value) or (math.nan, "")
        inside = symbol == self.symbol and self.first - 0.5 < number / self.step < self.last + 0.5
        return round(number / self.step) if inside else None


def _quantity(value: Any) -> tuple[float, str] | None:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        number, symbol = split_quantity(str(value))
    except ValueError:
        return None
    return (number, symbol) if math.isfinite(number) and symbol in UNITS else None


def scale_for(value: Any, parameter: Parameter | None) -> Scale | None:
    """10 dB to either side, or else from zero to twice the value; within the parameter's limits."""
    quantity = _quantity(value)
    if quantity is None or (parameter and (parameter.choices or parameter.takes(str))):
        return None
    number, symbol = quantity
    unit = symbol or (parameter.unit if parameter else "")
    whole = parameter.takes(int) if parameter else isinstance(value, int)
    if unit in _DECIBELS:
        step, low, high = 0.1, round(number) - 10.0, round(number) + 10.0
    else:
        low, high = sorted((0, 2 * number or (20 if whole else 1)))
        step = 10.0 ** math.floor(math.log10((high - low) / 50))
        step = max(step, 1) if whole else step
    first, last = round(low / step), round(high / step)
    for name, bound in parameter.bounds.items() if parameter and unit == parameter.unit else ():
        steps = round(bound / step, 6)
        if name in ("gt", "ge"):
            first = max(first, math.floor(steps) + 1 if name == "gt" else math.ceil(steps))
        else:
            last = min(last, math.ceil(steps) - 1 if name == "lt" else math.floor(steps))
    return Scale(first, last, step, symbol) if first < last else None
