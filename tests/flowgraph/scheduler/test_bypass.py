import pytest
from support import counted

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError, load


def link(*channel):
    return counted(b.Modulator(constellation=b.QAM(order=4)), *channel, b.Slicer())


def test_a_bypassed_block_is_as_if_it_were_not_there():
    graph = link(b.AWGN(es_n0=0, bypass=True, name="loud"), b.AWGN(es_n0=8, name="soft"))
    without = link(b.AWGN(es_n0=8, name="soft"))
    assert graph.run()["ber"].errors == without.run()["ber"].errors > 0


def test_a_subgraph_and_a_sink_can_be_bypassed():
    graph = link(b.Repeat(times=3, blocks=[b.AWGN(es_n0=0)], name="noise"))
    graph.connect("noise", b.SNRMeter(bypass=True))
    assert graph.run()["ber"].errors > 0
    graph.set("noise.bypass", True)
    results = graph.run()
    assert (list(results), results["ber"].errors) == (["ber"], 0)


def test_without_its_decoder_and_encoder_a_link_is_uncoded():
    graph = load("awgn-ldpc")
    graph.update({"encoder.bypass": True, "decoder.bypass": True})
    results = graph.run(bits=1e5)
    assert results["ber"].errors == results["raw_ber"].errors > 0


def test_what_cannot_be_passed_on_is_refused():
    with pytest.raises(FlowgraphError, match="random_bits: is bypassed, and has no input to pass"):
        counted(source=b.RandomBits(bypass=True)).check()
    graph = link()
    graph.set("modulator.bypass", True)
    with pytest.raises(FlowgraphError, match="gives bits, but slicer.input takes symbols"):
        graph.check()


def test_a_scope_in_a_loop_can_be_bypassed_though_it_alone_reads_a_port():
    graph = load("lotz2012/bicm-id")
    graph.update({"inner.k": 3194, "passes": 1, "chart.bypass": True})
    before = graph.run(bits=1)["receiver[0].ber"]
    graph.set("receiver.trajectory.bypass", True)
    assert graph.run(bits=1)["receiver[0].ber"].rate == pytest.approx(before.rate, rel=0.3)
