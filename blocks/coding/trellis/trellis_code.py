"""Trellis-coded modulation with Ungerboeck's codes."""

from typing import Any

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.coding.code import Code, Decoded, DecoderSettings, Decoding
from fiberflow.blocks.coding.trellis.viterbi import Trellis, best_paths, make_trellis, walk
from fiberflow.blocks.constellations.partitions import squared_distances, ungerboeck_labels
from fiberflow.blocks.constellations.rings import rings_of
from fiberflow.blocks.constellations.signal_set import SignalSet, label_bits
from fiberflow.blocks.kernels.simd import LANES
from fiberflow.blocks.streams.signals import Signal, SymbolLikelihoods
from fiberflow.flowgraph import Array, Count, FlowgraphError
from fiberflow.flowgraph.core.parameters import powers_of_two

# The parity-check coefficients h⁰, h¹ and h² of Ungerboeck's codes, by their states.
_PSK = {
    4: (0o5, 0o2),
    8: (0o11, 0o02, 0o04),
    16: (0o23, 0o04, 0o16),
    32: (0o45, 0o16, 0o34),
    64: (0o103, 0o030, 0o066),
    128: (0o277, 0o054, 0o122),
    256: (0o435, 0o072, 0o130),
}
_QAM = _PSK | {
    32: (0o41, 0o06, 0o10),
    64: (0o101, 0o016, 0o064),
    128: (0o203, 0o014, 0o042),
    256: (0o401, 0o056, 0o304),
}


def _family(constellation: SignalSet) -> dict[int, tuple[int, ...]]:
    points = constellation.points
    if constellation.dimensions == 1 and 8 <= constellation.size <= 1024:
        distances = squared_distances(points, points)
        least = np.partition(distances, 1, axis=1)[:, 1].min()
        rings = len(rings_of(constellation).radii)
        if (constellation.size, rings) == (8, 1) and np.isclose(least, 2 - 2**0.5, rtol=1e-3):
            return _PSK
        steps = (points - points[0]) / np.sqrt(least or 1)
        if constellation.size > 8 and np.allclose(steps, steps.round(), atol=1e-2):
            return _QAM
    cause = "has no Ungerboeck code; the nearest: PSK(order=8), or a QAM of 16 to 1024 points"
    raise FlowgraphError(cause, parameter="constellation")


class TrellisCode(Code):
    """Trellis-coded modulation (TCM) with Ungerboeck's codes (Ungerboeck 1982).

    Each symbol holds one redundant bit. A codeword is the labels of its symbols, for a `Modulator`
    with the same constellation; the code does the set partitioning itself. Tail symbols, which
    carry no message, end each block in the state 0.

    The `Decoder` runs the Viterbi algorithm. Feed it the `likelihoods` of a `SoftDemapper`.

    Example:
        >>> code = b.TrellisCode(constellation=b.PSK(8), states=8)
        >>> gain = design.squared_free_distance(code) / 2  # asymptotic, over uncoded QPSK
        >>> print(f"{10 * np.log10(gain):.1f} dB")
        3.6 dB
    """

    keywords = ("trellis-coded modulation", "TCM", "Ungerboeck code", "set partitioning", "Viterbi")

    constellation: SignalSet = Field(
        description="Constellation of the symbols: 8-PSK, or a QAM of 16 to 1024 points."
    )
    states: Count = Field(
        8,
        examples=powers_of_two(4, 256),
        description="Number of trellis states, a power of two from 4 to 256.",
    )
    symbols: Count = Field(
        1024, ge=16, le=2**18, description="Number of symbols in a block, including the tail."
    )

    algorithms = ("viterbi",)

    _trellis: Trellis = PrivateAttr()
    _subsets: Array = PrivateAttr()
    """The points of each of the trellis's labels, whose first bit is the redundant one."""

    def model_post_init(self, context: Any) -> None:
        family = _family(self.constellation)
        if self.states not in family:
            near = sorted(sorted(family, key=lambda states: abs(states - self.states))[:2])
            cause = f"no code has {self.states}; the nearest have {near[0]} and {near[1]}"
            raise FlowgraphError(cause, parameter="states")
        checks = np.array(family[self.states])
        states, inputs = np.indices((self.states, 1 << len(checks) - 1))
        labels = (states & 1) << len(checks) - 1 | inputs
        feedback = label_bits(labels.ravel(), len(checks)) * checks
        targets = states ^ np.bitwise_xor.reduce(feedback, axis=1).reshape(states.shape)
        self._trellis = make_trellis(targets >> 1, labels)
        partition = ungerboeck_labels(self.constellation)
        self._subsets = np.argsort(partition).reshape(1 << len(checks), -1)

    @property
    def n(self) -> int:
        """Number of label bits in a block."""
        return self.symbols * self.constellation.bits

    @property
    def k(self) -> int:
        """Number of message bits in a block."""
        return self._carrying * (self.constellation.bits - 1)

    @property
    def _carrying(self) -> int:
        return self.symbols - len(self._trellis.tails)

    @property
    def trellis(self) -> Trellis:
        """The tables of next states (`targets`) and branch `labels`, shaped (states, inputs)."""
        return self._trellis

    @property
    def subsets(self) -> Array:
        """The points on the parallel transitions of each branch label."""
        return self._subsets

    def encode(self, messages: Array) -> Array:
        messages = self._checked(messages)
        width, parallel = self.constellation.bits - 1, self._subsets.shape[1]
        values = messages.reshape(len(messages), self._carrying, width) @ (
            1 << np.arange(width)[::-1]
        )
        labels = np.empty((len(messages), self.symbols), np.uint16)
        walk(self._trellis, values // parallel, np.zeros(len(labels), np.uint16), labels)
        members = np.pad(values % parallel, ((0, 0), (0, self.symbols - self._carrying)))
        return self._spelled(labels * parallel + members)

    def _spelled(self, partition_labels: Array) -> Array:
        table = self.constellation.labels[self._subsets.ravel()]
        return table.take(partition_labels, axis=0).reshape(len(partition_labels), -1)

    def check_input(self, stream: Signal) -> str | None:
        sent, own = stream.constellation, self.constellation
        if sent and not (
            sent.points.shape == own.points.shape
            and np.allclose(sent.points[sent.by_label], own.points[own.by_label])
        ):
            raise FlowgraphError(f"the code is for {own}, but the Modulator sent {sent}")
        if not isinstance(stream, SymbolLikelihoods):
            return f"loses much on {stream.noun}; connect the SoftDemapper's 'likelihoods'"
        if stream.layer:
            raise FlowgraphError("needs the likelihoods of all points, not those of a layer")
        return None

    def decoder(self, settings: DecoderSettings) -> Decoding:
        bits, (subsets, parallel) = self.constellation.bits, self._subsets.shape
        rows = np.argsort(self.constellation.by_label)[self._subsets]
        spelling = label_bits(np.arange(1 << bits), bits)

        def decode(received: Array) -> Decoded:
            if received.ndim == 2:
                llrs = 0.5 - received if received.dtype == np.uint8 else received
                by_bit = np.clip(llrs, -1e4, 1e4).reshape(len(received), self.symbols, bits)
                received = -np.einsum("fsb,pb->fps", by_bit, spelling)
            decided = np.empty((len(received), self.symbols), np.int64)
            for first in range(0, len(received), LANES):
                grouped = received[first : first + LANES, rows]
                count, best = len(grouped), grouped.max(axis=2)
                metrics = np.zeros((self.symbols, subsets, LANES), np.float32)
                metrics[..., :count] = np.maximum(best - best.max(axis=1, keepdims=True), -1e6).T
                paths = best_paths(self._trellis, metrics, True)[:count]
                chosen = np.take_along_axis(grouped, paths[:, np.newaxis, np.newaxis], axis=1)
                decided[first : first + count] = paths * parallel + chosen[:, 0].argmax(axis=1)
            messages = spelling[:, 1:].take(decided[:, : self._carrying], axis=0)
            words = self._spelled(decided)
            each = np.ones(len(decided), np.uint8)
            return Decoded(messages.reshape(len(decided), -1), None, None, each, each, words)

        return decode
