"""All that is known of one code's waterfall."""

from dataclasses import dataclass

from fiberflow.blocks.coding.code import Code
from fiberflow.design.floors.estimate import ErrorFloor
from fiberflow.design.waterfalls.fitting import WaterfallFit
from fiberflow.design.waterfalls.points import CountedPoint


@dataclass(frozen=True)
class Waterfall:
    code: Code
    hard: bool
    points: tuple[CountedPoint, ...]
    fit: WaterfallFit | None
    floors: tuple[ErrorFloor, ...]
    refusal: str
    """Why the fit gives no threshold, if it gives none."""
    notes: tuple[str, ...]

    @property
    def rate(self) -> float:
        return self.code.k / self.code.n

    @property
    def title(self) -> str:
        decisions = "hard" if self.hard else "soft"
        if len(name := str(self.code).removesuffix("()")) > 45:
            name = f"{type(self.code).__name__} ({self.code.n}, {self.code.k})"
        return f"{name}, {decisions} decisions"
