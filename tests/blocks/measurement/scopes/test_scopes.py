import numpy as np
import pytest
import scipy.signal
import scipy.stats
from support import counted, gaussian, random_symbols

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph
from fiberflow.flowgraph.core.panels import table_of


def launched(*blocks, order=4, polarizations=1, **shaper):
    graph = Flowgraph()
    modulator = b.Modulator(constellation=b.QAM(order=order), polarizations=polarizations)
    graph.connect(b.RandomBits(), modulator, b.PulseShaper(symbol_rate="32 GBd", **shaper), *blocks)
    return graph.run(bits=2e6).panels()


def test_the_spectrum_is_welchs(rng):
    samples = scipy.signal.lfilter([1, 0.8j], [1, -0.5], gaussian(rng, 64 * 50))
    (line,) = b.SpectrumScope(bins=64)(samples, sample_rate=10e9).panels()
    frequencies, density = scipy.signal.welch(
        samples, 10, nperseg=64, noverlap=0, detrend=False, return_onesided=False
    )
    # Optical frequencies run against those of the envelope.
    assert -line.x[::-1] == pytest.approx(np.fft.fftshift(frequencies))
    assert line.y[::-1] == pytest.approx(10 * np.log10(1e3 * np.fft.fftshift(density)), abs=1e-4)


def test_a_launched_spectrum_is_the_power_over_the_symbol_rate_and_ends_with_the_roll_off():
    for line in launched(b.SpectrumScope(), polarizations=2, power="3 dBm", roll_off=0.25):
        assert line.y[abs(line.x) < 11].mean() == pytest.approx(3 - 10 * np.log10(64), abs=0.05)
        assert line.y[abs(line.x) > 21].max() < -70


@pytest.mark.parametrize("frame", [256, 32768])
def test_a_matched_eye_meets_the_levels_at_the_sampling_instant(frame):
    (eye,) = launched(b.EyeScope(), order=16, power="-7 dBm", roll_off=0.3, frame=frame)
    times, levels, counts = np.array([row[1:] for row in table_of([eye])][1:]).T
    distance = abs(abs(abs(levels * np.sqrt(10)) - 2) - 1) / np.sqrt(10)
    at_the_instant, between = (np.isclose(times, t) & (counts > 0) for t in (0, 0.5))
    assert distance[at_the_instant].max() < 3.6 / 160
    assert distance[between].max() > 0.25


def test_the_llrs_of_bpsk_are_two_gaussians_of_the_variance_twice_their_mean():
    graph = Flowgraph()
    modulator = b.Modulator(constellation=b.PSK(order=2))
    graph.connect(b.RandomBits(), modulator, b.AWGN(es_n0=3), b.SoftDemapper(), b.LLRScope())
    (line,) = graph.run(bits=4e6).panels()
    mean = 4 * 10**0.3
    exact = sum(scipy.stats.norm.pdf(line.x, m, np.sqrt(2 * mean)) for m in (mean, -mean)) / 2
    assert line.y == pytest.approx(exact, abs=1e-3)


def test_llrs_beyond_the_histogram_count_at_its_ends():
    (line,) = b.LLRScope()(np.array([-1e30, 1e30, 1e30, 1e30], np.float32)).panels()
    width = line.x[1] - line.x[0]
    assert (line.y[line.x < 0].sum() * width, line.y[line.x > 0].sum() * width) == (0.25, 0.75)


def test_the_latest_bits_and_symbols_are_kept(rng):
    bits, symbols = rng.integers(2, size=1000), random_symbols(rng, 5000)
    pattern = b.BitScope()(bits)
    assert (pattern.ones, list(pattern.panels()[0].y)) == (bits.sum(), list(bits[-64:]))
    assert np.array_equal(b.ScatterScope()(symbols).panels()[0].points, symbols.ravel()[-4096:])


def test_a_watched_counter_gains_a_history():
    graph = counted(b.Modulator(constellation=b.QAM(order=4)), b.AWGN(es_n0=5), b.Slicer())
    early, late = (graph.run(bits=bits)["ber"] for bits in (1e5, 1e6))
    trace, _ = late.watched(early.watched(None)).panels()
    assert (list(trace.x), list(trace.y)) == ([early.count, late.count], [early.rate, late.rate])
