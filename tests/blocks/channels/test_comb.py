import numpy as np
import pytest
from support import caught, nmse_db

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError, load


def transmitter(power=0, **names):
    shaper = b.PulseShaper(32e9, frame=1024, power=power)
    return b.RandomBits(**names), b.Modulator(b.QAM(16), polarizations=2), shaper


@pytest.mark.parametrize("own", [None, 1, 4])
def test_each_channel_has_data_of_its_own_and_the_input_keeps_its_place(own):
    graph = Flowgraph()
    graph.connect(*transmitter(), b.WDMComb(4, spacing=50e9, channel=own, name="comb"))
    graph.connect("comb", b.ChannelSelector(), b.MatchedFilter(name="default"))
    for number in range(1, 5):
        graph.connect(
            "comb", b.ChannelSelector(channel=number), b.MatchedFilter(name=f"rx{number}")
        )
    sent = ["modulator" + f"[{number}]" * (number != (own or 3)) for number in range(1, 5)]
    data = graph.record("default", "rx1", "rx2", "rx3", "rx4", *sent, length=4096)
    assert nmse_db(data["default"], data["modulator"]) < -80
    for number, name in enumerate(sent, 1):
        assert nmse_db(data[f"rx{number}"], data[name]) < -80
    assert abs(np.corrcoef([data[name][0] for name in sent]) - np.eye(4)).max() < 0.06


def test_it_interferes_as_a_comb_wired_by_hand_does():
    def snr(by_hand):
        graph = Flowgraph()
        comb = (b.Multiplexer if by_hand else b.WDMComb)(3, spacing=37.5e9, name="comb")
        for number in (2, 1, 3) if by_hand else (2,):
            graph.connect(*transmitter(6), getattr(comb, f"channel{number}") if by_hand else comb)
        receiver = b.ChannelSelector(), b.DispersionCompensator(), b.MatchedFilter(), b.SNRMeter()
        graph.connect(comb, b.FiberSpan(80, accuracy=-40), *receiver)
        assert graph.connect_references() == ["modulator -> snr_meter.reference"]
        return graph.run(bits=4e5)["snr_meter"].snr_db

    assert snr(False) == pytest.approx(snr(True), abs=0.25)


def test_one_entry_and_one_variable_in_a_file(write):
    graph = load(
        write("""format: 1
variables: {launch: 0 dBm, count: 5}
blocks:
  comb: {type: WDMComb, channels: $count, spacing: 50 GHz}
  tx:
    type: Subgraph
    blocks:
      bits: {type: RandomBits}
      modulator: {type: Modulator, constellation: {type: QAM, order: 4}}
      shaper: {type: PulseShaper, symbol_rate: 32 GBd, power: $launch, frame: 256}
    connections: [bits -> modulator -> shaper -> out]
  meter: {type: PowerMeter}
connections: [tx -> comb -> meter]
""")
    )
    sweep = graph.sweep({"launch": [-3, 2], "count": [1, 10]}, bits=1e4)
    assert sweep["meter.power_dbm"] == pytest.approx([-3, 2, 7, 12], abs=0.01)


def test_a_warning_comes_once_and_is_silenced_for_every_copy():
    def check(**options):
        graph = Flowgraph()
        shaper = b.PulseShaper(32e9, power=1e-3, **options)
        graph.connect(*transmitter()[:2], shaper, b.WDMComb(3, spacing=50e9), b.PowerMeter())
        return graph.run(bits=1).warnings

    with pytest.warns(UserWarning, match="implausible"):
        assert [warning.block for warning in check()] == ["pulse_shaper"]
    assert not check(silence="unit")


def test_channels_with_the_same_data_are_told(write, rng):
    graph, source = Flowgraph(), b.FileSource(write(rng.bytes(4000), "data.bin"))
    graph.connect(source, *transmitter()[1:], b.WDMComb(3, spacing=50e9), b.PowerMeter())
    assert list(caught(graph.run)) == ["same-data"]


def test_what_cannot_be_a_comb_is_explained():
    with pytest.raises(FlowgraphError, match="only in a graph"):
        b.WDMComb(3, spacing=50e9)(np.ones(64, complex), sample_rate=64e9)
    with pytest.raises(FlowgraphError, match="channel: should be from 1 to 3"):
        b.WDMComb(3, spacing=50e9, channel=4)
    (graph := Flowgraph()).connect(b.WDMComb(3, spacing=50e9, name="comb"), b.PowerMeter())
    with pytest.raises(FlowgraphError, match="comb: the input 'input' is not connected"):
        graph.check()
    graph.connect(*transmitter(), "comb")
    graph.set("comb.spacing", 50)
    assert caught(graph.check)["unit"].block == "comb"
