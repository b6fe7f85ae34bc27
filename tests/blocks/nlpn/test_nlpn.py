import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from support import counted, gaussian, random_symbols

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.blocks.constellations.rings import Rings
from fiberflow.blocks.nlpn.statistics import Stage, coefficient_phase, transfer_matrix
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning


def rice(r, sent, variance):
    return stats.rice.pdf(r, sent / np.sqrt(variance / 2), scale=np.sqrt(variance / 2))


@pytest.mark.parametrize("polarizations", [1, 2])
def test_the_channel_is_equations_1_and_2_of_hager2013(polarizations, rng):
    power, length, segments, count = 10**-0.2 / 1000 / polarizations, 5000, 10, 100_000
    variance = 2 * 1.41 * 6.626e-34 * 1.936e14 * 0.0578 * 42.7e9 * length / polarizations
    steps = np.sqrt(variance / segments) * gaussian(rng, segments, polarizations, count)
    walk, gamma = np.sqrt(power) + steps.cumsum(0), 1.2 * (1, 8 / 9)[polarizations - 1]
    truth = walk[-1] * np.exp(1j * gamma * length * np.sum(abs(walk) ** 2, 1).mean(0))
    channel = b.NLPNChannel(length=length, power=-2, segments=segments)
    ours = channel(np.ones((polarizations, count)), seed=1) * np.sqrt(power)
    for view in (
        abs,
        np.real,
        np.imag,
        lambda field: np.angle(field * field[::-1].conj()).round(9),
    ):
        assert stats.ks_2samp(view(ours)[-1].round(7), view(truth)[-1].round(7)).pvalue > 1e-3


def test_many_segments_tend_to_the_closed_form_of_distributed_gain():
    variance, phase, received = 0.02, 4.0, np.linspace(0.5, 1.5, 11)
    x = np.sqrt(1j * phase * variance)
    r, r0 = received / np.sqrt(variance), 1 / np.sqrt(variance)
    truth = (
        x
        / np.sin(x)
        * np.exp(-x / np.tan(x) * (r**2 + r0**2))
        * special.iv(1, 2 * x / np.sin(x) * r * r0)
    )
    for segments, tolerance in ((None, 1e-9), (10**5, 1e-3)):
        angles = coefficient_phase(
            transfer_matrix((Stage(variance, phase, segments),), 1), 1, received, 1
        )
        assert abs(np.angle(np.exp(1j * angles) / truth)).max() < tolerance


def lumped(order, times):
    span, short = (
        b.FiberSpan(length=80, dispersion=0),
        b.FiberSpan(length=40, dispersion=0, gamma=3),
    )
    blocks = {
        "span first": [span, b.EDFA(noise_figure=13)],
        "amplifier first": [b.EDFA(gain=16, noise_figure=28), span],
        "uneven": [span, b.EDFA(gain=12, noise_figure=14), short, b.EDFA(gain=12)],
    }[order]
    power = -10 if order == "amplifier first" else 6
    shaper = b.PulseShaper(symbol_rate=32e9, samples_per_symbol=1, power=power)
    return [shaper, b.Repeat(times=times, blocks=blocks), b.MatchedFilter()]


@pytest.mark.parametrize("polarizations", [1, 2])
@pytest.mark.parametrize("order", ["span first", "amplifier first", "uneven"])
def test_no_mean_phase_is_left_at_any_amplitude(order, polarizations, rng):
    """That is the definition of the angle, whatever formula gives it."""
    sent = random_symbols(rng, 2**18, 4, polarizations)
    chain = lumped(order, times=8)
    compensator = b.NLPNCompensator(constellation=b.QAM(order=4))
    before = b.Subgraph(blocks=chain)(sent, seed=1) * sent.conj()
    after = b.Subgraph(blocks=[*chain, compensator])(sent, seed=1) * sent.conj()
    scores = []
    for result in np.atleast_2d(before), np.atleast_2d(after):
        turned = result * np.exp(-1j * np.angle(before.mean())) if not scores else result
        orders = [np.argsort(abs(amplitudes)) for amplitudes in result]
        sines = np.array(
            [np.split(np.sin(np.angle(own))[by], 8) for own in turned for by in orders]
        )
        scores.append(abs(sines.mean(-1) / stats.sem(sines, axis=-1)).max())
    assert scores[1] < 4 < 40 < scores[0]  # in standard errors


def test_the_distributed_model_fits_many_spans_and_not_few(rng):
    sent, residues = random_symbols(rng, 2**15, 4), []
    compensator = b.NLPNCompensator(constellation=b.QAM(order=4), amplification="distributed")
    for times in (2, 64):
        chain = lumped("span first", times)
        chain[0] = b.PulseShaper(symbol_rate=32e9, samples_per_symbol=1, power=f"{160 / times} mW")
        chain[1] = b.Repeat(
            times=times, blocks=[b.FiberSpan(length=80, dispersion=0), b.EDFA(n_sp=3200 / times**2)]
        )
        result = b.Subgraph(blocks=[*chain, compensator])(sent, seed=1) * sent.conj()
        residues.append(abs(np.polyfit(abs(result), np.angle(result), 1)[0]))
    assert residues[1] < 0.15 < 1 < residues[0]


@pytest.mark.parametrize("polarizations", [1, 2])
def test_constant_removes_the_mean_phase_and_a_noiseless_link_is_undone(polarizations, rng):
    sent, qam = random_symbols(rng, 2**17, 16, polarizations), b.QAM(order=16)
    chain = lumped("span first", 8)
    constant = b.Subgraph(blocks=[*chain, b.NLPNCompensator(constellation=qam, method="constant")])
    assert abs(np.angle(np.vdot(sent, constant(sent, seed=1)))) < 0.006
    chain[1] = b.Repeat(times=8, blocks=[b.FiberSpan(length=80, dispersion=0), b.EDFA(n_sp=0)])
    undone = b.Subgraph(blocks=[*chain, b.NLPNCompensator(constellation=qam)])(sent)
    np.testing.assert_allclose(undone, sent, atol=1e-4)


@given(
    st.lists(st.tuples(st.floats(0.02, 1), st.floats(0.001, 1)), min_size=2, max_size=7),
    st.floats(0.01, 1),
    st.booleans(),
)
def test_ring_thresholds_choose_the_most_probable_ring(rings, variance, at_origin):
    gaps, priors = np.array(rings).T
    radii, amplitudes = gaps.cumsum() - at_origin * gaps[0], np.linspace(0.01, gaps.sum(), 300)
    thresholds = Rings(radii, priors, np.arange(len(radii))).thresholds(variance)
    scores = priors[:, None] * rice(amplitudes, radii[:, None], variance)
    chosen = scores[np.searchsorted(thresholds, amplitudes), np.arange(300)]
    np.testing.assert_allclose(chosen, scores.max(0), rtol=1e-7)


def test_the_linear_and_mmse_compensators_are_the_regressions_of_the_phase(rng):
    """At a low SNR, where they differ from each other."""
    link = {"length": 6000, "power": -17, "gamma": 12, "segments": 8}
    variance, phase = 10 ** (-design.NLPNLink(**link).snr_db / 10), 12 * 6000 * 10**-4.7
    walk = 1 + np.sqrt(variance / 8) * gaussian(rng, 8, 10**6).cumsum(0)
    phases, energies = phase * np.mean(abs(walk) ** 2, 0), abs(walk[-1]) ** 2
    sent, removed = np.ones(50_000), {}
    for method in ("linear", "mmse"):
        compensator = b.NLPNCompensator(constellation=b.PSK(order=4), method=method)
        before, after = (
            b.Subgraph(blocks={"channel": b.NLPNChannel(**link), **more})(sent, seed=1)
            for more in ({}, {"compensator": compensator})
        )
        order = np.argsort(abs(before))
        turns = np.unwrap(np.angle(before / after)[order])
        removed[method] = np.interp(energies, abs(before[order]) ** 2, turns)
    line = np.polyval(np.polyfit(energies, phases, 1), energies)
    assert np.std(line - removed["linear"]) + abs(np.mean(line - removed["linear"])) < 3e-3
    scores = {}
    for method, angles in removed.items():
        residues = (phases - angles)[np.argsort(energies)].reshape(10, -1)
        scores[method] = abs(residues.mean(1) / stats.sem(residues, 1)).max()
    assert scores["mmse"] < 4 < 20 < scores["linear"]  # in standard errors


@pytest.mark.parametrize(
    "receiver",
    [
        [b.NLPNCompensator(), b.Slicer()],
        [b.TwoStageDetector()],
        [b.MLDetector()],
        [b.SoftDemapper(density="nlpn")],
    ],
    ids=lambda blocks: type(blocks[0]).__name__,
)
def test_a_receiver_where_its_model_is_wrong(receiver):
    modulator = b.Modulator(constellation=b.QAM(order=4))
    with pytest.raises(FlowgraphError, match="put it after a FiberSpan or an NLPNChannel"):
        counted(modulator, *receiver).check()
    slight = b.Repeat(times=40, blocks=[b.FiberSpan(length=80, dispersion=0.05), b.EDFA()])
    sloped = b.Repeat(times=40, blocks=[b.FiberSpan(length=80, dispersion=0, slope=0.06), b.EDFA()])
    for fiber in (b.FiberSpan(length=80), slight, sloped):
        shaper = b.PulseShaper(symbol_rate=32e9, pulse="nrz")
        link = shaper, fiber, b.DispersionCompensator(), b.MatchedFilter()
        with pytest.warns(FlowgraphWarning, match="assumes a link without dispersion"):
            counted(modulator, *link, *receiver).check()
    none = b.Repeat(times=40, blocks=[b.FiberSpan(length=80, dispersion=0), b.EDFA()])
    with pytest.warns(FlowgraphWarning, match="leaves out the noise beyond the signal's band"):
        counted(modulator, shaper, none, b.MatchedFilter(), *receiver).check()
