"""Finds the one output upstream that an open `reference` input can mean."""

from collections.abc import Mapping, Sequence

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.wiring import End, Wire
from fiberflow.flowgraph.scheduler.network import REFERENCE_PORT, Nesting, Network

_REALIGNED = "sent"
"""The output on which a block that shifts a stream gives the reference, shifted to match."""


def missing_references(blocks: Mapping[str, Block], wires: Sequence[Wire]) -> list[Wire]:
    """A wire for each that is required. Raises if one has no source, or several."""
    finder = _Finder(blocks, wires)
    found: dict[End, End] = {}
    for inner, outer in finder.open.items():
        source = finder.exposed(finder.source_of(inner), blocks, outer)
        if found.setdefault(outer, source) != source:
            raise _refusal(outer, blocks[outer.block], f"{found[outer]} or {source} may be meant")
    return [Wire(source, target) for target, source in found.items()]


def _refusal(target: End, block: Block, cause: str) -> FlowgraphError:
    return FlowgraphError(
        f"its reference cannot be found: {cause}; wire it with '... -> {target}'",
        place=block.place(),
        block=target.block,
    )


class _Finder(Network):
    """Wires each as its block's turn comes, when the facts of all before it are known."""

    def __init__(self, blocks: Mapping[str, Block], wires: Sequence[Wire]) -> None:
        self.open: dict[End, End] = {}
        """The inputs of plain blocks, each with the top-level input that feeds it."""
        super().__init__(blocks, wires)

    def _left_open(self, target: End, found: End, owner: Block | None) -> None:
        first = next(iter(self._flat.blocks[target.block].inputs()))
        if not owner or found.port != REFERENCE_PORT or target.port == first:
            super()._left_open(target, found, owner)
        self.open[target] = found

    def source_of(self, target: End) -> End:
        return self._wires[target].source

    def _wire_into(self, target: End) -> Wire | None:
        if target in self.open:
            block = self._flat.blocks[target.block]
            sources = [] if isinstance(block, Nesting) else self._candidates(target, block)
            if len(sources) != 1:
                named = " or ".join(str(end).removesuffix(".output") for end in sources)
                cause = f"{named} may be meant" if sources else "nothing upstream surely matches"
                raise _refusal(self.open[target], block, cause)
            self._wires[target] = Wire(sources[0], target)
        return super()._wire_into(target)

    def _candidates(self, target: End, block: Block) -> list[End]:
        """Where a matching stream begins, and what a user's blocks make of it at once.

        A block of the library that keeps the facts of its input is a channel, or a receiver.
        """
        first = End(target.block, next(iter(block.inputs())))
        if first not in self._wires:
            return []
        received, kinds = self._wires[first].source, block.inputs()[target.port].kinds
        stream = self.products[received].stream
        found: list[End] = []
        behind: set[str] = set()
        for node in self.upstream(first):
            suited = [one for one in node.products if isinstance(one.stream, kinds)]
            if realigned := [one.end for one in suited if one.end.port == _REALIGNED]:
                found = realigned
                behind.add(node.path)
                continue
            matching = [one.end for one in suited if stream.stems_from(one.stream)]
            derived = any(feed.source.block in behind for feed in node.feeds)
            if not derived or (node.foreign and node.feeds[0].source in found):
                found += matching
            if derived or matching:
                behind.add(node.path)
        return [end for end in found if end != received]

    def exposed(self, source: End, blocks: Mapping[str, Block], target: End) -> End:
        """The top-level output that gives a plain block's stream."""
        if source.block in blocks:
            return source
        for end in (End(name, port) for name in blocks for port in blocks[name].outputs()):
            if not blocks[end.block].bypass and (made := self.find(end)) and made[1].end == source:
                return end
        raise _refusal(target, blocks[target.block], f"{source} does not leave its subgraph")
