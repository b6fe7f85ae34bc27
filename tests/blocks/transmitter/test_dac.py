import numpy as np
import pytest
from scipy import constants
from support import caught, gaussian, nmse_db, random_symbols

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError, load

TONE = np.exp(2j * np.pi * 1031 * np.arange(2**16) / 2**16)


@pytest.mark.parametrize(("bits", "enob"), [(8, None), (8, 5.5), (10, 4)])
def test_a_full_scale_sine_has_the_sinad_of_the_effective_bits(bits, enob):
    converted = b.DAC(bits=bits, enob=enob, full_scale=2**0.5)(TONE, seed=1)
    assert -nmse_db(converted, TONE) == pytest.approx(6.02 * (enob or bits) + 1.76, abs=0.2)


def test_it_has_as_many_levels_as_its_bits_give(rng):
    assert len(np.unique(b.DAC(bits=3)(gaussian(rng, 4096)).real)) == 8


def test_half_the_power_passes_at_the_bandwidth():
    pair = 1 + np.exp(2j * np.pi * np.arange(1024) / 4)
    spectrum = abs(np.fft.fft(b.DAC(bits=16, bandwidth=25e9)(pair, sample_rate=100e9))) ** 2
    assert spectrum[256] / spectrum[0] == pytest.approx(0.5, rel=1e-3)


def test_pre_emphasis_undoes_the_filter(rng):
    field = b.PulseShaper(64e9)(random_symbols(rng, 8192))
    plain, raised = (
        nmse_db(b.DAC(bits=12, bandwidth=25e9, pre_emphasis=most)(field, sample_rate=128e9), field)
        for most in (0, 10)
    )
    assert raised < -55 < -20 < plain


def test_settings_that_cannot_work_are_pointed_out(rng):
    with pytest.raises(FlowgraphError, match="cannot exceed the 6 bits"):
        b.DAC(bits=6, enob=7)
    assert "unused" in caught(b.DAC(pre_emphasis=6), gaussian(rng, 1024))


@pytest.mark.parametrize("counts", [[4], pytest.param([1, 2, 8], marks=pytest.mark.long)])
def test_subcarriers_divide_the_equalization_enhanced_phase_noise(counts):
    """Two thirds of Shieh and Ho's variance is left after a phase recovery."""
    sweep = load("subcarriers").sweep({"subcarriers": counts}, bits=8e6 if counts == [4] else 3e7)
    added = 10 ** (-sweep["with_eepn.snr_db"] / 10) - 10 ** (-sweep["without.snr_db"] / 10)
    dispersion, rates = 17e-6 * 4000e3, 128e9 / np.array(counts)
    wanted = 2 / 3 * np.pi * 1550e-9**2 * dispersion * rates * 300e3 / (2 * constants.c)
    assert added == pytest.approx(wanted, rel=0.15)
