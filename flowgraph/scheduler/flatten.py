"""Unfolds subgraphs, so that the engine sees only plain blocks, each with a path."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fiberflow.flowgraph.core.block import Block
from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.wiring import End, Wire


@dataclass
class FlatGraph:
    blocks: dict[str, Block] = field(default_factory=dict)
    feeds: dict[End, Wire] = field(default_factory=dict)
    """The wire into each input."""
    relays: dict[End, End] = field(default_factory=dict)
    """Outputs on a boundary, each with the input whose stream it passes on."""
    bypassed: dict[str, Block] = field(default_factory=dict)

    def add(self, blocks: Mapping[str, Block], wires: Sequence[Wire], prefix: str = "") -> None:
        for wire in wires:
            source = End(prefix + wire.source.block, wire.source.port)
            target = End(prefix + wire.target.block, wire.target.port)
            self.feeds[target] = Wire(source, target, wire.place)
        for name, block in blocks.items():
            if block.bypass:
                self._bypass(block, prefix + name)
            elif isinstance(block, Unfolding):
                block.unfold(self, prefix + name)
            else:
                self.blocks[prefix + name] = block

    def _bypass(self, block: Block, path: str) -> None:
        """The first output gives the first input, and any other the input of its name."""
        self.bypassed[path] = block
        inputs = list(block.inputs())
        for index, port in enumerate(block.outputs() if inputs else ()):
            if index == 0 or port in inputs:
                self.relays[End(path, port)] = End(path, port if index else inputs[0])

    def trace(self, target: End) -> Wire | End:
        """The wire from the plain block that feeds an input, or the input that was left open."""
        current, seen = target, set()
        while wire := self.feeds.get(current):
            if wire.source not in self.relays:
                if block := self.bypassed.get(wire.source.block):
                    raise FlowgraphError(
                        f"is bypassed, and has no input to pass on to {wire.target}",
                        place=block.place("bypass"),
                        block=wire.source.block,
                    )
                return Wire(wire.source, target, wire.place)
            if wire.source in seen:
                raise FlowgraphError(f"{wire.source} feeds itself", place=wire.place)
            seen.add(wire.source)
            current = self.relays[wire.source]
        return current


class Unfolding(Block):
    """A block that stands for other blocks."""

    @abstractmethod
    def unfold(self, graph: FlatGraph, path: str) -> None:
        """Add the blocks inside, and relay this block's ports to theirs."""

    def work(self, *batches: object) -> None:
        raise TypeError(f"a {type(self).__name__} runs through the blocks inside it")
