import math

import numpy as np
import pytest

from fiberflow.flowgraph import load
from fiberflow.graphs.charts import BERCurve, Crossing
from fiberflow.graphs.studies import Study, run_study


@pytest.mark.parametrize(
    ("measured", "verdict"),
    [
        (1.2, "agrees"),
        (0.8, "agrees"),
        (1.3, "differs"),
        (0.7, "differs"),
        (None, "differs"),
        (math.nan, "differs"),
    ],
)
def test_the_verdict_is_computed(tmp_path, measured, verdict):
    study = Study("paper", "Title", tmp_path, quick=True)
    study.claim("A gain", published=1, measured=measured, tolerance=0.25, unit="dB")
    assert study.claims[0].to_dict()["verdict"] == study.claims[0].cells()[-1] == verdict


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
                "(recomputed)",
                "linear compensator",
                "for QPSK at a SER",
                "Example 2",
                "exhaustive",
                "our prediction",
                "free distance",
                "one RS code",
            ],
        ),
        ("hager2014", ["4", "6", "7", "gn"], ["(recomputed)", "P-EXIT gain", "Greatest error"]),
        ("batshon2010", ["1", "2", "3", "4", "5"], ["Table 1", "(recomputed)"]),
        ("lotz2012", [*"1246789", "waterfall"], ["RS(", "Overhead", "(recomputed)", "Table 2"]),
    ],
    ids=["hager2013", "beygi2010", "hager2014", "batshon2010", "lotz2012"],
)
@pytest.mark.long
def test_a_paper_is_reproduced(paper, figures, agreeing, tmp_path):
    study = run_study(paper, tmp_path, quick=True, workers=1, scheduler=None)
    assert sorted(path.stem.split("-")[0] for path in study.figures) == figures
    assert all(claim.measured is not None for claim in study.claims)
    for words in agreeing:
        assert {claim.verdict for claim in study.claims if words in claim.claim} == {"agrees"}, (
            words
        )


def test_only_the_exact_density_decodes_the_coded_link():
    graph = load("hager2013/coded")
    assert graph.run(bits=2e5)["ber"].errors == 0
    graph.set("density", "gaussian")
    assert graph.run(bits=2e5)["ber"].frame_error_rate > 0.5


def test_a_crossing_and_its_interval_lie_on_straight_lines_in_the_logarithm():
    x, rates = np.array([1.0, 2, 3]), np.array([1e-2, 1e-4, 1e-6])
    found = BERCurve(x, rates, rates / 10**0.5, rates * 10**0.5, x).crossing(1e-5)
    assert found == pytest.approx((2.5, 2.25, 2.75))
    assert found.less(Crossing(1, 1, 1)) == pytest.approx((1.5, 1.25, 1.75))
    clean = BERCurve(x, rates * [1, 1, 0], rates * [1, 1, 0], rates * [1, 1, 10], x).crossing(1e-5)
    assert clean == pytest.approx((2.5, 2, 3))
    assert math.isnan(BERCurve(x, rates, rates, rates, x).crossing(1e-7).value)
