"""A whole uncoded link against OptiCommPy's: its pace, and the time to its first result."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from optic.comm.modulation import demodulateGray, modulateGray
from optic.models.channels import awgn
from optic.utils import parameters
from timing import best_times, cost_row, require, row

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph

ES_N0 = 14.0


def given(**values: object) -> parameters:
    """As OptiCommPy takes them."""
    result = parameters()
    vars(result).update(values)
    return result


def uncoded_graph() -> Flowgraph:
    bits, ber, graph = b.RandomBits(), b.ErrorCounter(name="ber"), Flowgraph()
    graph.connect(
        bits, b.Modulator(constellation=b.QAM(order=16)), b.AWGN(es_n0=ES_N0), b.Slicer(), ber
    )
    graph.connect(bits, ber.reference)
    return graph


def opticommpy_ber(count: int) -> float:
    bits = np.random.default_rng().integers(2, size=count)
    received = awgn(modulateGray(bits, 16, "qam"), given(snr=ES_N0))
    return float(np.mean(demodulateGray(received, 16, "qam") != bits))


def uncoded_link() -> Iterator[str]:
    bits, counts = 2**25, (2**16, 2**20)
    ours = partial(uncoded_graph().run, bits=bits, workers=1)
    require(abs(opticommpy_ber(2**22) / ours()["ber"].rate - 1) < 0.03, "the BER of 16-QAM")
    times = best_times(ours, *(partial(opticommpy_ber, count) for count in counts))
    peer = max(count / time for count, time in zip(counts, times[1:], strict=True))
    yield row("Uncoded 16-QAM graph", bits / times[0] / 1e6, "OptiCommPy", peer / 1e6, "Mbit/s", 15)


PROGRAMS = (
    """
from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph
bits, ber, graph = b.RandomBits(), b.ErrorCounter(name="ber"), Flowgraph()
graph.connect(bits, b.Modulator(constellation=b.QAM(order=16)), b.AWGN(es_n0=14), b.Slicer(), ber)
graph.connect(bits, ber.reference)
print(graph.run(bits=2**17, workers=1)["ber"].rate)
""",
    """
import numpy as np
from optic.comm.modulation import demodulateGray, modulateGray
from optic.models.channels import awgn
from optic.utils import parameters
channel, bits = parameters(), np.random.default_rng().integers(2, size=2**17)
channel.snr = 14
print(np.mean(demodulateGray(awgn(modulateGray(bits, 16, "qam"), channel), 16, "qam") != bits))
""",
)


def first_line(program: str) -> tuple[float, float]:
    """The seconds until a new process has printed a number, and that number."""
    environment = {name: value for name, value in os.environ.items() if "BYTECODE" not in name}
    began, command = time.perf_counter(), [sys.executable, "-Pu", "-c", program]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
        number = float(process.stdout.readline())
        return time.perf_counter() - began, number


def first_result() -> Iterator[str]:
    """With whatever each can cache in place."""
    ours, theirs = np.min([[*map(first_line, PROGRAMS)] for _ in range(7)], axis=0)
    require(abs(ours[1] / theirs[1] - 1) < 0.2, "the first BER")
    yield cost_row("Start to first result", ours[0], "OptiCommPy", theirs[0], "s", 0.5)
