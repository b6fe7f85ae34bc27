import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.design import generalized_mutual_information as gmi
from fiberflow.design import mutual_information as mi
from fiberflow.design import optimize_constellation
from fiberflow.design.constellations.geometric_shaping import reference_qam
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning


def counted_ngmi(constellation, es_n0, batches=100):
    """By Monte Carlo, with the SNR as total signal over total noise. Also its standard error."""
    rng, points = np.random.default_rng(0), constellation.points.view(float)
    variance = 2 * np.mean(points**2) * 10 ** (-es_n0 / 10)
    sent, labels, means = np.arange(4096) % len(points), constellation.labels.astype(float), []
    for _ in range(batches):
        received = points[sent] + rng.normal(0, np.sqrt(variance / 2), points[sent].shape)
        likelihoods = np.exp(-cdist(received, points, "sqeuclidean") / variance)
        same = np.where(labels[sent], likelihoods @ labels, likelihoods @ (1 - labels))
        means.append(1 + np.mean(np.log2(same / likelihoods.sum(axis=1, keepdims=True))))
    return np.mean(means), np.std(means) / np.sqrt(batches)


@pytest.mark.long
@pytest.mark.parametrize(
    ("order", "dimensions", "published", "allowed"),
    [
        (16, 2, 10.117, 0.015),
        (32, 2, 12.572, 0.05),
        (64, 2, 15.022, 0.05),
        (256, 2, 19.745, 0.05),
        (64, 4, 7.421, 0.05),
    ],
)
def test_designs_meet_the_tue_tables_at_an_ngmi_of_0_8(order, dimensions, published, allowed):
    shaped = optimize_constellation(order, published, dimensions, "gmi")
    reached = design.gmi_threshold(shaped, rate=0.8)
    assert reached < published + allowed
    ngmi, error = counted_ngmi(shaped, reached)
    assert ngmi == pytest.approx(0.8, abs=4 * error)


def test_a_design_repeats_beats_qam_and_survives_a_file(tmp_path):
    shaped = optimize_constellation(32, "12.6 dB", effort=0.05)
    assert np.array_equal(shaped.points, optimize_constellation(32, 12.6, effort=0.05).points)
    assert gmi(shaped, 12.6) > gmi(b.QAM(32), 12.6 + 0.4)
    shaped.save(tmp_path / "shaped.txt")
    loaded = b.Constellation(path=tmp_path / "shaped.txt")
    bits = np.random.default_rng(0).integers(2, size=500)
    sent = b.Modulator(constellation=shaped)(bits)
    np.testing.assert_allclose(b.Modulator(constellation=loaded)(bits), sent, atol=1e-9)


def test_each_metric_wins_by_its_own_measure_and_the_mi_gets_good_labels():
    by_mi, by_gmi = (optimize_constellation(16, 10, 2, one, effort=0.2) for one in ("mi", "gmi"))
    assert mi(by_mi, 10) > mi(by_gmi, 10) + 0.005
    assert gmi(by_gmi, 10) > gmi(by_mi, 10) + 0.005
    assert gmi(by_mi, 10) >= gmi(design.optimize_labels(by_mi, es_n0=10), 10) - 1e-4


def test_four_points_in_four_dimensions_become_the_regular_simplex():
    distances = pdist(optimize_constellation(4, 2, 4, "mi", effort=0.2).points.view(float))
    np.testing.assert_allclose(distances, np.sqrt(2 * 2 * 4 / 3), rtol=0.01)


def test_qpsk_cannot_be_improved_and_is_given_back():
    for found in optimize_constellation(4, [0, 6], effort=0.1):
        np.testing.assert_allclose(found.points, b.QAM(4).points)


def test_the_reference_in_four_dimensions_is_dual_polarization_qam():
    assert gmi(reference_qam(16, 4), 5) == pytest.approx(2 * gmi(b.QAM(4), 5), abs=2e-3)
    uneven = reference_qam(32, 4).points.view(float)
    assert [len(np.unique(axis)) for axis in uneven.T] == [4, 2, 2, 2]


def test_a_start_is_improved_on_even_with_next_to_no_effort():
    start = b.PSK(8)
    assert gmi(optimize_constellation(8, 9, start=start, effort=1e-6), 9) >= gmi(start, 9)
    poor = b.Constellation(points=b.PAM(16).points, labels=np.random.default_rng(0).permutation(16))
    found = optimize_constellation(16, 10, start=poor, effort=1e-6)
    assert gmi(found, 10) >= gmi(b.QAM(16), 10) - 1e-9


@pytest.mark.parametrize(
    ("es_n0", "message"), [(40, "the GMI saturates at the 4 bits"), (0, "16 points merge")]
)
def test_a_hopeless_es_n0_is_told_of(es_n0, message):
    with pytest.warns(FlowgraphWarning, match=message):
        found = optimize_constellation(16, es_n0, effort=0.05)
    assert gmi(found, es_n0) >= gmi(b.QAM(16), es_n0) - 1e-9


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"order": 12}, "order: .*8 or 16"),
        ({"order": 2}, "order: .*from 4"),
        ({"order": 16.5}, "order: .*whole number"),
        ({"order": 2048}, "order: .*up to 1024"),
        ({"dimensions": 3}, "dimensions: should be 2 or 4"),
        ({"metric": "ngmi"}, "did you mean 'gmi'"),
        ({"es_n0": float("nan")}, "es_n0: should be a number"),
        ({"effort": 0}, "effort: should be a number"),
        ({"seed": -1}, "seed: should be a whole number"),
        ({"start": b.QAM(64)}, "start: has 64 points in 2"),
        ({"start": b.QAM(16, entropy=3.5)}, "start: has unequal probabilities"),
        ({"start": [1, -1]}, "start: should be like"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(FlowgraphError, match=message):
        optimize_constellation(**{"order": 16, "es_n0": 10} | given)
