"""What differs in a notebook: pictures in the output, and output that is redrawn in place."""

import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from fiberflow.flowgraph.core.panels import Panel
from fiberflow.flowgraph.core.tally import Tally

DOTS_PER_INCH = 80


def notebook_shell() -> Any:
    """IPython's, if this is the kernel of a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


def picture_of(panels: Sequence[Panel]) -> bytes | None:
    if not panels:
        return None
    from fiberflow.flowgraph.display.figure import draw_panels, render

    return render(draw_panels(panels, dpi=DOTS_PER_INCH), "png")


Tally.painter = staticmethod(picture_of)


class Placeholder:
    """One output of a cell. It needs no widgets, and so works in every kind of notebook."""

    def __init__(self) -> None:
        self._handle: Any = None

    def show(self, text: str, html: str) -> None:
        self._put({"text/plain": text, "text/html": html})

    def clear(self) -> None:
        if self._handle:
            self._put({"text/plain": ""})

    def _put(self, bundle: dict[str, str]) -> None:
        if self._handle:
            self._handle.update(bundle, raw=True)
        else:
            self._handle = import_module("IPython.display").display(
                bundle, raw=True, display_id=True
            )


class Interrupts:
    """In a notebook, an interrupted run returns its counts, and the cell's next run raises.

    So the counts reach the variable that waits for them, and a loop over runs still ends.
    """

    _cell: int | None = None

    @classmethod
    def absorb(cls) -> bool:
        """Whether the caller is to return, and not to raise."""
        if shell := notebook_shell():
            cls._cell = shell.execution_count
            print("Interrupted. These are the counts so far.", file=sys.stderr)
        return shell is not None

    @classmethod
    def raise_pending(cls) -> None:
        cell, cls._cell = cls._cell, None
        if cell is not None and cell == notebook_shell().execution_count:
            raise KeyboardInterrupt
