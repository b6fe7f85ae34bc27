import numpy as np
import pytest

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning


def test_the_floor_is_the_sum_over_all_patterns_of_one_inner_word():
    """Each inner word has 10 parity bits, and takes 3 bits from each of 3 outer words."""
    code = b.Concatenated(outer=b.BCH(n=9, k=5), inner=b.BCH(n=19, k=9), outer_words=3)
    wrong = np.arange(2**19)[:, np.newaxis] >> np.arange(19) & 1
    chances = 0.01 ** wrong.sum(axis=1) * 0.99 ** (19 - wrong.sum(axis=1))
    each = wrong[:, :9].reshape(-1, 3, 3).sum(axis=1)
    left = (each * (each > code.outer.t)).sum(axis=1)
    stalled = left + wrong[:, 9:].sum(axis=1) > code.inner.t
    floor = design.error_floor(code, input_ber=0.01)
    assert floor.ber == pytest.approx(chances @ (left * stalled) / 9)
    assert floor.lower_estimate


@pytest.mark.long
@pytest.mark.parametrize("interleaver", ["block", "random"])
def test_the_floor_lies_a_little_below_the_counts(interleaver):
    outer, inner = b.BCH(n=3860, k=3824), b.BCH(n=2040, k=1930)
    code = b.Concatenated(outer=outer, inner=inner, outer_words=8, interleaver=interleaver)
    graph = Flowgraph()
    graph.connect(b.RandomBits(), b.Encoder(code), b.BSC(probability=2.2e-3))
    graph.connect("bsc", b.Decoder(iterations=10), b.ErrorCounter(name="ber"))
    graph.connect_references()
    counted = graph.run(bits=2e9, frame_errors=30, seed=0)["ber"]
    floor = design.error_floor(code, input_ber=2.2e-3)
    assert counted.interval[0] / 3 < floor.ber < counted.interval[1]


def test_a_floor_above_the_target_forbids_a_threshold():
    code = b.Concatenated(outer=b.BCH(n=3860, k=3824), inner=b.BCH(n=2040, k=1930), outer_words=32)
    found = design.fit_waterfall(code, input_ber=[4.2e-3, 4e-3, 3.8e-3], ber=[1e-4, 3e-6, 3e-8])
    assert found.input_ber is None
    assert "the error floor is at least" in found.refusal


@pytest.mark.parametrize(
    ("words", "input_ber", "doubt"), [(8, 5e-3, "waterfall"), (1024, 2e-3, "no stall pattern")]
)
def test_a_floor_that_says_little_warns(words, input_ber, doubt):
    outer, inner = b.BCH(n=3860, k=3824), b.BCH(n=2040, k=1930)
    code = b.Concatenated(outer=outer, inner=inner, outer_words=words)
    with pytest.warns(FlowgraphWarning, match=doubt):
        assert not design.error_floor(code, input_ber=input_ber).reliable


def test_reed_solomon_parts_have_no_such_estimate():
    code = b.Concatenated(outer=b.ReedSolomon(n=15, k=11), inner=b.BCH(n=15, k=5))
    with pytest.raises(FlowgraphError, match="no estimate of the floor"):
        design.error_floor(code, input_ber=1e-3)
