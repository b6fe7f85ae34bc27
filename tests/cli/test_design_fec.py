import json

import pytest
from typer.testing import CliRunner

import fiberflow as ff
from fiberflow import blocks as b
from fiberflow import design
from fiberflow.cli.main import app
from fiberflow.flowgraph import FlowgraphError


def fec(*arguments):
    arguments = ["design", "fec", *map(str, arguments)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def test_a_name_and_a_value_give_what_python_does():
    named = json.loads(fec("BCH", "--set", "n=255", "--set", "k=239", "--bits", "3e6", "--json"))
    assert named == json.loads(fec("{type: BCH, n: 255, k: 239}", "--bits", "3e6", "--json"))
    assert named == design.fec_threshold(b.BCH(n=255, k=239), bits=3e6).to_dict()
    assert named["hard"]
    assert named["extrapolated"]


def test_the_text_and_the_picture_say_what_is_extrapolated(tmp_path):
    text = fec("KP4", "--bits", "2e7", "--plot", picture := tmp_path / "kp4.svg")
    assert "1e-15, extrapolated" in text
    assert "net coding gain" in text
    assert all(word in picture.read_text() for word in ("Counted", "Extrapolated", "Pre-FEC BER"))


@pytest.mark.long
def test_a_matrix_file_takes_the_decoders_settings(tmp_path):
    b.WiFiLDPC("1/2", n=648).save(path := tmp_path / "code.alist")
    options = path, "--bits", "2e6", "--target", "1e-2", "--no-floor", "--json", "--decoder"
    one, ten = (json.loads(fec(*options, f"iterations={count}")) for count in (1, 10))
    assert not one["hard"]
    assert one["eb_n0"] > ten["eb_n0"] + 1


@pytest.mark.long
def test_a_stored_sweep_is_fitted(tmp_path):
    graph = ff.Flowgraph()
    graph.connect(b.RandomBits(), b.Encoder(b.KP4()), b.BSC(0.1), b.Decoder(), b.ErrorCounter())
    graph.connect_references()
    graph.sweep({"bsc.probability": [2.5e-3, 2e-3, 1.6e-3]}, bits=1e7, out=tmp_path, progress=False)
    found = json.loads(fec("KP4", "--sweep", tmp_path, "--input-ber", "bsc.probability", "--json"))
    low, high = found["input_ber_interval"]
    assert low < design.ber_threshold(b.KP4()) < high


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("missing.alist", "is no file"),
        ("KP5", "KP4"),
        ("QAM --set order=4", "Code"),
        ("KP4 --set iterations=3", "--decoder iterations=3"),
        ("KP4 --decoder algorithm=min-sum", "does not decode"),
        ("KP4 --eb-n0 5", "no effect without --sweep"),
        ("KP4 --plot curve.doc", "ends in"),
        ("KP4 --seconds soon", "seconds"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(FlowgraphError, match=cause):
        fec(*options.split())
