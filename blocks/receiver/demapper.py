"""From symbols to LLRs, and to bits."""

from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import store_word
from fiberflow.blocks.modulation.signal_set import SignalSet, label_bits
from fiberflow.blocks.modulation.slots import to_points
from fiberflow.blocks.receiver.factors import Factors, factorize
from fiberflow.blocks.receiver.likelihoods import bit_llrs, nearest_labels
from fiberflow.blocks.receiver.noise_estimate import NoiseEstimate
from fiberflow.blocks.streams import Bits, LLRs, Symbols, check_reference, known
from fiberflow.flowgraph import Block, FlowgraphError, Input, Number, Output
from fiberflow.flowgraph.stream import Array


def constellation_for(given: SignalSet | None, stream: Symbols) -> SignalSet:
    """A receiver's own constellation, which may differ from the sent one but not in its bits."""
    constellation, sent = known("constellation", given, stream.constellation), stream.constellation
    if sent and (sent.bits, sent.dimensions) != (constellation.bits, constellation.dimensions):
        cause = f"is {constellation}, but the Modulator sent {sent}; leave it out to follow that"
        raise FlowgraphError(cause, parameter="constellation")
    return constellation


class SoftDemapper(Block):
    """The LLR of each bit of each symbol in Gaussian noise, under the constellation's priors.

    If `noise_variance` is left out, it is the design's after an AWGN. Otherwise it is measured
    against `reference` if that is connected, and else estimated by maximum likelihood. With LLRs
    at `prior`, the output is extrinsic: each bit's own prior is left out of it.
    """

    constellation: SignalSet | None = Field(None, description="The Modulator's if left out.")
    method: Literal["exact", "max-log"] = Field(
        "exact", description="max-log keeps only the best point for each value of a bit."
    )
    noise_variance: Number | None = Field(
        None, ge=0, description="Of a complex symbol in one polarization."
    )

    input = Input(Symbols)
    reference = Input(Symbols, optional=True, description="the symbols that were sent")
    prior = Input(LLRs, optional=True, description="what a decoder believes of the bits")
    output = Output(LLRs)

    _factors: Factors
    _dimensions: int
    _variance: float | None
    _estimate: NoiseEstimate

    def prepare(self, stream: Symbols, reference: Symbols | None, prior: LLRs | None) -> LLRs:
        check_reference(stream, reference)
        constellation = constellation_for(self.constellation, stream)
        slot = constellation.slot(stream.polarizations)
        self.set_ratio(input=slot.length, reference=slot.length, prior=slot.bits, output=slot.bits)
        self._factors, self._dimensions = factorize(constellation), constellation.dimensions
        self._variance = self.noise_variance
        if self._variance is None:
            # A design without noise is measured too: a user's own block may have added some.
            self._variance = stream.noise_variance or None
        return stream.to(LLRs, frame=stream.codeword)

    def start(self) -> None:
        self._estimate = NoiseEstimate(self._factors)

    def work(self, symbols: Array, reference: Array | None, prior: Array | None) -> Array:
        points, variance = to_points(symbols, self._dimensions), self._variance
        if variance is None:
            sent = None if reference is None else to_points(reference, self._dimensions)
            variance = self._estimate.update(points, sent)
        llrs = bit_llrs(self._factors, points, variance, self.method == "exact", prior)
        return llrs.reshape(len(symbols), -1)


class Slicer(Block):
    """Gives the label of the nearest point."""

    constellation: SignalSet | None = Field(None, description="The Modulator's if left out.")

    input = Input(Symbols)
    output = Output(Bits)

    _factors: Factors
    _dimensions: int
    _words: Array

    def prepare(self, stream: Symbols) -> Bits:
        constellation = constellation_for(self.constellation, stream)
        slot = constellation.slot(stream.polarizations)
        self.set_ratio(input=slot.length, output=slot.bits)
        self._factors, self._dimensions = factorize(constellation), constellation.dimensions
        bits = label_bits(np.arange(constellation.size), constellation.bits)
        self._words = np.pad(bits, ((0, 0), (0, -constellation.bits % 8))).view(np.uint64)
        return stream.to(Bits, frame=stream.codeword)

    def work(self, symbols: Array) -> Array:
        labels = nearest_labels(self._factors, to_points(symbols, self._dimensions))
        width = self._factors.label_length
        bits = np.empty(len(labels) * width + 8, np.uint8)
        _spell(labels.view(np.uint32), self._words, width, bits)
        return bits[:-8].reshape(len(symbols), -1)


@kernel
def _spell(labels: Array, words: Array, width: int, bits: Array) -> None:
    """Writes eight bits at a time; each label overwrites the padding of the one before."""
    for index in range(len(labels)):
        store_word(bits, index * width, words[labels[index], 0])
        if width > 8:
            store_word(bits, index * width + 8, words[labels[index], 1])
