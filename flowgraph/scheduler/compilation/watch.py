"""Tells whether kernels are being compiled, for which graph, and how far that has come."""

import inspect
import threading
import time
import weakref

from fiberflow.flowgraph.core.naming import without_copies
from fiberflow.flowgraph.scheduler.node import Node
from fiberflow.flowgraph.scheduler.plan import Plan

_GAP = 1.0
"""Seconds between two kernels that still count as one wait."""


def originals(plan: Plan) -> list[int]:
    """The indices of its nodes. The first copy in a Repeat stands for all."""
    first: dict[str, int] = {}
    for index, node in enumerate(plan.nodes):
        first.setdefault(without_copies(node.path), index)
    return list(first.values())


class CompilerWatch:
    """A process compiles one kernel at a time, with those that it calls nested inside.

    A kernel is known only at its first call, so progress is counted in blocks. This process takes
    them from the first, and other processes from the last.
    """

    def __init__(self) -> None:
        self._thread = threading.local()
        self._depth = self._number = 0
        self._name = ""
        self._began = self._ended = -_GAP
        self._blocks: list[int] = []
        self._reached = 0
        self._ready: frozenset[int] = frozenset()

    def follow(self, plan: Plan) -> None:
        """The calling thread is about to run this plan."""
        self._thread.plan = weakref.ref(plan)

    def caller(self) -> tuple[Plan, int] | None:
        """The plan and the index of the node that this thread works on.

        It is read from the stack, so that a run with compiled kernels pays nothing for it.
        """
        plan = self._thread.plan() if hasattr(self._thread, "plan") else None
        frame = inspect.currentframe() if plan else None
        while plan and frame:
            in_node = frame.f_globals.get("__name__") == Node.__module__
            if in_node and (node := frame.f_locals.get("self")) in plan.nodes:
                return plan, plan.nodes.index(node)
            frame = frame.f_back
        return None

    def begin(self, module: str) -> None:
        """This process compiles a function of that module, or waits for another that does."""
        if not self._depth:
            if (now := time.monotonic()) - self._ended > _GAP:
                self._began, self._number, self._ready = now, 0, frozenset()
            self._number += 1
            self._name = module.rpartition(".")[2].replace("_", " ").strip()
            plan, self._reached = self.caller() or (None, 0)
            self._blocks = originals(plan) if plan else []
        self._depth += 1

    def end(self) -> None:
        if self._depth:  # or it began before this watched
            self._ended = time.monotonic()
            self._depth -= 1

    def mark_ready(self, index: int) -> None:
        """Another process has compiled the kernels of this node."""
        self._ready |= {index}

    @property
    def active(self) -> bool:
        return bool(self._depth) or time.monotonic() - self._ended <= _GAP / 2

    @property
    def share(self) -> float | None:
        """Of the blocks, those that are ready. Unknown while a graph is still being built."""
        blocks, reached = self._blocks, self._reached
        ready = sum(index < reached or index in self._ready - {reached} for index in blocks)
        return ready / len(blocks) if blocks else None

    @property
    def progress(self) -> str:
        """Empty while nothing compiles."""
        if not self.active:
            return ""
        seconds, share = time.monotonic() - self._began, self.share
        ready = "" if share is None else f", {100 * share:.0f} % of the blocks ready"
        return f"Compiling kernel {self._number} ({self._name}), {seconds:.0f} s so far{ready}"


WATCH = CompilerWatch()
