import inspect
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import erfc
from support import gaussian

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError


def cho_and_yoon(order, es_n0):
    """The BER of square Gray QAM (IEEE Trans. Commun. 50, 2002, eqs. 14 and 16)."""
    side, reach = math.isqrt(order), np.sqrt(1.5 * 10 ** (es_n0 / 10) / (order - 1))
    bits, total = side.bit_length() - 1, 0
    for k in range(1, bits + 1):
        for i in range(side - (side >> k)):
            place = i * 2 ** (k - 1) / side
            weight = (-1) ** math.floor(place) * (2 ** (k - 1) - math.floor(place + 0.5))
            total = total + weight * erfc((2 * i + 1) * reach) / side
    return total / bits


@pytest.mark.parametrize("order", [4, 16, 64, 256, 1024])
def test_square_qam_meets_the_closed_forms_down_to_1e_minus_200(order):
    es_n0 = np.linspace(-10, 25, 8) + 10 * np.log10(order - 1)
    axis = (1 - order**-0.5) * erfc(np.sqrt(1.5 * 10 ** (es_n0 / 10) / (order - 1)))
    assert axis[-1] < 1e-200
    np.testing.assert_allclose(design.awgn_ser(b.QAM(order), es_n0), axis * (2 - axis), rtol=1e-8)
    np.testing.assert_allclose(
        design.awgn_ber(b.QAM(order), es_n0), cho_and_yoon(order, es_n0), rtol=1e-8
    )


@pytest.mark.parametrize("order", [2, 8, 64])
@pytest.mark.parametrize("es_n0", [-20, 5, 25])
def test_psk_meets_craigs_integral_and_pam_its_closed_form(order, es_n0):
    ratio = 10 ** (es_n0 / 10)
    depth = ratio * np.sin(np.pi / order) ** 2
    craig = quad(lambda t: np.exp(-depth / np.sin(t) ** 2), 0, np.pi - np.pi / order, epsabs=0)[0]
    assert design.awgn_ser(b.PSK(order), es_n0) == pytest.approx(craig / np.pi, rel=1e-6, abs=0)
    line = (1 - 1 / order) * erfc(np.sqrt(3 * ratio / (order**2 - 1)))
    assert design.awgn_ser(b.PAM(order), f"{es_n0} dB") == pytest.approx(line, rel=1e-8, abs=0)


def brute_force(constellation, es_n0, rng, count=100_000):
    points = constellation.points[:, 0]
    sent = rng.choice(len(points), count, p=constellation.priors)
    received = points[sent] + gaussian(rng, count) * 10 ** (-es_n0 / 20)
    decided = abs(received[:, np.newaxis] - points).argmin(axis=1)
    bits = (constellation.labels[sent] != constellation.labels[decided]).mean(axis=1)
    for function, costs in (design.awgn_ser, sent != decided), (design.awgn_ber, bits):
        error = costs.std() / np.sqrt(count) + 1 / count
        assert function(constellation, es_n0) == pytest.approx(costs.mean(), abs=4.5 * error)


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([2, 4, 16, 64]), st.floats(-5, 20))
def test_any_points_labels_and_priors_meet_brute_force(seed, order, es_n0):
    rng = np.random.default_rng(seed)
    given = {"labels": rng.permutation(order), "priors": rng.random(order) + 0.01}
    brute_force(b.Constellation(points=gaussian(rng, order), **given), es_n0, rng)


@pytest.mark.parametrize(
    "points",
    [b.QAM(8), b.QAM(32), b.QAM(128), b.QAM(64, entropy=5), b.APSK([1, 5, 10]), b.StarQAM(64)],
    ids=str,
)
def test_and_so_do_sets_with_points_in_line_or_on_circles(points, rng):
    brute_force(points, 14, rng)


def test_what_has_no_formula_is_refused():
    for points, es_n0, cause in (
        (b.PAMProduct(2, dimensions=4), 5, "in one plane"),
        (16, 5, "constellation: should be like"),
        (b.QAM(4), [1, np.nan], "es_n0: should be a number"),
        (b.Constellation(points=[1, 1, -1, 2]), 5, "two of its points"),
    ):
        with pytest.raises(FlowgraphError, match=cause):
            design.awgn_ber(points, es_n0)


QAM, CODE = b.Partitioned(b.QAM(4)), b.AR4JA("1/2", lift=64)
GN = design.GNLink(symbol_rate=32e9, spans=10, length=80)
CALLS = {
    "awgn_ber": lambda x: design.awgn_ber(QAM, x),
    "awgn_ser": lambda x: design.awgn_ser(QAM, x),
    "mutual_information": lambda x: design.mutual_information(QAM, x),
    "generalized_mutual_information": lambda x: design.generalized_mutual_information(QAM, es_n0=x),
    "bit_information": lambda x: design.bit_information(QAM, x),
    "layer_capacities": lambda x: design.layer_capacities(QAM, x),
    "layer_error_rates": lambda x: design.layer_error_rates(QAM, x),
    "allocate_rates": lambda x: design.allocate_rates(QAM, 0.8, x),
    "block_error_probability": lambda x: design.block_error_probability(QAM, [b.Uncoded(8)] * 2, x),
    "optimize_labels": lambda x: design.optimize_labels(b.QAM(4), es_n0=x),
    "pexit_ber": lambda x: design.pexit_ber(CODE, b.QAM(4), x),
    "pexit_iterations": lambda x: design.pexit_iterations(CODE, b.QAM(4), x),
    "two_stage_sep": lambda x: design.two_stage_sep(
        b.QAM(4), power=np.subtract(x, 12), length=5000
    ),
    "error_floor": lambda x: design.error_floor(b.KR4(), x),
    "optimize_constellation": lambda x: design.optimize_constellation(4, x, effort=0.01),
    "snr": GN.snr,
    "reach": lambda x: GN.reach(x, 0),
}


def test_that_is_every_function_that_takes_an_snr_or_a_power():
    functions = {name: getattr(design, name) for name in design.__all__} | vars(design.GNLink)
    assert {*CALLS, "fit_waterfall"} == {  # which makes one result of a whole curve
        name
        for name, one in functions.items()
        if inspect.isfunction(one)
        and name[0] != "_"
        and {"es_n0", "eb_n0", "snr", "power"} & set(inspect.signature(one).parameters)
    }


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_an_array_gives_what_each_of_its_values_does(call):
    each = [[call(4)], [call(7.5)]]
    together = call(np.array([[4], [7.5]]))
    assert np.shape(together) == np.shape(np.array(each, object))
    assert np.array_equal(together, each) if isinstance(together, np.ndarray) else together == each
