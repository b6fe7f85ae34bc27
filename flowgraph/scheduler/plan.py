"""Sizes the shards, batches and queues of a network. The graph alone decides them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from fiberflow.flowgraph.core.block import Source
from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.file_io import same_file
from fiberflow.flowgraph.core.lifecycle import setup_of
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.scheduler.network import Network
from fiberflow.flowgraph.scheduler.node import Node
from fiberflow.flowgraph.scheduler.resources import available_memory

# Durations, in values on the busiest wire. Threads share the interpreter between batches, and
# scale well only if those are long.
BATCH = 2**22
FIRST_SHARD = 2**14
"""For each block of the graph: with many, small shards would be all overhead."""
LONGEST_SHARD = 2**25
BATCH_EFFORT, BLOCK_EFFORT = 2**28, 2**23
"""Values × effort in a batch: about 0.1 s, and enough to outweigh the call of each block."""
_WORKING_COPIES = 8


@dataclass(frozen=True)
class Share:
    """The size of a shard."""

    quota: dict[str, int]
    """The steps after which each terminal node is done, warm-up included."""
    supply: dict[str, int]
    """The steps that each node takes to fill the quotas, if all keep to their rates."""


class Plan:
    """All that the scheduler needs to run any shard of a graph."""

    def __init__(
        self, network: Network, graph_file: Path | None = None, batch_size: int | None = None
    ) -> None:
        self.network = network
        self.nodes = nodes = list(network.nodes.values())
        if not nodes:
            raise FlowgraphError("the graph has no blocks")
        self._check_files(graph_file)
        self.single_shard = any(node.block.single_shard for node in nodes)
        self.finite = any(isinstance(node.block, Source) and node.block.finite for node in nodes)
        self._longest = max(1 / node.rate for node in nodes)
        affordable = max(BATCH_EFFORT, BLOCK_EFFORT * len(nodes)) // network.effort
        self._full_grown = min(LONGEST_SHARD, 4 * affordable)
        self._shares: dict[Fraction, Share] = {}

        batch = max(Fraction(batch_size or min(BATCH, affordable)), self._longest)
        self.batch_steps = {node.path: math.ceil(batch * node.rate) for node in nodes}
        self.memory = self._checked_memory()
        """The bytes that one worker needs, roughly."""
        latency = self._along_paths(lambda node: 1 / node.rate)
        self.queue_steps = {
            node.path: math.ceil((latency[node.path] + 2 * batch) * node.rate) for node in nodes
        }
        """The bound of a node's queues: all that can arrive while its slowest input fills."""
        warm_up = self._along_paths(lambda node: setup_of(node.block).warm_up / node.rate)
        ahead = self._along_paths(lambda node: setup_of(node.block).look_ahead / node.rate)
        self._held = {node.path: math.ceil(ahead[node.path] * node.rate) for node in nodes}
        self._settling = max(warm_up.values()) + max(ahead.values())
        self.skip = {
            node.path: 0 if node.block.single_shard else math.ceil(warm_up[node.path] * node.rate)
            for node in nodes
            if node.terminal
        }
        """The steps of warm-up that each terminal node drops."""

    def _along_paths(self, own: Callable[[Node], Fraction]) -> dict[str, Fraction]:
        """For each node, the maximum sum of a duration over the paths that end in it."""
        sums: dict[str, Fraction] = {}
        for node in self.nodes:
            upstream = [sums[feed.source.block] for feed in node.feeds]
            sums[node.path] = own(node) + max(upstream, default=Fraction(0))
        return sums

    def share(self, index: int) -> Share:
        """Shards start small, so that a short run is short, and double in size every second one."""
        wanted = min(FIRST_SHARD * len(self.nodes) << min(index // 2, 16), self._full_grown)
        counted = max(Fraction(wanted), 4 * self._settling)
        # A whole number of the longest frames, which are the dearest to waste.
        frames = math.ceil((counted + self._settling) / self._longest)
        duration = self._longest * max(frames, 1)
        if duration not in self._shares:
            steps = {node.path: math.floor(duration * node.rate) for node in self.nodes}
            pacing = [n.path for n in self.nodes if 1 / n.rate == self._longest or not n.feeds]
            possible = self._reach(self._demand({path: steps[path] for path in pacing}))
            quota = {
                path: max(min(possible[path], steps[path]) - self._held[path], skip + 1)
                for path, skip in self.skip.items()
            }
            self._shares[duration] = Share(
                quota, self._demand({path: n + self._held[path] for path, n in quota.items()})
            )
        return self._shares[duration]

    def stretch(self, duration: Fraction | None) -> Share:
        """Of a single shard in which every sink gets as much: a whole number of longest frames."""
        if duration is None:
            return Share({}, {})
        duration = self._longest * max(math.ceil(duration / self._longest), 1)
        quota = {path: math.ceil(duration * self.network.nodes[path].rate) for path in self.skip}
        quota = {path: max(steps, self.skip[path] + 1) for path, steps in quota.items()}
        return Share(quota, self._demand({path: n + self._held[path] for path, n in quota.items()}))

    def _demand(self, wanted: Mapping[str, int]) -> dict[str, int]:
        """The steps of every node that it takes to give some nodes theirs."""
        steps = {node.path: wanted.get(node.path, 0) for node in self.nodes}
        for node in reversed(self.nodes):
            for feed in node.feeds:
                needed = -(
                    -steps[node.path] * feed.length // self.network.products[feed.source].length
                )
                steps[feed.source.block] = max(steps[feed.source.block], needed)
        return steps

    def _reach(self, supply: Mapping[str, int]) -> dict[str, int]:
        """The steps that every node can take on what the sources supply."""
        steps: dict[str, int] = {}
        for node in self.nodes:
            offers = (
                steps[feed.source.block] * self.network.products[feed.source].length // feed.length
                for feed in node.feeds
            )
            steps[node.path] = min(offers, default=supply[node.path])
        return steps

    def _checked_memory(self) -> int:
        """Blocks take turns, so only what waits at a join and a few batches are alive."""
        sizes = {
            node: max(
                (
                    self.batch_steps[node.path]
                    * p.length
                    * math.prod(p.stream.item_shape)
                    * np.dtype(p.stream.dtype).itemsize
                    for p in node.products
                    if p.used
                ),
                default=0,
            )
            for node in self.nodes
        }
        node = max(sizes, key=sizes.__getitem__)
        needed = _WORKING_COPIES * sizes[node] + sum(
            sizes[n] for n in self.nodes if len(n.feeds) > 1
        )
        if needed > (there := available_memory()):
            raise FlowgraphError(
                f"a worker would need about {needed / 2**30:.0f} GB, and this machine grants "
                f"{there / 2**30:.0f} GB; shorten the longest frames",
                place=node.block.place(),
                block=node.path,
            )
        return needed

    def _check_files(self, graph_file: Path | None) -> None:
        users = [
            (path, f"read by {node.path}")
            for node in self.nodes
            for path in node.block.files(FileUse.READ)
        ]
        users += [(graph_file, "the graph's own file")] if graph_file else []
        for node in self.nodes:
            for path in node.block.files(FileUse.WRITE):
                for other, use in users:
                    if same_file(path, other):
                        cause = f"{path} is also {use}; write to another file"
                        raise FlowgraphError(cause, place=node.block.place("path"), block=node.path)
                users.append((path, f"written by {node.path}"))
