"""What a Synchronizer reports."""

import math
from dataclasses import dataclass, field

from fiberflow.blocks.streams.levels import decibels
from fiberflow.flowgraph import FIXED, Curve, Reading, Tally

CONVERGED = 0.75
"""In dB: the most that a locked receiver loses to its own equalizer and phase recovery."""


@dataclass(frozen=True, repr=False)
class Lock(Tally):
    """The first three, and `inverted`, are those of the first shard."""

    delay: int = field(metadata=FIXED)
    swapped: bool = field(metadata=FIXED)
    conjugated: bool = field(metadata=FIXED)
    slips: int = 0
    unmatched: int = 0
    error: float = math.nan
    floor: float = math.nan
    """Of some stretches: the squared error, and what a converged receiver would leave of it."""
    inverted: bool = field(default=False, metadata=FIXED)

    shown = (
        "delay",
        "swapped",
        "conjugated",
        "inverted",
        "slips",
        "unmatched",
        "excess_db",
        "locked",
    )

    @property
    def excess_db(self) -> float:
        """Unknown for counts that were stored without it."""
        return max(decibels(self.error / self.floor), 0.0) if self.floor > 0 else math.nan

    @property
    def locked(self) -> bool:
        return not self.excess_db > CONVERGED

    def readings(self) -> list[Reading]:
        turns = [name for name in ("swapped", "conjugated", "inverted") if getattr(self, name)]
        short = "" if math.isnan(self.excess_db) else f"{self.excess_db:.1f} dB short of converged"
        return [
            Reading("Locked", "yes" if self.locked else "no", short),
            Reading("Delay", f"{self.delay} symbols", ", ".join(turns)),
            Reading(
                "Cycle slips", str(self.slips), f"{self.unmatched} unmatched" * bool(self.unmatched)
            ),
        ]

    def curves(self) -> dict[str, Curve]:
        return {"slips": Curve("Cycle slips", usual=False)}

    def summary(self) -> str:
        notes = ["swapped"] * self.swapped + ["conjugated"] * self.conjugated
        notes += ["inverted"] * self.inverted
        notes += [f"{self.slips} slips"] + [f"{self.unmatched} unmatched"] * bool(self.unmatched)
        state = (
            "locked"
            if self.locked
            else f"not locked, as it is {self.excess_db:.1f} dB short of converged; matched"
        )
        return ", ".join([f"{state} at a delay of {self.delay} symbols", *notes])
