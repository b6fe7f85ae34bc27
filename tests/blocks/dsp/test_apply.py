import numpy as np
import pytest
from support import caught, counted

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError


def test_it_keeps_any_kind_and_its_frames_and_spoils_no_other_readers_data():
    shapes = set()

    def negate(batch):
        shapes.add(batch.shape[1:])
        batch *= -1
        return batch

    graph = counted(
        b.Modulator(b.QAM(4)),
        b.Apply(negate, frame=50),
        b.Slicer(),
        b.Apply(lambda bits: bits == 0),
    )
    graph.connect("modulator", b.PulseShaper(32e9, frame=64), b.Apply(negate), b.PowerMeter())
    graph.connect("modulator", b.Slicer(name="direct"), b.BERScope(name="untouched"))
    graph.connect("random_bits", "untouched.reference")
    results = graph.run(bits=1e5)
    assert results["ber"].errors == results["untouched"].errors == 0 < results["ber"].count
    assert shapes == {(1, 50), (1, 128)}
    assert b.Apply(np.conj)(np.array([1j, 2])).tolist() == [-1j, 2]


def test_a_change_of_power_must_be_told():
    def run(**options):
        graph, attenuator = Flowgraph(), b.Apply(lambda field: field / 2, **options)
        graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), b.PulseShaper(32e9), attenuator)
        graph.connect(attenuator, b.AWGN(es_n0=12), b.MatchedFilter(), b.SNRMeter())
        graph.connect("modulator", "snr_meter.reference")
        return graph.run(bits=1e5)["snr_meter"].snr_db

    assert "Apply its gain" in caught(run)["power"].cure
    assert run(gain=-6.02) == pytest.approx(12, abs=0.1)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: None, "but gave nothing"),
        (lambda x: x[..., ::2], "To change the rate"),
        (lambda x: x.real > 0, "must give symbols, not bool"),
        (lambda x: np.convolve(x, [1, 0]), r"on an array of \(frames, polarizations, time\)"),
    ],
)
def test_a_function_that_does_not_fit_is_explained(function, cause):
    with pytest.raises((FlowgraphError, RuntimeError), match=f"apply: .*{cause}"):
        counted(b.Modulator(b.QAM(4)), b.Apply(function), b.Slicer()).run(bits=1)


def test_what_is_no_function_is_explained(tmp_path):
    for given, cause in (
        (3, "should be callable"),
        ("np.conj", "Python only"),
        (b.Slicer(), "a block"),
    ):
        with pytest.raises(FlowgraphError, match=cause):
            b.Apply(given)
    with pytest.raises(FlowgraphError, match="put a function into Apply"):
        Flowgraph().connect(b.RandomBits(), np.conj)
    with pytest.raises(
        FlowgraphError, match="apply: function: cannot be saved: it holds a function"
    ):
        counted(b.Apply(lambda bits: bits)).save(tmp_path / "graph.yaml")
