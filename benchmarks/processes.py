"""Worker processes: two against one, the parent's work for each shard, and the interpreter lock."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from released import python_of_release
from timing import cost_row, row

from fiberflow.flowgraph import Flowgraph, Results, Run, load

WARM_SHARDS = 16
"""By then every process has started, and the shards have their full size."""


def after(run: Run, shards: int) -> Results:
    """The results just as a shard is merged."""
    while (results := run.wait(0.02)).shards < shards:
        pass
    return results


def steady_rate(graph: Flowgraph, workers: int) -> float:
    """In Mbit/s."""
    with graph.start(workers=workers, processes=True, endless=True) as run:
        first = after(run, WARM_SHARDS)
        last = after(run, first.shards + 20 * workers)
    return (last["ber"].count - first["ber"].count) / (last.seconds - first.seconds) / 1e6


def two_processes() -> Iterator[str]:
    graph = load("quickstart")
    graph.run(bits=1)
    rates = [steady_rate(graph, workers) for workers in (2, 1) * 3]
    two, one = max(rates[::2]), max(rates[1::2])
    yield row("Two processes, quickstart, once started", two, "one process", one, "Mbit/s", 1.9)
    began = time.perf_counter()
    graph.run(bits=1, workers=2, processes=True)
    yield cost_row("Starting two processes", time.perf_counter() - began, "limit", 3, "s", 1)


def parent() -> Iterator[str]:
    """All of the parent's processor time is taken as serial, and as holding a worker up.

    Workers that take T for a shard and then queue for the parent's t form the machine-repairman
    model. That is cautious, since each has its next shard already.
    """
    graph = load("quickstart")
    graph.run(bits=1)
    with graph.start(workers=1, processes=True, endless=True) as run:
        first, began = after(run, WARM_SHARDS), time.process_time()
        time.sleep(10)
        spent, last = time.process_time() - began, run.results()
    shards = last.shards - first.shards
    own = spent / shards
    work = (sum(last.block_seconds.values()) - sum(first.block_seconds.values())) / shards
    yield cost_row(
        "The parent's work for a shard", 1e3 * own, "1/64 of a shard", 1e3 * work / 64, "ms", 1
    )
    queued = 0.0
    for workers in range(1, 65):  # mean value analysis
        wait = own * (1 + queued)
        efficiency = work / (work + wait)
        queued = workers * wait / (work + wait)
    yield row("Efficiency that this allows 64 workers", 100 * efficiency, "target", 90, "%", 1)


def lock() -> Iterator[str]:
    if sys.version_info[:2] != (3, 11) or sys.platform == "win32":
        yield "| Interpreter lock, quickstart | needs Python 3.11 on Linux or macOS | | | |"
        return
    script = [str(Path(__file__).with_name("lock_share.py")), "8"]
    ours, released = (
        100 * float(subprocess.check_output([*python, *script], env=environment))
        for python, environment in (([sys.executable], None), python_of_release())
    )
    yield cost_row("Interpreter lock held, quickstart", ours, "73fe61e", released, "%", 0.5)
