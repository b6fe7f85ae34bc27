"""A real scheduler and real workers, as processes on the loopback interface."""

import json
import socket
import subprocess
import sys
import threading
import time
from importlib import import_module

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
    direct, pack = graph.sweep(over), cluster._pack

    def pack_and_hide(job):
        """The worker shares this disk, so the file is gone whenever a shard runs."""
        packed = pack(job)
        path.rename(hidden)
        return packed

    hidden = path.with_name("hidden")
    monkeypatch.setattr(cluster, "_pack", pack_and_hide)
    for row in direct:
        remote = graph.sweep({"flip.share": [row["flip.share"]]}, scheduler=dask.address)
        hidden.rename(path)
        assert next(iter(remote)).items() <= row.items()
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
