import numpy as np
import pytest
import scipy.io
from support import gaussian, nmse_db, public, random_symbols

from fiberflow import blocks as b

SINGULAR = [(0.15, 3), (0.25, 4), (1, 4), (0, 2)]


def pulse(roll_off, oversampling):
    shaper = b.PulseShaper(
        symbol_rate=1, roll_off=roll_off, samples_per_symbol=oversampling, power="1 W"
    )
    return shaper(np.eye(1, 4096)[0])


@pytest.mark.parametrize(("roll_off", "oversampling"), SINGULAR)
def test_pulses_are_finite_symmetric_and_of_equal_energy(roll_off, oversampling):
    samples = pulse(roll_off, oversampling)
    np.testing.assert_allclose(samples[1:], samples[:0:-1], atol=1e-6)
    assert np.sum(abs(samples) ** 2) / oversampling == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(("roll_off", "oversampling"), SINGULAR)
def test_a_pulse_is_the_textbook_root_raised_cosine(roll_off, oversampling):
    t = np.arange(40) / oversampling + 1e-7
    above = np.sin(np.pi * t * (1 - roll_off)) + 4 * roll_off * t * np.cos(
        np.pi * t * (1 + roll_off)
    )
    truth = above / (np.pi * t * (1 - (4 * roll_off * t) ** 2))
    np.testing.assert_allclose(pulse(roll_off, oversampling)[:40], truth, atol=2e-4)


@pytest.mark.parametrize(("roll_off", "oversampling"), [*SINGULAR, (1, 2), (0, 1)])
@pytest.mark.parametrize("polarizations", [1, 2])
def test_the_launch_power_is_met_and_the_matched_filter_undoes_it(
    roll_off, oversampling, polarizations, rng
):
    symbols = random_symbols(rng, 512, 4, polarizations)
    shaper = b.PulseShaper(
        symbol_rate=1e9, roll_off=roll_off, samples_per_symbol=oversampling, power=3
    )
    assert polarizations * np.mean(abs(shaper(symbols)) ** 2) == pytest.approx(
        10**0.3 / 1000, rel=1e-5
    )
    assert nmse_db(b.Subgraph(blocks=[shaper, b.MatchedFilter()])(symbols), symbols) < -120


def test_the_matched_filter_on_a_laboratory_waveform():
    data = scipy.io.loadmat(public("waveforms/qampy_20GBaud_SRRC0P05_64QAM_PRBS15.mat"))
    samples, sent = data["X_iqData"].ravel(), np.roll(data["X_Symbs"].ravel(), 16384)
    samples -= samples.mean()  # the waveform carries the modulator's bias
    symbols = b.MatchedFilter(roll_off=0.05)(samples, sample_rate=60e9, symbol_rate=20e9)
    assert b.SNRMeter()(symbols, sent).snr_db == pytest.approx(18.9, abs=0.05)


@pytest.mark.parametrize("samples", [2, 3, 8])
def test_nrz_holds_each_symbol_and_the_matched_filter_integrates_it(samples, rng):
    sent = random_symbols(rng, 256)
    shaper = b.PulseShaper(symbol_rate=1e9, samples_per_symbol=samples, pulse="nrz", power="1 W")
    held = np.roll(np.repeat(sent, samples), -(samples // 2))
    np.testing.assert_allclose(shaper(sent), held, atol=1e-5)
    rough = gaussian(rng, 256 * samples)
    filtered = b.MatchedFilter()(rough, symbol_rate=1e9, sample_rate=samples * 1e9, pulse="nrz")
    means = np.roll(rough, samples // 2).reshape(-1, samples).mean(1)
    np.testing.assert_allclose(filtered, means, atol=1e-5)
    np.testing.assert_allclose(
        b.Subgraph(blocks=[shaper, b.MatchedFilter()])(sent), sent, atol=1e-5
    )
