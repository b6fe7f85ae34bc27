"""Random information."""

import numpy as np

from fiberflow.blocks.streams.signals import Bits
from fiberflow.flowgraph import Array, Output, Source


def random_bits(count: int, rng: np.random.Generator) -> Array:
    """One frame of independent, uniform bits."""
    words = rng.bit_generator.random_raw(-(-count // 64))
    return np.unpackbits(words.view(np.uint8), count=count)[np.newaxis]


class RandomBits(Source):
    """Endless source of independent, uniformly distributed bits, for Monte Carlo simulation.

    Unlike a `PRBS`, it never repeats: the bits come from numpy's generator, and the run's seed
    fixes them.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(name="data"), b.BSC(0.1), b.ErrorCounter())
        >>> _ = graph.connect_references()
        >>> bits = graph.record("data", length=100_000, seed=1)["data"]
        >>> round(float(bits.mean()), 1)
        0.5
    """

    keywords = (
        "random data",
        "bit source",
        "Monte Carlo",
        "Bernoulli",
    )

    output = Output(Bits)

    def prepare(self) -> Bits:
        return Bits(origin=self.path_in_graph)

    def work(self, count: int) -> Array:
        return random_bits(count, self.rng)
