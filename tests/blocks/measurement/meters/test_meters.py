import numpy as np
import pytest
from scipy import stats
from support import counted, gaussian, random_symbols

from fiberflow import blocks as b
from fiberflow.blocks.measurement.meters.errors import ErrorCount


def tally(per_frame, length, bursty):
    sums = per_frame.sum(), len(per_frame), np.count_nonzero(per_frame), per_frame @ per_frame
    return ErrorCount(len(per_frame) * length, *map(int, sums), bursty)


def test_errors_are_counted_by_bit_and_by_frame():
    received = np.zeros(40, int)
    received[[0, 1, 2, 35]] = 1
    for signal in (received, 1 - 2.0 * received):
        result = b.ErrorCounter(frame=10)(signal, np.zeros(40, int))
        assert (result.errors, result.count, result.rate) == (4, 40, 0.1)
        assert (result.frame_errors, result.frames, result.frame_error_rate) == (2, 4, 0.5)


@pytest.mark.parametrize("errors", [0, 1, 30, 1000])
def test_single_bit_frames_get_the_exact_binomial_interval(errors):
    result = tally((np.arange(1000) < errors).astype(int), 1, False)
    truth = tuple(stats.binomtest(errors, 1000).proportion_ci())
    assert result.frame_interval == pytest.approx(truth, rel=1e-9)
    assert result.interval == pytest.approx(truth, rel=0.02)  # the spread is estimated


@pytest.mark.parametrize("expected", [0.5, 3, 20, 200])
@pytest.mark.parametrize("burst", [None, 8, 150])
def test_intervals_cover_the_truth(expected, burst, rng):
    frames, length, covered = 1000, 2000, 0
    for _ in range(1000):
        if burst:
            per_frame = (rng.random(frames) < expected / frames) * rng.geometric(1 / burst, frames)
        else:
            per_frame = rng.binomial(length, expected / frames / length, frames)
        low, high = tally(per_frame, length, bool(burst)).interval
        covered += low <= expected * (burst or 1) / frames / length <= high
    assert covered >= 930


def test_a_ber_scope_keeps_a_short_history_that_ends_at_its_counts():
    graph, scope = (
        counted(b.Modulator(constellation=b.QAM(order=4)), b.AWGN(es_n0=8), b.Slicer()),
        b.BERScope(name="scope"),
    )
    graph.connect("slicer", scope)
    graph.connect("random_bits", scope.reference)
    results = graph.run(bits=1.5e9)
    trace, frames = results.panels()
    assert frames.y[-1] == results["ber"].frame_error_rate
    assert 50 < len(trace.x) <= 201
    assert (np.diff(trace.x) > 0).all()
    assert (trace.title, trace.x[-1], trace.y[-1]) == (
        "scope",
        results["ber"].count,
        results["ber"].rate,
    )


@pytest.mark.parametrize("snr_db", [-5, 20, 90])
def test_snr_and_evm(snr_db, rng):
    sent = random_symbols(rng, 200_001, 16, 2)
    received = sent + 10 ** (-snr_db / 20) * gaussian(rng, *sent.shape)
    result = b.SNRMeter()(received, sent)
    assert result.snr_db == pytest.approx(snr_db, abs=0.06)
    assert result.evm == pytest.approx(10 ** (-snr_db / 20), rel=0.007)


def test_a_constant_gain_is_no_noise(rng):
    sent = random_symbols(rng, 100_000)
    received = 0.3j * (sent + 0.1 * gaussian(rng, len(sent)))
    assert b.SNRMeter()(received, sent).snr_db == pytest.approx(20, abs=0.05)
    assert b.SNRMeter()(sent, sent).snr_db == np.inf


@pytest.mark.parametrize(
    ("constellation", "es_n0", "field", "bits"),
    [
        (b.PSK(order=2), 0.187 - 3.01, "mi", 0.5),  # the limit of rate 1/2 on binary input
        (b.PSK(order=2), 0.187 - 3.01, "gmi", 0.5),
        (b.QAM(order=16), 12.88, "mi", 3.72),  # Beygi 2010, Example 3
        (b.QAM(order=64), 15.42, "mi", 4.8),
        (b.QAM(order=64), 12.72, "gmi", 4),
        (b.QAM(order=256), 17.25, "gmi", 16 / 3),
        (b.QAM(order=16), 200, "mi", 4),
    ],
)
def test_information_rates_meet_known_values(constellation, es_n0, field, bits, rng):
    sent = b.Modulator(constellation=constellation)(
        rng.integers(2, size=constellation.bits * 10**6)
    )
    result = b.InformationMeter(constellation=constellation)(
        b.AWGN(es_n0=es_n0)(sent, seed=1), sent
    )
    assert getattr(result, field) == pytest.approx(bits, abs=0.007)


def test_shaped_symbols_carry_their_entropy(rng):
    shaped = b.PAM(order=4, priors=[1, 3, 1, 3])
    sent = rng.choice(shaped.points[:, 0], 200_000, p=shaped.priors)
    result = b.InformationMeter(constellation=shaped)(b.AWGN(es_n0=30)(sent, seed=1), sent)
    assert (result.mi, result.gmi) == pytest.approx(
        [stats.entropy(shaped.priors, base=2)] * 2, abs=0.005
    )


def test_the_scatter_scope_is_a_histogram_of_each_polarization(rng):
    symbols = (gaussian(rng, 2, 5000) + np.array([[0.5], [0.5j]])).astype(np.complex64)
    result = b.ScatterScope(limit=2, bins=16)(symbols)
    for counts, values in zip(result.counts, symbols, strict=True):
        np.testing.assert_array_equal(
            counts, np.histogram2d(values.imag, values.real, 16, [[-2, 2]] * 2)[0]
        )
    assert result.outside == np.sum(np.maximum(abs(symbols.real), abs(symbols.imag)) > 2)
