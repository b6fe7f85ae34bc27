"""Finds a code's waterfall, and counts down it as far as a budget allows."""

import math
import time
import warnings
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.coding.decoder import Decoder
from fiberflow.blocks.coding.trellis.trellis_code import TrellisCode
from fiberflow.blocks.measurement.meters.errors import ErrorCount
from fiberflow.design.waterfalls.fitting import lower_part
from fiberflow.design.waterfalls.points import (
    SOLID,
    CountedPoint,
    ber_of_q,
    counted_points,
    eb_n0_of_q,
)
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.display.progress import ProgressDisplay

_ON_PATTERNS = "ibdd", "anchor"
_HARD = (*_ON_PATTERNS, "berlekamp-massey", "check", "none")
_ENOUGH = 40
"""The independent failures at which a point is left."""
_RUNS = 6
"""The independent runs into which a visit to a point is cut, at least."""
_FIRST_SHARE = 1 / 256
_SEARCH_SHARE = 0.75
_HIGHEST_Q = 9.0


def is_hard(code: Code, decoder: Decoder) -> bool:
    """Whether the decoder reads only the signs of LLRs."""
    default = next(iter(code.algorithms), "")
    return (decoder.algorithm or default) in _HARD


class CodeOnChannel:
    """The graph of a code on the binary symmetric channel (BSC), or in Gaussian noise."""

    def __init__(self, code: Code, decoder: Decoder, hard: bool) -> None:
        if isinstance(code, TrellisCode):
            cause = "a TrellisCode has a constellation of its own, and no pre-FEC BER; sweep it"
            raise FlowgraphError(cause, parameter="code")
        self.code, self.hard = code, hard
        self.graph = graph = Flowgraph()
        self.counter, self._setting = "ber", "channel.probability" if hard else "channel.eb_n0"
        given = {name: getattr(decoder, name) for name in decoder.model_fields_set}
        given["name"] = "decoder"
        decoder = Decoder(**given)
        graph.connect(b.RandomBits(name="bits"), b.Encoder(code=code, name="encoder"))
        if hard:
            graph.connect("encoder", b.BSC(probability=0.01, name="channel"))
            graph.connect("channel" if _takes_bits(code) else "channel.llrs", decoder)
        else:
            # Gray-coded QPSK is two BPSK channels, and wastes none of the complex noise.
            channel = b.AWGN(eb_n0=5, name="channel")
            graph.connect("encoder", b.Modulator(b.QAM(4)), channel, b.SoftDemapper(), decoder)
        graph.connect("decoder", b.ErrorCounter(name="ber"))
        graph.connect("bits", "ber.reference")

    def tune(self, q: float) -> None:
        rate = self.code.k / self.code.n
        self.graph.set(self._setting, ber_of_q(q) if self.hard else eb_n0_of_q(q, rate))


def _takes_bits(code: Code) -> bool:
    try:
        code.check_input(b.Bits())
    except FlowgraphError:
        return False
    return True


@dataclass
class _Runs:
    """The independent runs at one point."""

    coupled: bool
    """Whether a failure can spread over many frames, which only the scatter of the runs shows."""
    tallies: list[ErrorCount] = field(default_factory=list)

    def summed(self) -> tuple[float, float, float]:
        """The BER, the bits and the independent failures."""
        sums = [(tally.errors, tally.count, tally.squares) for tally in self.tallies]
        errors, bits, squares = np.array(sums, float).T.tolist()
        if not (total := sum(errors)):
            return 0.0, sum(bits), 0.0
        ber, runs, variance = total / sum(bits), len(bits), sum(squares)
        if self.coupled:
            scatter = sum((e - ber * n) ** 2 for e, n in zip(errors, bits, strict=True))
            variance = max(variance, scatter * runs / (runs - 1) if runs > 1 else total**2)
        return ber, sum(bits), max(total**2 / variance, 1.0)

    def suffice(self, shoulder: float, enough: int) -> bool:
        """Failing frames are slow to decode, so few must do above the BER of the `shoulder`."""
        if len(self.tallies) < (3 if self.coupled else 1):
            return False
        ber, _, failures = self.summed()
        return failures >= (SOLID if ber > shoulder else enough)


class WaterfallCounter:
    """Each visit to a point has a share of the budget, which doubles when it proves too small."""

    def __init__(
        self,
        system: CodeOnChannel,
        bits: float,
        seconds: float,
        seed: int,
        workers: int | None,
        display: ProgressDisplay,
    ) -> None:
        self._system, self._bits, self._seconds = system, bits, seconds
        self._workers, self._display = workers, display
        self._seeds = count(seed << 32)
        self._runs: dict[float, _Runs] = {}
        self._spent = 0.0
        """The share of the budget."""
        self._speed = 1e6
        """Of the latest run, in bits a second."""
        self._doubts: dict[tuple[str, str | None], FlowgraphWarning] = {}

    @property
    def points(self) -> list[CountedPoint]:
        counts = [(q, *runs.summed()) for q, runs in self._runs.items()]
        return counted_points(counts, self._system.code.k)

    def count(self, target: float) -> list[CountedPoint]:
        code, share = self._system.code, _FIRST_SHARE
        # No code works below the capacity of the Gaussian channel, R = ½ log₂(1 + Q²).
        q = math.sqrt(4 ** (code.k / code.n) - 1)
        self._system.tune(q)
        self._run(1)  # compiles the kernels, outside the budget
        aim = 0.0
        while self._spent < _SEARCH_SHARE:
            if not self._visit(q, share, aim=aim):
                share *= 2
            while (chosen := self._choose(share, target)) is None and share < 1:
                share *= 2
            if chosen is None:
                break
            q, aim = chosen
        # What is left goes to the lowest points, which fix the slope, and to the first beyond.
        points = lower_part(self.points, target) or self.points
        last = max((index for index, point in enumerate(points) if point.solid), default=0)
        lowest = points[max(last - 2, 0) : last + 2]
        for index, point in enumerate(lowest):
            self._visit(point.q, (1 - self._spent) / (len(lowest) - index), 3 * _ENOUGH)
        issue(self._doubts.values())
        return self.points

    def _affordable(self, share: float) -> float:
        """The bits that this share buys."""
        return min(share, 1 - self._spent) * min(self._bits, self._seconds * self._speed)

    def _choose(self, share: float, target: float) -> tuple[float, float] | None:
        """The next Q-factor, and the BER aimed at: a decade lower, or as low as can be counted."""
        points = self.points
        solid = [point for point in points if point.solid]
        if not solid and points[0].ber > target:
            return points[0].q, 0.0
        if not solid or solid[0].ber < target:
            return (points[0].q * 0.8, target) if points[0].q > 0.05 else None
        last = solid[-1]
        lowest = _ENOUGH / 2 * last.bits / last.exposure / max(self._affordable(share), 1e-9)
        aim = max(last.ber / 10, lowest)
        if last.ber < target or aim > last.ber / 2.5 or last.q >= _HIGHEST_Q:
            return None
        q = 1.15 * last.q
        if upper := next((p for p in reversed(solid) if p.ber > 2 * last.ber), None):
            slope = math.log(upper.ber / last.ber) / (last.q - upper.q)
            q = min(q, last.q + math.log(last.ber / aim) / slope)
        later = [point for point in points if point.q > last.q]
        for point in later:
            step = point.q - last.q
            if point.interval[1] >= aim:
                q = min(q, point.q)
            elif point.ber:
                q = min(
                    q, last.q + step * math.log(aim / last.ber) / math.log(point.ber / last.ber)
                )
            else:
                q = min(q, last.q + step / 2)
        return next((p.q for p in later if abs(p.q - q) < 0.15 * (q - last.q)), q), aim

    def _visit(self, q: float, share: float, enough: int = _ENOUGH, aim: float = 0.0) -> bool:
        """Whether the share sufficed, to count the point or to show it far below the aim."""
        self._system.tune(q)
        end = min(self._spent + share, 1)
        shoulder = ber_of_q(q) / 3 if enough == _ENOUGH else 1
        runs = self._runs.get(q, _Runs(bool(getattr(self._system.code, "memory", 0))))
        while self._spent < end:
            if runs.suffice(shoulder, enough) or self._is_past(q, aim):
                return True
            began = time.monotonic()
            failed = enough // 2 if runs.tallies else SOLID
            runs.tallies.append(tally := self._run(self._affordable(share) / _RUNS, failed))
            self._runs[q], seconds = runs, time.monotonic() - began
            self._speed = tally.count / seconds
            self._spent += max(tally.count / self._bits, seconds / self._seconds)
            if self._display.due:
                ber, bits, _ = runs.summed()
                text = f"input BER {ber_of_q(q):.3e}: BER {ber:.1e} in {bits:.1e} bits"
                self._display.show(min(self._spent, 1), text, lambda: None)
        return any(point.solid for point in self.points if point.q == q)

    def _is_past(self, q: float, aim: float) -> bool:
        return any(p.q == q and p.failures < 3 and p.interval[1] < aim / 2 for p in self.points)

    def _run(self, bits: float, frame_errors: int = 1) -> ErrorCount:
        """Its warnings are kept, so that each is issued once."""
        rules: dict[str, Any] = {"bits": math.ceil(bits), "frame_errors": frame_errors}
        with warnings.catch_warnings(action="ignore", category=FlowgraphWarning):
            results = self._system.graph.run(
                seed=next(self._seeds), workers=self._workers, progress=False, **rules
            )
        self._doubts |= {(doubt.name, doubt.block): doubt for doubt in results.warnings}
        tally: ErrorCount = results[self._system.counter]
        return tally
