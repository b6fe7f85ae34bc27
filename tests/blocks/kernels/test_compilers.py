import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

import fiberflow as ff
from fiberflow import blocks as b
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.scheduler.compilation.rehearsal import packed_nodes
from fiberflow.flowgraph.scheduler.compilation.watch import CompilerWatch

# It has no guard for __main__, and a user's function that must run nowhere else.
SCRIPT = """
import json, os, pathlib, subprocess, time
import fiberflow as ff
from fiberflow import blocks as b
from fiberflow.blocks.measurement.meters.errors import count_errors

open("calls", "a").write(f"{os.getpid()} ")
started, popen = [], subprocess.Popen
subprocess.Popen = lambda *given, **more: started.append(given) or popen(*given, **more)

def hold(symbols):
    "Until another process has compiled the last block's kernel."
    open("calls", "a").write(f"{os.getpid()} ")
    for _ in range(600 * len(started)):
        if any(pathlib.Path("cache").rglob("errors.count_errors.*.kernel")):
            break
        time.sleep(0.1)
    return symbols

graph, bits, ber = ff.Flowgraph(), b.RandomBits(), b.ErrorCounter(name="ber")
graph.connect(bits, b.Modulator(b.QAM(4)), b.AWGN(es_n0=5), b.Apply(hold), b.Slicer(), ber)
graph.connect(bits, ber.reference)
errors = graph.run(bits=1e4, workers=2)["ber"].errors
print(json.dumps([len(started), sum(count_errors.stats.cache_misses.values()), errors]))
"""


@pytest.mark.long
def test_another_process_compiles_the_later_kernels_and_none_starts_once_they_are_cached(
    write, tmp_path
):
    def run(compilers, cache):
        (tmp_path / "calls").unlink(missing_ok=True)
        settings = {"FIBERFLOW_COMPILERS": compilers, "NUMBA_CACHE_DIR": cache}
        printed = subprocess.check_output(
            [sys.executable, write(SCRIPT, "script.py")], cwd=tmp_path, env=os.environ | settings
        )
        assert len(set((tmp_path / "calls").read_text().split())) == 1
        return json.loads(printed)

    started, compiled_here, errors = run("0", "alone")
    assert (started, compiled_here) == (0, 1)
    assert errors > 0
    assert run("1", "cache") == [1, 0, errors]
    assert run("1", "cache") == [0, 0, errors]


def test_users_code_files_and_later_copies_are_not_rehearsed(tmp_path):
    graph = ff.Flowgraph()
    graph.connect(
        b.RandomBits(name="bits"),
        b.Modulator(b.QAM(4), name="modulator"),
        b.Apply(abs, name="own"),
        b.Repeat(times=3, blocks=[b.AWGN(es_n0=5)]),
        b.WaveformSink(path=tmp_path / "out.npy", name="file"),
    )
    plan = definition_of(graph).plan()
    paths = [pickle.loads(packed)[0].path for _, packed in packed_nodes(plan)]
    assert paths == [plan.nodes[3].path, "modulator", "bits"]
    assert [index for index, _ in packed_nodes(plan, 1)] == [3, 1]


def test_progress_counts_the_blocks_before_this_one_and_those_that_others_have_done():
    watch, seen = CompilerWatch(), []

    def compiling(bits):
        watch.follow(plan)
        watch.begin("some.belief_propagation")
        seen.append(watch.share)
        for index in (0, 3):
            watch.mark_ready(index)
        seen.append(watch.progress)
        watch.end()
        return bits

    graph = ff.Flowgraph()
    graph.connect(b.RandomBits(), b.Apply(compiling), b.Modulator(b.QAM(4)), b.ScatterScope())
    plan = definition_of(graph).plan()
    assert not watch.progress
    seen.clear()
    node = plan.nodes[1]
    node.work(node.block, [np.zeros((1, 64), np.uint8)], 64)
    assert seen[0] == 1 / 4
    assert seen[1].startswith("Compiling kernel 1 (belief propagation), ")
    assert seen[1].endswith(", 50 % of the blocks ready")
