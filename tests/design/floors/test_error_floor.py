import numpy as np
import pytest
from scipy import stats

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

FIXED_POINT = {"algorithm": "min-sum", "precision": "int8", "scale": 0.75}
CHAIN = np.eye(7, 8, dtype=int) + np.eye(7, 8, 1, dtype=int)
doubtful = pytest.mark.filterwarnings("ignore:.*error_floor at")


def counted(code, eb_n0, **settings):
    """The BER and the FER by plain Monte Carlo, from 50 failures or more."""
    rng, decoder = np.random.default_rng(1), b.Decoder(code=code, **settings)
    gain = 4 * code.k / code.n * 10 ** (eb_n0 / 10)
    messages = rng.integers(2, size=(500_000 // code.n, code.k), dtype=np.uint8)
    clean = gain * (1 - 2 * code.encode(messages).astype(np.float32))
    errors, failures = [], 0
    while failures < 50:
        llrs = clean + (2 * gain) ** 0.5 * rng.standard_normal(clean.shape, np.float32)
        errors.append((decoder(llrs) != messages).sum(axis=1))
        failures += np.count_nonzero(errors[-1])
    return np.mean(errors) / code.k, failures / np.size(errors)


def test_a_hamming_code_gets_its_closed_form_at_either_kind_of_point():
    code, p = b.BCH(n=7, k=4), stats.norm.sf((2 * 4 / 7 * 10) ** 0.5)
    for floor in design.error_floor(code, "10 dB"), design.error_floor(code, input_ber=p):
        assert (floor.eb_n0, floor.input_ber) == pytest.approx((10, p))
        assert floor.fer == pytest.approx(stats.binom.sf(1, 7, p))
        assert floor.reliable
        assert not floor.lower_estimate


@pytest.mark.parametrize(
    "code",
    [
        b.LDPC(matrix=CHAIN),
        b.LDPC(matrix=CHAIN, punctured=(2,)),
        b.RateMatched(b.RateMatched(b.LDPC(matrix=CHAIN), punctured=(1,)), punctured=(4,)),
    ],
)
def test_a_repetition_code_reaches_the_exact_rate_of_1e_15(code):
    """Belief propagation is optimal on a tree, and repetition gains nothing over BPSK."""
    decoder = b.Decoder(early_stop=False, iterations=10)
    floor = design.error_floor(code, 15, decoder=decoder, effort=0.05)
    exact = stats.norm.sf((2 * 10**1.5) ** 0.5)
    assert exact < 1e-15
    assert floor.ber == floor.fer == pytest.approx(exact, rel=0.2, abs=0)
    assert floor.interval[0] < floor.ber < floor.interval[1] < 1.2 * floor.ber
    assert "a lower estimate" in str(floor)


@doubtful
def test_a_result_depends_on_the_seed_but_not_on_the_workers_or_the_other_points(tanner):
    alone = design.error_floor(tanner, 5, effort=0.04, workers=1)
    assert design.error_floor(tanner, [4, 5], effort=0.04, workers=3)[1] == alone
    assert design.error_floor(tanner, 5, effort=0.04, seed=1).ber != alone.ber


def test_a_point_in_the_waterfall_warns(tanner):
    with pytest.warns(FlowgraphWarning, match="waterfall"):
        floor = design.error_floor(tanner, 0, effort=0.02)
    assert not floor.reliable
    assert "Unreliable" in str(floor)


@pytest.mark.long
def test_failures_of_no_trapping_set_are_called_the_waterfall():
    with pytest.warns(FlowgraphWarning) as caught:
        design.error_floor(b.QuasiCyclic(rows=4, columns=8, size=101), 2.8, effort=0.02)
    assert any("no trapping set" in str(warning.message) for warning in caught)


def test_too_few_samples_warn(tanner):
    with pytest.warns(FlowgraphWarning, match="raise 'effort'"):
        assert not design.error_floor(tanner, 9, effort=0.001).reliable


@doubtful
@pytest.mark.parametrize(("n", "eb_n0"), [(100, 3.5), pytest.param(500, 2, marks=pytest.mark.long)])
def test_5g_with_filler_punctured_and_repeated_bits_agrees_with_counting(n, eb_n0):
    code = b.LDPC5G(k=50, n=n)
    floor = design.error_floor(code, eb_n0, effort=0.03)
    assert np.abs(np.log(np.divide((floor.ber, floor.fer), counted(code, eb_n0)))).max() < np.log(3)


@pytest.mark.parametrize(
    ("code", "arguments", "message"),
    [
        (b.KP4(), {}, "either eb_n0 or input_ber"),
        (b.KP4(), {"eb_n0": 5, "input_ber": 0.01}, "either eb_n0 or input_ber"),
        (b.KP4(), {"input_ber": [0.01, 0.7]}, "input_ber.*between 0 and 0.5"),
        (b.KP4(), {"eb_n0": 5, "decoder": "min-sum"}, "decoder.*should be like"),
        (b.KP4(), {"eb_n0": 5, "decoder": b.Decoder(code=b.KR4())}, "leave out its code"),
        (b.Polar(n=64, k=32), {"eb_n0": 5}, "no estimate of the floor"),
        (b.DVBS2("1/2", n=16200, bch=True), {"eb_n0": 5}, "outer BCH"),
        (b.WiFiLDPC("1/2"), {"eb_n0": 5, "decoder": b.Decoder(scale=0.8)}, "min-sum"),
    ],
)
def test_bad_input_is_named(code, arguments, message):
    with pytest.raises(FlowgraphError, match=message):
        design.error_floor(code, **arguments)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "eb_n0", "settings"), [("tanner", 4.5, {}), ("wifi", 2.8, FIXED_POINT)]
)
def test_it_is_within_a_factor_of_3_of_counting(tanner, name, eb_n0, settings):
    code = tanner if name == "tanner" else b.WiFiLDPC("1/2", n=648)
    floor = design.error_floor(code, eb_n0, decoder=b.Decoder(**settings), effort=0.3)
    ratios = np.divide((floor.ber, floor.fer), counted(code, eb_n0, **settings))
    assert np.abs(np.log(ratios)).max() < np.log(3)


@pytest.mark.long
def test_wifi_reaches_1e_15_near_the_bound_of_its_lightest_codewords():
    code = b.WiFiLDPC("1/2", n=648)
    words = design.trapping_sets(code, 15, slack=0)[15, 0]
    bound = len(words) * stats.norm.sf((15 * 10**0.65) ** 0.5)
    floor = design.error_floor(code, 6.5, effort=0.3)
    assert floor.ber < 1e-15
    assert bound < floor.fer < 30 * bound
