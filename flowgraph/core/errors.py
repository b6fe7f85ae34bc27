"""Errors and warnings that name the place and the cause."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

UNNAMED = "doubtful"
"""The name of a warning whose block gave none."""


@dataclass(frozen=True)
class Place:
    """A file, and a line in it counted from 1."""

    file: Path
    line: int | None = None

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else str(self.file)


class FlowgraphError(ValueError):
    """Bad input: a graph, a parameter, an array or a file that cannot be used as it is.

    It is a `ValueError`, and keeps its arguments as attributes. A block gives the cause and the
    parameter, and the engine adds the rest.

    Args:
        cause: What is wrong, in plain words.
        place: File and line at fault, if a file gave the input.
        block: Name of the block at fault.
        parameter: Name of the parameter at fault.

    Example:
        >>> from fiberflow.flowgraph import FlowgraphError
        >>> try:
        ...     b.FiberSpan(length="80 GHz")
        ... except FlowgraphError as error:
        ...     print(error.block, error.parameter)
        FiberSpan length
    """

    def __init__(
        self,
        cause: str,
        *,
        place: Place | None = None,
        block: str | None = None,
        parameter: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.block = block
        self.parameter = parameter

    def __str__(self) -> str:
        parts = (self.place, self.block, self.parameter, self.cause)
        return ": ".join(str(part) for part in parts if part)


class FlowgraphWarning(UserWarning):
    """Warning of a graph that runs, but perhaps not as its author meant.

    It keeps its arguments as attributes. A block issues one through `Block.warn`.

    Args:
        *cause: What is doubtful, in plain words.
        name: Short name, which a block's parameter `silence` takes.
        cure: What the user can do about it.
        measured: Value that was found, if numbers lie behind the cause.
        promised: Value that was expected in its place.
        place: File and line concerned, if a file gave the graph.
        block: Name of the block concerned.
        parameter: Name of the parameter concerned.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     span = b.FiberSpan(length=80_000, gamma=0, loss=0)  # metres, by mistake
        ...     field = span(np.ones(64) / 100, sample_rate=64e9)
        >>> caught[0].message.name, caught[0].message.parameter
        ('unit', 'length')
    """

    def __init__(
        self,
        *cause: object,
        name: str = UNNAMED,
        cure: str = "",
        measured: float | None = None,
        promised: float | None = None,
        place: Place | None = None,
        block: str | None = None,
        parameter: str | None = None,
    ) -> None:
        super().__init__(*cause)
        self.cause = " ".join(map(str, cause))
        self.name, self.cure = name, cure
        self.measured, self.promised = (
            None if value is None or not math.isfinite(value) else float(value)
            for value in (measured, promised)
        )
        self.place, self.block, self.parameter = place, block, parameter

    def at(
        self, place: Place | None, block: str | None, parameter: str | None = None
    ) -> "FlowgraphWarning":
        """A copy, with whichever of these it still lacks."""
        copy = FlowgraphWarning(self.cause)
        vars(copy).update(vars(self))
        copy.place, copy.block = self.place or place, self.block or block
        copy.parameter = self.parameter or parameter
        return copy

    @property
    def advice(self) -> str:
        """The cause, the remedy, and how to silence it, as one text."""
        text = "; ".join(filter(None, (self.cause, self.cure)))
        return f"{text} [if meant, silence: {self.name}]" if self.block else text

    def __str__(self) -> str:
        parts = (self.place, self.block, self.parameter, self.advice)
        return ": ".join(str(part) for part in parts if part)

    def __repr__(self) -> str:
        return f"FlowgraphWarning({str(self)!r})"

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        names = "name", "block", "parameter", "cause", "measured", "promised", "cure"
        file, line = (str(self.place.file), self.place.line) if self.place else (None, None)
        fields = {name: getattr(self, name) for name in names}
        return fields | {"file": file, "line": line, "message": str(self)}


class BlockFailure(RuntimeError):
    """A block raised something other than a complaint about its input."""

    def __init__(self, block: str, cause: str) -> None:
        super().__init__(block, cause)
        self.block = block
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.block}: {self.cause}"


@contextmanager
def located(place: Place | None, block: str | None = None) -> Iterator[None]:
    """Give an error that passes through whichever of place and block it still lacks."""
    try:
        yield
    except FlowgraphError as error:
        error.place = error.place or place
        error.block = error.block or block
        raise


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The complaint about a name that does not exist, with the nearest that does."""
    names = {candidate.lower(): candidate for candidate in known}
    complaint = f"unknown {what} '{name}'"
    if nearest := get_close_matches(str(name).lower(), names, n=1, cutoff=0.5):
        return f"{complaint}; did you mean '{names[nearest[0]]}'?"
    if not names:
        return f"{complaint}; there are none"
    return f"{complaint}; choose from {', '.join(names.values())}"
