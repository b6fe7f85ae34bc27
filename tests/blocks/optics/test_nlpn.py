import numpy as np
import pytest
from scipy import special, stats
from support import counted, gaussian, random_symbols

from fiberflow import blocks as b
from fiberflow.blocks.optics.nlpn_statistics import (
    Stage,
    coefficient_phase,
    ring_thresholds,
    transfer_matrix,
)
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning


def symbol_error_rate(constellation, received, sent):
    """Of the two-stage detector: the ring by amplitude, then the nearest phase on it."""
    radii = np.unique(abs(constellation.points).round(6))
    variance = np.var(abs(received) - abs(sent)) * 2
    priors = [np.isclose(abs(constellation.points), radius, atol=1e-5).mean() for radius in radii]
    ring = np.argmax(
        [p * rice(abs(received), r, variance) for p, r in zip(priors, radii, strict=True)], 0
    )
    points = constellation.points[:, 0]
    distance = abs(received[:, None] - points) + 9 * ~np.isclose(
        radii[ring, None], abs(points), atol=1e-5
    )
    return np.mean(abs(points[distance.argmin(1)] - sent) > 1e-4)


def rice(r, sent, variance):
    return stats.rice.pdf(r, sent / np.sqrt(variance / 2), scale=np.sqrt(variance / 2))


def test_the_channel_is_equations_1_and_2_of_hager2013(rng):
    power, length, segments, count = 10**-0.2 / 1000, 5000, 10, 200_000
    variance = 2 * 1.04e-20 * 42.7e9 * length
    walk = np.sqrt(power) + np.sqrt(variance / segments) * gaussian(rng, segments, count).cumsum(0)
    truth = walk[-1] * np.exp(1.2j * length * np.mean(abs(walk) ** 2, axis=0)) / np.sqrt(power)
    ours = b.NLPNChannel(length=length, power=-2, segments=segments)(np.ones(count), seed=1)
    for view in (abs, np.real, np.imag):
        assert stats.ks_2samp(view(ours), view(truth)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("constellation", "power", "rate"),
    [(b.QAM(order=16), -2.78, 1.37e-2), (b.APSK(counts=[4, 4, 4, 4]), -4, 1.561e-2)],
)
def test_the_two_stage_error_rates_of_hager2013_as_recomputed(constellation, power, rate, rng):
    sent = b.Modulator(constellation=constellation)(rng.integers(2, size=4 * 300_000))
    channel = b.NLPNChannel(length=5500, power=power, segments=400)
    received = b.Subgraph(blocks=[channel, b.NLPNCompensator(constellation=constellation)])(
        sent, seed=1
    )
    assert symbol_error_rate(constellation, received, sent) == pytest.approx(rate, rel=0.05)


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
            transfer_matrix([Stage(variance, phase, segments)], 1), 1, received, 1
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


def test_ring_thresholds_balance_the_weighted_rice_densities():
    radii, priors = np.array([0, 0.6, 1.3]), np.array([0.1, 0.6, 0.3])
    for ring, threshold in enumerate(ring_thresholds(radii, priors, 0.05)):
        inner, outer = (priors[k] * rice(threshold, radii[k], 0.05) for k in (ring, ring + 1))
        assert inner == pytest.approx(outer, rel=1e-6)


def test_a_compensator_where_its_model_is_wrong():
    modulator, receiver = (
        b.Modulator(constellation=b.QAM(order=4)),
        (b.NLPNCompensator(), b.Slicer()),
    )
    with pytest.raises(FlowgraphError, match="put it after a FiberSpan or an NLPNChannel"):
        counted(modulator, *receiver).check()
    link = (
        b.PulseShaper(symbol_rate=32e9),
        b.FiberSpan(length=80),
        b.DispersionCompensator(),
        b.MatchedFilter(),
    )
    with pytest.warns(FlowgraphWarning, match="assumes a link without dispersion"):
        counted(modulator, *link, *receiver).check()
