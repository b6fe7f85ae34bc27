"""Which bits each component word holds, and the encoder and the syndromes that follow from that.

A frame has `rows` words. A word of a zipper code begins with virtual bits, which are copies of
earlier ones, and ends in its real bits, which are sent. A product code fits the same form: its
rows are all real, and its columns all virtual.
"""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.coding.algebraic.syndromes import Checks
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.flowgraph import Array

ZERO = -(2**31)
"""The source of a virtual bit that is always 0."""


class Layout(NamedTuple):
    n: int
    """The bits of a frame."""
    rows: int
    sending: int
    """The rows that have real bits, which come first."""
    virtual: int
    """The virtual bits in such a row."""
    memory: int
    """The earlier frames that a word reaches into."""
    blank: int
    """The frames at the start whose virtual bits are all 0."""
    shift: int
    """A bit's key is its word shifted by this, plus its position."""
    layers: Array
    """The rows at which a half-iteration begins, and the end."""
    sources: Array
    """For each row and position: the bit's index from the frame's start, negative before it."""
    links: Array
    """Likewise, the same bit's key in its other word, less this word's own first key.

    A bit without another word links to itself.
    """


def make_layout(sources: Array, virtual: int, sending: int | None = None, blank: int = 0) -> Layout:
    """No real bit may be copied twice."""
    rows, length = sources.shape
    sending, shift = sending or rows, max((length - 1).bit_length(), 6)
    keys = (np.arange(rows)[:, np.newaxis] << shift) + np.arange(length)
    is_real = np.zeros(sources.shape, bool)
    is_real[:sending, virtual:] = True
    homes = np.empty(n := sending * (length - virtual), np.int64)
    homes[sources[is_real]] = np.flatnonzero(is_real)
    copies = np.flatnonzero(~is_real & (sources != ZERO))
    frames, bits = np.divmod(sources.ravel()[copies], n)
    partners, lags = keys.flatten(), frames * rows << shift
    partners[copies] = keys.ravel()[homes[bits]] + lags
    partners[homes[bits]] = keys.ravel()[copies] - lags
    links = np.where(sources == ZERO, ZERO, partners.reshape(rows, -1) - keys[:, :1])
    layers, memory = np.unique([0, sending, rows]), -int(frames.min(initial=0))
    tables = sources.astype(np.int32), links.astype(np.int32)
    return Layout(n, rows, sending, virtual, memory, blank, shift, layers, *tables)


class History:
    """Puts the last frames of a stream before its next ones, and counts them."""

    def __init__(self, layout: Layout, before: np.generic) -> None:
        self._kept = np.full((layout.memory, layout.n), before)
        self.count = 0

    def extended(self, frames: Array) -> Array:
        """What the caller writes into the result is remembered too."""
        if frames.shape[1:] != self._kept.shape[1:]:
            raise ValueError(f"frames of shape {frames.shape} do not fit the code")
        whole = np.concatenate([self._kept, frames], dtype=self._kept.dtype)
        self._kept, self.count = whole[len(frames) :], self.count + len(frames)
        return whole


@inlined
def _weigh(layout: Layout, columns: Array, bits: Array, start: int, row: int, first: int) -> int:
    """The sum of the columns at which a word has ones, from the position `first` on."""
    total, sources = 0, layout.sources[row]
    while sources[first] == ZERO:
        first += 1
    for position in range(np.uint32(first), np.uint32(len(columns))):
        total ^= columns[position] & -np.int64(bits[np.uint64(start + sources[position])])
    return total


@kernel
def fill_parity(layout: Layout, masks: Array, bits: Array, first_frame: int) -> None:
    """`bits` is flat, and begins with the history."""
    for frame in range(len(bits) // layout.n - layout.memory):
        start = (frame + layout.memory) * layout.n
        first = layout.virtual if first_frame + frame < layout.blank else 0
        for row in range(layout.rows):
            parity = _weigh(layout, masks, bits, start, row, first)
            for position in range(len(masks), layout.sources.shape[1]):
                bits[start + layout.sources[row, position]] = parity & 1
                parity >>= 1


@kernel
def word_syndromes(layout: Layout, checks: Checks, bits: Array, first_frame: int) -> Array:
    """Shaped (frames, rows), of bits as `fill_parity` takes them."""
    syndromes = np.empty((len(bits) // layout.n - layout.memory, layout.rows), np.int64)
    for frame in range(len(syndromes)):
        start = (frame + layout.memory) * layout.n
        first = layout.virtual if first_frame + frame < layout.blank else 0
        for row in range(layout.rows):
            syndromes[frame, row] = _weigh(layout, checks.columns[:-1], bits, start, row, first)
    return syndromes
