"""Finds a code's waterfall, and counts down it as far as a budget allows."""

import math
import time
import warnings
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from fiberflow import blocks as b
from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.coding.trellis.trellis_code import TrellisCode
from fiberflow.blocks.measurement.meters.errors import ErrorCount
from fiberflow.design.waterfalls.points import (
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
_HIGHEST_Q = 9.0


def is_hard(code: Code, decoder: b.Decoder) -> bool:
    """Whether the decoder reads only the signs of LLRs."""
    return (decoder.algorithm or next(iter(code.algorithms), "")) in _HARD


class CodeOnChannel:
    """The graph of a code on the binary symmetric channel (BSC), or in Gaussian noise."""

    def __init__(self, code: Code, decoder: b.Decoder, hard: bool) -> None:
        if isinstance(code, TrellisCode):
            cause = "a TrellisCode has a constellation of its own, and no pre-FEC BER; sweep it"
            raise FlowgraphError(cause, parameter="code")
        self.code, self.hard = code, hard
        self.graph = graph = Flowgraph()
        self.counter, self._setting = "ber", "channel.probability" if hard else "channel.eb_n0"
        given = {name: getattr(decoder, name) for name in decoder.model_fields_set}
        decoder = b.Decoder(**given | {"name": "decoder"})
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

    tallies: list[ErrorCount] = field(default_factory=list)

    def summed(self) -> tuple[float, float, float]:
        """The BER, the bits and the independent failures.

        A windowed decoder fails on many frames in a row, which only the scatter of the runs shows.
        """
        errors, bits, squares = np.array(
            [(t.errors, t.count, t.squares) for t in self.tallies], float
        ).T
        if not (total := errors.sum()):
            return 0.0, bits.sum(), 0.0
        ber, runs = total / bits.sum(), len(bits)
        scatter = ((errors - ber * bits) ** 2).sum() * runs / (runs - 1) if runs > 1 else total**2
        return ber, bits.sum(), max(total**2 / max(squares.sum(), scatter), 1.0)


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
        while self._spent < 1:
            self._visit(q, share)
            if not next(point for point in self.points if point.q == q).solid:
                share *= 2
            while (chosen := self._choose(share, target)) is None and share < 1:
                share *= 2
            if chosen is None:
                break
            q = chosen
        # What is left narrows the two lowest points.
        for q in [point.q for point in self.points if point.solid][-2:]:
            self._visit(q, (1 - self._spent) * 0.7, 10 * _ENOUGH)
        issue(self._doubts.values())
        return self.points

    def _affordable(self, share: float) -> float:
        """The bits that this share buys."""
        return min(share, 1 - self._spent) * min(self._bits, self._seconds * self._speed)

    def _choose(self, share: float, target: float) -> float | None:
        """The Q-factor at which the BER should be a decade lower, or as low as can be counted."""
        points = self.points
        solid = [point for point in points if point.solid]
        if not solid or solid[0].ber < target:
            return points[0].q * 0.8 if self._spent < 1 and points[0].q > 0.05 else None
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
        return next((p.q for p in later if abs(p.q - q) < 0.15 * (q - last.q)), q)

    def _visit(self, q: float, share: float, enough: int = _ENOUGH) -> None:
        self._system.tune(q)
        end = min(self._spent + share, 1)
        runs = self._runs.get(q, _Runs())
        while self._spent < end:
            if len(runs.tallies) >= 3 and runs.summed()[2] >= enough:
                return
            began = time.monotonic()
            runs.tallies.append(tally := self._run(self._affordable(share) / _RUNS, enough))
            self._runs[q], seconds = runs, time.monotonic() - began
            self._speed = tally.count / seconds
            self._spent += max(tally.count / self._bits, seconds / self._seconds)
            if self._display.due:
                ber, bits, _ = runs.summed()
                text = f"input BER {ber_of_q(q):.3e}: BER {ber:.1e} in {bits:.1e} bits"
                self._display.show(min(self._spent, 1), text, lambda: None)

    def _run(self, bits: float, enough: int = _ENOUGH) -> ErrorCount:
        """Its warnings are kept, so that each is issued once."""
        rules = {"bits": math.ceil(bits), "frame_errors": enough // 2}
        with warnings.catch_warnings(action="ignore", category=FlowgraphWarning):
            results = self._system.graph.run(
                seed=next(self._seeds), workers=self._workers, progress=False, **rules
            )
        self._doubts |= {(doubt.name, doubt.block): doubt for doubt in results.warnings}
        tally: ErrorCount = results[self._system.counter]
        return tally
