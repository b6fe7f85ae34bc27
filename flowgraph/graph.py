"""The flowgraph: composed in Python or loaded from a file, then checked, run or saved."""

import warnings
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.errors import (
    FlowgraphError,
    FlowgraphWarning,
    Place,
    unknown,
)
from fiberflow.flowgraph.core.file_io import check_no_input, write_file
from fiberflow.flowgraph.core.findings import Findings, issue
from fiberflow.flowgraph.core.naming import free_name
from fiberflow.flowgraph.core.ports import BoundPort
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.core.stream import Stream
from fiberflow.flowgraph.core.wiring import check_name
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.files.document import Document, read_document
from fiberflow.flowgraph.files.saving import open_section
from fiberflow.flowgraph.running.results import Results
from fiberflow.flowgraph.running.run import Run, thread_count, whole_number
from fiberflow.flowgraph.running.simulation import Simulation
from fiberflow.flowgraph.running.stopping import StopCriterion
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.sweeps.experiment import Experiment
from fiberflow.flowgraph.sweeps.results import SweepResults
from fiberflow.flowgraph.sweeps.sweep import run_sweep


class Flowgraph:
    """Blocks and the wires between them. A change that is refused leaves the graph as it was."""

    def __init__(self, title: str | None = None) -> None:
        document = Document()
        if title is not None:
            document.root["title"] = title
        self._definition = Definition.of(document)
        self._added: list[tuple[Block, str]] = []

    @property
    def title(self) -> str:
        """The graph's title, or else the name of its file."""
        return self._definition.title

    @property
    def blocks(self) -> Mapping[str, Block]:
        return MappingProxyType(self._definition.built.blocks)

    @property
    def variables(self) -> Mapping[str, Any]:
        """The value of each variable, with its arithmetic worked out."""
        return self._definition.variables

    def connect(self, *stops: Block | BoundPort | str) -> None:
        """Wire blocks in a row, adding the new ones. A stop is a block, a port, or a name.

        A block by itself is only added, as suits a subgraph without ports.
        """
        added = list(self._added)

        def name_of(stop: Any, document: Document) -> str:
            if isinstance(stop, BoundPort):
                return f"{name_of(stop.block, document)}.{stop.name}"
            if isinstance(stop, str):
                return stop
            if not isinstance(stop, Block):
                hint = f"; did you mean {stop.__name__}()?" if isinstance(stop, type) else ""
                raise FlowgraphError(f"{stop!r} is not a block{hint}")
            known = [*added, *((block, name) for name, block in self.blocks.items())]
            name = next((name for block, name in known if block is stop), None)
            if name is None:
                blocks = open_section(document, "blocks")
                check_name(name := free_name(stop, blocks))
                blocks[name] = stop
                added.append((stop, name))
            return name

        def add(document: Document) -> None:
            chain = " -> ".join(name_of(stop, document) for stop in stops)
            if len(stops) != 1 or not isinstance(stops[0], Block):
                open_section(document, "connections").append(chain)

        self._definition = self._definition.edited(add)
        self._added = added

    def set(self, name: str, value: Any) -> None:
        """Change a variable, or a parameter named as `block.parameter` or `link.span.length`."""
        self.update({name: value})

    def update(self, values: Mapping[str, Any]) -> None:
        """Like `set` for several names at once, for values that suit only each other."""
        self._definition = self._definition.with_values(values)

    def stop_at(self, **rules: Any) -> None:
        """Replace the graph's own stop rules, which are named as in `run`."""

        def replace(document: Document) -> None:
            stop = open_section(document, "stop")
            stop.clear()
            stop.update(rules)

        self._definition = self._definition.edited(replace)

    def check(self) -> dict[str, Stream]:
        """Raise if the graph cannot run. Gives the facts on every wire, by its `block.port`."""
        plan = self._definition.plan()
        issue(plan.network.warnings())
        if self._definition.built.stop.given():
            StopCriterion(self._definition.built.stop, plan)
        if self._definition.built.sweep.over:
            with warnings.catch_warnings(action="ignore", category=FlowgraphWarning):
                Experiment(self._definition, 0, {})
        products = plan.network.products.items()
        return {str(end): product.stream for end, product in products if product.used}

    def start(
        self, *, seed: int = 0, workers: int | None = None, endless: bool = False, **rules: Any
    ) -> Run:
        """Like `run`, but in the background. An `endless` run ignores the stop rules."""
        seed = whole_number("seed", seed, 0)
        threads = thread_count(workers)

        def prepare() -> tuple[Plan, StopCriterion]:
            plan = self._definition.plan()
            return plan, StopCriterion(self._definition.stop_rules(rules), plan, endless)

        prepared = prepare()

        def launch(paused: bool, warn: Callable[[Findings], None]) -> Simulation:
            plan, criterion = prepared
            warn(plan.network.warnings())
            return Simulation(plan, criterion, seed, threads, paused)

        def change(name: str, value: Any) -> None:
            nonlocal prepared
            before = self._definition
            try:
                self.set(name, value)
                prepared = prepare()
            except Exception:
                self._definition = before
                raise

        return Run(launch, change)

    def run(self, *, seed: int = 0, workers: int | None = None, **rules: Any) -> Results:
        """Run until a stop rule is met. The counts depend on the seed, and not on the workers.

        `bits`, `errors`, `frame_errors`, `seconds` and `width` replace the graph's own rules, and
        `counter` names the block that they read. With no rule, a run takes a million bits.
        """
        with self.start(seed=seed, workers=workers, **rules) as run:
            return run.wait()

    def sweep(
        self,
        over: Mapping[str, Any] | None = None,
        *,
        out: str | PathLike[str] | None = None,
        seed: int = 0,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
        **options: Any,
    ) -> SweepResults:
        """Run at every point of a grid, such as `{"eb_n0": "1:3:0.5", "code.lift": [256, 512]}`.

        With `out`, the counts are kept in that folder, and the same call again resumes or extends.
        `scheduler` is the address of a Dask cluster. Further options are the stop rules of `run`,
        and `find`, `maximize`, `minimize`, `skip_after_error_free`, `skip_below` and `plot`. What
        is left out comes from the graph's file.
        """
        from fiberflow.flowgraph.sweeps.progress import show_progress

        experiment = Experiment(self._definition, seed, {"over": over, **options})
        folder = None if out is None else Path(out)
        with show_progress(experiment, progress) as watch:
            return run_sweep(experiment, folder, thread_count(workers), scheduler, watch)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a graph file. Comments stay, and paths are rewritten to lead to the same files."""
        check_no_input(Path(path), self._definition.files_read())
        write_file(Path(path), self._definition.text(Path(path).absolute().parent).encode())

    def _repr_svg_(self) -> str:
        return self._definition.diagram()


def definition_of(graph: Flowgraph) -> Definition:
    """For the command, the window and `design`, which need more than users do."""
    return graph._definition


def find_document(graph: str | PathLike[str]) -> Document:
    """Of a graph file, or of the shipped graph of that name."""
    path = Path(graph)
    if path.exists() and not path.is_dir():
        return read_document(path)
    shipped = shipped_graphs()
    if str(graph) not in shipped:
        cause = f"no such file, and {unknown('shipped graph', graph, shipped)}"
        raise FlowgraphError(cause, place=Place(path))
    document = read_document(shipped[str(graph)])
    document.output_folder = Path.cwd()
    return document


def load(graph: str | PathLike[str]) -> Flowgraph:
    """Read a graph file, or the shipped graph of that name."""
    flowgraph = Flowgraph()
    flowgraph._definition = Definition.of(find_document(graph))
    return flowgraph
