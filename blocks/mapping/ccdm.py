"""Constant-composition distribution matching (Schulte and Böcherer 2016), in 40-bit arithmetic.

The message is read as a binary fraction, and picks the sequence in whose interval it lies. Every
interval is narrower than one step of the message, rounding included, so no two share a sequence.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.flowgraph import Array

LONGEST = 2**20
_BITS = 40


def rounding_margin(length: int, size: int) -> float:
    """The nats that rounding may take from a block of `length`, with `size` amplitudes."""
    return 1e-6 + length * size * (1 + math.log(length)) / (1 << _BITS - 1)


@dataclass(frozen=True)
class Composition:
    counts: tuple[int, ...]
    """How often each amplitude occurs in a block, by label."""
    bits: int | None = None
    """The most that a block is to take, if not all that it can."""

    @property
    def length(self) -> int:
        return sum(self.counts)

    @property
    def width(self) -> int:
        """The bits of an amplitude's label."""
        return len(self.counts).bit_length() - 1

    @cached_property
    def capacity(self) -> int:
        """The bits that a block could take."""
        nats = math.lgamma(self.length + 1) - sum(math.lgamma(count + 1) for count in self.counts)
        nats -= rounding_margin(self.length, len(self.counts))
        return max(math.floor(nats / math.log(2)), 0)

    @property
    def k(self) -> int:
        """The bits that a block takes."""
        return self.capacity if self.bits is None else min(self.bits, self.capacity)

    @property
    def priors(self) -> Array:
        """The probability of each amplitude, by label."""
        return np.asarray(np.divide(self.counts, self.length))

    def match(self, messages: Array) -> Array:
        """From (blocks, k) to the bits of the labels."""
        result = np.empty((len(messages), self.length * self.width), np.uint8)
        _match(np.ascontiguousarray(messages), np.array(self.counts), self.width, result)
        return result

    def unmatch(self, labels: Array) -> Array:
        """The inverse of `match`. A sequence that `match` never gives yields some message too."""
        if labels.shape[1:] != (self.length * self.width,):
            raise ValueError(f"labels of shape {labels.shape} do not fit the composition")
        messages = np.empty((len(labels), self.k), np.uint8)
        sums = np.empty(self.capacity + 2 * _BITS, np.int64)
        _unmatch(np.ascontiguousarray(labels), np.array(self.counts), self.width, sums, messages)
        return messages


@inlined
def _edge(width: int, below: int, total: int) -> int:
    return int(np.uint64(width * below) // np.uint64(total))


@kernel
def _match(messages: Array, counts: Array, bits: int, result: Array) -> None:
    for frame in range(len(messages)):
        message, left, offset, width, read = messages[frame], counts.copy(), 0, 1, 0
        for index in range(counts.sum()):
            while width < 1 << (_BITS - 1):
                offset = 2 * offset + (message[read] & 1 if read < len(message) else 0)
                width, read = 2 * width, read + 1
            total, label, below = result.shape[1] // bits - index, 0, 0
            # The first label whose upper edge lies above the offset.
            while width * (below + left[label]) < (offset + 1) * total:
                label, below = label + 1, below + left[label]
            low = _edge(width, below, total)
            offset, width = offset - low, _edge(width, below + left[label], total) - low
            left[label] -= 1
            for bit in range(bits):
                result[frame, index * bits + bit] = label >> (bits - 1 - bit) & 1


@kernel
def _unmatch(labels: Array, counts: Array, bits: int, sums: Array, messages: Array) -> None:
    """Adds up the lower edges, each at its binary place, and rounds that up to a message."""
    length, k = labels.shape[1] // bits, messages.shape[1]
    for frame in range(len(labels)):
        left, width, read, sums[:] = counts.copy(), 1, 0, 0
        for index in range(length):
            while width < 1 << (_BITS - 1):
                width, read = 2 * width, read + 1
            label = 0
            for bit in range(bits):
                label = 2 * label + (labels[frame, index * bits + bit] & 1)
            label = label if left[label] else int(np.argmax(left))
            below = left[:label].sum()
            low = _edge(width, below, length - index)
            width = _edge(width, below + left[label], length - index) - low
            sums[min(read, len(sums)) - 1] += low
            left[label] -= 1
        carry = rest = 0
        for place in range(len(sums) - 1, -1, -1):
            carry += sums[place] + rest * (place == k - 1)
            if place < k:
                messages[frame, place] = carry & 1
            else:
                rest |= carry & 1
            carry >>= 1
