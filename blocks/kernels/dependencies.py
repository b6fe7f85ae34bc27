"""Finds all that numba builds into a kernel's code: the functions and constants that it names."""

import dis
import hashlib
import sys
from collections.abc import Callable, Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

_VERSIONED = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
"""Packages for whose content a version number stands."""


def digests(function: Callable[..., Any]) -> tuple[str, str]:
    """Of the source files behind a kernel, and of its bytecode and constants, from any module."""
    walk = _Walk()
    walk.visit(function, ())
    versions = numba.__version__, np.__version__, sys.version
    files = sorted(map(_file_digest, walk.files | _own_files()))
    return digest((versions, files)), digest(walk.values)


def digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@cache
def _own_files() -> set[str]:
    return set(map(str, Path(__file__).parent.rglob("*.py")))


@cache
def _file_digest(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return ""


def _is_versioned(module: str | None) -> bool:
    name = (module or "").partition(".")[0]
    return name in _VERSIONED and name != "__main__"


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


@cache
def _globals_of(code: CodeType) -> tuple[str, ...]:
    """Read from the bytecode directly: `dis` is slow enough to delay every start."""
    load, extend, names = dis.opmap["LOAD_GLOBAL"], dis.EXTENDED_ARG, []
    for part in _nested(code):
        argument = 0
        for operation, low in zip(part.co_code[::2], part.co_code[1::2], strict=True):
            argument |= low
            if operation == load:
                names.append(part.co_names[argument >> 1])
            argument = argument << 8 if operation == extend else 0
    return tuple(dict.fromkeys(names))


class _Walk:
    def __init__(self) -> None:
        self.files: set[str] = set()
        self.values: list[Any] = []
        self._seen: set[Any] = set()

    def visit(self, value: Any, names: tuple[str, ...]) -> None:
        """`names` are those in the code that reads the value, and so its possible attributes."""
        if isinstance(value, Dispatcher):
            value = value.py_func
        elif type(value).__module__.startswith("numba."):  # such as a primitive
            value = getattr(value, "__wrapped__", value)
        if isinstance(value, FunctionType):
            self._function(value)
        elif isinstance(value, ModuleType):
            if not _is_versioned(value.__name__) and self._is_new((value, names)):
                self._members(vars(value), names, names)
        elif isinstance(value, type):
            members = list(value) if issubclass(value, Enum) else getattr(value, "_fields", None)
            self.values.append((value.__name__, members))
        elif isinstance(value, tuple):
            self.values.append((len(value), getattr(value, "_fields", None)))
            for item in value:
                self.visit(item, names)
        elif isinstance(value, np.ndarray | np.generic):
            content = hashlib.sha256(value.tobytes()).hexdigest()
            self.values.append((value.dtype, value.shape, content))
        elif isinstance(value, int | float | complex | str | bytes | Enum | np.dtype | None):
            self.values.append(value)

    def _is_new(self, key: Any) -> bool:
        new = key not in self._seen
        self._seen.add(key)
        return new

    def _function(self, function: FunctionType) -> None:
        self.values.append(function.__qualname__)
        if _is_versioned(function.__module__) or not self._is_new(function):
            return
        self.files.add(function.__code__.co_filename)
        codes = list(_nested(function.__code__))
        names = tuple(name for code in codes for name in code.co_names)
        self.values += [names, [code.co_code for code in codes]]
        for code in codes:
            self.visit(code.co_consts, ())
        self.visit(function.__defaults__, names)
        self.visit(tuple(cell.cell_contents for cell in function.__closure__ or ()), names)
        self._members(function.__globals__, _globals_of(function.__code__), names)

    def _members(
        self, space: dict[str, Any], wanted: tuple[str, ...], names: tuple[str, ...]
    ) -> None:
        for name in wanted:
            if name in space:
                self.visit(space[name], names)
