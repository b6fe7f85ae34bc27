"""A real scheduler and real workers, as processes on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from importlib import import_module

import numpy as np
import pytest
from support import counted, counts_of

from fiberflow import blocks as b
from fiberflow.flowgraph import Block, FlowgraphError, Input, Number, Output, load, load_sweep
from fiberflow.flowgraph.running import dask_workers as cluster
from fiberflow.flowgraph.sweeps import driver


class Dask:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        options = "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file
        self.scheduler = self.launch("scheduler", *options)
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def launch(self, kind, *options):
        module = f"distributed.cli.dask_{kind}"
        arguments = [
            sys.executable,
            "-m",
            module,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            *options,
        ]
        self.processes.append(
            subprocess.Popen(arguments, cwd=self.folder, stderr=subprocess.DEVNULL)
        )
        return self.processes[-1]

    def add_worker(self):
        options = "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"
        return self.launch("worker", self.address, *options, "--local-directory", self.folder)


@pytest.fixture
def dask(tmp_path_factory):
    started = Dask(tmp_path_factory.mktemp("dask"))
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


def after_shards(monkeypatch, count, act):
    """Act once, when so many shards have come back."""
    enter, seen, acted = driver.Driver._enter, [], threading.Event()

    def entering(self, *delivery):
        enter(self, *delivery)
        seen.append(None)
        if len(seen) >= count and not acted.is_set() and act(self) is not False:
            acted.set()

    monkeypatch.setattr(driver.Driver, "_enter", entering)
    return acted


@pytest.mark.long
def test_two_workers_of_which_one_is_killed_give_the_counts_of_one_thread(dask, monkeypatch):
    graph, over = load("awgn-ldpc"), {"eb_n0": "1:1.75:0.25"}
    direct = graph.sweep(over, bits=3e6, workers=1)
    victim, _ = dask.add_worker(), dask.add_worker()

    def kill(running):
        return victim.kill() if running._runner.pool.capacity() == 4 else False

    killed = after_shards(monkeypatch, 12, kill)
    assert counts_of(graph.sweep(over, bits=3e6, scheduler=dask.address)) == counts_of(direct)
    assert killed.is_set()


@pytest.mark.long
def test_threads_processes_and_dask_count_alike_while_workers_are_killed(dask, monkeypatch):
    graph, over = load("textbook/uncoded"), {"eb_n0": [3, 4, 5]}
    direct, enter = counts_of(graph.sweep(over, bits=1e9, processes=False)), driver.Driver._enter
    workers, killed = [dask.add_worker() for _ in range(12)], []

    def kill_a_process(self, *delivery):
        enter(self, *delivery)
        if delivery[1] == 10:
            killed.append(self._runner.pool._processes._workers[0].process)
            killed[-1].kill()

    monkeypatch.setattr(driver.Driver, "_enter", kill_a_process)
    assert counts_of(graph.sweep(over, bits=1e9, workers=2, processes=True)) == direct
    assert len(killed) == 3
    monkeypatch.setattr(driver.Driver, "_enter", enter)

    def kill_ten(running):
        if running._runner.pool.capacity() < 24:
            return False
        running._runner.fill()
        for worker in workers[:10]:
            worker.kill()
            time.sleep(0.1)
        return True

    acted = after_shards(monkeypatch, 1, kill_ten)
    assert counts_of(graph.sweep(over, bits=1e9, scheduler=dask.address)) == direct
    assert acted.is_set()


@pytest.mark.long
def test_a_shard_that_dask_blames_is_tried_apart_and_fails_only_by_its_own_fault(
    dask, tmp_path, request
):
    def crash(bits):
        os._exit(7)

    def kill_the_worker(bits):
        """Only in Dask's own processes, so that it stands for any loss that is not its fault."""
        return os._exit(1) if "distributed" in sys.modules else bits

    def replace_workers():
        """As a batch system does. How many die before Dask blames the shard varies."""
        while not done.wait(3):
            dask.add_worker()

    for _ in range(5):
        dask.add_worker()
    done, supply = threading.Event(), threading.Thread(target=replace_workers, daemon=True)
    supply.start()
    request.addfinalizer(supply.join)
    request.addfinalizer(done.set)
    (tmp_path / "message").write_bytes(bytes(1000))
    source = b.FileSource(path=tmp_path / "message")
    for function, ending in (kill_the_worker, "end of input"), (crash, "error"):
        graph = counted(b.Apply(function), b.BSC(name="bsc", probability=0.1), source=source)
        swept = graph.sweep({"bsc.probability": [0.1]}, scheduler=dask.address)
        assert swept["stopped_by"].tolist() == [ending]
    assert "with the exit status 7" in str(list(swept))


@pytest.mark.long
def test_a_large_array_is_sent_once_for_all_points(dask, monkeypatch):
    flips, sent, pieces_of = (
        np.asfortranarray(np.eye(3000, 4000, 1, dtype=bool)),
        [],
        cluster.pieces_of,
    )
    monkeypatch.setattr(cluster, "pieces_of", lambda one: sent.append(len(one)) or pieces_of(one))
    graph = counted(b.Apply(lambda bits: bits ^ ~flips[7, 8]), b.BSC(name="bsc", probability=0.1))
    over = {"bsc.probability": [0.1, 0.2, 0.3]}
    dask.add_worker()
    assert counts_of(graph.sweep(over, scheduler=dask.address)) == counts_of(graph.sweep(over))
    assert sent == [flips.nbytes]


def test_files_and_a_programs_own_blocks_travel_and_a_failure_comes_back(dask, write, monkeypatch):
    class Flipper(Block):
        share: Number = 0
        input = Input(b.Bits)
        output = Output(b.Bits)

        def work(self, bits):
            return bits ^ (self.rng.random(bits.shape) < 1 / self.share)

    dask.add_worker()
    path = write(bytes(range(256)) * 40, "message.bin")
    graph, over = (
        counted(Flipper(name="flip"), source=b.FileSource(path=path)),
        {"flip.share": [0, 9, 99]},
    )
    direct, read = graph.sweep(over), []

    def in_pieces(source):
        """Other content than the disk's, which the worker shares, shows what it has read."""
        read.append(source)
        return [bytes(range(256)) * 15, bytes(range(256)) * 5]

    monkeypatch.setattr(cluster, "pieces_of", in_pieces)
    remote = graph.sweep(over, scheduler=dask.address)
    assert read == [path]
    path.write_bytes(bytes(range(256)) * 20)
    assert list(remote) == list(graph.sweep(over)) != list(direct)
    assert direct["stopped_by"].tolist() == ["error", "end of input", "end of input"]


def test_a_model_from_a_module_that_the_workers_lack_travels_whole(dask, write, monkeypatch):
    source = "TURN = 0.02j\nclass Net:\n    def __call__(self, x): return x * (self.gain + TURN)"
    monkeypatch.syspath_prepend(write(source, "only_here/my_net.py").parent)
    model = import_module("my_net").Net()
    model.gain = 1
    dask.add_worker()
    graph = counted(b.Modulator(b.QAM(4)), b.AWGN(es_n0=5), b.Apply(model), b.Slicer())
    over = {"awgn.es_n0": [3, 5]}
    assert list(graph.sweep(over, scheduler=dask.address)) == list(graph.sweep(over))
    model.lock = threading.Lock()
    with pytest.raises(FlowgraphError, match="cannot be sent to a cluster"):
        graph.sweep(over, scheduler=dask.address)


def test_a_lost_scheduler_is_named_and_the_sweep_goes_on_elsewhere(dask, tmp_path, monkeypatch):
    graph, over = load("textbook/uncoded"), {"eb_n0": [4, 5]}
    direct = graph.sweep(over, bits=1e8)
    dask.add_worker()
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    after_shards(monkeypatch, 5, lambda _: dask.scheduler.kill())
    with pytest.raises(FlowgraphError, match="lost the scheduler"):
        graph.sweep(over, bits=1e8, scheduler=dask.address, out=tmp_path)
    assert load_sweep(tmp_path)["ber.count"].sum() > 0
    assert counts_of(graph.sweep(over, bits=1e8, out=tmp_path)) == counts_of(direct)


def test_an_unreachable_scheduler_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(FlowgraphError, match=f"cannot reach a scheduler at {address}"):
            load("awgn-ldpc").sweep(scheduler=address, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
