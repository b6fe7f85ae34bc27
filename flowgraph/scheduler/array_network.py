"""Runs a graph with ports on whole arrays, with no queues: a pass of a Loop, or a direct call."""

from collections.abc import Mapping, Sequence
from typing import Any

from fiberflow.flowgraph.core.block import Block, Source
from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.lifecycle import copy_for_shard
from fiberflow.flowgraph.core.ports import Output
from fiberflow.flowgraph.core.stream import Array, Stream
from fiberflow.flowgraph.core.wiring import INLET, OUTLET, End, Wire
from fiberflow.flowgraph.scheduler.framing import item_count
from fiberflow.flowgraph.scheduler.network import Network
from fiberflow.flowgraph.scheduler.node import Node, blamed


class _Inlet(Source):
    """Stands for one stream from outside, so that its rate is found like any other."""

    stream: Stream

    output = Output(Stream)

    def prepare(self) -> Stream:
        return self.stream

    def work(self, count: int) -> None:
        raise TypeError("an inlet's arrays come from outside")


class ArrayNetwork:
    """A network whose inlets have the given facts, and of whose outlets some are wanted."""

    def __init__(
        self,
        blocks: Mapping[str, Block],
        wires: Sequence[Wire],
        streams: Mapping[str, Stream],
        outlets: Sequence[str],
        prefix: str = "",
    ) -> None:
        inlets = {str(End(INLET, name)): _Inlet(stream=stream) for name, stream in streams.items()}
        inner = [
            Wire(End(str(wire.source), "output"), wire.target, wire.place)
            if wire.source.block == INLET
            else wire
            for wire in wires
            if wire.source.block != INLET or wire.source.port in streams
        ]
        taps = [End(OUTLET, name) for name in outlets]
        self.network = Network({**inlets, **blocks}, inner, taps, prefix)
        self.inlets = {name: End(f"{prefix}{INLET}.{name}", "output") for name in streams}
        self.outlets = {tap.port: source for tap, source in self.network.taps.items()}
        self._nodes = [n for n in self.network.nodes.values() if not isinstance(n.block, _Inlet)]
        self._last_reader = {feed.source: node for node in self._nodes for feed in node.feeds}
        self._prefix = prefix

    def stream(self, outlet: str) -> Stream:
        return self.network.products[self.outlets[outlet]].stream

    def relied_on(self, inlet: str) -> frozenset[str]:
        """The facts of an inlet that the blocks behind it rely on."""
        return self.network.nodes[self.inlets[inlet].block].relied_on

    def start(self, seed: int, shard: int, prefix: str = "", audited: bool = False) -> list[Block]:
        """Fresh copies of the blocks, for `evaluate`, with paths under `prefix`."""
        blocks = []
        for node in self._nodes:
            block = copy_for_shard(
                node.block, seed, shard, prefix + node.path.removeprefix(self._prefix), audited
            )
            with blamed(node.path, block):
                block.start()
            blocks.append(block)
        return blocks

    def evaluate(self, blocks: Sequence[Block], batches: Mapping[str, Array]) -> dict[str, Array]:
        """What leaves the outlets when these batches enter the inlets."""
        values: dict[End, Any] = {self.inlets[name]: batch for name, batch in batches.items()}
        for inlet, batch in values.items():
            self.network.nodes[inlet.block].announce([batch])
        first = next(iter(values))
        duration = item_count(values[first]) / self.network.item_rate(first)
        for node, block in zip(self._nodes, blocks, strict=True):
            inputs = [values[feed.source] for feed in node.feeds]
            steps = _steps(node, inputs) if inputs else int(duration * node.rate)
            outputs = node.work(block, inputs, steps)
            values.update(zip((product.end for product in node.products), outputs, strict=True))
            for source in {feed.source for feed in node.feeds} - set(self.outlets.values()):
                if self._last_reader[source] is node:
                    del values[source]
        return {name: values[source] for name, source in self.outlets.items()}


def _steps(node: Node, inputs: Sequence[Array]) -> int:
    steps = item_count(inputs[0]) // node.feeds[0].length
    for feed, batch in zip(node.feeds, inputs, strict=True):
        count = item_count(batch)
        if count != steps * feed.length:
            wanted = (
                f"a multiple of {feed.length}" if feed is node.feeds[0] else steps * feed.length
            )
            cause = f"the length at '{feed.port}' must be {wanted}, not {count}"
            raise FlowgraphError(cause, block=node.path)
    return steps
