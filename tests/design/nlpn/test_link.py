import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats
from support import gaussian, lumped_link, through

from fiberflow import blocks as b
from fiberflow.blocks.nlpn.statistics import Stage, characteristic_function, phase_moments
from fiberflow.design import NLPNLink
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning, load

QAM = b.QAM(order=16)
STAGES = st.builds(Stage, st.floats(1e-3, 0.3), st.floats(0.01, 2), st.integers(1, 5))


def scales(link, power, length):
    """The noise variance, and the phase of one unit of energy, of the paper's fiber."""
    return 10 ** (-link.snr_db / 10), 1.2 * length * 10 ** (power / 10 - 3) / link.polarizations


@given(st.lists(STAGES, min_size=1, max_size=4), st.floats(0, 2), st.floats(-20, 20))
def test_the_phase_is_a_quadratic_form_in_gaussian_noise(stages, sent, order):
    variances, weights = np.array(
        [(s.variance / s.segments, s.phase / s.segments) for s in stages for _ in range(s.segments)]
    ).T
    covariance = np.minimum.outer(variances.cumsum(), variances.cumsum())
    scales, axes = np.linalg.eigh(np.sqrt(weights)[:, None] * covariance * np.sqrt(weights))
    means = (axes.T @ (sent * np.sqrt(weights))) ** 2
    factors = 1 - 1j * order * scales
    truth = np.prod(np.exp(1j * order * means / factors) / factors)
    assert characteristic_function(tuple(stages), sent**2, 1, np.array(order)) == pytest.approx(
        truth
    )
    moments = np.sum(means + scales), np.sum(2 * means * scales + scales**2)
    assert phase_moments(tuple(stages), sent**2, 1) == pytest.approx(moments)


def test_distributed_gain_has_equation_3_6_of_beygi2010():
    link, orders = NLPNLink(power=-6, length=4000), np.linspace(-30, 30, 61)
    variance, phase = scales(link, -6, 4000)
    x = np.sqrt(1j * orders * phase * variance)
    truth = np.exp(x * np.tan(x) / variance) / np.cos(x)
    np.testing.assert_allclose(link.characteristic_function(orders), truth, atol=1e-13)
    spread = (phase * variance) ** 2 * (2 / 3 / variance + 1 / 6)
    assert link.phase_moments() == pytest.approx((phase * (1 + variance / 2), spread))
    assert link.characteristic_function(1e12) == 0


@pytest.mark.parametrize("polarizations", [1, 2])
@pytest.mark.parametrize("segments", [2, 10, None])
@pytest.mark.parametrize(("power", "sent"), [(-15, 0), (-15, 1), (-3, 1.3j), (10, 1)])
def test_the_density_of_the_phase(power, sent, segments, polarizations, rng):
    given = {"polarizations": polarizations, "segments": segments, "manakov_factor": 1}
    link, steps = NLPNLink(power=power, length=5500, **given), segments or 100
    (variance, phase), (mean, spread) = scales(link, power, 5500), link.phase_moments(sent)
    grid = np.linspace(mean - 9 * spread**0.5, mean + 25 * spread**0.5, 20001)
    below = integrate.cumulative_trapezoid(link.phase_density(grid, sent), grid, initial=0)
    assert below[-1] == pytest.approx(1, abs=1e-5)
    walk = sent + np.sqrt(variance / steps) * gaussian(rng, steps, polarizations, 4000).cumsum(0)
    phases = phase * np.sum(abs(walk) ** 2, 1).mean(0)
    assert stats.kstest(phases, lambda x: np.interp(x, grid, below)).pvalue > 1e-4


def fits(probabilities, counts):
    expected = probabilities * counts.sum()
    often = expected > 10
    seen, due = (np.r_[c[often], counts.sum() - c[often].sum()] for c in (counts, expected))
    assert often.sum() > 12
    return stats.chisquare(seen, due).pvalue > 1e-4


@pytest.mark.parametrize("compensated", [False, True])
@pytest.mark.parametrize("power", [-15, -3, 10])
@pytest.mark.parametrize("lumped", [False, True])
def test_the_joint_density_is_that_of_the_blocks(lumped, power, compensated):
    chain = lumped_link(power) if lumped else [b.NLPNChannel(length=5500, power=power, segments=20)]
    link, sent = NLPNLink.of(chain), QAM.points[1, 0]
    reach = 6 * 10 ** (-link.snr_db / 20)
    edges = np.linspace(max(1 - reach, 0), 1 + reach, 25)
    edges = np.union1d(edges, [t for t in link.ring_thresholds(QAM) if abs(t - 1) < reach])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    amplitudes = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2)[..., None]
    phases = (np.arange(24 * 40) + 0.5) * 2 * np.pi / (24 * 40) - np.pi
    density = link.joint_density(
        amplitudes, phases, sent, compensated_for=QAM if compensated else None
    )
    cells = np.einsum("anp,n,a->ap", density, weights / 2, np.diff(edges)) * 2 * np.pi / len(phases)
    assert cells.sum() == pytest.approx(1, abs=1e-8)
    receiver = [b.NLPNCompensator(constellation=QAM)] * compensated
    received = through([*chain, *receiver], np.full(200_000, sent))
    counts = np.histogram2d(
        abs(received), np.angle(received), [edges, np.linspace(-np.pi, np.pi, 25)]
    )
    assert fits(cells.reshape(-1, 24, 40).sum(-1), counts[0])


@pytest.mark.parametrize("compensated", [False, True])
def test_so_is_that_of_two_polarizations(compensated):
    chain, sent = lumped_link(1, noise_figure=24), np.array([1, 1j])
    link, qpsk = NLPNLink.of(chain, polarizations=2), b.PSK(order=4)
    nodes, weights = np.polynomial.legendre.leggauss(5)
    edges = np.array([0, 0.75, 1.25, 2.6])
    radii = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    widths = np.outer(np.diff(edges), weights / 2).ravel()
    turns = ((np.arange(4)[:, None] + (nodes + 1) / 2) * np.pi / 2 - np.pi).ravel()
    arcs = np.tile(weights * np.pi / 4, 4)
    grid = np.stack(np.meshgrid(radii, radii, turns, turns, indexing="ij"), -1)
    after = qpsk if compensated else None
    density = link.joint_density(grid[..., :2], grid[..., 2:], sent, compensated_for=after)
    cells = np.einsum("abcd,a,b,c,d->abcd", density, widths, widths, arcs, arcs)
    assert cells.sum() == pytest.approx(1, abs=2e-3)
    receiver = [b.NLPNCompensator(constellation=qpsk)] * compensated
    received = through([*chain, *receiver], np.repeat(sent[:, None], 50_000, 1))
    bins = [edges] * 2 + [np.linspace(-np.pi, np.pi, 5)] * 2
    counts, _ = np.histogramdd([*abs(received), *np.angle(received)], bins)
    assert fits(cells.reshape(3, 5, 3, 5, 4, 5, 4, 5).sum((1, 3, 5, 7)), counts)


@pytest.mark.parametrize("sent", [(1, 0.6j), (0, -1.2), (0, 0)])
def test_two_polarizations_have_the_double_series_of_beygi2010(sent, rng):
    link = NLPNLink(power=-12, length=6000, polarizations=2, manakov_factor=1)
    variance, phase = scales(link, -12, 6000)
    mx, my = np.meshgrid(*[np.arange(-60, 61)] * 2)
    x = np.sqrt(1j * (mx + my + 1e-30) * phase * variance)
    for received in (sent + np.sqrt(variance) * gaussian(rng, 5, 2)) * np.exp(0.5j):
        terms = np.ones(mx.shape, complex)
        for m, y, start in zip((mx, my), received, sent, strict=True):
            r, r0 = abs(y) / np.sqrt(variance), abs(start) / np.sqrt(variance)
            terms *= 2 * r * x / np.sin(x) * np.exp(-x / np.tan(x) * (r**2 + r0**2))
            terms *= special.iv(abs(m), 2 * x / np.sin(x) * r * r0)
            terms *= np.exp(-1j * m * (np.angle(y) - np.angle(start)))
        truth = terms.sum().real / (4 * np.pi**2 * variance)
        assert link.joint_density(abs(received), np.angle(received), sent) == pytest.approx(truth)


@pytest.mark.parametrize("snr", [0, 30, 65])
def test_without_the_kerr_effect_the_density_is_gaussian(snr, rng):
    link = NLPNLink(power=snr - NLPNLink(power=0, length=100).snr_db, length=100, gamma=0)
    noise, variance = gaussian(rng, 200), 10 ** (-snr / 10)
    received = 1j + np.sqrt(variance) * noise
    truth = abs(received) * np.exp(-(abs(noise) ** 2)) / (np.pi * variance)
    np.testing.assert_allclose(
        link.joint_density(abs(received), np.angle(received), 1j), truth, 1e-5
    )


def test_a_link_comes_from_a_graph_and_counts_all_noise():
    assert NLPNLink.of(load("beygi2010/two-polarizations")).polarizations == 2
    channel = b.NLPNChannel(length=3000, power=-5)
    shaper = b.PulseShaper(symbol_rate=1e10, pulse="nrz", samples_per_symbol=4)
    fiber = [b.FiberSpan(length=80, dispersion=0, gamma=0), b.EDFA(noise_figure=30)]
    for middle in ([channel], [shaper, *fiber, b.MatchedFilter()]):
        chain = [b.AWGN(es_n0=20), *middle, b.AWGN(es_n0=17)]
        measured = np.mean(abs(through(chain, np.ones(2**17))) ** 4)
        variance = 10 ** (-NLPNLink.of(chain).snr_db / 10)
        assert measured - 1 == pytest.approx(4 * variance + 2 * variance**2, rel=0.06)
    with pytest.warns(FlowgraphWarning, match="without dispersion"):
        NLPNLink.of(load("long-haul"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda link: NLPNLink(power="3 km", length=1), "power: '3 km' has the wrong unit"),
        (lambda link: NLPNLink(power=0, length=100, gama=1), "did you mean 'gamma'"),
        (lambda link: NLPNLink(power=0, length=100, n_sp=0), "above 70 dB"),
        (lambda link: NLPNLink(power=0, length=100, polarizations=3), "should be 1 or 2"),
        (lambda link: NLPNLink.of(load("awgn-ldpc")), "holds no FiberSpan"),
        (lambda link: NLPNLink.of(lumped_link(0, spans=1)).phase_density(0), "not random"),
        (lambda link: NLPNLink.of([b.FiberSpan(length=80)]), "such as a PulseShaper"),
        (lambda link: link.joint_density(1, 0, 1e200), "more than 90 dB"),
        (lambda link: link.joint_density(-1, 0), "cannot be negative"),
        (lambda link: link.joint_density([1, 1], [0, 0, 0]), "has the shape"),
        (lambda link: link.joint_density(1, np.nan), "phases: should hold only finite"),
        (lambda link: link.phase_moments([1, 1]), "sent: should be one symbol"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(FlowgraphError, match=message):
        call(NLPNLink(power=0, length=1000))
