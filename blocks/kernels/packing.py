"""Reads bits that lie one to a byte."""

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined
from fiberflow.blocks.kernels.simd import load_word
from fiberflow.flowgraph import Array

# Moves the lowest bit of each of a word's eight bytes into its top byte, the first byte's highest.
_GATHER = np.uint64(0x8040201008040201)
_LOWEST_BITS = np.uint64(0x0101010101010101)


@inlined
def leading_bits(bits: Array, start: int, count: int) -> np.uint64:
    """Up to 8 of them as a number, the first highest. It reads 8 bytes, whatever the count."""
    return np.uint64((load_word(bits, start) & _LOWEST_BITS) * _GATHER >> np.uint64(64 - count))
