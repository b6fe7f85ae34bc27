"""What a sweep costs over bare runs, in time and in memory."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

from timing import best_times, cost_row

from fiberflow.flowgraph import Flowgraph, load


def swept(graph: Flowgraph, name: str, values: list[float], **options: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        graph.sweep({name: values}, out=folder, progress=False, **options)


def bare(graph: Flowgraph, name: str, values: list[float], **options: float) -> None:
    for value in values:
        graph.set(name, value)
        graph.run(**options)


def overhead() -> Iterator[str]:
    cases = (
        ("awgn-ldpc", [1 + step / 10 for step in range(10)], 3e7),
        ("textbook/uncoded", [step / 10 for step in range(100)], 1.5e8),
    )
    for graph, values, bits in cases:
        rivals = (partial(way, load(graph), "eb_n0", values, bits=bits) for way in (swept, bare))
        ours, theirs = best_times(*rivals, rounds=3)
        yield cost_row(
            f"Sweep of {graph}, {len(values)} points", ours, "bare runs", theirs, "s", 1.05
        )


WATCHED = """
import atexit, sys
from fiberflow.cli.main import main
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
main()
"""


def peak_memory(points: int) -> float:
    """In MB, of the whole command. Linux only."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", WATCHED, "sweep", "awgn-ldpc", "--out", folder]
        command += ["--over", f"eb_n0=3:{4 - 1 / points}:{1 / points}", "--bits", "1e5"]
        status = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return int(status.partition("VmHWM:")[2].split()[0]) / 1e3


def memory() -> Iterator[str]:
    peak_memory(1)  # may compile
    yield cost_row(
        "Sweep of 1000 points, peak memory",
        peak_memory(1000),
        "100 points",
        peak_memory(100),
        "MB",
        1.05,
    )
