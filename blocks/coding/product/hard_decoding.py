"""Iterated bounded-distance decoding in a sliding window, plain or with anchors.

It works on syndromes alone: flipping a bit changes two of them, and only a word whose syndrome has
changed is decoded again. So it needs no more than the error pattern.

In anchor decoding (Häger and Pfister 2018), a word that decodes becomes an anchor. A correction
that would flip a bit of an anchor is withheld, and its word frozen. An anchor that meets a second
such conflict is taken for a miscorrection, and undone.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fiberflow.blocks.coding.algebraic.berlekamp_massey import Scratch
from fiberflow.blocks.coding.algebraic.syndromes import Checks, locate, room_for
from fiberflow.blocks.coding.product.layout import Layout
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.simd import BYTES, bitmask, load_some
from fiberflow.flowgraph import Array

_OPEN, _ANCHOR, _FROZEN = range(3)


class Ring(NamedTuple):
    """The state of the words, each at its number modulo a power of two."""

    mask: int
    syndromes: Array
    pending: Array
    flips: Array
    """A bit for each key. A flip is kept by the earlier of its two words."""


class Anchors(NamedTuple):
    states: Array
    corrections: Array
    objectors: Array
    """The word that an anchor has frozen."""
    tickets: Array
    """For an anchor, what `thaws` was of its objector then."""
    thaws: Array


class Released(NamedTuple):
    flipped: Array
    """The indices of bits, from the start of the first frame released."""
    valid: Array
    sweeps: Array


class HardWindow:
    """Decodes a stream. A frame leaves once `window` − 1 more have come."""

    def __init__(
        self, layout: Layout, checks: Checks, window: int, sweeps: int, anchored: bool
    ) -> None:
        size = max(1 << ((window + layout.memory + 1) * layout.rows - 1).bit_length(), BYTES)
        flips = np.zeros(size << layout.shift >> 6, np.uint64)
        ring = Ring(size - 1, np.zeros(size, np.int64), np.zeros(size, np.int8), flips)
        anchors = Anchors(*np.zeros((5, size), np.int64)) if anchored else None
        self._fixed = layout, checks, room_for(checks), ring, anchors, window, sweeps
        self._layout, self.lag, self._count = layout, window - 1, 0

    def decode(self, syndromes: Array, ends: bool) -> Released:
        """Takes the syndromes of more frames. If the stream `ends`, all frames leave."""
        return self._slide(len(syndromes), syndromes, np.empty(0, np.int64), ends)

    def decode_errors(self, frames: int, errors: Array) -> Released:
        """Takes the wrong real bits, counted word by word and ascending. Gives those left."""
        return self._slide(frames, np.empty((0, 0), np.int64), errors, False)

    def _slide(self, frames: int, syndromes: Array, errors: Array, ends: bool) -> Released:
        first, lag = self._count, self.lag
        self._count += frames
        last = self._count + lag * ends
        leaving = max(last - lag, 0) - max(first - lag, 0)
        # Only the pages that are written take memory.
        flipped = np.empty(leaving * self._layout.n, np.int64)
        released = Released(flipped, np.ones(leaving, np.uint8), np.zeros(leaving, np.int64))
        count = _slide(*self._fixed, first, self._count, last, syndromes, errors, released)
        return released._replace(flipped=flipped[:count])


@inlined
def _partner(layout: Layout, word: int, row: int, position: int) -> int:
    """The key of a bit in its other word; its own if there is none; negative if it is surely 0."""
    link: int = layout.links[np.uint32(row), np.uint32(position)]
    key, start = (word << layout.shift) + link, layout.blank * layout.rows
    if link < -(2**30):
        return -1
    if word < start and position < layout.virtual:
        return -1
    if word < start and key >> layout.shift < start:
        return (word << layout.shift) + position
    return key


@inlined
def _flip(layout: Layout, checks: Checks, ring: Ring, own: int, other: int) -> None:
    """By the bit's two keys. The caller sees to the syndrome of its own word."""
    kept = np.uint64(min(own, other) & (ring.mask + 1 << layout.shift) - 1)
    ring.flips[kept >> np.uint64(6)] ^= np.uint64(1) << (kept & np.uint64(63))
    if own != other:
        at = np.uint32(other >> layout.shift & ring.mask)
        ring.syndromes[at] ^= checks.columns[np.uint32(other & (1 << layout.shift) - 1)]
        ring.pending[at] = ring.syndromes[at] != 0


@inlined
def _position(checks: Checks, correction: int, index: int) -> int:
    return correction >> index * checks.width & (1 << checks.width) - 1


@inlined
def _wake(ring: Ring, anchors: Anchors, at: int) -> None:
    ring.pending[at] = 1
    if anchors.states[at] == _FROZEN:
        anchors.states[at], anchors.thaws[at] = _OPEN, anchors.thaws[at] + 1


@inlined
def _is_contested(anchors: Anchors, at: int) -> bool:
    return bool(anchors.thaws[anchors.objectors[at]] + 1 == anchors.tickets[at])


@inlined
def _may_correct(
    layout: Layout, ring: Ring, anchors: Anchors, word: int, other: int, oldest: int
) -> None:
    """Freezes a word that meets an anchor, unless that anchor is about to be undone."""
    own, at = word & ring.mask, other >> layout.shift & ring.mask
    if anchors.states[at] == _ANCHOR:
        if not _is_contested(anchors, at):
            anchors.states[own], anchors.objectors[at] = _FROZEN, own
            anchors.tickets[at] = anchors.thaws[own] + 1
        elif other >> layout.shift < oldest:
            anchors.states[own] = _FROZEN


@inlined
def _undo(layout: Layout, checks: Checks, ring: Ring, anchors: Anchors, word: int) -> None:
    """Takes back an anchor's flips, but for those that other anchors rest on."""
    at = word & ring.mask
    _wake(ring, anchors, anchors.objectors[at])
    for index in range(checks.t):
        position = _position(checks, anchors.corrections[at], index)
        if position < checks.n:
            own = (word << layout.shift) + position
            other = _partner(layout, word, word % layout.rows, position)
            if own == other or anchors.states[other >> layout.shift & ring.mask] != _ANCHOR:
                _flip(layout, checks, ring, own, other)
                ring.syndromes[at] ^= checks.columns[position]
                _wake(ring, anchors, other >> layout.shift & ring.mask)
    anchors.states[at], ring.pending[at] = _FROZEN, 0


@inlined
def _correct(
    layout: Layout,
    checks: Checks,
    room: Scratch | None,
    ring: Ring,
    anchors: Anchors | None,
    word: int,
    row: int,
    oldest: int,
) -> bool:
    at = np.uint32(word & ring.mask)
    ring.pending[at] = 0
    correction = locate(checks, room, ring.syndromes[at])
    if correction < 0:
        return False
    count = 0
    while count < checks.t and _position(checks, correction, count) < checks.n:
        if _partner(layout, word, row, _position(checks, correction, count)) < 0:
            return False
        count += 1
    if anchors is not None:
        if anchors.states[at] != _OPEN:
            return False
        for index in range(count):
            other = _partner(layout, word, row, _position(checks, correction, index))
            _may_correct(layout, ring, anchors, word, other, oldest)
        if anchors.states[at] == _FROZEN:
            return True
        anchors.states[at], anchors.corrections[at], anchors.tickets[at] = _ANCHOR, correction, 0
    ring.syndromes[at] = 0
    for index in range(count):
        position = _position(checks, correction, index)
        own, other = (word << layout.shift) + position, _partner(layout, word, row, position)
        _flip(layout, checks, ring, own, other)
        if anchors is not None and own != other:
            if anchors.states[other >> layout.shift & ring.mask] == _ANCHOR:
                _undo(layout, checks, ring, anchors, other >> layout.shift)
            else:
                _wake(ring, anchors, other >> layout.shift & ring.mask)
    return count > 0


@inlined
def _admit_errors(
    layout: Layout, checks: Checks, ring: Ring, frame: int, start: int, errors: Array, at: int
) -> int:
    """Those of the frame whose bits are numbered from `start`. Returns the next error's index."""
    real = checks.n - layout.virtual
    reciprocal = 1 / real
    while at < len(errors) and errors[at] < start + layout.n:
        row = int((errors[at] - start + 0.5) * reciprocal)
        word, position = frame * layout.rows + row, layout.virtual + errors[at] - start - row * real
        own = (word << layout.shift) + position
        _flip(layout, checks, ring, own, _partner(layout, word, row, position))
        ring.syndromes[np.uint32(word & ring.mask)] ^= checks.columns[np.uint32(position)]
        at += 1
    return at


@inlined
def _release(
    layout: Layout, ring: Ring, frame: int, index: int, released: Released, count: int
) -> int:
    """Lists a frame's flips, and clears its words for later ones."""
    each = 1 << layout.shift >> 6
    for row in range(layout.rows):
        at = frame * layout.rows + row & ring.mask
        released.valid[index] &= ring.syndromes[at] == 0
        ring.syndromes[at] = 0
        for part in range(layout.virtual >> 6, each if row < layout.sending else 0):
            flips, ring.flips[at * each + part] = ring.flips[at * each + part], 0
            while flips:
                source = layout.sources[row, 64 * part + np.int64(trailing_zeros(flips))]
                released.flipped[count], count = index * layout.n + source, count + 1
                flips &= flips - np.uint64(1)
    return count


@kernel
def _slide(
    layout: Layout,
    checks: Checks,
    room: Scratch | None,
    ring: Ring,
    anchors: Anchors | None,
    window: int,
    sweeps: int,
    first: int,
    end: int,
    last: int,
    syndromes: Array,
    errors: Array,
    released: Released,
) -> int:
    """The window moves from the frame `first` to `last`. The frames from `end` on do not exist."""
    rows, error, count, index = layout.rows, 0, 0, 0
    for newest in range(first, last):
        if newest < end:
            start = (newest - first) * layout.n
            error = _admit_errors(layout, checks, ring, newest, start, errors, error)
            for row in range(rows):
                at = newest * rows + row & ring.mask
                ring.syndromes[at] ^= syndromes[newest - first, row] if len(syndromes) else 0
                ring.pending[at] = anchors is not None or ring.syndromes[at] != 0
        # Only words that lie wholly in the window are decoded. The first ones begin with zeros.
        leaving, used, changed = newest - window + 1, 0, True
        oldest = leaving + layout.memory if leaving > 0 else 0
        while changed and used < sweeps:
            used, changed = used + 1, False
            for frame in range(min(newest, end - 1), oldest - 1, -1):
                for layer in range(len(layout.layers) - 1):
                    row, stop = layout.layers[layer], layout.layers[layer + 1]
                    while row < stop:
                        word = frame * rows + row
                        some = min(BYTES, stop - row, ring.mask + 1 - (word & ring.mask))
                        due = bitmask(load_some(ring.pending, word & ring.mask, some) > 0)
                        while due:
                            step, due = np.int64(trailing_zeros(due)), due & due - np.uint64(1)
                            changed |= _correct(
                                layout,
                                checks,
                                room,
                                ring,
                                anchors,
                                word + step,
                                row + step,
                                oldest * rows,
                            )
                        row += some
        if leaving >= 0:
            count = _release(layout, ring, leaving, index, released, count)
            released.sweeps[index], index = used, index + 1
            if anchors is not None:
                for word in range(leaving * rows, (leaving + 1) * rows):
                    anchors.states[word & ring.mask] = _OPEN
    return count
