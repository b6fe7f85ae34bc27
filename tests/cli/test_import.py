import json
import sys

import pytest
from support import fiberflow

from fiberflow.flowgraph.core.registry import import_types, installed_types

BLOCKS = '''
import numpy as np
from flipping import flip
from fiberflow import blocks as b
from fiberflow.flowgraph import Block, Input, Output


class Flipper(Block):
    """Inverts some bits of each frame."""

    places: np.ndarray
    input = Input(b.Bits)
    output = Output(b.Bits)

    def prepare(self, stream):
        self.set_frames(input=8, output=8)
        return stream

    def work(self, bits):
        return flip(bits, self.places)


if __name__ == "__main__":
    raise SystemExit("ran as a script")
'''
GRAPH = """format: 1
blocks:
  bits: {type: RandomBits}
  flipper: {type: Flipper, places: [0, 5]}
  ber: {type: ErrorCounter}
connections: [bits -> flipper -> ber, bits -> ber.reference]
"""


@pytest.fixture
def script(write):
    write("def flip(bits, places):\n    bits[:, places] ^= 1\n    return bits\n", "own/flipping.py")
    return write(BLOCKS, "own/my blocks.py")


@pytest.fixture(autouse=True)
def _forget_imports(monkeypatch):
    monkeypatch.setattr("sys.path", [*sys.path])
    yield
    installed_types.cache_clear()


def test_a_file_runs_no_code_by_itself_and_the_option_is_suggested(script, write, tmp_path):
    refused = fiberflow("run", graph := write(GRAPH, "own/graph.yaml"), cwd=script.parent)
    assert refused.returncode == 2
    assert "graph.yaml:4: flipper: unknown type 'Flipper'" in refused.stderr
    assert "--import" in refused.stderr
    done = fiberflow("run", graph, "--import", script, "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["results"]["ber"]["rate"] == 0.25


def test_every_command_with_a_graph_takes_it(script, write, tmp_path):
    graph, option = write(GRAPH), ("--import", script)
    assert "ready to run" in fiberflow("check", graph, *option).stdout
    assert "Inverts some bits" in fiberflow("blocks", *option).stdout
    assert "places" in fiberflow("blocks", "Flipper", *option).stdout
    over = "--over", "flipper.places=[[1], [1, 2, 3, 4]]", "--out", tmp_path / "out", "--json"
    points = json.loads(fiberflow("sweep", graph, *over, *option).stdout)["points"]
    assert [point["ber.rate"] for point in points] == [0.125, 0.5]


def test_the_window_offers_and_runs_it(script, write, sit, tmp_path):
    import_types(str(script))
    user = sit(graph := write(GRAPH))
    assert "Flipper" in user.window.blocks.shown()
    assert "Apply" not in user.window.blocks.shown()
    user.press("F5")
    assert user.count().rate == 0.25
    picture = "--screenshot", tmp_path / "window.png", "--after", 0
    assert fiberflow("gui", graph, "--import", script, *picture, cwd=tmp_path).returncode == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x = 1\ndef (", "bad.py:2: cannot be imported: SyntaxError"),
        ("\n\nimport nowhere", "bad.py:3: cannot be imported: ModuleNotFoundError"),
        ("raise SystemExit(0)", "bad.py:1: cannot be imported: SystemExit"),
        ("x = 1", "defines no block"),
        (None, "bad.py: no such file"),
    ],
)
def test_a_bad_script_is_placed(text, cause, write, tmp_path):
    outcome = fiberflow(
        "blocks", "--import", write(text, "bad.py") if text else tmp_path / "bad.py"
    )
    assert outcome.returncode == 2
    assert cause in outcome.stderr
