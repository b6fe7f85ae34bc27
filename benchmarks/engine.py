"""What the engine costs: its share of the time, two workers, and growth."""

import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir
from functools import partial, wraps
from pathlib import Path
from unittest.mock import patch

import numpy as np
from timing import best_times, cost_row, row

from fiberflow import blocks as b
from fiberflow.blocks.channels.fiber import aliasing
from fiberflow.flowgraph import Block, Flowgraph, Loop, load
from fiberflow.flowgraph.core.registry import installed_types, shipped_graphs
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.scheduler.audit import audit_batch


def outside_blocks(graph: Flowgraph) -> float:
    """The share of a run's time that is in no block's own methods: queues, copies and merging."""
    spent, depth = [0.0], [0]

    def timed(method: Callable) -> Callable:
        @wraps(method)  # or the scheduler would take it for a user's, and copy its arrays
        def call(*arguments: object) -> object:
            began, depth[0] = time.perf_counter(), depth[0] + 1
            try:
                return method(*arguments)
            finally:
                depth[0] -= 1
                spent[0] += (time.perf_counter() - began) * (not depth[0])

        return call

    kinds = [
        kind for kind in installed_types().values() if issubclass(kind, Block) and kind is not Loop
    ]
    rules = {"workers": 1} | ({} if definition_of(graph).plan().single_shard else {"seconds": 3})
    graph.run(**rules | ({"seconds": 1e-3} if "seconds" in rules else {}))
    with ExitStack() as stack:
        for kind in kinds:
            for name in ("start", "work", "finish"):
                if getattr(kind, name) is not getattr(Block, name):
                    stack.enter_context(patch.object(kind, name, timed(getattr(kind, name))))
        seconds = graph.run(**rules).seconds
    return 1 - spent[0] / seconds


def scheduler() -> Iterator[str]:
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        warnings.catch_warnings(action="ignore"),
    ):
        shares = {name: 100 * outside_blocks(load(name)) for name in shipped_graphs()}
    *others, worst = sorted(shares, key=shares.get)
    yield cost_row(
        f"Scheduler, median of {len(shares)} graphs",
        np.median([*shares.values()]),
        "limit",
        5,
        "%",
        1,
    )
    for name in [*(name for name in others if shares[name] > 5), worst]:
        yield cost_row(f"Scheduler, {name}", shares[name], "limit", 5, "%", 1)


def audit() -> Iterator[str]:
    """The time in the audit, which is the same for a run of any length, as a share of 10 s."""
    spent = [0.0]

    def timed(*arguments: object) -> None:
        began = time.perf_counter()
        audit_batch(*arguments)
        spent[0] += time.perf_counter() - began

    shares = {}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in shipped_graphs():
            rules = {"workers": 1} | ({} if name == "file-transfer" else {"bits": 1})
            load(name).run(**rules)
            aliasing._aliasing.cache_clear()
            with patch("fiberflow.flowgraph.scheduler.node.audit_batch", timed):
                spent[0] = 0
                load(name).run(**rules)
            shares[name] = 10 * spent[0]
    worst, median = max(shares, key=shares.get), np.median([*shares.values()])
    yield cost_row(
        f"Audit in a run of 10 s, median of {len(shares)} graphs", median, "limit", 1, "%", 1
    )
    yield cost_row(f"Audit in a run of 10 s, {worst}", shares[worst], "limit", 1, "%", 1)


def two_workers() -> Iterator[str]:
    for name, bits in (
        ("textbook/uncoded", 2e9),
        ("quickstart", 6e7),
        ("long-haul", 1e7),
        ("awgn-ldpc", 4e7),
    ):
        graph = load(name)
        graph.run(bits=1)
        runs = [graph.run(bits=bits, workers=workers) for workers in (2, 1) * 3]
        two, one = (
            max(run["ber"].count / run.seconds / 1e6 for run in runs[at::2]) for at in (0, 1)
        )
        yield row(f"Two workers, {name}", two, "one worker", one, "Mbit/s", 1.8)


def peak_bytes(work: Callable) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def growth() -> Iterator[str]:
    """A frame's length is a power of two, so that one grows 16 times."""
    rng = np.random.default_rng(1)

    def span(samples: int) -> Callable:
        field = (0.02 * rng.normal(size=(2, 2 * samples))).astype(np.float32).view(np.complex64)
        return partial(b.FiberSpan(length=20, step=1), field, sample_rate=8e10)

    def code(lift: int) -> Callable:
        decoder = b.Decoder(code=b.AR4JA(rate="1/2", lift=lift), iterations=10, early_stop=False)
        return partial(decoder, rng.normal(2, 2, (32, 4 * lift)).astype(np.float32))

    def link(spans: int, bits: float) -> Callable:
        graph = load("long-haul")
        graph.update({"spans": spans, "decoder.iterations": 1})
        return partial(graph.run, bits=bits, workers=1)

    for name, small, large, times, memory in (
        ("16 × the samples in a frame", span(2**16), span(2**20), 16 * 20 / 16, 16),
        ("10 × the code length", code(1620), code(16200), 10, 10),
        ("10 × the spans", link(4, 1), link(40, 1), 10, 1),
        ("10 × the bits", link(1, 4e6), link(1, 4e7), 10, 1),
    ):
        short, long = best_times(small, large, rounds=2)
        yield cost_row(f"{name}: time", long / short, "algorithm", times, "×", 1.1)
        yield cost_row(
            f"{name}: memory", peak_bytes(large) / peak_bytes(small), "algorithm", memory, "×", 1.1
        )


def refusal() -> Iterator[str]:
    """The whole command, on files with six million values."""
    for name, items in (("numbers", "0," * 6_000_000), ("pairs", "[0,1]," * 2_000_000)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "large.yaml")
            path.write_text(f"format: 1\nvariables:\n  large: [{items}0]\n", "utf-8")
            command = [sys.executable, "-P", "-m", "fiberflow", "check", path]
            began = time.perf_counter()
            outcome = subprocess.run(command, capture_output=True, text=True)
            seconds = time.perf_counter() - began
        assert "more than 5000000 values" in outcome.stderr
        yield cost_row(f"Refusing a graph file of too many {name}", seconds, "limit", 2, "s", 1)
