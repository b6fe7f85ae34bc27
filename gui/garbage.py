"""Keeps Python's cycle collector on the window's thread, and its pauses short.

A worker that set it off would delete widgets from the wrong thread, and crash the program.
"""

import gc
import time

_FULL_EVERY = 30.0


class Collector:
    """While any is open, cycles are collected only in `collect`."""

    _open = 0
    _was_enabled = True

    def __init__(self) -> None:
        if not Collector._open:
            Collector._was_enabled = gc.isenabled()
            gc.disable()
        Collector._open += 1
        self._due = time.monotonic() + _FULL_EVERY
        self.exempt_the_present()

    def exempt_the_present(self) -> None:
        """Going through all that libraries and kernels have loaded takes a tenth of a second."""
        gc.collect(1)
        gc.freeze()

    def collect(self) -> None:
        young, middle, _ = gc.get_count()
        if time.monotonic() > self._due:
            gc.collect()
            self._due = time.monotonic() + _FULL_EVERY
        elif young > 2000:
            gc.collect(int(middle > 10))

    def close(self) -> None:
        Collector._open -= 1
        if not Collector._open:
            gc.unfreeze()
            gc.collect()
            if Collector._was_enabled:
                gc.enable()
