"""A published value beside a measured one."""

import math
from dataclasses import dataclass
from typing import Any, Literal

HEADINGS = ("Claim", "Published", "Measured [95 % interval]", "Tolerance", "Verdict")


@dataclass(frozen=True)
class Claim:
    claim: str
    published: float
    measured: float | None
    """`None` if the measurement gave no value."""
    tolerance: float
    """In the same unit. It is chosen for a reason, before the measurement is seen."""
    unit: str = ""
    interval: tuple[float, float] | None = None

    @property
    def verdict(self) -> Literal["agrees", "differs"]:
        gap = math.inf if self.measured is None else abs(self.measured - self.published)
        return "agrees" if gap <= self.tolerance else "differs"

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"verdict": self.verdict}

    def cells(self) -> list[str]:
        """Under `HEADINGS`."""

        def text(value: float | None, digits: int = 4) -> str:
            return "no value" if value is None else f"{value:.{digits}g} {self.unit}".rstrip()

        interval = " [{:.4g}, {:.4g}]".format(*self.interval) if self.interval else ""
        values = (
            text(self.published),
            text(self.measured) + interval,
            f"± {text(self.tolerance, 3)}",
        )
        return [self.claim, *values, self.verdict]
