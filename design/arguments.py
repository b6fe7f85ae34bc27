"""Checks on what users pass to the functions of this package."""

import inspect
import math
from collections.abc import Callable, Iterable
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec

import numpy as np
from numpy.typing import DTypeLike

from fiberflow.flowgraph import Array, FlowgraphError, Unit
from fiberflow.flowgraph.core.errors import unknown
from fiberflow.flowgraph.core.units import DECIBEL, PLAIN

Arguments = ParamSpec("Arguments")


def over_arrays(*names: str) -> Callable[[Callable[Arguments, Any]], Callable[Arguments, Any]]:
    """Lets a function of one SNR or power take an array of them, whose axes then come first.

    Results that are no numbers come in a list, and a missing number is NaN.
    """

    def widen(function: Callable[Arguments, Any]) -> Callable[Arguments, Any]:
        signature = inspect.signature(function)

        @wraps(function)
        def for_each(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:
            call = signature.bind(*arguments, **keywords)
            given = {name: np.asarray(call.arguments.get(name), object) for name in names}
            if not (arrays := {name: array for name, array in given.items() if array.ndim}):
                return function(*arguments, **keywords)
            try:
                grid = np.broadcast(*arrays.values())
            except ValueError:
                shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
                raise FlowgraphError(f"the shapes of {shapes} do not match") from None
            results = []
            for values in grid:
                call.arguments.update(zip(arrays, values, strict=True))
                results.append(function(*call.args, **call.kwargs))
            if all(isinstance(result, Real | np.ndarray | None) for result in results):
                table = np.array([math.nan if result is None else result for result in results])
                return table.reshape(grid.shape + table.shape[1:])
            return np.fromiter(results, object).reshape(grid.shape).tolist()

        return for_each

    return widen


def in_decibels(name: str, values: Any) -> Array:
    """Numbers, or texts such as `3 dB`, in any shape."""
    given = np.asarray(values, object)
    levels = [within(name, value, -1000, 1000, DECIBEL) for value in given.flat]
    return np.reshape(levels, given.shape)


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
