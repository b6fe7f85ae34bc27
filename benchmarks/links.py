"""Whole graphs: against OptiCommPy, and on two workers against one."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from optic.comm.modulation import demodulateGray, modulateGray
from optic.models.channels import awgn
from optic.utils import parameters
from timing import best_times, require, row

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, load

ES_N0 = 14.0


def uncoded_graph() -> Flowgraph:
    bits, ber, graph = b.RandomBits(), b.ErrorCounter(name="ber"), Flowgraph()
    graph.connect(
        bits, b.Modulator(constellation=b.QAM(order=16)), b.AWGN(es_n0=ES_N0), b.Slicer(), ber
    )
    graph.connect(bits, ber.reference)
    return graph


def opticommpy_ber(count: int) -> float:
    channel = parameters()
    channel.snr = ES_N0
    bits = np.random.default_rng().integers(2, size=count)
    received = awgn(modulateGray(bits, 16, "qam"), channel)
    return float(np.mean(demodulateGray(received, 16, "qam") != bits))


def uncoded_link() -> Iterator[str]:
    bits, counts = 2**25, (2**16, 2**20)
    ours = partial(uncoded_graph().run, bits=bits, workers=1)
    require(abs(opticommpy_ber(2**22) / ours()["ber"].rate - 1) < 0.03, "the BER of 16-QAM")
    times = best_times(ours, *(partial(opticommpy_ber, count) for count in counts))
    peer = max(count / time for count, time in zip(counts, times[1:], strict=True))
    yield row("Uncoded 16-QAM graph", bits / times[0] / 1e6, "OptiCommPy", peer / 1e6, "Mbit/s", 10)


def two_workers() -> Iterator[str]:
    shipped = [
        (name, load(name), bits)
        for name, bits in (("quickstart", 6e7), ("long-haul", 1.1e7), ("awgn-ldpc", 4e7))
    ]
    for name, graph, bits in [("uncoded 16-QAM", uncoded_graph(), 2e9), *shipped]:
        runs = [partial(graph.run, bits=bits, workers=workers) for workers in (2, 1)]
        two, one = (bits / time / 1e6 for time in best_times(*runs, rounds=3))
        yield row(f"Two workers, {name}", two, "one worker", one, "Mbit/s", 1.7)
