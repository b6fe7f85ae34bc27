"""The package `acme` beside this file, installed through its entry point."""

import ast
import importlib
import json
import os
from pathlib import Path

import matplotlib.image
import pytest
from scipy.special import erfc
from support import fiberflow

from fiberflow.flowgraph.core.registry import installed_types

HERE = Path(__file__).parent
LINK = HERE / "link.yaml"


def uncoded_ber(eb_n0):
    """Repetition gains nothing over the Gaussian channel."""
    return erfc(10 ** (eb_n0 / 20)) / 2


@pytest.fixture
def installed(write, tmp_path, monkeypatch):
    """In this process, and for another with the environment that it gives."""
    write("Metadata-Version: 2.1\nName: acme\nVersion: 1\n", "acme-1.dist-info/METADATA")
    write("[fiberflow.blocks]\nacme = acme\n", "acme-1.dist-info/entry_points.txt")
    for folder in (tmp_path, HERE):
        monkeypatch.syspath_prepend(folder)
    installed_types.cache_clear()
    yield os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{HERE}"}
    installed_types.cache_clear()


def test_it_uses_exported_names_alone():
    for node in ast.walk(ast.parse((HERE / "acme/__init__.py").read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("fiberflow"):
            assert {a.name for a in node.names} <= set(importlib.import_module(node.module).__all__)
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "b":
            assert node.attr in importlib.import_module("fiberflow.blocks").__all__


def test_the_command_runs_it_and_draws_its_scope(installed, tmp_path):
    done = fiberflow("run", LINK, "--json", "--scopes", tmp_path / "scopes.png", env=installed)
    assert (done.returncode, json.loads(done.stdout)["warnings"]) == (0, [])
    rate = json.loads(done.stdout)["results"]["ber"]["rate"]
    assert rate == pytest.approx(uncoded_ber(4), rel=0.04)
    picture = matplotlib.image.imread(tmp_path / "scopes.png")
    assert (picture[..., 2] - picture[..., 0] > 0.3).sum() > 500


def test_the_command_sweeps_checks_and_lists_it(installed, tmp_path):
    options = "--over", "eb_n0=0,2", "--set", "code.n=2", "--out", tmp_path / "out", "--json"
    for point in json.loads(fiberflow("sweep", LINK, *options).stdout)["points"]:
        assert point["ber.rate"] == pytest.approx(uncoded_ber(point["eb_n0"]), rel=0.03)
    assert "Repeater(n=5): n = 5, k = 1" in fiberflow("check", LINK).stdout
    assert "Holds the angle" in fiberflow("blocks", "Rotator").stdout


def test_the_window_offers_it_runs_it_and_shows_its_scope(installed, sit):
    user = sit(LINK)
    tree = user.window.blocks.tree
    headings = {
        heading.child(row).text(0): heading.text(0)
        for heading in map(tree.topLevelItem, range(tree.topLevelItemCount()))
        for row in range(heading.childCount())
    }
    expected = {
        "Repeater": "Codes",
        "Antipodal": "Constellations",
        "Rotator": "Channels",
        "AmplitudeScope": "Scopes",
        "FileSink": "Sinks",
        "FileSource": "Sources",
        "LDPC": "Codes",
        "QAM": "Constellations",
        "SNRMeter": "Meters",
        "Decoder": "Coding",
    }
    assert {name: headings[name] for name in expected} == expected
    user.press("F5")
    assert user.count(shards=12).rate == pytest.approx(uncoded_ber(4), rel=0.15)
    assert not user.messages
    assert [line.title for line in user.board.scopes["Symbols"].groups[0]] == ["amplitudes"]
    assert user.session.tallies["amplitudes"].counts.sum() > 0
