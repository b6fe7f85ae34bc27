import numpy as np
import pytest
from support import capture, caught, gaussian, nmse_db, random_symbols

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning, load

SHORT = {"frame": 4096, "preamble": 256}
RECORDED = {"sample_rate": 64e9, "symbol_rate": 32e9, "roll_off": 0.1}


def link(points, es_n0, *fiber, receiver=(), framer=True, **pilots):
    graph, source = Flowgraph(), [b.RandomBits()]
    if points.entropy:
        code = b.AR4JA(rate="5/6", lift=256)
        source += [b.DistributionMatcher(constellation=points, code=code), b.Encoder(code)]
        source += [b.BitMapper()]
    graph.connect(
        *source,
        b.Modulator(points, polarizations=2),
        *[b.PilotFramer()] * framer,
        b.PulseShaper(64e9),
        b.Laser(linewidth=1e5, offset=5e8),
        *fiber,
        b.PolarizationRotator(),
        b.AWGN(es_n0=es_n0),
        b.CoherentReceiver(linewidth=1e5),
        *receiver,
        b.PilotReceiver(name="pilots", **pilots),
        b.SNRMeter(name="snr"),
    )
    graph.connect("modulator", "snr.reference")
    return graph


@pytest.mark.parametrize("runs", [2, pytest.param(50, marks=pytest.mark.long)])
@pytest.mark.parametrize(("points", "es_n0"), [(b.QAM(256), 22), (b.QAM(64, entropy=4.5), 14)])
def test_any_order_and_shaping_lock_within_half_a_decibel(points, es_n0, runs):
    graph = link(points, es_n0)
    for seed in range(runs):
        results = graph.run(bits=1, seed=seed, workers=1)
        assert es_n0 - 0.5 < results["snr"].snr_db < es_n0 + 0.1, seed
        assert results["pilots"].offset == pytest.approx(5e8, abs=2e6)


def test_the_default_frame_spends_under_five_percent(rng):
    payload = 32768 - 512 - (32768 - 512) // 32
    assert payload > 0.95 * 32768
    sent = random_symbols(rng, payload, polarizations=2)
    framed = b.PilotFramer()(sent)
    known = np.r_[:512, 512:32768:32]
    assert np.array_equal(np.delete(framed, known, axis=1), sent)
    assert np.allclose(framed[:, known] ** 4, -1, atol=1e-5)
    assert abs(np.vdot(*framed[:, known])) < 4 * np.sqrt(len(known))


def test_the_pilots_cost_their_share_of_the_energy():
    graph = Flowgraph()
    graph.connect(
        b.RandomBits(), b.Modulator(b.QAM(4)), b.PilotFramer(frame=4096, preamble=1024, spacing=4)
    )
    graph.connect("pilot_framer", b.AWGN(eb_n0=10), b.SNRMeter(name="snr"))
    graph.connect("pilot_framer", "snr.reference")
    wanted = 10 + 10 * np.log10(2 * 2304 / 4096)
    assert graph.run(bits=4e5)["snr"].snr_db == pytest.approx(wanted, abs=0.05)


def recorded(rng, polarizations=2, frames=4, **channel):
    payload = random_symbols(rng, 3720, 64, polarizations).reshape(polarizations, -1)
    framed = np.tile(b.PilotFramer(**SHORT)(payload), frames)
    return payload, capture(rng, framed, 32e9, 64e9, es_n0=20, linewidth=5e4, **channel)


@pytest.mark.parametrize("polarizations", [1, 2])
@pytest.mark.parametrize("change", [np.copy, np.conj, lambda x: x[::-1]])
def test_a_recording_that_starts_anywhere_gives_its_whole_frames(polarizations, change, rng):
    payload, samples = recorded(rng, polarizations, offset=-7e8, late=0)
    receiver = b.PilotReceiver(**SHORT, constellation=b.QAM(64))
    symbols = receiver(change(samples[:, 3001:]), **RECORDED)
    assert symbols.shape == (polarizations, 2 * 3720)
    assert nmse_db(symbols, np.tile(payload, 2)) < -19.2


def test_a_refusal_names_the_cause(rng):
    _, samples = recorded(rng)
    for signal, changes, cause in (
        (0 * samples, {}, "only zeros"),
        (gaussian(rng, *samples.shape), {}, "no preamble"),
        (samples, {"seed": 1}, "no preamble"),
        (samples, {"spacing": 16}, "the spacing"),
        (samples[:, :6000], {}, "no whole frame"),
    ):
        with pytest.raises(FlowgraphError, match=f"not locked: .*{cause}"):
            b.PilotReceiver(**SHORT, **changes)(signal, **RECORDED)
    with pytest.raises(FlowgraphError, match="add a Resampler"):
        b.PilotReceiver()(samples, **RECORDED | {"sample_rate": 80e9})
    with pytest.raises(FlowgraphError, match="needs a PilotFramer"):
        link(b.QAM(16), 20, framer=False).run(bits=1)
    with pytest.raises(FlowgraphError, match="spacing of 32"):
        b.PilotFramer(frame=4100)


def test_dispersion_must_be_removed_first():
    span = b.FiberSpan(20, gamma=0, loss=0)
    assert "dispersed" in caught(link(b.QAM(16), 20, span).check)
    graph = link(b.QAM(16), 20, span, receiver=[b.DispersionCompensator()])
    assert graph.run(bits=1)["snr"].snr_db > 19.5


def test_a_clock_that_drifts_is_noticed(rng):
    framed = np.tile(b.PilotFramer(**SHORT)(random_symbols(rng, 3720, 64, 2)), 4)
    samples = capture(rng, framed, 32e9, 64e9 * (1 + 1e-4), es_n0=20, linewidth=0)
    assert "not-converged" in caught(b.PilotReceiver(**SHORT), samples, **RECORDED)


def test_the_shipped_link_decodes():
    results = load("pilot-link").run(bits=3e5)
    assert results["ber"].errors == 0 < results["ber"].count


def test_quiet_stretches_of_a_recording_are_left_out_with_a_warning(rng):
    payload, samples = recorded(rng, late=0)
    quiet = 1e-3 * samples.std() * gaussian(rng, 2, 20001)
    with pytest.warns(FlowgraphWarning, match="left out"):
        symbols = b.PilotReceiver(**SHORT)(
            np.hstack([quiet, samples[:, :24576], quiet]), **RECORDED
        )
    assert nmse_db(symbols, np.tile(payload, 3)) < -19
