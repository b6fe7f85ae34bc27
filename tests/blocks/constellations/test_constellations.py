import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from support import counted, gaussian, public

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError


def neighbours(constellation):
    """The bits in which each pair of nearest points differs."""
    points = constellation.points[:, 0]
    distances = abs(points[:, None] - points) + 9 * np.eye(len(points))
    one, other = np.nonzero(distances < distances.min() * 1.001)
    return (constellation.labels[one] != constellation.labels[other]).sum(1), distances.min()


@pytest.mark.parametrize(
    ("constellation", "squared_distance"),
    [
        *[(b.QAM(order=m), 6 / (m - 1)) for m in (4, 16, 64, 256, 1024)],
        *[(b.PAM(order=m), 12 / (m * m - 1)) for m in (2, 4, 8)],
        *[(b.PSK(order=m), 4 * np.sin(np.pi / m) ** 2) for m in (2, 4, 8, 32)],
        (b.QAM(order=8), 2 / 3),
    ],
)
def test_gray_sets_have_their_textbook_distance(constellation, squared_distance):
    flips, distance = neighbours(constellation)
    assert distance**2 == pytest.approx(squared_distance)
    assert (flips == 1).all()


@pytest.mark.parametrize(
    ("order", "energy", "penalty"), [(32, 20, 7 / 6), (128, 82, 1.07), (512, 330, 1.04)]
)
def test_a_cross_has_the_energy_and_the_gray_penalty_of_smith(order, energy, penalty):
    flips, distance = neighbours(b.QAM(order=order))
    assert distance**2 == pytest.approx(4 / energy)
    assert flips.mean() <= penalty


def test_bpsk_sends_zero_as_plus_one():
    np.testing.assert_array_equal(b.Modulator(constellation=b.PSK(order=2))([0, 1]), [1, -1])


def test_apsk_rings():
    uniform = b.APSK(counts=[4, 4, 4, 4])
    np.testing.assert_allclose(abs(uniform.points[::4, 0]), np.arange(1, 5) / np.sqrt(7.5))
    assert (neighbours(uniform)[0] == 1).all()
    lone = b.APSK(counts=[1, 3], offsets=[0, "90 deg"])
    np.testing.assert_allclose(lone.points[:2, 0], [0, 2j / np.sqrt(3)], atol=1e-12)


def test_energy_is_one_under_the_priors():
    shaped = b.PAM(order=4, priors=[1, 4, 1, 4])
    np.testing.assert_allclose(shaped.points[:, 0], np.array([3, 1, -3, -1]) / np.sqrt(2.6))


@given(st.integers(1, 10), st.integers(1, 3), st.integers(1, 2), st.integers(1, 9))
def test_each_label_sends_its_point_and_comes_back(bits, dimensions, polarizations, slots):
    rng = np.random.default_rng(bits)
    points, labels = gaussian(rng, 2**bits, dimensions), rng.permutation(2**bits)
    constellation = b.Constellation(points=points, labels=labels)
    chosen = rng.integers(2**bits, size=2 * slots)
    sent = (labels[chosen, None] >> np.arange(bits)[::-1] & 1).ravel()
    symbols = b.Modulator(constellation=constellation, polarizations=polarizations)(sent)
    scaled = points[chosen] / np.sqrt(np.mean(abs(points) ** 2))
    np.testing.assert_allclose(symbols.T.ravel(), scaled.ravel(), rtol=1e-6)
    np.testing.assert_array_equal(b.Slicer(constellation=constellation)(symbols), sent)


@pytest.mark.parametrize(
    ("constellation", "eb_n0", "rate"),
    [(b.QAM(order=16), 10, 1.754e-3), (b.PSK(order=2), 4, 1.250e-2)],
)
@pytest.mark.parametrize("polarizations", [1, 2])
def test_uncoded_error_rates_meet_their_closed_forms(constellation, eb_n0, rate, polarizations):
    modulator = b.Modulator(constellation=constellation, polarizations=polarizations)
    result = counted(modulator, b.AWGN(eb_n0=eb_n0), b.Slicer()).run(bits=5e7)["ber"]
    assert result.rate == pytest.approx(rate, rel=4 / np.sqrt(result.errors))


def test_the_published_curve_of_16_apsk():
    apsk = b.Constellation(path=public("constellations/aff3ct_16APSK.mod"))
    result = counted(b.Modulator(constellation=apsk), b.AWGN(es_n0=19), b.Slicer()).run(bits=3e7)
    assert result["ber"].rate == pytest.approx(1.20e-4, rel=0.12)  # from about 640 errors


@pytest.mark.parametrize(
    ("name", "key", "es_n0", "field"),
    [
        ("tue_2D-GS-16.mat", "L", 10.117, "gmi"),
        ("tue_2D-GS-16.mat", "L", 10.047, "mi"),
        ("tue_GS-AWGN-2D-64.mat", "Lbin", 15.022, "gmi"),
        ("tue_X_4D_64_optimized_for_8dB.mat", "L", 7.421, "gmi"),
        ("tue_X_4D_64_optimized_for_8dB.mat", "L", 7.257, "mi"),
    ],
)
def test_labelings_of_chen_liang_and_alvarado_reach_their_published_rate(
    name, key, es_n0, field, rng
):
    data = scipy.io.loadmat(public(f"constellations/{name}"))
    constellation = b.Constellation(points=data["X"], labels=data[key])
    modulator = b.Modulator(constellation=constellation, polarizations=2)
    first = modulator(data[key].ravel()).T.ravel().astype(complex).view(float)
    np.testing.assert_allclose(
        first / np.linalg.norm(first), data["X"].ravel() / np.linalg.norm(data["X"]), atol=1e-6
    )
    sent = modulator(rng.integers(2, size=constellation.bits * 2**20))
    result = b.InformationMeter(constellation=constellation)(
        b.AWGN(es_n0=es_n0)(sent, seed=1), sent
    )
    assert getattr(result, field) / constellation.bits == pytest.approx(0.8, abs=0.002)


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        (b.QAM, {"order": 48}, "32 or 64"),
        (b.APSK, {"counts": [4, 8]}, "12 points cannot be labelled"),
        (b.APSK, {"counts": [4, 4], "radii": [2, 1]}, "should rise"),
        (b.APSK, {"counts": [4, 4], "radii": [1]}, "should be 2 values"),
        (b.Constellation, {"points": [1, -1], "labels": [1, 1]}, "given to more than one point"),
        (b.Constellation, {"points": [1, -1], "labels": [1, 2]}, "integers from 0 to 1"),
        (b.Constellation, {"points": [0, 0]}, "no energy"),
        (b.Constellation, {"points": [1, np.nan]}, "finite"),
        (b.Constellation, {"points": np.eye(4)[:, :3]}, "come in pairs"),
        (b.PAM, {"order": 2, "priors": [1, -1]}, "should be 2 probabilities"),
    ],
)
def test_an_impossible_constellation_is_refused(kind, given, message):
    with pytest.raises(FlowgraphError, match=message):
        kind(**given)


@pytest.mark.parametrize("text", ["# I Q\n1. 0\n\n−1\t0\n", "1,0\r\n-1, 0\r\n", "1;0\n-1;0"])
def test_points_from_a_text_file(write, text):
    np.testing.assert_array_equal(b.Constellation(path=write(text, "x")).points, [[1], [-1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 0\n-1\n", "x:2: has 1 columns"),
        ("#DIV/0!,1\n1,0\n", "x:1: '#DIV/0!' is not a number"),
        ("", "x: holds no points"),
    ],
)
def test_a_bad_text_file_is_refused_with_its_line(write, text, message):
    with pytest.raises(FlowgraphError, match=message):
        b.Constellation(path=write(text, "x"))


def test_a_saved_constellation_sends_the_same_points_and_replaces_the_one_before(tmp_path, rng):
    path, bits = tmp_path / "points.txt", rng.integers(2, size=400)
    for original in (
        b.APSK(counts=[1, 6, 9], offsets=[0, 0.1, -2], labels=rng.permutation(16)),
        b.QAM(order=16),
        b.Constellation(points=rng.normal(size=(16, 4))),
    ):
        original.save(path, "a note\n1 2 on two lines")
        copy, sent = b.Constellation(path=path), b.Modulator(constellation=original)(bits)
        np.testing.assert_array_equal(b.Modulator(constellation=copy)(bits), sent)
        np.testing.assert_array_equal(b.Slicer(constellation=copy)(sent), bits)


def test_format_1_of_a_saved_constellation_opens_and_a_newer_one_does_not(write):
    text = "# fiberflow constellation, format 1\n# I Q\n  0.0  -1.0  # 0\n  0.0  1.0  # 1\n"
    np.testing.assert_array_equal(b.Constellation(path=write(text, "x")).points, [[-1j], [1j]])
    with pytest.raises(FlowgraphError, match="y:1: has format 3, .* upgrade"):
        b.Constellation(path=write(text.replace("format 1", "format 3"), "y"))


def test_format_2_of_a_saved_constellation_has_priors(write):
    text = (
        "# fiberflow constellation, format 2\n# I Q prior\n 1.0 0.0 0.25 # 0\n -1.0 0.0 0.75 # 1\n"
    )
    assert b.Constellation(path=write(text, "x")).priors.tolist() == [0.25, 0.75]
