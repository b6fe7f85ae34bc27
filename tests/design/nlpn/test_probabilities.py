import numpy as np
import pytest
from scipy import integrate, stats
from support import lumped_link, through

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError

ODD = b.APSK(counts=[1, 5, 7, 3], radii=[0, 1, 1.7, 2.6], offsets=[0, 0.3, 1, -2])
SHAPED = b.QAM(order=32, priors=np.exp(-(abs(b.QAM(order=32).points[:, 0]) ** 2)))
ROUNDED = b.Constellation(points=b.PSK(order=8).points.round(2))
CASES = {
    "odd rings, few segments": (
        ODD,
        [b.NLPNChannel(length=3000, power=-6, gamma=4, segments=3)],
        1,
    ),
    "32-QAM with priors": (SHAPED, lumped_link(3, noise_figure=13), 1),
    "8-PSK, two polarizations": (b.PSK(order=8), lumped_link(6, noise_figure=19), 2),
    "two rings, two polarizations": (b.APSK(counts=[3, 5]), lumped_link(4, noise_figure=20), 2),
    "points to two decimals": (ROUNDED, [b.NLPNChannel(length=5500, power=-4, segments=10)], 1),
    "two launch powers": (
        b.QAM(order=16),
        [b.NLPNChannel(length=2500, power=p, segments=5) for p in (-6, 3)],
        1,
    ),
    "+10 dBm": (b.QAM(order=16), [b.NLPNChannel(length=2500, power=10, segments=10)], 1),
    "-15 dBm": (b.QAM(order=8), [b.NLPNChannel(length=5000, power=-15, segments=10)], 1),
}


def simulate(constellation, chain, polarizations, rng, count=200_000):
    """The points that were sent, and what the chain makes of them."""
    sent = rng.choice(constellation.size, count, p=constellation.priors)
    symbols = constellation.points[sent, 0].reshape(-1, polarizations).T
    return sent, through(chain, symbols).reshape(count, -1)


@pytest.mark.parametrize(
    ("detector", "method"), [("two-stage", "map"), ("two-stage", "linear"), ("ml", "constant")]
)
@pytest.mark.parametrize("case", CASES)
def test_formula_and_simulation_agree(case, detector, method, rng):
    points, chain, polarizations = CASES[case]
    receiver = [b.NLPNCompensator(constellation=points, method=method)] * (method != "map")
    receiver += [(b.MLDetector if detector == "ml" else b.TwoStageDetector)(constellation=points)]
    sent, bits = simulate(points, [*chain, *receiver], polarizations, rng)
    arguments = points, design.NLPNLink.of(chain, polarizations), detector, method
    transitions = design.transition_probabilities(*arguments)
    np.testing.assert_allclose(transitions.sum(1), 1, atol=1e-9)
    places = 1 << np.arange(points.bits)[::-1]
    decided = np.argsort(points.labels @ places)[bits @ places]
    counts = np.histogram2d(sent, decided, np.arange(points.size + 1))[0]
    expected = counts.sum(1, keepdims=True) * transitions
    assert (abs(counts - expected) <= 4.5 * np.sqrt(expected) + 3).all()
    wrong = bits != points.labels[sent]
    assert wrong.any(1).sum() > 300
    for formula, errors in (
        (design.symbol_error_probability, wrong.any(1)),
        (design.bit_error_probability, wrong.mean(1)),
    ):
        assert formula(*arguments) == pytest.approx(errors.mean(), abs=4.5 * stats.sem(errors))


@pytest.mark.parametrize(
    ("counts", "radii", "power", "length", "rate"),
    [((4, 4, 4, 4), None, -4, 5500, 1.561e-2), ((4, 4), (0.425, 1), "-5 dBm", "7000 km", 3.25e-4)],
)
def test_the_rates_of_hager2013_as_recomputed(counts, radii, power, length, rate):
    ours = design.two_stage_sep(b.APSK(counts=counts, radii=radii), power=power, length=length)
    assert ours == pytest.approx(rate, rel=2e-3)


def test_16_qam_has_its_recomputed_rate():
    ours = design.two_stage_sep(b.QAM(order=16), power=-2.8, length=5500)
    assert ours == pytest.approx(1.399e-2, abs=1e-5)


def test_rounded_points_stay_on_their_ring():
    exact, rounded = (
        design.two_stage_sep(c, power=-4, length=5500) for c in (b.PSK(order=8), ROUNDED)
    )
    assert rounded == pytest.approx(exact, rel=0.03)


def gaussian_link(snr):
    power = snr - design.NLPNLink(power=0, length=1000).snr_db
    return design.NLPNLink(power=power, length=1000, gamma=0)


@pytest.mark.parametrize(("order", "snr"), [(2, 12), (4, 15), (8, 10), (64, 38)])
def test_psk_in_gaussian_noise_has_craigs_integral(order, snr):
    gap = 10 ** (snr / 10) * np.sin(np.pi / order) ** 2
    area = integrate.quad(
        lambda t: np.exp(-gap / np.sin(t) ** 2), 0, np.pi - np.pi / order, epsabs=0
    )
    arguments = b.PSK(order=order), gaussian_link(snr)
    assert design.symbol_error_probability(*arguments) == pytest.approx(area[0] / np.pi, rel=1e-5)
    assert design.symbol_error_probability(*arguments, "ml") == pytest.approx(area[0] / np.pi, 0.02)


def test_ml_on_16_qam_in_gaussian_noise_has_its_closed_form():
    ours = design.bit_error_probability(b.QAM(order=16), gaussian_link(10 + 10 * np.log10(4)), "ml")
    assert ours == pytest.approx(1.754e-3, rel=3e-3)


def test_lone_points_have_the_marcum_function_of_equation_13():
    points, link = b.APSK(counts=[1] * 4), design.NLPNLink(power=-2, length=7000)
    scale, edges = np.sqrt(0.5) * 10 ** (-link.snr_db / 20), link.ring_thresholds(points)
    centres = (abs(points.points[:, 0]) / scale) ** 2
    above = stats.ncx2.sf((edges / scale) ** 2, 2, centres[:-1])
    below = stats.ncx2.cdf((edges / scale) ** 2, 2, centres[1:])
    truth = (above.sum() + below.sum()) / 4
    assert design.symbol_error_probability(points, link) == pytest.approx(truth, rel=1e-8)


@pytest.mark.parametrize(("points", "polarizations"), [(ODD, 1), (b.APSK(counts=[1, 3]), 2)])
def test_information_rates_are_those_of_simulated_symbols(points, polarizations, rng):
    chain = lumped_link(3, noise_figure=24 + 2 * (polarizations - 1))
    link, demapper = (
        design.NLPNLink.of(chain, polarizations),
        b.SoftDemapper(constellation=points, density="nlpn"),
    )
    sent, llrs = simulate(points, [*chain, demapper], polarizations, rng)
    doubts = np.logaddexp(0, llrs * (2.0 * points.labels[sent] - 1)).sum(1) / np.log(2)
    gmi = design.generalized_mutual_information(points, link=link)
    assert gmi == pytest.approx(points.bits - doubts.mean(), abs=4 * stats.sem(doubts))

    indices = rng.choice(points.size, (polarizations, 600))
    received = through(chain, points.points[indices, 0]).T.squeeze()
    slots = list(np.ndindex(*[points.size] * polarizations))
    densities = np.array(
        [
            link.joint_density(abs(received), np.angle(received), points.points[list(x), 0])
            for x in slots
        ]
    )
    own = densities[[slots.index(tuple(x)) for x in indices.T], np.arange(600)]
    gains, mi = (
        np.log2(own / densities.mean(0)) / polarizations,
        design.mutual_information(points, link=link),
    )
    assert gmi < mi == pytest.approx(gains.mean(), abs=4 * stats.sem(gains))


@pytest.mark.parametrize(
    ("points", "es_n0", "mi"),
    [
        (b.PSK(order=2), 0.187 - 3.0103, 0.5),
        (b.QAM(order=16), "12.88 dB", 3.72),
        (b.QAM(order=64), 15.42, 4.8),
        (b.QAM(order=64), 16.9, 5.2),
        (b.QAM(order=1024), 300, 10),
        (b.QAM(order=16), -60, 0),
    ],
)
def test_known_rates_in_gaussian_noise(points, es_n0, mi):
    assert design.mutual_information(points, es_n0) == pytest.approx(mi, abs=4e-3)


def test_the_gmi_limits_of_hager2014_as_recomputed_and_the_same_by_a_link():
    for order, es_n0 in ((64, 12.72), (256, 17.25)):
        gmi = design.generalized_mutual_information(b.QAM(order=order), es_n0)
        assert gmi == pytest.approx(2 / 3 * np.log2(order), abs=4e-3)
    qam = b.QAM(order=16)
    pairs = b.Constellation(points=[[x, y] for x in qam.points[:, 0] for y in qam.points[:, 0]])
    for rate in (design.mutual_information, design.generalized_mutual_information):
        assert rate(SHAPED, link=gaussian_link(9)) == pytest.approx(rate(SHAPED, 9), abs=1e-3)
        assert rate(pairs, 7) == pytest.approx(2 * rate(qam, 7), abs=5e-3)


def test_bad_requests():
    link, wide = gaussian_link(10), b.Constellation(points=np.eye(4))
    for call, message in (
        (lambda: design.symbol_error_probability(ODD, link, "twostage"), "mean 'two-stage'"),
        (lambda: design.symbol_error_probability(ODD, link, compensator="mse"), "mean 'mmse'"),
        (lambda: design.symbol_error_probability(ODD, 5500), "link: should be like NLPNLink"),
        (lambda: design.symbol_error_probability([1, -1], link), "should be like QAM"),
        (lambda: design.symbol_error_probability(wide, link), "rings in a plane"),
        (lambda: design.symbol_error_probability(wide, link, "ml"), "several time slots"),
        (lambda: design.mutual_information(ODD), "either es_n0 or link"),
        (lambda: design.mutual_information(ODD, link), "give it as link="),
        (lambda: design.mutual_information(ODD, "3 km"), "wrong unit"),
        (lambda: design.plot_decisions(ODD, link, points=[16]), "no point 16"),
    ):
        with pytest.raises(FlowgraphError, match=message):
            call()
