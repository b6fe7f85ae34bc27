"""The two blocks of turbo equalization: one learns the channel, and one equalizes it softly."""

import math

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.filters import cursor_of
from fiberflow.blocks.constellations.factors import Factors, factorize
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.constellation import constellation_for
from fiberflow.blocks.detection.likelihoods import nearest_labels
from fiberflow.blocks.receiver.equalization.candidates import label_llrs, point_priors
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
    """Data-aided estimator of a channel with memory, for a `MAPEqualizer`.

    It learns how each received symbol depends on those sent around it. This intersymbol
    interference (ISI) may be nonlinear. The noise is taken as Gaussian, with a covariance for each
    sent point, and both polarizations share one model.

    It learns from the first symbols of each shard, which meters skip, and then no longer reads
    `reference`.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), b.ISIChannel([0.5, 0.7, 0.5]))
        >>> graph.connect("isi_channel", b.AWGN(es_n0=20), b.MAPEqualizer(name="map"))
        >>> graph.connect("awgn", b.ChannelTrainer(before=1, after=1), "map.statistics")
        >>> graph.connect("map", b.ErrorCounter(name="ber"))
        >>> wires = graph.connect_references()
        >>> graph.run(bits=1e5, seed=1)["ber"].rate < 1e-3
        True
    """

    keywords = (
        "channel estimation",
        "training sequence",
        "turbo equalization",
        "intersymbol interference",
        "ISI",
    )

    before: Count = Field(
        1, ge=0, le=16, description="Number of earlier symbols that interfere with each symbol."
    )
    after: Count = Field(
        1, ge=0, le=16, description="Number of later symbols that interfere with each symbol."
    )
    training: Count = Field(
        16384,
        ge=16,
        le=2**24,
        description="Length of the training sequence in time slots, rounded up to whole frames.",
    )
    constellation: SignalSet | None = Field(
        None, description="Constellation of the sent symbols. The `Modulator`'s if left out."
    )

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
    """Maximum a posteriori (MAP) equalizer, by the BCJR algorithm (Bahl et al. 1974).

    It gives extrinsic log-likelihood ratios (LLRs) from symbols with intersymbol interference
    (ISI). In a `Loop` with a `Decoder`, that is turbo equalization. The channel comes from a
    `ChannelTrainer`, or from `taps`. Each polarization is equalized by itself.

    The full trellis of M points and a memory of m symbols has M^m states. Where that is more than
    `states`, each symbol keeps only its likeliest points, by its own sample and its a priori LLRs.
    That suits mild interference, or reliable a priori LLRs.

    Example:
        >>> bits, taps = np.random.default_rng(1).integers(2, size=8192), [0.5, 0.7, 0.5]
        >>> received = b.ISIChannel(taps)(b.Modulator(b.QAM(4))(bits))
        >>> llrs = b.MAPEqualizer(taps=taps, noise_variance=0.01, constellation=b.QAM(4))(received)
        >>> b.ErrorCounter()(llrs, bits).errors
        0
    """

    keywords = (
        "maximum a posteriori",
        "BCJR",
        "turbo equalization",
        "trellis",
        "intersymbol interference",
        "ISI",
        "LLR",
    )

    states: Count | None = Field(
        None,
        ge=1,
        description="Maximum number of trellis states. If left out, all of a small trellis, else "
        "64.",
    )
    taps: Table | None = Field(
        None,
        description="Impulse response of a known linear channel, as in `ISIChannel`. If left out, "
        "a `ChannelTrainer` must feed `statistics`.",
    )
    cursor: Count | None = Field(
        None, ge=0, description="Index of the main tap in `taps`. The strongest if left out."
    )
    noise_variance: Number | None = Field(
        None,
        ge=0,
        description="Noise variance of a complex symbol, for use with `taps`. The stream's if "
        "left out.",
    )
    constellation: SignalSet | None = Field(
        None, description="Constellation of the sent symbols. The `Modulator`'s if left out."
    )

    input = Input(Symbols)
    statistics = Input(ChannelStatistics, optional=True, description="from a ChannelTrainer")
    prior = Input(LLRs, optional=True, description="a priori LLRs, as from a decoder")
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
            beliefs = point_priors(self._factors.log_priors[0], self._labels, own)
            metrics = symbol_metrics(
                self._memory, model, symbols[frame, row], beliefs, self._candidates
            )
            llrs[frame, :, row] = label_llrs(self._labels, metrics, beliefs) - own
        return llrs.reshape(frames, -1)
