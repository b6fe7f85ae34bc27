"""The values that a slider offers for a variable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fiberflow.flowgraph.core.parameters import Parameter
from fiberflow.flowgraph.core.units import UNITS, split_quantity

_DECIBELS = ("dB", "dBm", "dBW", "dB/Hz")
_MOST_EXAMPLES = 40
"""Of a longer list, a slider offers those up to twice the value."""


@dataclass(frozen=True)
class Scale:
    """Its positions count from `first`, so that those of an even scale are multiples of a step."""

    values: tuple[float | str, ...]
    numbers: tuple[float, ...]
    symbol: str
    """As the value was written; empty for a bare number."""
    first: int = 0

    @property
    def last(self) -> int:
        return self.first + len(self.values) - 1

    def value(self, position: int) -> float | str:
        return self.values[position - self.first]

    def position(self, value: Any) -> int | None:
        """The nearest; `None` if the value is not on this scale."""
        number, symbol = _quantity(value) or (math.nan, "")
        numbers = self.numbers
        low, high = 1.5 * numbers[0] - numbers[1] / 2, 1.5 * numbers[-1] - numbers[-2] / 2
        return self.nearest(value) if symbol == self.symbol and low < number < high else None

    def nearest(self, value: Any) -> int:
        number = (_quantity(value) or (0, ""))[0]
        distances = [abs(one - number) for one in self.numbers]
        return self.first + distances.index(min(distances))


def _quantity(value: Any) -> tuple[float, str] | None:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        number, symbol = split_quantity(str(value))
    except ValueError:
        return None
    return (number, symbol) if math.isfinite(number) and symbol in UNITS else None


def _written(number: float, symbol: str) -> float | str:
    number = float(f"{number:.10g}")
    number = int(number) if number.is_integer() and abs(number) < 1e15 else number
    return f"{number} {symbol}" if symbol else number


def _in_own_unit(symbol: str) -> float:
    """One of this symbol, in the unit that holds it."""
    return float(UNITS[symbol].read(f"1 {symbol}"))


def _around_zero(symbol: str, parameter: Parameter | None, whole: bool) -> tuple[float, float]:
    """Zero says nothing of a size, so the declaration must."""
    if not parameter:
        return 0, 20 if whole else 1
    usual = parameter.plausible and parameter.plausible.typical
    high = 2 * usual / _in_own_unit(symbol) if usual else 20 if whole else 1
    return -high, high


def _span(value: Any, parameter: Parameter | None, whole: bool) -> tuple[float, float]:
    number, symbol = _quantity(value) or (0, "")
    unit = UNITS[symbol].symbol if symbol else parameter.unit if parameter else ""
    if not number:
        return _around_zero(symbol, parameter, whole)
    if unit == "nm" or (unit == "Hz" and number * _in_own_unit(symbol) > 1e14):
        return 0.95 * number, 1.05 * number  # a carrier stays near its band
    if not (parameter or symbol) and 0.5 < number < 1:
        return 0, 1  # a share, such as a code rate
    low, high = sorted((0, 2 * number))
    return low, max(high, 10) if whole and number > 0 else high


def _listed(number: float, examples: Sequence[Any]) -> list[Any]:
    if len(examples) <= _MOST_EXAMPLES:
        return list(examples)
    near = [one for one in examples if (_quantity(one) or (math.inf,))[0] <= 2 * number + 1]
    return list(examples[: max(len(near), 10)])


def scale_for(value: Any, parameter: Parameter | None) -> Scale | None:
    """The parameter's `examples`, or 10 dB to either side, or from zero to twice the value.

    What the parameter's declaration refuses is left out.
    """
    quantity = _quantity(value)
    if quantity is None or (parameter and (parameter.choices or parameter.takes(str))):
        return None
    (number, symbol), first = quantity, 0
    if parameter and parameter.field.examples:
        values = _listed(number, parameter.field.examples)
    else:
        whole = bool(parameter.takes(int)) if parameter else isinstance(value, int)
        if (symbol or (parameter.unit if parameter else "")) in _DECIBELS:
            step, low, high = 0.1, round(number) - 10.0, round(number) + 10.0
        else:
            low, high = _span(value, parameter, whole)
            step = 10.0 ** math.floor(math.log10((high - low) / 50))
            step = max(step, 1) if whole else step
        first, last = round(low / step), round(high / step)
        if not parameter and number > 0 and low == 0 and symbol not in _DECIBELS:
            first = 1  # a formula may divide by it, or count with it
        values = [_written(position * step, symbol) for position in range(first, last + 1)]
    valid = [one for one in values if _quantity(one) and (not parameter or parameter.admits(one))]
    if len(valid) < 2:
        return None
    numbers = tuple(split_quantity(str(one))[0] for one in valid)
    return Scale(tuple(valid), numbers, symbol, first + values.index(valid[0]))
