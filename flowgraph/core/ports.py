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
    """A port that takes a stream. An optional one may stay open, and then gives `None`."""


class Output(Port):
    """A port that gives a stream to any number of inputs."""


@dataclass(frozen=True, eq=False)
class BoundPort:
    """A port of one block, as in `counter.reference`."""

    block: Any
    name: str
