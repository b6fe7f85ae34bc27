import numpy as np
import pytest
from scipy import stats
from support import counted

from fiberflow import blocks as b
from fiberflow.flowgraph import Block, FlowgraphError, Input, Output


@pytest.mark.parametrize(
    ("given", "order"),
    [
        ({"rows": 2, "columns": 3}, [0, 3, 1, 4, 2, 5]),
        ({"rows": 3}, [0, 2, 4, 1, 3, 5]),
        ({"permutation": [2, 0, 1], "symbol_bits": 2}, [4, 5, 0, 1, 2, 3]),
        ({"order": "random", "seed": 4}, np.random.default_rng(4).permutation(6)),
    ],
)
def test_the_order_and_its_undoing(given, order):
    values, interleaver = np.arange(6.0), b.Interleaver(**given)
    np.testing.assert_array_equal(interleaver(values), order)
    np.testing.assert_array_equal(
        b.Subgraph(blocks=[interleaver, b.Deinterleaver()])(values), values
    )


class Burst(Block):
    input = Input(b.Bits)
    output = Output(b.Bits)

    def prepare(self, stream):
        self.set_frames(input=4 * 2040, output=4 * 2040)
        return stream

    def work(self, bits):
        return bits ^ (np.arange(4 * 2040) // 256 == 1)


def test_four_rows_of_symbols_spread_a_burst_of_32():
    encoder = b.Encoder(code=b.ReedSolomon(n=255, k=239))
    assert counted(encoder, Burst(), b.Decoder()).run(bits=1e5)["ber"].errors > 0
    spread = b.Interleaver(rows=4), Burst(), b.Deinterleaver()
    assert counted(encoder, *spread, b.Decoder()).run(bits=1e5)["ber"].errors == 0
    with pytest.raises(FlowgraphError, match="or a Deinterleaver"):
        counted(encoder, spread[0], b.Decoder()).check()
    inner = b.Encoder(code=b.Convolutional(generators=[7, 5]))
    with pytest.raises(FlowgraphError, match="must follow the Decoder of Convolutional"):
        counted(encoder, spread[0], inner, b.Deinterleaver(), b.Decoder(), b.Decoder()).check()


def test_bad_interleavers():
    for given, message in (
        ({"permutation": [0, 2, 2]}, "each whole number from 0 to 2 once"),
        ({}, "rows: must be given"),
        ({"rows": 4}, "no whole rows"),
        ({"rows": 10**6, "columns": 10**6}, "more than"),
    ):
        with pytest.raises(FlowgraphError, match=message):
            b.Interleaver(**given)(np.arange(6.0))


@pytest.mark.parametrize("probability", [0, 1e-3, 0.3, 1])
def test_the_binary_symmetric_channel(probability, rng):
    bits = rng.integers(2, size=(1000, 1000))
    result = b.BSC(probability=probability).apply(bits, seed=1)
    flips = result["output"] != bits
    assert stats.binomtest(int(flips.sum()), bits.size, probability).pvalue > 1e-3
    assert flips.sum(1).var() == pytest.approx(1000 * probability * (1 - probability), rel=0.15)
    if 0 < probability < 1:
        truth = (1 - 2.0 * result["output"]) * np.log(1 / probability - 1)
        np.testing.assert_allclose(result["llrs"], truth, rtol=1e-6)
