"""Regroups batches of a stream, shaped (frames, ..., time), keeping their order in time."""

from collections import deque

import numpy as np

from fiberflow.flowgraph.core.stream import Array


def item_count(batch: Array) -> int:
    shape: tuple[int, ...] = batch.shape
    return shape[0] * shape[-1]


def reframe(batch: Array, rows: int) -> Array:
    """The same items in `rows` frames. This copies only where several polarizations require it."""
    if batch.shape[0] == rows:
        return batch
    shape, length = batch.shape[1:-1], item_count(batch) // rows
    if not shape:
        return batch.reshape(rows, length)
    return np.moveaxis(np.moveaxis(batch, 0, -2).reshape(*shape, rows, length), -2, 0)


class Queue:
    """The items waiting on one wire. Its producer stops while it is full."""

    __slots__ = ("_batches", "capacity", "size", "step")

    def __init__(self, capacity: int, step: int = 1) -> None:
        """`step` is the items that its reader takes in one."""
        self.capacity, self.step = capacity, step
        self.size = 0
        self._batches: deque[Array] = deque()

    @property
    def full(self) -> bool:
        return self.size >= self.capacity

    def put(self, batch: Array) -> None:
        shape = batch.shape
        if items := shape[0] * shape[-1]:
            self._batches.append(batch)
            self.size += items

    def take(self, items: int) -> Array:
        """The oldest items, in the frames they came in where that is possible, else in one."""
        self.size -= items
        if items and (
            (not self.size and len(self._batches) == 1) or item_count(self._batches[0]) == items
        ):
            return self._batches.popleft()
        parts = []
        while items:
            head = self._batches.popleft()
            if item_count(head) > items:
                rows, rest = divmod(items, head.shape[-1])
                if rest:
                    head = reframe(head, 1)
                    head, tail = head[..., :items], head[..., items:]
                else:
                    head, tail = head[:rows], head[rows:]
                self._batches.appendleft(tail)
            parts.append(head)
            items -= item_count(head)
        if len(parts) == 1:
            return parts[0]
        return np.concatenate([reframe(part, 1) for part in parts], axis=-1)

    def clear(self) -> None:
        self._batches.clear()
        self.size = 0
