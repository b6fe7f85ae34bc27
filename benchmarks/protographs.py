"""Building and decoding the coupled code of Häger et al. 2014, and optimising its bit mappers."""

import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from timing import best_times, cost_row, require

from fiberflow import blocks as b
from fiberflow import design

CHAIN = {"components": [[1, 2, 1], [3, 2, 3]], "positions": 30, "lift": 3000}
BUILD = f"""
import re, time
from fiberflow import blocks as b
began = time.perf_counter()
b.SpatiallyCoupled(**{CHAIN}, lifting="%s")
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(time.perf_counter() - began, int(peak) / 1024)
"""


def construction() -> Iterator[str]:
    """In a process of its own, the second time, when the kernels are compiled."""
    for lifting in ("quasi-cyclic", "random"):
        for _ in range(2):
            printed = subprocess.check_output([sys.executable, "-P", "-c", BUILD % lifting])
        seconds, megabytes = map(float, printed.split())
        work = f"Building the coupled code, {lifting}"
        yield cost_row(work, seconds, "limit", 10, "s", 1)
        yield cost_row(f"{work}, peak memory", megabytes, "limit", 1000, "MB", 1)


def bit_mappers() -> Iterator[str]:
    qam = b.QAM(order=256)
    for name, code, decoder, limit in (
        ("AR4JA", b.AR4JA(rate="2/3", lift=3000), {}, 20),
        ("coupled code", b.SpatiallyCoupled(**CHAIN), {"iterations": 10, "window": 5}, 180),
    ):
        began = time.perf_counter()
        require(design.optimize_bit_mapper(code, qam, **decoder).gain > 0.18, "the mapper's gain")
        seconds = time.perf_counter() - began
        yield cost_row(f"Bit mapper for 256-QAM, {name}", seconds, "limit", limit, "s", 1)


def windowed_decoding() -> Iterator[str]:
    """Both decoders update each edge 50 times."""
    code, rng = b.SpatiallyCoupled(**CHAIN), np.random.default_rng(1)
    llrs = rng.normal(7, 14**0.5, (2, code.n)).astype(np.float32)
    for schedule in ("flooding", "layered"):
        common = {"code": code, "schedule": schedule, "early_stop": False}
        decoders = b.Decoder(**common, window=5, iterations=10), b.Decoder(**common, iterations=50)
        require(not any(decoder(llrs).any() for decoder in decoders), "the decoded words")
        times = best_times(*(partial(decoder, llrs) for decoder in decoders), rounds=3)
        ours, block = (1e9 * time / (100 * code.parity_check.nnz) for time in times)
        yield cost_row(f"Windowed decoding, {schedule}", ours, "block", block, "ns/edge", 1.5)
