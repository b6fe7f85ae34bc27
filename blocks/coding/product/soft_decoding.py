"""The decoders that read LLRs: Chase-Pyndiah, and iBDD with scaled reliability (iBDD-SR).

Each word keeps the channel's LLRs of its bits, and what it last told their other words. The
iterations stand one behind the other in the window, so that a frame passes each in turn.
"""

import math
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.coding.algebraic.berlekamp_massey import Scratch
from fiberflow.blocks.coding.algebraic.chase import (
    KNOWN,
    Chase,
    correction,
    find_rivals,
    make_chase,
    padded,
    search,
    syndrome_of,
    take_signs,
)
from fiberflow.blocks.coding.algebraic.syndromes import Checks, room_for
from fiberflow.blocks.coding.product.layout import ZERO, History, Layout
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.simd import (
    LANES,
    aligned_zeros,
    from_bits,
    load,
    select,
    splat,
    store,
)
from fiberflow.flowgraph import Array

_LARGEST = 1e15


class Schedule(NamedTuple):
    lags: Array
    """How many frames each iteration stands behind the newest."""
    weights: Array
    """For each iteration and layer: α, β, and the two factors of the estimated rival."""
    early_stop: bool


class Beliefs(NamedTuple):
    """Rings, in which a word begins at its number times the `pitch`."""

    mask: int
    pitch: int
    offsets: Array
    """From a word's start to each bit's place in its other word, or else into its own padding."""
    channel: Array
    extrinsic: Array
    posterior: Array
    word: Array
    """Room for one word."""


def _partner_offsets(layout: Layout) -> Array:
    length, links = layout.links.shape[1], layout.links
    offsets = (links >> layout.shift) * padded(length) + (links & (1 << layout.shift) - 1)
    alone = (links == ZERO) | (links == np.arange(length))
    return np.asarray(np.where(alone, length, offsets), np.int32)


def _wrong_share(checks: Checks) -> float:
    """The share of a word's bits that miscorrections leave wrong, for each word that fails."""
    within = sum(math.comb(checks.n, errors) for errors in range(checks.t + 1))
    share = min(within / 2 ** (checks.n - len(checks.masks)), 0.9)
    return share / (1 - share) * (2 * checks.t + 2) / checks.n


class SoftWindow:
    """Turns a stream of LLRs into decisions. A frame leaves once `lag` more have come."""

    def __init__(
        self, layout: Layout, checks: Checks, schedule: Schedule, test_bits: int | None
    ) -> None:
        """Without test bits, it is iBDD-SR."""
        self.lag, pitch = int(schedule.lags[-1]) + layout.memory, padded(checks.n)
        frames = self.lag + layout.memory + 1
        size = 1 << (frames * layout.rows * pitch - 1).bit_length()
        rings = (aligned_zeros(count, np.float32) for count in (size, size, size, pitch))
        beliefs = Beliefs(size - 1, pitch, _partner_offsets(layout), *rings)
        chase = make_chase(checks, test_bits or 0)
        share = None if test_bits else _wrong_share(checks)
        self._fixed = layout, checks, room_for(checks), chase, beliefs, schedule, share
        self._to_unit_scale = schedule.weights[..., 1].any() and not share
        self._history, self._n = History(layout, np.float32(KNOWN)), layout.n

    def decode(self, llrs: Array, ends: bool) -> tuple[Array, Array]:
        """The bits of the frames that leave, and their iterations."""
        first = self._history.count
        if self._to_unit_scale:
            llrs = llrs / (abs(llrs).mean(axis=1, keepdims=True) + np.float32(1e-30))
        whole = self._history.extended(np.clip(llrs, -_LARGEST, _LARGEST)).ravel()
        last = self._history.count + self.lag * ends
        leaving = max(last - self.lag, 0) - max(first - self.lag, 0)
        bits, iterations = np.empty((leaving, self._n), np.uint8), np.empty(leaving, np.int64)
        _slide(*self._fixed, first, self._history.count, last, whole, bits, iterations)
        return bits, iterations


@inlined
def _admit(layout: Layout, beliefs: Beliefs, frame: int, llrs: Array, start: int) -> None:
    """Also clears the words to come that this frame's will listen to."""
    pitch, mask, length = beliefs.pitch, beliefs.mask, layout.sources.shape[1]
    size, word = layout.rows * pitch, beliefs.word
    for at in range((frame + layout.memory) * size, (frame + layout.memory + 1) * size, LANES):
        store(beliefs.extrinsic, at & mask, splat(word, 0.0))
    for row in range(layout.rows):
        first, sources = layout.virtual if frame < layout.blank else 0, layout.sources[row]
        while sources[first] == ZERO:
            first += 1
        for at in range(0, first, LANES):
            store(word, at, splat(word, KNOWN))
        store(word, pitch - LANES, splat(word, KNOWN))
        for position in range(np.uint32(first), np.uint32(length)):
            word[position] = llrs[np.uint64(start + sources[position])]
        for at in range(0, pitch, LANES):
            store(beliefs.channel, frame * size + row * pitch + at & mask, load(word, at))


@inlined
def _read(
    chase: Chase, beliefs: Beliefs, n: int, base: int, row: int, alpha: float
) -> tuple[int, int]:
    """Puts a word's input together, and gives its syndrome and its parity."""
    word, offsets = beliefs.word, beliefs.offsets[row]
    for position in range(n):
        word[position] = beliefs.extrinsic[np.uint64(base + offsets[position] & beliefs.mask)]
    for at in range(0, n, LANES):
        here = base + at & beliefs.mask
        store(chase.llrs, at, load(beliefs.channel, here) + load(word, at) * alpha)
    return syndrome_of(chase, n)


@inlined
def _pyndiah(
    checks: Checks,
    room: Scratch | None,
    chase: Chase,
    beliefs: Beliefs,
    base: int,
    syndrome: int,
    parity: int,
    weights: Array,
) -> None:
    """A bit's extrinsic LLR is how much worse its best rival is, less its input, or else β."""
    count, best = search(checks, room, chase, syndrome, parity)
    metric, beta = chase.totals[best if count else 0], np.float32(0)
    limit = np.float32(KNOWN / 2 if count and metric < KNOWN / 2 else -1)
    for at in range(0, checks.n, LANES):
        store(beliefs.word, at, load(chase.llrs, at))
    if limit > 0:
        find_rivals(checks, chase, count, best, take_signs(checks, chase, best))
        beta = max(weights[1] + weights[2] * chase.sums[-1] - weights[3] * metric, beta)
    for at in range(0, checks.n, LANES):
        decided, rival = load(chase.llrs, at), from_bits(load(chase.rivals, at))
        signs, here = decided & -0.0, base + at & beliefs.mask
        gained = rival - metric - (load(beliefs.word, at) ^ signs)
        store(beliefs.extrinsic, here, select(rival < limit, gained, beta) ^ signs)
        store(beliefs.posterior, here, decided)


@inlined
def _scaled(
    checks: Checks, chase: Chase, beliefs: Beliefs, base: int, found: int, weight: float
) -> None:
    """A bit's extrinsic LLR is ± the weight if the word has `found` a correction, and else 0."""
    weight = weight if found >= 0 else 0.0
    for index in range(checks.t if found >= 0 else 0):
        position = found >> index * checks.width & (1 << checks.width) - 1
        if position < checks.n:
            weight = weight if chase.llrs[position] < KNOWN / 2 else 0.0
            chase.llrs[position] *= -1
    for at in range(0, checks.n, LANES):
        said, here = load(chase.llrs, at) & -0.0 | weight, base + at & beliefs.mask
        store(beliefs.extrinsic, here, said)
        store(beliefs.posterior, here, load(beliefs.channel, here) + said)


@inlined
def _decode_layer(
    layout: Layout,
    checks: Checks,
    room: Scratch | None,
    chase: Chase,
    beliefs: Beliefs,
    frame: int,
    layer: int,
    weights: Array,
    share: float | None,
) -> bool:
    """Returns whether every input was a codeword."""
    top, stop, n, clean = layout.layers[layer], layout.layers[layer + 1], checks.n, True
    start, weight = frame * layout.rows * beliefs.pitch, 0.0
    if share is not None:  # the LLR that a decoded bit is right, from how many words fail
        failures = 0.5
        for row in range(top, stop):
            syndrome = _read(chase, beliefs, n, start + row * beliefs.pitch, row, 1.0)[0]
            failures += correction(checks, room, chase, syndrome) < 0
        weight = max(math.log((stop - top + 1 - failures) / (failures * share)), 0.0)
    for row in range(top, stop):
        base = start + row * beliefs.pitch
        if share is None:
            syndrome, parity = _read(chase, beliefs, n, base, row, weights[0])
            _pyndiah(checks, room, chase, beliefs, base, syndrome, parity, weights)
        else:
            syndrome = _read(chase, beliefs, n, base, row, 1.0)[0]
            _scaled(checks, chase, beliefs, base, correction(checks, room, chase, syndrome), weight)
        clean &= not syndrome
        beliefs.extrinsic[base + n & beliefs.mask] = 0
        for position in range(layout.virtual if frame < layout.blank else 0):
            beliefs.extrinsic[base + position & beliefs.mask] = 0
    return clean


@inlined
def _decide(layout: Layout, beliefs: Beliefs, frame: int, end: int, bits: Array) -> None:
    """Each bit as the later of its words has it, if that lies before the frame `end`."""
    size, length = layout.rows * beliefs.pitch, layout.sources.shape[1]
    signs = beliefs.posterior.view(np.uint32)
    for row in range(layout.sending):
        base = frame * size + row * beliefs.pitch
        for position in range(np.uint32(layout.virtual), np.uint32(length)):
            offset = beliefs.offsets[row, position]
            exists = (offset != length) & (layout.blank * size <= base + offset < end * size)
            place = np.uint64(base + (offset if exists else np.int64(position)) & beliefs.mask)
            bits[np.uint32(layout.sources[row, position])] = signs[place] >> 31


@kernel
def _slide(
    layout: Layout,
    checks: Checks,
    room: Scratch | None,
    chase: Chase,
    beliefs: Beliefs,
    schedule: Schedule,
    share: float | None,
    first: int,
    end: int,
    last: int,
    llrs: Array,
    bits: Array,
    iterations: Array,
) -> None:
    lags, index = schedule.lags, 0
    for newest in range(first, last):
        if newest < end:
            _admit(layout, beliefs, newest, llrs, (newest - first + layout.memory) * layout.n)
        used, known = 0, end
        while used < len(lags):
            frame, layer, settled = newest - lags[used], 0, False
            while 0 <= frame < end and layer < len(layout.layers) - 1 and not settled:
                weights = schedule.weights[used, layer]
                clean = _decode_layer(
                    layout, checks, room, chase, beliefs, frame, layer, weights, share
                )
                layer, settled = layer + 1, clean and schedule.early_stop and used > 0
            used += 1
            if settled:
                known = end if layer > 1 else 0  # After the rows, the columns are out of date.
                break
        leaving = newest - lags[-1] - layout.memory
        if leaving >= 0:
            _decide(layout, beliefs, leaving, known, bits[index])
            iterations[index], index = used, index + 1
