import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from fiberflow import blocks as b
from fiberflow.blocks.measurement.meters.intervals import binomial_interval
from fiberflow.flowgraph import load
from fiberflow.graphs.charts import BERCurve, Crossing
from fiberflow.graphs.hager2014.reach import Recordings
from fiberflow.graphs.lotz2012.recursive import Design
from fiberflow.graphs.studies import Study, run_study


@pytest.mark.parametrize(
    ("paper", "figures", "agreeing"),
    [
        (
            "hager2013",
            ["01", *(f"{number:02}" for number in range(3, 14)), "reach"],
            [
                "gives way",
                "Sacrificial",
                "Best power",
                "best uniform",
                "phase offsets",
                "Simulated",
            ],
        ),
        (
            "beygi2010",
            [
                "2.6",
                "2.7",
                "3.4",
                "3.5",
                "3.7",
                "4.4",
                "dispersion",
                "layered",
                "polarizations",
                "rules",
                "schemes",
            ],
            [
                "40 spans",
                "beats the linear",
                "for QPSK at a SER",
                "4-PAM⁴",
                "exhaustive",
                "our prediction",
                "free distance",
                "one RS code",
            ],
        ),
        ("hager2014", ["4", "6", "7", "gn"], ["P-EXIT gain", "Greatest error"]),
        ("batshon2010", ["1", "2", "3", "4", "5"], ["on its rings", "published radii"]),
        ("lotz2012", [*"1246789", "waterfall"], ["RS(2720", "Overhead", "Rate of the LDPC"]),
    ],
    ids=["hager2013", "beygi2010", "hager2014", "batshon2010", "lotz2012"],
)
@pytest.mark.long
def test_a_paper_is_reproduced(paper, figures, agreeing, tmp_path):
    study = run_study(paper, tmp_path, quick=True, workers=1, scheduler=None)
    assert sorted(path.stem.split("-")[0] for path in study.figures) == figures
    assert all(claim.measured is not None for claim in study.claims)
    assert {one.verdict for one in study.claims if one.source.kind == "independent"} == {"agrees"}
    assert all(claim.source.place for claim in study.claims_of(paper=True))
    for words in agreeing:
        assert {claim.verdict for claim in study.claims if words in claim.claim} == {"agrees"}, (
            words
        )


def test_only_the_exact_density_decodes_the_coded_link():
    graph = load("hager2013/coded")
    assert graph.run(bits=2e5)["ber"].errors == 0
    graph.set("density", "gaussian")
    assert graph.run(bits=2e5)["ber"].frame_error_rate > 0.5


def counted(x, rates, bits, rng):
    """Frames of 1000 bits, of which a failed one has 50 wrong."""
    failures = rng.binomial(bits // 1000, rates * 20)
    low, high = np.array([binomial_interval(count, bits // 1000) for count in failures]).T / 20
    return BERCurve(x, failures * 50 / bits, low, high, np.full(len(x), bits), failures)


@pytest.mark.parametrize("target", [1e-5, 1e-7])
def test_a_crossings_interval_holds_the_true_one_also_below_the_counts(target):
    x, rng = np.arange(10.05, 10.26, 0.05), np.random.default_rng(0)
    true = 10 - 0.1 * ndtri(target * 20) / 1.6
    rates = ndtr(-1.6 * (x - 10) / 0.1) / 20
    found = [counted(x, rates, 10**8, rng).crossing(target) for _ in range(10)]
    assert sum(one.low < true < one.high for one in found) >= 9
    assert max(one.high - one.low for one in found) < 0.1


def test_a_crossing_along_spans_is_that_along_their_snr():
    spans, rng = np.array([36, 35.5, 35, 34.5]), np.random.default_rng(0)
    curve = counted(spans, np.array([1e-3, 2e-4, 2e-5, 2e-6]), 10**9, rng)
    reach = curve.crossing(1e-5, lambda x: 30 - 10 * np.log10(x))
    snr = curve._replace(x=30 - 10 * np.log10(spans)).crossing(1e-5)
    assert 30 - 10 * np.log10(reach) == pytest.approx([snr.value, snr.high, snr.low], abs=1e-4)
    assert 34.5 < reach.value < 35


def test_the_gap_between_two_curves_is_known_better_than_their_crossings_alone_tell():
    x, rng = np.arange(10.05, 10.26, 0.05), np.random.default_rng(0)
    rates = ndtr(-1.6 * (x - 10) / 0.1) / 20
    near, far = (counted(x + shift, rates, 10**9, rng) for shift in (0, 0.2))
    gap, apart = far.beyond(near, 1e-9), far.crossing(1e-9).less(near.crossing(1e-9))
    assert apart.low < gap.low < 0.2 < gap.high < apart.high


def test_a_curve_that_does_not_fall_has_no_crossing():
    curve = counted(np.array([1.0, 2, 3]), np.full(3, 1e-2), 10**6, np.random.default_rng(0))
    assert math.isnan(curve.crossing(1e-5).value)


def test_the_intervals_of_a_difference_add_as_squares():
    assert Crossing(5, 2, 8).less(Crossing(1, -3, 5)) == pytest.approx((4, -1, 9))


@pytest.mark.long
def test_the_recordings_of_all_lengths_share_their_symbols_and_their_noise(tmp_path):
    recordings = Recordings(Study("hager2014", "", tmp_path, quick=True), b.QAM(64))
    (near, sent), (far, again), (between, _) = map(recordings.after, (20, 21, 20.25))
    assert np.array_equal(sent, again)
    wrong = [(llrs < 0) != sent for llrs in (near, far)]
    assert wrong[0].mean() < wrong[1].mean() < 0.06
    assert wrong[1][wrong[0]].mean() > 0.7  # with new noise it would be under 0.2
    assert (between == far).all(axis=1).mean() == pytest.approx(0.25)


@pytest.mark.parametrize("dropped", [0, 1, 14])
@pytest.mark.parametrize("jitter", [0, 3])
def test_every_puncturing_that_is_searched_has_the_papers_rate(dropped, jitter):
    pattern = Design(147, 135, 0, dropped=dropped, jitter=jitter).puncturing(86)
    assert (pattern.shape, pattern.sum(axis=1).tolist()) == ((2, 86), [86 - dropped, 14 + dropped])
