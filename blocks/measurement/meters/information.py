"""Achievable information rates (MI and GMI) of a receiver that assumes Gaussian noise."""

import math
from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.factors import Factors, factorize
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.slots import to_points
from fiberflow.blocks.detection.assumptions import audit_grid
from fiberflow.blocks.detection.bit_llrs import bit_llrs
from fiberflow.blocks.detection.constellation import constellation_for
from fiberflow.blocks.detection.likelihoods import LEAST_VARIANCE, log_evidence, nearest_labels
from fiberflow.blocks.detection.noise_estimate import NoiseEstimate
from fiberflow.blocks.detection.references import audit_symbols
from fiberflow.blocks.streams.levels import excerpt
from fiberflow.blocks.streams.signals import Symbols, check_reference
from fiberflow.flowgraph import FIXED, Array, Curve, Input, Reading, Sink, Tally

_ON_THE_POINTS = 1e-3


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
        return min(self._mean_bits(self.symbol_information), self.entropy)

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
    """Achievable information rates: mutual information (MI) and generalized MI (GMI).

    The MI is the rate of symbol-wise decoding, and the GMI that of bit-wise decoding, as in
    bit-interleaved coded modulation (BICM). For a constellation of entropy H, with m label bits b_i
    whose log-likelihood ratios are L_i,

        GMI = H − Σ_i E[log₂(1 + exp(−(1 − 2 b_i) L_i))],    NGMI = 1 − (H − GMI)/m

    Its results are `mi` and `gmi` in bits per constellation point, the normalized GMI `ngmi`, which
    is the maximum rate of a binary code that could work, and the number of `symbols`.

    The receiver is taken to assume Gaussian noise of the measured variance, so on any other channel
    these are lower bounds. Remove any phase or gain first.

    Example:
        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=2**20))
        >>> received = b.AWGN(es_n0=12)(sent, seed=1)
        >>> result = b.InformationMeter(constellation=b.QAM(16))(received, sent)
        >>> round(result.mi, 1), round(float(design.mutual_information(b.QAM(16), 12)), 1)
        (3.6, 3.6)
    """

    keywords = (
        "mutual information",
        "MI",
        "generalized mutual information",
        "GMI",
        "NGMI",
        "achievable information rate",
        "AIR",
        "Monte Carlo",
    )

    constellation: SignalSet | None = Field(
        None, description="Constellation of the sent symbols. The `Modulator`'s if left out."
    )

    input = Input(Symbols)
    reference = Input(Symbols, description="the symbols that were sent")

    _set: SignalSet
    _factors: Factors
    _facts: tuple[Symbols, Symbols]
    _signs: Array
    _points: Array
    _surprises: Array | None
    _empty: Information
    _estimate: NoiseEstimate

    def prepare(self, stream: Symbols, reference: Symbols) -> None:
        check_reference(stream, reference)
        self._set = constellation = constellation_for(self, self.constellation, stream)
        self._facts = stream, reference
        length = constellation.slot(stream.polarizations).length
        self.set_ratio(input=length, reference=length)
        self._factors = factorize(constellation)
        self._signs = 1 - 2 * constellation.labels[constellation.by_label].astype(np.float32)
        self._empty = Information(constellation.bits, constellation.entropy)
        self._points = constellation.points[constellation.by_label].astype(np.complex64)
        priors = constellation.priors[constellation.by_label]
        surprises = -np.log(np.maximum(priors, 1e-30)) - constellation.entropy * math.log(2)
        self._surprises = surprises if np.ptp(priors) else None

    def audit(self, symbols: Array, reference: Array) -> None:
        audit_symbols(self, self._facts, symbols, reference)
        audit_grid(self, self._facts[0], self._set, symbols, reference)
        sent = to_points(reference[:1], self._set.dimensions)
        if (stray := self._stray(sent, nearest_labels(self._factors, sent))) > _ON_THE_POINTS:
            energy = float(np.square(abs(excerpt(reference))).mean())
            self.warn(
                f"the reference, whose mean energy is {energy:.3g}, does not lie on the points of "
                f"{self._set}, whose mean energy is 1",
                name="mismatch",
                cure="give it the symbols that were sent, and scale the input alike",
                measured=stray,
                promised=0,
            )

    def _stray(self, sent: Array, labels: Array) -> float:
        """The mean squared distance of the first sent symbols from their points."""
        return float(np.square(abs(sent[:1024] - self._points[labels[:1024]])).mean())

    def start(self) -> None:
        self._estimate = NoiseEstimate(self._factors)
        self.report(self._empty)

    def work(self, symbols: Array, reference: Array) -> None:
        points, sent = (to_points(batch, self._set.dimensions) for batch in (symbols, reference))
        labels = nearest_labels(self._factors, sent)
        if self._stray(sent, labels) > _ON_THE_POINTS:
            sent = self._points[labels]  # or the rate could exceed any bound
        variance = max(self._estimate.update(points, sent), 1e6 * LEAST_VARIANCE)
        distance = np.square((points - sent).view(np.float32)).sum(dtype=np.float64)
        evidence = log_evidence(self._factors, points, variance).sum(dtype=np.float64)
        margins = bit_llrs(self._factors, points, variance)
        margins *= self._signs.take(labels, axis=0)
        doubt = bit_doubts(margins)
        # With this, the sum is the entropy less what is left in doubt, whatever points were sent.
        surprise = 0.0 if self._surprises is None else self._surprises.take(labels).sum()
        self.report(
            Information(
                self._empty.label_length,
                self._empty.entropy,
                len(points),
                float(-distance / variance - evidence - surprise),
                float(doubt.sum(dtype=np.float64)),
            )
        )
