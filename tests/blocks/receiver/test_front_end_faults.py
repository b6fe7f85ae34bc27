import numpy as np
import pytest
from support import capture, caught, gaussian, nmse_db, public, random_symbols

from fiberflow import blocks as b
from fiberflow.blocks.receiver.front_end.skew import blind_skew
from fiberflow.flowgraph import Flowgraph, FlowgraphError, load

QAM16 = b.QAM(16)
FACTS = {"sample_rate": 64e9, "symbol_rate": 32e9, "roll_off": 0.1}


def lagged(samples, lag):
    """Q is late by so many samples."""
    turns = np.exp(-2j * np.pi * lag * np.fft.fftfreq(samples.shape[1]))
    return samples.real + 1j * np.fft.ifft(np.fft.fft(samples.imag) * turns).real


def spoilt(samples):
    samples = lagged(samples, 0.3)
    return samples.real + 0.85j * (samples.imag + 0.1 * samples.real)


@pytest.mark.filterwarnings("ignore:.*not locked")
@pytest.mark.parametrize("end", ["transmitter", "receiver"])
def test_a_widely_linear_equalizer_undoes_imbalance_and_skew(end, rng):
    sent = random_symbols(rng, 32768, polarizations=2)
    field = b.PulseShaper(32e9, roll_off=0.1, power=33)(sent)
    field = spoilt(field) if end == "transmitter" else field
    link = [b.Laser(linewidth=2e4, offset=2e8), b.PolarizationRotator(angle=0.5)]
    field = b.Subgraph(blocks=link)(field, seed=1, **FACTS) + gaussian(rng, 2, 65536) / 50**0.5
    field = spoilt(field) if end == "receiver" else field

    def snr(widely):
        chain = [
            b.MatchedFilter(decimate=False),
            b.AdaptiveEqualizer(constellation=QAM16, widely_linear=widely and end == "receiver"),
            b.FrequencyRecovery(constellation=QAM16),
            b.PhaseRecovery(constellation=QAM16),
            b.AdaptiveEqualizer(
                algorithm="decision-directed",
                constellation=QAM16,
                widely_linear=widely and end == "transmitter",
            ),
        ]
        symbols = b.Subgraph(blocks=chain)(field, **FACTS)
        both = b.Synchronizer().apply(symbols, sent[:, : symbols.shape[1]])
        return b.SNRMeter()(both["output"], both["sent"]).snr_db

    assert snr(False) < 16.5
    # Undoing the transmitter's imbalance raises the noise on Q.
    raised = (1 + 1 / 0.85**2 + 0.1**2) / 2 if end == "transmitter" else 1
    assert snr(True) > 20 - 10 * np.log10(raised) - 0.5


def test_a_widely_linear_equalizer_where_images_turn_is_pointed_out(rng):
    chain = [b.FrequencyRecovery(constellation=QAM16)]
    chain += [b.AdaptiveEqualizer(constellation=QAM16, widely_linear=True)]
    assert "unused" in caught(b.Subgraph(blocks=chain), random_symbols(rng, 4096))


@pytest.mark.parametrize(("roll_off", "lag"), [(0.2, 0.1), (0.05, 0.1), (0.1, -0.4), (0.1, 0)])
def test_the_skew_is_found_blindly(roll_off, lag, rng, tmp_path):
    sent = random_symbols(rng, 131072, polarizations=2)
    samples = capture(rng, sent, 32e9, 80e9 * (1 + 5e-5), 2.5e8, roll_off=roll_off)
    np.save(tmp_path / "in.npy", lagged(samples, 2.5 * lag))
    graph = Flowgraph()
    facts = {"sample_rate": 80e9, "symbol_rate": 32e9, "roll_off": roll_off}
    graph.connect(b.WaveformSource(tmp_path / "in.npy", **facts), b.IQCorrector(skew="auto"))
    graph.connect("iq_corrector", b.WaveformSink(tmp_path / "out.npy"))
    found = graph.run()["iq_corrector"]
    assert np.array([found.skew_x, found.skew_y]) / 31.25 == pytest.approx(lag, abs=0.02)
    mended = np.load(tmp_path / "out.npy").T
    scaled = samples[:, : mended.shape[1]] * mended.std() / samples.std()
    assert nmse_db(mended[:, 200:], scaled[:, 200:]) < -28


def test_a_skew_behind_dispersion_is_not_guessed(rng):
    samples = capture(rng, random_symbols(rng, 65536, polarizations=2), 32e9, 64e9, ps_nm=17000)
    assert "no-tone" in caught(b.IQCorrector(skew="auto"), samples, **FACTS)


def test_the_error_of_a_skew_is_told_also_for_a_weak_tone_of_a_repeated_pattern(rng):
    scores = []
    for _ in range(12):
        sent = np.tile(random_symbols(rng, 16384, polarizations=2), 4)
        for row in lagged(capture(rng, sent, 32e9, 64e9, 1.2e9, es_n0=30), 0.3):
            lag, error = blind_skew(row, 0.5, 0.1)
            scores.append((lag - 0.3) / error)
    assert np.isfinite(scores).sum() > 12
    assert 0.5 < np.sqrt(np.nanmean(np.square(scores))) < 1.5


def test_faults_of_the_cables_are_named(rng):
    samples = capture(rng, random_symbols(rng, 65536, polarizations=2), 32e9, 64e9)
    assert not caught(b.IQCorrector(), samples, **FACTS)
    for faulty, cause in (
        (np.array([samples[0], samples[1].real]), "YQ is dead"),
        (samples[[0, 0]], "XI and YI carry the same"),
        (lagged(samples, 0.4), "leaves a skew of about 0.2"),
    ):
        assert cause in caught(b.IQCorrector(), faulty, **FACTS)["channels"].cause


@pytest.mark.parametrize("offset", [0, 3e8, -1.2e9])
def test_a_tilted_spectrum_is_not_taken_for_an_offset(offset, rng, tmp_path):
    samples = capture(
        rng, random_symbols(rng, 65536, polarizations=2), 32e9, 64e9, offset, es_n0=25
    )
    tilt = 10 ** (np.sin(2 * np.pi * np.fft.fftfreq(samples.shape[1])) * 1.5 / 20)
    np.save(tmp_path / "in.npy", np.fft.ifft(np.fft.fft(samples) * tilt))
    graph = Flowgraph()
    graph.connect(b.WaveformSource(tmp_path / "in.npy", **FACTS), b.FrequencyRecovery(name="f"))
    graph.connect("f", b.SpectrumScope())
    assert graph.run()["f"].offset == pytest.approx(-offset, abs=2e7 if offset else 0)


@pytest.mark.parametrize("subcarriers", [0.3, -2.4, 17])
def test_ofdm_finds_its_frequency_offset(subcarriers):
    def run(offset, **options):
        graph = Flowgraph()
        ofdm = b.OFDMModulator(bandwidth=20e9, subcarriers=192, prefix=0.25, name="ofdm")
        graph.connect(b.RandomBits(), b.Modulator(QAM16, polarizations=2), ofdm)
        graph.connect(ofdm, b.Laser(offset=offset), b.FiberSpan(500, gamma=0, loss=0))
        graph.connect("fiber_span", b.PolarizationRotator(), b.AWGN(es_n0=20))
        graph.connect("awgn", b.OFDMDemodulator(name="rx", **options), b.SNRMeter(name="snr"))
        graph.connect("modulator", "snr.reference")
        return graph.run(bits=4e5)

    results = run(subcarriers * 1e8)
    # The Laser rounds its offset to the frame's rate of 2.5 MHz.
    assert results["rx"].offset == pytest.approx(subcarriers * 1e8, abs=1.6e6)
    assert results["snr"].snr_db > run(0, frequency_offset=False)["snr"].snr_db - 0.1


@pytest.mark.parametrize("fault", ["equalizer", "phase recovery"])
def test_locked_means_converged(fault, rng):
    sent = random_symbols(rng, 16384, polarizations=2)
    noise = 0.1 * gaussian(rng, *sent.shape)
    assert not caught(b.Synchronizer(), sent + noise, sent)
    wander = np.exp(0.14j * np.sin(np.arange(16384) / 300))
    faulty = sent + 0.1 * np.roll(sent, 2, axis=1) if fault == "equalizer" else sent * wander
    warning = caught(b.Synchronizer(), faulty + noise, sent)["not-converged"]
    assert f"not locked: the {fault}" in warning.cause
    assert warning.measured == pytest.approx(3, abs=0.3)


def test_a_carrier_that_was_left_in_is_named(rng):
    sent = random_symbols(rng, 8192, polarizations=2)
    with pytest.raises(FlowgraphError, match="their phase turns"):
        b.Synchronizer()(sent * np.exp(0.05j * np.arange(8192)), sent)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*not locked")
@pytest.mark.parametrize("entropy", [5.7, 5.5])
def test_a_shaped_signal_is_received_well_or_reported(entropy):
    points, code, graph = b.QAM(64, entropy=entropy), b.AR4JA(rate="5/6", lift=256), Flowgraph()
    graph.connect(
        b.RandomBits(),
        b.DistributionMatcher(constellation=points, code=code),
        b.Encoder(code),
        b.BitMapper(),
        b.Modulator(points, polarizations=2),
        b.PulseShaper(32e9),
        b.PolarizationRotator(),
        b.AWGN(es_n0=22),
        b.MatchedFilter(decimate=False),
        b.AdaptiveEqualizer(),
        b.PhaseRecovery(),
        b.Synchronizer(name="lock"),
        b.SNRMeter(name="snr"),
    )
    graph.connect("modulator", "lock.reference")
    graph.connect("lock.sent", "snr.reference")
    for seed in range(4):
        try:
            results = graph.run(bits=2e5, seed=seed, workers=1)
        except FlowgraphError as error:
            assert "PilotReceiver" in error.cause  # noqa: PT017
        else:
            assert results["snr"].snr_db > 21 or not results["lock"].locked


def test_a_real_capture_comes_near_the_best_widely_linear_filter():
    """Trained least squares reach 20.63 dB on it, and 20.06 dB without the conjugates."""
    files = {name: str(public(f"waveforms/qampy_{name}.npy")) for name in ("capture", "sent")}
    graph = load("lab-receiver")
    graph.update(files | {"symbol_rate": 20e9, "roll_off": 0.05, "order": 64})
    results = graph.run()
    assert results["snr"].snr_db > 20.4
    assert abs(results["coarse"].offset) < 1e7
