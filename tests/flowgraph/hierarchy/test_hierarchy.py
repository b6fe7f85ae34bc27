import numpy as np
import pytest
from support import counted, gaussian

from fiberflow import blocks as b
from fiberflow.flowgraph import Block, FlowgraphError, Input, Output, load


class Add(Block):
    input = Input(b.LLRs)
    other = Input(b.LLRs)
    output = Output(b.LLRs)

    def work(self, one, other):
        return one + other


class Reached(Block):
    """1 for a pair whose first value is 10 or more."""

    input = Input(b.LLRs)
    output = Output(b.Bits)

    def prepare(self, stream):
        self.set_frames(input=2, output=1)
        return b.Bits()

    def work(self, values):
        return values[:, :1] >= 10


def accumulator(times, *more):
    wires = ["in -> add -> out", "in.sum -> add.other", "add -> out.sum", "add -> reached", *more]
    blocks = {"add": Add(), "reached": Reached(silence=() if more else "no-effect")}
    return b.Loop(times=times, carry=["sum"], blocks=blocks, connections=wires)


def test_a_loop_carries_a_port_from_zero_or_from_its_input():
    values = np.array([1.0, 2, 3, 4])
    np.testing.assert_array_equal(accumulator(5)(values), 5 * values)
    np.testing.assert_array_equal(accumulator(5)(values, sum=-values), 4 * values)


def test_each_frame_leaves_a_loop_at_its_own_stop_signal():
    result = accumulator(6, "reached -> out.stop")(np.array([1.0, 1, 4, 1, 20, 1, 3, 1]))
    np.testing.assert_array_equal(result, [6, 6, 12, 3, 20, 1, 12, 4])


def iterative_receiver(times, code):
    return b.Loop(
        name="loop",
        times=times,
        carry=["prior"],
        blocks={
            "demapper": b.SoftDemapper(),
            "unmapper": b.BitDemapper(),
            "decoder": b.Decoder(iterations=10),
            "remapper": b.BitMapper(code=code, order="random"),
        },
        connections=[
            "in -> demapper -> unmapper -> decoder -> out",
            "decoder.extrinsic -> remapper -> out.prior",
            "in.prior -> demapper.prior",
            "decoder.valid -> out.stop",
        ],
    )


def test_iterative_demapping_lowers_the_error_rate_on_frames_of_several_codewords(tmp_path):
    code = b.AR4JA(rate=1 / 2, lift=256)
    natural = b.APSK(counts=[8], labels=range(8))
    assert code.n % natural.bits
    results = {}
    for times in (1, 6):
        link = b.BitMapper(order="random"), b.Modulator(constellation=natural), b.AWGN(es_n0=7)
        graph = counted(b.Encoder(code=code), *link, iterative_receiver(times, code))
        results[times] = graph.run(bits=3e5)
    assert results[6]["ber"].errors < results[1]["ber"].errors / 2
    assert results[6]["loop[5].decoder"].frames < results[6]["loop[0].decoder"].frames
    graph.save(tmp_path / "loop.yaml")
    assert load(tmp_path / "loop.yaml").run(bits=3e5)["ber"] == results[6]["ber"]


@pytest.mark.parametrize(
    ("carry", "wires", "message"),
    [
        (["sum", "sun"], ["in.sum -> add.other", "add -> out.sum", "add -> reached"], "mean 'sum'"),
        (["sum"], ["in.sum -> add.other", "add -> reached -> out.sum"], "comes back as bits"),
        ([], ["add -> reached"], "the input 'other' is not connected"),
    ],
)
def test_a_loop_that_cannot_close_is_refused(carry, wires, message):
    blocks = {"add": Add(), "reached": Reached()}
    loop = b.Loop(times=2, carry=carry, blocks=blocks, connections=["in -> add -> out", *wires])
    with pytest.raises(FlowgraphError, match=message):
        loop(np.full(4, 2.0))


def test_a_repeat_chains_its_copies_and_shares_a_side_input():
    wires = ["in -> add -> out", "in.step -> add.other"]
    for times in (0, 1, 7):
        repeat = b.Repeat(times=times, blocks={"add": Add()}, connections=wires)
        np.testing.assert_array_equal(repeat([2.0, 3], step=[1.0, -1]), [2 + times, 3 - times])


def test_nested_repeats_equal_the_blocks_in_a_row(rng):
    span = b.FiberSpan(length=10, step=5)
    link = b.Repeat(times=2, blocks=[b.Subgraph(blocks=[b.Repeat(times=3, blocks=[span])])])
    field = expected = 0.1 * gaussian(rng, 2, 256)
    for _ in range(6):
        expected = span(expected, sample_rate=1e11)
    np.testing.assert_array_equal(link(field, sample_rate=1e11), expected)


PART = """\
format: 1
variables: {snr: 3 dB}
blocks:
  noise: {type: AWGN, es_n0: $snr}
  meter: {type: SNRMeter}
connections: [in -> noise -> out, noise -> meter, in -> meter.reference]
"""
WHOLE = """\
format: 1
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: QAM, order: 4}}
  first: {type: Subgraph, path: parts/noisy.yaml}
  second: {type: Subgraph, path: parts/noisy.yaml, variables: {snr: 20 dB}}
connections: [bits -> modulator -> first, modulator -> second]
"""


def test_a_subgraph_in_a_file_of_its_own_is_reusable(write):
    write(PART, "parts/noisy.yaml")
    results = load(write(WHOLE)).run()
    assert results["first.meter"].snr_db == pytest.approx(3, abs=0.05)
    assert results["second.meter"].snr_db == pytest.approx(20, abs=0.05)


def test_errors_in_an_included_file_name_that_file(write):
    write(PART.replace("es_n0", "snr"), "parts/noisy.yaml")
    with pytest.raises(FlowgraphError, match="noisy.yaml:4: noise: snr: unknown parameter"):
        load(write(WHOLE))
    with pytest.raises(FlowgraphError, match="includes itself"):
        load(write(WHOLE.replace("parts/noisy", "graph")))
