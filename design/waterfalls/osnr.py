"""The OSNR at which a graph's pre-FEC BER meets its code's threshold."""

import copy
import math
import warnings
from dataclasses import dataclass
from typing import Any

from fiberflow import blocks as b
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.design.arguments import check_type, within
from fiberflow.design.error_rates.outer_codes import ber_threshold
from fiberflow.design.waterfalls.points import q_of_ber
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning, SweepResults
from fiberflow.flowgraph.core.errors import unknown
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.core.units import DECIBEL
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.scheduler.node import Node

_STEP = 0.25
_LOWEST, _HIGHEST = -10.0, 60.0
_ERRORS = 10_000
"""To expect at the threshold, which fixes its BER to 2 %."""
_JUMP = 4
"""How many times faster than in Gaussian noise the Q-factor falls where a receiver loses lock."""


@dataclass(frozen=True, repr=False)
class RequiredOSNR:
    """Required OSNR of a graph, as `required_osnr` returns it.

    Args:
        osnr: Optical signal-to-noise ratio (OSNR) in dB at which the graph meets the threshold.
        interval: Its 95 % confidence interval; with a `note`, the two points on either side.
        threshold: Pre-FEC bit error rate (BER) that was to be met.
        sweep: The last search's points, as `SweepResults`.
        note: What limits the result, if that is not the noise; otherwise empty.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), b.PulseShaper("32 GBd"))
        >>> graph.connect("pulse_shaper", b.AWGN(osnr=10), b.MatchedFilter(), b.Slicer())
        >>> graph.connect("slicer", b.ErrorCounter())
        >>> wires = graph.connect_references()
        >>> found = design.required_osnr(graph, threshold=2e-2, bits=1e5)
        >>> found.interval[0] < found.osnr < found.interval[1]
        True
    """

    osnr: float
    interval: tuple[float, float]
    threshold: float
    sweep: SweepResults
    note: str = ""

    def __repr__(self) -> str:
        low, high = self.interval
        text = f"Required OSNR {self.osnr:.2f} dB [{low:.2f}, {high:.2f}]"
        return f"{text} for a pre-FEC BER of {self.threshold:.3g}" + f"; {self.note}" * bool(
            self.note
        )


def required_osnr(
    graph: Flowgraph,
    threshold: float | None = None,
    *,
    over: str | None = None,
    counter: str | None = None,
    bits: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
) -> RequiredOSNR:
    """Required OSNR: the optical signal-to-noise ratio at which a graph meets an FEC threshold.

    It brackets the OSNR from the graph's own, and then runs a sweep's `find` on the pre-FEC bit
    error rate (BER) in steps of 0.25 dB. An OSNR at which the receiver does not lock counts as too
    low. The graph is left as it was.

    The result is the noise loader's setting, so any noise of the amplifiers comes on top. A
    threshold presumes independent errors; check the post-FEC BER of a link whose errors cluster.

    Args:
        graph: A `Flowgraph` with an `ErrorCounter` before its decoder.
        threshold: Pre-FEC BER to meet. If left out, that of the one Encoder's code for 1e-15: its
            published `input_threshold`, or for Reed-Solomon and BCH codes `ber_threshold`.
        over: Name that sets the OSNR, as `Flowgraph.set` takes it. If left out, the variable
            `osnr`, or else the `osnr` of the one `AWGN` block that has it.
        counter: Name of the pre-FEC counter, if the graph has several.
        bits: Number of bits to count at each OSNR. If left out, enough for 10,000 errors.
        seed: Seed of the random draws, which all points share.
        workers: Number of threads; one for each core if left out.
        progress: Whether to show how far the search has come.

    Returns:
        A `RequiredOSNR`, with the `osnr` in dB and its `interval`.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(16), polarizations=2))
        >>> graph.connect("modulator", b.PulseShaper(symbol_rate="60 GBd"), b.AWGN(osnr=20))
        >>> graph.connect("awgn", b.MatchedFilter(), b.Slicer(), b.ErrorCounter())
        >>> wires = graph.connect_references()
        >>> round(design.required_osnr(graph, threshold=2e-2).osnr, 1)  # Es/N0 is 12.7 dB
        19.5
    """
    check_type("graph", graph, Flowgraph, "load('coherent-400g')")
    nodes = list(definition_of(graph).plan().nodes)
    threshold = within(
        "threshold", _threshold_of(nodes) if threshold is None else threshold, 0, 0.5
    )
    if bits is None and threshold < 1e-7:
        cause = f"is a pre-FEC BER, and {threshold:g} is too low to count; for 1e-15, leave it out"
        raise FlowgraphError(cause, parameter="threshold")
    bits = _ERRORS / threshold if bits is None else within("bits", bits, 0, math.inf)
    name, start = _osnr_setting(graph, nodes, over)
    options = {"seed": seed, "workers": workers, "progress": progress}
    search = _Search(copy.copy(graph), name, _pre_fec_counter(nodes, counter), threshold, options)
    with warnings.catch_warnings(action="ignore", category=FlowgraphWarning):
        found = search.refine(*search.bracket(start, bits / 10), bits)
        # Those of the points far below, where the receiver struggles, do not concern the result.
        search.graph.set(name, math.ceil(found.osnr / _STEP) * _STEP)
        rules: dict[str, Any] = options | {"counter": search.counter, "progress": False}
        doubts = search.graph.run(bits=1, **rules).warnings if found.sweep.warnings else ()
    issue(doubts)
    return found


def _threshold_of(nodes: list[Node]) -> float:
    codes = [node.block.code for node in nodes if isinstance(node.block, b.Encoder)]
    if len(codes) != 1:
        cause = f"must be given as a pre-FEC BER, since the graph has {len(codes) or 'no'} Encoders"
        raise FlowgraphError(cause, parameter="threshold")
    if (published := getattr(codes[0], "input_threshold", None)) is not None:
        return float(published)
    if isinstance(codes[0], AlgebraicCode):
        return ber_threshold(codes[0])
    raise FlowgraphError(
        f"must be given, since none is published for this {type(codes[0]).__name__} code; "
        "design.fec_threshold(code).input_ber estimates one",
        parameter="threshold",
    )


def _osnr_setting(graph: Flowgraph, nodes: list[Node], over: str | None) -> tuple[str, float]:
    """The name, and the OSNR to start from."""
    loaders = {
        f"{node.path}.osnr": node.block.osnr
        for node in nodes
        if isinstance(node.block, b.AWGN) and node.block.osnr is not None
    }
    if over is None and "osnr" not in graph.variables and len(loaders) != 1:
        cause = f"name the one that sets the OSNR: {', '.join(loaders)}"
        lack = "the graph has no variable 'osnr', and no AWGN block with an osnr; add one"
        raise FlowgraphError(cause if loaders else lack, parameter="over")
    name = over or ("osnr" if "osnr" in graph.variables else next(iter(loaders)))
    present = graph.variables[name] if name in graph.variables else loaders.get(name, 20)
    return name, min(max(round(within(name, present, -1000, 1001, DECIBEL)), _LOWEST), 40)


def _pre_fec_counter(nodes: list[Node], counter: str | None) -> str:
    names = [
        node.path
        for node in nodes
        if isinstance(node.block, b.ErrorCounter)
        and not getattr(node.feeds[0].stream, "decoded", 0)
    ]
    if counter is not None and counter not in names:
        raise FlowgraphError(unknown("pre-FEC counter", counter, names), parameter="counter")
    if counter or len(names) == 1:
        return counter or names[0]
    if "pre_fec" in names:
        return "pre_fec"
    lack = (
        "the graph has no ErrorCounter before its Decoder; add one, with the Encoder as reference"
    )
    raise FlowgraphError(f"name one of {', '.join(names)}" if names else lack, parameter="counter")


@dataclass
class _Search:
    graph: Flowgraph
    name: str
    counter: str
    threshold: float
    options: dict[str, Any]

    def _sweep(self, osnrs: list[float], bits: float) -> SweepResults:
        rules: dict[str, Any] = {"bits": math.ceil(bits), "counter": self.counter}
        rules["find"] = {f"{self.counter}.rate": self.threshold}
        return self.graph.sweep({self.name: osnrs}, **self.options, **rules)

    def _rates(self, sweep: SweepResults) -> dict[float, float | None]:
        """`None` where the run failed, as one does that finds no lock."""
        column = f"{self.counter}.rate"
        return {row[self.name]: None if row["failure"] else row.get(column) for row in sweep}

    def _check_range(self, low: float, high: float, sweep: SweepResults) -> None:
        if low < _LOWEST:
            cause = f"the BER is below the threshold even at {_LOWEST:g} dB; does it set the OSNR?"
            raise FlowgraphError(cause, parameter=self.name)
        if high > _HIGHEST:
            row = list(sweep)[-1]
            why = row["failure"] or f"the pre-FEC BER is {row[f'{self.counter}.rate']:.2e}"
            cause = (
                f"no OSNR meets the threshold {self.threshold:.3g}; at {row[self.name]:g} dB, {why}"
            )
            raise FlowgraphError(cause)

    def bracket(self, osnr: float, bits: float) -> tuple[float, float]:
        """An OSNR that is too low and one that suffices, by short runs in growing steps."""
        ends: dict[bool, float] = {}
        step = 1.0
        while len(ends) < 2:
            rate = self._rates(sweep := self._sweep([osnr], bits))[osnr]
            suffices = rate is not None and rate <= self.threshold
            ends[suffices] = osnr
            if len(ends) < 2:
                self._check_range(osnr - suffices, osnr + (not suffices), sweep)
            osnr = min(max(osnr - step if suffices else osnr + step, _LOWEST), _HIGHEST)
            step = min(2 * step, 4)
        return ends[False], ends[True]

    def refine(self, low: float, high: float, bits: float) -> RequiredOSNR:
        """Searches again, with other ends, if a longer run at an end has turned out otherwise."""
        unlocked = -math.inf
        while True:
            steps = round((high - low) / _STEP)
            sweep = self._sweep([low + _STEP * step for step in range(steps + 1)], bits)
            rates = self._rates(sweep)
            if failed := [osnr for osnr, rate in rates.items() if rate is None]:
                unlocked = max(failed)
                low, high = unlocked + _STEP, max(high, unlocked + 1)
            elif (rates[high] or 0) > self.threshold:
                low, high = high, high + 1
            elif (rates[low] or 0) > self.threshold:
                return self._between(sweep, rates)
            elif low - _STEP == unlocked:
                note = f"the receiver sets this limit, as it does not lock at {unlocked:g} dB"
                return RequiredOSNR(low, (unlocked, low), self.threshold, sweep, note)
            else:
                low, high = max(low - 1, unlocked + _STEP), low
            self._check_range(low, high, sweep)

    def _between(self, sweep: SweepResults, rates: dict[float, float | None]) -> RequiredOSNR:
        (finding,) = sweep.findings
        if finding.value is None or finding.between is None:
            raise FlowgraphError(finding.note, parameter="bits")
        low, high = finding.between
        worse, better = (q_of_ber(min(rates[end] or 0, 0.49)) for end in finding.between)
        if finding.note or not finding.interval:
            note = finding.note or "too few errors were counted for an interval; count more bits"
            return RequiredOSNR(finding.value, (low, high), self.threshold, sweep, note)
        if 20 * math.log10(better / worse) > _JUMP * _STEP:
            note = (
                f"the receiver sets this limit, as its BER jumps to {rates[low]:.2g} at {low:g} dB"
            )
            return RequiredOSNR(high, (low, high), self.threshold, sweep, note)
        return RequiredOSNR(finding.value, finding.interval, self.threshold, sweep)
