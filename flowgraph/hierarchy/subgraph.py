"""Blocks made of blocks: Subgraph and Repeat."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PlainValidator, PrivateAttr

from fiberflow.flowgraph.core.block import Block, is_disabled
from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.lifecycle import silences_of, walk
from fiberflow.flowgraph.core.naming import free_name
from fiberflow.flowgraph.core.parameters import FileUse, InputPath
from fiberflow.flowgraph.core.ports import BoundPort, Input, Output
from fiberflow.flowgraph.core.stream import Stream
from fiberflow.flowgraph.core.units import Count
from fiberflow.flowgraph.core.wiring import (
    INLET,
    OUTLET,
    End,
    Wire,
    check_name,
    is_live,
    read_wires,
)
from fiberflow.flowgraph.files.builder import build_part
from fiberflow.flowgraph.files.limits import MOST_BLOCKS
from fiberflow.flowgraph.scheduler.flatten import FlatGraph, Unfolding


def _named_blocks(value: Any) -> dict[str, Block]:
    members = value.values() if isinstance(value, Mapping) else value
    if not isinstance(value, Mapping | list | tuple) or not all(
        isinstance(member, Block) for member in members
    ):
        raise ValueError("should hold blocks, by name or in a list")
    named: dict[str, Block] = dict(value) if isinstance(value, Mapping) else {}
    if not isinstance(value, Mapping):
        for block in value:
            named[free_name(block, named)] = block
    for name in named:
        check_name(name)
        if name in (INLET, OUTLET):
            raise ValueError(f"'{name}' names the boundary; give the block another name")
    return named


def _chains(value: Any) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or not all(isinstance(item, str) for item in value):
        raise ValueError("should be a list of texts such as 'in -> first -> out'")
    return tuple(value)


def straight_chain(names: Iterable[str]) -> str:
    """The wiring of a subgraph that gives none."""
    return " -> ".join([INLET, *names, OUTLET])


class Composite(Block):
    """Blocks wired between `in` and `out`. `in.NAME` and `out.NAME` make further ports."""

    blocks: Annotated[dict[str, Block], PlainValidator(_named_blocks)] = Field(
        default_factory=dict,
        description="Blocks inside, as a list or by name. If left out, `path` must be given.",
    )
    connections: Annotated[tuple[str, ...], PlainValidator(_chains)] = Field(
        (),
        description="Wiring of the blocks, as texts such as `in -> first -> out`. If left out, "
        "one chain from `in` to `out`.",
    )
    path: InputPath | None = Field(
        None, description="Graph file that holds the blocks and connections, in place of `blocks`."
    )
    variables: dict[str, Any] = Field(
        default_factory=dict,
        description="Values for the variables of the file at `path`. Those left out keep the "
        "file's values.",
    )

    exclusive = (("blocks", "path"), ("connections", "path"))

    _blocks: dict[str, Block] = PrivateAttr()
    _wires: list[Wire] = PrivateAttr()
    _count: int = PrivateAttr(1)

    def __init__(self, /, *first: Any, **given: Any) -> None:
        super().__init__(*first, **given)
        self._blocks, chains = self.blocks, self.connections
        if self.path:
            blocks, chains = build_part(self.path, self.variables)
            self._blocks = _named_blocks(blocks)
        elif self.variables:
            raise FlowgraphError("goes with 'path' only", parameter="variables")
        if not (self._blocks or chains):
            raise FlowgraphError("must be given, or else 'path'", parameter="blocks")
        inside = sum(getattr(block, "_count", 1) for block in self._blocks.values())
        self._count = (1 + inside) * (max(self.times, 1) if isinstance(self, Repeat) else 1)
        if self._count > MOST_BLOCKS:
            raise FlowgraphError(f"unfolds into {self._count} blocks; the limit is {MOST_BLOCKS}")
        if not chains and "connections" not in self.model_fields_set:
            chains = (straight_chain(self._blocks),)
        self._wires = read_wires(chains, self._blocks, boundary=True)

    @property
    def inner_blocks(self) -> Mapping[str, Block]:
        """Those that were given, or that its file holds."""
        return self._blocks

    @property
    def inner_wires(self) -> Sequence[Wire]:
        return self._wires

    def sketch(self, blocks: dict[str, Block], wires: list[Wire]) -> None:
        """For an editor: give one that was never built enough contents to tell its ports."""
        self._blocks, self._wires = blocks, wires

    def inputs(self) -> dict[str, Input]:
        ports: dict[str, Input] = {}
        read = {wire.source for wire in self._wires if is_live(wire, self._blocks)}
        for wire in self._wires:
            if wire.source.block == INLET:
                inner = self._blocks.get(wire.target.block)
                port = inner.inputs()[wire.target.port] if inner else Input(Stream)
                if is_disabled(inner):
                    if wire.source in read:
                        continue
                    port = Input(*port.kinds, optional=True)
                first = ports.setdefault(wire.source.port, port)
                kinds = [kind for kind in first.kinds if issubclass(kind, port.kinds)]
                optional = first.optional and port.optional
                ports[wire.source.port] = Input(*kinds or port.kinds, optional=optional)
        return dict(sorted(ports.items(), key=lambda item: item[0] != "input"))

    def outputs(self) -> dict[str, Output]:
        ports: dict[str, Output] = {}
        for wire in self._wires:
            if wire.target.block == OUTLET:
                inner = self._blocks.get(wire.source.block)
                if is_disabled(inner) and wire.target.port in ports:
                    continue
                ports[wire.target.port] = (
                    inner.outputs()[wire.source.port] if inner else Output(Stream)
                )
        return dict(sorted(ports.items(), key=lambda item: item[0] != "output"))

    def files(self, use: FileUse) -> Iterator[Path]:
        yield from super().files(use)
        for block in self._blocks.values() if self.path else ():
            yield from block.files(use)

    def _nested(self) -> Iterator[Block]:
        if not (self.bypass or is_disabled(self)):
            yield self
            yield from walk(self._blocks.values())

    def _silences(self, path: str) -> Iterator[tuple[str, tuple[str, ...]]]:
        yield from super()._silences(path)
        for name, block in self._blocks.items():
            yield from silences_of(block, f"{path}.{name}")

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if not name.startswith("_") and name in (*self.inputs(), *self.outputs()):
                return BoundPort(self, name)
            return super().__getattr__(name)


def partner(port: str) -> str:
    """The output that goes with an input, and the reverse: the one of the same name."""
    return {"input": "output", "output": "input"}.get(port, port)


class Subgraph(Composite, Unfolding):
    """Hierarchical block: a reusable graph with ports.

    Inside, `in` and `out` stand for the first input and output, and `in.NAME` and `out.NAME` for
    further ones. Called on an array, it passes the stream's facts from block to block, as a graph
    does, so the slicer below knows the constellation.

    Example:
        >>> modem = b.Subgraph(blocks=[b.Modulator(b.QAM(16)), b.AWGN(es_n0=30), b.Slicer()])
        >>> modem([1, 0, 1, 1, 0, 0, 1, 0], seed=1).tolist()
        [1, 0, 1, 1, 0, 0, 1, 0]
    """

    keywords = ("hierarchical block", "subsystem", "composite block")

    def unfold(self, graph: FlatGraph, path: str) -> None:
        graph.add(self._blocks, self._wires, f"{path}.")
        for port in self.inputs():
            graph.relays[End(f"{path}.{INLET}", port)] = End(path, port)
        for port in self.outputs():
            graph.relays[End(path, port)] = End(f"{path}.{OUTLET}", port)


class Repeat(Composite, Unfolding):
    """Cascade of copies of a subgraph, such as the spans of a link. Each has noise of its own.

    `out` feeds the next copy's `in`, and `out.NAME` its `in.NAME`. An input with no such output
    goes to every copy. The copies are called `NAME[0]`, `NAME[1]` and so on.

    Example:
        Ten amplified spans add ten times the noise of one.

        >>> for spans in 1, 10:
        ...     link = b.Repeat(spans, blocks=[b.FiberSpan(100, gamma=0), b.EDFA(noise_figure=5)])
        ...     noise = link(np.zeros((2, 2**16), complex), sample_rate=12.5e9, seed=1)
        ...     print(round(b.PowerMeter()(noise).power_dbm))
        -33
        -23
    """

    keywords = ("multi-span link", "cascade", "amplifier chain")

    times: Count = Field(ge=0, le=10_000, description="Number of copies in the cascade.")

    def unfold(self, graph: FlatGraph, path: str) -> None:
        inputs, outputs = self.inputs(), self.outputs()
        latest = {partner(port): End(path, port) for port in inputs}
        for index in range(self.times):
            prefix = f"{path}[{index}]."
            graph.add(self._blocks, self._wires, prefix)
            for port in inputs:
                graph.relays[End(prefix + INLET, port)] = latest[partner(port)]
            latest |= {port: End(prefix + OUTLET, port) for port in outputs}
        for port in outputs:
            if port not in latest:
                cause = f"with no copies, nothing gives the output '{port}'"
                raise FlowgraphError(
                    cause, place=self.place("times"), block=path, parameter="times"
                )
            graph.relays[End(path, port)] = latest[port]
