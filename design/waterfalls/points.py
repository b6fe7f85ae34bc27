"""The counted points of a waterfall, along the Q-factor of the decoder's input."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from scipy.special import ndtr, ndtri

from fiberflow.blocks.measurement.meters.intervals import binomial_interval

SOLID = 8
"""The independent failures that make a point's BER worth leaning on."""


def q_of_ber(input_ber: float) -> float:
    return float(-ndtri(input_ber))


def ber_of_q(q: float) -> float:
    return float(ndtr(-q))


def eb_n0_of_q(q: float, rate: float) -> float:
    """In dB, for BPSK: Q² = 2 R Eb/N0."""
    return 10 * math.log10(q**2 / (2 * rate))


def q_of_eb_n0(eb_n0: float, rate: float) -> float:
    return math.sqrt(2 * rate * 10 ** (eb_n0 / 10))


@dataclass(frozen=True)
class CountedPoint:
    q: float
    """The linear Q-factor of the input."""
    ber: float
    bits: float
    """NaN if it is not known."""
    failures: float
    """The number of independent, equal events that would make the BER as certain as it is."""
    exposure: float
    """The failures to expect for each unit of BER."""

    @property
    def input_ber(self) -> float:
        return ber_of_q(self.q)

    @property
    def solid(self) -> bool:
        return self.failures >= SOLID

    @property
    def events(self) -> float:
        """The `failures`, or less if they were few and smaller than is to be expected."""
        return self.ber * self.exposure

    @property
    def interval(self) -> tuple[float, float]:
        """Of the BER, at 95 %."""
        low, high = binomial_interval(self.events, max(self.exposure, self.events))
        return low, high

    def to_dict(self, rate: float) -> dict[str, Any]:
        where = {"input_ber": self.input_ber, "eb_n0": eb_n0_of_q(self.q, rate)}
        counts = {"bits": self.bits, "failures": self.failures}
        return where | {"ber": self.ber, "interval": self.interval} | counts


class Count(NamedTuple):
    q: float
    ber: float
    bits: float
    failures: float
    burst: float = 0.0
    """The errors of one failure, if they are known apart."""


def counted_points(counts: Sequence[Count], message_bits: int) -> list[CountedPoint]:
    """By rising Q. Where few failures were seen, one may be as large as at the point before.

    If none is known, a failure spoils half of a message.
    """
    points, burst = list[CountedPoint](), message_bits / 2
    for q, ber, bits, failures, own in sorted(counts):
        doubtful = not ber
        if ber and math.isfinite(bits):
            own = own or ber * bits / failures
            doubtful = failures < SOLID and bool(points) and burst > own
            burst = burst if doubtful else own
        exposure = bits / max(burst, 1) if doubtful else failures / ber
        points.append(CountedPoint(q, ber, bits, failures if ber else 0.0, exposure))
    return points
