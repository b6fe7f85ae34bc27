"""The meters of power, OSNR, Q and symbol errors."""

import numpy as np
import pytest
from support import caught, counted, gaussian

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import Flowgraph, FlowgraphError


def measured(*chain, polarizations=2, **shaper):
    graph, launch = Flowgraph(), {"power": 2, "frame": 4096, **shaper}
    modulator = b.Modulator(b.QAM(4), polarizations=polarizations)
    graph.connect(b.RandomBits(), modulator, b.PulseShaper(32e9, **launch), *chain)
    return graph.run(bits=3e5)


def spans(count=10, gamma=0):
    return b.Repeat(count, blocks=[b.FiberSpan(100, gamma=gamma), b.EDFA(noise_figure=5)])


def test_the_power_of_a_field_of_noise_and_of_a_comb():
    time = np.arange(1000)
    beat = b.PowerMeter()(np.sqrt(1e-3) * (1 + np.exp(0.2j * np.pi * time)))
    assert (beat.power_dbm, beat.papr_db) == pytest.approx((10 * np.log10(2),) * 2)
    ase = b.EDFA(gain=20, noise_figure=5)(np.zeros((2, 2**16)), sample_rate=12.5e9, seed=1)
    assert b.PowerMeter()(ase).power_dbm == pytest.approx(-57.96 + 20 + 5, abs=0.06)
    assert b.PowerMeter()(np.zeros(9)).power_dbm == -np.inf
    comb = measured(b.WDMComb(4, spacing=50e9), b.FiberSpan(50, gamma=0), b.PowerMeter())
    assert comb["power_meter"].power_dbm == pytest.approx(2 + 6.02 - 10, abs=0.02)
    assert "in all 4 channels" in repr(comb)


@pytest.mark.parametrize("method", [None, "facts", "spectrum"])
@pytest.mark.parametrize("polarizations", [1, 2])
@pytest.mark.parametrize("channels", [1, 3])
def test_the_osnr_of_a_chain_is_58_plus_power_less_loss_noise_figure_and_spans(
    method, polarizations, channels
):
    comb, meter = b.WDMComb(channels, spacing=50e9), b.OSNRMeter(method=method)
    result = measured(comb, spans(), meter, polarizations=polarizations)["osnr_meter"]
    assert result.osnr_db == pytest.approx(57.96 + 2 - 20 - 5 - 10, abs=0.1)
    assert result.method == (method or "facts")
    assert ("spectrum" in result.summary()) == (method == "spectrum")


def test_on_an_array_it_reads_the_spectrum(rng):
    field = b.PulseShaper(32e9, power=-3)(gaussian(rng, 2, 2**16))
    noisy = b.AWGN(osnr=17)(field, sample_rate=64e9, seed=1)[:, :100_003]
    assert b.OSNRMeter()(noisy, sample_rate=64e9).osnr_db == pytest.approx(17, abs=0.1)
    assert b.OSNRMeter(bandwidth="25 GHz")(noisy, sample_rate=64e9).osnr_db == pytest.approx(
        14, abs=0.1
    )
    for array in (
        field,
        gaussian(rng, 2, 2**16) * 0.01,
        b.OpticalFilter(40e9)(noisy, sample_rate=64e9),
    ):
        assert list(caught(b.OSNRMeter(), array, sample_rate=64e9)) == ["noise-floor"]


def test_a_filter_misleads_only_the_spectrum_and_unknown_noise_only_the_facts(rng):
    filtered = b.AWGN(osnr=20), b.OpticalFilter(45e9)
    assert measured(*filtered, b.OSNRMeter())["osnr_meter"].osnr_db == pytest.approx(20)
    assert "noise-floor" in caught(measured, *filtered, b.OSNRMeter(method="spectrum"))
    noise = b.Apply(lambda field: field + 0.01 * gaussian(rng, *field.shape))
    assert (
        "without saying so" in caught(measured, spans(), noise, b.OSNRMeter())["noise-floor"].cure
    )
    assert measured(b.OSNRMeter())["osnr_meter"].osnr_db == np.inf
    assert not caught(measured, spans(2, 1.3), b.OSNRMeter(), power=10, samples_per_symbol=4)
    with pytest.raises(FlowgraphError, match="no noise floor shows"):
        measured(spans(), b.OSNRMeter(method="spectrum"), roll_off=1)


def test_the_q_factor_of_qpsk_is_its_snr():
    result = counted(b.Modulator(b.QAM(4)), b.AWGN(es_n0=8), b.Slicer()).run(bits=4e6)["ber"]
    assert result.q_db == pytest.approx(8, abs=0.03)
    sent = np.zeros(102_400, np.uint8)
    assert b.ErrorCounter(frame=1000)(
        np.arange(100_000) < 100, sent[:100_000]
    ).q_db == pytest.approx(9.80, abs=0.005)
    assert b.ErrorCounter()(sent, sent).q_db == np.inf


@pytest.mark.parametrize("points", [b.QAM(64), b.PSK(8)], ids=str)
def test_the_ser_meets_theory_and_leaves_the_stop_rules_to_the_ber(points):
    graph = counted(b.Modulator(points, polarizations=2), b.AWGN(es_n0=13), b.Slicer())
    graph.connect("slicer", b.SymbolErrorCounter(name="ser"))
    graph.connect_references()
    results = graph.run(bits=2e6)
    expected = design.awgn_ser(points, 13) * results["ser"].symbols
    assert abs(results["ser"].errors - expected) < 4 * np.sqrt(expected)
    assert "ber had counted" in results.reason
    sweep = graph.sweep({"awgn.es_n0": [40]}, bits=1e4)
    assert f"no errors in {sweep['ser.symbols'][0]} symbols" in repr(sweep)


def test_bits_that_are_no_labels_are_told():
    def run(source):
        graph = counted(
            b.Interleaver(order="random", rows=32, columns=32),
            b.Modulator(b.QAM(16)),
            b.AWGN(es_n0=9),
            b.Slicer(),
            b.Deinterleaver(),
        )
        graph.connect(source, b.SymbolErrorCounter())
        graph.connect_references()
        graph.run(bits=1e4)

    assert not caught(run, "slicer")
    assert list(caught(run, "deinterleaver")) == ["not-labels"]


@pytest.mark.parametrize(("spacing", "neighbours"), [(75e9, 0), (37.5e9, 0), (50e9, 2)])
def test_noise_from_before_a_comb_counts_as_far_as_it_was_sampled(spacing, neighbours):
    comb = b.AWGN(osnr=20), b.WDMComb(5, spacing=spacing)
    options = {"samples_per_symbol": 4 if neighbours else 2}
    whole = measured(*comb, b.OSNRMeter(bandwidth="0.1 nm"), **options)
    selected = measured(*comb, b.ChannelSelector(), b.OSNRMeter(), **options)
    for results in whole, selected:
        assert results["osnr_meter"].osnr_db == pytest.approx(20 - 10 * np.log10(1 + neighbours))
