"""Typed ports, declared as class attributes of a block."""

from dataclasses import dataclass
from typing import Any

from fiberflow.flowgraph.core.stream import Stream


class Port:
    """One end of a wire, for streams of any of the given kinds."""

    def __init__(self, *kinds: type[Stream], optional: bool = False, description: str = "") -> None:
        self.kinds = kinds
        self.optional = optional
        self.description = description
        self.name = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, block: Any, owner: type | None = None) -> Any:
        return self if block is None else BoundPort(block, self.name)

    def __repr__(self) -> str:
        description = f": {self.description}" * bool(self.description)
        return f"{'optional, ' * self.optional}{self.noun}{description}"

    @property
    def noun(self) -> str:
        return " or ".join(kind.noun for kind in self.kinds)

    def overlaps(self, other: "Port") -> bool:
        """Whether some stream suits both ports."""
        return any(issubclass(a, b) or issubclass(b, a) for a in self.kinds for b in other.kinds)


class Input(Port):
    """An input port, declared as a class attribute of a block.

    Args:
        *kinds: Kinds of stream that the port takes, such as `b.Symbols`.
        optional: Whether the port may stay open. `prepare` and `work` then get `None` for it.
        description: Phrase that the help shows beside the port.

    Example:
        >>> from fiberflow.flowgraph import Input
        >>> Input(b.LLRs, optional=True, description="a priori")
        optional, LLRs: a priori
        >>> list(b.SoftDemapper().inputs())
        ['input', 'reference', 'prior']
    """


class Output(Port):
    """An output port, declared as a class attribute of a block. It feeds any number of inputs.

    Args:
        *kinds: Kinds of stream that the port may give, such as `b.LLRs`.
        description: Phrase that the help shows beside the port.

    Example:
        >>> from fiberflow.flowgraph import Output
        >>> Output(b.LLRs, description="extrinsic")
        LLRs: extrinsic
        >>> list(b.SoftDemapper().outputs())
        ['output', 'likelihoods']
    """


@dataclass(frozen=True, eq=False)
class BoundPort:
    """A port of one block, as in `counter.reference`."""

    block: Any
    name: str
