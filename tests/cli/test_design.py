import json

import pytest
from support import fiberflow
from typer.testing import CliRunner

from fiberflow.cli.main import app
from fiberflow.flowgraph import FlowgraphError, load

LINK = "--power -7dBm --length 7000km"


def test_a_saved_design_has_the_promised_error_rates_in_a_graph(tmp_path):
    path, picture = tmp_path / "design.txt", tmp_path / "design.svg"
    options = "--points", 8, "--out", path, "--plot", picture, "--json"
    outcome = fiberflow("design", "apsk", *LINK.split(), *options)
    promised, graph = json.loads(outcome.stdout), load("hager2013/detectors")
    assert promised["counts"] == [3, 5]
    assert "<svg" in picture.read_text()
    points = {"type": "Constellation", "path": str(path)}
    graph.update({"points": points, "launch": -7, "length": 7000, "two_stage.frame": 3})
    counted = graph.run(bits=3e6, counter="two_stage")["two_stage"]
    assert counted.frame_error_rate == pytest.approx(promised["sep"], rel=0.09)
    assert counted.rate == pytest.approx(promised["bep"], rel=0.09)


def design(options):
    return CliRunner().invoke(app, ["design", "apsk", *options.split()], catch_exceptions=False)


def test_each_labeling_and_a_link_from_a_graph():
    rings = "--graph hager2013/offsets --set launch=-6dBm --counts 4,4 --radii 1,2.35 --json"
    rates = {
        name: json.loads(design(f"{rings} --labeling {name}").stdout)["bep"]
        for name in ("gray", "search", "offsets", "auto")
    }
    assert rates["gray"] > rates["search"] > rates["offsets"] >= rates["auto"]
    assert "(1,3)-APSK" in design("--points 4 --power -6 --length 7000").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (f"{LINK} --counts 4,4 --radii 1,0.5", "radii: should rise from ring to ring"),
        (f"{LINK} --points 12", "12 points cannot be labelled"),
        (f"{LINK} --counts 4,x", "counts: 'x' is not a number"),
        (f"{LINK} --points 8 --radii 1,2", "needs --counts"),
        (f"{LINK} --points 8 --labeling grey", "did you mean 'gray'"),
        (f"{LINK} --points 8 --set gama=1", "did you mean 'gamma'"),
        (f"{LINK} --points 8 --out no/such/file", "there is no folder"),
        (f"{LINK} --points 8 --graph quickstart", "change the link by --set"),
        (LINK, "give --points"),
        ("--points 8", "give --power and --length"),
    ],
)
def test_impossible_requests(options, message):
    with pytest.raises(FlowgraphError, match=message):
        design(options)


@pytest.mark.parametrize(
    "options",
    [
        "--constellation 16qam --rate 3.72 --es-n0 15dB",
        "--constellation 4-PAM^4 --rate 7.2 --es-n0 14 --family bch --n 511",
        "--constellation 4,4,4,4 --rate 3.72 --power -6.3dBm --length 5000km --set segments=10",
    ],
)
def test_a_multilevel_design_writes_a_graph_that_fails_as_often_as_it_says(options, tmp_path):
    command = [
        "design",
        "multilevel",
        *options.split(),
        "--json",
        "--out",
        str(tmp_path / "g.yaml"),
    ]
    promised = json.loads(CliRunner().invoke(app, command, catch_exceptions=False).stdout)
    low, high = load(tmp_path / "g.yaml").run()["ber"].frame_interval
    assert 0.8 * low < promised["block_error_rate"] < 1.2 * high


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--constellation 16-QAM --rate 3", "give either --es-n0"),
        ("--constellation 16-QUAM --rate 3 --es-n0 9", "is no file, and not like 16-QAM"),
        ("--constellation 12-PSK --rate 3 --es-n0 9", "8 or 16"),
        ("--constellation 8-PSK --rate 3.5 --es-n0 9", "to 3 bits a point"),
    ],
)
def test_impossible_multilevel_codes(options, message):
    with pytest.raises(FlowgraphError, match=message):
        CliRunner().invoke(app, ["design", "multilevel", *options.split()], catch_exceptions=False)


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_a_saved_bit_mapper_lowers_the_error_rate_of_its_graph(tmp_path):
    path = tmp_path / "mapper.txt"
    options = "design", "bit-mapper", "--generations", 30
    found = json.loads(invoke(*options, "--graph", "hager2014/gn-model", "--out", path, "--json"))
    assert found["gain"] > 0.15
    graph = load("hager2014/gn-model")
    graph.set("spans", 14)
    assert graph.run(bits=3e5)["ber"].frame_error_rate > 0.5
    graph.set("mapper.path", str(path))
    assert graph.run(bits=3e5)["ber"].frame_error_rate < 0.5
    code = "{type: Protograph, base: [[2, 5]], lift: 8}"
    assert "bit 2:" in invoke(*options, "--code", code, "--constellation", "16-QAM")


def test_the_link_calculator_gives_the_reach():
    options = (
        "design",
        "link",
        "--symbol-rate",
        "32GBd",
        "--length",
        "80km",
        "--snr",
        "15",
        "--json",
    )
    found = json.loads(invoke(*options))
    assert found["reach"] == int(10 ** ((found["best_snr"] - 15) / 10))
