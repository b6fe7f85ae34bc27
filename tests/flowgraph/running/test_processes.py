"""Worker processes, and how they are chosen. Each start costs a second or two."""

import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from support import counted, counts_of, fiberflow

from fiberflow import blocks as b
from fiberflow.flowgraph import (
    Flowgraph,
    FlowgraphError,
    FlowgraphWarning,
    Input,
    Sink,
    Tally,
    load,
)
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.running import local
from fiberflow.flowgraph.running.packing import Parcel, Unpacked


def noisy(*chain):
    return counted(*chain, b.BSC(name="bsc", probability=0.1))


def processes_of(run):
    pool = run._simulation._pool._processes
    return [worker.process for worker in pool._workers] if pool else []


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def eager(monkeypatch):
    """As on many cores, and in a long run."""
    for name in ("MANY_WORKERS", "SECONDS_ON_THREADS", "SECONDS_TO_REPAY"):
        monkeypatch.setattr(local, name, 0)


def test_a_programs_own_blocks_count_warn_and_print_as_on_threads(capsys):
    @dataclass(frozen=True, repr=False)
    class Weight(Tally):
        ones: int
        shown = ("ones",)

    class Scale(Sink):
        input = Input(b.Bits)

        def work(self, bits):
            self.report(Weight(factor * int(bits.sum())))
            self.warn("is heavy", name="heavy")
            warnings.warn("from Python", UserWarning, stacklevel=1)
            print("weighed")

    factor, graph, method, seen = 3, noisy(), Weight.__init__, []
    graph.connect("bsc", Scale(name="scale"))
    for processes in False, True:
        with pytest.warns(UserWarning, match="from Python|heavy") as caught:
            results = graph.run(workers=2, processes=processes)
        assert "weighed" in capsys.readouterr().out
        seen.append((results["scale"], results["ber"].errors, {str(w.message) for w in caught}))
    assert seen[0] == seen[1]
    assert len(seen[1][2]) == 2
    assert Weight.__init__ is method


def test_an_error_keeps_its_block_and_its_cause():
    with pytest.raises(RuntimeError, match="apply: ZeroDivisionError") as caught:
        noisy(b.Apply(lambda bits: 1 // 0)).run(workers=1, processes=True)
    assert "test_processes.py" in caught.value.__cause__.__notes__[0]


def test_the_shard_of_a_killed_worker_is_run_again(tmp_path):
    def die_once(bits, mark=tmp_path / "died"):
        if not mark.exists():
            mark.touch()
            os._exit(1)
        return bits

    graph = noisy(b.Apply(die_once))
    survived = graph.run(workers=1, processes=True)
    assert (tmp_path / "died").exists()
    assert survived["ber"].errors == graph.run(processes=False)["ber"].errors


def test_a_long_run_moves_to_processes_pauses_there_and_counts_the_same(eager):
    graph = noisy()
    with graph.start(workers=1, endless=True) as run:
        until(lambda: run._simulation._pool._moved)
        moved, children = run.results().shards, processes_of(run)
        until(lambda: run.results().shards > moved + 3)
        run.pause()
        time.sleep(0.5)
        held = run.results()
        time.sleep(0.3)
        assert run.results().shards == held.shards
        run.resume()
        until(lambda: run.results().shards > held.shards + 2)
    assert [child.returncode for child in children] == [0]
    assert graph.run(bits=held["ber"].count, processes=False)["ber"].errors == held["ber"].errors


def test_what_cannot_be_pickled_or_changes_the_programs_objects_stays_on_threads(eager):
    lock, sizes = threading.Lock(), []
    locked = noisy(b.Apply(lambda bits: lock and bits))
    for graph in locked, noisy(b.Apply(lambda bits: sizes.append(bits.size) or bits)):
        with graph.start(workers=2, bits=3e6) as run:
            assert run.wait().shards > 4
            assert run._simulation._pool._processes is None
    with pytest.raises(FlowgraphError, match=r"cannot be pickled.*lock.*choose threads"):
        locked.run(workers=1, processes=True)
    with pytest.raises(FlowgraphError, match="their number is 'workers'"):
        locked.run(processes=4)


def test_a_cache_that_fills_while_it_is_packed_does_no_harm():
    class Filler:
        def __reduce__(self):
            cache["late"] = 1
            return int, ()

    cache = {"early": Filler(), "other": 2}
    assert Unpacked(Parcel(cache).data).job == {"early": 0, "other": 2, "late": 1}


def test_no_more_shards_run_at_once_than_the_memory_holds(monkeypatch):
    def alone(bits):
        assert lock.acquire(blocking=False)
        time.sleep(0.01)
        lock.release()
        return bits

    lock, graph = threading.Lock(), noisy(b.Apply(alone))
    monkeypatch.setattr(local, "available_memory", lambda: 1.5 * definition_of(graph).plan().memory)
    with pytest.warns(FlowgraphWarning, match="only 1 of the 4 workers"):
        assert graph.run(workers=4).shards > 4


@pytest.mark.long
def test_results_that_cannot_come_back_return_a_run_to_threads(eager):
    @dataclass(frozen=True, repr=False)
    class Locked(Tally):
        lock: object

        def merged(self, later):
            return self

    class Locker(Sink):
        input = Input(b.Bits)

        def work(self, bits):
            self.report(Locked(threading.Lock()))

    (graph := noisy()).connect("bsc", Locker())
    with graph.start(workers=1, endless=True) as run:
        until(lambda: run._simulation._pool._staying)
        shards = run.results().shards
        until(lambda: run.wait(0).shards > shards + 4)


@pytest.mark.long
def test_a_shard_that_kills_every_worker_fails_with_the_signal():
    graph = noisy(b.Apply(lambda bits: os.kill(os.getpid(), signal.SIGTERM)))
    with pytest.raises(FlowgraphError, match=r"3 worker processes .* shard 0, the last by SIGTERM"):
        graph.run(workers=1, processes=True)


@pytest.mark.long
def test_a_changed_run_a_rule_on_time_a_sweep_and_the_command():
    graph, over = noisy(), {"bsc.probability": [0.1, 0.2]}
    assert counts_of(graph.sweep(over, processes=True)) == counts_of(graph.sweep(over))
    with graph.start(processes=True, workers=1) as run:
        run.set("bsc.probability", 0.3)
        assert run.wait()["ber"].errors == graph.run()["ber"].errors
    assert graph.run(seconds=1, processes=True).stopped_by == "seconds"
    assert fiberflow("run", "textbook/uncoded", "--processes").returncode == 0


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_a_script_needs_no_guard_and_no_worker_outlives_it(write, ending):
    script = """
import os, signal, time
from fiberflow import blocks as b, Flowgraph
signal.signal(signal.SIGINT, signal.default_int_handler)
graph = Flowgraph()
graph.connect(b.RandomBits(), b.Apply(lambda x: print(os.getpid()) or x), b.BitScope())
graph.run(seconds=100, processes=True, workers=1)
"""
    command = [sys.executable, "-u", write(script, "script.py")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        worker = int(parent.stdout.readline())
        assert worker != parent.pid
        parent.send_signal(getattr(signal, ending))
        parent.communicate(timeout=60)

    def gone():
        try:
            with open(f"/proc/{worker}/stat") as status:
                return status.read().split()[2] == "Z"
        except OSError:
            return True

    until(gone)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", shipped_graphs())
def test_every_shipped_graph_counts_the_same_when_unpacked(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with load(name).start(bits=1, workers=1) as run:
        direct = run.wait()
    job = run._simulation.portable()
    parcel = Parcel(job)
    remote = Unpacked(parcel.data)
    outcome = parcel.read_reply(remote.reply(remote.job.attempt(0)))
    assert outcome.tallies.keys() == set(direct)
    for path, tally in outcome.tallies.items():
        np.testing.assert_equal(tally.to_dict(), direct[path].to_dict())


@pytest.mark.long
def test_a_generator_that_every_process_would_repeat_warns():
    held, graph = np.random.default_rng(1), Flowgraph()
    noise = b.Apply(lambda symbols: symbols + 0.01 * held.normal(size=symbols.shape))
    graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), noise, b.ScatterScope())
    with pytest.warns(FlowgraphWarning, match="every process will repeat"):
        graph.run(bits=1e6, workers=2, processes=True)
