"""Shows how far work has come: in place in a notebook, as a bar in a terminal, else in lines."""

import _thread
import html
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Self

from rich import progress as bars
from rich.console import Console, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from fiberflow.flowgraph.core.errors import FlowgraphWarning
from fiberflow.flowgraph.display.notebook import Placeholder, notebook_shell
from fiberflow.flowgraph.scheduler.compilation.watch import WATCH

_FIRST_LINE, _SPARSEST_LINES = 2.0, 60.0
_NOTEBOOK_SECONDS = 0.3


@contextmanager
def _keeping_interrupts() -> Iterator[None]:
    """Python drops a Ctrl-C that arrives in a finalizer, as when old figures are collected."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = sys.unraisablehook

    def repeat(dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, _thread.interrupt_main).start()
        else:
            usual(dropped)

    sys.unraisablehook = repeat
    try:
        yield
    finally:
        sys.unraisablehook = usual


class TerminalBar(bars.Progress):
    """Gives way to the compiler's progress, also while the thread that owns it builds a graph."""

    def get_renderables(self) -> Iterable[RenderableType]:
        if text := WATCH.progress:
            share, line = WATCH.share, Table.grid(padding=(0, 1))
            line.add_row(ProgressBar(None if share is None else 1, share or 0, 20), Text(text))
            return [line]
        return super().get_renderables()


class ProgressDisplay:
    """It leaves nothing behind, except the last picture of a `live` one."""

    def __init__(self, wanted: bool, live: bool = False) -> None:
        in_notebook = notebook_shell() is not None
        if live and not in_notebook:
            message = "live=True draws only in a notebook; elsewhere, use fiberflow.gui.monitor"
            warnings.warn(FlowgraphWarning(message, name="unused"), stacklevel=3)
        self._live = live and in_notebook
        self.active = wanted or self._live
        self._placeholder = Placeholder() if in_notebook else None
        self._bar: bars.Progress | None = None
        self._began = time.monotonic()
        self._due = self._began + (_NOTEBOOK_SECONDS if in_notebook else _FIRST_LINE)
        if wanted and not in_notebook:
            console = Console(stderr=True, force_jupyter=False)
            if console.is_terminal:
                text = bars.TextColumn("{task.description}", markup=False)
                self._bar = TerminalBar(
                    bars.BarColumn(bar_width=20), text, console=console, transient=True
                )
                self._task, self._due = self._bar.add_task("starting", total=None), 0

    @property
    def due(self) -> bool:
        return self.active and time.monotonic() >= self._due

    def show(self, share: float | None, text: str, results: Callable[[], Any]) -> None:
        """When it is `due`. A live one shows the `results` too."""
        now = time.monotonic()
        if compiling := WATCH.progress:
            share, text = WATCH.share, compiling
        if self._placeholder:
            value = "" if share is None else f' value="{share:.3f}"'
            below = results()._repr_html_() if self._live else ""
            self._placeholder.show(text, f"<progress{value}></progress> {html.escape(text)}{below}")
            # Drawing holds up the workers, so it gets no more than a fifth of the time.
            self._due = now + max(_NOTEBOOK_SECONDS, 5 * (time.monotonic() - now))
        elif self._bar:
            total = None if share is None else 1
            self._bar.update(self._task, total=total, completed=share, description=text)
            self._due = now + 0.1
        else:
            print(text, file=sys.stderr, flush=True)
            self._due = now + min(max((now - self._began) / 4, _FIRST_LINE), _SPARSEST_LINES)

    def conclude(self, results: Any) -> None:
        if self._live and self._placeholder:
            self._placeholder.show(repr(results), results._repr_html_())
            self._placeholder = None

    def __enter__(self) -> Self:
        self._kept = ExitStack()
        self._kept.enter_context(_keeping_interrupts())
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *raised: object) -> None:
        self._kept.close()
        if self._bar:
            self._bar.stop()
        if self._placeholder:
            self._placeholder.clear()
