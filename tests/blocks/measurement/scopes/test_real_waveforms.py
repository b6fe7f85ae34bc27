import math

import numpy as np
import pytest
import scipy.signal

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError
from fiberflow.gui.model.running.probe import scopes_for


def capture(rng, levels, oversampling, ppm=0, symbols=6000):
    """Through a Bessel filter, and from an arbitrary instant."""
    low_pass = scipy.signal.bessel(4, 0.7, norm="mag", fs=32, output="sos")
    fine = scipy.signal.sosfilt(low_pass, rng.choice(levels, symbols).repeat(32))
    times = np.arange(rng.uniform(300, 400), len(fine), 32 / oversampling * (1 + 1e-6 * ppm))
    return np.interp(times, np.arange(len(fine)), fine)


def eye_of(waveform, oversampling, unit):
    return b.EyeScope()(waveform, sample_rate=oversampling * 1e10, symbol_rate=1e10, unit=unit)


@pytest.mark.parametrize(("oversampling", "ppm"), [(2.5, 0), (3.879, 200), (8, 0), (21.3, -50)])
def test_an_eye_finds_its_centre_and_its_levels(oversampling, ppm, rng):
    levels = 1e-4 * np.array([1, 2.1, 2.85, 4])
    eye = eye_of(capture(rng, levels, oversampling, ppm), oversampling, "A")
    assert eye.levels == pytest.approx(levels, rel=0.005)
    assert (eye.oma, eye.extinction_ratio_db, eye.rlm) == pytest.approx((3e-4, 6.02, 0.7), rel=0.01)
    assert [reading.value[-2:] for reading in eye.readings()[:2]] == ["µA", "dB"]
    (picture,) = eye.panels()
    times, currents, counts = np.array(list(picture.rows())[1:]).T
    distances = abs(currents[:, None] - 1e6 * levels).min(axis=1)
    instants = np.unique(times[abs(times) < 0.5])
    spreads = [(counts * distances**2)[times == instant].sum() for instant in instants]
    # A causal filter leaves the levels sharpest a little after the middle of the crossings.
    assert -0.05 < instants[np.argmin(spreads)] < 0.15


def test_only_an_intensity_has_an_extinction_ratio(rng):
    volts = eye_of(capture(rng, [0.1, 0.5], 4), 4, "V")
    assert volts.levels == pytest.approx([0.1, 0.5], rel=0.005)
    assert [reading.label for reading in volts.readings()] == ["OMA"]
    assert math.isnan(volts.extinction_ratio_db)
    assert math.isnan(eye_of(capture(rng, [-1e-3, 1e-3], 4), 4, "A").extinction_ratio_db)


def test_a_closed_eye_has_no_levels(rng):
    eye = eye_of(capture(rng, [1, 2, 3, 4], 4, symbols=1000), 4, "W")
    noisy = capture(rng, [1, 2, 3, 4], 4, symbols=1000)
    closed = eye_of(noisy + rng.normal(0, 0.6, len(noisy)), 4, "W")
    assert math.isnan(closed.oma)
    assert "Eye closed" in closed.summary()
    assert closed.merged(eye).levels == eye.levels


def test_eyes_on_different_scales_merge(rng):
    small, large = (eye_of(capture(rng, [-top, top], 4), 4, "V") for top in (0.1, 0.9))
    (both,), (one,), (other,) = (eye.panels() for eye in (small.merged(large), small, large))
    _, volts, counts = np.array(list(both.rows())[1:]).T
    assert counts.sum() == one.counts.sum() + other.counts.sum()
    assert np.sqrt(volts**2 @ counts / counts.sum()) == pytest.approx(0.57, abs=0.05)


def link(*blocks, pulse="nrz"):
    graph = Flowgraph()
    drive = b.PulseShaper(50e9, kind="electrical", pulse=pulse, samples_per_symbol=8, frame=8192)
    graph.connect(b.RandomBits(), b.Modulator(b.PAM(4)), drive, *blocks)
    return graph


def test_a_mach_zehnders_levels_follow_its_sine():
    driver, laser = b.ElectricalFilter(bandwidth="35 GHz"), b.MZM(power="1 mW", extinction_ratio=10)
    eye = link(driver, laser, b.EyeScope(part="intensity", name="eye")).run(bits=1e5)["eye"]
    depth = 9 / 11
    assert eye.oma == pytest.approx(2e-3 * depth, rel=0.003)
    assert eye.extinction_ratio_db == pytest.approx(10, abs=0.05)
    assert eye.rlm == pytest.approx(2 - 3 * math.sin(math.asin(depth) / 3) / depth, abs=0.01)
    assert link(driver, laser, b.EyeScope(name="eye")).run(bits=1e5)["eye"].oma == eye.oma


def test_root_raised_cosine_pulses_are_matched():
    eye = link(b.EyeScope(name="eye"), pulse="root-raised-cosine").run(bits=1e5)["eye"]
    assert eye.levels == pytest.approx([-1, -1 / 3, 1 / 3, 1], abs=0.06)


@pytest.mark.parametrize("bins", [64, 63])
def test_a_real_spectrum_is_one_sided(bins, rng):
    volts = 1 + scipy.signal.lfilter([1], [1, -0.5], rng.normal(size=bins * 50))
    (line,) = b.SpectrumScope(bins=bins)(volts, sample_rate=10e9, unit="V").panels()
    frequencies, density = scipy.signal.welch(volts, 10, nperseg=bins, noverlap=0, detrend=False)
    assert line.x == pytest.approx(frequencies)
    assert line.y == pytest.approx(10 * np.log10(density), abs=1e-3)
    assert "V²/GHz" in line.y_label
    (field,) = b.SpectrumScope(bins=bins)(volts, sample_rate=10e9).panels()
    assert (len(field.x), field.y_label) == (bins, "Spectrum (dBm/GHz)")


def test_only_watts_become_dbm():
    assert b.PowerMeter()(np.full(64, 0.01), unit="W").power_dbm == pytest.approx(10)
    assert b.PowerMeter()(np.full(64, 0.01)).power_dbm == pytest.approx(-10)
    with pytest.raises(FlowgraphError, match="in A has no power in dBm"):
        link(b.EML(), b.Photodiode(), b.PowerMeter()).check()
    with pytest.raises(FlowgraphError, match="not in dBm"):
        b.PowerMeter()(np.full(64, -3.0), unit="W")


def test_a_function_gets_a_real_waveform():
    squared = b.Apply(lambda batch: batch[:, :1, :] ** 2)(np.arange(4.0), unit="V")
    assert (squared.dtype, squared.tolist()) == (np.float32, [0, 1, 4, 9])
    with pytest.raises(FlowgraphError, match="must give a real waveform"):
        link(b.Apply(lambda batch: 1j * batch), b.EyeScope()).run(bits=1e4)


def test_a_probe_begins_with_the_eye():
    assert scopes_for(b.Electrical()) == [b.EyeScope, b.TDECQMeter, b.SpectrumScope]
    assert scopes_for(b.Samples()) == [b.EyeScope, b.SpectrumScope]
    assert scopes_for(b.OpticalField())[0] is b.SpectrumScope
