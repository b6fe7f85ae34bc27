"""What a block has measured: small, immutable, and merged shard by shard."""

import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from fiberflow.flowgraph.panels import Panel


@dataclass(frozen=True, repr=False)
class Tally:
    """Sums over a stretch of a run. A subclass holds the sums and derives results from them."""

    shown: ClassVar[tuple[str, ...]] = ()
    """The attributes that are results, as opposed to the sums behind them."""

    def merged(self, later: Self) -> Self:
        """This stretch followed by a later one. By default every field adds up."""
        names = [
            field.name for field in dataclasses.fields(self) if not field.metadata.get("fixed")
        ]
        sums = {name: getattr(self, name) + getattr(later, name) for name in names}
        return dataclasses.replace(self, **sums)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.shown}

    def summary(self) -> str:
        """A line or two for a person."""
        return ", ".join(
            f"{name} {value:.4g}" if isinstance(value, float) else f"{name} {value}"
            for name, value in self.to_dict().items()
        )

    def panels(self) -> list[Panel]:
        """The pictures of a scope, which a window and a file draw alike."""
        return []

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary()}>"


FIXED = {"fixed": True}
"""Metadata for a field of a tally that describes the measurement and does not add up."""


@dataclass(frozen=True, repr=False)
class ErrorTally(Tally):
    """The counts that stop rules read."""

    count: int = 0
    errors: int = 0
    frames: int = 0
    frame_errors: int = 0


def merge_tallies(earlier: dict[str, Tally], later: dict[str, Tally]) -> dict[str, Tally]:
    merged = dict(earlier)
    for path, tally in later.items():
        merged[path] = merged[path].merged(tally) if path in merged else tally
    return merged
