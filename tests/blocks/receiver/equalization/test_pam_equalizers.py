import itertools

import numpy as np
import pytest
from support import caught, counted

from fiberflow import blocks as b
from fiberflow.blocks.receiver.equalization.mlse import bit_margins
from fiberflow.flowgraph import Flowgraph, FlowgraphError

PAM4 = b.PAM(4)
LEVELS = PAM4.points[PAM4.by_label, 0].real
CHANNEL = [0.2, 1, 0.6, -0.1]


def through(sent, taps, deviation, rng):
    echoes = sum(tap * np.roll(sent, lag - 1) for lag, tap in enumerate(taps))
    return echoes + rng.normal(0, deviation, len(sent))


def equalized(received, *sent, **options):
    equalizer = b.PAMEqualizer(constellation=PAM4, **options)
    return equalizer(received + 0j, *(one + 0j for one in sent)).real


def snr_db(found, sent):
    return -10 * np.log10(np.mean((found - sent)[10_000:] ** 2))


@pytest.mark.parametrize("window", [None, 30_000])
@pytest.mark.parametrize("trained", [True, False])
def test_ffe_and_dfe_reach_their_limits_for_infinite_length(trained, window, rng):
    sent, folded = rng.choice(LEVELS, 2**17), abs(np.fft.fft(CHANNEL, 1024)) ** 2 / 0.04**2
    received, given = 3 + 0.01 * through(sent, CHANNEL, 0.04, rng), [sent] * trained
    limits = 1 / np.mean(1 / (1 + folded)) - 1, np.exp(np.mean(np.log1p(folded))) - 1
    for limit, feedback in zip(limits, (0, 4), strict=True):
        found = equalized(received, *given, taps=41, feedback=feedback, window=window)
        assert snr_db(found, sent) == pytest.approx(10 * np.log10(limit), abs=0.2)


def test_volterra_terms_remove_a_square_law(rng):
    sent = rng.choice(LEVELS, 2**16)
    received = (through(sent, [0, 1, 0.3], 0, rng) + 4) ** 2 + rng.normal(0, 0.02, len(sent))
    linear, second, third = (
        snr_db(equalized(received, sent, **terms), sent)
        for terms in ({}, {"quadratic": 7}, {"quadratic": 7, "cubic": 5})
    )
    assert linear + 10 < second < third - 5
    assert third > 42


def test_a_window_follows_a_drifting_gain(rng):
    sent = rng.choice(LEVELS, 2**18)
    received = through(sent, CHANNEL, 0.03, rng) * np.linspace(1, 1.3, len(sent))
    assert (
        snr_db(equalized(received, sent, window=4096), sent)
        > snr_db(equalized(received, sent), sent) + 5
    )


@pytest.mark.parametrize("taps", [[1, 0.7], [1, -0.4, 0.3]])
def test_mlse_equals_brute_force(taps, rng):
    words, taps = rng.normal(0, 1.2, (32, 5)), np.array(taps)
    labels = np.array([*itertools.product(range(4), repeat=4 + len(taps))])
    means = np.array([np.convolve(row, taps, "valid") for row in LEVELS[labels]])
    costs = np.sum((words[:, None] - means) ** 2, axis=2)
    bits = (labels[:, -5:, None] >> np.array([1, 0]) & 1).reshape(len(labels), -1).T == 1
    wanted = [costs[:, ones].min(axis=1) - costs[:, ~ones].min(axis=1) for ones in bits]
    np.testing.assert_allclose(
        bit_margins(words, taps, LEVELS).reshape(32, -1).T, wanted, atol=1e-4
    )


def link(*receiver, precoded=False, es_n0=15):
    channel = b.Modulator(PAM4), b.ISIChannel([1, 0.8]), b.AWGN(es_n0=es_n0)
    inverse = [b.InversePrecoder()] * precoded
    graph = counted(*[b.Precoder()] * precoded, *channel, *receiver, *inverse)
    graph.connect("modulator", "pam_equalizer.reference")
    return graph.run(bits=1e6, seed=1)


def test_each_receiver_beats_the_one_before_on_a_continuous_stream():
    ffe = link(b.PAMEqualizer(), b.Slicer())["ber"]
    dfe = link(b.PAMEqualizer(feedback=1), b.Slicer())["ber"]
    results = link(b.PAMEqualizer(), b.MLSE(name="mlse"))
    assert results["ber"].interval[1] < dfe.interval[0] < dfe.interval[1] < ffe.interval[0]
    assert results["mlse"].coefficient == pytest.approx(0.8, abs=0.15)
    hard, soft = (
        link(b.PAMEqualizer(feedback=1), last, precoded=True)["ber"].rate
        for last in (b.Slicer(), b.SoftDemapper())
    )
    assert hard == pytest.approx(soft, rel=0.25)
    assert hard < 0.85 * dfe.rate


def test_the_llrs_of_mlse_say_how_often_they_are_wrong(rng):
    bits = rng.integers(2, size=2**19)
    noise = np.convolve(rng.normal(0, 0.2, 2**18), (-0.5) ** np.arange(20))[: 2**18]
    llrs = b.MLSE(constellation=PAM4)(b.Modulator(PAM4)(bits) + noise)
    assert np.mean(1 / (1 + np.exp(abs(llrs).clip(0, 50)))) == pytest.approx(
        np.mean((llrs < 0) != bits), rel=0.2
    )


@pytest.mark.parametrize("order", [2, 4, 8])
def test_precoding_inverts_and_makes_two_errors_of_a_burst(order, rng):
    width, gray = order.bit_length() - 1, np.arange(order) ^ np.arange(order) >> 1
    bits, inverse = rng.integers(2, size=300 * width), b.InversePrecoder(order=order)
    sent = b.Precoder(order=order)(bits)
    assert np.array_equal(inverse(sent), bits)
    assert np.array_equal(inverse(3.0 - 6.0 * sent) < 0, bits)
    levels = np.argsort(gray)[sent.reshape(-1, width) @ 2 ** np.arange(width)[::-1]]
    levels[100:120] += (-1) ** np.arange(20)
    wrong = gray[levels % order, None] >> np.arange(width)[::-1] & 1
    assert np.sum(inverse(wrong.ravel()) != bits) == 2


def test_slips_are_warned_of_or_refused(rng):
    sent, noise = rng.choice(LEVELS, 2**14), rng.normal(size=2**14)
    assert "not-converged" in caught(equalized, noise)
    assert "reference" in caught(equalized, sent, np.roll(sent, 99))
    assert "short-window" in caught(equalized, sent, sent, training=200)
    assert "scaled" in caught(b.MLSE(constellation=PAM4), 3 * sent + 0j)
    with pytest.raises(FlowgraphError, match="not 8; add a Resampler"):
        b.PAMEqualizer(constellation=PAM4)(noise, sample_rate=8e10, symbol_rate=1e10)
    with pytest.raises(FlowgraphError, match="is complex"):
        b.PAMEqualizer(constellation=b.QAM(4))(sent + 0j)
    with pytest.raises(FlowgraphError, match="88 symbols to learn from"):
        equalized(sent[:50])


def test_a_pattern_that_can_be_learnt_and_a_drifting_clock_warn():
    def warnings(pattern, *blocks):
        shaper = b.PulseShaper("50 GBd", pulse="nrz", samples_per_symbol=4, kind="electrical")
        graph, source = Flowgraph(), (b.PRBS(pattern), b.Modulator(PAM4), shaper, b.EML())
        graph.connect(*source, b.Photodiode(), b.Resampler(samples_per_symbol=2), *blocks)
        graph.connect("eml", b.TDECQMeter())
        return caught(graph.run, bits=1e4)

    receiver, adc = (b.PAMEqualizer(), b.ScatterScope()), b.ADC(clock_offset=5)
    assert not warnings("SSPRQ", adc, b.TimingRecovery(), *receiver)
    assert {"same-data", "short"} <= warnings("PRBS7", *receiver).keys()
    assert "TimingRecovery" in str(warnings("PRBS13Q", adc, *receiver)["mismatch"])


def test_levels_in_place_of_symbols_and_labels_in_place_of_levels_warn(rng, tmp_path):
    levels = rng.integers(4, size=2**14)
    sent = np.sort(LEVELS)[::-1][levels]
    assert "Modulator's symbols" in str(caught(equalized, sent, levels)["reference"])
    np.savetxt(tmp_path / "sent.txt", levels ^ levels >> 1, "%d")
    synchronizer = b.Synchronizer(path=tmp_path / "sent.txt")
    found = caught(synchronizer.apply, sent + rng.normal(0, 0.05, len(sent)), constellation=PAM4)
    assert "Gray labels" in str(found["reference"])
