"""Fills the kernel cache ahead of a run."""

import copy
import dataclasses
import itertools
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import suppress

from fiberflow.blocks.kernels import cache
from fiberflow.cli.settings import open_graph
from fiberflow.flowgraph import Array, FlowgraphError, FlowgraphWarning, Sink
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.display.progress import ProgressDisplay
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.scheduler.shard import Shard
from fiberflow.flowgraph.sweeps.axes import read_axis

_ROUNDS = 4
"""Of a single shard. A block may use other kernels once it has settled."""


class _Discard(Sink):
    def work(self, *batches: Array) -> None:
        pass


def compile_graphs(name: str | None, settings: list[str] | None) -> None:
    """All shipped graphs, if none is named."""
    if settings and name is None:
        raise FlowgraphError("--set needs a graph")
    folders = cache.folders_for(cache.__file__)
    if (folder := cache.writable_folder(cache.__file__)) is None:
        raise FlowgraphError(
            f"kernels cannot be stored in {' or '.join(map(str, folders))}; "
            "set NUMBA_CACHE_DIR to a folder that can be written"
        )
    names = list(shipped_graphs()) if name is None else [name]
    for number, graph in enumerate(names):
        done: Future[None] = Future()
        threading.Thread(target=_compile, args=(graph, settings, done), daemon=True).start()
        with ProgressDisplay(wanted=True) as display:
            while wait([done], 0.1).not_done:
                if display.due:
                    display.show(number / len(names), f"Trying {graph}", lambda: None)
        try:
            done.result()
        except FlowgraphError as error:
            if name is not None:
                raise
            print(f"{graph} is left out: {error}", flush=True)
        else:
            print(
                f"{graph} is compiled." if name else f"{number + 1}/{len(names)} {graph}",
                flush=True,
            )
    where = "beside their source" if folder.name == "__pycache__" else f"in {folder.parent}"
    print(f"The kernels are stored {where}.")


def _compile(graph: str, settings: list[str] | None, done: Future[None]) -> None:
    try:
        with warnings.catch_warnings(action="ignore", category=FlowgraphWarning):
            definition = definition_of(open_graph(graph, settings))
            _try_out(definition.plan())
            for choice in _choices(definition):
                # A value may fit only together with another's; the sweep will then compile it.
                with suppress(FlowgraphError):
                    _try_out(definition.with_values(choice).plan())
    except BaseException as error:
        done.set_exception(error)
    else:
        done.set_result(None)


def _try_out(plan: Plan) -> None:
    """Runs the start of the first shard, without the sinks that write files."""
    plan, discard, rounds = copy.copy(plan), _Discard(), itertools.count(1)
    plan.nodes = [
        dataclasses.replace(node, block=discard)
        if not node.products and (node.block.single_shard or any(node.block.files(FileUse.WRITE)))
        else node
        for node in plan.nodes
    ]
    shard = Shard(plan, 0, 0, audited=True)
    if plan.single_shard:
        shard.run(enough=lambda _: shard.counted() > 0 and next(rounds) >= _ROUNDS)
    else:
        shard.run()


def _choices(definition: Definition) -> Iterator[dict[str, object]]:
    """In the graph's own sweep, each value that is no number, such as a decoder's algorithm."""
    for name, given in definition.built.sweep.over.items():
        if not (axis := read_axis(name, given)).numeric:
            yield from ({name: value} for value in axis.values)
