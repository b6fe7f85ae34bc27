"""Builds a draft as far as it goes, and gathers what stands in the way of a run."""

from dataclasses import dataclass, field

from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning, Sink, Tally
from fiberflow.flowgraph.core.errors import BlockFailure
from fiberflow.flowgraph.core.lifecycle import copy_for_shard, tallies_of
from fiberflow.flowgraph.core.naming import without_copies
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.core.wiring import read_wires
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.files.builder import Builder, ComponentCache
from fiberflow.flowgraph.running.stopping import StopCriterion
from fiberflow.flowgraph.scheduler.network import Network
from fiberflow.flowgraph.scheduler.node import blamed
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.gui.model.editing.draft import State


@dataclass(frozen=True)
class Problem:
    cause: str
    path: str = ""
    """Of a block, as in `link.span`; or `$name` of a variable; or `stop`."""
    parameter: str = ""
    fatal: bool = True

    @classmethod
    def of(cls, error: Exception, *, fatal: bool = True) -> "Problem":
        if isinstance(error, FlowgraphWarning):
            return cls(error.advice, error.block or "", error.parameter or "", fatal=False)
        if isinstance(error, FlowgraphError):
            path = without_copies(error.block or "")
            return cls(error.cause, path, error.parameter or "", fatal)
        if isinstance(error, BlockFailure):
            return cls(error.cause, without_copies(error.block))
        return cls(f"{type(error).__name__}: {error}")

    def lies_in(self, path: str) -> bool:
        return self.path == path or self.path.startswith(f"{path}.")

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.path, self.parameter, self.cause)))


@dataclass(eq=False)
class Checked:
    state: State
    built: Builder | None = None
    plan: Plan | None = None
    """Only if the graph can run."""
    problems: list[Problem] = field(default_factory=list)
    blanks: dict[str, Tally] = field(default_factory=dict)
    """What the scopes and counters show before any data."""

    @property
    def writes_files(self) -> bool:
        nodes = self.plan.nodes if self.plan else []
        return any(any(node.block.files(FileUse.WRITE)) for node in nodes)

    def definition(self) -> Definition:
        assert self.built
        return Definition(self.state.document, self.built)


def check(state: State, cache: ComponentCache) -> Checked:
    """Never raises: whatever a block does wrong is one more problem."""
    checked = Checked(state)
    try:
        built = checked.built = Builder(state.document, cache, tolerant=True)
        checked.problems = [_placed(error, state) for error in built.problems]
        if built.blocks and not built.problems:
            plan = Plan(Network(built.blocks, read_wires(built.chains, built.blocks)))
            checked.problems = [Problem.of(warning) for warning in plan.network.warnings()]
            checked.blanks, checked.plan = _blanks(plan), plan
            if built.stop.given() and not plan.finite:
                StopCriterion(built.stop, plan)
    except Exception as error:
        checked.problems.append(Problem.of(error, fatal=checked.plan is None))
    return checked


def _placed(error: FlowgraphError, state: State) -> Problem:
    """An error in another file, such as a matrix, keeps its file and line."""
    problem = Problem.of(error)
    if error.place and error.place.file != state.document.file:
        return Problem(f"{error.place}: {problem.cause}", problem.path, problem.parameter)
    return problem


def _blanks(plan: Plan) -> dict[str, Tally]:
    tallies: dict[str, Tally] = {}
    for node in plan.nodes:
        sink = node.block
        if isinstance(sink, Sink) and (sink.is_scope or sink.counts_errors):
            sink = copy_for_shard(sink, 0, 0, node.path)
            with blamed(node.path, sink):
                sink.start()
                sink.finish(False)
            tallies |= tallies_of(sink)
    return tallies
