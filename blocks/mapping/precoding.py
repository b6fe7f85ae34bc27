"""Precoding against the bursts of errors that a DFE or an MLSE makes."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import check_size, label_bits
from fiberflow.blocks.streams.signals import Bits, LLRs
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Output


class _Precoding(Block):
    _bits: Array
    """The Gray label of each level."""
    _latest: Array

    def _use(self, order: int) -> None:
        width, levels = order.bit_length() - 1, np.arange(order)
        self._bits = label_bits(levels ^ levels >> 1, width).reshape(order, width)
        self.set_ratio(input=width, output=width)

    def _levels(self, bits: Array) -> Array:
        rows = bits.reshape(-1, self._bits.shape[1])
        levels = np.zeros(len(rows), np.uint8)
        for column in rows.T:
            levels = levels << 1 | levels & 1 ^ column
        return levels


class Precoder(_Precoding):
    """Precoder 1/(1 + D) mod M for a Gray-labelled PAM, as in IEEE 802.3, before the `Modulator`.

    A decision-feedback equalizer (DFE) or an `MLSE` makes bursts of errors with alternating signs.
    With precoding, an `InversePrecoder` turns each burst into two errors, as it does a single one.
    From the levels x, it sends

        p_n = (x_n − p_(n−1)) mod M

    Example:
        >>> b.Precoder()([0, 1, 0, 1, 1, 1]).tolist()  # the levels 1, 1, 2 become 1, 0, 2
        [0, 1, 0, 0, 1, 1]
    """

    keywords: ClassVar[tuple[str, ...]] = (
        "precoding",
        "1+D",
        "duobinary",
        "error propagation",
        "PAM4",
    )

    order: Count = Field(4, ge=2, le=256, description="Number of levels M of the PAM.")

    input = Input(Bits)
    output = Output(Bits)

    def prepare(self, stream: Bits) -> Bits:
        check_size(self.order, "order")
        if stream.precoded:
            raise FlowgraphError("the bits are precoded already")
        self._use(self.order)
        return stream.but(precoded=self.order, period=None)

    def start(self) -> None:
        self._latest = np.zeros(1, np.uint8)

    def work(self, bits: Array) -> Array:
        levels = np.append(self._latest, self._levels(bits))
        levels[1::2] = -levels[1::2]  # With alternating signs, it is a running sum.
        sent = levels.cumsum(dtype=np.uint8)
        sent[1::2] = -sent[1::2]
        sent &= self.order - 1
        self._latest = sent[-1:]
        return self._bits.take(sent[1:], axis=0).reshape(bits.shape)


class InversePrecoder(_Precoding):
    """Undoes a `Precoder`, on bits or on log-likelihood ratios (LLRs).

    From the received levels p it gives

        x_n = (p_n + p_(n−1)) mod M

    LLRs follow the max-log rule, and take neighbouring errors for independent.

    Example:
        >>> b.InversePrecoder(order=4)([0, 1, 0, 0, 1, 1]).tolist()
        [0, 1, 0, 1, 1, 1]
    """

    keywords = ("precoding", "1+D", "duobinary", "PAM4")

    order: Count | None = Field(
        None, ge=2, le=256, description="Number of levels M. The `Precoder`'s if left out."
    )

    input = Input(Bits, LLRs)
    output = Output(Bits, LLRs, description="of the input's kind")

    _soft: bool

    def prepare(self, stream: Bits | LLRs) -> Bits | LLRs:
        if not (order := self.order or stream.precoded):
            raise FlowgraphError("there is no Precoder upstream; for a recording, give its order")
        check_size(order, "order")
        if stream.precoded not in (None, order):
            self.warn(f"the Precoder is for {stream.precoded} levels", name="mismatch")
        self._use(order)
        self._soft = isinstance(stream, LLRs)
        return stream.but(precoded=None)

    def start(self) -> None:
        costs = np.float32(1e4) * (np.arange(len(self._bits))[:, np.newaxis] > 0)
        self._latest = costs if self._soft else np.zeros(1, np.uint8)

    def work(self, received: Array) -> Array:
        order, width = self._bits.shape
        if not self._soft:
            levels = np.append(self._latest, self._levels(received))
            self._latest = levels[-1:]
            bits = self._bits.take(levels[1:] + levels[:-1] & order - 1, axis=0)
            return np.asarray(bits.reshape(received.shape))
        costs = np.hstack([self._latest, self._bits @ received.reshape(-1, width).T])
        self._latest, before = costs[:, -1:], costs[:, :-1]
        sums = np.stack(
            [(costs[x - np.arange(order), 1:] + before).min(axis=0) for x in range(order)]
        )
        llrs = [sums[ones].min(axis=0) - sums[~ones].min(axis=0) for ones in self._bits.T == 1]
        return np.column_stack(llrs).reshape(received.shape)
