"""Makes any data look random."""

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams import Bits, LLRs
from fiberflow.flowgraph import Block, Count, Input, Output
from fiberflow.flowgraph.stream import Array


class Scrambler(Block):
    """Adds a fixed pseudo-random pattern to each frame of bits, or flips the signs of their LLRs.

    A second Scrambler with the same parameters undoes the first.
    """

    frame: Count = Field(32768, ge=1, le=2**26, description="The length of the pattern, in bits.")
    seed: Count = Field(0, ge=0, description="Of the pattern.")

    input = Input(Bits, LLRs)
    output = Output(Bits, LLRs, description="of the input's kind")

    _pattern: Array

    def prepare(self, stream: Bits | LLRs) -> Bits | LLRs:
        self.set_frames(input=self.frame, output=self.frame)
        pattern = np.random.default_rng(self.seed).integers(2, size=self.frame, dtype=np.uint8)
        self._pattern = pattern if isinstance(stream, Bits) else 1 - 2 * pattern.astype(np.float32)
        return stream

    def work(self, values: Array) -> Array:
        return np.asarray(
            values ^ self._pattern if values.dtype == np.uint8 else values * self._pattern
        )
