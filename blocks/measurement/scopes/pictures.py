"""What the tallies of the scopes have in common."""

from dataclasses import dataclass

from fiberflow.flowgraph import Tally
from fiberflow.flowgraph.core.tally import Reading


@dataclass(frozen=True, repr=False, eq=False)
class Picture(Tally):
    """It is there to be looked at: a sweep does not store it, and it has no read-out."""

    def without_pictures(self) -> None:
        return None

    def readings(self) -> list[Reading]:
        return []


def titles(polarizations: int) -> list[str]:
    return ["{name}"] if polarizations == 1 else ["{name}, x", "{name}, y"]
