import pytest
from support import counted, fiberflow

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError, load
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.scheduler.references import missing_references


@pytest.mark.parametrize("name", shipped_graphs())
def test_it_finds_the_wires_that_the_authors_of_the_shipped_graphs_drew(name):
    definition = definition_of(load(name))
    blocks, wires = definition.built.blocks, definition.wires()
    for wire in wires:
        block = blocks[wire.target.block]
        if wire.target.port == "reference" and not block.inputs()["reference"].optional:
            others = [one for one in wires if one is not wire]
            if wire.source.block == "expected":  # decisions on a file, which are not upstream
                with pytest.raises(FlowgraphError, match="nothing upstream"):
                    missing_references(blocks, others)
            else:
                found = [one.source for one in missing_references(blocks, others)]
                assert found == [wire.source] * (not block.bypass)


def test_each_meter_gets_its_own_point_of_the_transmitter_and_the_wires_are_saved(tmp_path):
    code, graph = b.AR4JA("1/2", lift=64), Flowgraph()
    sent = b.RandomBits(), b.Encoder(code), b.BitMapper(order="random"), b.Modulator(b.QAM(16))
    graph.connect(*sent, b.ISIChannel([1, 0.01]), b.AWGN(es_n0=12), b.SoftDemapper())
    graph.connect("soft_demapper", b.BitDemapper(), b.Decoder(), b.ErrorCounter(name="ber"))
    graph.connect("bit_demapper", b.BERScope(name="raw"))
    graph.connect("soft_demapper", b.SymbolErrorCounter(name="ser"))
    graph.connect("awgn", b.SNRMeter(name="snr"))
    with pytest.raises(FlowgraphError, match="connect_references"):
        graph.check()
    wires = graph.connect_references()
    assert set(wires) == {
        "random_bits -> ber.reference",
        "encoder -> raw.reference",
        "bit_mapper -> ser.reference",
        "modulator -> snr.reference",
    }
    assert graph.connect_references() == []
    graph.save(tmp_path / "graph.yaml")
    assert all(wire in (tmp_path / "graph.yaml").read_text() for wire in wires)


def test_it_does_not_guess():
    graph = counted(b.Modulator(b.QAM(4)), b.Apply(lambda x: x), b.AWGN(es_n0=9), b.Slicer())
    graph.connect("slicer", b.BERScope())
    graph.connect("awgn", b.SNRMeter(name="snr"))
    with pytest.raises(FlowgraphError, match="snr: .*modulator or apply may be meant"):
        graph.connect_references()
    graph.connect("modulator", "snr.reference")
    assert graph.connect_references() == ["random_bits -> ber_scope.reference"]


def test_a_source_inside_a_subgraph_must_have_a_port():
    def graph_with(*more):
        graph, parts = Flowgraph(), {"bits": b.RandomBits(), "modulator": b.Modulator(b.QAM(4))}
        inside = b.Subgraph(
            blocks=parts, connections=["bits -> modulator -> out", *more], name="tx"
        )
        graph.connect(inside, b.AWGN(es_n0=9), b.Slicer(), b.ErrorCounter(name="ber"))
        return graph

    assert graph_with("bits -> out.data").connect_references() == ["tx.data -> ber.reference"]
    with pytest.raises(FlowgraphError, match="tx.bits.output does not leave its subgraph"):
        graph_with().connect_references()


FILE = """format: 1
blocks:
  bits: {type: RandomBits}
  channel: {type: BSC, probability: 0.1}
  ber: {type: ErrorCounter}
connections: [bits -> channel -> ber]
"""


def test_one_key_in_a_file_gives_real_wires(write):
    path = write(FILE + "references: auto\n")
    assert load(path).run()["ber"].rate == pytest.approx(0.1, rel=0.02)
    load(path).save(path)
    assert "bits -> ber.reference" in path.read_text()
    assert "auto" not in path.read_text()
    assert (
        "graph.yaml:7: 'references' can only be"
        in fiberflow("check", write(FILE + "references: no")).stderr
    )


def test_and_one_key_in_the_window(sit, write):
    user = sit(write(FILE))
    user.window.sheet.canvas.setFocus()
    user.press("R")
    assert "bits -> ber.reference" in user.text
    user.press("Ctrl+Z")
    assert "ber.reference" not in user.text
    assert "bits -> ber.reference" in sit(write(FILE + "references: auto\n", "other.yaml")).text
