"""A graph and its axes: turns points into jobs, and keeps them from mixing with another graph's."""

import dataclasses
import hashlib
import json
import math
import warnings
from collections.abc import Iterator, Mapping
from itertools import islice, product
from typing import Any

from fiberflow.flowgraph.core.errors import (
    BlockFailure,
    FlowgraphError,
    FlowgraphWarning,
    located,
    unknown,
)
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.core.tally import Curve
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.files.sections import StopRules
from fiberflow.flowgraph.files.variables import unit_of
from fiberflow.flowgraph.running.run import whole_number
from fiberflow.flowgraph.running.stopping import StopCriterion
from fiberflow.flowgraph.running.workers import Job
from fiberflow.flowgraph.scheduler.shard import Outcome
from fiberflow.flowgraph.sweeps import searches
from fiberflow.flowgraph.sweeps.axes import (
    MOST_POINTS,
    Axis,
    group_axes,
    merged_order,
    read_axis,
    steps_of,
)
from fiberflow.flowgraph.sweeps.fingerprints import UNREADABLE, Fingerprints
from fiberflow.flowgraph.sweeps.identity import Identity, differences, identify, users_code
from fiberflow.flowgraph.sweeps.results import flatten, results_of
from fiberflow.flowgraph.sweeps.store import Record, Store

Point = tuple[int, ...]
"""An index along each group of axes that move together."""

_TRIALS = 50
_ELSEWHERE = "Its counts are untouched; restore that, or choose another folder"


class PointJob(Job):
    def run(self, index: int) -> Outcome | Exception:
        """A shard's sums without its pictures, or its failure without its traceback."""
        outcome = super().run(index)
        if isinstance(outcome, Outcome):
            try:
                lean = {path: tally.without_pictures() for path, tally in outcome.tallies.items()}
            except Exception as error:
                outcome = error
            else:
                kept = {path: tally for path, tally in lean.items() if tally is not None}
                return dataclasses.replace(outcome, tallies=kept)
        plain = isinstance(outcome, FlowgraphError | BlockFailure)
        return RuntimeError(str(outcome) if plain else f"{type(outcome).__name__}: {outcome}")


class Experiment:
    """Creating one raises if the sweep as a whole makes no sense. A single point may still fail."""

    def __init__(self, graph: Definition, seed: int, options: Mapping[str, Any]) -> None:
        """`options` are stop rules and sweep settings, which replace the graph's own."""
        own, rules = graph.built.sweep, StopRules.parameters()
        for name in options:
            if name not in rules and name not in own.parameters():
                raise FlowgraphError(unknown("option", name, [*rules, *own.parameters()]))
        self.settings = settings = own.overridden(
            {k: v for k, v in options.items() if k not in rules}
        )
        self._rules = {name: value for name, value in options.items() if name in rules}
        self.graph, self.seed = graph, whole_number("seed", seed, 0)
        self._latest = graph
        """That of the last point, whose codes and constellations the next may reuse."""
        self._curves: dict[str, Curve] = {}
        if not settings.over:
            raise FlowgraphError(
                "there is nothing to sweep; name a variable and its values in 'over'"
            )
        self._prints = Fingerprints()
        self.axes = [self._axis(name, given) for name, given in settings.over.items()]
        with located(settings.place(self.axes[0].name)):
            self.groups = group_axes(self.axes, settings.paired)
        self._shape = [len(group[0].values) for group in self.groups]
        points = math.prod(self._shape)
        if points > MOST_POINTS:
            raise FlowgraphError(f"the grid has {points} points; the maximum is {MOST_POINTS}")
        self.size = None if settings.sought else points
        self.adaptive = bool(settings.sought or settings.skips)
        self._first, self.first_job, self._first_identity = self._first_that_builds()
        self._check_requests()

    def _axis(self, name: str, given: Any) -> Axis:
        with located(self.settings.place(name)):
            axis = read_axis(name, given, self._prints)
        unit = axis.unit or unit_of(name, self.graph.document, self.graph.built)
        return dataclasses.replace(axis, unit=unit)

    def curves(self) -> Iterator[Point]:
        return product(*map(range, self._shape[1:]))

    def _points(self) -> Iterator[Point]:
        return (
            (index, *others)
            for others in self.curves()
            for index in range(len(self.axes[0].values))
        )

    def _steps(self, point: Point) -> Iterator[tuple[Axis, int]]:
        """A point without its first index stands for a curve."""
        groups = self.groups[len(self.groups) - len(point) :]
        return ((axis, i) for group, i in zip(groups, point, strict=True) for axis in group)

    def shown(self, point: Point) -> dict[str, float | str]:
        return {axis.name: axis.shown[index] for axis, index in self._steps(point)}

    def key(self, point: Point) -> str:
        return json.dumps(self.shown(point), sort_keys=True)

    def values(self, point: Point) -> dict[str, Any]:
        return {axis.name: axis.values[index] for axis, index in self._steps(point)}

    def prepare(self, point: Point) -> tuple[Job, Identity]:
        return self._prepare(self.values(point))

    def _prepare(self, values: Mapping[str, Any]) -> tuple[Job, Identity]:
        graph = self._latest = self._latest.with_values(values)
        plan = graph.plan()
        criterion = StopCriterion(graph.stop_rules(self._rules), plan)
        identity = identify(graph.built.blocks, graph.wires(), self._prints)
        return PointJob(plan, criterion, self.seed), identity

    def _first_that_builds(self) -> tuple[Point, Job, Identity]:
        last = tuple(count - 1 for count in self._shape)
        failures = []
        for point in [*islice(self._points(), _TRIALS), last]:
            try:
                return point, *self.prepare(point)
            except FlowgraphError as error:
                failures.append(error)
        raise failures[0]

    def _check_requests(self) -> None:
        settings, job = self.settings, self.first_job
        if settings.sought and not self.axes[0].numeric:
            raise FlowgraphError(
                "a search needs numbers along the first axis", parameter=self.axes[0].name
            )
        if settings.sought and list(self.axes[0].shown) not in (
            rising := sorted(self.axes[0].shown),
            rising[::-1],
        ):
            raise FlowgraphError("a search needs the values in order", parameter=self.axes[0].name)
        if settings.skips and not (settings.sought or job.criterion.counter):
            raise FlowgraphError("skipping the end of a curve needs a counter to read")
        if not (job.plan.finite or job.criterion.limits.keys() & {"bits", "seconds"}):
            message = "a point without errors will never stop; add a rule on bits or seconds"
            warnings.warn(message, FlowgraphWarning, stacklevel=2)
        written = self._written(job)
        for position, (axis, *_) in enumerate(self.groups if written else ()):
            point = list(self._first)
            point[position] = (point[position] + 1) % len(axis.values)
            if tuple(point) != self._first and (
                both := written & self._written(self.prepare(tuple(point))[0])
            ):
                cause = f"every point would write {min(both)}; put ${axis.name} in that file's name"
                raise FlowgraphError(cause)

    @staticmethod
    def _written(job: Job) -> set[str]:
        return {str(path) for node in job.plan.nodes for path in node.block.files(FileUse.WRITE)}

    @property
    def writes_files(self) -> bool:
        return bool(self._written(self.first_job))

    def search(self) -> searches.Search:
        settings, count = self.settings, len(self.axes[0].values)
        xs: Any = self.axes[0].shown
        if settings.find:
            ((result, target),) = settings.find.items()
            return searches.crossing(xs, result, target, self._interval_of)
        if settings.sought:
            return searches.extreme(xs, settings.sought, 1 if settings.maximize else -1)
        if settings.skips:
            counter = self.first_job.criterion.counter or ""
            return searches.until_below(count, counter, settings.skip_below or 0.0)
        return searches.every_point(count)

    def _interval_of(self, result: str) -> str | None:
        return self._curves[result].interval if result in self._curves else None

    def learn(self, store: Store, outcome: Outcome) -> None:
        """From a point's tallies: how its results are drawn, and whether those asked for exist."""
        offered = {
            f"{path}.{name}": curve._replace(interval=curve.interval and f"{path}.{curve.interval}")
            for path, tally in outcome.tallies.items()
            for name, curve in tally.curves().items()
        }
        if not self._curves and outcome.tallies:
            self._check_results(outcome)
        if offered.keys() - self._curves.keys():
            self._curves |= offered
            store.note(curves=store.about().get("curves", {}) | self._curves)

    def _check_results(self, outcome: Outcome) -> None:
        columns = flatten(results_of(outcome))
        for name in filter(None, [self.settings.sought, *self.settings.plot]):
            if name not in columns:
                raise FlowgraphError(unknown("result", name, columns))

    def claim(self, store: Store) -> None:
        """Make the store this experiment's, or raise if it holds another's counts."""
        about, names = store.about(), [axis.name for axis in self.axes]
        groups = {tuple(axis.name for axis in group): group for group in self.groups if group[1:]}
        pairs = {tuple(one["names"]): one["values"] for one in about.get("paired", ())}
        code = users_code(self.graph.built.blocks, self._prints) if store.path else {}
        self._check_readable(store, [about.get("reference"), about.get("order")])
        if store.has_counts():
            if about["seed"] != self.seed:
                raise store.error(f"was counted with the seed {about['seed']}. {_ELSEWHERE}")
            if set(about["units"]) != set(names):
                raise store.error(f"sweeps over {', '.join(about['units'])}. {_ELSEWHERE}")
            if pairs.keys() != groups.keys():
                told = "; ".join(map(" with ".join, pairs)) or "no names"
                raise store.error(f"pairs {told}. {_ELSEWHERE}")
            self._compare(store, about["reference"])
            if changed := [
                name for name, was in about.get("code", {}).items() if code.get(name, was) != was
            ]:
                cause = (
                    f"the code of {', '.join(changed)}, or a variable that it reads, has changed "
                    "since this sweep was begun, so its counts may be of both"
                )
                cure = "if it now works otherwise, choose another folder"
                warning = FlowgraphWarning(cause, name="changed-code", cure=cure)
                warnings.warn(warning, stacklevel=2)
                store.note(mixed=warning.to_dict())
        else:
            pairs = {}
            values = self.values(self._first)
            reference = {
                "settings": json.loads(self.key(self._first)),
                "values": {name: value for name, value in values.items() if _is_plain(value)},
                "identity": self._first_identity,
            }
            store.note(reference=reference, curves={}, code=code)
        order = {
            axis.name: merged_order(_stored(store, axis.name), axis.shown) for axis in self.axes
        }
        units = {axis.name: axis.unit for axis in self.axes}
        paired = [
            {
                "names": names,
                "values": merged_order([*map(tuple, pairs.get(names, ()))], steps_of(group)),
            }
            for names, group in groups.items()
        ]
        store.note(seed=self.seed, units=units, order=order, plot=self.settings.plot, findings=[])
        store.note(paired=paired)

    def _check_readable(self, store: Store, stored: object) -> None:
        """Nothing shows that an object without a digest is the one that was counted."""
        present = {axis.name: str(axis.shown) for axis in self.axes} | self._first_identity
        name = next((name for name, text in present.items() if UNREADABLE in text), None)
        cause = f"{name or 'its graph'} holds an object that cannot be pickled, and so compared"
        if store.has_counts() and (name or UNREADABLE in json.dumps(stored)):
            raise store.error(f"cannot be resumed: {cause}. Choose another folder")
        if name and store.path:
            message = f"this sweep cannot be resumed or extended: {cause}"
            warnings.warn(FlowgraphWarning(message, name="not-resumable"), stacklevel=2)

    def _compare(self, store: Store, reference: Mapping[str, Any]) -> None:
        """Rebuild the store's first point, which the present axes need not include."""
        values = dict(reference["values"])
        for axis in self.axes:
            if (shown := reference["settings"][axis.name]) in axis.shown:
                values[axis.name] = axis.values[axis.shown.index(shown)]
            elif axis.name not in values:
                raise store.error(
                    f"can be extended only by a sweep in which {axis.name} takes {shown} too"
                )
        try:
            identity = self._prepare(values)[1]
        except FlowgraphError as error:
            raise store.error(
                f"was counted with another graph: now, {error}. {_ELSEWHERE}"
            ) from None
        if changes := differences(reference["identity"], identity):
            raise store.error(f"was counted with another graph: {changes}. {_ELSEWHERE}")

    def admit(self, store: Store, stored: Record, identity: Identity) -> str:
        """A point's digest, after checking it against that of its stored counts."""
        digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:32]
        if stored.shards and stored.identity != digest:
            cause = f"the point {stored.settings} was counted with another graph or input file"
            raise store.error(f"{cause}. {_ELSEWHERE}")
        return digest


def _stored(store: Store, name: str) -> list[float | str]:
    """The values that a name has taken, in their order. Where none is noted, they rise."""
    if not store.has_counts():
        return []
    noted: list[float | str] | None = store.about().get("order", {}).get(name)
    return noted or sorted({json.loads(record.settings)[name] for record in store.records()})


def _is_plain(value: Any) -> bool:
    try:
        json.dumps(value)
    except TypeError:
        return False
    return True
