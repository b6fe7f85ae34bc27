import json

import numpy as np
import pytest
from typer.testing import CliRunner

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.cli.main import app
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning


def shape(options):
    arguments = ["design", "constellation", "--effort", "0.05", *options.split()]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def test_the_saved_design_has_the_printed_figures(tmp_path):
    path = tmp_path / "shaped.txt"
    printed = json.loads(shape(f"--order 32 --es-n0 12.6dB --out {path} --json"))
    saved = b.Constellation(path=path)
    np.testing.assert_allclose(saved.points.view(float), printed["points"], atol=1e-9)
    assert printed["labels"] == ["".join(map(str, row)) for row in saved.labels]
    assert printed["mi"] == pytest.approx(design.mutual_information(saved, 12.6))
    assert design.gmi_threshold(saved, printed["ngmi"]) == pytest.approx(12.6, abs=1e-3)
    needed = design.gmi_threshold(b.QAM(32), printed["ngmi"])
    assert printed["gain_db"] == pytest.approx(needed - 12.6, abs=1e-3)


def test_four_dimensions_are_drawn_as_two_polarizations(tmp_path):
    picture = tmp_path / "shaped.svg"
    text = shape(f"--order 8 --es-n0 3 --dimensions 4 --metric mi --plot {picture}")
    assert "4-QAM × BPSK" in text
    assert "Gain over QAM in MI" in text
    drawn = picture.read_text()
    assert "Y polarization" in drawn
    assert drawn.count("<!-- 101 -->") + drawn.count(">101<") == 2


def test_a_saturated_rate_has_no_gain_in_decibels():
    with pytest.warns(FlowgraphWarning, match="saturates"):
        assert json.loads(shape("--order 16 --es-n0 40 --json"))["gain_db"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--order 12 --es-n0 10", "12 points cannot be labelled"),
        ("--order 16 --es-n0 high", "es_n0: should be a number"),
        ("--order 16 --es-n0 10 --out no/such/file", "there is no folder"),
        ("--order 16 --es-n0 5 --dimensions 4 --out shaped.mod", "holds two dimensions"),
        ("--order 16 --es-n0 10 --out same.svg --plot same.svg", "name the same file"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(FlowgraphError, match=message):
        shape(options)
