"""Counts bit and frame errors, and shows them over time."""

import dataclasses
import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.detection.references import audit_bits
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.measurement.meters.intervals import (
    Bursts,
    binomial_interval,
    bit_error_interval,
    for_errors_seen,
    for_recording,
)
from fiberflow.blocks.streams.signals import Bits, LLRs
from fiberflow.flowgraph import (
    FIXED,
    Array,
    Count,
    Curve,
    Input,
    Panel,
    Reading,
    Sink,
    Tally,
    Trace,
)
from fiberflow.flowgraph.core.tally import ErrorTally, rounded

Sums = tuple[int, int, int, int, int]

UNCODED_FRAME = 1024
_LONGEST_HISTORY = 200


@dataclass(frozen=True, repr=False)
class ErrorCount(ErrorTally):
    squares: int = 0
    """The sum over the frames of their squared numbers of errors."""
    bursty: bool = field(default=False, metadata=FIXED)
    stage: str = field(default="", metadata=FIXED)
    """`pre-FEC` before a decoder, or `framed` if the user has said what a frame is.

    After a sliding window it is `coupled`, and the `squares` are those of whole bursts.
    """
    recorded: float = field(default=0.0, metadata=FIXED, kw_only=True)
    """If all bits have crossed one recording: how many of them it is long enough for."""

    shown = (
        "errors",
        "count",
        "rate",
        "interval",
        "frame_errors",
        "frames",
        "frame_error_rate",
        "frame_interval",
        "q_db",
    )

    @property
    def rate(self) -> float:
        return self.errors / self.count if self.count else float("nan")

    @property
    def q_db(self) -> float:
        """20 log₁₀ Q, where a Gaussian exceeds Q deviations as often as a bit is wrong."""
        if not 0 < self.rate < 0.5:
            return math.inf if self.rate == 0 else math.nan
        return 20 * math.log10(-scipy.special.ndtri(self.rate))

    @property
    def frame_error_rate(self) -> float:
        return self.frame_errors / self.frames if self.frames else float("nan")

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % confidence interval of the bit error rate."""
        low, high = self._sampling_interval
        if not (self.recorded and self.count):
            return low, high
        if not self.bursty:
            return for_errors_seen(self.rate, (low, high), self.recorded)
        # It is the FER times the BER of the frames that fail, and both rest on the recording.
        own, wide = binomial_interval(self.frame_errors, self.frames), self.frame_interval
        if self.errors:
            bits = self.recorded / self.frame_error_rate
            low, high = for_errors_seen(self.rate, (low, high), bits)
        return low * wide[0] / (own[0] or 1), min(high * wide[1] / own[1], 1.0)

    @property
    def _sampling_interval(self) -> tuple[float, float]:
        """What counting longer can narrow."""
        burst = 1.0
        if self.bursty and self.frames:
            # Until some have been seen, a decoder's failure may spoil up to half of a frame.
            typical = self.squares / self.errors if self.errors else 0
            burst = typical + (self.count / self.frames / 2) / (1 + self.frame_errors) ** 2
        return bit_error_interval(self.errors, self.count, self.frames, self.squares, burst)

    @property
    def frame_interval(self) -> tuple[float, float]:
        size = 1.0
        if self.stage == "coupled" and self.errors:
            size = max(self.squares * self.frame_errors / self.errors**2, 1)
        ends = binomial_interval(self.frame_errors / size, self.frames / size)
        if not (self.recorded and self.frames):
            return ends
        frames = self.recorded * self.frames / self.count
        if not self.bursty:
            return for_errors_seen(self.frame_error_rate, ends, frames)
        return for_recording(self.frame_error_rate, ends, frames) if frames >= 1 else (0.0, 1.0)

    @property
    def relative_width(self) -> float:
        low, high = self._sampling_interval
        return (high - low) / self.rate if self.errors else float("inf")

    def curves(self) -> dict[str, Curve]:
        return {
            "rate": Curve("BER", "interval"),
            "frame_error_rate": Curve("FER", "frame_interval", usual=self.bursty),
            "q_db": Curve("Q-factor (dB)", usual=False),
        }

    @property
    def _sums(self) -> Sums:
        return self.count, self.errors, self.frames, self.frame_errors, self.squares

    def readings(self) -> list[Reading]:
        bits = error_reading("BER", self.errors, self.count, "bits", self.interval)
        frames = error_reading("FER", self.frame_errors, self.frames, "frames", self.frame_interval)
        return [bits, frames] if self._has_frames else [bits]

    @property
    def _has_frames(self) -> bool:
        """Whether a decoder made them, or the user asked for them."""
        return self.bursty or self.stage == "framed"

    def watched(self, before: Tally | None) -> Tally:
        """A window keeps the history that a plain counter does not."""
        if not isinstance(before, ErrorHistory):
            return ErrorHistory(*self._sums, self.bursty, self.stage, recorded=self.recorded)
        added: Any = [now - then for now, then in zip(self._sums, before._sums, strict=True)]
        return before.merged(ErrorHistory(*added))

    def summary(self) -> str:
        if not self.count:
            return "no bits counted"
        low, high = self.interval
        stage = "post-FEC " if self.bursty else "pre-FEC " if self.stage == "pre-FEC" else ""
        bits = f"no errors in {rounded(self.count)} bits"
        if self.errors:
            bits = f"{stage}BER {self.rate:.3e} [{low:.2e}, {high:.2e}], {self.errors} errors in "
            bits += f"{rounded(self.count)} bits"
            bits += f", Q {self.q_db:.2f} dB" * (not self.bursty and self.rate < 0.15)
        if not self._has_frames:
            return bits
        low, high = self.frame_interval
        if not self.frame_errors:
            return f"{bits}\nFER < {high:.1e}, as none of {self.frames} frames was wrong"
        return (
            f"{bits}\nFER {self.frame_error_rate:.3e} [{low:.2e}, {high:.2e}], "
            f"{self.frame_errors} of {self.frames} frames wrong"
        )


@dataclass(frozen=True, repr=False)
class ErrorHistory(ErrorCount):
    history: tuple[Sums, ...] = field(default=(), metadata=FIXED)
    """The sums as they stood at some earlier moments, thinned as the run grows."""

    def watched(self, before: Tally | None) -> Tally:
        return self

    def merged(self, later: Self) -> Self:
        shifted: list[Any] = [
            tuple(map(sum, zip(self._sums, sums, strict=True))) for sums in later.history
        ]
        history = [*self.history, *([self._sums] if self.count and later.count else []), *shifted]
        if len(history) > _LONGEST_HISTORY:
            width = 2 * history[-1][0] / _LONGEST_HISTORY
            history = list({sums[0] // width: sums for sums in reversed(history)}.values())[::-1]
        return dataclasses.replace(super().merged(later), history=tuple(history))

    def without_pictures(self) -> ErrorCount:
        return ErrorCount(*self._sums, self.bursty, self.stage, recorded=self.recorded)

    def panels(self) -> list[Panel]:
        moments = [*self.history, self._sums] if self.count else []
        table = (
            np.array([_rates(sums, self.bursty, self.stage, self.recorded) for sums in moments])
            .reshape(-1, 8)
            .T
        )
        return [
            Trace(
                "{name}",
                f"{unit.title()} counted",
                f"{rate} so far",
                x,
                y,
                low=low,
                high=high,
                trials=x,
                unit=unit,
            )
            for unit, rate, (x, y, low, high) in (
                ("bits", "BER", table[:4]),
                ("frames", "FER", table[4:]),
            )
        ]


@lru_cache(maxsize=16 * _LONGEST_HISTORY)
def _rates(sums: Sums, bursty: bool, stage: str, recorded: float) -> tuple[float, ...]:
    """A live scope asks for the same moments again and again."""
    c = ErrorCount(*sums, bursty, stage, recorded=recorded)
    return c.count, c.rate, *c.interval, c.frames, c.frame_error_rate, *c.frame_interval


def error_reading(
    label: str, errors: int, count: int, unit: str, ends: tuple[float, float]
) -> Reading:
    if not count:
        return Reading(label, "–")
    if not errors and unit != "frames":
        return Reading(label, "no errors", f"in {rounded(count)} {unit}")
    if not errors:
        return Reading(label, f"< {ends[1]:.1e}", f"no errors in {rounded(count)} {unit}")
    return Reading(label, f"{errors / count:.2e}", f"{ends[0]:.2e} to {ends[1]:.2e}")


class ErrorCounter(Sink):
    """Bit error rate (BER) and frame error rate (FER), with Monte Carlo confidence intervals.

    It counts the bits, and the frames, that differ from `reference`. Log-likelihood ratios (LLRs)
    count by their sign. Before a forward error correction (FEC) decoder it gives the pre-FEC BER,
    and after one the post-FEC BER.

    Its results are the BER `rate`, with `errors`, `count` and `interval`; the FER
    `frame_error_rate`, with `frame_errors`, `frames` and `frame_interval`; and the Q-factor `q_db`,
    which has no finite value without errors:

        Q = 20 log₁₀(√2 erfc⁻¹(2 BER))

    The confidence intervals are at 95 % (Clopper and Pearson 1934), and that of the BER allows for
    errors in bursts.

    A decoder can fail on a word whose message is right. With `valid`, that is a frame error too.

    Example:
        Gray-coded QPSK at an Es/N0 of 7 dB has a BER of 0.0126, and a Q-factor of 7 dB.

        >>> bits = np.random.default_rng(1).integers(2, size=2**20)
        >>> received = b.AWGN(es_n0=7)(b.Modulator(b.QAM(4))(bits), seed=1)
        >>> result = b.ErrorCounter()(b.Slicer(constellation=b.QAM(4))(received), bits)
        >>> round(result.rate, 2), round(result.q_db)
        (0.01, 7)
    """

    keywords: ClassVar[tuple[str, ...]] = (
        "bit error rate",
        "BER",
        "frame error rate",
        "FER",
        "pre-FEC BER",
        "post-FEC BER",
        "Q-factor",
        "Monte Carlo",
        "confidence interval",
    )

    frame: Count | None = Field(
        None,
        ge=1,
        description="Frame length in bits. If left out: k after a decoder, n before it, and "
        "otherwise 1024.",
    )

    input = Input(Bits, LLRs)
    reference = Input(Bits, description="the bits that were sent")
    valid = Input(Bits, optional=True, description="a Decoder's, to count its failures as errors")

    counts_errors = True

    _bursty: bool
    _stage: str
    _bursts: Bursts | None
    _facts: tuple[Bits | LLRs, Bits]
    _counts: type[ErrorCount] = ErrorCount

    def prepare(self, stream: Bits | LLRs, reference: Bits, valid: Bits | None) -> None:
        frame = self.frame or stream.frame or UNCODED_FRAME
        self.set_frames(input=frame, reference=frame)
        self._bursty, self._facts = stream.decoded, (stream, reference)
        self._stage = "pre-FEC" if stream.codes else ""
        self._stage = "framed" if self.frame or valid else self._stage
        self._stage = "coupled" if stream.burst_gap and stream.decoded else self._stage
        if stream.reorderings != reference.reorderings:
            self.warn(
                "a BitMapper has reordered only one of the input and the reference",
                name="reference",
            )

    def audit(self, received: Array, reference: Array, valid: Array | None) -> None:
        bits = received if received.dtype == np.uint8 else received < 0
        audit_bits(self, self._facts, bits, reference)

    def start(self) -> None:
        self._bursts = Bursts(self._facts[0].burst_gap) if self._stage == "coupled" else None
        recorded = (self._facts[0].recorded or 0) / float(self._facts[0].code_rate)
        self.report(self._counts(bursty=self._bursty, stage=self._stage, recorded=recorded))

    def work(self, received: Array, reference: Array, valid: Array | None) -> None:
        bits = received if received.dtype == np.uint8 else (received < 0).view(np.uint8)
        errors, frame_errors, squares = count_errors(bits, reference)
        if self._bursts:
            counts = np.count_nonzero(bits != reference, axis=1) if errors else np.zeros(len(bits))
            squares = self._bursts.squares(counts)
        if valid is not None:
            failed = valid.ravel() == 0
            frame_errors += int(np.count_nonzero((bits[failed] == reference[failed]).all(axis=1)))
        self.report(self._counts(bits.size, errors, len(bits), frame_errors, squares))


@kernel
def count_errors(bits: Array, reference: Array) -> tuple[int, int, int]:
    errors = frame_errors = squares = 0
    for frame in range(len(bits)):
        wrong = np.int32(0)
        for index in range(bits.shape[1]):
            wrong = np.int32(wrong + (bits[frame, index] != reference[frame, index]))
        errors += int(wrong)
        frame_errors += int(wrong > 0)
        squares += int(np.int64(wrong) * wrong)
    return errors, frame_errors, squares
