"""Digests of the content of any object or function, which are the same in every process.

A pickle would not do: it names a function and leaves out its code and the variables that it reads,
and its bytes depend on addresses and on the order of sets.
"""

import copyreg
import dis
import hashlib
import inspect
import pickle
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.registry import is_users_module

UNREADABLE = "(its content cannot be read)"


class Fingerprints:
    """Those of one sweep. Each is taken once, since a model may change as it is called."""

    def __init__(self) -> None:
        self._taken: dict[int, tuple[object, str]] = {}

    def of(self, value: object) -> str:
        """For a person too: its name, and then its digest."""
        if id(value) not in self._taken:
            name = getattr(value, "__name__", None)
            name = name if isinstance(name, str) else type(value).__name__
            try:
                text = f"{name} {_Reader().digest(value).hex()[:16]}"
            except Exception:  # whatever an object's own methods raise
                text = f"{name} {len(self._taken) + 1} {UNREADABLE}"
            self._taken[id(value)] = value, text
        return self._taken[id(value)][1]


class _Reader:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[object, bytes]] = {}

    def digest(self, value: Any) -> bytes:
        if type(value) in (str, int, float, complex, bool, type(None), type(...)):
            return hashlib.sha256(repr(value).encode()).digest()
        if type(value) in (bytes, bytearray):
            return hashlib.sha256(b"bytes" + value).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"what is being read"
            parts = b"".join(map(self.digest, self._parts(value)))
            kind = type(value).__name__.encode()
            self._seen[id(value)] = value, hashlib.sha256(kind + parts).digest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return value
        if type(value) is dict:
            return value.items()
        if type(value) in (set, frozenset):
            return sorted(map(self.digest, value))
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return str(value.dtype), value.shape, value.tobytes()
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names
        if isinstance(value, FunctionType):
            return _of_function(value)
        if isinstance(value, type):
            return _of_class(value)
        if isinstance(value, staticmethod | classmethod | property):
            return [value.fget if isinstance(value, property) else value.__func__]
        if isinstance(value, Component):
            return type(value), value.given()
        if hasattr(type(value), "detach") and hasattr(type(value), "numpy"):  # a tensor of PyTorch
            return [value.detach().cpu().numpy()]
        if isinstance(getattr(value, "py_func", None), FunctionType):  # compiled by numba
            return [value.py_func]
        return _as_pickled(value)


def _as_pickled(value: Any) -> list[Any]:
    reducer: Any = copyreg.dispatch_table.get(type(value))
    reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        if hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        pickle.dumps(value)  # raises unless the name leads to it
        return [getattr(value, "__module__", ""), reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)


def _of_function(function: FunctionType) -> list[Any]:
    """An installed one is known by its name. A user's is its code, and all that this reads."""
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    module = function.__globals__.get("__name__", "")
    if module in sys.modules and not is_users_module(sys.modules[module]):
        return [module, function.__qualname__, cells]
    steps = list(_instructions(function.__code__))
    names = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    read = {name: function.__globals__[name] for name in names if name in function.__globals__}
    members = [step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")]
    modules = [one for one in (*read.values(), *cells) if isinstance(one, ModuleType)]
    through = [
        {name: vars(one)[name] for name in members if name in vars(one)}
        for one in modules
        if is_users_module(one)
    ]
    defaults = function.__defaults__, function.__kwdefaults__
    return [function.__code__, defaults, vars(function), cells, read, through]


def _of_class(kind: type) -> list[Any]:
    module = sys.modules.get(kind.__module__)
    if module and not is_users_module(module):
        return [kind.__module__, kind.__qualname__]
    members = {
        name: member
        for name, member in vars(kind).items()
        if isinstance(member, FunctionType | staticmethod | classmethod | property)
        or not (
            name.startswith(("__", "_abc_"))
            or inspect.isdatadescriptor(member)
            or issubclass(kind, Component)
        )
    }
    return [kind.__name__, kind.__bases__, members]
