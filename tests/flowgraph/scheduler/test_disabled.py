import runpy

import pytest

from fiberflow import blocks as b
from fiberflow.flowgraph import Block, Flowgraph, FlowgraphError, Input, Output, load
from fiberflow.flowgraph.core.component import own_parameters
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.sweeps.identity import identify
from fiberflow.gui.model.editing.script import script_for

LINK = """\
format: 1
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: QAM, order: 4}}
  loud: {type: AWGN, es_n0: 0, disabled: true}
  soft: {type: AWGN, es_n0: 30}
  slicer: {type: Slicer}
  ber: {type: ErrorCounter}
  snr: {type: SNRMeter, disabled: true}
connections:
  - bits -> modulator -> soft -> slicer -> ber
  - modulator -> loud -> slicer
  - soft -> snr
  - bits -> ber.reference
stop: {bits: 1e5}
"""
LOUD = 0.1587  # Q(1)


def test_a_disabled_block_and_its_wires_are_left_out_so_that_another_can_take_its_place(write):
    graph = load(write(LINK))
    results = graph.run()
    assert (results["ber"].errors, list(results), list(results.warnings)) == (0, ["ber"], [])
    graph.update({"loud.disabled": False, "soft.disabled": True})
    assert graph.run()["ber"].rate == pytest.approx(LOUD, rel=0.03)
    with pytest.raises(FlowgraphError, match="fed by both"):
        graph.set("soft.disabled", False)


def test_what_a_disabled_block_cannot_give_is_refused_in_its_name(write):
    graph = load(write(LINK))
    with pytest.raises(FlowgraphError, match="loud: is disabled, so there is nothing to record"):
        graph.record("loud", length=10)
    with pytest.raises(FlowgraphError, match="is disabled"):
        graph.blocks["loud"]([1j])
    graph.set("slicer.disabled", True)
    with pytest.raises(FlowgraphError, match=r"slicer: is disabled, so nothing feeds ber\.input"):
        graph.check()


@pytest.mark.parametrize(
    ("kind", "more"), [(b.Subgraph, {}), (b.Repeat, {"times": 1}), (b.Loop, {"times": 1})]
)
def test_a_block_is_disabled_inside_another(kind, more):
    inside = {"loud": b.AWGN(es_n0=-20, disabled=True), "soft": b.AWGN(es_n0=200)}
    both = kind(blocks=inside, connections=["in -> soft -> out", "in -> loud -> out"], **more)
    assert both([1j, 1], seed=1) == pytest.approx([1j, 1], abs=1e-6)
    with pytest.raises(FlowgraphError, match="loud: is disabled"):
        kind(blocks=inside, **more)([1j, 1])


def test_a_sweep_switches_between_two_blocks(write):
    over = {"loud.disabled": [True, False], "soft.disabled": [False, True]}
    table = load(write(LINK)).sweep(over, paired=True, workers=1)
    assert list(table["ber.rate"]) == [0, pytest.approx(LOUD, rel=0.03)]


def test_the_default_is_no_part_of_a_points_identity():
    assert identify({"noise": b.AWGN(es_n0=3, disabled=False)}, []) == {
        "noise": "AWGN",
        "noise.es_n0": "3",
    }


def test_an_exported_script_keeps_the_block_disabled(write, tmp_path):
    text = script_for(definition_of(load(write(LINK))).document, tmp_path, [])
    graph = runpy.run_path(str(write(text, "link.py")))["graph"]
    assert (graph.blocks["loud"].disabled, graph.run()["ber"].errors) == (True, 0)


def test_a_users_parameter_of_that_name_stays_the_users():
    class Inverter(Block):
        disabled: bool = False
        input = Input(b.Bits)
        output = Output(b.Bits)

        def work(self, bits):
            return bits if self.disabled else 1 - bits

    graph = Flowgraph()
    graph.connect(
        bits := b.RandomBits(), Inverter(disabled=True), ber := b.ErrorCounter(name="ber")
    )
    graph.connect(bits, ber.reference)
    assert graph.run(bits=100)["ber"].errors == 0
    assert [one.name for one in own_parameters(Inverter)] == ["disabled"]


def test_so_does_a_users_property():
    class Gate(Block):
        gain: int = 1
        input = Input(b.Bits)
        output = Output(b.Bits)

        @property
        def disabled(self):
            return self.gain == 0

        def work(self, bits):
            return 0 * bits if self.disabled else bits

    class Wider(Gate):
        width: int = 2

    assert [Wider(gain=gain)([1, 0]).tolist() for gain in (0, 1)] == [[0, 0], [1, 0]]
