"""Shows soft decisions as a histogram, and hard ones as a waveform."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.streams.signals import Bits, LLRs, SymbolLikelihoods
from fiberflow.flowgraph import FIXED, Array, Input, Line, Panel, Picture, Reading, Sink

_WIDTH, _HALF = 1 / 8, 4096
"""Of a bin, and the bins on each side of zero."""
_MOST_BARS = 160
_LATEST_BITS = 64


@dataclass(frozen=True, repr=False, eq=False)
class Histogram(Picture):
    label: str = field(metadata=FIXED)
    counts: Array
    """The outermost bins take all that lies beyond them."""

    shown = ("count",)

    @property
    def count(self) -> int:
        return int(self.counts.sum())

    def summary(self) -> str:
        return f"a histogram of {self.count} values"

    def panels(self) -> list[Panel]:
        """All but the outermost ten-thousandth, in bars of a power of two of the bins."""
        x = y = np.zeros(0)
        if count := self.count:
            first, last = np.searchsorted(self.counts.cumsum(), [1e-4 * count, 0.9999 * count])
            joined = 2 ** int(np.ceil(np.log2(max((last - first) / _MOST_BARS, 1))))
            bars = np.pad(self.counts.reshape(-1, joined).sum(axis=1), 1)
            shown = np.arange(first // joined, last // joined + 3)
            x, y = (
                ((shown - 0.5) * joined - _HALF) * _WIDTH,
                bars[shown] / (count * joined * _WIDTH),
            )
        return [Line("{name}", self.label, "Probability density", x, y, steps=True)]


class LLRScope(Sink):
    """Histogram of log-likelihood ratios (LLRs), from −512 to 512.

    Of symbol log-likelihoods, it counts the lead of the likeliest point over the next. Its result
    `count` is the number of values.

    Example:
        >>> llrs = b.GaussianLLRs(information=0.5)(np.zeros(8192, int), seed=1)
        >>> b.LLRScope()(llrs)  # a notebook draws it
        <Histogram: a histogram of 8192 values>
    """

    keywords = ("log-likelihood ratio", "LLR histogram", "soft decisions")

    input = Input(LLRs, SymbolLikelihoods)

    is_scope = True

    _label: str

    def prepare(self, stream: LLRs | SymbolLikelihoods) -> None:
        self._label = "LLR" if isinstance(stream, LLRs) else "Lead of the likeliest point"

    def start(self) -> None:
        self.report(Histogram(self._label, np.zeros(2 * _HALF, np.int64)))

    def work(self, values: Array) -> None:
        if values.ndim == 3:
            ranked = np.partition(values, -2, axis=1)
            values = ranked[:, -1] - ranked[:, -2]
        counts = np.zeros(2 * _HALF, np.int64)
        _histogram(values.ravel(), counts)
        self.report(Histogram(self._label, counts))


@kernel
def _histogram(values: Array, counts: Array) -> None:
    for value in values:
        position = value / _WIDTH + _HALF
        if position >= 0:
            counts[int(min(position, len(counts) - 1))] += 1
        elif position < 0:
            counts[0] += 1


@dataclass(frozen=True, repr=False, eq=False)
class BitPattern(Picture):
    latest: Array = field(metadata=FIXED)
    count: int = 0
    ones: int = 0

    shown = ("count", "ones")

    def merged(self, later: Self) -> Self:
        latest = np.concatenate([self.latest, later.latest])[-_LATEST_BITS:]
        return replace(super().merged(later), latest=latest)

    def summary(self) -> str:
        return f"{self.ones} ones in {self.count} bits"

    def readings(self) -> list[Reading]:
        share = f"{100 * self.ones / self.count:.2f} %" if self.count else "–"
        return [Reading("Ones", share, f"of {self.count:.3g} bits")]

    def panels(self) -> list[Panel]:
        x = np.arange(len(self.latest))
        return [Line("{name}", "The latest bits", "Bit", x, self.latest, steps=True)]


class BitScope(Sink):
    """Waveform of the latest 64 bits, with the fraction of ones in the whole stream.

    Its results are `count`, the number of bits, and `ones`.

    Example:
        >>> result = b.BitScope()([1, 0, 1, 1, 0, 0, 1, 1])
        >>> result.ones, result.count
        (5, 8)
    """

    keywords = ("bit pattern", "bit stream", "mark density")

    input = Input(Bits)

    is_scope = True

    def start(self) -> None:
        self.report(BitPattern(np.zeros(0, np.uint8)))

    def work(self, bits: Array) -> None:
        latest = bits[-1, -_LATEST_BITS:].copy()
        self.report(BitPattern(latest, bits.size, int(np.count_nonzero(bits))))
