"""Keeps a run in step with a draft. Nothing here waits: the window calls `poll` at its pace."""

import time
import warnings
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from enum import Enum
from itertools import accumulate

from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning, Results, Tally
from fiberflow.flowgraph.core.naming import without_copies
from fiberflow.flowgraph.files.sections import StopRules
from fiberflow.flowgraph.running.simulation import Simulation
from fiberflow.flowgraph.running.stopping import StopCriterion
from fiberflow.flowgraph.scheduler.compilation.watch import WATCH
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.model.running.checking import Checked, Problem, check
from fiberflow.gui.model.running.probe import Probe

_PATIENCE = 0.6
"""Seconds that a new setting gets for its first shard, so that a dragged slider shows pictures."""
_LONGEST_FAREWELL = 30


class Mode(Enum):
    """What the user has asked for."""

    IDLE = "idle"
    RUN = "run"
    PAUSE = "pause"


class Session:
    """Every setting is a simulation of its own, so no figure mixes two."""

    def __init__(self, draft: Draft, seed: int, workers: int) -> None:
        self.draft, self.seed, self.workers = draft, seed, workers
        self.mode = Mode.IDLE
        self.obey_rules = False
        self.run_when_ready = False
        """After the first check, unless the graph writes files: opening it should not do that."""
        self.checked: Checked | None = None
        self.results: Results | None = None
        self.tallies: dict[str, Tally] = {}
        """What to show. A tally is the same object for as long as it has not changed."""
        self.failure: Exception | None = None
        self.probes: list[Probe] = []
        self._checker, self._prober = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._checking: Future[Checked] | None = None
        self._probing: Future[None] | None = None
        self._applied: Checked | None = None
        self._counted: Checked | None = None
        """The setting that `results` belong to."""
        self._simulation: Simulation | None = None
        self._retired: list[Simulation] = []
        self._launched = 0.0
        self._blanks: dict[str, Tally] = {}
        self._versions: dict[str, object] = {}
        """Of each tally shown, and under no name of the simulation as a whole."""
        self._restart = self._has_run = False
        self._steps = 0

    @property
    def current(self) -> bool:
        """Whether the check is of the draft as it is now."""
        return bool(self.checked and self.checked.state.meaning is self.draft.state.meaning)

    @property
    def settled(self) -> bool:
        """Whether all that is shown belongs to the draft as it is now."""
        shown = not self._simulation or bool(self._versions)
        return self.current and self._applied is self.checked and not self._restart and shown

    @property
    def outdated(self) -> bool:
        """Whether the tallies shown were counted before the latest edit."""
        counted = self._counted if self.results else None
        return bool(counted and counted.state.meaning is not self.draft.state.meaning)

    @property
    def waiting(self) -> str:
        """How far the compiler has come; empty while no kernel compiles."""
        return WATCH.progress

    @property
    def ended(self) -> bool:
        return bool(self._simulation and self._simulation.stopped_by)

    @property
    def problems(self) -> list[Problem]:
        failure = [Problem.of(self.failure)] if self.failure else []
        known = self.checked.problems if self.checked else []
        shown = self.results and self._versions and self._applied is self.checked
        audited = map(Problem.of, self.results.warnings if self.results and shown else ())
        return [*failure, *known, *(problem for problem in audited if problem not in known)]

    def follow(self, draft: Draft) -> None:
        """Stop, and forget all about the former draft."""
        self.stop()
        self._retire()
        self.draft, self.checked, self._applied, self._checking = draft, None, None, None
        self.results, self.tallies, self._blanks = None, {}, {}

    def run(self) -> None:
        self._ask(Mode.RUN)

    def pause(self) -> None:
        self._ask(Mode.PAUSE)

    def step(self) -> None:
        """One shard, after which it is paused."""
        self._ask(Mode.PAUSE)
        self._steps += 1

    def _ask(self, mode: Mode) -> None:
        self._has_run &= self.mode is not Mode.IDLE
        self.mode = mode
        if self._simulation and not self.ended:
            (self._simulation.resume if mode is Mode.RUN else self._simulation.pause)()
        else:
            self._restart = True

    def stop(self) -> None:
        """Keep what has been counted."""
        self.mode, self._steps = Mode.IDLE, 0
        if self._simulation:
            self._simulation.stop()

    def reset(self) -> None:
        """Clear the counts. A run goes on, from its first shard."""
        self._restart = True

    def add_probe(self, probe: Probe) -> None:
        if probe not in self.probes:
            self.probes.append(probe)
        probe.attach(self._applied)

    def remove_probe(self, probe: Probe) -> None:
        probe.detach()
        self.probes.remove(probe)

    def time_shares(self) -> dict[str, float]:
        """Of each block, and of each subgraph as a whole, once every block has had its turn."""
        results = self.results
        whole = results and (results.shards or self.ended or results.seconds > 10)
        seconds = results.block_seconds if results and whole else {}
        total = sum(seconds.values())
        shares: dict[str, float] = defaultdict(float)
        for path, spent in seconds.items() if total else ():
            for inner in accumulate(without_copies(path).split("."), "{}.{}".format):
                shares[inner] += spent / total
        return dict(shares)

    def poll(self) -> None:
        self._check()
        if self.checked and (self._restart or self._applied is not self.checked):
            self._apply(self.checked)
        if self._simulation:
            for _ in range(self._steps if self._applied is self.checked else 0):
                self._simulation.step()
                self._steps -= 1
            self._read(self._simulation)
        if self.probes and (not self._probing or self._probing.done()):
            self._probing = self._prober.submit(_pump, list(self.probes))

    def _check(self) -> None:
        if self._checking and self._checking.done():
            self.checked, self._checking = self._checking.result(), None
            if self.run_when_ready and not self.checked.writes_files:
                self.run()
            self.run_when_ready = False
            if self.checked.built:
                self.draft.cache = self.checked.built.cache or self.draft.cache
        if not (self._checking or self.current):
            self._checking = self._checker.submit(check, self.draft.state, self.draft.cache)

    def _is_young(self) -> bool:
        """Whether the simulation is yet to show its first picture, and may still do so in time."""
        waited = time.monotonic() - self._launched
        return not (self._versions or self.ended) and self.mode is Mode.RUN and waited < _PATIENCE

    def _apply(self, checked: Checked) -> None:
        if self._is_young() or not (self.current or (checked.plan and not checked.writes_files)):
            return
        self._retire()
        self._applied, self._restart = checked, False
        for probe in self.probes:
            probe.attach(checked)
        if self.mode is not Mode.IDLE:
            self._launch(checked)
        if not self._simulation:
            self.results = None
            if checked.plan:
                self._blanks = checked.blanks
            self.tallies = {name: t.watched(None) for name, t in self._blanks.items()}
            if not self._has_run:
                self.stop()

    def _retire(self) -> None:
        if self._simulation:
            self._simulation.stop()
            self._retired = [old for old in self._retired if not old.wait(0)] + [self._simulation]
        self._simulation, self.failure, self._versions = None, None, {}

    def _launch(self, checked: Checked) -> None:
        if not (checked.plan and checked.built):
            return
        self._blanks = checked.blanks
        rules = checked.built.stop if self.obey_rules else StopRules.model_construct()
        try:
            with warnings.catch_warnings(action="ignore", category=FlowgraphWarning):
                criterion = StopCriterion(rules, checked.plan, endless=not self.obey_rules)
        except FlowgraphError as error:
            self.failure = error
            return
        paused = self.mode is Mode.PAUSE
        self._simulation = Simulation(
            checked.plan, criterion, self.seed, self.workers, paused, polite=True
        )
        self._launched, self._has_run = time.monotonic(), True

    def _read(self, simulation: Simulation) -> None:
        version = simulation.version()
        if version == self._versions.get(""):
            return
        results = simulation.results()
        if not results.shards and self._is_young():
            return
        total, tallies = sum(results.block_seconds.values()), {}
        versions: dict[str, object] = {"": version}
        for name, tally in {**self._blanks, **results}.items():
            spent = results.block_seconds.get(name, total)
            versions[name] = name in results, spent, results.stopped_by
            before = self.tallies[name] if name in self._versions else None
            same = before and versions[name] == self._versions[name]
            tallies[name] = before if before and same else tally.watched(before)
        self.results, self.tallies, self._versions = results, tallies, versions
        self.failure, self._counted = simulation.failure, self._applied
        if results.stopped_by and self._applied and self._applied.writes_files:
            self.mode = Mode.IDLE  # or the next edit would write them again, unasked

    def close(self) -> None:
        """Wait for the workers, which would crash if the interpreter left in mid-kernel."""
        self.stop()
        for executor in (self._checker, self._prober):
            executor.shutdown(cancel_futures=True)
        deadline = time.monotonic() + _LONGEST_FAREWELL
        for simulation in filter(None, [*self._retired, self._simulation]):
            simulation.wait(max(deadline - time.monotonic(), 0))


def _pump(probes: list[Probe]) -> None:
    for probe in probes:
        probe.pump()
