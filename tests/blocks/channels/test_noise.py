import numpy as np
import pytest
from support import HAMMING, Recorder, counted, random_symbols

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError

DARK = np.zeros((2, 2**18), np.complex64)


def dbm_in_reference_band(field, sample_rate):
    return 10 * np.log10(1e3 * np.mean(abs(field) ** 2, axis=1).sum() * 12.5e9 / sample_rate)


@pytest.mark.parametrize("sample_rate", [50e9, 400e9])
def test_an_amplifier_fills_four_equal_uncorrelated_quadratures(sample_rate):
    noise = b.EDFA(gain=20, noise_figure=5)(DARK, sample_rate=sample_rate, seed=1)
    assert dbm_in_reference_band(noise, sample_rate) == pytest.approx(-33.0, abs=0.05)
    covariance = np.cov(np.vstack([noise.real, noise.imag]))
    np.testing.assert_allclose(covariance / covariance[0, 0], np.eye(4), atol=0.015)


def test_ten_amplifiers_add_ten_decibels_not_twenty():
    blocks = [b.FiberSpan(length=100, dispersion=0), b.EDFA()]
    one, ten = (b.Repeat(times=n, blocks=blocks)(DARK, sample_rate=1e11, seed=1) for n in (1, 10))
    assert dbm_in_reference_band(ten, 1e11) - dbm_in_reference_band(one, 1e11) == pytest.approx(
        10, abs=0.05
    )


def test_a_linear_link_has_the_snr_of_its_amplifier_noise(rng):
    sent = random_symbols(rng, 2**16, 16, 2)
    link = b.Repeat(
        times=12, blocks=[b.FiberSpan(length=70, loss=0.25, gamma=0), b.EDFA(n_sp=1.622)]
    )
    chain = [
        b.PulseShaper(symbol_rate=40e9, power=0.5),
        link,
        b.DispersionCompensator(),
        b.MatchedFilter(),
    ]
    noise = 12 * (10**1.75 - 1) * 1.622 * 6.626e-34 * 193.41e12 * 40e9
    snr = b.SNRMeter()(b.Subgraph(blocks=chain)(sent, seed=1), sent).snr_db
    assert snr == pytest.approx(10 * np.log10(10**0.05 / 2000 / noise), abs=0.05)


def test_an_amplifier_with_nothing_to_restore_needs_a_gain():
    with pytest.raises(FlowgraphError, match="gain: must be given"):
        b.EDFA()(DARK, sample_rate=1e9)


def test_awgn_on_a_field_gives_its_ratio_after_the_matched_filter(rng):
    sent = random_symbols(rng, 2**16, 4, 2)
    chain = [
        b.PulseShaper(symbol_rate=1e9, samples_per_symbol=4, power=-7),
        b.AWGN(es_n0=12),
        b.MatchedFilter(),
    ]
    assert b.SNRMeter()(b.Subgraph(blocks=chain)(sent, seed=1), sent).snr_db == pytest.approx(
        12, abs=0.05
    )


def test_eb_counts_the_information_bits_of_a_rank_deficient_punctured_code():
    code = b.LDPC(matrix=[*HAMMING, HAMMING[0]], punctured=1)
    chain = b.Modulator(constellation=b.QAM(order=16), polarizations=2), b.AWGN(eb_n0=6)
    graph = counted(b.Encoder(code=code), *chain, b.SoftDemapper(), b.Decoder())
    graph.connect("awgn", Recorder(name="noisy"))
    graph.connect("modulator", Recorder(name="clean"))
    results = graph.run(bits=1e6)
    variance = np.var(results["noisy"].data - results["clean"].data)
    assert variance == pytest.approx(10**-0.6 / (4 * 4 / 6), rel=0.01)
