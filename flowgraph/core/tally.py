"""What a block has measured: small, immutable, and merged shard by shard."""

import dataclasses
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from fiberflow.flowgraph.core.panels import Panel

TALLIES: dict[str, type["Tally"]] = {}
"""Every subclass by name, so that a sweep's store can bring its sums back."""


class Curve(NamedTuple):
    """How a sweep draws one result, as `Tally.curves` tells it.

    Args:
        label: Label of the vertical axis. Results with the same label share that axis.
        interval: Name of the result that holds an error rate's confidence interval. With it, the
            axis is logarithmic.
        usual: Whether the result is drawn without being asked for.

    Example:
        >>> from fiberflow.flowgraph import Curve
        >>> counted = b.ErrorCounter()([0, 1, 1, 0], [0, 1, 1, 0])
        >>> counted.curves()["rate"] == Curve("BER", interval="interval")
        True
    """

    label: str
    interval: str | None = None
    usual: bool = True


class Reading(NamedTuple):
    """One figure of the window's read-out, as `Tally.readings` gives it.

    Args:
        label: Name of the quantity, such as `SNR`.
        value: Value as a text, with its unit.
        detail: Further text shown with it, such as a confidence interval.

    Example:
        >>> b.PowerMeter()(np.full(1024, 0.1 + 0j)).readings()[0][:2]
        ('Power', '10.00 dBm')
    """

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True, repr=False)
class Tally:
    """Base class of measurements: sums over a stretch of a run, and the results they give.

    A subclass is a frozen dataclass. Its fields are the sums, which the engine adds up over batches
    and shards, unless a field has the metadata `FIXED`. `shown` names the attributes that are
    results. A block hands a tally to `Block.report`.

    Example:
        >>> from dataclasses import dataclass
        >>> from fiberflow.flowgraph import Tally
        >>> @dataclass(frozen=True, repr=False)
        ... class MeanAmplitude(Tally):
        ...     total: float
        ...     count: int
        ...     shown = ("mean",)
        ...     mean = property(lambda self: self.total / self.count)
        >>> MeanAmplitude(3.0, 2).merged(MeanAmplitude(7.0, 6))
        <MeanAmplitude: mean 1.25>
    """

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
        """Its share of a joint result over a `Loop`'s passes; `None` keeps the passes apart."""
        return None

    def to_dict(self) -> dict[str, Any]:
        """The results that `shown` names, by name."""
        return {name: getattr(self, name) for name in self.shown}

    def summary(self) -> str:
        """The results as a line or two of readable text."""
        return ", ".join(
            f"{name} {value:.4g}" if isinstance(value, float) else f"{name} {value}"
            for name, value in self.to_dict().items()
        )

    def panels(self) -> list[Panel]:
        """The pictures of a scope, which a window and a file draw alike."""
        return []

    def readings(self) -> list[Reading]:
        """The figures of a window's read-out; by default, every result.

        A result has the unit in which its name ends, `_db` or `_dbm`, or that of its label in
        `curves`, as in `Delay (ps)`.
        """
        curves = self.curves()
        return [
            Reading(name, with_unit(value, _unit_of(name, curves.get(name))))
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
        """The width of the error rate's confidence interval, as a fraction of the rate."""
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


UNKNOWN = "–"
_PREFIXED = ("Hz", "Bd", "bit/s")
_NOT_A_NUMBER = re.compile(r"\bnan\b")


def _unit_of(name: str, curve: Curve | None) -> str:
    if found := re.search(r"\(([^()]+)\)$", curve.label if curve else ""):
        return found[1]
    return {"db": "dB", "dbm": "dBm"}.get(name.rpartition("_")[2], "")


def with_unit(value: Any, unit: str) -> str:
    """A reading's value, to four digits. A frequency or a rate gets its prefix, as in 323.3 MHz."""
    if isinstance(value, float) and math.isnan(value):
        return UNKNOWN
    if unit in _PREFIXED and isinstance(value, int | float) and 1e3 <= abs(value) < 1e15:
        steps = int(math.log10(abs(value)) // 3)
        value, unit = value / 1e3**steps, " kMGT"[steps] + unit
    return f"{f'{value:.4g}' if isinstance(value, float) else value} {unit}".rstrip()


def readings_of(tally: Tally) -> list[Reading]:
    """As a window shows them: what is not yet known is a dash, whoever wrote the tally."""
    return [
        Reading(
            label,
            UNKNOWN if _NOT_A_NUMBER.search(value) else value,
            _NOT_A_NUMBER.sub(UNKNOWN, detail),
        )
        for label, value, detail in (Reading(*one) for one in tally.readings())
    ]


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
    """Base class of a scope's tally, which is only drawn.

    A sweep does not store it, and it has no read-out. A subclass gives its plots in `panels`, in
    whose titles `{name}` stands for the scope's name.

    Example:
        >>> from dataclasses import dataclass
        >>> from fiberflow.flowgraph import Line, Picture
        >>> @dataclass(frozen=True, repr=False, eq=False)
        ... class RingCounts(Picture):
        ...     counts: np.ndarray
        ...     def panels(self):
        ...         return [Line("{name}", "Ring", "Count", np.arange(3), self.counts, steps=True)]
        >>> batch = RingCounts(np.array([4, 8, 4]))
        >>> batch.merged(batch).panels()[0].y.tolist()
        [8, 16, 8]
    """

    def without_pictures(self) -> None:
        return None

    def readings(self) -> list[Reading]:
        return []
