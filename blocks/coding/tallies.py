"""What a Decoder reports."""

from dataclasses import dataclass
from typing import ClassVar

from fiberflow.flowgraph import Curve, Reading, Tally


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

    shown = ("frames", "failures", "corrections", "mean_iterations")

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
