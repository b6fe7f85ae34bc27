import numpy as np
import pytest
from scipy.special import logsumexp
from support import counted, lumped_link, random_symbols, through

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

QAM = b.QAM(order=16)
RINGS = b.APSK(counts=[1, 3], priors=[0.4, 0.3, 0.2, 0.1])
FOUR_DIMENSIONS = b.Constellation(points=np.random.default_rng(0).normal(size=(8, 4)))


@pytest.mark.parametrize("method", ["exact", "max-log"])
@pytest.mark.parametrize(
    ("points", "polarizations", "power"),
    [(QAM, 1, -6), (QAM, 1, 10), (RINGS, 2, -3), (FOUR_DIMENSIONS, 2, 0)],
)
def test_tabulated_llrs_are_those_of_the_series(points, polarizations, power, method, rng):
    chain, repeats = lumped_link(power, noise_figure=19), polarizations // points.dimensions
    slots = np.array(list(np.ndindex(*[points.size] * repeats)))
    vectors, labels = (
        table[slots].reshape(len(slots), -1) for table in (points.points, points.labels)
    )
    sent = vectors[rng.choice(len(slots), 200, p=points.priors[slots].prod(1))].T
    received, link = through(chain, sent).T.squeeze(), design.NLPNLink.of(chain, polarizations)
    densities = [link.joint_density(abs(received), np.angle(received), x) for x in vectors]
    logs = np.log(np.array(densities) * points.priors[slots].prod(1)[:, None] + 1e-300)
    merge = logsumexp if method == "exact" else np.max
    truth = np.array([merge(logs[bits == 0], 0) - merge(logs[bits == 1], 0) for bits in labels.T]).T
    demapper = b.SoftDemapper(constellation=points, density="nlpn", method=method)
    compensator = b.NLPNCompensator(constellation=points, method="linear")
    for receiver in ([demapper], [compensator, demapper]):
        ours, near = through([*chain, *receiver], sent).reshape(truth.shape), abs(truth) < 18
        assert near.sum() > 20
        np.testing.assert_allclose(ours[near], truth[near], atol=0.02, rtol=5e-3)
        assert (ours[~near] * np.sign(truth[~near]) > 17).all()


@pytest.mark.parametrize("es_n0", [3, 14, 25])
def test_in_gaussian_noise_it_is_the_gaussian_demapper(es_n0, rng):
    sent = random_symbols(rng, 5000)
    exact, gaussian = (
        b.SoftDemapper(constellation=QAM, density=density)(
            b.AWGN(es_n0=es_n0)(sent, seed=1), noise_variance=10 ** (-es_n0 / 10)
        )
        for density in ("nlpn", "gaussian")
    )
    np.testing.assert_allclose(exact, gaussian, atol=0.02, rtol=0.02)


@pytest.mark.parametrize("polarizations", [1, 2])
@pytest.mark.parametrize("n_sp", [0, 1e-9, 1e-3])
def test_with_hardly_any_noise_every_receiver_is_right(n_sp, polarizations, rng):
    bits = rng.integers(2, size=4000)
    sent = b.Modulator(constellation=QAM, polarizations=polarizations)(bits)
    channel = b.NLPNChannel(length=5000, power=3, n_sp=n_sp)
    for detector in (b.TwoStageDetector, b.MLDetector):
        assert (through([channel, detector(constellation=QAM)], sent).ravel() == bits).all()
    llrs = through([channel, b.SoftDemapper(constellation=QAM, density="nlpn")], sent).ravel()
    assert np.isfinite(llrs).all()
    assert ((llrs < 0) == bits).all()


def test_wild_samples_give_finite_llrs_and_valid_labels():
    wild = np.array([0, 1e-30, 1000 + 1000j, -1e20, 3e38j], np.complex64)
    facts = {"noise_variance": 0.01, "constellation": QAM}
    llrs = b.SoftDemapper(density="nlpn")(wild, **facts).reshape(5, 4)
    assert np.isfinite(llrs).all()
    corner = b.Slicer()(wild[2:3], **facts)
    assert ((llrs[2] < 0) == corner).all()
    for detector in (b.TwoStageDetector(), b.MLDetector()):
        assert (detector(wild, **facts).reshape(5, 4)[2] == corner).all()


def test_the_two_stage_detector_turns_only_what_no_compensator_has(rng):
    sent, channel = random_symbols(rng, 20_000), b.NLPNChannel(length=5500, power=-3)
    detector = b.TwoStageDetector(constellation=QAM)
    alone, after, constant = (
        through([channel, *before, detector], sent)
        for before in (
            [],
            [b.NLPNCompensator(constellation=QAM)],
            [b.NLPNCompensator(constellation=QAM, method="constant")],
        )
    )
    assert np.mean(alone != after) < 1e-4 < 0.2 < np.mean(alone != constant)


def test_what_the_exact_density_cannot_do():
    channel, exact = b.NLPNChannel(length=5500, power=-3), b.SoftDemapper(density="nlpn")
    modulator = b.Modulator(constellation=QAM)
    with pytest.raises(FlowgraphError, match="65536 hypotheses"):
        counted(
            b.Modulator(constellation=b.QAM(order=256), polarizations=2), channel, exact
        ).check()
    with pytest.raises(FlowgraphError, match="noise_variance: is for the Gaussian"):
        counted(modulator, channel, b.SoftDemapper(density="nlpn", noise_variance=0.1)).check()
    graph = counted(modulator, channel, aligner := b.ReferenceAligner(), exact)
    graph.connect(modulator, aligner.reference)
    with pytest.raises(FlowgraphError, match="remove the ReferenceAligner"):
        graph.check()
    with pytest.warns(FlowgraphWarning, match="a second time"):
        counted(modulator, channel, b.NLPNCompensator(), b.NLPNCompensator(), b.Slicer()).check()
