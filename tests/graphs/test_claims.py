import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fiberflow.flowgraph import FlowgraphError
from fiberflow.graphs.charts import panels
from fiberflow.graphs.claims import INDEPENDENT, Claim, paper
from fiberflow.graphs.page import write_page
from fiberflow.graphs.studies import Study


@pytest.fixture
def study(tmp_path):
    return Study("first", "A title.\n\nWhat holds.\n\nMethod:\nHow.", tmp_path / "out", quick=False)


@pytest.mark.parametrize(
    ("measured", "interval", "verdict"),
    [
        (1.3, None, "agrees"),
        (0.5, None, "agrees"),
        (1.6, None, "differs"),
        (0.4, None, "differs"),
        (1.3, (0.1, 1.9), "agrees"),
        (1.3, (-0.2, 2.5), "inconclusive"),
        (1.3, (1.2, 2.1), "inconclusive"),
        (0.7, (-0.1, 0.8), "inconclusive"),
        (1.6, (1.4, 1.8), "inconclusive"),
        (1.7, (1.6, 1.8), "differs"),
        (0.2, (0.1, 0.4), "differs"),
        (None, None, "inconclusive"),
        (math.nan, None, "inconclusive"),
    ],
)
def test_a_value_is_judged_with_its_interval(study, measured, interval, verdict):
    study.claim("A gain", published=1, measured=measured, tolerance=0.5, interval=interval)
    assert study.claims[0].to_dict()["verdict"] == study.claims[0].cells()[-1] == verdict


@given(st.integers(-999, 999), st.sampled_from([-1, 1]))
def test_a_value_one_last_digit_away_is_within_that_digit(hundredths, side):
    claim = Claim("A radius", hundredths / 100, (hundredths + side) / 100, 0.01)
    assert claim.verdict == "agrees"


@pytest.mark.parametrize(
    ("measured", "interval", "at_most", "at_least"),
    [
        (1e-9, None, "agrees", "differs"),
        (5e-4, (1e-4, 1e-3), "agrees", "differs"),
        (5e-4, (1e-4, 2e-3), "inconclusive", "inconclusive"),
        (2e-3, (1e-3, 3e-3), "inconclusive", "inconclusive"),
        (2e-3, (1.2e-3, 3e-3), "differs", "agrees"),
    ],
)
def test_a_bound_is_judged_and_shown_as_one(study, measured, interval, at_most, at_least):
    study.at_most("A BER", 1.1e-3, measured=measured, interval=interval)
    study.at_least("A BER", 1.1e-3, measured=measured, interval=interval)
    assert [(cells[2], cells[4], cells[5]) for cells in map(Claim.cells, study.claims)] == [
        ("≤ 1.1e-3", "", at_most),
        ("≥ 1.1e-3", "", at_least),
    ]


def test_yes_or_no_is_shown_in_words(study):
    study.whether("It wins", True, source=paper("Figure 2"))
    study.whether("It is cheap", False, source=INDEPENDENT)
    assert [claim.cells() for claim in study.claims] == [
        ["It wins", "Figure 2", "yes", "yes", "", "agrees"],
        ["It is cheap", "independent", "yes", "no", "", "differs"],
    ]
    assert [(one["source"], one["place"]) for one in map(Claim.to_dict, study.claims)] == [
        ("paper", "Figure 2"),
        ("independent", ""),
    ]


def test_a_claim_is_the_papers_only_if_it_says_where(study):
    study.claim("A gain", published=1, measured=1, tolerance=0)
    assert study.claims[0].to_dict()["source"] == "own"
    with pytest.raises(FlowgraphError, match=r"source.*paper\('Section 2'\)"):
        study.claim("A gain", published=1, measured=1, tolerance=0, source="paper")


@pytest.mark.parametrize(
    "slip",
    [
        {"interval": (1.5, 0.5)},
        {"interval": (-0.02, 0.02)},
        {"interval": 0.02},
        {"tolerance": -0.1},
        {"measured": "1"},
        {"published": math.nan},
    ],
)
def test_a_claim_that_makes_no_sense_is_refused_by_name(study, slip):
    with pytest.raises(FlowgraphError, match="the claim 'A gain' needs"):
        study.claim("A gain", **{"published": 1, "measured": 1.05, "tolerance": 0.1} | slip)


@pytest.mark.parametrize("answer", [[False, False], "no", math.nan, None])
def test_yes_or_no_takes_nothing_else(study, answer):
    with pytest.raises(FlowgraphError, match="needs True or False"):
        study.whether("It wins", answer)


def test_a_long_calculation_is_not_done_again(study):
    calls = []
    for _ in range(2):
        assert study.kept("search", lambda: calls.append(0) or {"best": (1, 2)}) == {"best": [1, 2]}
    assert len(calls) == 1
    (study.folder / "search.json").write_text("{")
    with pytest.raises(FlowgraphError, match=r"search.json.*delete it"):
        study.kept("search", dict)


def test_the_summary_counts_only_the_papers_claims_and_each_page_keeps_them_apart(study, tmp_path):
    study.whether("It wins", True, source=paper("Figure 2"))
    study.whether("It is cheap", False, source=paper("Table 1"), note="Not with our code.")
    study.whether("It is as recomputed", True, source=INDEPENDENT)
    study.figure("2-gain", panels()[0], "Figure 2. The gain.")
    study.figure("more", panels()[0], "Something else.")
    other = Study("second", "Checks", tmp_path / "other", quick=False)
    other.whether("It runs", True)
    write_page([study, other], tmp_path / "all.md")

    summary = (tmp_path / "all.md").read_text("utf-8")
    assert "| [first](all/first.md) | A title | 2 | 1 | 0 | 1 |" in summary
    assert "| All |  | 2 | 1 | 0 | 1 |" in summary
    assert "(all/second.md)" in summary
    page = (tmp_path / "all" / "first.md").read_text("utf-8")
    order = ["What holds.", "## The paper's", "cheap (note 1)", "1. Not with", "The gain."]
    order += ["## Other checks", "as recomputed", "Something else.", "## Method\n\nHow."]
    assert sorted(order, key=page.index) == order
    pictures = re.findall(r"\]\((.*?)\)", page)
    assert [(tmp_path / "all" / name).exists() for name in pictures] == [True, True]
