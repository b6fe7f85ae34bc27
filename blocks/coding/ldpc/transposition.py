"""Moves frames between a batch and the decoder's layout, a vector's worth of bits at a time."""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.coding.ldpc.layout import Layout
from fiberflow.blocks.kernels.compiling import inlined
from fiberflow.blocks.kernels.simd import lanes_of, load, select, store, transpose
from fiberflow.flowgraph import Array


class Route(NamedTuple):
    positions: Array
    """Where each bit of a frame lies in the layout."""
    straight: Array
    """For each whole vector of bits, whether they lie in a row there too."""


def route(layout: Layout, positions: Array) -> Route:
    lanes = layout.masks.shape[1]
    vectors = positions[: len(positions) // lanes * lanes].reshape(-1, lanes).astype(np.int64)
    return Route(positions, (np.diff(vectors) == 1).all(axis=1))


class Transposition(NamedTuple):
    """A batch's LLRs and results, and their routes."""

    llrs: Array
    sent: Route
    erased: Array
    results: Array
    wanted: Route
    valid: Array
    iterations: Array
    tile: Array
    """Room for a square of lanes × lanes, which is transposed when many frames move at once."""
    lanes: Array
    """Each lane's frame, or -1; and room for a list of lanes."""


@inlined
def admit(
    layout: Layout,
    transfer: Transposition,
    memory: Array,
    frame_in: Array,
    moving: Array,
    underway: Array,
) -> None:
    """Write the frames of the `moving` lanes, which are those not `underway`."""
    lanes, (positions, straight), tile = lanes_of(memory), transfer.sent, transfer.tile
    length, staying = len(positions), load(underway, 0) > 0
    for vector in range(-(-length // lanes)):
        first, whole = vector * lanes, vector < len(straight)
        if whole and straight[vector]:
            store(memory, positions[first], load(transfer.llrs, frame_in[0] * length + first))
        elif whole and 4 * len(moving) > lanes:
            for lane in moving:
                store(tile, lane * lanes, load(transfer.llrs, frame_in[lane] * length + first))
            transpose(tile, 0, lanes)
            for index in range(lanes):
                at = positions[first + index]
                store(memory, at, select(staying, load(memory, at), load(tile, index * lanes)))
        else:
            part = positions[first : first + lanes]
            for lane in moving:
                source, target = transfer.llrs[frame_in[lane], first:], memory[lane:]
                for index in range(len(part)):
                    target[part[index]] = source[index]
    for position in transfer.erased:
        if layout.period:
            memory[position] = 0
        else:
            store(memory, position, select(staying, load(memory, position), 0))
    for start in layout.repeated:
        store(memory, start + layout.period, load(memory, start))


@inlined
def release(transfer: Transposition, memory: Array, frame_in: Array, moving: Array) -> None:
    lanes, (positions, straight), tile = lanes_of(memory), transfer.wanted, transfer.tile
    length = len(positions)
    for vector in range(-(-length // lanes)):
        first, whole = vector * lanes, vector < len(straight)
        if whole and straight[vector]:
            store(transfer.results, frame_in[0] * length + first, load(memory, positions[first]))
        elif whole and 4 * len(moving) > lanes:
            for index in range(lanes):
                store(tile, index * lanes, load(memory, positions[first + index]))
            transpose(tile, 0, lanes)
            for lane in moving:
                store(transfer.results, frame_in[lane] * length + first, load(tile, lane * lanes))
        else:
            part = positions[first : first + lanes]
            for lane in moving:
                source, target = memory[lane:], transfer.results[frame_in[lane], first:]
                for index in range(len(part)):
                    target[index] = source[part[index]]
