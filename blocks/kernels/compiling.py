"""Compiles kernels with numba, and caches them so that stale code is never loaded.

Numba's own cache watches only the file that defines a function, and numbers its entries in a way
that two processes can confuse. Here an entry's name is a digest of its signature and of the
source of every module whose kernels it may inline.
"""

import contextlib
import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import serialize
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

_KERNEL_MODULES: set[str] = set()


def kernel(function: Function) -> Function:
    """Decorator that compiles a function to machine code with numba, for a block's inner loop.

    The function compiles just in time (JIT), on its first call with each combination of argument
    types, in numba's nopython mode. The code is cached on disk, and is compiled again when its
    module, or a module of kernels that it imports, changes.

    A kernel is serial, and releases the global interpreter lock (GIL), so that worker threads run
    it in parallel. Indices are not checked, and division by zero follows numpy rather than raising.

    Args:
        function: A function of numbers and numpy arrays, defined in a file.

    Returns:
        The compiled function. Its `py_func` is the original, which runs uncompiled.

    Example:
        >>> @b.kernel
        ... def encode_differentially(bits):
        ...     coded = bits.copy()
        ...     for k in range(1, len(bits)):
        ...         coded[k] ^= coded[k - 1]
        ...     return coded
        >>> encode_differentially(np.array([1, 0, 0, 1, 1])).tolist()
        [1, 1, 1, 0, 1]
    """
    _KERNEL_MODULES.add(function.__module__)
    compiled = numba.njit(**OPTIONS)(function)
    if hasattr(compiled, "_cache"):
        # Raised where no folder can be written; the kernel then compiles in every process.
        with contextlib.suppress(RuntimeError):
            compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A part of a kernel, which only kernels can call."""
    _KERNEL_MODULES.add(function.__module__)
    options = {"forceinline": True, "no_cpython_wrapper": True}
    # It allocates nothing, and counting references to its arrays would cost more than its work.
    return cast(Function, numba.njit(**OPTIONS, **options, _nrt=False)(function))


@cache
def _source_digest(module: str) -> str:
    """Covers this folder, a module, and the kernel modules that it imports, directly or not."""
    found, pending = set(), [module]
    while pending:
        found.add(name := pending.pop())
        for value in list(vars(sys.modules[name]).values()):
            origin = getattr(value, "__module__", None) or getattr(value, "__name__", None)
            if isinstance(origin, str) and origin in _KERNEL_MODULES and origin not in found:
                pending.append(origin)
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    files = {Path(str(sys.modules[name].__file__)) for name in found}
    for file in sorted(files | set(Path(__file__).parent.rglob("*.py"))):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


class _Store:
    """One file for each compiled signature, written whole or not at all."""

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self._folder = Path(folder)
        self._module = function.__module__
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def _path(self, key: Any) -> Path:
        signature = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        return self._folder / f"{self._stem}.{_source_digest(self._module)}.{signature}.kernel"

    def load(self, key: Any) -> Any:
        try:
            return pickle.loads(self._path(key).read_bytes())
        except (OSError, pickle.UnpicklingError, EOFError):
            return None

    def save(self, key: Any, compiled: Any) -> None:
        path = self._path(key)
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.write_bytes(serialize.dumps(compiled))
            os.replace(draft, path)
            for other in self._folder.glob(f"{self._stem}.*.kernel"):
                if _source_digest(self._module) not in other.name:
                    other.unlink()
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._stem}.*.kernel"):
            path.unlink(missing_ok=True)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Store(self.cache_path, function)
