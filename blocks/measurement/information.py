"""Measures the information rates that a Gaussian receiver achieves."""

import math
from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from fiberflow.blocks.modulation.signal_set import SignalSet
from fiberflow.blocks.modulation.slots import to_points
from fiberflow.blocks.receiver.bit_llrs import bit_llrs
from fiberflow.blocks.receiver.demapper import constellation_for
from fiberflow.blocks.receiver.factors import Factors, factorize
from fiberflow.blocks.receiver.likelihoods import LEAST_VARIANCE, log_evidence, nearest_labels
from fiberflow.blocks.receiver.noise_estimate import NoiseEstimate
from fiberflow.blocks.streams import Symbols, check_reference
from fiberflow.flowgraph import Input, Sink, Tally
from fiberflow.flowgraph.stream import Array
from fiberflow.flowgraph.tally import FIXED, Curve, Reading


@dataclass(frozen=True, repr=False)
class Information(Tally):
    """Sums in nats."""

    label_length: int = field(metadata=FIXED)
    entropy: float = field(metadata=FIXED)
    symbols: int = 0
    symbol_information: float = 0.0
    bit_uncertainty: float = 0.0

    shown = ("mi", "gmi", "ngmi", "symbols")

    def _mean_bits(self, nats: float) -> float:
        return nats / self.symbols / math.log(2) if self.symbols else math.nan

    @property
    def mi(self) -> float:
        return self._mean_bits(self.symbol_information)

    @property
    def gmi(self) -> float:
        return self.entropy - self._mean_bits(self.bit_uncertainty)

    @property
    def ngmi(self) -> float:
        """The highest rate of a binary code that could work."""
        return 1 - self._mean_bits(self.bit_uncertainty) / self.label_length

    def curves(self) -> dict[str, Curve]:
        rate = Curve("Information (bit a symbol)")
        return {"mi": rate, "gmi": rate, "ngmi": Curve("NGMI", usual=False)}

    def readings(self) -> list[Reading]:
        if not self.symbols:
            return [Reading("MI", "–"), Reading("GMI", "–")]
        return [
            Reading("MI", f"{self.mi:.3f} bit"),
            Reading("GMI", f"{self.gmi:.3f} bit", f"NGMI {self.ngmi:.4f}"),
        ]

    def summary(self) -> str:
        if not self.symbols:
            return "no symbols counted"
        return f"MI {self.mi:.3f}, GMI {self.gmi:.3f} bit a symbol, NGMI {self.ngmi:.4f}"


def bit_doubts(margins: Array) -> Array:
    """ln(1 + exp(−margin)) for LLRs signed by the bits sent, in a form that cannot overflow."""
    return np.asarray(np.log1p(np.exp(-np.minimum(abs(margins), 60))) - np.minimum(margins, 0))


class InformationMeter(Sink):
    """Gives `mi` and `gmi` in bits for each point of the constellation, and `ngmi`.

    The receiver is taken to assume Gaussian noise of the measured variance, so on any other
    channel these are lower bounds. Remove any phase or gain first.
    """

    constellation: SignalSet | None = Field(None, description="The Modulator's if left out.")

    input = Input(Symbols)
    reference = Input(Symbols, description="the symbols that were sent")

    _set: SignalSet
    _factors: Factors
    _signs: Array
    _empty: Information
    _estimate: NoiseEstimate

    def prepare(self, stream: Symbols, reference: Symbols) -> None:
        check_reference(stream, reference)
        self._set = constellation = constellation_for(self.constellation, stream)
        length = constellation.slot(stream.polarizations).length
        self.set_ratio(input=length, reference=length)
        self._factors = factorize(constellation)
        self._signs = 1 - 2 * constellation.labels[constellation._by_label].astype(np.float32)
        self._empty = Information(constellation.bits, constellation._entropy)

    def start(self) -> None:
        self._estimate = NoiseEstimate(self._factors)
        self.report(self._empty)

    def work(self, symbols: Array, reference: Array) -> None:
        points, sent = (to_points(batch, self._set.dimensions) for batch in (symbols, reference))
        variance = max(self._estimate.update(points, sent), 1e6 * LEAST_VARIANCE)
        distance = np.square((points - sent).view(np.float32)).sum(dtype=np.float64)
        evidence = log_evidence(self._factors, points, variance).sum(dtype=np.float64)
        margins = bit_llrs(self._factors, points, variance)
        margins *= self._signs.take(nearest_labels(self._factors, sent), axis=0)
        doubt = bit_doubts(margins)
        self.report(
            Information(
                self._empty.label_length,
                self._empty.entropy,
                len(points),
                float(-distance / variance - evidence),
                float(doubt.sum(dtype=np.float64)),
            )
        )
