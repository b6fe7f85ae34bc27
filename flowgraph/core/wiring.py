"""Reads connections such as `bits -> encoder -> counter.reference` into wires between ports."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fiberflow.flowgraph.core.block import Block, declared_ports, is_disabled
from fiberflow.flowgraph.core.errors import FlowgraphError, Place, located, unknown
from fiberflow.flowgraph.core.ports import Input, Output, Port
from fiberflow.flowgraph.core.registry import installed_types
from fiberflow.flowgraph.core.stream import Stream

INLET, OUTLET = "in", "out"
"""What the blocks inside a subgraph call its boundary."""


class Chain(str):
    """The text of a connection, and where a file gave it."""

    place: Place | None = None


class End(NamedTuple):
    block: str
    port: str

    def __str__(self) -> str:
        return f"{self.block}.{self.port}"


@dataclass(frozen=True)
class Wire:
    source: End
    target: End
    place: Place | None = None


def check_name(name: str) -> None:
    if not name or name != name.strip() or "->" in name or set(name) & set(".[]\n"):
        raise FlowgraphError(
            f"'{name}' cannot name a block; leave out '.', '[', ']', '->' and outer spaces"
        )


def stops_of(chain: str) -> list[str]:
    stops = [stop.strip() for stop in chain.split("->")]
    if len(stops) < 2 or not all(stops):
        raise FlowgraphError(f"'{chain}' is not a connection; write 'first -> second'")
    return stops


def read_hop(
    stops: Sequence[str], index: int, blocks: Mapping[str, Block], boundary: bool
) -> tuple[End, End]:
    """The ends of the wire from one stop of a connection to the next."""
    return (
        _end(stops[index], Output, index > 0, blocks, boundary),
        _end(stops[index + 1], Input, index < len(stops) - 2, blocks, boundary),
    )


def check_kinds(source: End, target: End, blocks: Mapping[str, Block]) -> None:
    if source.block in blocks and target.block in blocks:
        given = blocks[source.block].outputs()[source.port]
        taken = blocks[target.block].inputs()[target.port]
        if not given.overlaps(taken):
            raise FlowgraphError(mismatch(source, given, target, taken))


def read_wires(
    chains: Iterable[str], blocks: Mapping[str, Block], *, boundary: bool = False
) -> list[Wire]:
    """The wires of some connections, checked as far as the ports' declarations allow.

    Those of disabled blocks are among them, and may share an input with another.
    """
    wires: list[Wire] = []
    feeds: dict[End, Wire] = {}
    for chain in chains:
        place = getattr(chain, "place", None)
        with located(place):
            stops = stops_of(chain)
            for index in range(len(stops) - 1):
                source, target = read_hop(stops, index, blocks, boundary)
                wires.append(wire := Wire(source, target, place))
                if is_live(wire, blocks) and feeds.setdefault(target, wire) is not wire:
                    raise FlowgraphError(_doubly_fed(feeds[target], source, blocks))
                check_kinds(source, target, blocks)
    return wires


def is_live(wire: Wire, blocks: Mapping[str, Block]) -> bool:
    """Whether neither end is disabled."""
    return not any(is_disabled(blocks.get(end.block)) for end in (wire.source, wire.target))


def _end(
    stop: str, direction: type[Port], midway: bool, blocks: Mapping[str, Block], boundary: bool
) -> End:
    """In mid-chain, a named port serves its own side and the block's first port the other."""
    name, _, port = (part.strip() for part in stop.partition("."))
    side = "input" if direction is Input else "output"
    if boundary and name in (INLET, OUTLET):
        if (name == INLET) != (direction is Output):
            raise FlowgraphError(f"'{INLET}' can only start a connection, and '{OUTLET}' end one")
        return End(name, port or ("input" if name == INLET else "output"))
    if name not in blocks:
        raise FlowgraphError(unknown("block", name, blocks))
    block = blocks[name]
    ports, opposite = list(block.inputs()), list(block.outputs())
    if direction is Output:
        ports, opposite = opposite, ports
    if not ports:
        raise FlowgraphError(f"has no {side} to connect", block=name)
    if not port or (midway and port not in ports and port in opposite):
        return End(name, ports[0])
    if port not in ports:
        raise FlowgraphError(unknown(side, port, ports), block=name)
    return End(name, port)


def _doubly_fed(first: Wire, second: End, blocks: Mapping[str, Block]) -> str:
    name, port = first.target
    others = [other for other in blocks[name].inputs() if other != port] if name in blocks else []
    cure = f"did you mean {name}.{others[0]}?" if others else "remove one of the two"
    return f"{first.target} is fed by both {first.source} and {second}; {cure}"


def mismatch(source: End, given: Port, target: End, taken: Port) -> str:
    """The complaint about ports of different kinds, with the blocks that would bridge them."""
    bridges = []
    for name, kind in installed_types().items():
        if issubclass(kind, Block) and not inspect.isabstract(kind):
            inputs = list(declared_ports(kind, Input).values())
            outputs = list(declared_ports(kind, Output).values())
            converts = inputs and outputs and outputs[0].kinds not in (inputs[0].kinds, (Stream,))
            if converts and given.overlaps(inputs[0]) and outputs[0].overlaps(taken):
                bridges.append(name)
    named = [f"{'an' if name[0] in 'AEIO' else 'a'} {name}" for name in bridges]
    cure = f"put {' or '.join(named)} between them" if bridges else "connect another port"
    if taken.description:
        cure += f" ('{target.port}' is {taken.description})"
    return f"{source} gives {given.noun}, but {target} takes {taken.noun}; {cure}"
