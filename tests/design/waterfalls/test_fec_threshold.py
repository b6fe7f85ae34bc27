import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

import fiberflow as ff
from fiberflow import blocks as b
from fiberflow import design
from fiberflow.design.waterfalls import threshold
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

RS = b.ReedSolomon(n=255, k=239)


class Opaque(b.Code):
    """Has a staircase code's size, and neither a closed form nor a floor."""

    n, k = 261120, 244736

    def encode(self, messages):
        raise NotImplementedError


def covers(interval, value):
    return interval[0] < value < interval[1]


def exact_waterfall(code, levels=(1e-5, 1e-6, 1e-7, 1e-8)):
    return {"input_ber": [design.ber_threshold(code, ber) for ber in levels], "ber": levels}


@pytest.mark.parametrize(
    "code", [RS, b.KP4(), b.BCH(n=7, k=4), b.BCH(n=255, k=239), b.BCH(n=4095, k=3735)], ids=str
)
def test_the_tails_bracket_the_closed_form_even_without_sampling_error(code):
    found = design.fit_waterfall(code, **exact_waterfall(code), frame_errors=1e6)
    assert covers(found.input_ber_interval, design.ber_threshold(code))
    assert covers(found.net_coding_gain_interval, design.net_coding_gain(code))
    assert found.net_coding_gain == pytest.approx(design.net_coding_gain(code), abs=0.2)
    uncoded = 10 * math.log10(ndtri(1e-15) ** 2 / 2)
    assert found.eb_n0 + found.net_coding_gain == pytest.approx(uncoded)
    assert found.extrapolated
    assert "extrapolated" in str(found)


def test_the_tails_bracket_the_union_bound_of_the_k7_convolutional_code():
    weights = {10: 36, 12: 211, 14: 1404, 16: 11633}

    def ber(eb_n0):
        return sum(c * ndtr(-math.sqrt(d * 10 ** (eb_n0 / 10))) for d, c in weights.items())

    code, levels = b.Convolutional(generators=[171, 133], k=10_000), [4.5, 5, 5.5]
    found = design.fit_waterfall(code, eb_n0=levels, ber=[ber(level) for level in levels])
    assert covers([ber(end) for end in found.eb_n0_interval[::-1]], 1e-15)
    assert abs(math.log10(ber(found.eb_n0)) + 15) < 0.5


@pytest.mark.long
def test_the_interval_covers_the_closed_form_from_few_failures():
    rng, inputs, covered = np.random.default_rng(0), [1.6e-3, 1.2e-3, 9e-4, 7e-4], 0
    words = np.array([1e4, 5e4, 2e5, 4e5])
    fer = np.array([design.word_error_probability(RS, p) for p in inputs])
    burst = [design.output_ber(RS, p) for p in inputs] / fer
    for _ in range(20):
        failed = rng.poisson(words * fer)
        counts = {"ber": failed * burst / words, "bits": words * RS.k, "frame_errors": failed}
        found = design.fit_waterfall(RS, input_ber=inputs, **counts)
        covered += covers(found.input_ber_interval, design.ber_threshold(RS))
    assert covered >= 19


def cliff(bits):
    counts = {"ber": [4e-3, 3e-3, 0], "bits": [1e8, 1e8, bits], "frame_errors": [400, 300, 0]}
    return design.fit_waterfall(Opaque(), input_ber=[5.2e-3, 5e-3, 4.9e-3], **counts)


def test_on_a_cliff_the_point_without_errors_bounds_the_threshold():
    short, long = cliff(1e8), cliff(1e11)
    assert 4e-3 < short.input_ber < long.input_ber < 4.9e-3
    assert long.input_ber == long.input_ber_interval[0]
    assert long.input_ber_interval[1] == pytest.approx(5e-3, rel=1e-3)
    assert "cautious" in str(long)
    # By hand: failures of 1000 bits, 1.92 of them in 1e11 bits, and a straight line in ln BER.
    steps = math.log(3e-3 / 1e-15) / math.log(3e-3 / 1.92e-8)
    assert long.input_ber == pytest.approx(5e-3 - steps * 1e-4, rel=2e-3)


@pytest.mark.parametrize(
    ("ber", "bits", "cause"),
    [
        ([3e-3, 3e-3, 3e-3, 3e-3], 1e8, "count more"),
        ([0, 0, 0, 0], 1e8, "count more"),
        ([3e-3, 0, 0, 0], [1e8, 1e3, 1e3, 1e3], "count more"),
        ([1e-3, 1e-7, 5e-8, 3e-8], 1e13, "flattens"),
    ],
)
def test_a_curve_that_is_no_waterfall_gives_no_threshold(ber, bits, cause):
    found = design.fit_waterfall(Opaque(), input_ber=[5e-3, 4e-3, 3e-3, 2e-3], ber=ber, bits=bits)
    assert cause in found.refusal
    assert found.input_ber is found.net_coding_gain is found.eb_n0_interval is None
    assert found.figure(Figure().add_subplot()).axes


@pytest.mark.parametrize(("level", "claimed"), [(1e-12, False), (1e-20, True)])
def test_a_floor_above_the_target_forbids_the_threshold(monkeypatch, level, claimed):
    def floor(code, eb_n0, **options):
        return [design.ErrorFloor(level, level, (level, level), "mock", x, 4e-3) for x in eb_n0]

    monkeypatch.setattr(threshold, "error_floor", floor)
    found = cliff(1e10)
    assert (found.to_dict()["input_ber"] is not None) == claimed
    assert ("No threshold" not in str(found)) == claimed
    assert f"{level:.1e}" in str(found)
    labels = " ".join(found.figure(Figure().add_subplot()).axes[0].get_legend_handles_labels()[1])
    assert all(kind in labels for kind in ("Counted", "No errors", "Floor", "Extrapolated"))
    assert ("Threshold" in labels) == claimed


@pytest.mark.parametrize("hard", [True, False])
@pytest.mark.long
def test_a_counted_waterfall_agrees_with_the_closed_form(hard):
    found = design.fec_threshold(RS, hard=hard, bits=3e7)
    assert covers(found.input_ber_interval, design.ber_threshold(RS))
    assert sum(point["bits"] for point in found.points) == pytest.approx(3e7, rel=0.1)
    assert min(point["ber"] for point in found.points if point["ber"]) < 3e-5
    for point in found.points:
        if point["failures"] > 20:
            assert point["ber"] == pytest.approx(design.output_ber(RS, point["input_ber"]), rel=0.6)


@pytest.mark.long
def test_a_budget_of_bits_gives_the_same_result_on_any_workers():
    one, two = (design.fec_threshold(RS, bits=5e6, workers=count) for count in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.points != design.fec_threshold(RS, bits=5e6, seed=1).points


@pytest.mark.long
def test_a_target_within_reach_is_interpolated():
    found = design.fec_threshold(RS, 1e-4, bits=1e8)
    assert not found.extrapolated
    assert found.input_ber == pytest.approx(design.ber_threshold(RS, 1e-4), rel=0.1)


def test_a_warning_of_the_decoder_is_issued_once():
    with pytest.warns(FlowgraphWarning, match="no effect") as caught:
        design.fec_threshold(RS, decoder=b.Decoder(list_size=2), bits=2e6)
    assert len(caught) == 1


@pytest.mark.long
def test_an_ldpc_code_loses_on_hard_decisions():
    code = b.WiFiLDPC("1/2", n=648)
    soft, hard = (
        design.fec_threshold(code, 1e-3, hard=hard, bits=5e6, floor=False) for hard in (None, True)
    )
    # The two capacities of rate 1/2 are 1.6 dB apart.
    assert hard.eb_n0 - soft.eb_n0 == pytest.approx(1.6, abs=0.4)


def test_a_sweep_is_read_by_its_counters():
    graph = ff.Flowgraph()
    graph.connect(b.RandomBits(), b.Encoder(RS), b.BSC(0.1), b.Decoder(), b.ErrorCounter())
    graph.connect_references()
    over, rules = {"bsc.probability": [3e-3, 2e-3, 1.5e-3, 1e-4]}, {"bits": 1e7, "progress": False}
    sweep = graph.sweep(over, **rules)
    with pytest.raises(FlowgraphError, match="name the column of the pre-FEC BER"):
        design.fit_waterfall(RS, sweep)
    named = design.fit_waterfall(RS, sweep, input_ber="bsc.probability")
    assert covers(named.input_ber_interval, design.ber_threshold(RS))
    graph.connect("bsc", b.ErrorCounter(name="raw"))
    graph.connect_references()
    sweep = graph.sweep(over, counter="raw", **rules)
    named = design.fit_waterfall(RS, sweep, input_ber="bsc.probability")
    found = design.fit_waterfall(RS, sweep)
    assert found.eb_n0 == pytest.approx(named.eb_n0, abs=0.1)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"ber": [1e-3, 1e-5]}, "either input_ber or eb_n0"),
        ({"eb_n0": [5, 6], "ber": [1e-3]}, "ber: should have a value for each of the 2"),
        ({"eb_n0": [5, 6], "ber": [1e-3, 0]}, "bits: must be given"),
        ({"eb_n0": [5, 6], "ber": [-3, -5]}, "ber: should lie between"),
        ({"eb_n0": [5, 5], "ber": [1e-3, 1e-5]}, "twice"),
        ({"eb_n0": [5, 6], "ber": [1e-3, 1e-5], "bits": 1e3}, "too few"),
        ({"input_ber": [5, 6], "ber": [1e-3, 1e-5]}, "input_ber: should lie between"),
        ({"target": 15}, "target"),
    ],
)
def test_bad_measurements_are_named(given, cause):
    with pytest.raises(FlowgraphError, match=cause):
        design.fit_waterfall(RS, **given)


def test_one_small_failure_does_not_pass_for_a_steep_cliff():
    def fitted(errors):
        counts = {
            "ber": [3e-3, errors / 1e9],
            "bits": [1e8, 1e9],
            "frame_errors": [300, errors > 0],
        }
        return design.fit_waterfall(Opaque(), input_ber=[5e-3, 4.9e-3], **counts)

    assert fitted(2).input_ber == pytest.approx(fitted(0).input_ber, rel=2e-3)


@pytest.mark.long
def test_the_staircase_code_of_g709_has_its_cliff_found():
    found = design.fec_threshold(b.G709Staircase(), bits=4e9, floor=False)
    failing = [point["input_ber"] for point in found.points if point["ber"] > 1e-3]
    clean = [point["input_ber"] for point in found.points if not point["ber"]]
    assert 4.7e-3 < max(clean) < min(failing) < 5.1e-3
    assert found.refusal or found.input_ber < max(clean)


@pytest.mark.long
def test_error_patterns_give_the_threshold_of_the_whole_link():
    code, decoder = b.ProductCode(b.BCH(n=63, k=51)), b.Decoder(algorithm="ibdd")
    patterns, link = (
        design.fec_threshold(code, 1e-4, decoder=decoder, hard=hard, bits=bits, floor=False)
        for hard, bits in ((True, 3e8), (False, 2e7))
    )
    assert patterns.eb_n0 == pytest.approx(link.eb_n0, abs=0.08)
