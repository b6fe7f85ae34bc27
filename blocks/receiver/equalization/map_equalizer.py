"""The two blocks of turbo equalization: one learns the channel, and one equalizes it softly."""

import math

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.filters import cursor_of
from fiberflow.blocks.constellations.factors import Factors, factorize
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.bit_llrs import llrs_of_metrics
from fiberflow.blocks.detection.constellation import constellation_for
from fiberflow.blocks.detection.likelihoods import nearest_labels
from fiberflow.blocks.receiver.equalization.memory_model import ChannelStatistics, Memory
from fiberflow.blocks.receiver.equalization.symbol_trellis import symbol_metrics
from fiberflow.blocks.streams.signals import LLRs, Symbols, check_reference, known
from fiberflow.blocks.units import Table
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Number, Output

MOST_STATES, MOST_BRANCHES, MOST_SCORES = 2**14, 2**20, 2**27
_FEW_BRANCHES = 4096


def _planar(block: Block, stream: Symbols, given: SignalSet | None) -> SignalSet:
    constellation = constellation_for(block, given, stream)
    if constellation.dimensions > 1:
        raise FlowgraphError("takes points of one complex dimension", parameter="constellation")
    return constellation


def _frame(stream: Symbols, constellation: SignalSet) -> int:
    """The fewest time slots that hold whole codewords."""
    bits = constellation.bits * stream.polarizations
    return math.lcm(stream.codeword, bits) // bits if stream.codeword else stream.frame or 4096


class ChannelTrainer(Block):
    """Learns how each received symbol depends on those sent around it, for a MAPEqualizer.

    It learns from the first symbols of each shard, which meters skip, and then no longer reads
    `reference`. The dependence may be nonlinear. Both polarizations share one model.
    """

    before: Count = Field(1, ge=0, le=16, description="The earlier symbols that interfere.")
    after: Count = Field(1, ge=0, le=16, description="The later ones.")
    training: Count = Field(16384, ge=16, le=2**24, description="In time slots, to a whole frame.")
    constellation: SignalSet | None = Field(None, description="The Modulator's if left out.")

    input = Input(Symbols)
    reference = Input(Symbols, description="the symbols that were sent")
    output = Output(ChannelStatistics)

    _memory: Memory
    _points: Array
    _factors: Factors
    _frames: int
    _seen: list[tuple[Array, Array]]
    _learnt: Array

    def prepare(self, stream: Symbols, reference: Symbols) -> ChannelStatistics:
        check_reference(stream, reference)
        constellation = _planar(self, stream, self.constellation)
        self._memory = Memory(constellation.size, self.before, self.after)
        self._points = constellation.points[constellation.by_label, 0]
        self._factors, frame = factorize(constellation), _frame(stream, constellation)
        if frame < self._memory.taps:
            raise FlowgraphError(f"a frame of {frame} symbols is shorter than the memory")
        self._frames = -(-self.training // frame)
        self.set_frames(input=frame, reference=frame, output=1)
        self.set_warm_up(self._frames)
        return stream.to(ChannelStatistics, frame=1, memory=self._memory, symbols=frame)

    def start(self) -> None:
        self._seen = []

    def work(self, symbols: Array, reference: Array) -> Array:
        statistics = np.empty((len(symbols), self._memory.length, 1), np.float32)
        for index, (received, sent) in enumerate(zip(symbols, reference, strict=True)):
            if (count := len(self._seen) + 1) <= self._frames:
                labels = nearest_labels(self._factors, sent.reshape(-1, 1)).reshape(sent.shape)
                self._seen.append((received.copy(), labels))
                if count == self._frames or count.bit_count() == 1:
                    rows, labels = (np.concatenate(part) for part in zip(*self._seen, strict=True))
                    self._learnt = self._memory.learn(rows, labels, self._points)
            statistics[index, :, 0] = self._learnt
        return statistics


class MAPEqualizer(Block):
    """A BCJR equalizer: extrinsic LLRs from symbols with interference, for a Loop with a Decoder.

    The channel comes from a ChannelTrainer, or from `taps`. Where the whole trellis would have
    more than `states`, each symbol keeps only its likeliest points, by its own sample and its
    prior. That suits mild interference, or good priors. Each polarization is equalized by itself.
    """

    states: Count | None = Field(
        None,
        ge=1,
        description="The most that are kept. If left out, all of a small trellis, else 64.",
    )
    taps: Table | None = Field(None, description="Of a known linear channel, as in ISIChannel.")
    cursor: Count | None = Field(None, ge=0, description="With taps; the strongest if left out.")
    noise_variance: Number | None = Field(None, ge=0, description="With taps.")
    constellation: SignalSet | None = Field(None, description="The Modulator's if left out.")

    input = Input(Symbols)
    statistics = Input(ChannelStatistics, optional=True, description="from a ChannelTrainer")
    prior = Input(LLRs, optional=True, description="what a decoder believes of the bits")
    output = Output(LLRs)

    _memory: Memory
    _known: Array
    _candidates: int
    _factors: Factors
    _labels: Array

    def prepare(
        self, stream: Symbols, statistics: ChannelStatistics | None, prior: LLRs | None
    ) -> LLRs:
        constellation = _planar(self, stream, self.constellation)
        if (statistics is None) == (self.taps is None):
            raise FlowgraphError("needs either a ChannelTrainer at 'statistics', or taps")
        if statistics:
            self._memory, frame = known("memory", statistics.memory), statistics.symbols
            if self._memory.points != constellation.size:
                raise FlowgraphError(f"the statistics are of {self._memory.points} points")
        else:
            self._take_taps(
                constellation, known("noise_variance", self.noise_variance, stream.noise_variance)
            )
            frame = _frame(stream, constellation)
        self._candidates = self._prune(frame)
        self._factors = factorize(constellation, whole=True)
        self._labels = constellation.labels[constellation.by_label].astype(np.float32)
        bits = frame * stream.polarizations * constellation.bits
        self.set_frames(input=frame, statistics=1, prior=bits, output=bits)
        self.set_effort(20 + self._candidates**self._memory.taps / 4)
        return stream.to(LLRs, frame=stream.codeword)

    def _take_taps(self, constellation: SignalSet, variance: float) -> None:
        taps = known("taps", self.taps)
        cursor = cursor_of(taps, self.cursor)
        self._memory = Memory(constellation.size, len(taps) - 1 - cursor, cursor)
        self._known = self._memory.of_taps(
            taps, constellation.points[constellation.by_label, 0], variance
        )

    def _prune(self, frame: int) -> int:
        points, memory = self._memory.points, self._memory.taps - 1
        candidates = points
        if memory and (self.states or points ** (memory + 1) > _FEW_BRANCHES):
            candidates = min(int(((self.states or 64) + 0.5) ** (1 / memory)), points)
        if 1 < candidates < points and not self.states:
            self.warn(
                f"keeps {candidates} of {points} points for each symbol, which suits only mild "
                "interference; give 'states' to choose",
                name="pruned",
            )
        states = candidates**memory
        if (
            states > MOST_STATES
            or states * candidates > MOST_BRANCHES
            or states * frame > MOST_SCORES
        ):
            cause = (
                f"gives a trellis of {states} states and {states * candidates} branches over "
                f"{frame} symbols; the limits are {MOST_STATES} states, {MOST_BRANCHES} branches "
                f"and {MOST_SCORES} states × symbols"
            )
            raise FlowgraphError(cause, parameter="states")
        if candidates < 2:
            cause = f"a memory of {memory} needs at least {2**memory}; the limit is {MOST_STATES}"
            raise FlowgraphError(cause, parameter="states")
        return candidates

    def work(self, symbols: Array, statistics: Array | None, prior: Array | None) -> Array:
        (frames, polarizations, length), width = symbols.shape, self._labels.shape[1]
        llrs = np.zeros((frames, length, polarizations, width), np.float32)
        priors = llrs.copy() if prior is None else prior.reshape(llrs.shape).clip(-60, 60)
        for frame, row in np.ndindex(frames, polarizations):
            model = self._known if statistics is None else statistics[frame, :, 0]
            own = np.ascontiguousarray(priors[frame, :, row])
            beliefs = self._factors.log_priors[0] - np.einsum("kb,pb->kp", own, self._labels)
            metrics = symbol_metrics(
                self._memory, model, symbols[frame, row], beliefs, self._candidates
            )
            llrs[frame, :, row] = llrs_of_metrics(metrics + beliefs) - own
        return llrs.reshape(frames, -1)
