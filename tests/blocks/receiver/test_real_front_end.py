import numpy as np
import pytest
from scipy import signal
from support import caught

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError

BAUD = 50e9


@pytest.mark.parametrize(
    ("old", "new"),
    [(8 * 8191, 2 * 8191), (1024, 256), (1000, 300), (300, 1000), (381, 127), (127, 508)],
)
def test_real_frames_resample_as_scipys(old, new, rng):
    x = rng.normal(size=(2, 1, old)) + 3
    y = b.Resampler(sample_rate=new * 1e8)(x, sample_rate=old * 1e8, unit="V")
    assert y.dtype == np.float32
    assert abs(y - signal.resample(x, new, axis=-1)).max() < 2e-5


def test_an_offset_makes_no_step_at_the_start_of_a_continuous_stream():
    x = 100 + np.sin(np.arange(5001) / 10)
    y = b.Resampler(sample_rate=37e9)(x, sample_rate=50e9, unit="V")
    assert abs(y - 100 - np.sin(np.arange(len(y)) * 5 / 37)).max() < 0.02


@pytest.mark.parametrize(
    "block", [b.Resampler(), b.ADC(), b.DAC(), b.Squelch(), b.MatchedFilter(), b.TimingRecovery()]
)
def test_a_real_array_without_a_unit_stays_complex_samples(block, rng):
    x, facts = (
        rng.normal(size=4096),
        {"sample_rate": 2 * BAUD, "symbol_rate": BAUD, "roll_off": 0.2},
    )
    assert np.array_equal(block(x, **facts), block(x + 0j, **facts))
    assert block(x, **facts).dtype.kind == "c"


@pytest.mark.parametrize("block", [b.ADC(bits=4), b.DAC(bits=4)])
def test_converters_reach_maxs_snr_about_any_mean(block, rng):
    x = 1e-5 * (rng.normal(size=2**17) + 40)
    y = block(x, unit="A")
    assert len(np.unique(y)) == 16
    assert y.mean() == pytest.approx(x.mean(), rel=1e-4)
    assert 10 * np.log10(x.var() / np.var(y - x)) == pytest.approx(19.38, abs=0.15)


def test_a_real_dac_has_the_sinad_of_its_enob():
    tone = np.cos(2 * np.pi * 101 * np.arange(2**15) / 2**15)
    error = b.DAC(enob=5, full_scale=2**0.5)(tone + 2, unit="V", seed=1) - tone
    assert 10 * np.log10(0.5 / error.var()) == pytest.approx(6.02 * 5 + 1.76, abs=0.15)


@pytest.mark.parametrize("rate", [100e9, 50e9, 80e9])
def test_an_adc_delays_a_real_tone(rate):
    def tone(times):
        return 5 + np.cos(2 * np.pi * 7e9 * times)

    adc = b.ADC(bits=16, delay="13 ps", sample_rate=rate)
    y = adc(tone(np.arange(1000) / 100e9), sample_rate=100e9, unit="V")
    assert y == pytest.approx(tone(np.arange(len(y)) / rate - 13e-12), abs=2e-4)


def test_the_squelch_goes_by_the_power_about_the_mean(rng):
    x = np.concatenate([np.zeros(512), np.full(1024, 10), 10 + rng.choice([-1.0, 1], 8192)])
    x[5000] = -90
    y = b.Squelch()(x, unit="V")
    assert len(y) == 8192
    assert y.min() == pytest.approx(10 - 10**0.65, abs=0.1)
    assert np.count_nonzero(y != x[1536:]) == 1
    with pytest.raises(FlowgraphError, match="one value"):
        b.Squelch()(np.full(4096, 0.3), unit="V")


@pytest.mark.parametrize("pulse", ["nrz", "root-raised-cosine"])
def test_the_matched_filter_gives_back_the_levels(pulse, rng):
    sent = b.Modulator(b.PAM(4))(rng.integers(2, size=2 * 1023))
    shaper = b.PulseShaper(BAUD, pulse=pulse, samples_per_symbol=4, kind="electrical")
    levels = b.Subgraph(blocks=[shaper, b.MatchedFilter()])(sent, constellation=b.PAM(4))
    assert levels.dtype == np.float32
    assert levels == pytest.approx(-sent.real / sent.real.max(), abs=1e-5)


def received(rng, order, ppm, bandwidth=None, roll_off=None, noise=0.02, count=2**15):
    """By plain numpy: the levels, and about two samples a symbol of them, late by 0.3 symbols."""
    levels = rng.integers(order, size=count)
    size = round(2 * count * (1 + ppm * 1e-6))
    f = np.arange(size // 2 + 1) / count
    pulse = np.sinc(f) if bandwidth is None else np.sinc(f) * 0.5 ** ((f / bandwidth) ** 2 / 2)
    if roll_off:
        pulse = np.cos(np.pi / 2 * np.clip((f - 0.5) / roll_off + 0.5, 0, 1)) ** 2
    spectrum = np.fft.fft(levels)[np.arange(len(f)) % count] * pulse * np.exp(-0.6j * np.pi * f)
    return levels, 1e-4 * (2 * np.fft.irfft(spectrum, size) + 20 + rng.normal(0, noise, size))


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("ppm", [0, 92, -397])
@pytest.mark.parametrize(
    ("channel", "facts"),
    [
        ({}, {}),
        ({"bandwidth": 0.25}, {}),
        ({"roll_off": 0.1}, {}),
        ({"roll_off": 0.1}, {"roll_off": 0.1}),
    ],
)
def test_timing_finds_the_middle_of_each_real_symbol(order, ppm, channel, facts, rng):
    levels, x = received(rng, order, ppm, **channel)
    facts = facts | {"sample_rate": 2 * BAUD, "symbol_rate": BAUD, "unit": "A"}
    timed = b.TimingRecovery()(x, **facts)
    assert timed.dtype == np.float32
    assert timed.mean() == pytest.approx(x.mean(), rel=1e-3)
    symbols = b.TimingRecovery(decimate=True)(x, **facts)
    assert not symbols.imag.any()
    assert (symbols.real.mean(), symbols.real.var()) == pytest.approx((0, 1), abs=1e-3)
    # A symmetric pulse has equal cursors on both sides, only at its middle.
    sent = (levels.mean() - levels) / levels.std()
    for start in range(100, 28_000, 9000):
        around = np.array([sent[start + lag : start + lag + 3000] for lag in range(-4, 5)]).T
        cursors = np.linalg.lstsq(around, symbols.real[start : start + 3000])[0]
        assert cursors.argmax() == 4
        assert abs(cursors[3] - cursors[5]) < 0.04 * cursors[4]


def test_a_wrong_symbol_rate_is_told(rng):
    _, x = received(rng, 4, 30_000)
    facts = {"sample_rate": 2 * BAUD, "symbol_rate": BAUD, "unit": "A"}
    assert "no-tone" in caught(b.TimingRecovery(), x, **facts)
