import tracemalloc

import numpy as np
import pytest
from support import coded, nmse_db

from fiberflow import blocks as b
from fiberflow.flowgraph import (
    Block,
    Flowgraph,
    FlowgraphError,
    FlowgraphWarning,
    Input,
    Output,
    load,
)


def fiber_link():
    graph, spans = Flowgraph(), [b.FiberSpan(80, gamma=0), b.EDFA(n_sp=0)]
    shaper = b.PulseShaper(32e9, frame=1024, samples_per_symbol=4, name="shaper")
    receiver = b.DispersionCompensator(), b.MatchedFilter(name="matched"), b.Slicer()
    transmitter = b.RandomBits(name="bits"), b.Modulator(b.QAM(64), polarizations=2), shaper
    graph.connect(*transmitter, b.Repeat(2, blocks=spans, name="link"), *receiver)
    return graph


def test_every_kind_of_stream_covers_the_same_stretch():
    names = "modulator", "bits", "shaper", "link[0].fiber_span", "link", "matched", "slicer.output"
    data = fiber_link().record(*names, length=50_001, seed=1)
    shapes = [(2, 50_001), (600_012,), *[(2, 200_004)] * 3, (2, 50_001), (600_012,)]
    assert {name: array.shape for name, array in data.items()} == dict(
        zip(names, shapes, strict=True)
    )
    assert np.array_equal(b.Modulator(b.QAM(64), polarizations=2)(data["bits"]), data["modulator"])
    assert np.array_equal(data["bits"], data["slicer.output"])
    assert nmse_db(data["matched"], data["modulator"]) < -80
    assert 10 * np.log10(np.mean(abs(data["link[0].fiber_span"]) ** 2) * 2e3) == pytest.approx(
        -16, abs=0.05
    )


def test_llrs_likelihoods_further_outputs_and_what_feeds_a_sink():
    graph = coded(code := b.AR4JA("1/2", lift=64), 5, b.QAM(16))
    names = "ber", "ber.reference", "encoder", "soft_demapper", "soft_demapper.likelihoods"
    data = graph.record(*names, graph.blocks["decoder"].valid, length=10 * code.k)
    assert np.array_equal(
        code.encode(data["ber.reference"].reshape(10, -1)).ravel(), data["encoder"]
    )
    assert 0 < np.mean((data["soft_demapper"] < 0) != data["encoder"]) < 0.15
    assert data["soft_demapper.likelihoods"].shape == (16, 10 * code.n // 4)
    assert data["decoder.valid"].shape == (10,)
    assert np.mean(data["ber"] != data["ber.reference"]) < 0.02


def test_a_seed_gives_the_same_data_whatever_is_recorded_but_never_that_of_a_run(tmp_path):
    graph = load("textbook/uncoded")
    noise = next(name for name, block in graph.blocks.items() if isinstance(block, b.AWGN))
    long = graph.record(noise, "bits", "ber", length=300_000, seed=4)
    assert np.array_equal(graph.record(noise, length=1e5, seed=4)[noise], long[noise][:, :100_000])
    assert not np.array_equal(graph.record(noise, length=100, seed=5)[noise], long[noise][:, :100])
    graph.connect("bits", b.FileSink(tmp_path / "bits.bin"))
    graph.record("bits", length=10)
    assert not (tmp_path / "bits.bin").exists()
    graph.run(bits=1e4, seed=4)
    ran = np.unpackbits(np.fromfile(tmp_path / "bits.bin", np.uint8))[:8000]
    assert np.mean(ran != long["bits"][:8000]) > 0.4


def test_channels_of_other_formats_line_up_in_time():
    graph, mux = Flowgraph(), b.Multiplexer(2, spacing=100e9)
    for number, (rate, frame) in enumerate([(32e9, 512), (64e9, 1024)], 1):
        chain = b.RandomBits(name=f"bits{number}"), b.Modulator(b.QAM(4**number))
        graph.connect(*chain, b.PulseShaper(rate, frame=frame), getattr(mux, f"channel{number}"))
    data = graph.record("bits1", "bits2", length=1000)
    assert (len(data["bits1"]), len(data["bits2"])) == (1000, 4000)


class Slow(Block):
    input = Input(b.Bits)
    output = Output(b.Bits)

    def prepare(self, stream):
        self.set_frames(input=100, output=100)
        self.set_warm_up(3)
        return stream

    def start(self):
        self._seen = 0

    def work(self, bits):
        bits[: max(3 - self._seen, 0)] = 0
        self._seen += len(bits)
        return bits


def test_a_warm_up_is_left_out_of_all_and_codewords_stay_whole():
    graph, code = Flowgraph(), b.BCH(15, k=7)
    graph.connect(b.RandomBits(name="bits"), b.Encoder(code), Slow())
    data = graph.record("bits", "encoder", "slow", length=700)
    assert np.array_equal(data["slow"], data["encoder"])
    assert np.array_equal(code.encode(data["bits"].reshape(-1, 7)).ravel(), data["encoder"])


def test_a_file_needs_no_length_and_a_short_one_is_told(write):
    graph = Flowgraph()
    graph.connect(b.FileSource(write(b"\x0f" * 100, "in.bin"), name="file"), b.Modulator(b.QAM(16)))
    whole = graph.record("file", "modulator")
    assert (whole["file"].sum(), whole["modulator"].shape) == (400, (1, 200))
    with pytest.warns(FlowgraphWarning, match="ended after 200 of the 999"):
        assert np.array_equal(graph.record("modulator", "file", length=999)["file"], whole["file"])


def test_it_takes_memory_only_for_what_it_returns():
    graph = fiber_link()
    graph.record("matched", length=10)
    tracemalloc.start()
    size = graph.record("matched", length=2_000_000)["matched"].nbytes
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.25 * size  # the field alone is four times as large


def test_the_audit_sees_a_recording_too():
    graph = Flowgraph()
    graph.connect(b.RandomBits(), b.Modulator(b.QAM(64, entropy=5)))
    with pytest.warns(FlowgraphWarning, match="DistributionMatcher"):
        graph.record("modulator", length=10_000)


@pytest.mark.parametrize(
    ("stops", "length", "cause"),
    [
        ([], 5, "name a block"),
        (["matchd"], 5, "did you mean 'matched'"),
        (["link.edfa"], 5, r"did you mean 'link\[\d\].edfa'"),
        (["matched"], None, "length: must be given"),
        (["matched"], 0.5, "length: should be a whole number"),
        (["matched"], 10**15, "more memory"),
        ([b.Slicer()], 5, "not in the graph"),
    ],
)
def test_what_cannot_be_recorded_is_explained(stops, length, cause):
    with pytest.raises(FlowgraphError, match=cause):
        fiber_link().record(*stops, length=length)
