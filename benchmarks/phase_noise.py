"""The search over ring splits, and the receivers for nonlinear phase noise."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from timing import best_times, cost_row, require, row

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.design.nlpn.ring_errors import _table


def ring_splits() -> Iterator[str]:
    link = design.NLPNLink(power=-4, length=5500)

    def search() -> None:
        _table.cache_clear()
        ranked = design.rank_ring_splits(link, 16, radii="uniform")
        require((len(ranked), ranked[0].counts) == (32768, (1, 6, 6, 3)), "the best split")

    (seconds,) = best_times(search, rounds=2)
    yield cost_row("All 32768 ring splits of 16 points", seconds, "limit", 60, "s", 1)


def receivers() -> Iterator[str]:
    qam, count = b.QAM(order=16), 2**20
    bits = np.random.default_rng(0).integers(2, size=4 * count)
    channel = b.NLPNChannel(length=5500, power=-3)
    received = channel(b.Modulator(constellation=qam)(bits), seed=0)
    facts = vars(channel.prepare(b.Symbols(constellation=qam)))
    link = {name: facts[name] for name in ("link", "power", "constellation")}
    rivals = b.TwoStageDetector(), b.MLDetector(), b.SoftDemapper(density="nlpn")
    calls = [partial(block, received, **link) for block in rivals]
    for call in calls:
        output = call()
        decided = output if output.dtype == np.uint8 else output < 0
        require(np.mean(decided != bits) < 0.01, "a receiver makes too many errors")
    calls.append(partial(b.SoftDemapper(noise_variance=0.01), received, **link))
    stages, ml, exact, gaussian = (count / seconds / 1e6 for seconds in best_times(*calls))
    yield row("Two-stage detector, 16-QAM", stages, "goal", 10, "Msymbol/s", 1)
    yield row("ML detector, 16-QAM", ml, "two stages", stages, "Msymbol/s", None)
    yield row("LLRs from the exact density, 16-QAM", exact, "Gaussian", gaussian, "Msymbol/s", None)
