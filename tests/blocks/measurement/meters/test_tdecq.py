"""The reference values were recomputed from descriptions of IEEE 802.3 121.8.5, to about 0.1 dB."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import optimize, special
from support import caught

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError

EVEN = (0, 1 / 3, 2 / 3, 1)
TRANSMITTERS = [
    (None, EVEN, 0.35, 1.07),
    (0.75, EVEN, 0.73, 1.14),
    (0.5, EVEN, 1.29, 1.27),
    (None, (0, 0.3, 0.7, 1), 0.75, 1.03),
]


@cache
def prbs13q():
    bits = [int(bit) for bit in "1101010100000"]
    for _ in range(2 * 8191):
        bits.append(bits[-1] ^ bits[-2] ^ bits[-12] ^ bits[-13])
    return np.array([0, 1, 3, 2])[np.reshape(bits[13:], (-1, 2)) @ [2, 1]]


def bessel(waveform, oversampling, bandwidth):
    y = 2.113918j * np.fft.rfftfreq(len(waveform), 1 / oversampling) / bandwidth
    response = 105 / np.polyval([1, 10, 45, 105, 105], y)
    return np.fft.irfft(np.fft.rfft(waveform) * response, len(waveform))


def powers(oversampling=8, bandwidth=None, levels=EVEN, symbols=None):
    """With an OMA of 1 mW, from 0.5 mW."""
    held = np.repeat(np.array(levels)[prbs13q() if symbols is None else symbols], oversampling)
    return 1e-3 * (0.5 + (bessel(held, oversampling, bandwidth) if bandwidth else held))


def measure(waveform, oversampling=8, unit="W", **settings):
    rates = {"sample_rate": oversampling * 50e9, "symbol_rate": 50e9}
    return b.TDECQMeter(**settings)(waveform, unit=unit, **rates)


@pytest.mark.parametrize("oversampling", [2, 3, 8, 50])
def test_an_ideal_waveform_has_no_closure(oversampling):
    rates = {"sample_rate": oversampling * 50e9, "symbol_rate": 50e9}
    result = b.TDECQMeter(reference_filter=False)(np.roll(powers(oversampling), 5), **rates)
    assert result.tdecq_db == pytest.approx(0, abs=0.01)
    assert result.taps == pytest.approx([0, 0, 1, 0, 0], abs=0.005)
    assert (result.oma, result.extinction_ratio_db) == pytest.approx((1e-3, 4.771), rel=1e-3)
    assert result.from_runs


@pytest.mark.parametrize(("bandwidth", "levels", "tdecq", "c_eq"), TRANSMITTERS)
@pytest.mark.parametrize(("oversampling", "delay", "scale"), [(50, 0, 1), (8, 3, 1e-5), (5, 9, 70)])
def test_it_meets_the_reference_values(bandwidth, levels, tdecq, c_eq, oversampling, delay, scale):
    result = measure(scale * np.roll(powers(oversampling, bandwidth, levels), delay), oversampling)
    assert result.tdecq_db == pytest.approx(tdecq, abs=0.15)
    assert result.c_eq == pytest.approx(c_eq, abs=0.02)
    assert result.oma == pytest.approx(1e-3 * scale, rel=1e-3)


@pytest.mark.parametrize(("oversampling", "ppm"), [(2.37, 0), (64 / 17, 100), (7.3, -20)])
def test_a_capture_need_not_be_periodic_or_on_the_clock(oversampling, ppm):
    fine = powers(50, 0.5)
    times = np.arange(777.3, len(fine) - 3000, 50 / oversampling * (1 + 1e-6 * ppm))
    result = measure(np.interp(times, np.arange(len(fine)), fine), oversampling)
    assert result.tdecq_db == pytest.approx(1.29, abs=0.15)


def brute_force(waveform, oversampling):
    """The procedure step by step on one period of PRBS13Q, with Nelder and Mead's search."""
    filtered = bessel(waveform, oversampling, 0.5)
    pulses = np.fft.rfft(prbs13q().repeat(oversampling) - 1.5).conj()
    filtered = np.roll(filtered, -np.fft.irfft(np.fft.rfft(filtered) * pulses).argmax())
    high, low = (
        filtered[round(oversampling * (middle - 1)) :][: 2 * oversampling].mean()
        for middle in (6916 + 3.5, 6012 + 3)
    )
    filtered = (filtered - filtered.mean()) / (high - low)
    shifted = np.array([np.roll(filtered, oversampling * lag) for lag in range(-2, 3)])
    correlation = np.array([1, 0.020561, 0.00135, -8e-5, 2e-6])[abs(np.c_[:5] - np.r_[:5])]

    def tdecq(free):
        taps = np.insert(free, 2, 1 - free.sum())
        y = taps @ shifted
        at = np.flatnonzero(y[1:] * y[:-1] < 0)
        turns = np.exp(2j * np.pi * (at + y[at] / (y[at] - y[at + 1])) / oversampling)
        starts = np.arange(8191) + np.angle(turns.sum()) / (2 * np.pi)
        times = np.add.outer([0.45, 0.55], np.add.outer([-0.0133, 0, 0.0133], starts))
        windows = np.interp(times * oversampling % len(y), np.arange(len(y)), y)
        gaps = abs(windows[..., None] - [-1 / 3, 0, 1 / 3]).min(axis=-1)
        noise = optimize.brentq(
            lambda s: special.ndtr(-gaps / s).mean(axis=(1, 2)).max() - 4.8e-4, 1e-5, 1, xtol=1e-6
        )
        return 10 * np.log10(np.sqrt(taps @ correlation @ taps) / (6 * 3.414 * noise))

    rows = shifted[:, oversampling // 2 :: oversampling]
    start = np.delete(np.linalg.lstsq(rows.T, prbs13q() / 3 - 0.5)[0], 2)
    simplex = start + np.vstack([np.zeros(4), 0.02 * np.eye(4)])
    options = {"initial_simplex": simplex, "xatol": 2e-3, "fatol": 2e-3}
    return optimize.minimize(tdecq, start, method="Nelder-Mead", options=options).fun


@pytest.mark.long
@pytest.mark.parametrize(("chirp", "length"), [(0.5, 1), (-0.7, 2.5)])
def test_a_dispersed_eye_agrees_with_brute_force(chirp, length):
    power = powers(32, 0.7) + 0.3e-3
    frequencies = np.fft.fftfreq(len(power), 1 / (32 * 50e9))
    angles = np.pi * 1550e-9**2 * 17e-6 * 1e3 * length * frequencies**2 / 299_792_458
    field = np.fft.ifft(np.fft.fft(power ** (0.5 - 0.5j * chirp)) * np.exp(-1j * angles))
    wanted = brute_force(abs(field) ** 2, 32)
    assert measure(abs(field[::4]) ** 2).tdecq_db == pytest.approx(wanted, abs=0.05)


def test_noise_takes_its_share_of_the_margin(rng):
    """Of an ideal eye, σ_G² is what the waveform's own noise leaves."""
    noise = 1e-3 * 0.03 * rng.normal(size=8191).repeat(8)
    wanted = -5 * math.log10(1 - (0.03 * 6 * 3.414) ** 2)
    result = measure(powers() + noise, reference_filter=False)
    assert result.tdecq_db == pytest.approx(wanted, abs=0.1)


def test_without_runs_the_levels_come_from_a_fit():
    result = measure(powers(8, 0.5, symbols=prbs13q()[:6000]))
    assert not result.from_runs
    assert "from a fit" in result.summary()
    assert result.oma == pytest.approx(1e-3, rel=0.003)
    assert result.tdecq_db == pytest.approx(1.29, abs=0.15)


@pytest.mark.parametrize(("bandwidth", "noise"), [(0.12, 0), (0.2, 0), (0.75, 0.16), (0.75, 0.5)])
def test_a_closed_eye_is_called_closed(bandwidth, noise, rng):
    waveform = powers(8, bandwidth) + 1e-3 * (3 + noise * rng.normal(size=8 * 8191))
    result = measure(waveform, silence="no-tone")
    assert (result.closed, result.tdecq_db) == (True, math.inf)
    assert "eye closed" in result.summary()


@pytest.mark.parametrize("order", [1, 2, 3, 8])
@pytest.mark.parametrize("bandwidth", [None, 0.3])
def test_other_formats_get_no_number(order, bandwidth, rng):
    waveform = powers(8, bandwidth, np.linspace(0, 1, order), rng.integers(order, size=8000))
    assert "mismatch" in caught(measure, waveform)
    assert math.isnan(measure(waveform, silence="mismatch").tdecq_db)


def test_nrz_with_an_echo_is_not_taken_for_pam4(rng):
    held = rng.integers(2, size=8000).repeat(8)
    assert "NRZ" in str(caught(measure, 1e-3 * (1 + held + 0.5 * np.roll(held, 8)))["mismatch"])


def test_slips_are_warned_of_or_refused():
    with pytest.raises(FlowgraphError, match="this array is complex"):
        measure(np.sqrt(powers()) + 0j)
    with pytest.raises(FlowgraphError, match="256 symbols or more"):
        measure(powers()[:800])
    assert "negative" in str(caught(measure, 10 * np.log10(1e3 * powers()))["power"])
    assert "short" in caught(measure, powers()[:8000])
    assert "no-tone" in caught(measure, powers(8, 0.75), 8.5)
    assert "symbol-rate" in caught(measure, powers(8), 4)
    coupled = measure(powers() - 1e-3, unit="V")
    assert coupled.tdecq_db == pytest.approx(0.35, abs=0.15)
    assert math.isnan(coupled.extinction_ratio_db)


def link(*blocks, order=4, frame=None):
    graph = Flowgraph()
    drive = b.PulseShaper(50e9, kind="electrical", pulse="nrz", samples_per_symbol=8, frame=frame)
    laser = b.EML(power="1 mW", oma="1 mW")
    graph.connect(b.RandomBits(), b.Modulator(b.PAM(order)), drive, laser, *blocks)
    return graph


@pytest.mark.parametrize("frame", [2048, 8191])
def test_shards_of_a_field_pool_their_histograms(frame):
    results = link(b.TDECQMeter(name="meter"), frame=frame).run(bits=6e5)
    result = results["meter"]
    assert result.symbols > 2 * frame
    assert result.tdecq_db == pytest.approx(0.35, abs=0.03)
    assert result.oma == pytest.approx(1e-3, rel=0.003)
    eye, left, right, thresholds = result.panels()
    for line in (left, right):
        assert np.trapezoid(line.y, line.x) == pytest.approx(1)
    assert set(eye.marks.imag) == set(thresholds.x) == {-1 / 3, 0, 1 / 3}


def test_a_link_that_sends_nrz_is_refused():
    with pytest.raises(FlowgraphError, match="TDECQ is for PAM4"):
        link(b.TDECQMeter(), order=2).check()
