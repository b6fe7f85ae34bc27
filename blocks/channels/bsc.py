"""The binary symmetric channel."""

import math

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams.signals import Bits, LLRs
from fiberflow.flowgraph import Array, Block, Input, Number, Output


class BSC(Block):
    """Binary symmetric channel (BSC): flips each bit independently with the probability p.

    It models hard decisions after ideal interleaving. The log-likelihood ratio (LLR) of a received
    bit y is

        L = (1 − 2y) ln((1 − p)/p)

    Example:
        >>> outputs = b.BSC(probability=0.1).apply(np.zeros(100_000, int), seed=1)
        >>> round(float(outputs["output"].mean()), 2)
        0.1
        >>> round(float(outputs["llrs"].max()), 3)  # ln 9
        2.197
    """

    keywords = ("binary symmetric channel", "crossover probability", "hard decision", "bit flip")

    probability: Number = Field(
        ge=0, le=1, description="Crossover probability p, with which each bit is flipped."
    )

    input = Input(Bits)
    output = Output(Bits)
    llrs = Output(LLRs, description="of the same bits, for a code that needs them")

    def prepare(self, stream: Bits) -> tuple[Bits, LLRs]:
        return stream.but(decoded=False), stream.to(LLRs, decoded=False)

    def work(self, bits: Array) -> tuple[Array, Array | None]:
        received, flips = bits.copy(), self.rng.binomial(bits.size, self.probability)
        received.reshape(-1)[self.rng.choice(bits.size, flips, replace=False, shuffle=False)] ^= 1
        if not self.is_used("llrs"):
            return received, None
        llr = math.log(max(1 - self.probability, 1e-40) / max(self.probability, 1e-40))
        return received, np.array([llr, -llr], np.float32).take(received)
