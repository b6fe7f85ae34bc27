"""What a block has measured: small, immutable, and merged shard by shard."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from fiberflow.flowgraph.core.panels import Panel

TALLIES: dict[str, type["Tally"]] = {}
"""Every subclass by name, so that a sweep's store can bring its sums back."""


class Curve(NamedTuple):
    """How a sweep draws one result."""

    label: str
    """Of the vertical axis. Results with the same label share it."""
    interval: str | None = None
    """For a rate, the result that holds its interval. A rate has a logarithmic axis."""
    usual: bool = True
    """Whether it is drawn without being asked for."""


class Reading(NamedTuple):
    """One figure as a window shows it."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True, repr=False)
class Tally:
    """Sums over a stretch of a run. A subclass holds the sums and derives results from them."""

    shown: ClassVar[tuple[str, ...]] = ()
    """The attributes that are results, as opposed to the sums behind them."""

    painter: ClassVar[Callable[[list[Panel]], bytes | None]] = staticmethod(lambda panels: None)
    """What draws panels for a notebook. The engine sets it, as drawing lies above this folder."""

    def __init_subclass__(cls) -> None:
        TALLIES[cls.__name__] = cls

    def merged(self, later: Self) -> Self:
        """This stretch followed by a later one. By default every field adds up."""
        names = [
            field.name for field in dataclasses.fields(self) if not field.metadata.get("fixed")
        ]
        sums = {name: getattr(self, name) + getattr(later, name) for name in names}
        return dataclasses.replace(self, **sums)

    def in_pass(self, index: int) -> Self | None:
        """For a Loop to merge its passes into one result; `None` keeps them apart."""
        return None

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

    def readings(self) -> list[Reading]:
        """The figures of a window's read-out; by default, every result."""
        return [
            Reading(name, f"{value:.4g}" if isinstance(value, float) else str(value))
            for name, value in self.to_dict().items()
        ]

    def watched(self, before: "Tally | None") -> "Tally":
        """What a window shows of it, given what it showed earlier in the run."""
        return self

    def is_picture(self) -> bool:
        """Whether it is only there to be looked at, so that a table of results leaves it out."""
        return not self.readings() and bool(self.panels())

    def without_pictures(self) -> "Tally | None":
        """What a sweep stores of it, if anything."""
        return self

    def curves(self) -> dict[str, Curve]:
        """The results worth drawing against a swept value; by default the first."""
        return {name: Curve(name) for name in self.shown[:1]}

    def _repr_png_(self) -> bytes | None:
        return Tally.painter(named_panels("scope", self))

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

    @property
    def relative_width(self) -> float:
        """The width of the error rate's interval, as a fraction of the rate."""
        return math.inf


TRIALS = {
    "interval": {"count": "bits", "symbols": "symbols"},
    "frame_interval": {"frames": "frames"},
}
"""For the interval of an error rate: the results that may count its trials, and what those are."""


def rounded(count: float) -> str:
    """A large count to two digits, as in 1.3e7."""
    if count < 100_000:
        return f"{count:.0f}"
    mantissa, exponent = f"{count:.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{int(exponent)}"


def named_panels(name: str, tally: Tally) -> list[Panel]:
    """`{name}` in a title stands for the scope's name."""
    return [
        dataclasses.replace(panel, title=panel.title.replace("{name}", name))
        for panel in tally.panels()
    ]


def merge_tallies(earlier: dict[str, Tally], later: dict[str, Tally]) -> dict[str, Tally]:
    merged = dict(earlier)
    for path, tally in later.items():
        merged[path] = merged[path].merged(tally) if path in merged else tally
    return merged


@dataclass(frozen=True, repr=False, eq=False)
class Picture(Tally):
    """It is there to be looked at: a sweep does not store it, and it has no read-out."""

    def without_pictures(self) -> None:
        return None

    def readings(self) -> list[Reading]:
        return []
