import numpy as np
import pytest
from scipy import signal, stats
from support import capture, counted, gaussian, nmse_db, public, random_symbols

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning, load

QAM16 = b.QAM(order=16)


@pytest.fixture
def receive(tmp_path):
    graph = load("lab-receiver")

    def receive(samples, sent, **variables):
        np.save(tmp_path / "capture.npy", samples)
        np.save(tmp_path / "sent.npy", sent)
        graph.update(
            {"capture": str(tmp_path / "capture.npy"), "sent": str(tmp_path / "sent.npy")}
            | variables
        )
        return graph.run()

    return receive


@pytest.mark.long
def test_it_locks_on_fifty_captures_within_half_a_decibel(receive):
    for seed in range(50):
        rng = np.random.default_rng(seed)
        rate, sent = rng.choice([16e9, 32e9, 64e9]), random_symbols(rng, 16384, polarizations=2)
        sample_rate = rate * rng.integers(22000, 45000) / 16384
        samples = capture(rng, sent, rate, sample_rate, rng.uniform(-500e6, 500e6))
        results = receive(samples, sent, symbol_rate=float(rate), sample_rate=float(sample_rate))
        assert results["snr"].snr_db > 15.5, seed
        assert results["lock"].slips == 0


@pytest.mark.parametrize(
    ("order", "es_n0", "change"),
    [
        (4, 9, np.conj),
        (16, 16, lambda x: 3 + x.real + 0.8j * (x.imag + 0.1 * x.real)),
        (64, 22, np.copy),
    ],
)
def test_it_follows_dispersion_of_either_sign_and_a_fast_clock(order, es_n0, change, receive, rng):
    sent = random_symbols(rng, 32768, order, polarizations=2)
    samples = capture(
        rng, sent, 32e9, 80e9 * (1 + 16 / 81920), 2e8, 17000, es_n0=es_n0, linewidth=4e4
    )
    results = receive(
        change(samples / samples.std()), sent, sample_rate=80e9, dispersion=17000, order=order
    )
    assert results["snr"].snr_db > es_n0 - 0.5
    assert results["timing"].clock_offset == pytest.approx(1e6 * 16 / 81920, abs=3)


@pytest.mark.parametrize(("order", "es_n0", "loss"), [(64, 19, 0.5), (256, 28, 1.5)])
def test_a_short_capture_of_many_points_is_refined(order, es_n0, loss, receive, rng):
    sent = random_symbols(rng, 16384, order, polarizations=2)
    samples = capture(rng, sent, 32e9, 50e9, es_n0=es_n0, linewidth=1e4)
    assert receive(samples, sent, order=order)["snr"].snr_db > es_n0 - loss


def test_one_pattern_serves_both_polarizations_or_a_single_one(receive, rng):
    pattern = random_symbols(rng, 4095)
    sent = np.tile([pattern, np.roll(pattern, 700)], 4)
    for rows in (1, 2):
        samples = capture(rng, sent[:rows], 32e9, 64e9)
        assert receive(samples, pattern, sample_rate=64e9)["snr"].snr_db > 15.5


def test_what_cannot_lock_is_reported(receive, rng):
    sent = random_symbols(rng, 8192, polarizations=2)
    good, long = (capture(rng, np.tile(sent, times), 32e9, 50e9) for times in (1, 3))
    for samples, cause in (
        (0 * good, "holds only zeros"),
        (gaussian(rng, *good.shape), "like noise"),
        (capture(rng, sent[:1], 32e9, 50e9)[[0, 0]], "twice"),
        (capture(rng, sent, 30e9, 50e9), "check the symbol rate"),
        (good[:, :200], "too short"),
        (np.hstack([long, gaussian(rng, 2, 9000) * long.std()]), "lost after"),
    ):
        block = "lock" if samples.any() else "squelch"
        with pytest.raises(FlowgraphError, match=f"{block}: not locked: .*{cause}"):
            receive(samples, sent)


def test_what_does_not_match_at_the_ends_is_left_out(receive, rng):
    sent = random_symbols(rng, 16384, polarizations=2)
    good = capture(rng, sent, 32e9, 50e9, late=0)
    quiet, glitched = 0.01 * good.std() * gaussian(rng, 2, 20000), good.copy()
    glitched[0, [300, 20000]] = 100 * good.std()
    for samples, pattern, unmatched in (
        (np.hstack([quiet, good, quiet[:, :2000]]), sent, 256),
        (good, sent[:, :14000], 256),
        (good, sent[:, :10000], 4000),
        (good, np.hstack([sent[:, 3000:0:-1], sent[:, 3000:]]), 2900),
        (glitched, sent, 0),
    ):
        results = receive(samples, pattern)
        assert results["snr"].snr_db > 15.4
        assert unmatched <= results["lock"].unmatched <= 2 * unmatched + 1000 * bool(unmatched)
    good[:, 15000:16000] = 0
    with pytest.warns(FlowgraphWarning, match="left out 1 gap"):
        assert receive(good, sent)["snr"].snr_db > 15.3


def test_sent_symbols_of_another_constellation_are_noticed(receive, rng):
    sent = random_symbols(rng, 8192, polarizations=2)
    samples = capture(rng, sent, 32e9, 50e9)
    with pytest.raises(FlowgraphError, match="not their labels"):
        receive(samples, rng.integers(16, size=8192))
    with pytest.warns(FlowgraphWarning) as issued:
        receive(samples, sent, order=64)
    assert "take 16 values, but the constellation has 64" in str(issued[0].message)


def test_a_capture_of_any_length_goes_through_direct_calls(rng):
    samples = capture(rng, random_symbols(rng, 4096, polarizations=2), 32e9, 50e9)[:, :5993]
    samples = b.Resampler()(samples, sample_rate=50e9, symbol_rate=32e9)[:, :7001]
    facts = {"sample_rate": 2, "symbol_rate": 1, "roll_off": 0.1}
    assert b.TimingRecovery()(samples, **facts).shape[1] > 5000
    assert b.AdaptiveEqualizer(constellation=QAM16)(samples, **facts).shape == (2, 3500)


def test_the_shipped_graphs_work_as_they_are(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load("lab-receiver").run()["snr"].snr_db > 15.5
    results = load("coherent-400g").run(bits=4e5)
    assert results["ber"].errors == 0
    assert results["snr"].snr_db > 23 - 10 * np.log10(60 / 12.5) - 0.5
    assert results["coarse"].offset + results["frequency"].offset == pytest.approx(400e6, abs=2e6)


def test_the_laboratory_waveform():
    path = public("waveforms/qampy_20GBaud_SRRC0P05_64QAM_PRBS15.mat")
    facts = {
        "sample_rate": 60e9,
        "symbol_rate": 20e9,
        "roll_off": 0.05,
        "constellation": b.QAM(order=64),
    }
    snrs = []
    for receiver in (
        [b.MatchedFilter()],
        [b.IQCorrector(), b.MatchedFilter(decimate=False), b.AdaptiveEqualizer()],
    ):
        graph, snr = Flowgraph(), b.SNRMeter(name="snr")
        # The waveform is predistorted, which neither receiver undoes in full.
        lock = b.Synchronizer(name="lock", path=path, variable="X_Symbs", silence="not-converged")
        graph.connect(
            b.WaveformSource(path=path, variable="X_iqData", **facts), *receiver, lock, snr
        )
        graph.connect(lock.sent, snr.reference)
        results = graph.run()
        snrs.append(results["snr"].snr_db)
        assert results["lock"].delay == 16384
    assert snrs[0] == pytest.approx(18.9, abs=0.06)
    assert snrs[1] > snrs[0] + 1


@pytest.mark.parametrize("delay", [137, -137])
def test_a_quarter_turn_a_swap_and_a_delay_leave_no_errors(delay):
    class Scramble(b.PolarizationRotator):
        def work(self, signal):
            return 0.1j * np.roll(signal, delay, axis=-1)[:, ::-1].conj()

    modulator, lock = b.Modulator(constellation=QAM16, polarizations=2), b.Synchronizer(name="lock")
    graph = counted(modulator, Scramble(silence="power"), lock, b.Slicer())
    graph.connect(modulator, lock.reference)
    results = graph.run(bits=1, workers=1)
    assert results["ber"].errors <= 8 * max(delay, 0)
    assert (results["lock"].delay, results["lock"].swapped, results["lock"].conjugated) == (
        delay,
        True,
        True,
    )


def test_a_slip_is_counted_and_undone(rng):
    sent = random_symbols(rng, 12800)
    slipped = sent * np.where(np.arange(12800) < 10240, 1, 1j)
    assert nmse_db(b.Synchronizer()(slipped, sent), sent) < -100
    assert nmse_db(b.Synchronizer(correct_slips=False)(slipped, sent), slipped) < -100


def test_streaming_in_small_batches_equals_one_convolution(tmp_path, monkeypatch, rng):
    monkeypatch.setattr("fiberflow.flowgraph.scheduler.plan.BATCH", 700)
    samples = signal.resample(gaussian(rng, 2, 4000), 9000, axis=1)
    np.save(tmp_path / "in.npy", samples)
    chain = [b.DispersionCompensator(dispersion=3000), b.Resampler(sample_rate=70e9 * 7 / 9)]
    graph = Flowgraph()
    graph.connect(
        b.WaveformSource(path=tmp_path / "in.npy", sample_rate=70e9),
        *chain,
        b.WaveformSink(path=tmp_path / "out.npy"),
    )
    graph.run()
    streamed, whole = (
        np.load(tmp_path / "out.npy").T,
        b.Subgraph(blocks=chain)(samples, sample_rate=70e9),
    )
    assert 6800 < streamed.shape[1] < 7000
    assert nmse_db(streamed[:, 150:], whole[:, 150 : streamed.shape[1]]) < -55


def test_an_imbalance_has_its_image_and_is_corrected(rng):
    tone, gain, phase = np.exp(2j * np.pi * 5 * np.arange(64) / 64), 10 ** (1 / 20), 0.1
    spectrum = abs(np.fft.fft(b.IQImbalance(gain=1, phase=phase)(tone))) ** 2
    image = (1 + gain**2 - 2 * gain * np.cos(phase)) / (1 + gain**2 + 2 * gain * np.cos(phase))
    assert spectrum[-5] / spectrum[5] == pytest.approx(image)
    samples = signal.resample(gaussian(rng, 2, 2**15), 2**16, axis=1)
    spoilt = b.IQImbalance(gain=1, phase=phase, skew=3)(samples, sample_rate=1e11) + 0.3
    assert b.SNRMeter()(b.IQCorrector(skew=3)(spoilt, sample_rate=1e11), samples).snr_db > 38
    assert b.SNRMeter()(b.IQCorrector()(spoilt), samples).snr_db < 25


@pytest.mark.parametrize("dgd", [0, 0.5])
def test_timing_is_found_whatever_the_pmd(dgd, rng):
    sent = random_symbols(rng, 8192, polarizations=2)
    field = b.PulseShaper(symbol_rate=1, roll_off=0.2, power=33)(sent)
    delays = 2 * (0.3 + dgd * np.array([[-0.5], [0.5]])) * np.fft.fftfreq(16384)
    late = np.fft.ifft(np.fft.fft(field) * np.exp(-2j * np.pi * delays))
    facts = {"sample_rate": 2, "symbol_rate": 1, "roll_off": 0.2}
    timed = b.TimingRecovery()(late, **facts)
    wanted = np.fft.ifft(np.fft.fft(late) * np.exp(2j * np.pi * 0.6 * np.fft.fftfreq(16384)))
    errors = [
        nmse_db(timed[:, 50:], np.roll(wanted, shift, 1)[:, 50 : timed.shape[1]])
        for shift in (0, 1, -1)
    ]
    assert min(errors if dgd else errors[:1]) < -30


@pytest.mark.parametrize("algorithm", ["cma", "radius-directed", "decision-directed", "trained"])
def test_the_equalizer_separates_polarizations_mixed_evenly_with_pdl(algorithm, rng):
    sent = random_symbols(rng, 16384, polarizations=2)
    link = [
        b.PulseShaper(symbol_rate=32e9),
        b.FiberSpan(length=8, gamma=0, pmd=5),
        b.PDL(loss=4, angle=0.3),
        b.PolarizationRotator(angle="45 deg"),
        b.AWGN(es_n0=25),
        b.MatchedFilter(decimate=False),
    ]
    samples = b.Subgraph(blocks=link)(sent, seed=1)
    equalizer = b.AdaptiveEqualizer(algorithm=algorithm, constellation=QAM16)
    symbols = equalizer(
        samples, sent if algorithm == "trained" else None, sample_rate=2, symbol_rate=1
    )
    both = b.Synchronizer(silence=["not-converged"] * (algorithm == "cma")).apply(symbols, sent)
    assert b.SNRMeter()(both["output"], both["sent"]).snr_db > (
        21.5 if algorithm == "cma" else 23.3
    )


@pytest.mark.parametrize(
    ("constellation", "method"),
    [
        (QAM16, "blind-phase-search"),
        (b.QAM(order=32), "blind-phase-search"),
        (b.PSK(order=8), "viterbi-viterbi"),
        (b.QAM(order=4), "viterbi-viterbi"),
    ],
)
def test_frequency_and_phase_are_recovered(constellation, method, rng):
    sent = b.Modulator(constellation=constellation)(
        rng.integers(2, size=20000 * constellation.bits)
    )
    turned = b.Laser(linewidth=2e5, offset=9e8)(
        b.AWGN(es_n0=20)(sent, seed=1), symbol_rate=32e9, seed=1
    )
    steady = b.FrequencyRecovery(constellation=constellation)(turned)
    symbols = b.PhaseRecovery(method=method, constellation=constellation)(steady)
    assert b.SNRMeter()(symbols, sent).snr_db > 19.7


def test_pilots_leave_no_ambiguity_and_cost_their_share_of_the_energy():
    sender = b.Modulator(constellation=b.QAM(order=4), polarizations=2), b.PilotInserter(spacing=4)
    link = (
        b.PulseShaper(symbol_rate=32e9),
        b.Laser(linewidth=1e4),
        b.AWGN(eb_n0=6),
        b.MatchedFilter(),
    )
    graph = counted(*sender, *link, b.PhaseRecovery(method="pilots", window=2000), b.Slicer())
    assert graph.run(bits=1e6)["ber"].rate == pytest.approx(
        stats.norm.sf((1.5 * 10**0.6) ** 0.5), rel=0.06
    )


def test_pmd_has_its_mean_delay():
    pulse, span, delays = (
        np.zeros((2, 2, 64), complex),
        b.FiberSpan(length=100, gamma=0, dispersion=0, loss=0, pmd=1),
        [],
    )
    pulse[[0, 1], [0, 1], 0] = 1
    for seed in range(300):
        jones = np.fft.fft(span(pulse, sample_rate=64e9, seed=seed))
        turns = np.angle(np.linalg.eigvals(jones[..., 1] @ np.linalg.inv(jones[..., 0])))
        delays.append(np.ptp(turns) / (2 * np.pi * 1e-3))
    assert np.mean(delays) == pytest.approx(10, rel=0.07)
    assert np.std(delays) == pytest.approx(10 * (3 * np.pi / 8 - 1) ** 0.5, rel=0.15)


def test_pdl_and_noise_loading_have_their_decibels(rng):
    strongest, weakest = np.linalg.svd(b.PDL(loss=3)(np.eye(2) + 0j, seed=1))[1] ** 2
    assert (strongest / weakest, strongest + weakest) == pytest.approx((10**0.3, 2))
    for polarizations in (1, 2):
        dark = np.zeros((polarizations, 2**16), complex)
        noise = b.Subgraph(blocks=[b.PulseShaper(symbol_rate=25e9), b.AWGN(osnr=20)])(dark, seed=1)
        assert 2 * noise.var() * 12.5 / 50 == pytest.approx(1e-5, rel=0.02)
