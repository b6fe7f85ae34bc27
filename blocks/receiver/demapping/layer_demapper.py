"""One stage of the receiver of a multilevel code."""

from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.elementary import log_sum
from fiberflow.blocks.kernels.simd import LANES, load_some, maximum, select, store_some
from fiberflow.blocks.streams.signals import Bits, LLRs, SymbolLikelihoods, known
from fiberflow.flowgraph import Array, Block, FlowgraphError, Input, Output

_LEAST_LLR = 1e-30
"""A tie is no erasure."""


class LayerDemapper(Block):
    """One stage of multistage decoding (MSD): the log-likelihood ratios (LLRs) of one layer.

    A multilevel code (MLC; Imai and Hirakawa 1977) has one for each layer. The first takes the
    `likelihoods` of a `SoftDemapper`, and each other the `subset` of the one before. For the bit
    b_i of layer i it gives

        L_i = ln P(b_i = 0 | y, b_1, …, b_(i−1)) − ln P(b_i = 1 | y, b_1, …, b_(i−1))

    For MSD, connect the `codeword` of the previous layer's `Decoder` to `decided`, or its
    `extrinsic` LLRs to pass on soft decisions. With `decided` open, the layers are decoded
    independently, which is parallel independent decoding (PID).

    Example:
        The first layer is the first bit of each label.

        >>> demapper = b.SoftDemapper(constellation=b.QAM(16), noise_variance=0.1)
        >>> soft = demapper.apply(np.array([0.3 + 0.9j, -0.2 - 0.4j]))
        >>> first = b.LayerDemapper()(soft["likelihoods"], constellation=b.QAM(16))
        >>> np.allclose(first, soft["output"][::4], atol=0.01)
        True
    """

    keywords = (
        "multistage decoding",
        "MSD",
        "multilevel coding",
        "MLC",
        "parallel independent decoding",
        "LLR",
    )

    method: Literal["exact", "max-log"] = Field(
        "exact",
        description="Rule for the LLRs: exact sums, or the max-log approximation, whose sign "
        "follows the label of the subset's likeliest point.",
    )

    input = Input(SymbolLikelihoods)
    decided = Input(Bits, LLRs, optional=True, description="the code bits of the layer before")
    output = Output(LLRs)
    subset = Output(SymbolLikelihoods, description="of the remaining points, for the next layer")

    _first: bool

    def prepare(
        self, stream: SymbolLikelihoods, decided: Bits | LLRs | None
    ) -> tuple[LLRs, SymbolLikelihoods]:
        constellation, layer = known("constellation", stream.constellation), stream.layer
        self._first = layer == 0
        if layer == constellation.bits:
            raise FlowgraphError(f"would be layer {layer + 1}, but {constellation} has {layer}")
        if decided and self._first:
            raise FlowgraphError(
                "is the first layer, which has none before it; leave 'decided' open"
            )
        facts = stream.to(LLRs, layers=())
        if stream.layers:
            own = stream.layers[layer]
            facts = facts.but(codes=own.codes, code_rate=own.code_rate, mappings=own.mappings)
            before = stream.layers[layer - 1]
            if decided and decided.codes and decided.codes[-1:] != before.codes[-1:]:
                raise FlowgraphError(f"'decided' needs the code bits of layer {layer}")
            if decided and decided.reorderings < before.reorderings:
                raise FlowgraphError(
                    "'decided' lacks the layer's Interleaver; add a copy before it"
                )
        self.set_effort(8)
        return facts.but(frame=facts.codeword), stream.but(layer=layer + 1)

    def work(self, likelihoods: Array, decided: Array | None) -> tuple[Array, Array]:
        (frames, points, length), exact = likelihoods.shape, self.method == "exact"
        subset = likelihoods
        if not self._first:
            hard = decided is not None and decided.dtype == np.uint8
            known = np.zeros((frames, length)) if decided is None else decided
            subset = np.empty((frames, points // 2, length), np.float32)
            beliefs = np.ascontiguousarray(known, np.float32).reshape(frames, length)
            _settle(likelihoods, beliefs, hard, exact, subset)
        llrs = np.empty((frames, length), np.float32)
        _leading_bit(subset, exact, llrs)
        return llrs, subset


@kernel
def _settle(likelihoods: Array, beliefs: Array, hard: bool, exact: bool, subset: Array) -> None:
    """Takes the leading bit out of the labels. `beliefs` are its values if `hard`, or its LLRs."""
    frames, half, length = subset.shape
    for frame in range(frames):
        for point in range(half):
            start = (2 * frame * half + point) * length
            for at in range(0, length, LANES):
                left = length - at
                belief = load_some(beliefs, frame * length + at, left)
                zero = load_some(likelihoods, start + at, left)
                one = load_some(likelihoods, start + half * length + at, left)
                if hard:
                    merged = select(belief > 0.5, one, zero)
                else:
                    zero, one = zero - maximum(-belief, 0.0), one - maximum(belief, 0.0)
                    merged = log_sum(zero, one) if exact else maximum(zero, one)
                store_some(subset, (frame * half + point) * length + at, left, merged)


@kernel
def _leading_bit(likelihoods: Array, exact: bool, llrs: Array) -> None:
    frames, points, length = likelihoods.shape
    apart = points // 2 * length
    for frame in range(frames):
        for at in range(0, length, LANES):
            start, left = frame * points * length + at, length - at
            zero, one = (
                load_some(likelihoods, start, left),
                load_some(likelihoods, start + apart, left),
            )
            for row in range(start + length, start + apart, length):
                low, high = (
                    load_some(likelihoods, row, left),
                    load_some(likelihoods, row + apart, left),
                )
                zero = log_sum(zero, low) if exact else maximum(zero, low)
                one = log_sum(one, high) if exact else maximum(one, high)
            store_some(llrs, frame * length + at, left, zero - one + _LEAST_LLR)
