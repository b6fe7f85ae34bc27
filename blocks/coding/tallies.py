"""What a Decoder reports."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fiberflow.blocks.coding.code import Decoded
from fiberflow.flowgraph import Array, Curve, Reading, Tally


@dataclass(frozen=True, repr=False)
class DecoderTally(Tally):
    frames: int = 0
    failures: int = 0
    """Frames that did not end on a codeword. A wrong codeword shows only in an ErrorCounter."""
    total_iterations: int = 0

    shown: ClassVar[tuple[str, ...]] = ("frames", "failures", "mean_iterations")

    @property
    def mean_iterations(self) -> float:
        return self.total_iterations / self.frames if self.frames else float("nan")

    def curves(self) -> dict[str, Curve]:
        return {"mean_iterations": Curve("Iterations", usual=False)}

    def readings(self) -> list[Reading]:
        return [
            Reading("Failed", str(self.failures), f"of {self.frames} frames"),
            Reading("Iterations", f"{self.mean_iterations:.1f}", "on average"),
        ]

    def summary(self) -> str:
        outcome = f"all {self.frames} frames converged"
        if self.failures:
            outcome = f"{self.failures} of {self.frames} frames did not converge"
        return f"{outcome}, {self.mean_iterations:.1f} iterations on average"


@dataclass(frozen=True, repr=False)
class CorrectionTally(DecoderTally):
    corrections: int = 0
    """The bits that were changed."""

    shown: ClassVar[tuple[str, ...]] = ("frames", "failures", "corrections", "mean_iterations")

    def readings(self) -> list[Reading]:
        return [super().readings()[0], Reading("Corrected", f"{self.corrections:.3g}", "bits")]

    def summary(self) -> str:
        return f"{self.failures} of {self.frames} frames failed, {self.corrections} bits corrected"


@dataclass(frozen=True, repr=False)
class TrellisTally(Tally):
    """The counts of a trellis decoder, which detects no failure: there is always a best path."""

    frames: int = 0
    corrections: int = 0

    shown = ("frames", "corrections")

    def curves(self) -> dict[str, Curve]:
        return {"corrections": Curve("Bits corrected", usual=False)}

    def readings(self) -> list[Reading]:
        return [Reading("Corrected", f"{self.corrections:.3g}", f"bits in {self.frames} frames")]

    def summary(self) -> str:
        return f"{self.corrections} bits corrected in {self.frames} frames"


@dataclass(frozen=True, repr=False)
class WindowTally(CorrectionTally):
    lost: int = 0
    """The shards at whose end the window had lost track. Each next one starts it afresh."""

    shown = (*CorrectionTally.shown, "lost")

    def summary(self) -> str:
        return super().summary() + lost_track(self.lost)


def lost_track(shards: int) -> str:
    note = f"\nthe window lost track in {shards} of the shards; an endless stream fares worse"
    return note if shards else ""


class WindowWatch:
    """Follows a sliding window, which has lost track if most frames of two windows fail."""

    def __init__(self, lag: int) -> None:
        self._settling, self._latest, self._lost = lag, np.ones(2 * lag, np.uint8), False

    def change(self, valid: Array) -> int:
        """1 if it has now lost track, and −1 if it has found it again."""
        self._latest = np.append(self._latest, valid)[-len(self._latest) :]
        before, self._lost = self._lost, bool(self._latest.mean() < 0.25)
        return self._lost - before

    def settling(self, frames: int) -> int:
        """How many of the next frames belong to the first window, and do not count."""
        skipped = min(self._settling, frames)
        self._settling -= skipped
        return skipped

    def tally(self, decoded: Decoded) -> WindowTally:
        """But for the corrections, it leaves out the first window."""
        valid = decoded.valid[(skipped := self.settling(len(decoded.valid))) :]
        failures, passes = int(np.sum(valid == 0)), int(decoded.iterations[skipped:].sum())
        return WindowTally(len(valid), failures, passes, decoded.corrections, self.change(valid))
