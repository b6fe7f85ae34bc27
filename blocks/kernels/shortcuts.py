"""Quicker forms of the steps in which numba spends most, which give the same code.

Numba has no hooks for these, so they replace its own, and only while a kernel compiles.
"""

import gc
import operator
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core import errors, ir, types
from numba.core.codegen import JITCPUCodegen

from fiberflow.blocks.kernels.pipeline import Library

_OPERATORS = {*filter(callable, vars(operator).values()), abs, bool, len, range}
_resolve: Any = types.Function.get_call_type
_resolved: dict[Any, Any] = {}
_PLAIN = {str, int, bool, type(None), ir.Loc, type(ir.UNDEFINED), type(operator.add)}


def _resolve_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    """Numba tries each of an operator's many templates in turn, at every use in every pass."""
    if keywords or function.typing_key not in _OPERATORS:
        return _resolve(function, context, arguments, keywords)
    key = function, context, tuple(arguments)
    if (signature := _resolved.get(key)) is None:
        signature = _resolve(function, context, arguments, keywords)
        # An `overload` is left out: it is compiled anew for each caller's options.
        if signature is not None and function.get_impl_key(signature) is function.typing_key:
            _resolved[key] = signature
    return signature


def _variables_in(instruction: Any, value: Any) -> list[Any]:
    """Every pass asks this of every instruction, and numba makes a call for each field."""
    if isinstance(value, dict):
        value = value.values()
    elif not isinstance(value, (list, tuple)):
        value = (value,)
    found = []
    for item in value:
        if type(item) in _PLAIN:
            continue
        if isinstance(item, ir.Var):
            found.append(item)
        elif isinstance(item, ir.Inst):
            found += item.list_vars()
        elif isinstance(item, (list, tuple, dict)):
            found += _variables_in(instruction, item)
    return found


class _NoColours:
    """Each template that does not fit raises an error, and colouring that sets up the terminal."""

    def __getattr__(self, style: str) -> Any:
        return str


_REPLACEMENTS = (
    (types.Function, "get_call_type", _resolve_once),
    (ir.Inst, "_rec_list_vars", _variables_in),
    (JITCPUCodegen, "_library_class", Library),  # for numba's own functions, such as `min`
    (errors, "_termcolor_inst", _NoColours()),
)


@contextmanager
def shortcuts() -> Iterator[None]:
    """Call it under numba's compiler lock. The collector of cycles rests meanwhile."""
    with ExitStack() as undo:
        for owner, name, quicker in _REPLACEMENTS:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, quicker)
        if gc.isenabled():
            undo.callback(gc.enable)
            gc.disable()
        yield
