"""Runs one shard: pushes batches through the blocks in order until every sink has had its share."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

import numpy as np

from fiberflow.flowgraph.core.block import Block, Source
from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.findings import Findings, distinct
from fiberflow.flowgraph.core.lifecycle import copy_for_shard, findings_of, has_drawn, tallies_of
from fiberflow.flowgraph.core.stream import Array
from fiberflow.flowgraph.core.tally import Tally, merge_tallies
from fiberflow.flowgraph.scheduler.compilation.watch import WATCH
from fiberflow.flowgraph.scheduler.framing import Queue, item_count, reframe
from fiberflow.flowgraph.scheduler.node import Node, blamed
from fiberflow.flowgraph.scheduler.plan import Plan


@dataclass(frozen=True)
class Outcome:
    """What a shard, or several in a row, measured."""

    tallies: dict[str, Tally] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    """The time spent in each block."""
    supplied: int = 0
    """The items that the first source gave."""
    findings: Findings = ()
    """Those that are silenced too."""

    def merged(self, later: "Outcome") -> "Outcome":
        seconds = {path: self.seconds.get(path, 0) + spent for path, spent in later.seconds.items()}
        return Outcome(
            merge_tallies(self.tallies, later.tallies),
            self.seconds | seconds,
            self.supplied + later.supplied,
            distinct(self.findings + later.findings) if later.findings else self.findings,
        )


@dataclass(eq=False, slots=True)
class _Task:
    node: Node
    block: Block
    inputs: list[Queue]
    outputs: list[list[Queue]]
    """For each output, the queues of all that read it."""
    batch: int
    skip: int
    quota: float | Fraction
    """The steps at which a terminal task is done. After a finite source it has a fraction."""
    supply: int
    """The steps that a source is expected to take."""
    steps: int = 0
    seconds: float = 0.0
    ended: bool = False
    dry: bool = False
    """Whether it has ended, and sends no filler."""


@cache
def _keep_freed_memory() -> None:
    """Spare every batch the page faults of fresh memory, which can take a third of a run.

    glibc returns freed memory to the system until it has once freed a block as large as this.
    """
    np.empty(31 * 2**20, np.uint8)


class Shard:
    """One independent run of a plan, which the seed and the index determine."""

    def __init__(
        self,
        plan: Plan,
        seed: int,
        index: int,
        audited: bool = False,
        duration: Fraction | None = None,
    ) -> None:
        """A single-shard plan runs for the `duration`, if one is known."""
        _keep_freed_memory()
        WATCH.follow(plan)
        self._plan = plan
        share = plan.stretch(duration) if plan.single_shard else plan.share(index)
        tasks: dict[str, _Task] = {}
        readers: dict[object, list[Queue]] = {}
        for node in plan.nodes:
            inputs = [
                Queue(plan.queue_steps[node.path] * feed.length, feed.length) for feed in node.feeds
            ]
            for feed, queue in zip(node.feeds, inputs, strict=True):
                readers[feed.source].append(queue)
            tasks[node.path] = _Task(
                node,
                copy_for_shard(node.block, seed, index, node.path, audited),
                inputs,
                [readers.setdefault(product.end, []) for product in node.products],
                batch=plan.batch_steps[node.path],
                skip=plan.skip.get(node.path, 0),
                quota=share.quota.get(node.path, math.inf),
                supply=share.supply.get(node.path, 0),
            )
        self._tasks = list(tasks.values())
        self._terminals = [task for task in self._tasks if task.node.terminal]

    def counted(self) -> int:
        """A number that grows whenever a sink has taken more."""
        return sum(task.steps for task in self._terminals)

    def outcome(self) -> Outcome:
        """The measurements so far. Another thread may ask while the shard runs."""
        first = self._tasks[0]
        return Outcome(
            {path: tally for task in self._tasks for path, tally in tallies_of(task.block).items()},
            {task.node.path: task.seconds for task in self._tasks},
            first.steps * first.node.products[0].length if first.node.products else 0,
            tuple(finding for task in self._tasks for finding in findings_of(task.block)),
        )

    def run(
        self,
        proceed: Callable[[], bool] = lambda: True,
        enough: Callable[[Outcome], bool] | None = None,
    ) -> bool:
        """Run to the end and return true, unless `proceed`, asked before each batch, says no.

        A single-shard plan ends with its source, or when `enough` says so after a round.
        """
        started, complete = [], False
        try:
            for task in self._tasks:
                try:
                    task.block.start()
                except Exception:
                    with blamed(task.node.path, task.block):
                        raise
                started.append(task)
            self._seed_generators()
            complete = self._run_batches(proceed, enough)
        finally:
            self._finish(started, complete)
        return complete

    def _seed_generators(self) -> None:
        """In one go that is several times as quick as between kernels, on empty caches."""
        for task in self._tasks:
            if task.node.draws:
                _ = task.block.rng

    def _finish(self, tasks: list[_Task], complete: bool) -> None:
        """Every block finishes, even if one before it fails to."""
        for index, task in enumerate(tasks):
            task.node.draws = has_drawn(task.block)
            try:
                task.block.finish(complete)
            except Exception:
                self._finish(tasks[index + 1 :], False)
                with blamed(task.node.path, task.block):
                    raise

    def _run_batches(
        self, proceed: Callable[[], bool], enough: Callable[[Outcome], bool] | None
    ) -> bool:
        while any(task.steps < task.quota for task in self._terminals):
            advanced = False
            for task in self._tasks:
                while steps := self._ready(task):
                    if not proceed():
                        return False
                    began = time.perf_counter()
                    if task.inputs:
                        self._consume(task, steps)
                    else:
                        self._produce(task, steps)
                    task.seconds += time.perf_counter() - began
                    advanced = True
                    if not (task.inputs and task.inputs[0].size):
                        break
            if not advanced and any(task.dry for task in self._tasks):
                break
            if not advanced:
                raise self._stall()
            if enough and enough(self.outcome()):
                if self._plan.finite:
                    break
                self._level_up()
                enough = None
        return True

    def _level_up(self) -> None:
        """End where the sink that is furthest on stands, so that files cover the same stretch."""
        reached = max(task.steps / task.node.rate for task in self._terminals)
        share = self._plan.stretch(reached)
        for task in self._tasks:
            task.quota = min(task.quota, share.quota.get(task.node.path, math.inf))
            task.supply = share.supply[task.node.path]

    def _ready(self, task: _Task) -> int:
        """The steps that a task can take now."""
        if task.steps >= task.quota:
            for queue in task.inputs:
                queue.clear()
            return 0
        for queues in task.outputs:
            for queue in queues:
                if queue.size >= queue.capacity:
                    return 0
        if task.dry:
            return 0
        if not task.inputs:
            planned = task.supply - task.steps
            if task.supply and planned <= 0:
                return -(-task.batch // 16)  # for the little that some block holds back
            # A remainder joins the last batch: on its own it would waste the kernels' lanes.
            return planned if 0 < planned < 1.5 * task.batch else task.batch
        steps = 2 * task.batch
        for queue in task.inputs:
            if queue.size < steps * queue.step:
                steps = queue.size // queue.step
        if task.steps < task.skip:
            return min(steps, task.skip - task.steps)
        if task.steps + steps > task.quota:
            return max(math.floor(task.quota) - task.steps, 1) if steps else 0
        return steps

    def _consume(self, task: _Task, steps: int) -> None:
        node, batches = task.node, []
        for queue in task.inputs:
            batches.append(queue.take(steps * queue.step))
        if task.steps + 1 > task.quota and node.framed and not node.products:
            share = task.quota - task.steps
            batches = [reframe(b, 1)[..., : math.ceil(share * item_count(b))] for b in batches]
        if task.steps >= task.skip:
            self._deliver(task, node.work(task.block, batches, steps))
        task.steps += steps

    def _produce(self, task: _Task, steps: int) -> None:
        node, block = task.node, task.block
        if not task.ended:
            batches = node.work(block, [], steps)
            self._deliver(task, batches)
            made = zip(node.products, batches, strict=True)
            short = [
                Fraction(item_count(batch), product.length)
                for product, batch in made
                if batch is not None and item_count(batch) < steps * product.length
            ]
            if short:
                self._end_with(task, task.steps + min(short))
            task.steps += math.ceil(min(short, default=steps))
            return
        filler = block.filler(steps) if isinstance(block, Source) else None
        zeros = [
            np.zeros((1, *product.stream.item_shape, steps * product.length), product.stream.dtype)
            for product in node.products
        ]
        self._deliver(task, [*zeros] if filler is None else [filler])

    def _end_with(self, source: _Task, steps: Fraction) -> None:
        """Let each sink take what stems from the source's real output, and none of the filler."""
        if not self._plan.finite:
            cause = "gave fewer frames than it was asked for, but does not declare itself finite"
            raise FlowgraphError(cause, place=source.block.place(), block=source.node.path)
        source.ended = True
        source.dry = isinstance(source.block, Source) and not source.block.flushes
        for task in () if source.dry else self._terminals:
            task.quota = min(task.quota, steps / source.node.rate * task.node.rate)

    def _deliver(self, task: _Task, batches: list[Array | None]) -> None:
        index = 0  # `enumerate` and `zip` cost more than the rest, on empty caches
        for batch in batches:
            if batch is not None:
                for queue in task.outputs[index]:
                    queue.put(batch)
            index += 1  # noqa: SIM113

    def _stall(self) -> FlowgraphError:
        """Name a port that is starved while another of the same block overflows."""
        starved = [
            (not any(queue.full for queue in task.inputs), index, task, feed)
            for index, task in enumerate(self._tasks)
            for feed, queue in zip(task.node.feeds, task.inputs, strict=True)
            if queue.size < feed.length
        ]
        *_, task, feed = min(starved, key=lambda entry: entry[:2])
        return FlowgraphError(
            f"the graph cannot advance: the input '{feed.port}' is starved. A block before it, "
            f"such as {feed.source.block}, gives fewer items than it declares",
            place=task.block.place(),
            block=task.node.path,
        )
