import csv
import json

import pytest
from support import fiberflow

from fiberflow.flowgraph import load


def test_a_sweep_prints_and_writes_what_python_gives(tmp_path):
    options = "--over", "eb_n0=-1:1:1", "--over", "qam.order=4,16", "--errors", 50, "--bits", "1e6"
    outcome = fiberflow(
        "sweep", "textbook/uncoded", *options, "--seed", 2, "--out", tmp_path, "--json"
    )
    expected = load("textbook/uncoded").sweep(
        {"eb_n0": [-1, 0, 1], "qam.order": [4, 16]}, errors=50, bits=1e6, seed=2
    )
    assert json.loads(outcome.stdout)["points"] == list(expected)
    with (tmp_path / "results.csv").open(newline="") as file:
        rows = [(r["eb_n0"], r["qam.order"], r["ber.errors"]) for r in csv.DictReader(file)]
    assert rows == [(str(r["eb_n0"]), str(r["qam.order"]), str(r["ber.errors"])) for r in expected]
    assert {path.name for path in tmp_path.iterdir()} == {
        "results.csv",
        "curves.png",
        "curves.pdf",
        "report.html",
        "sweep.sqlite",
    }


def test_a_failed_point_sets_the_exit_status(tmp_path):
    outcome = fiberflow(
        "sweep", "textbook/uncoded", "--over", "qam.order=4,5", "--bits", 1, "--out", tmp_path
    )
    assert outcome.returncode == 1
    assert "Failed at qam.order = 5" in outcome.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--over", "ebn0=1:2:1"], "did you mean 'eb_n0'"),
        (["--over", "eb_n0"], "NAME=START:STOP:STEP"),
        (["--over", "eb_n0=1", "--over", "eb_n0=2"], "twice"),
        (["--set", "eb_n0=1"], "would have no effect"),
        (["--find", "ber.rate=low"], "not a number"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, options, message):
    outcome = fiberflow("sweep", "textbook/uncoded", *options, "--out", tmp_path / "out")
    assert (outcome.returncode, message in outcome.stderr) == (2, True), outcome.stderr
    assert not (tmp_path / "out").exists()


def test_a_study_prints_its_claims_and_writes_its_page(tmp_path):
    outcome = fiberflow(
        "reproduce", "textbook", "--quick", "--json", "--page", "p.md", cwd=tmp_path
    )
    claims = json.loads(outcome.stdout)["claims"]
    assert [(one["verdict"], one["source"]) for one in claims] == [("agrees", "independent")] * 3
    page = (tmp_path / "p.md").read_text("utf-8")
    assert all(claim["claim"] in page for claim in claims)
    assert "(p-figures/textbook-error-rates.png)" in page
    assert (tmp_path / "p-figures" / "textbook-error-rates.png").exists()


def test_an_unknown_paper_is_refused():
    outcome = fiberflow("reproduce", "textbok")
    assert (outcome.returncode, "did you mean 'textbook'" in outcome.stderr) == (2, True)
