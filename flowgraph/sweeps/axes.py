"""The values that a swept name takes: ranges, lists, and their units."""

import json
import math
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from os import PathLike
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning, unknown
from fiberflow.flowgraph.core.units import DBM, DECIBEL, UNITS, split_quantity
from fiberflow.flowgraph.files.document import Typed, parse_value, typed_in
from fiberflow.flowgraph.sweeps.fingerprints import Fingerprints
from fiberflow.flowgraph.sweeps.identity import describe

MOST_POINTS = 1_000_000


@dataclass(frozen=True)
class Axis:
    name: str
    values: tuple[Any, ...]
    """As the graph takes them."""
    shown: tuple[float | str, ...]
    """As tables and figures have them: a number in the documented unit, or a text."""
    unit: str

    @property
    def numeric(self) -> bool:
        return not any(isinstance(value, str) for value in self.shown)

    def span(self) -> str:
        """The values, for a person."""
        texts = [str(value) for value in self.shown]
        listed = ", ".join(texts) if len(texts) <= 8 else f"{texts[0]} to {texts[-1]}"
        return f"swept over {listed} {self.unit}".rstrip()


def read_axis(name: str, given: Any, prints: Fingerprints | None = None) -> Axis:
    """From `START:STOP:STEP`, from values between commas, or from a sequence."""
    prints = prints or Fingerprints()
    try:
        values = _expand(given)
        if isinstance(given, Typed):
            values = typed_in(given.folder, values)
        pairs = [_shown(value, prints) for value in values]
        shown = [value for value, _ in pairs]
        units = {unit for _, unit in pairs if unit}
        if not values:
            raise ValueError("has no values")
        if len(units) > 1:
            raise ValueError(f"mixes the units {' and '.join(sorted(units))}")
    except ValueError as error:
        raise FlowgraphError(str(error), parameter=name) from None
    return Axis(name, tuple(values), tuple(shown), "".join(units))


def group_axes(axes: Sequence[Axis], paired: bool | Sequence[Sequence[str]]) -> list[list[Axis]]:
    """Those that move together, in the order of each group's first. Most groups have one."""
    by_name = {axis.name: axis for axis in axes}
    groups = [list(by_name)] if paired is True else [list(names) for names in paired or ()]
    for name, uses in Counter(name for names in groups for name in names).items():
        if name not in by_name or uses > 1:
            cause = f"names {name} twice" if uses > 1 else unknown("swept name", name, by_name)
            raise FlowgraphError(cause, parameter="paired")
    if paired is not True and any(len(names) < 2 for names in groups):
        raise FlowgraphError("needs two names or more that move together", parameter="paired")
    grouped: list[list[Axis]] = []
    for axis in axes:
        names = next((names for names in groups if axis.name in names), [axis.name])
        if (group := [other for other in axes if other.name in names])[0] is axis:
            grouped.append(group)
    for group in grouped:
        if len({len(axis.values) for axis in group}) > 1:
            counts = " and ".join(f"{axis.name} has {len(axis.values)}" for axis in group)
            raise FlowgraphError(f"needs as many values of each, but {counts}", parameter="paired")
        values, times = Counter(steps_of(group)).most_common(1)[0]
        if times > 1:
            cause = f"has {', '.join(map(str, values))} twice"
            raise FlowgraphError(cause, parameter=", ".join(axis.name for axis in group))
    return grouped


def steps_of(group: Sequence[Axis]) -> list[tuple[float | str, ...]]:
    return list(zip(*(axis.shown for axis in group), strict=True))


def merged_order(stored: Sequence[Any], given: Sequence[Any]) -> list[Any]:
    """As given, if that covers the store. Two that both rise, or both fall, are interleaved."""
    merged, given = list(dict.fromkeys([*stored, *given])), list(dict.fromkeys(given))
    if len(merged) == len(given):
        return list(given)
    if not any(isinstance(value, str | tuple) for value in merged):
        for falling in (False, True):
            if all(list(part) == sorted(part, reverse=falling) for part in (stored, given)):
                return sorted(merged, reverse=falling)
    return merged


def _expand(given: Any) -> list[Any]:
    if isinstance(given, str):
        text = given.strip()
        if text.startswith(("[", "{")):
            return list(parse_value(text if text[0] == "[" else f"[{text}]"))
        parts = [part.strip() for part in text.split(",")]
        if not all(parts):
            raise ValueError(f"'{text}' should be START:STOP:STEP, or values between commas")
        if len(parts) > 1 and any(_is_range(part) for part in parts):
            # Or else 0:2:0,5 would quietly be read as a range and a value.
            raise ValueError(f"'{text}' mixes a range with commas; write decimals with a point")
        if _is_range(text):
            return _range(text)
        return [parse_value(part) for part in parts]
    single = isinstance(given, Mapping | Component | PathLike) or callable(given)
    if single or not isinstance(given, Iterable):
        return [given]
    return [value.item() if isinstance(value, np.generic) else value for value in given]


def _is_range(text: str) -> bool:
    return ":" in text and text[0] in "+-−.0123456789"


def _range(text: str) -> list[Any]:
    """STOP is included if a step lands on it. One unit, given anywhere, serves all three."""
    if text.count(":") != 2:
        raise ValueError(f"'{text}' should be START:STOP:STEP")
    quantities = [split_quantity(part) for part in text.split(":")]
    symbols = {symbol for _, symbol in quantities if symbol}
    if "dBm" in symbols and quantities[2][1] == DECIBEL.symbol:
        symbols.remove(DECIBEL.symbol)
    if len(symbols) > 1:
        raise ValueError(f"'{text}' should use one unit")
    if not all(math.isfinite(number) for number, _ in quantities):
        raise ValueError(f"'{text}' should be finite")
    start, stop, step = (Decimal(repr(number)) for number, _ in quantities)
    if step == 0 or (stop - start) * step < 0:
        raise ValueError(
            f"steps of {float(step):g} never lead from {float(start):g} to {float(stop):g}; "
            "write START:STOP:STEP"
        )
    count = int((stop - start) / step + Decimal("1e-9")) + 1
    if count == 1 and start != stop:
        cause = f"'{text}' is a single point, as its step of {float(step):g} passes its end"
        doubt = FlowgraphWarning(cause, name="unused", cure="a range is START:STOP:STEP")
        warnings.warn(doubt, stacklevel=2)
    if count > MOST_POINTS:
        raise ValueError(f"'{text}' has more than {MOST_POINTS} points")
    numbers = [_tidy(float(start + index * step)) for index in range(count)]
    return [f"{number} {symbol}" for number in numbers for symbol in symbols] or numbers


def _tidy(number: float) -> float:
    """Without floating-point rounding error, so that 0.1 + 0.2 and 0.3 are one point."""
    number = float(f"{number:.12g}") if abs(number) > 1e-14 else float(f"{number:.3g}")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _shown(value: Any, prints: Fingerprints) -> tuple[float | str, str]:
    """A value for tables, and its unit."""
    if isinstance(value, bool) or value is None:
        return json.dumps(value), ""
    if isinstance(value, int | float):
        if not math.isfinite(value):
            raise ValueError(f"{value} is not finite")
        return (int(value) if isinstance(value, int) else _tidy(value)), ""
    if isinstance(value, str):
        try:
            unit = UNITS[split_quantity(value)[1]]
        except (ValueError, KeyError):
            return str(value), ""
        number = unit.read(value)
        return _shown(round(number, 12) if unit is DBM else number, prints)[0], unit.symbol
    return (str(value) if isinstance(value, PathLike) else describe(value, prints)), ""
