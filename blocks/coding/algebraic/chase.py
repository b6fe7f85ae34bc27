"""Chase decoding of one word (Chase 1972), and its soft output (Pyndiah 1998).

Every subset of the least reliable bits is flipped, and the word decoded within its radius. A
candidate's metric is the sum of the |LLR|s that it contradicts.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.coding.algebraic.berlekamp_massey import Scratch
from fiberflow.blocks.coding.algebraic.syndromes import Checks, correction_table, locate, room_for
from fiberflow.blocks.coding.code import Decoded, Decoding, as_llrs, hard_decisions
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.simd import (
    LANES,
    aligned_zeros,
    bits_of,
    least_lane,
    lesser_magnitude,
    load,
    minimum,
    select,
    splat,
    store,
    xor_of_lanes,
)
from fiberflow.flowgraph import Array

MOST_TEST_BITS = 10
KNOWN = 1e30
"""The LLR of a bit that is surely 0."""
_TABLE_BITS, _HALF, _NO_RIVAL = 18, 31, 2**31 - 1


class Chase(NamedTuple):
    """The room to decode in. Arrays by position are padded to whole vectors beyond n."""

    test_bits: int
    table: Array
    """The correction of every syndrome, if there are few."""
    lows: Array
    """The columns' first 31 bits, and a sign bit that sums to the word's parity."""
    highs: Array
    lanes: Array
    llrs: Array
    """The input. `search` gives it the signs of the best candidate."""
    keys: Array
    costs: Array
    """The |LLR| of a position, or 0 for a test bit."""
    marks: Array
    """Its bit in a pattern, if it is a test bit."""
    rivals: Array
    """These and the `metrics` are the bits of floats, which sort alike. No rival is a NaN."""
    tested: Array
    sums: Array
    """The metric of each pattern of test bits."""
    syndromes: Array
    patterns: Array
    corrections: Array
    metrics: Array
    totals: Array
    """The same memory, as floats."""


def padded(n: int) -> int:
    return (n // LANES + 1) * LANES


def make_chase(checks: Checks, test_bits: int) -> Chase:
    size, test_bits = padded(checks.n), min(test_bits, checks.n)
    lows, highs, keys, marks, rivals = (aligned_zeros(size, np.int32) for _ in range(5))
    llrs, costs = (aligned_zeros(size, np.float32) for _ in range(2))
    lows[: checks.n] = (checks.columns[:-1] & 2**_HALF - 1) - 2**_HALF
    highs[: checks.n + 1], llrs[checks.n :] = checks.columns >> _HALF, KNOWN
    lanes, tested = np.arange(LANES, dtype=np.int32), np.zeros(LANES, np.uint32)
    sums = np.zeros(2**test_bits, np.float32)
    syndromes, corrections = np.zeros((2, 2**test_bits), np.int64)
    patterns, metrics = (aligned_zeros(2**test_bits + LANES, np.int32) for _ in range(2))
    return Chase(
        *(test_bits, _table(_Same(checks)), lows, highs, lanes, llrs, keys, costs, marks, rivals),
        *(tested, sums, syndromes, patterns, corrections, metrics, metrics.view(np.float32)),
    )


class _Same:
    """Makes checks with the same columns equal, as a key of a cache."""

    def __init__(self, checks: Checks) -> None:
        self.checks, self._key = checks, (checks.t, checks.columns.tobytes())

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self._key == other._key


@lru_cache(maxsize=8)
def _table(key: _Same) -> Array:
    bits = int(key.checks.columns.max()).bit_length()
    table = np.empty(2**bits if bits <= _TABLE_BITS else 0, np.int32)
    correction_table(key.checks, room_for(key.checks), table)
    return table


@inlined
def syndrome_of(chase: Chase, n: int) -> tuple[int, int]:
    """Of the signs of the input, and their parity."""
    low = high = splat(chase.lows, 0)
    for at in range(0, n, LANES):
        ones = bits_of(load(chase.llrs, at)) >> 31
        low, high = low ^ load(chase.lows, at) & ones, high ^ load(chase.highs, at) & ones
    both = xor_of_lanes(low)
    return both & 2**_HALF - 1 | xor_of_lanes(high) << _HALF, both >> _HALF


@inlined
def correction(checks: Checks, room: Scratch | None, chase: Chase, syndrome: int) -> int:
    if len(chase.table):
        return np.int64(chase.table[np.uint32(syndrome)])  # type: ignore[return-value]
    return locate(checks, room, syndrome)


@inlined
def _choose_test_bits(checks: Checks, chase: Chase) -> None:
    """Magnitudes sort as integers do, and their last bits can name the position."""
    n, low_bits, floor = checks.n, (1 << checks.width) - 1, 0
    for at in range(0, n, LANES):
        magnitude = abs(load(chase.llrs, at))
        store(chase.costs, at, magnitude)
        store(chase.marks, at, splat(chase.marks, 0))
        store(chase.keys, at, bits_of(magnitude) & ~low_bits | load(chase.lanes, 0) + at)
    for index in range(chase.test_bits):
        least = splat(chase.keys, -1)
        for at in range(0, n, LANES):
            least = lesser_magnitude(least, load(chase.keys, at) - floor)
        floor += least_lane(least) + 1
        chase.tested[index] = floor - 1 & low_bits
    for index in range(chase.test_bits):
        position, half = chase.tested[index], 1 << index
        cost = chase.costs[position]
        for pattern in range(half):
            chase.sums[np.uint32(half + pattern)] = chase.sums[np.uint32(pattern)] + cost
        chase.costs[position], chase.marks[position] = 0, half
    chase.costs[n] = 0


@inlined
def _list_patterns(checks: Checks, chase: Chase, syndrome: int, parity: int) -> int:
    """In a code of even weights, half of the patterns give every candidate that all of them do."""
    syndromes, patterns, count = chase.syndromes, chase.patterns, 1
    paired = int(checks.even and chase.test_bits > 0)
    column = checks.columns[chase.tested[0]] * paired
    patterns[0] = (parity ^ checks.t) & paired
    syndromes[0] = syndrome ^ column * patterns[0]
    for index in range(paired, chase.test_bits):
        step, mark = checks.columns[chase.tested[index]] ^ column, 1 << index | paired
        for other in range(count):
            syndromes[np.uint32(count + other)] = syndromes[np.uint32(other)] ^ step
            patterns[np.uint32(count + other)] = patterns[np.uint32(other)] ^ mark
        count *= 2
    return count


@inlined
def search(
    checks: Checks, room: Scratch | None, chase: Chase, syndrome: int, parity: int
) -> tuple[int, int]:
    """The number of candidates, and the best of them."""
    _choose_test_bits(checks, chase)
    patterns, corrections, low_bits = chase.patterns, chase.corrections, (1 << checks.width) - 1
    tried, failures = _list_patterns(checks, chase, syndrome, parity), 0
    for index in range(tried):
        corrections[index] = found = correction(checks, room, chase, chase.syndromes[index])
        failures |= found
    count = tried
    if failures < 0:  # Apart from the look-ups, which would wait for each of these stores.
        count = 0
        for index in range(tried):
            found = corrections[index]
            corrections[np.uint32(count)], patterns[np.uint32(count)] = found, patterns[index]
            count += found >= 0
    totals = chase.totals
    for at in range(0, count, LANES):
        store(totals, at, splat(totals, 0.0))
    for step in range(checks.t):
        shift = step * checks.width
        for index in range(count):
            position = np.uint32(corrections[index] >> shift & low_bits)
            patterns[index] ^= chase.marks[position]
            totals[index] += chase.costs[position]
    for index in range(count):
        totals[index] += chase.sums[np.uint32(patterns[index])]
    least = splat(chase.metrics, _NO_RIVAL)
    store(chase.metrics, count, least)
    for at in range(0, count, LANES):
        least = minimum(
            least, load(chase.metrics, at) & -len(chase.sums) | load(chase.lanes, 0) + at
        )
    return count, least_lane(least) & len(chase.sums) - 1


@inlined
def take_signs(checks: Checks, chase: Chase, best: int) -> int:
    """Gives the input the signs of a candidate. Its other changes become test bits; how many?"""
    found, count, pattern = chase.corrections[best], chase.test_bits, chase.patterns[best]
    for _ in range(checks.t):
        position, found = found & (1 << checks.width) - 1, found >> checks.width
        if position < checks.n and not chase.marks[position]:
            chase.tested[count], chase.marks[position] = position, 1 << count
            pattern, count = pattern | 1 << count, count + 1
    for index in range(count):
        chase.llrs[chase.tested[index]] *= np.float32(1 - 2 * (pattern >> index & 1))
    chase.patterns[best] = pattern
    return count


@inlined
def find_rivals(checks: Checks, chase: Chase, count: int, best: int, changeable: int) -> None:
    """For each position, the least metric of a candidate that differs there from the best."""
    rivals, low_bits, own = chase.rivals, (1 << checks.width) - 1, chase.patterns[best]
    metrics, patterns, none = chase.metrics, chase.patterns, splat(rivals, _NO_RIVAL)
    for at in range(0, checks.n, LANES):
        store(rivals, at, none)
    for step in range(checks.t):
        shift, beyond = step * checks.width, -1 << chase.test_bits
        for index in range(count):
            position = np.uint32(chase.corrections[index] >> shift & low_bits)
            patterns[index] |= chase.marks[position] & beyond
        for index in range(count):
            position = np.uint32(chase.corrections[index] >> shift & low_bits)
            rivals[position] = min(rivals[position], metrics[index])
    for bit in range(changeable):
        nearest = none
        for at in range(0, count, LANES):
            same = ((load(patterns, at) ^ own) & 1 << bit) == 0
            nearest = minimum(nearest, select(same, none, load(metrics, at)))
        rivals[chase.tested[bit]] = least_lane(nearest)


@kernel
def _decode(
    checks: Checks, room: Scratch | None, chase: Chase, llrs: Array, words: Array, valid: Array
) -> None:
    for frame in range(len(llrs)):
        for bit in range(checks.n):
            chase.llrs[bit] = min(max(llrs[frame, bit], np.float32(-1e15)), np.float32(1e15))
        (syndrome, parity), count = syndrome_of(chase, checks.n), 1
        if syndrome:
            count, best = search(checks, room, chase, syndrome, parity)
            if count:
                take_signs(checks, chase, best)
        valid[frame] = count > 0
        for bit in range(checks.n):
            words[frame, bit] = np.signbit(chase.llrs[bit])


def chase_decoder(checks: Checks, test_bits: int) -> Decoding:
    """Bits have no reliabilities, and get bounded-distance decoding."""

    def decode(received: Array) -> Decoded:
        if received.shape[1:] != (checks.n,):
            raise ValueError(f"words of shape {received.shape} do not fit the code")
        chase = make_chase(checks, 0 if received.dtype == np.uint8 else test_bits)
        words, valid = np.empty(received.shape, np.uint8), np.empty(len(received), np.uint8)
        _decode(checks, room_for(checks), chase, as_llrs(received), words, valid)
        changes = int(np.count_nonzero(words != hard_decisions(received)))
        messages, once = words[:, : len(checks.masks)], np.ones_like(valid)
        return Decoded(messages, None, None, valid, once, words, changes)

    return decode
