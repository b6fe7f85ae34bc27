"""The flowgraph: composed in Python or loaded from a file, then checked, run or saved."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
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
from fiberflow.flowgraph.core.parameters import substituted
from fiberflow.flowgraph.core.ports import BoundPort
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.core.stream import Array
from fiberflow.flowgraph.core.wiring import check_name
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.display.notebook import Interrupts, notebook_shell
from fiberflow.flowgraph.display.progress import ProgressDisplay
from fiberflow.flowgraph.display.streams import Streams
from fiberflow.flowgraph.files.document import Document, read_document
from fiberflow.flowgraph.files.editing import as_entry, assign
from fiberflow.flowgraph.files.expressions import check_variable_name
from fiberflow.flowgraph.files.formulas import Variable, Variables
from fiberflow.flowgraph.files.saving import open_section
from fiberflow.flowgraph.running.local import check_choice, warn_of_memory
from fiberflow.flowgraph.running.results import Results
from fiberflow.flowgraph.running.run import Run, thread_count, watch, whole_number
from fiberflow.flowgraph.running.simulation import Simulation
from fiberflow.flowgraph.running.stopping import StopCriterion
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.sweeps.experiment import Experiment
from fiberflow.flowgraph.sweeps.progress import show_progress
from fiberflow.flowgraph.sweeps.results import SweepResults
from fiberflow.flowgraph.sweeps.sweep import run_sweep

Stop = Block | BoundPort | str


def _text_of(stop: Any, name_of: Callable[[Block], str]) -> str:
    if isinstance(stop, BoundPort):
        return f"{_text_of(stop.block, name_of)}.{stop.name}"
    if not isinstance(stop, Block | str):
        hint = f"; did you mean {stop.__name__}()?" if isinstance(stop, type) else ""
        hint = hint or "; put a function into Apply" * callable(stop)
        raise FlowgraphError(f"{stop!r} is not a block{hint}")
    return stop if isinstance(stop, str) else name_of(stop)


def _name(key: Any) -> Any:
    return key.name if isinstance(key, Variable) else key


def _by_name(values: Mapping[Any, Any]) -> dict[str, Any]:
    for key in values:
        if isinstance(key, tuple):
            cause = f"{key} is no name; give each its own values, and pair them with paired=True"
            raise FlowgraphError(cause)
    return {_name(key): value for key, value in values.items()}


class Flowgraph:
    """A flowgraph: blocks and the wires between them, to be checked, run, swept or saved.

    A run is a Monte Carlo simulation. It is split into shards: independent stretches of the
    streams, each with its own random numbers, which run in parallel and are merged in order. Every
    wire carries facts: what is known of its stream by design, such as the constellation or the
    sample rate. Receivers configure themselves from those.

    A change that is refused leaves the graph as it was.

    Args:
        title: Title of the graph in results, figures and the window.

    Example:
        Gray-coded QPSK at an Eb/N0 of 0 dB has a bit error rate of 0.079.

        >>> graph = ff.Flowgraph("QPSK")
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), b.AWGN(eb_n0="0 dB"))
        >>> graph.connect("awgn", b.Slicer(), b.ErrorCounter(name="ber"))
        >>> graph.connect_references()
        ['random_bits -> ber.reference']
        >>> round(graph.run(bits=1e6, seed=1)["ber"].rate, 2)
        0.08
    """

    def __init__(self, title: str | None = None) -> None:
        document = Document()
        if title is not None:
            document.root["title"] = title
        self._definition = Definition.of(document)
        self._added: list[tuple[Block, str]] = []
        self._last_results: Results | SweepResults | None = None

    @property
    def title(self) -> str:
        """The graph's title, or else the name of its file."""
        return self._definition.title

    @property
    def blocks(self) -> Mapping[str, Block]:
        """The top-level blocks by name, with their present parameters. Read-only."""
        return MappingProxyType(self._definition.built.blocks)

    @property
    def variables(self) -> dict[str, Any]:
        """The value of each variable, with its arithmetic worked out. Assigning one sets it."""
        return Variables(self._definition.variables, self.variable)

    @property
    def last_results(self) -> Any:
        """The results of the latest `run` or `sweep`; after an interrupt, the counts so far."""
        return self._last_results

    def variable(self, name: str, value: Any = ...) -> Variable:
        """Define a variable, which any parameter can take. Without a value, get an existing one."""

        def define(document: Document) -> None:
            open_section(document, "variables").setdefault(name, None)
            assign(document, name, value)

        check_variable_name(name)
        if value is not ...:
            self._definition = self._definition.edited(define)
        return self.expression(f"${name}")

    def expression(self, text: str) -> Variable:
        """A variable from a file's text, such as `$launch + 3 dB` or `capture-$launch.npy`."""
        (variable := Variable(text, self._value_of)).worked_out(as_text=True)
        return variable

    def _value_of(self, name: str) -> Any:
        if name not in (variables := self._definition.variables):
            raise FlowgraphError(unknown("variable", name, variables))
        return variables[name]

    def _name_of(self, block: Block, added: Iterable[tuple[Block, str]] = ()) -> str | None:
        known = [*added, *self._added, *((block, name) for name, block in self.blocks.items())]
        return next((name for other, name in known if other is block), None)

    def connect(self, *stops: Stop) -> None:
        """Wire blocks in a row, adding the new ones. Each argument is a block, a port, or a name.

        A block by itself is only added, as suits a subgraph without ports.
        """
        added: list[tuple[Block, str]] = []

        def add(document: Document) -> None:
            def name_of(block: Block) -> str:
                if (name := self._name_of(block, added)) is None:
                    blocks = open_section(document, "blocks")
                    check_name(name := free_name(block, blocks))
                    blocks[name] = as_entry(block)
                    added.append((block, name))
                return name

            chain = " -> ".join(_text_of(stop, name_of) for stop in stops)
            if len(stops) != 1 or not isinstance(stops[0], Block):
                open_section(document, "connections").append(chain)

        self._definition = self._definition.edited(add)
        self._added += added

    def connect_references(self) -> list[str]:
        """Wire each required `reference` that is open to what was sent, and give the new wires.

        Where no output upstream can be meant, or several, it raises and adds none.
        """
        self._definition, chains = self._definition.with_references()
        return chains

    def set(self, name: str | Variable, value: Any) -> None:
        """Change a variable, or a parameter named as `block.parameter` or `link.span.length`."""
        self.update({name: value})

    def update(self, values: Mapping[Any, Any]) -> None:
        """Like `set` for several names at once, for values that are valid only together."""
        self._definition = self._definition.with_values(_by_name(values))

    def stop_at(self, **rules: Any) -> None:
        """Replace the graph's own stop rules, which are named as in `run`."""

        def replace(document: Document) -> None:
            stop = open_section(document, "stop")
            stop.clear()
            stop.update(as_entry(rules))

        self._definition = self._definition.edited(replace)

    def check(self) -> Streams:
        """Raise if the graph cannot run. Gives the facts on every wire, by its `block.port`."""
        plan = self._definition.plan()
        issue(plan.network.warnings())
        if self._definition.built.stop.given():
            StopCriterion(self._definition.built.stop, plan)
        if self._definition.built.sweep.over:
            with warnings.catch_warnings(action="ignore", category=FlowgraphWarning):
                Experiment(self._definition, 0, {})
        products = plan.network.products.items()
        return Streams({str(end): product.stream for end, product in products if product.used})

    def start(
        self,
        *,
        seed: int = 0,
        workers: int | None = None,
        processes: bool | None = None,
        endless: bool = False,
        **rules: Any,
    ) -> Run:
        """Like `run`, but in the background. An `endless` run ignores the stop rules."""
        seed = whole_number("seed", seed, 0)
        count = thread_count(workers)
        check_choice(processes)

        def prepare() -> tuple[Plan, StopCriterion]:
            plan = self._definition.plan()
            return plan, StopCriterion(self._definition.stop_rules(rules), plan, endless)

        prepared = prepare()

        def launch(paused: bool, warn: Callable[[Findings], None]) -> Simulation:
            plan, criterion = prepared
            warn(plan.network.warnings())
            warn_of_memory(plan, workers, processes)
            return Simulation(plan, criterion, seed, count, paused, processes=processes)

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

    def run(
        self,
        *,
        seed: int = 0,
        workers: int | None = None,
        processes: bool | None = None,
        progress: bool | None = None,
        live: bool = False,
        **rules: Any,
    ) -> Results:
        """Run until a stop rule is met, and give the `Results`.

        The counts depend on the `seed`, and not on the number of `workers`, nor on whether they
        are `processes` or threads. Left out, that is chosen by the cores and the run's length.

        The stop rules are the numbers of `bits`, `errors` and `frame_errors`, the time in
        `seconds`, and the `width` of the BER's confidence interval as a fraction of the BER. Any
        that is given replaces the graph's own rules, and `counter` names the block that they read.
        With no rule, a run takes a million bits.

        In a notebook it shows its `progress`, a `live` one redraws its scopes as it goes, and an
        interrupt returns the counts so far. Elsewhere those are left in `last_results`.
        """
        Interrupts.raise_pending()
        wanted = notebook_shell() is not None if progress is None else progress
        display = ProgressDisplay(wanted, live)
        with self.start(seed=seed, workers=workers, processes=processes, **rules) as run, display:
            try:
                self._last_results = results = watch(run, display)
            except KeyboardInterrupt:
                run.stop()
                self._last_results = results = run.results()
                if not Interrupts.absorb():
                    raise
            display.conclude(results)
            return results

    def record(self, *stops: Stop, length: float | None = None, seed: int = 0) -> dict[str, Array]:
        """The streams at these blocks or ports, by name, with time last and no axis of frames.

        The first has `length` items, and the others cover the same stretch. A file's streams need
        no length. Only the blocks before these run, on one thread, and their warm-up is left out.
        """

        def name_of(block: Block) -> str:
            if (name := self._name_of(block)) is None:
                raise FlowgraphError(f"{block} is not in the graph; connect it first")
            return name

        if not stops:
            raise FlowgraphError("name a block or a port to record")
        if isinstance(length, float) and length.is_integer():
            length = int(length)
        count = None if length is None else whole_number("length", length, 1)
        names = [_text_of(stop, name_of) for stop in stops]
        return self._definition.record(names, count, whole_number("seed", seed, 0))

    def sweep(
        self,
        over: Mapping[Any, Any] | None = None,
        *,
        out: str | PathLike[str] | None = None,
        seed: int = 0,
        workers: int | None = None,
        processes: bool | None = None,
        scheduler: str | None = None,
        progress: bool = True,
        live: bool = False,
        **options: Any,
    ) -> SweepResults:
        """Run at every point of a grid, such as `{"eb_n0": "1:3:0.5", "code.lift": [256, 512]}`.

        With `out`, the counts are kept in that folder, and the same call again resumes or extends.
        `scheduler` is the address of a Dask cluster. Further options are the stop rules of `run`,
        and `paired`, `find`, `maximize`, `minimize`, `skip_after_error_free`, `skip_below` and
        `plot`. What is left out comes from the graph's file. The rest is as in `run`.
        """
        Interrupts.raise_pending()
        if isinstance(paired := options.get("paired"), list | tuple):
            options["paired"] = substituted(paired, _name)
        over = _by_name(over) if isinstance(over, Mapping) else over
        experiment = Experiment(self._definition, seed, {"over": over, **options})
        count = thread_count(workers)
        check_choice(processes)
        if scheduler is None:
            warn_of_memory(experiment.first_job.plan, workers, processes)
        folder, kept = None if out is None else Path(out), list[SweepResults]()
        with ProgressDisplay(progress, live) as display:
            show = partial(show_progress, display, experiment)
            try:
                run_sweep(experiment, folder, count, scheduler, show, kept.append, processes)
            except KeyboardInterrupt:
                if not (kept and Interrupts.absorb()):
                    raise
            finally:
                self._last_results = kept[-1] if kept else None
            display.conclude(kept[-1])
            return kept[-1]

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
    """Read a graph file, or the shipped graph of that name.

    Loading runs no code from the file.

    Args:
        graph: Path of a YAML graph file, or the name of a shipped graph, such as `quickstart`.

    Returns:
        The `Flowgraph`, which can be changed, run, swept and saved.

    Example:
        >>> graph = ff.load("textbook/uncoded")
        >>> graph.set("eb_n0", "8 dB")
        >>> graph.save("mine.yaml")
        >>> ff.load("mine.yaml").variables["eb_n0"]
        '8 dB'
    """
    document, flowgraph = find_document(graph), Flowgraph()
    flowgraph._definition = Definition.of(document)
    return flowgraph
