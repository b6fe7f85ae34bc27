"""Random information."""

import numpy as np

from fiberflow.blocks.streams.signals import Bits
from fiberflow.flowgraph import Array, Output, Source


def random_bits(count: int, rng: np.random.Generator) -> Array:
    """One frame of independent, uniform bits."""
    words = rng.bit_generator.random_raw(-(-count // 64))
    return np.unpackbits(words.view(np.uint8), count=count)[np.newaxis]


class RandomBits(Source):
    """Independent bits, each 0 or 1 with equal probability, without end."""

    output = Output(Bits)

    def prepare(self) -> Bits:
        return Bits(origin=self.path_in_graph)

    def work(self, count: int) -> Array:
        return random_bits(count, self.rng)
