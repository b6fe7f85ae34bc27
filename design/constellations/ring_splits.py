"""Partitions of points into rings: all of them, or a local search where they are too many."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, pairwise

import numpy as np

Counts = tuple[int, ...]


def number_of_splits(points: int, most_rings: int) -> int:
    return sum(math.comb(points - 1, cuts) for cuts in range(most_rings))


def all_splits(points: int, most_rings: int) -> Iterator[Counts]:
    for rings in range(most_rings):
        for cuts in combinations(range(1, points), rings):
            yield tuple(outer - inner for inner, outer in pairwise((0, *cuts, points)))


def likely_splits(points: int, most_rings: int) -> set[Counts]:
    """For each number of rings, counts that rise, stay level or fall towards the outside."""
    splits = set()
    for rings in range(1, min(most_rings, 64) + 1):
        for growth in (-0.5, 0, 0.5, 1):
            shares = np.cumsum(np.arange(1.0, rings + 1) ** growth)
            spare = np.diff(np.round(shares / shares[-1] * (points - rings)), prepend=0)
            splits.add(tuple(1 + int(count) for count in spare))
    return splits | ({(1,) * points} if most_rings == points else set())


def neighbours(counts: Counts, most_rings: int) -> Iterator[Counts]:
    """One point moves to another ring, or to a new one of its own."""
    for source in range(len(counts)):
        less = [count - (ring == source) for ring, count in enumerate(counts)]
        moved = [
            [count + (ring == to) for ring, count in enumerate(less)] for to in range(len(less))
        ]
        for split in [*moved, *([*less[:to], 1, *less[to:]] for to in range(len(less) + 1))]:
            if len(kept := tuple(filter(None, split))) <= most_rings:
                yield kept


def descend(
    cost: Callable[[Counts], float], starts: Iterable[Counts], most_rings: int, beam: int
) -> dict[Counts, float]:
    """Beam search over neighbors until the best few stay the best. Gives all that it tried."""
    costs, visited = {counts: cost(counts) for counts in starts}, set[Counts]()
    while best := set(heapq.nsmallest(beam, costs, key=costs.__getitem__)) - visited:
        visited |= best
        for counts in sorted({near for own in best for near in neighbours(own, most_rings)}):
            if counts not in costs:
                costs[counts] = cost(counts)
    return costs
