"""Numbers with units: the annotations that let a parameter read `70 km` or `2/3`."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from fiberflow.flowgraph.core.errors import FlowgraphWarning

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"([+-]?(?:{NUMBER}|inf))(?:\s*/\s*({NUMBER}))?\s*(.*)", re.DOTALL)

UNITS: dict[str, "Unit"] = {}
"""Every symbol that has been declared, and the unit that it converts to."""


def with_decimal_point(text: str) -> str:
    def mended(found: re.Match[str]) -> str:
        if len(found[2]) == 3 and len(found[1]) <= 3 and not found[1].startswith("0"):
            whole, decimal = found[0].replace(",", ""), found[0].replace(",", ".")
            raise ValueError(f"'{found[0]}' may mean {whole} or {decimal}; write one of those")
        return f"{found[1]}.{found[2]}"

    return re.sub(r"(?<![\d.,])(\d+),(\d+)(?![\d.,])", mended, text)


def spelled(symbol: str, known: Collection[str]) -> str:
    """The known symbol that differs from this one only in case, if there is just one."""
    alike = [other for other in known if other.casefold() == symbol.casefold()]
    return (
        symbol
        if symbol in known or len({other.replace("μ", "µ") for other in alike}) != 1
        else alike[0]
    )


def spelled_unit(symbol: str, known: Collection[str]) -> str:
    """As `spelled`; but mHz and MW are units of their own, and no slips of the shift key."""
    meant = spelled(symbol, known)
    return symbol if symbol[:1] in "mM" and meant[1:] == symbol[1:] != "" else meant


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit symbol, which may be empty, of a text such as `-2.5 dBm`."""
    match = _QUANTITY.fullmatch(
        with_decimal_point(text).strip().replace("−", "-").replace("–", "-")
    )
    if match is None:
        cure = "; in Python, give what graph.variable returns, and not its text" * ("$" in text)
        raise ValueError(f"'{text}' is not a number{cure}")
    numerator, denominator, symbol = match.groups()
    if denominator and float(denominator) == 0:
        raise ValueError(f"'{text}' divides by zero")
    if symbol.startswith(","):
        raise ValueError(f"'{text}' is not a number; write decimals with a point")
    return float(numerator) / float(denominator or 1), symbol


def has_unit(value: Any) -> bool:
    return isinstance(value, str) and bool(split_quantity(value)[1])


Conversion = float | Callable[[float], float]


def _converted(number: float, conversion: Conversion) -> float:
    return conversion(number) if callable(conversion) else number * conversion


class Unit:
    """The unit of a parameter, with the other symbols that convert to it.

    A parameter of the type `Annotated[float, unit]` reads texts such as `"80 km"`. A bare number
    counts in the unit itself.

    Args:
        symbol: Symbol of the unit in which the value is held.
        others: Further symbols, each with a factor or a function that converts to this unit.

    Example:
        >>> from fiberflow.flowgraph import Unit
        >>> kilometre = Unit("km", {"m": 1e-3})
        >>> kilometre.read("500 m"), kilometre.read(80)
        (0.5, 80)
    """

    def __init__(self, symbol: str, others: Mapping[str, Conversion] | None = None) -> None:
        self.symbol = symbol
        self._conversions = {symbol: 1.0, **(others or {})}
        for spelling in self._conversions:
            UNITS.setdefault(spelling, self)

    def read(self, value: Any) -> Any:
        """A bare number as it is, and a text converted to this unit."""
        if isinstance(value, bool | np.bool_):
            raise ValueError(f"{value} is not a number")
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, str):
            return value
        number, symbol = split_quantity(value)
        conversion = self._conversions.get(spelled_unit(symbol, self._conversions) or self.symbol)
        if conversion is None:
            if not self.symbol:
                raise ValueError(f"'{value}' should be a plain number, with no unit")
            raise ValueError(f"'{value}' has the wrong unit; use {', '.join(self._conversions)}")
        return _converted(number, conversion)

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))


@dataclass(frozen=True, eq=False)
class Plausible:
    """The usual range of a parameter's magnitude. A bare number outside it, other than 0, warns.

    It goes beside the unit, as in `Annotated[float, unit, Plausible(unit, 1, 200)]`. The warning
    suggests the unit that was most likely meant.

    Args:
        unit: Unit in which a bare number counts.
        low: Minimum magnitude that is usual.
        high: Maximum magnitude that is usual.
        typical: Value that the suggestion should come nearest to; the geometric mean of the range
            if left out.
        slips: Units that may have been meant, each with its conversion; the other symbols of `unit`
            if left out.
        gap: Open range of values that warn although they lie inside.
        also: Values outside the range that are accepted, such as a normalized rate of 1.

    Example:
        >>> from fiberflow.flowgraph import Plausible, Unit
        >>> span = Plausible(Unit("km", {"m": 1e-3}), 1, 200)
        >>> span.admits(80), span.doubt(80_000).cure
        (True, 'did you mean 80 km (80000 m)? If not, write it with its unit')
    """

    unit: Unit
    low: float
    high: float
    typical: float | None = None
    slips: Mapping[str, Conversion] = field(default_factory=dict)
    gap: tuple[float, float] = (0, 0)
    also: tuple[float, ...] = ()

    def admits(self, value: float) -> bool:
        """Whether a bare number passes without a warning."""
        inside = self.low <= abs(value) <= self.high and not self.gap[0] < value < self.gap[1]
        return inside or value == 0 or value in self.also

    def doubt(self, value: float) -> FlowgraphWarning | None:
        """The warning for a bare number, or `None` if it is plausible."""
        if self.admits(value):
            return None
        symbol, meant = self._likeliest(value)
        own = f"{value:g} {self.unit.symbol}".rstrip()
        cure = f"if {own} is meant, write it with its unit"
        if symbol:
            offer = f"{value:g} {symbol}"
            if not symbol.endswith(self.unit.symbol):
                offer = f"{meant:.4g} {self.unit.symbol} ({offer})"
            cure = f"did you mean {offer}? If not, write it with its unit"
        cause = f"a bare number counts in {self.unit.symbol}, and {own} is implausible"
        return FlowgraphWarning(cause, name="unit", cure=cure, measured=value, promised=meant)

    def _likeliest(self, value: float) -> tuple[str | None, float | None]:
        readings = {}
        for symbol, conversion in (self.slips or self.unit._conversions).items():
            with suppress(ValueError):
                if self.low <= abs(meant := _converted(value, conversion)) <= self.high:
                    readings[symbol] = meant
        readings.pop(self.unit.symbol, None)
        typical = self.typical or math.sqrt(self.low * self.high) or self.high
        symbol = min(
            readings,
            key=lambda one: abs(math.log(abs(readings[one]) / typical + 1e-99)),
            default="",
        )
        return symbol or None, readings.get(symbol)


def _dbm_from(milliwatts_each: float) -> Callable[[float], float]:
    def convert(value: float) -> float:
        if value <= 0:
            raise ValueError("a power in watts must be above zero")
        return 10 * math.log10(value * milliwatts_each)

    return convert


PLAIN = Unit("")
DECIBEL = Unit("dB")
DBM = Unit(
    "dBm",
    {"dBW": lambda value: value + 30, "W": _dbm_from(1e3), "mW": _dbm_from(1)}
    | dict.fromkeys(("uW", "µW", "μW"), _dbm_from(1e-3)),
)


def _numbers(value: Any) -> Any:
    """Texts as a graph file holds them: `1/3`, `1+2j`."""
    if isinstance(value, list | tuple):
        return [_numbers(item) for item in value]
    if isinstance(value, str) and value.strip(" )").lower().endswith(("j", "i")):
        return complex(
            value.replace("−", "-").replace(",", ".").replace(" ", "").strip("()")[:-1] + "j"
        )
    return PLAIN.read(value) if isinstance(value, str) else value


def read_array(value: Any) -> NDArray[Any]:
    """A new array of numbers, from an array or from nested lists."""
    numbers = _numbers(value)
    try:
        array = np.array(numbers)
    except ValueError:
        raise ValueError("should have rows of equal length") from None
    if array.dtype.kind not in "biufc":
        raise ValueError("should be a list or an array of numbers")
    return array


def _whole(value: Any) -> Any:
    """Forgive the rounding of arithmetic such as `0.3 / 0.1`."""
    value = PLAIN.read(value)
    if isinstance(value, float) and math.isfinite(value):
        return round(value) if math.isclose(value, round(value), rel_tol=1e-12) else value
    return value


Number = Annotated[float, PLAIN]
Count = Annotated[int, BeforeValidator(_whole)]
Decibels = Annotated[float, DECIBEL]
POWERS = Plausible(DBM, 0, 100, 5, {"W": _dbm_from(1e3)}, gap=(1e-7, 0.05))
"""Nobody sets a few hundredths of a dBm, so such a number is in watts."""
Power = Annotated[float, DBM, POWERS]
Seconds = Annotated[float, Unit("s", {"ms": 1e-3, "min": 60, "h": 3600})]
