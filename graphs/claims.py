"""A reference value beside a measured one, and the verdict on the two."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, NamedTuple, get_args

from fiberflow.flowgraph import FlowgraphError

Verdict = Literal["agrees", "inconclusive", "differs"]
Kind = Literal["value", "at most", "at least", "yes or no"]


class Source(NamedTuple):
    """Where a reference value comes from."""

    kind: Literal["paper", "independent", "own"]
    place: str = ""
    """The paper's section or figure."""

    def __str__(self) -> str:
        return self.place or {"own": "our own"}.get(self.kind, self.kind)


INDEPENDENT, OWN = Source("independent"), Source("own")


def paper(place: str) -> Source:
    return Source("paper", place)


@dataclass(frozen=True)
class Claim:
    claim: str
    published: float
    """The reference value or the bound; 1 for yes."""
    measured: float | None
    """`None` if the measurement gave no value."""
    tolerance: float
    """In the same unit. It is chosen for a reason, before the measurement is seen."""
    unit: str = ""
    interval: tuple[float, float] | None = None
    """At 95 %. An exact value has none."""
    source: Source = OWN
    kind: Kind = "value"
    note: str = ""

    def __post_init__(self) -> None:
        ends = self.interval or ()
        if not all(isinstance(one, Real) for one in (self.published, self.tolerance, *ends)):
            cause = "needs finite numbers as its reference, its tolerance and its interval"
        elif not isinstance(self.measured, Real | None):
            cause = f"needs a measured number, and not {self.measured!r}"
        elif not self.tolerance >= 0:
            cause = "needs a tolerance of 0 or more"
        elif ends and not (len(ends) == 2 and ends[0] <= (self.measured or ends[0]) <= ends[1]):
            cause = f"needs an interval (low, high) around its measured value, and not {ends}"
        else:
            return
        raise FlowgraphError(f"the claim '{self.claim}' {cause}")

    @property
    def verdict(self) -> Verdict:
        value = math.nan if self.measured is None else self.measured
        low, high = self.interval or (value, value)
        least, most = self._allowed(1)
        wide_least, wide_most = self._allowed(2)
        if least <= value <= most and wide_least <= low and high <= wide_most:
            return "agrees"
        return "differs" if high < least or low > most else "inconclusive"

    def _allowed(self, tolerances: int) -> tuple[float, float]:
        # A value on the very edge is within it, however the subtraction rounds.
        margin = tolerances * self.tolerance * (1 + 1e-9)
        return (
            -math.inf if self.kind == "at most" else self.published - margin,
            math.inf if self.kind == "at least" else self.published + margin,
        )

    def to_dict(self) -> dict[str, Any]:
        source = {"source": self.source.kind, "place": self.source.place}
        return vars(self) | source | {"verdict": self.verdict}

    def cells(self) -> list[str]:
        """Under `headings`."""
        if self.kind == "yes or no":
            values = ["yes", "yes" if self.measured else "no", ""]
        else:
            bound = {"at most": "≤ ", "at least": "≥ "}.get(self.kind, "")
            interval = " [{}, {}]".format(*map(_number, self.interval)) if self.interval else ""
            values = [
                bound + self._quantity(self.published, 4),
                self._quantity(self.measured, None if self.interval else 4) + interval,
                "" if bound else f"± {self._quantity(self.tolerance, 3)}",
            ]
        return [self.claim, str(self.source), *values, self.verdict]

    def _quantity(self, value: float | None, digits: int | None) -> str:
        if value is None or math.isnan(value):
            return "no value"
        return f"{_number(value, digits)} {self.unit}".rstrip()


def _number(value: float, digits: int | None = None) -> str:
    digits = digits or (3 if abs(value) < 1 else 4)
    if 0 < abs(value) < 5e-3:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        text = f"{float(mantissa):g}e{int(exponent)}"
    else:
        text = f"{value:.{digits}g}"
    return text.replace("-", "−", value < 0)


def headings(of_paper: bool) -> list[str]:
    reference = "Published" if of_paper else "Reference"
    return ["Claim", "Source", reference, "Measured [95 % interval]", "Tolerance", "Verdict"]


def count_verdicts(claims: Sequence[Claim]) -> dict[Verdict, int]:
    return {one: sum(claim.verdict == one for claim in claims) for one in get_args(Verdict)}


def with_notes(claims: Sequence[Claim]) -> tuple[list[list[str]], list[str]]:
    """The rows of a table, and the numbered notes that they point to."""
    notes = list(dict.fromkeys(claim.note for claim in claims if claim.note))
    rows = [claim.cells() for claim in claims]
    for row, claim in zip(rows, claims, strict=True):
        row[0] += f" (note {notes.index(claim.note) + 1})" if claim.note else ""
    return rows, [f"{number}. {note}" for number, note in enumerate(notes, 1)]
