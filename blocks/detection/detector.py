"""What every block that decides on symbols shares."""

from abc import abstractmethod

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet, label_bits
from fiberflow.blocks.detection.constellation import constellation_for
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import (
    store_word,
)
from fiberflow.blocks.streams.signals import Bits, Symbols
from fiberflow.flowgraph import Array, Block, Input, Output


class Detector(Block):
    """Base of the hard-decision detectors, which decide on labels and give their bits."""

    constellation: SignalSet | None = Field(
        None, description="Constellation to decide on. The `Modulator`'s if left out."
    )

    input = Input(Symbols)
    output = Output(Bits)

    _width: int
    _words: Array

    @abstractmethod
    def _prepare_rule(self, stream: Symbols, constellation: SignalSet) -> int:
        """Gives the bits of one decision."""

    @abstractmethod
    def _labels(self, symbols: Array) -> Array:
        """As 32-bit integers, in the order in which they were sent."""

    def prepare(self, stream: Symbols) -> Bits:
        constellation = constellation_for(self, self.constellation, stream)
        slot = constellation.slot(stream.polarizations)
        self.set_ratio(input=slot.length, output=slot.bits)
        self._width = width = self._prepare_rule(stream, constellation)
        bits = label_bits(np.arange(1 << width), width)
        self._words = np.pad(bits, ((0, 0), (0, -width % 8))).view(np.uint64)
        return stream.to(Bits, frame=stream.codeword)

    def work(self, symbols: Array) -> Array:
        labels = self._labels(symbols)
        bits = np.empty(len(labels) * self._width + 8, np.uint8)
        _spell(labels.view(np.uint32), self._words, self._width, bits)
        return bits[:-8].reshape(len(symbols), -1)


@kernel
def _spell(labels: Array, words: Array, width: int, bits: Array) -> None:
    """Writes eight bits at a time; each label overwrites the padding of the one before."""
    for index in range(len(labels)):
        store_word(bits, index * width, words[labels[index], 0])
        if width > 8:
            store_word(bits, index * width + 8, words[labels[index], 1])
