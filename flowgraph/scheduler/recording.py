"""Runs as much of a graph as it takes to give some of its streams as arrays that line up."""

import math
import warnings
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from pydantic import PrivateAttr

from fiberflow.flowgraph.core.block import Block, Sink, Source
from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning, unknown
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.core.lifecycle import setup_of
from fiberflow.flowgraph.core.ports import Input
from fiberflow.flowgraph.core.stream import Array, Stream
from fiberflow.flowgraph.core.wiring import INLET, OUTLET, End, Wire
from fiberflow.flowgraph.scheduler.flatten import FlatGraph
from fiberflow.flowgraph.scheduler.network import Nesting, Network
from fiberflow.flowgraph.scheduler.node import Node
from fiberflow.flowgraph.scheduler.plan import Plan, Share
from fiberflow.flowgraph.scheduler.shard import Shard

_SHARD = -1
"""No run has it, so that a model is never tested on the data that it was trained on."""
_BATCH = 2**17
"""Noise depends on where batches end. With one size, a seed gives the same data in every call."""


class _Tape:
    """The items of a stream from `skip` on. Without a `length`, all that come."""

    def __init__(self, stream: Stream, skip: int, length: int | None) -> None:
        self.filled, self._stream, self._skip, self._length = 0, stream, skip, length
        self._array: Array | None = None
        self._pieces: list[Array] = []

    def write(self, batch: Array) -> None:
        items = np.moveaxis(batch, 0, -2).reshape(*batch.shape[1:-1], -1)
        self._skip, items = max(self._skip - items.shape[-1], 0), items[..., self._skip :]
        if self._length is None:
            self._pieces.append(items.copy())
        else:
            if self._array is None:
                self._array = np.empty((*items.shape[:-1], self._length), items.dtype)
            items = items[..., : self._length - self.filled]
            self._array[..., self.filled : self.filled + items.shape[-1]] = items
        self.filled += items.shape[-1]

    def take(self, count: int) -> Array:
        if self._array is None:
            empty = np.empty((*self._stream.item_shape, 0), self._stream.dtype)
            self._array, self._pieces = np.concatenate([empty, *self._pieces], axis=-1), []
        return np.ascontiguousarray(self._array[..., :count])


class _Recorder(Sink):
    input = Input(Stream)

    _tape: _Tape = PrivateAttr()

    def work(self, batch: Array) -> None:
        self._tape.write(batch)


class _Excerpt(Plan):
    """One shard of the blocks before the recorders, at the rates of the whole graph."""

    def __init__(self, network: Network, recorders: Sequence[Node]) -> None:
        super().__init__(network, batch_size=_BATCH)
        warm_up = self._along_paths(lambda node: setup_of(node.block).warm_up / node.rate)
        self.start = _rounded_up(max(warm_up.values()), recorders, self._longest)
        ends = (End(node.path, "input") for node in recorders)
        needed = {*recorders, *(node for end in ends for node in network.upstream(end))}
        self.nodes = [node for node in self.nodes if node in needed]
        self.single_shard, self.skip = True, {node.path: 0 for node in recorders}
        self.finite = any(isinstance(n.block, Source) and n.block.finite for n in self.nodes)

    def stretch(self, duration: Fraction | None) -> Share:
        """Sources give whole batches to the end, whatever the length."""
        rates = {path: self.network.nodes[path].rate for path in self.skip if duration}
        return Share({path: math.ceil((duration or 0) * rates[path]) for path in rates}, {})


def _rounded_up(duration: Fraction, recorders: Sequence[Node], longest: Fraction) -> Fraction:
    """To where a frame begins in every stream or, if that lies far off, at least an item."""
    for frames in ([node.feeds[0].stream.frame or 1 for node in recorders], [1] * len(recorders)):
        times = [frame / node.rate for frame, node in zip(frames, recorders, strict=True)]
        period = Fraction(
            math.lcm(*(time.numerator for time in times)),
            math.gcd(*(time.denominator for time in times)),
        )
        if period <= 16 * max(duration, longest):
            break
    return math.ceil(duration / period) * period


def _source_of(name: str, flat: FlatGraph) -> End:
    """An output as it is; of an input or a sink, what feeds it."""
    for path in flat.disabled:
        if name == path or name.startswith((f"{path}.", f"{path}[")):
            raise FlowgraphError("is disabled, so there is nothing to record", block=path)
    outputs = [End(path, port) for path, block in flat.blocks.items() for port in block.outputs()]
    outputs += [end for end in flat.relays if end.block.rpartition(".")[2] != INLET]
    blocks = flat.blocks | flat.bypassed
    inputs = [End(path, port) for path, block in blocks.items() for port in block.inputs()]
    inputs += [end for end in flat.feeds if end.block.rpartition(".")[2] != OUTLET]
    for end in (*outputs, *inputs):
        if name in (end.block, str(end)):
            if end not in outputs and end not in flat.feeds:
                raise FlowgraphError(f"{end} is not connected, so there is nothing to record")
            return end if end in outputs else flat.feeds[end].source
    for path, block in flat.blocks.items():
        if isinstance(block, Nesting) and name.startswith((f"{path}.", f"{path}[")):
            cause = (
                f"'{name}' is none of its ports; what runs pass by pass inside cannot be recorded"
            )
            raise FlowgraphError(cause, block=path)
    known = [text for end in (*outputs, *inputs) for text in (end.block, str(end))]
    raise FlowgraphError(unknown("block or port", name, known))


def record(
    blocks: Mapping[str, Block],
    wires: Sequence[Wire],
    names: Sequence[str],
    length: int | None,
    seed: int,
) -> dict[str, Array]:
    flat = FlatGraph.of(blocks, wires)
    paths = {name: f"the recording of '{name}'" for name in names}
    taps = [Wire(_source_of(name, flat), End(path, "input")) for name, path in paths.items()]
    network = Network({**blocks, **dict.fromkeys(paths.values(), _Recorder())}, [*wires, *taps])
    recorders = [network.nodes[path] for path in paths.values()]
    plan = _Excerpt(network, recorders)
    if length is None and not plan.finite:
        raise FlowgraphError("must be given, as the streams have no end", parameter="length")
    duration = None if length is None else length / recorders[0].rate
    tapes: dict[Node, _Tape] = {}
    for node in recorders:
        assert isinstance(node.block, _Recorder)
        count = None if duration is None else math.ceil(duration * node.rate)
        tape = _Tape(node.feeds[0].stream, int(plan.start * node.rate), count)
        node.block._tape = tapes[node] = tape

    shard = Shard(plan, seed, _SHARD, True, duration and plan.start + duration)
    shard.run()
    # The blocks that nothing is recorded from are meant to have no effect.
    issue([w for w in network.warnings(shard.outcome().findings) if w.name != "no-effect"])
    covered = min(tape.filled / node.rate for node, tape in tapes.items())
    count = math.floor(covered * recorders[0].rate)
    if length is not None and count < length:
        message = f"the input ended after {count} of the {length} items of '{names[0]}'"
        warnings.warn(FlowgraphWarning(message, name="short"), stacklevel=4)
    covered = count / recorders[0].rate
    arrays = (tape.take(math.ceil(covered * node.rate)) for node, tape in tapes.items())
    return dict(zip(paths, arrays, strict=True))
