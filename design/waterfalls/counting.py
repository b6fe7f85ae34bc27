"""Finds a code's waterfall, and counts down it as far as a budget allows."""

import math
import time
import warnings
from itertools import count
from typing import Any

from scipy.optimize import brentq
from scipy.special import entr

from fiberflow import blocks as b
from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.coding.decoder import Decoder
from fiberflow.blocks.coding.product.product_like import ProductLike
from fiberflow.blocks.coding.trellis.trellis_code import TrellisCode
from fiberflow.blocks.measurement.meters.errors import ErrorCount
from fiberflow.design.waterfalls.fitting import lower_part
from fiberflow.design.waterfalls.points import (
    SOLID,
    Count,
    CountedPoint,
    ber_of_q,
    counted_points,
    eb_n0_of_q,
    q_of_ber,
)
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.display.progress import ProgressDisplay

_ON_PATTERNS = "ibdd", "anchor"
_HARD = (*_ON_PATTERNS, "berlekamp-massey", "check", "none")
_ENOUGH = 40
"""The independent failures at which a point is left."""
_RUNS = 4
"""The runs into which a visit to a point is cut, so that it can end early."""
_FIRST_SHARE = 1 / 256
_EDGE_SHARE, _SEARCH_SHARE = 0.6, 0.75
"""The shares of the budget by which the edge is found, and the descent from it ends."""
_FINEST_STEP, _LONGEST_STEP = 1e-3, 1.15
"""In Q: a share of it, and a factor."""
_ALL = 0.9
"""The FER from which a decoder fails throughout."""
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
        self._setting = "channel.probability" if hard else "channel.eb_n0"
        given = {name: getattr(decoder, name) for name in decoder.model_fields_set - {"name"}}
        # Any other setting is for the Decoder to refuse, or to warn of.
        fast = given.keys() <= {"algorithm", "window", "iterations"}
        algorithm = given.pop("algorithm", None)
        if hard and fast and isinstance(code, ProductLike) and algorithm in (None, *_ON_PATTERNS):
            self._setting, given["algorithm"] = "ber.probability", algorithm or "ibdd"
            graph.connect(b.ErrorPatterns(code=code, probability=0.01, name="ber", **given))
            return
        given |= {"name": "decoder", "algorithm": algorithm}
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

    @property
    def limit(self) -> float:
        """The Q-factor below which the channel's capacity is less than the rate."""
        rate = min(self.code.k / self.code.n, 0.99)
        if not self.hard:
            return math.sqrt(4**rate - 1)
        loss = (1 - rate) * math.log(2)
        return q_of_ber(brentq(lambda p: entr(p) + entr(1 - p) - loss, 0, 0.5))

    def tune(self, q: float) -> None:
        rate = self.code.k / self.code.n
        self.graph.set(self._setting, ber_of_q(q) if self.hard else eb_n0_of_q(q, rate))


def _takes_bits(code: Code) -> bool:
    try:
        code.check_input(b.Bits())
    except FlowgraphError:
        return False
    return True


def _count_of(q: float, tally: ErrorCount) -> Count:
    """A sliding window that fails throughout makes one long burst, and yet its BER is certain."""
    if not tally.errors:
        return Count(q, 0.0, tally.count, 0.0)
    burst = tally.squares / tally.errors
    failures = tally.errors / burst
    if tally.frame_error_rate > _ALL:
        failures = max(failures, min(tally.frame_errors, SOLID))
    return Count(q, tally.rate, tally.count, failures, burst)


class WaterfallCounter:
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
        self._tallies: dict[float, ErrorCount] = {}
        self._spent = 0.0
        """The share of the budget."""
        self._speed = 1e6
        """Of the latest run, in bits a second."""
        self._doubts: dict[tuple[str, str | None], FlowgraphWarning] = {}

    @property
    def points(self) -> list[CountedPoint]:
        counts = [_count_of(*item) for item in self._tallies.items()]
        return counted_points(counts, self._system.code.k)

    def count(self, target: float) -> list[CountedPoint]:
        self._system.tune(self._system.limit)
        self._run(1)  # compiles the kernels, outside the budget
        self._find_edge(target)
        self._descend(target)
        self._narrow(target)
        issue(self._doubts.values())
        return self.points

    def _find_edge(self, target: float) -> None:
        """Bisects, by single runs, for where the decoder begins to remove most errors."""
        q = failing = self._system.limit
        clean = math.inf
        while self._spent < _EDGE_SHARE and clean > failing * (1 + _FINEST_STEP):
            point = self._add_run(q, _FIRST_SHARE, SOLID)
            if not point.ber:
                clean = q
            elif point.ber > max(point.input_ber / 10, target):
                failing = q
            else:
                return
            q = min(_LONGEST_STEP * failing, (failing + clean) / 2)

    def _descend(self, target: float) -> None:
        """Each visit to a point has a share of the budget, which doubles when it is too small."""
        share = _FIRST_SHARE
        while self._spent < _SEARCH_SHARE:
            while (chosen := self._choose(share, target)) is None and share < 1:
                share *= 2
            if chosen is None:
                return
            if not self._visit(chosen[0], share, aim=chosen[1]):
                share *= 2

    def _narrow(self, target: float) -> None:
        """What is left goes to the lowest points, which fix the slope, and to the first beyond."""
        points = lower_part(self.points, target) or self.points
        last = max((index for index, point in enumerate(points) if point.solid), default=0)
        lowest = points[max(last - 2, 0) : last + 2]
        lowest = [point for point in lowest if self._tallies[point.q].frame_error_rate <= _ALL]
        for index, point in enumerate(lowest):
            self._visit(point.q, (1 - self._spent) / (len(lowest) - index), 3 * _ENOUGH)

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
        later = [point for point in points if point.q > last.q]
        if failing := [p for p in later if p.ber > max(p.input_ber / 10, target)]:
            return failing[-1].q, 0.0
        lowest = _ENOUGH / 2 * last.bits / last.exposure / max(self._affordable(share), 1e-9)
        aim = max(last.ber / 10, lowest)
        if last.ber < target or aim > last.ber / 2.5 or last.q >= _HIGHEST_Q:
            return None
        q = _LONGEST_STEP * last.q
        if upper := next((p for p in reversed(solid) if p.ber > 2 * last.ber), None):
            slope = math.log(upper.ber / last.ber) / (last.q - upper.q)
            q = min(q, last.q + math.log(last.ber / aim) / slope)
        for point in later:
            step = point.q - last.q
            q = min(q, point.q if point.interval[1] >= aim else last.q + step / 2)
        return next((p.q for p in later if abs(p.q - q) < 0.15 * (q - last.q)), q), aim

    def _visit(self, q: float, share: float, enough: int = _ENOUGH, aim: float = 0.0) -> bool:
        """Whether the share sufficed, to count the point or to show it far below the aim."""
        end = min(self._spent + share, 1)
        while self._spent < end:
            if point := self._point(q):
                # Failing frames are slow to decode, so few must do before the waterfall begins.
                shoulder = enough == _ENOUGH and point.ber > point.input_ber / 3
                past = point.failures < 3 and point.interval[1] < aim / 2
                if point.failures >= (SOLID if shoulder else enough) or past:
                    return True
            self._add_run(q, share, enough // 2 if point else SOLID)
        point = self._point(q)
        return point is not None and (point.solid or point.interval[1] < aim / 2)

    def _add_run(self, q: float, share: float, frame_errors: int) -> CountedPoint:
        began = time.monotonic()
        self._system.tune(q)
        tally = self._run(self._affordable(share) / _RUNS, frame_errors)
        seconds = time.monotonic() - began
        self._speed = tally.count / seconds
        self._spent += max(tally.count / self._bits, seconds / self._seconds)
        self._tallies[q] = tally = self._tallies[q].merged(tally) if q in self._tallies else tally
        if self._display.due:
            text = f"pre-FEC BER {ber_of_q(q):.3e}: {tally.errors} errors in {tally.count:.1e} bits"
            self._display.show(min(self._spent, 1), text, lambda: None)
        return next(point for point in self.points if point.q == q)

    def _point(self, q: float) -> CountedPoint | None:
        return next((point for point in self.points if point.q == q), None)

    def _run(self, bits: float, frame_errors: int = 1) -> ErrorCount:
        """Its warnings are kept, so that each is issued once."""
        rules: dict[str, Any] = {"bits": math.ceil(bits), "frame_errors": frame_errors}
        with warnings.catch_warnings(action="ignore", category=FlowgraphWarning):
            results = self._system.graph.run(
                seed=next(self._seeds), workers=self._workers, progress=False, **rules
            )
        self._doubts |= {(doubt.name, doubt.block): doubt for doubt in results.warnings}
        tally: ErrorCount = results["ber"]
        return tally
