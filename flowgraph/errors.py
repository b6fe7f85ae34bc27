"""Errors and warnings that name the place and the cause."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path


@dataclass(frozen=True)
class Place:
    """A file, and a line in it counted from 1."""

    file: Path
    line: int | None = None

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else str(self.file)


class FlowgraphError(ValueError):
    """Bad input: a graph, a parameter, an array or a file that cannot be used as it is."""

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
    """A graph that runs, but perhaps not as its author meant."""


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
