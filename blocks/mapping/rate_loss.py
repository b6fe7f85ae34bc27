"""What a distribution matcher reports: the rate that its finite blocks lose."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from fiberflow.blocks.mapping.amplitudes import rate_loss
from fiberflow.blocks.mapping.compositions import minimum_energy_composition, most_bits
from fiberflow.blocks.mapping.ess import Sphere
from fiberflow.blocks.mapping.shaped_message import ShapedMessage
from fiberflow.flowgraph import Curve, Reading, Tally


@dataclass(frozen=True, repr=False)
class RateLoss(Tally):
    """Figures of the design, which no run changes. Losses are in bits per amplitude."""

    length: int
    bits: int
    energy: float
    """The mean of the squared amplitude, on a scale where the smallest is 1."""
    max_energy: float
    """The most that a whole block has: E_max of a sphere."""
    rate_loss: float
    overall_rate_loss: float
    """Over a codeword, whose last block may be shorter."""
    sphere: bool
    composition_loss: float | None
    """That of CCDM at the same length and rate, unless no composition carries as much."""

    shown: ClassVar[tuple[str, ...]] = (
        *("rate_loss", "ccdm_rate_loss", "overall_rate_loss"),
        *("bits", "length", "energy", "max_energy"),
    )

    @classmethod
    def of(cls, matcher: ShapedMessage) -> Self:
        block, energies = matcher.runs[0][0], np.array(matcher.energies)
        length, k, energy = block.length, block.k, float(block.priors @ energies)
        loss = rate_loss(energies, block.priors, k / length)
        rate = (matcher.taken - matcher.passed) / matcher.length
        overall = rate_loss(energies, matcher.priors, rate)
        if not isinstance(block, Sphere):
            return cls(length, k, energy, round(energy * length, 6), loss, overall, False, loss)
        beside = None
        if k <= most_bits(len(energies), length):
            priors = minimum_energy_composition(matcher.energies, length, k).priors
            beside = rate_loss(energies, priors, k / length)
        return cls(length, k, energy, float(block.max_energy), loss, overall, True, beside)

    @property
    def ccdm_rate_loss(self) -> float:
        return math.nan if self.composition_loss is None else self.composition_loss

    def merged(self, later: Self) -> Self:
        return self

    def curves(self) -> dict[str, Curve]:
        losses = "rate_loss", "ccdm_rate_loss", "overall_rate_loss"
        return dict.fromkeys(losses, Curve("Rate loss (bit/amplitude)", usual=False))

    def _asides(self) -> str:
        asides = []
        if self.sphere:
            beside = self.composition_loss
            asides += ["CCDM cannot reach this rate" if beside is None else f"CCDM {beside:.4f}"]
        if abs(self.overall_rate_loss - self.rate_loss) > 5e-5:
            asides += [f"{self.overall_rate_loss:.4f} with the shorter last block"]
        return "; ".join(asides)

    def readings(self) -> list[Reading]:
        return [
            Reading("Rate loss", f"{self.rate_loss:.4f} bit", self._asides()),
            Reading("Block", f"{self.bits} bits", f"in {self.length} amplitudes"),
        ]

    def summary(self) -> str:
        asides = self._asides()
        return (
            f"{'ESS' if self.sphere else 'CCDM'}, {self.bits} bits in {self.length} amplitudes of "
            f"mean energy {self.energy:.4g}\nrate loss {self.rate_loss:.4f} bit per amplitude"
        ) + (f" ({asides})" if asides else "")
