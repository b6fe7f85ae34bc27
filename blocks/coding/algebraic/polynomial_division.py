"""The remainder of a word divided by a cyclic code's generator, a table step at a time.

It is the parity when encoding. When decoding, it holds all that the syndromes do in far fewer
symbols. The register is a row of 64-bit words with the highest power in the first bit.
"""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.packing import leading_bits
from fiberflow.flowgraph import Array


class Divider(NamedTuple):
    message_bits: int
    parity_bits: int
    step: int
    """The bits that enter at a time: a symbol, or 8 for a binary code."""
    table: Array
    """(2 × 256, words): what the low and the high byte of the feedback add to the register."""


def make_divider(message_bits: int, responses: Array) -> Divider:
    """Row i of `responses` holds the bits of the remainder of the feedback 2^i."""
    step, parity_bits = responses.shape
    padded = np.pad(responses.astype(np.uint8), ((0, 16 - step), (0, -parity_bits % 64)))
    words = np.packbits(padded, axis=1).view(">u8").astype(np.uint64)
    table = np.zeros((2, 256, words.shape[1]), np.uint64)
    for bit in range(8):
        table[:, 1 << bit : 2 << bit] = table[:, : 1 << bit] ^ words[[bit, 8 + bit], np.newaxis]
    return Divider(message_bits, parity_bits, step, table.reshape(512, -1))


def binary_divider(k: int, generator: int) -> Divider:
    """For a generator polynomial over GF(2), with bit i for x^i."""
    parity = generator.bit_length() - 1
    responses, remainder = [], generator ^ 1 << parity
    for _ in range(8):
        responses.append(np.frombuffer(f"{remainder:0{parity}b}".encode(), np.uint8) & 1)
        remainder = remainder << 1 ^ generator * (remainder >> parity - 1)
    return make_divider(k, np.array(responses))


@inlined
def read_bits(bits: Array, start: int, count: int) -> np.uint64:
    """Up to 16 of them as a number, the first highest."""
    value = np.uint64(0)
    if start + 16 <= len(bits):
        value = leading_bits(bits, start, 8) << np.uint64(8)
        if count > 8:
            value |= leading_bits(bits, start + 8, 8)
        return np.uint64(value >> np.uint64(16 - count))
    for at in range(start, start + count):
        value = value << np.uint64(1) | np.uint64(bits[at] & 1)
    return value


@inlined
def divide(divider: Divider, bits: Array, register: Array) -> None:
    """Leaves the parity of the message at the start of `bits` in a register with a spare word."""
    step, table, words = divider.step, divider.table, divider.table.shape[1]
    left, right, at = np.uint64(step), np.uint64(64 - step), 0
    for word in range(words + 1):
        register[word] = 0
    first, count = np.uint64(0), divider.message_bits % step or step
    while at < divider.message_bits:
        feedback = first >> right ^ read_bits(bits, at, count)
        low, high = feedback & np.uint64(255), (feedback >> np.uint64(8)) + np.uint64(256)
        first = (first << left | register[1] >> right) ^ table[low, 0] ^ table[high, 0]
        for word in range(1, words):
            shifted = register[word] << left | register[word + 1] >> right
            register[word] = shifted ^ table[low, word] ^ table[high, word]
        at, count = at + count, step
    register[0] = first


@inlined
def register_bits(register: Array, start: int, count: int) -> np.uint64:
    word, offset = start >> 6, np.uint64(start & 63)
    value = register[word] << offset | register[word + 1] >> np.uint64(1) >> (
        np.uint64(63) - offset
    )
    return np.uint64(value >> np.uint64(64 - count))


@kernel
def append_parity(divider: Divider, words: Array) -> None:
    """In place, after the message in each row."""
    register = np.empty(divider.table.shape[1] + 1, np.uint64)
    for frame in range(len(words)):
        word = words[frame]
        divide(divider, word, register)
        for bit in range(divider.parity_bits):
            word[divider.message_bits + bit] = register_bits(register, bit, 1)
