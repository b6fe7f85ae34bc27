"""Sends random codewords through a given noise, and counts what the real decoder gets wrong."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.coding.decoder import Decoder
from fiberflow.design.floors.tanner_graph import TannerGraph
from fiberflow.flowgraph import Array

Result = TypeVar("Result")

_BATCH_BITS = 2**19


@dataclass(frozen=True)
class Trials:
    """Noise has a value for each variable, in units of σ, and is positive towards the wrong bit.

    The copies of a repeated bit act through their sum alone, so one value stands for them all.
    """

    code: Code
    graph: TannerGraph
    decoder: Decoder
    deviation: float
    pool: Executor

    def in_batches(
        self,
        task: Callable[[Array, np.random.Generator], Result],
        frames: int,
        rng: np.random.Generator,
    ) -> list[Result]:
        """Gives each task the indices of its frames and a generator, whatever the threads."""
        size = max(_BATCH_BITS // len(self.graph.copies), 16)
        batches = np.array_split(np.arange(frames), -(-frames // size))
        return list(self.pool.map(task, batches, rng.spawn(len(batches))))

    def noise(self, frames: int, rng: np.random.Generator) -> Array:
        return rng.standard_normal((frames, len(self.graph.copies)), np.float32)

    def errors(self, noise: Array, rng: np.random.Generator) -> Array:
        """The wrong message bits of each frame.

        The all-zero codeword would flatter a fixed-point decoder, whose ties all fall on 0.
        """
        code, sent = self.code, self.graph.sent
        messages = rng.integers(2, size=(len(noise), code.k), dtype=np.uint8)
        gain = 2 / self.deviation**2
        llrs = noise.take(sent, axis=1)
        llrs *= (-gain * self.deviation / np.sqrt(self.graph.copies[sent])).astype(np.float32)
        llrs += np.float32(gain)
        llrs *= 1 - 2 * code.encode(messages).view(np.int8)
        decoded = self.decoder(llrs, seed=0).reshape(messages.shape)
        return np.asarray(np.count_nonzero(decoded != messages, axis=1))
