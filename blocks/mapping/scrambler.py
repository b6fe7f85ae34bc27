"""Makes any data look random."""

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams.signals import Bits, LLRs
from fiberflow.flowgraph import Array, Block, Count, Input, Output


class Scrambler(Block):
    """Additive scrambler: adds a pseudo-random pattern to bits, modulo 2.

    On log-likelihood ratios (LLRs), it flips the sign wherever the pattern is 1. A second
    `Scrambler` with the same parameters is the descrambler.

    The pattern is the same in each frame, unless it comes from the input `pattern`. With one
    `RandomBits` on that port of both scramblers, every bit channel between them becomes symmetric
    (Häger et al. 2014, Fig. 2).

    Example:
        >>> scrambled = b.Scrambler()(np.zeros(32768, np.uint8))
        >>> round(float(scrambled.mean()), 1), int(b.Scrambler()(scrambled).sum())
        (0.5, 0)
    """

    keywords = ("descrambler", "data whitening", "randomizer", "channel symmetrization")

    frame: Count = Field(32768, ge=1, le=2**26, description="Length of the pattern, in bits.")
    seed: Count = Field(0, ge=0, description="Seed from which the pattern is drawn.")

    input = Input(Bits, LLRs)
    pattern = Input(Bits, optional=True, description="the bits to add instead")
    output = Output(Bits, LLRs, description="of the input's kind")

    _pattern: Array

    def prepare(self, stream: Bits | LLRs, pattern: Bits | None) -> Bits | LLRs:
        if pattern is None:
            self.set_frames(input=self.frame, output=self.frame)
            self._pattern = np.random.default_rng(self.seed).integers(
                2, size=self.frame, dtype=np.uint8
            )
        elif unused := sorted(self.model_fields_set & {"frame", "seed"}):
            self.warn(f"{unused[0]} has no effect while 'pattern' is connected", name="unused")
        added = (self.frame, self.seed) if pattern is None else pattern.origin
        return stream.but(scrambled=stream.scrambled ^ {added})

    def work(self, values: Array, pattern: Array | None) -> Array:
        pattern = self._pattern if pattern is None else pattern
        if values.dtype == np.uint8:
            return np.asarray(values ^ pattern)
        signs = np.left_shift(pattern, 31, dtype=np.uint32)
        return np.asarray(np.asarray(values, np.float32).view(np.uint32) ^ signs).view(np.float32)
