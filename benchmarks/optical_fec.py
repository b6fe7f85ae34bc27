"""The decoders of product-like codes, against our own LDPC decoder and our uncoded link."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import ndtri
from timing import best_times, require, row

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph


def soft_decoders() -> Iterator[str]:
    """Near their thresholds: the product code leaves a BER of about 1e-6."""
    rng, product, ldpc = (
        np.random.default_rng(1),
        b.ProductCode(b.BCH(n=128, k=120)),
        b.DVBS2("1/2"),
    )
    cases = (
        (b.Decoder(code=ldpc, iterations=10, early_stop=False), 0.5),
        (b.Decoder(code=b.OFEC()), -1 / ndtri(2e-2)),
        (b.Decoder(code=product), (2 * product.k / product.n * 10**0.36) ** -0.5),
    )
    calls, sizes = [], []
    for decoder, deviation in cases:
        messages = rng.integers(2, size=(2**22 // decoder.code.n, decoder.code.k))
        sent = 1 - 2.0 * b.Encoder(decoder.code)(messages)
        llrs = (rng.normal(sent, deviation) * 2 / deviation**2).astype(np.float32)
        require(np.mean((decoder(llrs) != messages)[20:-20]) < 1e-4, str(decoder))
        calls.append(partial(decoder, llrs))
        sizes.append(llrs.size / 1e6)
    peer, *rates = np.divide(sizes, best_times(*calls))
    for name, rate in zip(("oFEC", "(128, 120)² at 3.6 dB"), rates, strict=True):
        yield row(f"Chase-Pyndiah, {name}", rate, "DVB-S2, 10 iterations", peer, "Mbit/s", 1)


def error_patterns() -> Iterator[str]:
    patterns, uncoded = Flowgraph(), Flowgraph()
    patterns.connect(b.ErrorPatterns(b.G709Staircase(), probability=4.7e-3, name="ber"))
    link = b.Modulator(b.QAM(16)), b.AWGN(es_n0=15), b.Slicer()
    uncoded.connect(b.RandomBits(), *link, b.ErrorCounter(name="ber"))
    uncoded.connect_references()
    runs = [partial(graph.run, bits=4e8, workers=1) for graph in (patterns, uncoded)]
    counts = [run()["ber"].count / 1e6 for run in runs]
    ours, theirs = np.divide(counts, best_times(*runs, rounds=3))
    yield row("Error patterns of G.709.2 at 4.7e-3", ours, "uncoded 16-QAM", theirs, "Mbit/s", 2)
