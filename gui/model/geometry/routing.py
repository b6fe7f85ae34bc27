"""Lays wires at right angles, around the blocks and apart from each other."""

from collections.abc import Collection, Sequence

import numpy as np

from fiberflow.flowgraph import Array

Point = tuple[float, float]
Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""

_STUBS = (11, 17, 23, 29)
_LANES = (9, 15, 21, 27)
_BEND, _THROUGH_A_BLOCK, _ON_ANOTHER_WIRE = 25, 5000, 400


def route(
    ends: Sequence[tuple[Point, Point]], boxes: Sequence[Box], late: Collection[int] = ()
) -> list[list[Point]]:
    """The corners of each wire. Short ones choose first, and the `late` ones last.

    Wires of one output may overlap.
    """
    blocks = np.array(boxes, float).reshape(-1, 4) + np.array([1, -4, -1, 4])
    laid, owners = np.zeros((0, 4)), np.zeros((0, 2))
    routes: list[list[Point]] = [[] for _ in ends]
    for index in sorted(
        range(len(ends)), key=lambda i: (i in late, abs(np.subtract(*ends[i])).sum())
    ):
        start, stop = ends[index]
        corners = _candidates(start, stop, blocks)
        legs = np.concatenate(
            [
                np.minimum(corners[:, :-1], corners[:, 1:]),
                np.maximum(corners[:, :-1], corners[:, 1:]),
            ],
            axis=2,
        )
        lengths = (legs[..., 2:] - legs[..., :2]).sum(axis=2)
        cost = lengths.sum(axis=1) + _BEND * (lengths[:, 1::2] > 0).sum(axis=1)
        cost += _THROUGH_A_BLOCK * (_overlap(legs, blocks).min(axis=0) >= 0).sum(axis=(1, 2))
        others = laid[(owners != start).any(axis=1)] + np.array([-2, -2, 2, 2])
        shared = _overlap(legs, others)
        cost += _ON_ANOTHER_WIRE * ((shared.min(axis=0) >= 0) & (shared.max(axis=0) > 4)).sum(
            axis=(1, 2)
        )
        # Of a fan of wires, the shortest takes the side that leaves the others uncrossed.
        cost += (
            0.01
            * np.sign(start[1] - stop[1])
            * (corners[:, 1, 0] + corners[:, 3, 0])
            * (stop[0] > start[0])
        )
        best = int(cost.argmin())
        laid, owners = np.vstack([laid, legs[best]]), np.vstack([owners, [start] * len(legs[best])])
        routes[index] = list(dict.fromkeys(map(tuple, corners[best].tolist())))
    return routes


def _overlap(legs: Array, boxes: Array) -> Array:
    """In x and in y, of every leg with every box; negative where they are apart."""
    return np.stack(
        [
            np.minimum(legs[..., axis + 2, None], boxes[:, axis + 2])
            - np.maximum(legs[..., axis, None], boxes[:, axis])
            for axis in (0, 1)
        ]
    )


def _candidates(start: Point, stop: Point, blocks: Array) -> Array:
    """(candidates, 6 corners, 2): out of the port, up or down to a lane, along it, and in."""
    (x0, y0), (x1, y1) = start, stop
    low, high = min(y0, y1), max(y0, y1)
    gaps = np.array(_LANES) - 4
    lanes = np.unique([blocks[:, 1:2] - gaps, blocks[:, 3:] + gaps])
    left, right = sorted((x0 + _STUBS[0], x1 - _STUBS[0]))
    passed = blocks[(blocks[:, 2] > left) & (blocks[:, 0] < right)]
    lanes = lanes[~((passed[:, 1:2] <= lanes) & (lanes <= passed[:, 3:])).any(axis=0)]
    nearest = sorted(lanes.tolist(), key=lambda y: (max(low - y, y - high, 0), abs(y - y1)))[:12]
    return np.array(
        [
            [start, (x0 + out, y0), (x0 + out, y), (x1 - back, y), (x1 - back, y1), stop]
            for y in (y1, y0, *nearest)
            for out in _STUBS
            for back in _STUBS
            if y not in (y0, y1) or x0 + out <= x1 - back
        ],
        float,
    )
