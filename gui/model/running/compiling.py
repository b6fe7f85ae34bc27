"""Tells whether kernels are being compiled, and how far that has come."""

import time
from typing import Any

from numba.core import event

_GAP = 0.5
"""Seconds between two kernels that still count as one wait."""


class CompilerWatch(event.Listener):  # type: ignore[misc]
    """Numba compiles one kernel at a time, with those that it calls nested inside.

    It learns of a kernel only at the first call, so their total is not known beforehand.
    """

    def __init__(self) -> None:
        self._depth = self._done = 0
        self._name = ""
        self._began = self._ended = -_GAP

    def on_start(self, started: Any) -> None:
        if not self._depth:
            if (now := time.monotonic()) - self._ended > _GAP:
                self._began, self._done = now, 0
            module = str(started.data["dispatcher"].py_func.__module__)
            self._name = module.rpartition(".")[2].replace("_", " ").strip()
        self._depth += 1

    def on_end(self, ended: Any) -> None:
        if self._depth:  # or it began before this listened
            self._ended = time.monotonic()
            self._depth -= 1
            self._done += not self._depth

    @property
    def progress(self) -> str:
        """Empty while nothing compiles."""
        now = time.monotonic()
        if not self._depth and now - self._ended > _GAP:
            return ""
        number = self._done + bool(self._depth)
        return f"Compiling kernel {number} ({self._name}), {now - self._began:.0f} s so far"


# For good: numba's list of listeners must not change while another thread compiles.
event.register("numba:compile", WATCH := CompilerWatch())
