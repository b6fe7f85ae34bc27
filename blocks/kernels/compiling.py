"""Compiles kernels with numba: each once, whichever thread or process needs it first."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core import config, event, sigutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from fiberflow.blocks.kernels.cache import Entry
from fiberflow.blocks.kernels.compilers import COMPILERS, TakenError
from fiberflow.blocks.kernels.locks import FileLock
from fiberflow.blocks.kernels.pipeline import KernelCompiler, PartCompiler
from fiberflow.blocks.kernels.shortcuts import shortcuts
from fiberflow.flowgraph.scheduler.compilation.watch import WATCH

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

_PATIENCE = 60
"""Seconds to wait for a process that compiles the same kernel, and may have been suspended."""


def kernel(function: Function) -> Function:
    """Decorator that compiles a function to machine code with numba, for a block's inner loop.

    The function compiles just in time (JIT), on its first call with each combination of argument
    types, in numba's nopython mode. The code is cached on disk, and is compiled again when its
    module changes, or a function or a constant that it uses from any other.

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
    return function if config.DISABLE_JIT else cast(Function, _Kernel(function, {}, dict(OPTIONS)))


def inlined(function: Function) -> Function:
    """A part of a kernel, which only kernels can call."""
    # It allocates nothing, and counting references to its arrays would cost more than its work.
    options = OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
    if config.DISABLE_JIT:
        return function
    return cast(Function, CPUDispatcher(function, {}, options, PartCompiler))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    _nesting = 0

    def __init__(self, function: Callable[..., Any], variables: Any, options: Any) -> None:
        super().__init__(function, variables, options, KernelCompiler)

    def compile(self, signature: Any) -> Any:
        arguments, returned = sigutils.normalize_signature(signature)
        # A file's lock is only ever taken inside this one, so threads cannot wait for each other.
        with global_compiler_lock:
            if arguments not in self.overloads:
                self.targetctx.refresh()
                entry = Entry(self.py_func, arguments, returned, self.targetctx)
                if not self._load(entry, signature):
                    self._compile_or_wait(entry, signature, arguments)
            return self.overloads[arguments].entry_point

    def _load(self, entry: Entry, signature: Any) -> bool:
        if (stored := entry.load()) is not None:
            self._cache_hits[signature] += 1
            self.targetctx.insert_user_function(stored.entry_point, stored.fndesc, [stored.library])
            self.add_overload(stored)
        return stored is not None

    def _compile_or_wait(self, entry: Entry, signature: Any, arguments: Any) -> None:
        lock, module = entry.lock(), str(self.py_func.__module__)
        WATCH.begin(module)
        _Kernel._nesting += 1
        try:
            if lock:
                COMPILERS.join_in(module)
                self._wait_for(lock)
            if not self._load(entry, signature):
                with shortcuts():
                    super().compile(signature)
                    entry.save(self.overloads[arguments])
        finally:
            _Kernel._nesting -= 1
            WATCH.end()
            if lock:
                lock.release()

    def _wait_for(self, lock: FileLock) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not lock.acquire() and time.monotonic() < deadline:
            if COMPILERS.serving and self._nesting == 1:
                raise TakenError
            time.sleep(0.02)


class _Listener(event.Listener):  # type: ignore[misc]
    """Also sees the functions that a user compiles with numba itself."""

    def on_start(self, started: Any) -> None:
        WATCH.begin(str(started.data["dispatcher"].py_func.__module__))

    def on_end(self, ended: Any) -> None:
        WATCH.end()


# For good: numba's list of listeners must not change while another thread compiles.
event.register("numba:compile", _Listener())
