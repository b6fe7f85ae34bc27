"""Checks on what users pass to the functions of this package."""

import math
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from fiberflow.flowgraph import Array, FlowgraphError, Unit
from fiberflow.flowgraph.core.errors import unknown
from fiberflow.flowgraph.core.units import PLAIN

Made = TypeVar("Made")


def make(kind: type[Made], **given: Any) -> Made:
    """A block or a constellation, from values that it will check itself."""
    return kind(**given)


def check_type(name: str, value: object, kind: type, example: str) -> None:
    if not isinstance(value, kind):
        cause = f"should be like {example}, not {type(value).__name__}"
        raise FlowgraphError(cause, parameter=name)


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    if value not in (choices := list(choices)):
        raise FlowgraphError(unknown(name, value, choices))


def finite(name: str, values: Any, dtype: DTypeLike = float) -> Array:
    try:
        given = np.asarray(values)
        if np.can_cast(given.dtype, dtype, "same_kind") and np.isfinite(given).all():
            return given.astype(dtype)
    except ValueError:
        pass
    kind = "real " if np.dtype(dtype).kind == "f" else ""
    raise FlowgraphError(f"should hold only finite {kind}numbers", parameter=name)


def whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        cause = f"should be a whole number from {least}, not {value!r}"
        raise FlowgraphError(cause, parameter=name)
    return int(value)


def within(name: str, value: Any, low: float, high: float, unit: Unit = PLAIN) -> float:
    """A number between two others, which may be written as text, such as `2/3`."""
    try:
        number = float(unit.read(value))
    except (TypeError, ValueError):
        number = math.nan
    if not low < number < high:
        cause = f"should be a number between {round(low, 30) + 0:g} and {high:g}, not {value!r}"
        raise FlowgraphError(cause, parameter=name)
    return number
