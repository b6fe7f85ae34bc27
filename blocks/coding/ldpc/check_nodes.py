"""One iteration of belief propagation, over groups of checks that fill a vector each.

A variable is stored as its total, the a posteriori LLR: the channel's LLR plus every message to it.
Its extrinsic message to a check is that total minus the check's last message.
"""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.coding.ldpc.layout import LOOKAHEAD, Layout
from fiberflow.blocks.kernels.compiling import inlined
from fiberflow.blocks.kernels.elementary import exp, log_ratio
from fiberflow.blocks.kernels.simd import (
    Vector,
    add_saturating,
    all_bits,
    bitmask,
    bits_of,
    greater_magnitude,
    is_single,
    lanes_of,
    lesser_magnitude,
    load,
    maximum,
    minimum,
    prefetch,
    select,
    signed,
    splat,
    store,
    subtract_saturating,
    times_fraction,
)
from fiberflow.flowgraph import Array

SUM_PRODUCT_LIMIT = 40.0
"""The maximum message. Beyond it, products of exp(-LLR) would turn subnormal, and slow."""

SCRATCH_VECTORS = 3
"""For each edge of a check."""


class MinSum(NamedTuple):
    """In the units of the messages; for bytes, `scale` counts 128ths."""

    scale: float
    offset: float
    greatest: float
    corrected: bool
    """Whether the scale or the offset does anything."""
    starred: bool
    """Approximate min* (Jones et al. 2003): all but the least reliable edge get one magnitude."""


class Sweep(NamedTuple):
    """What one iteration reads and writes. Under the layered schedule, `target` is `totals`."""

    totals: Array
    target: Array
    messages: Array
    scratch: Array
    limits: Array
    """The maximum message in each lane of each mask: 0 where the lane holds no check."""
    underway: Array
    """1 in the lanes whose `messages` belong to their present frame."""
    incremental: bool
    """Whether `target` holds the last messages already. Flooding a whole code starts afresh."""


class Held(NamedTuple):
    """What a windowed decoder no longer changes."""

    below: int
    """The address at which the variables inside the window start."""
    live: Array
    """1 in the lanes whose frame still iterates."""


@inlined
def iterate(
    layout: Layout,
    sweep: Sweep,
    groups: tuple[int, int],
    held: Held | None,
    sum_product: bool | None,
    min_sum: MinSum | None,
    pairwise: bool | None,
) -> None:
    """Update a range of checks by the rule that is not `None`. Numba compiles only that one."""
    lanes = lanes_of(sweep.totals)
    flags = load(sweep.underway, 0)
    masks = all_bits(flags), all_bits(minimum(flags, sweep.incremental))
    for group in range(groups[0], groups[1]):
        edges = layout.starts[np.uint64(group)], layout.starts[np.uint64(group + 1)]
        limit = load(sweep.limits, layout.group_masks[np.uint64(group)] * lanes)
        if sum_product is not None:
            _sum_product(layout, sweep, edges, held, masks, limit)
        if min_sum is not None:
            _min_sum(layout, sweep, edges, held, masks, limit, min_sum)
        if pairwise is not None:
            _corrected_min_sum(layout, sweep, edges, held, masks, limit)


@inlined
def _receive(layout: Layout, sweep: Sweep, edge: int, underway: Vector) -> Vector:
    """The message from a variable to a check."""
    lanes = lanes_of(sweep.messages)
    if not layout.period:
        prefetch(sweep.totals, layout.addresses[np.uint64(edge + LOOKAHEAD)])
        prefetch(sweep.messages, (edge + LOOKAHEAD) * lanes)
    former = load(sweep.messages, edge * lanes) & underway
    return subtract_saturating(load(sweep.totals, layout.addresses[np.uint64(edge)]), former)


@inlined
def _send(
    layout: Layout, sweep: Sweep, edge: int, message: Vector, held: Held | None, counted: Vector
) -> None:
    """Add a message's change to the total. `counted` marks the lanes where that holds the last.

    The total is read afresh, since two edges of one group may meet the same variable.
    """
    lanes, address = lanes_of(sweep.messages), layout.addresses[np.uint64(edge)]
    former, before = load(sweep.messages, edge * lanes) & counted, load(sweep.target, address)
    if held is not None:
        if address < held.below:
            return
        message = select(load(held.live, 0) > 0, message, former)
    after = add_saturating(before, message - former)
    if not is_single(message):
        # Keep only what the saturated total took in, so that no more is ever taken back out.
        message = former + (after - before)
    store(sweep.messages, edge * lanes, message)
    store(sweep.target, address, after)
    if layout.period and layout.mirrors[np.uint64(edge)]:
        store(sweep.target, layout.mirrors[np.uint64(edge)], after)


@inlined
def _two_lines(x: Vector) -> Vector:
    """About ln(1 + exp(−x)), by the straight lines that AFF3CT's reference curves use."""
    return select(x < 1.0, 0.6825 - 0.375 * x, select(x < 2.625, 0.5 - 0.1875 * x, 0.0))


@inlined
def _min_star(one: Vector, other: Vector) -> Vector:
    """About the magnitude of the LLR of the sum of two bits."""
    return maximum(minimum(one, other) + _two_lines(one + other) - _two_lines(abs(one - other)), 0)


@inlined
def _min_sum(
    layout: Layout,
    sweep: Sweep,
    edges: tuple[int, int],
    held: Held | None,
    masks: tuple[Vector, Vector],
    limit: Vector,
    rule: MinSum,
) -> None:
    lanes, (first, last) = lanes_of(sweep.scratch), edges
    least = second = splat(limit, rule.greatest)
    signs, starred = splat(limit, 0), is_single(limit) and rule.starred
    for index in range(last - first):
        at = SCRATCH_VECTORS * index * lanes
        incoming = _receive(layout, sweep, first + index, masks[0])
        store(sweep.scratch, at, incoming)
        signs ^= incoming
        loser = greater_magnitude(least, abs(incoming))
        second = _min_star(second, loser) if starred else lesser_magnitude(second, loser)
        least = lesser_magnitude(least, abs(incoming))
    to_others, to_least = _min_star(least, second) if starred else least, second
    if rule.corrected:
        to_others = maximum(times_fraction(least, rule.scale) - rule.offset, 0)
        to_least = maximum(times_fraction(second, rule.scale) - rule.offset, 0)
    to_others = minimum(to_others, limit)
    # Given a choice between the two instead, the compiler would repeat all this for every edge.
    excess = minimum(to_least, limit) - to_others
    for index in range(last - first):
        at = SCRATCH_VECTORS * index * lanes
        incoming = load(sweep.scratch, at)
        message = signed(to_others + select(abs(incoming) == least, excess, 0), incoming ^ signs)
        _send(layout, sweep, first + index, message, held, masks[1])


@inlined
def _corrected_min_sum(
    layout: Layout,
    sweep: Sweep,
    edges: tuple[int, int],
    held: Held | None,
    masks: tuple[Vector, Vector],
    limit: Vector,
) -> None:
    """Pair by pair, forward and backward, each minimum with its correction (Hu et al. 2001)."""
    lanes, scratch, (first, last) = lanes_of(sweep.scratch), sweep.scratch, edges
    signs, others = splat(limit, 0.0), splat(limit, 1e30)
    for index in range(last - first):
        at = SCRATCH_VECTORS * index * lanes
        incoming = _receive(layout, sweep, first + index, masks[0])
        signs ^= incoming
        store(scratch, at, incoming)
        store(scratch, at + lanes, others)
        others = _min_star(others, abs(incoming))
    others = limit + 10.0
    for index in range(last - first - 1, -1, -1):
        at = SCRATCH_VECTORS * index * lanes
        incoming = load(scratch, at)
        magnitude = minimum(_min_star(load(scratch, at + lanes), others), limit)
        _send(layout, sweep, first + index, signed(magnitude, signs ^ incoming), held, masks[1])
        others = _min_star(others, abs(incoming))


@inlined
def _with_edge(odd: Vector, even: Vector, doubt: Vector, edge: int) -> tuple[Vector, Vector]:
    odd, even = odd + even * doubt, even + odd * doubt
    if edge & 31 == 31:  # each edge may double both
        return odd / even, splat(even, 1.0)
    return odd, even


@inlined
def _sum_product(
    layout: Layout,
    sweep: Sweep,
    edges: tuple[int, int],
    held: Held | None,
    masks: tuple[Vector, Vector],
    limit: Vector,
) -> None:
    """With doubt = exp(-|LLR|), sum the weights of an odd and an even number of wrong signs.

    One sum runs forward and one backward. Every term is positive, so nothing cancels, as it does
    in the product of tanh(LLR / 2).
    """
    lanes, scratch, (first, last) = lanes_of(sweep.scratch), sweep.scratch, edges
    signs = odd = splat(limit, 0.0)
    even = splat(limit, 1.0)
    for index in range(last - first):
        at = SCRATCH_VECTORS * index * lanes
        incoming = _receive(layout, sweep, first + index, masks[0])
        doubt = exp(maximum(-abs(incoming), -SUM_PRODUCT_LIMIT))
        signs ^= incoming
        store(scratch, at, signed(doubt, incoming))
        store(scratch, at + lanes, odd)
        store(scratch, at + 2 * lanes, even)
        odd, even = _with_edge(odd, even, doubt, index)
    odd, even = splat(limit, 0.0), splat(limit, 1.0)
    for index in range(last - first - 1, -1, -1):
        at = SCRATCH_VECTORS * index * lanes
        odd_before, even_before = load(scratch, at + lanes), load(scratch, at + 2 * lanes)
        wrong = maximum(odd_before * even + even_before * odd, 1e-30)
        magnitude = minimum(log_ratio(even_before * even + odd_before * odd, wrong), limit)
        doubt = load(scratch, at)
        _send(layout, sweep, first + index, signed(magnitude, signs ^ doubt), held, masks[1])
        odd, even = _with_edge(odd, even, abs(doubt), index)


@inlined
def unsatisfied(
    layout: Layout, totals: Array, limits: Array, groups: tuple[int, int], watched: np.uint64
) -> np.uint64:
    """A bit for each lane with a check that fails or holds an undecided bit.

    The search ends once every frame in the `watched` lanes is known to have one.
    """
    lanes = lanes_of(totals)
    failed = np.uint64(0)
    for group in range(groups[0], groups[1]):
        signs, weakest = splat(totals, 0), splat(totals, 1)
        for edge in range(layout.starts[group], layout.starts[group + 1]):
            value = load(totals, layout.addresses[np.uint64(edge)])
            signs ^= value
            weakest = lesser_magnitude(weakest, abs(value))
        in_use = bitmask(load(limits, layout.group_masks[group] * lanes) > 0)
        failed |= (bitmask(bits_of(signs) < 0) | bitmask(weakest == 0)) & in_use
        if layout.frames == 1 and failed:
            return np.uint64(1)
        if failed & watched == watched:
            break
    return failed
