import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import HAMMING, command, counts_of, fiberflow

from fiberflow.flowgraph import FlowgraphError, load, load_sweep
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.sweeps.store import Store

CODED = shipped_graphs()["awgn-ldpc"].read_text("utf-8")
OVER = {"eb_n0": [0.5, 1]}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def stored_shards(folder):
    """Read from a copy, since the sweep may hold the store."""
    copy = folder.with_name("copy")
    shutil.rmtree(copy, ignore_errors=True)
    try:
        shutil.copytree(folder, copy)
        with Store(copy, create=False) as store:
            return sum(record.shards for record in store.records())
    except (OSError, FlowgraphError):
        return 0


def wait_for_more(folder, shards, process):
    while process.poll() is None and stored_shards(folder) <= shards:
        time.sleep(0.01)


@posix_only
@pytest.mark.long
def test_a_sweep_killed_at_random_moments_ends_with_the_same_counts(tmp_path, rng):
    folder, kills = tmp_path / "out", 0
    options = "--over", "eb_n0=1:1.75:0.25", "--bits", "2e6", "--seed", 3, "--out", folder
    for delay in rng.uniform(0, 0.15, 3):
        before = stored_shards(folder)
        with subprocess.Popen(
            command("sweep", "awgn-ldpc", *options), stdout=subprocess.DEVNULL
        ) as process:
            wait_for_more(folder, before, process)
            time.sleep(delay)
            process.kill()
        kills += "unfinished" in load_sweep(folder)["stopped_by"]
    assert kills
    assert fiberflow("sweep", "awgn-ldpc", *options, "--workers", 1).returncode == 0
    direct = load("awgn-ldpc").sweep({"eb_n0": "1:1.75:0.25"}, bits=2e6, seed=3)
    assert counts_of(load_sweep(folder)) == counts_of(direct)


@posix_only
def test_a_second_sweep_is_refused_and_ctrl_c_leaves_the_files(tmp_path):
    folder = tmp_path / "out"
    arguments = command("sweep", "textbook/uncoded", "--bits", "1e13", "--out", folder)
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=heed
    ) as first:
        try:
            wait_for_more(folder, 0, first)
            with pytest.raises(FlowgraphError, match="in use by another sweep"):
                load("textbook/uncoded").sweep(out=folder)
        finally:
            first.send_signal(signal.SIGINT)
        printed, complaints = first.communicate()
    assert first.returncode == 130
    assert "unfinished" in printed
    assert "again to resume" in complaints
    assert "unfinished" in (folder / "results.csv").read_text("utf-8")


@posix_only
def test_a_full_disk_is_named_and_loses_nothing(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    direct = load("textbook/uncoded").sweep({"eb_n0": "0:8:0.5"}, bits=2e6)
    arguments = (
        "sweep",
        "textbook/uncoded",
        "--over",
        "eb_n0=0:8:0.5",
        "--bits",
        "2e6",
        "--out",
        tmp_path,
    )
    cramped = fiberflow(*arguments, preexec_fn=limit)
    assert cramped.returncode == 2
    assert "is the disk full?" in cramped.stderr
    assert "Traceback" not in cramped.stderr
    assert 0 < len(load_sweep(tmp_path)) < len(direct)
    assert fiberflow(*arguments).returncode == 0
    assert counts_of(load_sweep(tmp_path)) == counts_of(direct)


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("iterations: 50", "iterations: 5", {}, "decoder.iterations was .* and is 5"),
        ("lift: 512", "lift: 256", {}, "encoder.code.lift was 512 and is 256"),
        ("- channel -> scatter", "- modulator -> scatter", {}, "the wire into scatter.input"),
        ("", "", {"seed": 1}, "the seed 0"),
        ("", "", {"over": {"code.lift": [512]}}, "sweeps over eb_n0"),
    ],
)
def test_another_experiment_is_never_mixed_in(write, tmp_path, old, new, options, message):
    first = load(write(CODED)).sweep(OVER, bits=1e4, out=tmp_path)
    table = (tmp_path / "results.csv").read_bytes()
    with pytest.raises(FlowgraphError, match=message):
        load(write(CODED.replace(old, new))).sweep(
            **{"over": {"eb_n0": [2]}} | options, bits=1e4, out=tmp_path
        )
    assert list(load_sweep(tmp_path)) == list(first)
    assert (tmp_path / "results.csv").read_bytes() == table


def test_what_changes_no_count_may_change(write, tmp_path):
    load(write(CODED)).sweep({"decoder.schedule": ["layered"]}, bits=1e4, out=tmp_path)
    text = (
        CODED.replace("title: LDPC", "# a remark\ntitle: Codes")
        .replace("1.5 dB", "1.50")
        .replace("1/2,", "0.5,")
    )
    results = load(write(text, "moved/g.yaml")).sweep(
        {"decoder.schedule": ["flooding"]}, bits=1e4, out=tmp_path
    )
    assert results["decoder.schedule"].tolist() == ["layered", "flooding"]


def alist(matrix):
    lists = [
        [np.flatnonzero(line) + 1 for line in lines] for lines in (np.transpose(matrix), matrix)
    ]
    weights = [list(map(len, part)) for part in lists]
    lines = [map(len, lists), map(max, weights), *weights, *lists[0], *lists[1]]
    return "\n".join(" ".join(map(str, line)) for line in lines)


def test_a_changed_input_file_is_noticed_though_its_size_and_time_are_not(write, tmp_path):
    matrix = write(alist(HAMMING), "h.alist")
    path = write(
        CODED.replace("{type: AR4JA, rate: 1/2, lift: 512}", "{type: LDPC, path: h.alist}")
    )
    loaded_before = load(path)
    loaded_before.sweep(OVER, bits=1e3, out=tmp_path)
    status = matrix.stat()
    write(alist(np.fliplr(HAMMING)), "h.alist")
    os.utime(matrix, ns=(status.st_atime_ns, status.st_mtime_ns))
    with pytest.raises(FlowgraphError, match="the content of encoder.code.path has changed"):
        load(path).sweep(OVER, bits=1e3, out=tmp_path)
    assert len(loaded_before.sweep({"eb_n0": [3]}, bits=1e3, out=tmp_path)) == 3


def test_other_files_are_refused_and_left_alone(tmp_path):
    path = tmp_path / "sweep.sqlite"
    with pytest.raises(FlowgraphError, match="holds no sweep"):
        load_sweep(tmp_path)
    path.write_bytes(b"not a database" * 100)
    with pytest.raises(FlowgraphError, match="cannot be used as a sweep's store"):
        load("awgn-ldpc").sweep(out=tmp_path)
    assert path.read_bytes() == b"not a database" * 100
    with pytest.raises(FlowgraphError, match="cannot make the folder"):
        load("awgn-ldpc").sweep(out=path)


@pytest.fixture
def format_1(tmp_path):
    """A store as the first release wrote it. It must open, and go on, in every later one."""
    store = sqlite3.connect(tmp_path / "sweep.sqlite", isolation_level=None)
    store.executescript((Path(__file__).parent / "format-1.sql").read_text("utf-8"))
    yield store
    store.close()


@pytest.mark.filterwarnings("ignore:adding counts")
def test_a_store_of_format_1_opens_and_goes_on(format_1, write, tmp_path):
    old = load_sweep(tmp_path)
    assert old["ber.count"].tolist() == [147456, 147456]
    assert old["snr.snr_db"] == pytest.approx([-2.51, -2.01], abs=0.05)
    graph = load(write(old.about["graph"]))
    new = graph.sweep(OVER, bits=5e5, out=tmp_path)
    assert (new["ber.count"] >= 5e5).all()
    assert (new["ber.errors"] > old["ber.errors"]).all()


def test_a_newer_format_is_refused(format_1, tmp_path):
    format_1.execute("PRAGMA user_version = 2")
    with pytest.raises(FlowgraphError, match="format 2, newer"):
        load_sweep(tmp_path)
