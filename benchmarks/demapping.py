"""Exact LLRs against komm's."""

from collections.abc import Iterator
from functools import partial

import komm
import numpy as np
from timing import best_times, require, row

from fiberflow import blocks as b

VARIANCE = 0.02


def komm_llrs(points: komm.Constellation, labels: komm.Labeling, symbols: np.ndarray) -> np.ndarray:
    return labels.marginalize(points.posteriors(symbols, VARIANCE))


def exact_llrs() -> Iterator[str]:
    """komm gets the batch size at which it is fastest."""
    rng = np.random.default_rng(1)
    arbitrary = b.Constellation(points=rng.normal(size=(64, 2)))
    for name, constellation, target in (
        ("64-QAM", b.QAM(order=64), 80),
        ("64 arbitrary points", arbitrary, 15),
    ):
        sent = b.Modulator(constellation=constellation)(rng.integers(2, size=6 * 2**18))
        symbols = b.AWGN(es_n0=-10 * np.log10(VARIANCE))(sent, seed=1)
        ours = partial(
            b.SoftDemapper(constellation=constellation, noise_variance=VARIANCE), symbols
        )
        theirs = partial(
            komm_llrs, komm.Constellation(constellation.points), komm.Labeling(constellation.labels)
        )
        agree = np.allclose(ours()[:6000], theirs(symbols[:1000]), rtol=1e-4, atol=1e-3)
        require(agree, f"the LLRs of {name}")
        counts = 2**9, 2**12, 2**15
        times = best_times(ours, *(partial(theirs, symbols[:count]) for count in counts))
        peer = max(count / time for count, time in zip(counts, times[1:], strict=True))
        rate = len(symbols) / times[0]
        yield row(f"Exact LLRs, {name}", rate / 1e6, "komm", peer / 1e6, "Msymbol/s", target)
