"""Successive-cancellation list decoding, with one path of one frame in each lane.

A list uses the min-sum rule, and a path's metric is the sum of the |LLR|s that it contradicts
(Balatsoukas-Stimming et al. 2015). A single path may use the exact rule. Whole nodes of the tree
are decided at once wherever that gives the same paths as going bit by bit.

Every array is made of rows, which hold the lists of a few frames side by side. No path is ever
copied: a node leaves an `order`, the lane that each survivor came from, and its parent reads its
own rows through that. Partial sums lie 32 to a lane.
"""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.coding.polar.transform import Layout
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import exp, log_ratio
from fiberflow.blocks.kernels.simd import (
    LANES,
    Vector,
    aligned_empty,
    bitmask,
    bits_of,
    from_bits,
    load,
    maximum,
    minimum,
    permute,
    select,
    splat,
    store,
)
from fiberflow.flowgraph import Array

_LEFT, _RIGHT, _COMBINE, _FROZEN, _REPETITION, _RATE_ONE = range(6)

# Each is beyond any sum of the one before: an input, a shortened bit, the metric of no path.
_LARGEST, _KNOWN, _UNUSED = 1e15, 1e24, 1e35
_SIGN = -(2**31)


class Lists(NamedTuple):
    """The decoder's memory, all but the first in rows of `width` lanes."""

    channel: Array
    """The LLRs of the mother code, with one lane for each frame."""
    llrs: Array
    """A node of 2^s bits has the rows from 2^s on."""
    sums: Array
    metrics: Array
    """Those of the paths, and of their likelier and their less likely continuations."""
    orders: Array
    """That of the last node, then for each level that of its left child."""
    keys: Array
    """Two rows to sort, and two to sort them into."""
    guesses: Array
    """The likelier bit of each path, in all 32 places."""
    lanes: Array
    """0, 1, 2 and so on."""
    width: int
    slots: int
    """The lanes of one frame: the list size, rounded up to a power of two."""
    paths: int


def make_steps(layout: Layout) -> Array:
    """The walk through the tree. A step is an operation, a level, a first bit and the next step.

    Only `_RATE_ONE` uses the last: it is a shortcut past the steps of its node.
    """
    carries = np.bincount(layout.information + 1, minlength=layout.size + 1).cumsum().tolist()
    steps: list[tuple[int, int, int, int]] = []

    def visit(level: int, first: int) -> None:
        size, start = 1 << level, len(steps)
        count = carries[first + size] - carries[first]
        if carries[first + size - 1] == carries[first]:
            steps.append((_REPETITION if count else _FROZEN, level, first, 0))
            return
        if count == size:
            steps.append((_RATE_ONE, level, first, 0))
        steps.append((_LEFT, level, first, 0))
        visit(level - 1, first)
        steps.append((_RIGHT, level, first, 0))
        visit(level - 1, first + size // 2)
        steps.append((_COMBINE, level, first, 0))
        if count == size:
            steps[start] = (_RATE_ONE, level, first, len(steps))

    visit(layout.size.bit_length() - 1, 0)
    return np.array(steps, np.int32)


def decode_lists(
    layout: Layout, steps: Array, llrs: Array, paths: int, polynomial: int, exact: bool
) -> tuple[Array, Array, Array]:
    """Each frame's best path that `polynomial` divides, or else its best path.

    Returns the bits that are not frozen, the transmitted bits, and whether it divides them.
    """
    if llrs.shape[1:] != layout.sent.shape or paths < 1:
        raise ValueError(f"{paths} paths and LLRs of shape {llrs.shape} do not fit the code")
    words = np.empty((len(llrs), len(layout.information)), np.uint8)
    codewords, valid = np.empty(llrs.shape, np.uint8), np.empty(len(llrs), np.uint8)
    taps = np.uint64((polynomial << 65 - polynomial.bit_length()) % 2**64)
    lists, llrs = _make_lists(layout.size, paths), np.ascontiguousarray(llrs, np.float32)
    _decode(layout, steps, taps, exact, lists, llrs, words, codewords, valid)
    return words, codewords, valid


def _make_lists(size: int, paths: int) -> Lists:
    slots = 1 << (paths - 1).bit_length()
    # Four vectors hide the latency of each, as long as their LLRs stay in the cache.
    width = max(slots, LANES, min(4 * LANES, 2**17 // size))
    floats = (size * width // slots // LANES + 2) * LANES, 2 * size * width, 3 * width
    channel, llrs, metrics = (aligned_empty(count, np.float32) for count in floats)
    rows = -(-size // 32), size.bit_length(), 4, 1
    sums, orders, keys, guesses = (aligned_empty(count * width, np.int32) for count in rows)
    lanes = np.arange(width, dtype=np.int32)
    return Lists(channel, llrs, sums, metrics, orders, keys, guesses, lanes, width, slots, paths)


@inlined
def _pick(array: Array, row: int, at: int, order: Vector, slots: int) -> Vector:
    """The lanes `order` of a row, which lie in the same lists as the vector `at`."""
    first = at & -slots
    picked = permute(load(array, row + first), order)
    for other in range(first + LANES, first + slots, LANES):
        picked = select(order < other, picked, permute(load(array, row + other), order))
    return picked


@inlined
def _opposite(array: Array, row: int, at: int, lane: Vector, distance: int) -> Vector:
    """For each lane i, the lane i xor `distance`."""
    return permute(load(array, row + (at ^ distance & -LANES)), lane ^ distance)


@inlined
def _reorder(lists: Lists, array: Array, row: int) -> None:
    """Puts a row of integers, in place, in the order of the last node's survivors."""
    for at in range(0, lists.width, LANES):
        store(lists.keys, at, load(array, row + at))
    for at in range(0, lists.width, LANES):
        store(array, row + at, _pick(lists.keys, 0, at, load(lists.orders, at), lists.slots))


@inlined
def _keep_order(lists: Lists) -> None:
    for at in range(0, lists.width, LANES):
        store(lists.orders, at, load(lists.lanes, at))


@inlined
def _left(lists: Lists, size: int, exact: bool) -> None:
    llrs, span = lists.llrs, size // 2 * lists.width
    for at in range(span, 2 * span, LANES):
        a, b = load(llrs, at + span), load(llrs, at + 2 * span)
        magnitude = minimum(abs(a), abs(b))
        if exact:
            far, near = maximum(-abs(a) - abs(b), -30.0), maximum(-abs(abs(a) - abs(b)), -30.0)
            corrected = magnitude + log_ratio(exp(far) + 1.0, exp(near) + 1.0)
            magnitude = maximum(corrected, minimum(magnitude, 1e-6))  # Rounding spares the sign.
        store(llrs, at, magnitude | (a ^ b) & -0.0)


@inlined
def _right(lists: Lists, level: int, first: int) -> None:
    llrs, width, slots, half = lists.llrs, lists.width, lists.slots, 1 << level - 1
    for at in range(0, width, LANES):
        store(lists.orders, level * width + at, load(lists.orders, at))
    for bit in range(half):
        row, place = (half + bit) * width, first + bit
        for at in range(0, width, LANES):
            order = load(lists.orders, at)
            sign = load(lists.sums, (place >> 5) * width + at) << (~place & 31) & _SIGN
            a = _pick(llrs, row + half * width, at, order, slots)
            b = _pick(llrs, row + 2 * half * width, at, order, slots)
            store(llrs, row + at, b + (a ^ from_bits(sign)))


@inlined
def _combine(lists: Lists, level: int, first: int) -> None:
    sums, width, half = lists.sums, lists.width, 1 << level - 1
    start, span = (first >> 5) * width, (half >> 5) * width
    if half < 32:  # Every fork has reordered this word already.
        mask = (1 << half) - 1 << (first & 31)
        for at in range(start, start + width, LANES):
            store(sums, at, load(sums, at) ^ load(sums, at) >> half & mask)
    for word in range(half >> 5):
        row = start + word * width
        _reorder(lists, sums, row)
        for at in range(row, row + width, LANES):
            store(sums, at, load(sums, at) ^ load(sums, at + span))
    for at in range(0, width, LANES):
        order = load(lists.orders, at)
        store(lists.orders, at, _pick(lists.orders, level * width, at, order, lists.slots))


@inlined
def _frozen(lists: Lists, size: int) -> None:
    for at in range(0, lists.width, LANES):
        cost = splat(lists.llrs, 0.0)
        for bit in range(size, 2 * size):
            cost -= minimum(load(lists.llrs, bit * lists.width + at), 0.0)
        store(lists.metrics, at, load(lists.metrics, at) + cost)
    _keep_order(lists)


@inlined
def _is_settled(lists: Lists) -> bool:
    """Whether no less likely continuation beats any path of its list."""
    keys, width, source, distance = lists.keys, lists.width, 0, 1
    lane = load(lists.lanes, 0)
    for at in range(0, width, LANES):
        store(keys, at, bits_of(load(lists.metrics, at)))
    while distance < lists.slots:
        for at in range(0, width, LANES):
            worst = maximum(load(keys, source + at), _opposite(keys, source, at, lane, distance))
            store(keys, width - source + at, worst)
        source, distance = width - source, 2 * distance
    beaten = np.uint64(0)
    for at in range(0, width, LANES):
        beaten |= bitmask(bits_of(load(lists.metrics, 2 * width + at)) < load(keys, source + at))
    return not beaten


@inlined
def _rate_one(lists: Lists, size: int, first: int) -> bool:
    """Takes hard decisions on a node without frozen bits, if no list would change within it."""
    llrs, width = lists.llrs, lists.width
    for at in range(0, width, LANES):
        least, metric = splat(llrs, _UNUSED), load(lists.metrics, at)
        for bit in range(size, 2 * size):
            least = minimum(abs(load(llrs, bit * width + at)), least)
        store(lists.metrics, 2 * width + at, abs(metric) + least)
    if not _is_settled(lists):
        return False
    for bit in range(size):
        row, place = (size + bit) * width, first + bit
        for at in range(0, width, LANES):
            word, ones = (place >> 5) * width + at, bits_of(load(llrs, row + at) + 0.0) >> 31
            store(lists.sums, word, load(lists.sums, word) | ones & 1 << (place & 31))
    _keep_order(lists)
    return True


@inlined
def _sort(lists: Lists) -> int:
    """A bitonic network on each list in the first two rows of keys. Returns where they are then."""
    keys, span, source, run = lists.keys, 2 * lists.width, 0, 1
    lane = load(lists.lanes, 0)
    while run < lists.slots:
        distance, upper = 2 * run - 1, run
        while upper:
            for at in range(0, span, LANES):
                own, other = load(keys, source + at), _opposite(keys, source, at, lane, distance)
                lower = ((lane | at) & upper) == 0
                kept = select(lower, minimum(own, other), maximum(own, other))
                store(keys, span - source + at, kept)
            source, upper = span - source, upper >> 1
            distance = upper
        run *= 2
    return source


@inlined
def _fork(lists: Lists, size: int, first: int) -> None:
    """Continues each path through a repetition node both ways, and keeps the better half."""
    metrics, keys, width, slots = lists.metrics, lists.keys, lists.width, lists.slots
    for at in range(0, width, LANES):
        zeros = ones = splat(metrics, 0.0)
        for bit in range(size, 2 * size):
            llr = load(lists.llrs, bit * width + at)
            zeros, ones = zeros - minimum(llr, 0.0), ones + maximum(llr, 0.0)
        metric, path = load(metrics, at), load(lists.lanes, at) & slots - 1
        likely, unlikely = metric + minimum(zeros, ones), abs(metric) + maximum(zeros, ones)
        store(metrics, width + at, likely)
        store(metrics, 2 * width + at, unlikely)
        store(lists.guesses, at, bits_of(ones - zeros) >> 31)
        # Positive floats sort as integers do, and their last bits can name the continuation.
        store(keys, at, bits_of(likely) & -2 * slots | path)
        store(keys, width + at, bits_of(unlikely) & -2 * slots | path | slots)
    row, lane = _sort(lists), load(lists.lanes, 0)
    bits = 3 * width - row  # a row of keys that is free
    for at in range(0, width, LANES):
        key = minimum(load(keys, row + at), _opposite(keys, row + width, at, lane, slots - 1))
        start = load(lists.lanes, at) & -slots
        order, likely = start | key & slots - 1, (key & slots) == 0
        one = _pick(metrics, width, at, order, slots)
        other = _pick(metrics, 2 * width, at, order, slots)
        # Without the best one's metric, they keep their precision in a long code.
        best = _pick(keys, row, at, start + (slots - lists.paths), slots) & -2 * slots
        store(metrics, at, select(likely, one, other) - from_bits(best))
        store(lists.orders, at, order)
        guess = _pick(lists.guesses, 0, at, order, slots)
        store(keys, bits + at, select(likely, guess, guess ^ -1))
    start, mask = (first >> 5) * width, (1 << min(size, 32)) - 1
    _reorder(lists, lists.sums, start)
    for word in range(size + 31 >> 5):
        for at in range(0, width, LANES):
            here = start + word * width + at
            added = load(keys, bits + at) & mask << (first & 31)
            store(lists.sums, here, load(lists.sums, here) | added)


@inlined
def _admit(lists: Lists, layout: Layout, llrs: Array, start: int) -> None:
    """Undoes the rate matching of the frames from `start` on, and starts each with one path."""
    channel, width, slots = lists.channel, lists.width, lists.slots
    frames = width // slots
    for at in range(0, len(channel), LANES):
        store(channel, at, splat(channel, 0.0))
    for frame in range(min(frames, len(llrs) - start)):
        for bit in range(len(layout.sent)):
            llr = min(np.float32(_LARGEST), max(np.float32(-_LARGEST), llrs[start + frame, bit]))
            channel[np.uint64(layout.sent[bit] * frames + frame)] += llr
    owners = load(lists.lanes, 0) / slots
    for at in range(0, width, LANES):
        frame = at // slots
        for bit in range(layout.size):
            spread = permute(load(channel, bit * frames + frame), owners)
            store(lists.llrs, (layout.size + bit) * width + at, spread)
        # Slots beyond the list size hold a negative metric, so that no path ever displaces them.
        path, unused = load(lists.lanes, at) & slots - 1, splat(channel, _UNUSED)
        store(lists.metrics, at, select(path < lists.paths, select(path > 0, unused, 0.0), -unused))
        for bit in range(len(layout.shortened)):
            row = (layout.size + layout.shortened[bit]) * width
            store(lists.llrs, row + at, splat(channel, _KNOWN))
    for at in range(0, len(lists.sums), LANES):
        store(lists.sums, at, splat(lists.sums, 0))


@inlined
def _transform(lists: Lists) -> None:
    """Leaves the inputs u of each path's codeword where the LLRs were."""
    inputs, count, distance = lists.llrs, len(lists.sums), lists.width
    for at in range(0, count, LANES):
        word = load(lists.sums, at)
        word ^= word >> 1 & 0x55555555
        word ^= word >> 2 & 0x33333333
        word ^= word >> 4 & 0x0F0F0F0F
        word ^= word >> 8 & 0x00FF00FF
        store(inputs, at, from_bits(word ^ word >> 16 & 0xFFFF))
    while distance < count:
        for at in range(0, count, LANES):
            if not at & distance:
                store(inputs, at, load(inputs, at) ^ load(inputs, at + distance))
        distance *= 2


@inlined
def _unpack(
    rows: Array, width: int, lane: int, places: Array, taps: np.uint64, bits: Array
) -> bool:
    """Reads a path's bits, and tells whether the polynomial with these `taps` divides them."""
    register = np.uint64(0)
    for index in range(len(places)):
        place = places[index]
        bit = np.uint64(rows[np.uint64((place >> 5) * width + lane)] >> (place & 31) & 1)
        bits[index] = bit
        register = register << np.uint64(1) ^ taps * (register >> np.uint64(63) ^ bit)
    return not register


@inlined
def _take_best(metrics: Array, first: int, slots: int) -> int:
    """Removes the best path from a list, and returns its lane, or -1 if none is left."""
    best, least = -1, _UNUSED / 2
    for lane in range(first, first + slots):
        if 0 <= metrics[lane] < least:
            best, least = lane, metrics[lane]
    metrics[max(best, first)] = _UNUSED
    return best


@kernel
def _decode(
    layout: Layout,
    steps: Array,
    taps: np.uint64,
    exact: bool,
    lists: Lists,
    llrs: Array,
    words: Array,
    codewords: Array,
    valid: Array,
) -> None:
    width, slots, inputs = lists.width, lists.slots, lists.llrs.view(np.int32)
    for start in range(0, len(llrs), width // slots):
        _admit(lists, layout, llrs, start)
        step = 0
        while step < len(steps):
            operation, level, first = steps[step, 0], steps[step, 1], steps[step, 2]
            if operation == _LEFT:
                _left(lists, 1 << level, exact)
            elif operation == _RIGHT:
                _right(lists, level, first)
            elif operation == _COMBINE:
                _combine(lists, level, first)
            elif operation == _FROZEN:
                _frozen(lists, 1 << level)
            elif operation == _REPETITION:
                _fork(lists, 1 << level, first)
            elif _rate_one(lists, 1 << level, first):
                step = steps[step, 3] - 1
            step += 1
        _transform(lists)
        for frame in range(start, min(start + width // slots, len(llrs))):
            first, word, no_taps = (frame - start) * slots, words[frame], np.uint64(0)
            best = lane = max(_take_best(lists.metrics, first, slots), first)
            while lane >= 0 and not _unpack(inputs, width, lane, layout.information, taps, word):
                lane = _take_best(lists.metrics, first, slots)
            valid[frame] = lane >= 0
            if lane < 0:
                lane = best
                _unpack(inputs, width, lane, layout.information, no_taps, word)
            _unpack(lists.sums, width, lane, layout.sent, no_taps, codewords[frame])
