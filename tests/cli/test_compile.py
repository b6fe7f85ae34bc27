import os
import subprocess
import sys

import pytest

GRAPH = """
format: 1
blocks:
  bits: {type: RandomBits}
  modulator: {type: Modulator, constellation: {type: QAM, order: 4}}
  channel: {type: AWGN, es_n0: 5}
  file: {type: WaveformSink, path: out.npy}
connections:
  - bits -> modulator -> channel -> file
stop: {seconds: 0.1}
"""


def command(folder, *arguments):
    return subprocess.run(
        [sys.executable, "-P", "-m", "fiberflow", *arguments],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")},
        capture_output=True,
        text=True,
    )


@pytest.mark.long
def test_it_writes_no_output_and_leaves_the_run_nothing_to_compile(write, tmp_path):
    write(GRAPH)
    done = command(tmp_path, "compile", "graph.yaml")
    assert done.returncode == 0, done.stderr
    assert str(tmp_path / "cache") in done.stdout
    assert not (tmp_path / "out.npy").exists()
    kernels = set(tmp_path.rglob("*.kernel"))
    assert any("box_muller" in path.name for path in kernels)
    run = command(tmp_path, "run", "graph.yaml")
    assert (tmp_path / "out.npy").exists()
    assert "Compiling" not in run.stderr
    assert set(tmp_path.rglob("*.kernel")) == kernels


@pytest.mark.long
def test_an_unknown_graph_is_bad_input(tmp_path):
    done = command(tmp_path, "compile", "quikstart")
    assert done.returncode == 2
    assert "quickstart" in done.stderr
