"""Lays a code out in memory so that the decoder updates a whole vector of checks at once.

The lanes of a vector hold either one check in as many frames or, for a quasi-cyclic code,
neighbouring rows of a circulant in one frame. The second keeps a long code in the cache.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.matrices.binary import Matrix
from fiberflow.blocks.matrices.circulants import Circulants
from fiberflow.flowgraph import Array

LOOKAHEAD = 24
"""The edges by which a decoder across frames fetches ahead, and `addresses` runs over."""


class Layout(NamedTuple):
    frames: int
    """Decoded side by side: the number of lanes, or 1."""
    memory: int
    """The elements that hold the variables' LLRs."""
    positions: Array
    """Where each column of the matrix lies in them, for the first frame."""
    starts: Array
    """The edges of each group of checks, as in a CSR matrix."""
    addresses: Array
    """For each edge, where its vector of variables starts."""
    mirrors: Array
    """Where else that vector is written. A circulant's first lanes are repeated after its last."""
    masks: Array
    """Rows of 1 for the lanes that hold a check, and 0 for the others."""
    group_masks: Array
    group_rows: Array
    """The first row of each group, or of its circulant."""
    repeated: Array
    """The start of each circulant's variables."""
    period: int


def across_frames(matrix: Matrix, lanes: int) -> Layout:
    addresses = np.pad(matrix.indices.astype(np.int64) * lanes, (0, LOOKAHEAD))
    return Layout(
        frames=lanes,
        memory=matrix.shape[1] * lanes,
        positions=np.arange(matrix.shape[1]) * lanes,
        starts=matrix.indptr.astype(np.int64),
        addresses=addresses,
        mirrors=addresses,
        masks=np.ones((1, lanes), np.int8),
        group_masks=np.zeros(matrix.shape[0], np.int64),
        group_rows=np.arange(matrix.shape[0]),
        repeated=np.zeros(0, np.int64),
        period=0,
    )


def along_circulants(code: Circulants, lanes: int) -> Layout:
    """Needs circulants of two vectors or more, so that no vector wraps at both ends."""
    size = code.size
    stride = (-(-size // lanes) + 3) * lanes
    blocks = len(code.column_order) // size
    # The first vector takes the writes that need no mirror, and each block has a margin before it.
    origins = 2 * lanes + stride * np.arange(blocks)

    groups: list[tuple[Array, Array]] = []
    masks: dict[bytes, int] = {}
    group_masks, group_rows = [], []
    bounds = np.flatnonzero(np.diff(code.rows, prepend=-1, append=-1))
    for first, last in pairwise(bounds):
        for lane in range(0, size, lanes):
            present = code.present[first:last, lane : lane + lanes]
            # Rows that lack an edge form groups of their own.
            patterns = present.T[:1] if present.all() else np.unique(present.T, axis=0)
            for pattern in patterns[patterns.any(axis=1)]:
                mask = np.zeros(lanes, np.int8)
                mask[: present.shape[1]] = (pattern == present.T).all(axis=1)
                group_masks.append(masks.setdefault(mask.tobytes(), len(masks)))
                group_rows.append(code.rows[first] * size)
                members = first + np.flatnonzero(pattern)
                groups.append((code.columns[members], (lane + code.shifts[members]) % size))

    columns, offsets = (np.concatenate(parts) for parts in zip(*groups, strict=True))
    addresses = origins[columns] + offsets
    mirrors = np.select(
        [offsets < lanes, offsets + lanes > size], [addresses + size, addresses - size]
    )
    return Layout(
        frames=1,
        memory=2 * lanes + stride * blocks,
        positions=origins[code.column_order // size] + code.column_order % size,
        starts=np.cumsum([0] + [len(members) for members, _ in groups]),
        addresses=addresses,
        mirrors=mirrors,
        masks=np.frombuffer(b"".join(masks), np.int8).reshape(-1, lanes).copy(),
        group_masks=np.array(group_masks),
        group_rows=np.array(group_rows, np.int64),
        repeated=origins,
        period=size,
    )
