import numpy as np
import pytest
from scipy.special import logsumexp
from support import counted, gaussian, random_symbols

from fiberflow import blocks as b
from fiberflow.blocks.constellations.factors import factorize
from fiberflow.flowgraph import FlowgraphError

_RNG = np.random.default_rng(1)
SHAPED = np.exp(-2 * abs(b.QAM(order=64).points[:, 0]) ** 2)
SETS = {
    "bpsk": b.PSK(order=2),
    "pam": b.PAM(order=8),
    "qam": b.QAM(order=256),
    "rectangle": b.QAM(order=8),
    "cross": b.QAM(order=32),
    "apsk": b.APSK(counts=[1, 6, 9]),
    "shaped": b.QAM(order=64, priors=SHAPED),
    "dependent priors": b.QAM(order=16, priors=np.r_[0, _RNG.random(15)]),
    "shuffled": b.Constellation(points=b.QAM(order=16).points, labels=_RNG.permutation(16)),
    "four dimensions": b.Constellation(points=_RNG.normal(size=(32, 4))),
}


def plain_llrs(constellation, symbols, variance, method="exact", priors=None):
    received = symbols.astype(complex).reshape(-1, 1, constellation.points.shape[1])
    metrics = -np.sum(abs(received - constellation.points) ** 2, axis=2) / variance
    metrics = metrics + np.log(
        constellation.priors,
        where=constellation.priors > 0,
        out=np.full(constellation.size, -np.inf),
    )
    priors = (
        np.zeros((len(received), constellation.bits))
        if priors is None
        else priors.reshape(len(received), -1)
    )
    metrics = metrics - priors @ constellation.labels.T
    combine = logsumexp if method == "exact" else np.max
    llrs = [
        combine(metrics[:, bit == 0], axis=1) - combine(metrics[:, bit == 1], axis=1)
        for bit in constellation.labels.T
    ]
    return (np.transpose(llrs) - priors).ravel()


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("method", ["exact", "max-log"])
@pytest.mark.parametrize("variance", [3, 0.1, 0.004])
def test_llrs_equal_their_definition(name, method, variance, rng):
    symbols = gaussian(rng, 202).astype(np.complex64)
    demapper = b.SoftDemapper(constellation=SETS[name], method=method, noise_variance=variance)
    truth = plain_llrs(SETS[name], symbols, variance, method)
    np.testing.assert_allclose(demapper(symbols), truth, rtol=1e-5, atol=1e-4 + 3e-6 / variance)
    priors = rng.normal(0, 6, len(truth))
    truth = plain_llrs(SETS[name], symbols, variance, method, priors)
    np.testing.assert_allclose(
        demapper(symbols, prior=priors), truth, rtol=1e-5, atol=1e-4 + 3e-6 / variance
    )


@pytest.mark.parametrize("name", SETS)
def test_the_slicer_finds_the_nearest_point(name, rng):
    constellation, symbols = SETS[name], gaussian(rng, 1002)
    distances = abs(symbols.reshape(-1, 1, constellation.dimensions) - constellation.points) ** 2
    truth = constellation.labels[distances.sum(2).argmin(1)].ravel()
    np.testing.assert_array_equal(b.Slicer(constellation=constellation)(symbols), truth)


def test_square_sets_are_demapped_one_axis_at_a_time():
    assert [len(factorize(SETS[name]).sizes) for name in ("qam", "shaped", "cross")] == [2, 2, 1]


def test_the_scale_of_an_llr():
    llrs = b.SoftDemapper(constellation=b.QAM(order=16), noise_variance=0.1)([0.5 + 0j])
    np.testing.assert_allclose(llrs[:2], [6.496, -1.677], atol=1e-3)


@pytest.mark.parametrize("variance", [1e-6, 1e-30, 0])
@pytest.mark.parametrize("method", ["exact", "max-log"])
def test_extremes_give_finite_llrs_of_the_right_sign(variance, method):
    qam = b.QAM(order=64)
    symbols = np.r_[qam.points[:, 0], 1000 + 0.1j, -1000 - 1000j]
    demapper = b.SoftDemapper(constellation=qam, method=method, noise_variance=variance)
    nearest = abs(symbols[:, None] - qam.points[:, 0]).argmin(1)
    np.testing.assert_array_equal(demapper(symbols) < 0, qam.labels[nearest].ravel())
    assert np.isfinite(demapper(np.r_[symbols, 1e30j])).all()


@pytest.mark.parametrize("channel", [[], [b.AWGN(es_n0=60)], [b.AWGN(es_n0=300)]])
def test_a_link_with_next_to_no_noise(channel):
    graph = counted(b.Modulator(constellation=b.QAM(order=64)), *channel, b.SoftDemapper())
    assert graph.run(bits=1e5)["ber"].errors == 0


@pytest.mark.parametrize(("order", "es_n0"), [(4, -3), (16, 6), (256, 12), (256, 19), (64, 40)])
def test_an_unknown_variance_is_found_even_where_decisions_are_mostly_wrong(order, es_n0, rng):
    sent, qam = random_symbols(rng, 2**14, order, 2), b.QAM(order=order)
    received = b.AWGN(es_n0=es_n0)(sent, seed=1)
    truth = b.SoftDemapper(constellation=qam, noise_variance=10 ** (-es_n0 / 10))(received)
    for references, tolerance in (((), 0.12), ((sent,), 0.02)):
        llrs = b.SoftDemapper(constellation=qam)(received, *references)
        assert np.linalg.norm(llrs) / np.linalg.norm(truth) == pytest.approx(1, abs=tolerance)


def test_the_variance_is_known_after_awgn_and_adds_up():
    chain = (
        b.Modulator(constellation=b.QAM(order=4)),
        b.AWGN(es_n0=10),
        b.AWGN(es_n0=20),
        b.SoftDemapper(),
    )
    assert counted(*chain).check()["awgn_2.output"].noise_variance == pytest.approx(0.11)


def test_a_constellation_of_another_size_is_refused():
    with pytest.raises(FlowgraphError, match="but the Modulator sent QAM"):
        counted(
            b.Modulator(constellation=b.QAM(order=4)), b.Slicer(constellation=b.QAM(order=16))
        ).check()


def test_the_aligner_removes_a_gain_from_each_window_and_polarization(rng):
    sent = random_symbols(rng, 300, 16, 2)
    received = sent * np.repeat(gaussian(rng, 2, 3), 100, axis=1)
    np.testing.assert_allclose(b.ReferenceAligner(window=100)(received, sent), sent, atol=1e-4)
    assert np.isfinite(b.ReferenceAligner()(0 * sent, sent)).all()
