"""How shaping blocks fill the message of a codeword: what a stream knows of its matcher."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.mapping.amplitudes import amplitudes_of, with_amplitude_priors
from fiberflow.blocks.mapping.ccdm import Composition
from fiberflow.blocks.mapping.ess import Sphere
from fiberflow.blocks.streams.signals import Signal
from fiberflow.flowgraph import Array, FlowgraphError

ShapingBlock = Composition | Sphere


@dataclass(frozen=True)
class ShapedMessage:
    runs: tuple[tuple[ShapingBlock, int], ...]
    """Each kind of block and how often it comes: the whole ones, and then any shorter one."""
    passed: int
    """The bits after the amplitudes' in a codeword's message, which stay as they are."""
    energies: tuple[float, ...]
    """The energy of each amplitude, by label."""
    sets_priors: bool
    """Whether the Modulator takes `priors` in place of its constellation's."""

    @property
    def length(self) -> int:
        """The amplitudes of a codeword."""
        return sum(block.length * times for block, times in self.runs)

    @property
    def width(self) -> int:
        """The bits of an amplitude's label."""
        return self.runs[0][0].width

    @property
    def taken(self) -> int:
        """The uniform bits that a codeword carries."""
        return sum(block.k * times for block, times in self.runs) + self.passed

    @property
    def given(self) -> int:
        """The bits of the code's message."""
        return self.length * self.width + self.passed

    @property
    def priors(self) -> Array:
        """The probability of each amplitude in a codeword, by label."""
        counts = [block.priors * block.length * times for block, times in self.runs]
        return np.asarray(np.sum(counts, axis=0) / self.length)

    def as_sent(self, constellation: SignalSet) -> SignalSet | None:
        """The constellation with these priors; `None` if it has other amplitudes or labels."""
        try:
            energies = amplitudes_of(constellation).energies
        except FlowgraphError:
            return None
        if len(energies) != len(self.energies) or not np.allclose(energies, self.energies, 5e-3):
            return None
        return with_amplitude_priors(constellation, self.priors)

    def match(self, bits: Array) -> Array:
        """From (frames, taken) to (frames, given)."""
        parts, frames = [], len(bits)
        for block, times in self.runs:
            own, bits = np.split(bits, [block.k * times], axis=1)
            labels = block.match(own.reshape(frames * times, block.k))
            parts.append(labels.reshape(frames, times * labels.shape[1]))
        return np.hstack([*parts, bits])

    def unmatch(self, bits: Array) -> Array:
        """The inverse of `match`, which takes any bits."""
        parts, frames = [], len(bits)
        for block, times in self.runs:
            own, bits = np.split(bits, [block.length * block.width * times], axis=1)
            messages = block.unmatch(own.reshape(frames * times, block.length * block.width))
            parts.append(messages.reshape(frames, times * block.k))
        return np.hstack([*parts, bits])


def latest_matcher(stream: Signal) -> ShapedMessage:
    return cast(ShapedMessage, stream.matchers[-1])
