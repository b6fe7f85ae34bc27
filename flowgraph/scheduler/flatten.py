"""Unfolds subgraphs, so that the engine sees only plain blocks, each with a path."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from fiberflow.flowgraph.core.block import Block, is_disabled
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
    disabled: dict[str, Block] = field(default_factory=dict)
    cut_off: dict[End, str] = field(default_factory=dict)
    """Inputs that a disabled block would feed, each with its path."""
    _waiting: list[Callable[[], None]] = field(default_factory=list)

    @classmethod
    def of(cls, blocks: Mapping[str, Block], wires: Sequence[Wire], prefix: str = "") -> Self:
        (graph := cls()).add(blocks, wires, prefix)
        for finish in graph._waiting:
            finish()
        return graph

    def when_complete(self, finish: Callable[[], None]) -> None:
        """For a block that must see the whole graph to unfold."""
        self._waiting.append(finish)

    def upstream(self, target: End) -> list[Wire]:
        """The wires into an input and into every plain block that leads to it."""
        wires, pending, seen = [], [target], set()
        while pending:
            if isinstance(wire := self.trace(pending.pop()), Wire):
                wires.append(wire)
                if (path := wire.source.block) not in seen and path in self.blocks:
                    seen.add(path)
                    pending += [End(path, port) for port in self.blocks[path].inputs()]
        return wires

    def copy_upstream(self, target: End, index: int, new_target: End) -> None:
        """Feed another input from copies, `PATH[index]`, of all the blocks that lead to one."""
        for wire in self.upstream(target):
            source = End(f"{wire.source.block}[{index}]", wire.source.port)
            copied = End(f"{wire.target.block}[{index}]", wire.target.port)
            fed = new_target if wire.target == target else copied
            self.blocks[source.block] = self.blocks[wire.source.block]
            self.feeds[fed] = Wire(source, fed, wire.place)

    def add(self, blocks: Mapping[str, Block], wires: Sequence[Wire], prefix: str = "") -> None:
        for wire in wires:
            source = End(prefix + wire.source.block, wire.source.port)
            target = End(prefix + wire.target.block, wire.target.port)
            if is_disabled(blocks.get(wire.source.block)):
                self.cut_off[target] = source.block
            else:
                self.feeds[target] = Wire(source, target, wire.place)
        for name, block in blocks.items():
            if is_disabled(block):
                self.disabled[prefix + name] = block
            elif block.bypass:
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

    def check_not_cut_off(self, target: End) -> None:
        """Of a required input that is open."""
        if path := self.cut_off.get(target):
            raise FlowgraphError(
                f"is disabled, so nothing feeds {target}; disable that block too, wire another "
                "to it, or use 'bypass' to pass the input on",
                place=self.disabled[path].place("disabled"),
                block=path,
            )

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
