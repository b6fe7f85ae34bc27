import json
import signal
import subprocess
import sys
import time

import matplotlib.image
import pytest
from support import fiberflow

from fiberflow.flowgraph import load
from fiberflow.flowgraph.core.registry import installed_types, shipped_graphs

QUICKSTART = shipped_graphs()["quickstart"].read_text("utf-8")


def test_json_is_one_object_with_the_counts_of_the_library():
    options = "--set", "eb_n0=1 dB", "--set", "decoder.iterations=20", "--bits", "1e5", "--seed", 3
    printed = json.loads(fiberflow("run", "awgn-ldpc", *options, "--workers", 1, "--json").stdout)
    graph = load("awgn-ldpc")
    graph.update({"eb_n0": 1, "decoder.iterations": 20})
    assert printed["results"] == graph.run(bits=1e5, seed=3).to_dict()["results"]
    assert printed["results"]["ber"]["errors"] > 0
    assert printed["stopped_by"] == "bits"


def test_the_table_has_intervals_and_the_picture_has_scopes(tmp_path):
    outcome = fiberflow(
        "run", "quickstart", "--bits", "2e5", "--profile", "--scopes", tmp_path / "s.png"
    )
    assert outcome.returncode == 0
    for words in ("95 % interval", "no errors in", "FER <", "Ended after", "raw_ber", "link.edfa"):
        assert words in outcome.stdout
    picture = matplotlib.image.imread(tmp_path / "s.png")
    glowing = (picture[..., 0] > 0.9) & (picture[..., 2] < 0.3)
    assert min(part.sum() for part in (glowing[:, :550], glowing[:, 600:1100])) > 1000


def test_names_stay_text(write, tmp_path):
    text = QUICKSTART.replace("16-QAM through", "a [/bold] $x_$").replace("received", "$a_$ <b>")
    outcome = fiberflow("run", write(text), "--bits", 1, "--scopes", tmp_path / "s.svg")
    assert outcome.returncode == 0
    assert "[/bold] $x_$" in outcome.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "quickstrat"], "did you mean 'quickstart'?"),
        (["run", "quickstart", "--set", "span=3"], "did you mean 'spans'?"),
        (["run", "quickstart", "--set", "spans"], "NAME=VALUE"),
        (["run", "quickstart", "--set", "launch=3 km"], "shaper: power: '3 km' has the wrong unit"),
        (["run", "quickstart", "--bits", "many"], "bits: 'many' is not a number"),
        (["run", "quickstart", "--scopes", "absent/s.png"], "there is no folder"),
        (["check", "quickstart", "--set", "link.span.lenght=3"], "did you mean 'length'?"),
        (["blocks", "EDAF"], "did you mean 'EDFA'?"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(arguments, message):
    outcome = fiberflow(*arguments)
    assert (outcome.returncode, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert "Traceback" not in outcome.stderr


def test_check_shows_the_streams_or_names_file_line_and_block(write):
    assert "two polarizations, 80 GS/s, -17 dBm" in fiberflow("check", "long-haul").stdout
    outcome = fiberflow("check", write(QUICKSTART.replace("80 km", "-80 km")))
    line = QUICKSTART[: QUICKSTART.index("80 km")].count("\n") + 1
    assert f"graph.yaml:{line}: link.span: length: should be greater" in outcome.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_prints_the_counts_so_far(tmp_path):
    marker = tmp_path / "counting"
    program = f"""
import pathlib, signal
from fiberflow.cli.main import main
from fiberflow.flowgraph.running.simulation import Simulation
signal.signal(signal.SIGINT, signal.default_int_handler)
enter = Simulation._enter
touch = pathlib.Path({str(marker)!r}).touch
Simulation._enter = lambda self, *shard: (enter(self, *shard), self._merger.count and touch())
main()
"""
    command = [sys.executable, "-c", program, "run", "quickstart", "--bits", "1e13", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while not marker.exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, printed["stopped_by"]) == (130, "user")
    assert printed["results"]["ber"]["count"] > 0


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [(["--help"], "numba"), (["run", "quickstart", "--bits", "1"], "PySide6")],
)
def test_a_command_imports_only_what_it_needs(arguments, absent):
    command = [sys.executable, "-X", "importtime", "-m", "fiberflow.cli", *arguments]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imported
    assert absent not in imported


def test_every_type_is_listed_and_described():
    listing = fiberflow("blocks").stdout
    assert all(name in listing for name in installed_types())
    described = fiberflow("blocks", "FiberSpan").stdout
    assert all(words in described for words in ("ps/nm/km", "required", "an optical field"))


def test_a_word_lists_the_types_that_it_finds():
    found = fiberflow("blocks", "forward", "error", "correction").stdout
    assert "Decoder" in found
    assert "FiberSpan" not in found
    assert "also finds" in fiberflow("blocks", "ldpc").stdout


def test_markdown_has_every_type_or_one():
    assert all(
        f"### {name}\n" in fiberflow("blocks", "--markdown").stdout for name in ("QAM", "EDFA")
    )
    assert fiberflow("blocks", "EDFA", "--markdown").stdout.count("### ") == 1
