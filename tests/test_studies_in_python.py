"""Whole studies as a user writes them, each in at most thirty lines."""

import inspect
import sys

import numpy as np
import pytest
from scipy.special import erfc

import fiberflow as ff
from fiberflow import blocks as b
from fiberflow import design


def test_ber_curves_of_three_qams_with_theory_in_a_data_frame():
    graph = ff.Flowgraph()
    order, es_n0 = graph.variable("order", 16), graph.variable("es_n0", "10 dB")
    modulator, ber = b.Modulator(b.QAM(order)), b.ErrorCounter(name="ber")
    graph.connect(b.RandomBits(), modulator, b.AWGN(es_n0=es_n0), b.Slicer(), ber)
    graph.connect_references()
    table = graph.sweep({es_n0: "0:10:2", order: [4, 16, 64]}, bits=1e6).to_dataframe()
    for points, curve in table.groupby("order"):
        table.loc[curve.index, "theory"] = design.awgn_ber(b.QAM(points), curve["es_n0"])

    assert list(table["order"]) == [4] * 6 + [16] * 6 + [64] * 6
    expected = table["theory"] * table["ber.count"]
    assert (abs(table["ber.errors"] - expected) < 5 * np.sqrt(expected)).all()
    assert table.attrs["units"] == {"es_n0": "dB", "order": ""}


def test_snr_and_gmi_of_five_channels_with_cdc_and_dbp_beside_the_gn_model():
    graph = ff.Flowgraph()
    launch = graph.variable("launch", "0 dBm")
    shaper = b.PulseShaper("32 GBd", power=launch, frame=2048)
    link = b.Repeat(3, blocks=[b.FiberSpan("80 km", accuracy=-35), b.EDFA(noise_figure=8)])
    graph.connect(b.RandomBits(), b.Modulator(b.QAM(64), polarizations=2), shaper)
    graph.connect(shaper, b.WDMComb(5, spacing="50 GHz"), link, selector := b.ChannelSelector())
    for name, equalizer in ("cdc", b.DispersionCompensator()), ("dbp", b.BackPropagator()):
        aligner, snr = b.ReferenceAligner(), b.SNRMeter(name=name)
        graph.connect(selector, equalizer, b.MatchedFilter(), aligner, snr)
        graph.connect(aligner, b.InformationMeter(name=f"{name}_rates"))
    graph.connect_references()
    sweep = graph.sweep({launch: [-8, 0, 5]}, bits=2e4)
    fiber = {"spans": 3, "length": 80, "noise_figure": 8}
    gn = design.GNLink(symbol_rate="32 GBd", channels=5, spacing="50 GHz", **fiber)

    cdc, dbp, model = sweep["cdc.snr_db"], sweep["dbp.snr_db"], gn.snr(sweep["launch"])
    assert [cdc[0], dbp[0]] == pytest.approx([model[0]] * 2, abs=0.2)  # amplifier noise alone
    # 64-QAM interferes less than the model's Gaussian signals, most of all in the first spans.
    assert 0 < cdc[2] - model[2] < 2.5
    assert cdc[1] > max(cdc[0], cdc[2])
    assert dbp[2] > cdc[2] + 1.5
    for name, snr in ("cdc", cdc), ("dbp", dbp):
        gaussian = design.generalized_mutual_information(b.QAM(64), snr)
        assert sweep[f"{name}_rates.gmi"] == pytest.approx(gaussian, abs=0.06)


def test_an_equalizer_trained_on_a_data_set_and_swept():
    graph, response = ff.Flowgraph(), np.array([0.9, 0.4j, -0.17])
    es_n0, modulator = graph.variable("es_n0", "20 dB"), b.Modulator(b.QAM(16))
    graph.connect(b.RandomBits(), modulator, b.ISIChannel(response), b.AWGN(es_n0=es_n0))
    data = graph.record("modulator", "awgn", length=50_000, seed=1)

    def window(symbols):
        return np.stack([np.roll(symbols, shift, axis=-1) for shift in range(-4, 12)], axis=-1)

    taps = np.linalg.lstsq(window(data["awgn"][0]), data["modulator"][0])[0]
    graph.connect("awgn", b.Apply(lambda symbols: window(symbols) @ taps), b.SNRMeter(name="snr"))
    graph.connect_references()
    sweep = graph.sweep({es_n0: [18, 20, 22]}, bits=1e6)

    # The endless linear MMSE equalizer, without its bias.
    gains = abs(np.fft.fft(response, 4096)) ** 2
    errors = [np.mean(1 / (1 + gains * 10 ** (snr / 10))) for snr in sweep["es_n0"]]
    assert sweep["snr.snr_db"] == pytest.approx(10 * np.log10(1 / np.array(errors) - 1), abs=0.1)


def test_a_new_code_swept_against_theory():
    class Repetition(b.Code):
        n, k = 3, 1

        def encode(self, messages):
            return np.repeat(messages, 3, axis=1)

        def decode(self, llrs):
            return llrs.sum(axis=1, keepdims=True) < 0

    graph = ff.Flowgraph()
    channel = b.AWGN(eb_n0=graph.variable("eb_n0", 0))
    graph.connect(b.RandomBits(), b.Encoder(Repetition()), b.Modulator(b.PSK(2)), channel)
    graph.connect(channel, b.SoftDemapper(), b.Decoder(), b.ErrorCounter(name="ber"))
    graph.connect_references()
    sweep = graph.sweep({"eb_n0": "0:6:2"}, bits=5e5)

    expected = erfc(10 ** (sweep["eb_n0"] / 20)) / 2 * sweep["ber.count"]
    assert (abs(sweep["ber.errors"] - expected) < 4 * np.sqrt(expected)).all()


def test_each_study_takes_at_most_thirty_lines():
    tests = inspect.getmembers(sys.modules[__name__], inspect.isfunction)
    assert max(len(inspect.getsourcelines(test)[0]) for _, test in tests) <= 30
