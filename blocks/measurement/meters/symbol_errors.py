"""Counts symbol errors."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from fiberflow.blocks.detection.references import audit_bits
from fiberflow.blocks.measurement.meters.errors import count_errors, error_reading
from fiberflow.blocks.measurement.meters.intervals import binomial_interval
from fiberflow.blocks.streams.signals import Bits, LLRs, known
from fiberflow.flowgraph import Array, Count, Curve, Input, Reading, Sink
from fiberflow.flowgraph.core.tally import ErrorTally, rounded


@dataclass(frozen=True, repr=False)
class SymbolErrorCount(ErrorTally):
    """For the stop rules, `count` is in bits, and a symbol is both an error and a frame."""

    shown = ("errors", "symbols", "rate", "interval")

    @property
    def symbols(self) -> int:
        return self.frames

    @property
    def rate(self) -> float:
        return self.errors / self.symbols if self.symbols else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        return binomial_interval(self.errors, self.symbols)

    @property
    def relative_width(self) -> float:
        low, high = self.interval
        return (high - low) / self.rate if self.errors else math.inf

    def curves(self) -> dict[str, Curve]:
        return {"rate": Curve("SER", "interval")}

    def readings(self) -> list[Reading]:
        return [error_reading("SER", self.errors, self.symbols, "symbols", self.interval)]

    def summary(self) -> str:
        (low, high), symbols = self.interval, f"{rounded(self.symbols)} symbols"
        if not self.errors:
            return f"no errors in {symbols}" if self.symbols else "no symbols counted"
        return f"SER {self.rate:.3e} [{low:.2e}, {high:.2e}], {self.errors} errors in {symbols}"


class SymbolErrorCounter(Sink):
    """Symbol error rate (SER), with its Monte Carlo confidence interval.

    It takes the bits of a detector, such as a `Slicer`. A symbol is one point of the constellation,
    and is wrong if any bit of its label is.

    Its results are the SER `rate`, `errors`, `symbols` and the 95 % confidence `interval` (Clopper
    and Pearson 1934), which takes errors to be independent.

    Example:
        >>> bits = np.random.default_rng(1).integers(2, size=2**20)
        >>> received = b.AWGN(es_n0=12)(b.Modulator(b.QAM(16))(bits), seed=1)
        >>> decided = b.Slicer(constellation=b.QAM(16))(received)
        >>> ser = b.SymbolErrorCounter(symbol_bits=4)(decided, bits).rate
        >>> round(ser, 2), round(float(design.awgn_ser(b.QAM(16), 12)), 2)
        (0.11, 0.11)
    """

    keywords = ("symbol error rate", "SER", "Monte Carlo", "confidence interval")

    symbol_bits: Count | None = Field(
        None, ge=1, description="Number of bits in a symbol. The constellation's if left out."
    )

    input = Input(Bits, LLRs)
    reference = Input(Bits, description="the bits that were sent")

    counts_errors = True
    _second_choice = True

    _facts: tuple[Bits | LLRs, Bits]

    def prepare(self, stream: Bits | LLRs, reference: Bits) -> None:
        labels = stream.constellation.bits if stream.constellation else None
        width = known("symbol_bits", self.symbol_bits, labels)
        self.set_frames(input=width, reference=width)
        self._facts = stream, reference
        if not self.symbol_bits and (
            stream.decoded or stream.reorderings != stream.label_reorderings
        ):
            cause = "its bits are past a decoder or a BitDemapper, and no longer labels of points"
            cure = "connect it to the detector, or give symbol_bits"
            self.warn(cause, name="not-labels", cure=cure)

    def audit(self, received: Array, reference: Array) -> None:
        bits = received if received.dtype == np.uint8 else received < 0
        audit_bits(self, self._facts, bits, reference)

    def start(self) -> None:
        self.report(SymbolErrorCount())

    def work(self, received: Array, reference: Array) -> None:
        bits = received if received.dtype == np.uint8 else (received < 0).view(np.uint8)
        _, wrong, _ = count_errors(bits, reference)
        self.report(SymbolErrorCount(bits.size, wrong, len(bits), wrong))
