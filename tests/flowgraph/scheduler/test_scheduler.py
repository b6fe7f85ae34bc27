import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Recorder, counted

from fiberflow import blocks as b
from fiberflow.flowgraph import Block, Flowgraph, FlowgraphError, Input, Output, Source
from fiberflow.flowgraph.core.errors import BlockFailure
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.scheduler.framing import Queue, item_count, reframe
from fiberflow.flowgraph.scheduler.shard import Shard


class Reverse(Block):
    """Its own inverse, but only on the right frames."""

    frame: int
    input = Input(b.Bits)
    output = Output(b.Bits)

    def prepare(self, stream):
        self.set_frames(input=self.frame, output=self.frame)
        return stream

    def work(self, bits):
        assert bits.shape[1] == self.frame
        return bits[:, ::-1]


class Resize(Block):
    """Pads each frame with ones, or cuts it."""

    before: int
    after: int
    input = Input(b.Bits)
    output = Output(b.Bits)

    def prepare(self, stream):
        self.set_frames(input=self.before, output=self.after)
        return stream

    def work(self, bits):
        return np.pad(bits, ((0, 0), (0, self.after)), constant_values=1)[:, : self.after]


class Finite(Source):
    length: int
    output = Output(b.Bits)
    finite = single_shard = True

    def start(self):
        self._left = self.length

    def work(self, count):
        count = min(count, self._left)
        self._left -= count
        return self.rng.integers(2, size=(1, count), dtype=np.uint8)


def nested(sizes):
    inward = [Resize(before=k, after=k + extra) for k, extra in sizes]
    outward = [Resize(before=k + extra, after=k) for k, extra in reversed(sizes)]
    return [*inward, Reverse(frame=1000), Reverse(frame=1000), *outward]


FRAMES = st.lists(st.tuples(st.integers(50, 70_000), st.integers(0, 50)), max_size=3)


@given(FRAMES)
def test_frames_of_any_lengths_meet_their_reference(sizes):
    result = counted(*nested(sizes)).run(bits=3e5)["ber"]
    assert result.errors == 0
    assert result.count >= 3e5


@given(FRAMES, st.integers(0, 200_000))
def test_a_finite_source_is_flushed_to_its_last_bit(sizes, length):
    results = counted(*nested(sizes), source=Finite(length=length)).run()
    assert (results["ber"].count, results["ber"].errors) == (length, 0)
    assert results.stopped_by == "end of input"


def test_a_long_code_behind_small_batches_with_a_reference_that_rejoins():
    code = b.AR4JA(rate=1 / 2, lift=16200)
    chain = b.Encoder(code=code), b.Modulator(constellation=b.QAM(order=128)), b.AWGN(es_n0=25)
    result = counted(*chain, b.SoftDemapper(), b.Decoder()).run(bits=2e5)["ber"]
    assert (code.n, result.errors, result.count % code.k) == (64800, 0, 0)


@given(st.lists(st.tuples(st.integers(1, 4), st.integers(1, 9)), min_size=1), st.integers(1, 12))
def test_a_queue_keeps_time_order_in_each_polarization(shapes, bite):
    queue, time = Queue(10**6), 0
    for frames, length in shapes:
        steps = time + np.arange(frames * length).reshape(frames, 1, length)
        queue.put(np.concatenate([steps, -steps], axis=1))
        time += frames * length
    for start in range(0, time - bite + 1, bite):
        expected = np.arange(start, start + bite)
        np.testing.assert_array_equal(reframe(queue.take(bite), 1)[0], [expected, -expected])


def test_queues_stay_bounded_on_a_long_stream(monkeypatch):
    peaks, put = {}, Queue.put

    def watched(queue, batch):
        put(queue, batch)
        peaks[length] = max(peaks.get(length, 0), queue.size)

    monkeypatch.setattr(Queue, "put", watched)
    for length in (10**7, 10**8):
        counted(*nested([(32640, 7), (20736, 11)]), source=Finite(length=length)).run()
    assert peaks[10**8] < 1.1 * peaks[10**7] < 10**7


class Settling(Block):
    """Wrong for its first frames in every shard, as an equalizer is."""

    declared: int
    input = Input(b.Bits)
    output = Output(b.Bits)

    def prepare(self, stream):
        self.set_warm_up(self.declared)
        return stream

    def start(self):
        self._seen = 0

    def work(self, bits):
        early = self._seen + np.arange(bits.size).reshape(bits.shape) < 5000
        self._seen += bits.size
        return bits ^ early


def test_meters_skip_the_warm_up_that_a_block_declares():
    assert counted(Settling(declared=5000)).run()["ber"].errors == 0
    results = counted(Settling(declared=0)).run()
    assert results["ber"].errors == 5000 * results.shards


class Leaky(Block):
    share: float
    input = Input(b.Bits)
    output = Output(b.Bits)

    def work(self, bits):
        return reframe(bits, 1)[:, : int(self.share * item_count(bits))]


def test_a_graph_that_cannot_advance_names_the_starved_port():
    with pytest.raises(FlowgraphError, match="ber: .*cannot advance.*'input' is starved.*leaky"):
        counted(Leaky(share=0)).run()


def test_sources_run_on_when_a_block_gives_less_than_its_rate():
    assert counted(Leaky(share=0.9)).run(bits=1e5)["ber"].count >= 1e5


class Faulty(Block):
    fault: str
    input = Input(b.Bits)
    output = Output(b.Bits)

    def work(self, bits):
        return {"flat": bits.ravel(), "pair": (bits, bits)}[self.fault]


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        ("flat", FlowgraphError, r"faulty: 'output' needs the shape \(frames, time\)"),
        ("pair", FlowgraphError, "faulty: work gave 2 values for 1 outputs"),
        ("raises", BlockFailure, "faulty: KeyError"),
    ],
)
def test_a_faulty_block_is_named(fault, error, message):
    with pytest.raises(error, match=message):
        counted(Faulty(fault=fault)).run()


def test_a_shard_wastes_no_waveform_frame():
    code = b.AR4JA(rate=2 / 3, lift=100)
    modulator, launched = b.Modulator(constellation=b.QAM(order=4)), Recorder(name="launched")
    shaper = b.PulseShaper(symbol_rate=1e9, frame=65536)
    receiver = b.MatchedFilter(), b.SoftDemapper(), b.Decoder()
    graph = counted(b.Encoder(code=code), modulator, shaper, *receiver)
    graph.connect(shaper, launched)
    shard = Shard(definition_of(graph).plan(), 0, 0)
    shard.run()
    tallies = shard.outcome().tallies
    samples = tallies["launched"].data.size
    assert samples % (2 * 65536) == 0
    assert tallies["ber"].frames == samples // code.n  # two samples and two bits a symbol


def test_independent_chains_run_side_by_side():
    graph = Flowgraph()
    graph.connect(b.RandomBits(), Recorder(name="one"))
    graph.connect(b.RandomBits(), Recorder(name="two"))
    results = graph.run(bits=1e5)
    assert np.mean(results["one"].data != results["two"].data) == pytest.approx(0.5, abs=0.01)
