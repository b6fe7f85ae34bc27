import numpy as np
import pytest
from scipy import integrate, optimize
from scipy.spatial import KDTree
from support import gaussian

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError


def needed(constellation, information):
    return optimize.brentq(
        lambda snr: design.mutual_information(constellation, snr) - information, 0, 30
    )


def test_64_points_find_the_published_rings():
    found, table = b.IPQ(order=64), b.IPQ(order=64, published=True)
    assert found.counts == table.counts == (5, 11, 15, 17, 16)
    assert found.radii == pytest.approx([0.334, 0.780, 1.263, 1.835, 2.614], abs=0.01)
    assert found.boundaries == pytest.approx(table.boundaries, abs=0.01)
    assert b.IPQ(order=128).distortion < b.IPQ(order=128, published=True).distortion


@pytest.mark.parametrize("order", [16, 256])
def test_the_distortion_is_that_of_quantizing_samples(order, rng):
    ipq, samples = b.IPQ(order=order), gaussian(rng, 400_000) * 2**0.5
    samples = samples[abs(samples) < 4.5]
    ring = np.searchsorted(ipq.boundaries, abs(samples)) - 1
    step = 2 * np.pi / np.take(ipq.counts, ring)
    quantized = np.take(ipq.radii, ring) * np.exp(1j * step * np.rint(np.angle(samples) / step))
    assert np.mean(abs(samples - quantized) ** 2) == pytest.approx(ipq.distortion, rel=0.01)
    # Lloyd-Max on each axis (Max 1960).
    assert ipq.distortion < 2 * {16: 0.1175, 256: 0.009497}[order]
    learnt = b.IPQ(order=order, source=3 * samples[:50_000])
    assert learnt.distortion / 9 == pytest.approx(ipq.distortion, rel=0.03)


def test_other_sources_get_their_own_rings(rng):
    rings = b.IPQ(order=16, source=rng.choice([1.0, 2.0], 1000))
    assert rings.radii == pytest.approx([1, 2], rel=0.06)
    assert rings.counts == (6, 10)
    disc = b.IPQ(order=64, source=[[0, 0], [1, 2]])
    assert np.diff(disc.radii) == pytest.approx(np.diff(disc.radii).mean(), rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 48}, "use a power of two"),
        ({"order": 32, "published": True}, "64 and 128"),
        ({"order": 16, "source": [0, 0]}, "no energy"),
        ({"order": 16, "source": [[1, 1], [0.5, 1]]}, "amplitudes that rise"),
    ],
)
def test_bad_requests_are_explained(options, message):
    with pytest.raises(FlowgraphError, match=message):
        b.IPQ(**options)


def test_information_rates_agree_with_an_independent_implementation():
    ipq, qam = b.IPQ(order=64), b.QAM(order=64)
    for points, es_n0, bits in (
        (ipq, 14.87, 4.8),
        (qam, 15.42, 4.8),
        (ipq, 16.9, 5.29),
        (qam, 16.9, 5.2),
    ):
        assert design.mutual_information(points, es_n0) == pytest.approx(bits, abs=0.01)


@pytest.mark.parametrize("order", [16, 32, 64, 256])
def test_star_qam_has_its_best_split(order):
    star = b.StarQAM(order=order)
    es_n0 = needed(star, 0.8 * star.bits)
    splits = [b.StarQAM(order=order, rings=2**power) for power in range(star.bits)]
    best = max(splits, key=lambda points: design.mutual_information(points, es_n0))
    assert (best.points == star.points).all()


def test_labels_are_near_gray_or_suit_a_prior(rng):
    ipq = b.IPQ(order=64)
    coordinates = ipq.points.view(float)
    nearest = KDTree(coordinates).query(coordinates, [2, 3])[1]
    assert np.mean(ipq.labels[nearest] != ipq.labels[:, None]) * 6 < 1.4
    iterative = design.optimize_labels(ipq, es_n0=15, prior_information=0.95)
    assert iterative.counts == ipq.counts
    bits = rng.integers(2, size=60_000)

    def extrinsic(points, information):
        symbols = b.AWGN(es_n0=15)(b.Modulator(constellation=points)(bits), seed=1)
        prior = b.GaussianLLRs(information=information)(bits, seed=2)
        llrs = b.SoftDemapper(constellation=points, noise_variance=10**-1.5)(symbols, prior=prior)
        return b.EXITScope()(llrs, prior, bits).extrinsic[0]

    assert 6 * extrinsic(ipq, 0) == pytest.approx(
        design.generalized_mutual_information(ipq, 15), abs=0.05
    )
    assert extrinsic(ipq, 0) > extrinsic(iterative, 0) + 0.1
    assert extrinsic(ipq, 1) < extrinsic(iterative, 1) - 0.1


def test_without_the_kerr_effect_the_best_source_is_gaussian():
    link = design.NLPNLink(power=-12, length=5000, gamma=0)
    source = design.best_source(link)
    assert source.information == pytest.approx(np.log2(1 + 10 ** (link.snr_db / 10)), abs=0.005)
    amplitudes, density = source.density.T
    below = integrate.cumulative_trapezoid(density, amplitudes, initial=0)
    assert below == pytest.approx(1 - np.exp(-(amplitudes**2)), abs=0.02)


def test_with_it_the_best_source_beats_a_gaussian_one_and_its_own_quantizer():
    link = design.NLPNLink(power=-7, length=9000)
    source = design.best_source(link)
    assert source.information > design.best_source(link, iterations=0).information
    rate = design.mutual_information(b.IPQ(order=32, source=source.density), link=link)
    assert source.information - 0.7 < rate < source.information
