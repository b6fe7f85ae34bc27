"""Counts and samples the smallest stall patterns of a product-like code.

The words are the vertices of a graph, and the bits its edges. A stall pattern is a set of wrong
bits with more than t in each word that it touches. The smallest are cliques of t + 2 words, and
t + 1 words that cross t + 1 others.
"""

import math
from collections import Counter, defaultdict
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.coding.product.layout import ZERO, Layout
from fiberflow.flowgraph import Array, FlowgraphError

_DRAWS = 2000


class Family(NamedTuple):
    """The stall patterns of one shape."""

    number: float
    """For each frame."""
    samples: Array
    """A row of bits for each, counted from the start of its first frame."""


class WordGraph:
    """The graph. A word is named by its number in the stream."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        links = layout.links.astype(np.int64)
        real = np.s_[: layout.sending, layout.virtual :]
        self._ends = np.empty((layout.n, 2), np.int64)
        self._ends[layout.sources[real], 0] = rows = np.arange(layout.sending)[:, np.newaxis]
        self._ends[layout.sources[real], 1] = rows + (links[real] >> layout.shift)
        self._steps = [np.unique(row[row != ZERO] >> layout.shift) for row in links]
        for row, steps in zip(links, self._steps, strict=True):
            own = row[layout.virtual :] >> layout.shift == 0
            if own.any() or len(steps) < np.count_nonzero(row != ZERO):
                cause = "has bits in only one word, or words that share two; simulate its floor"
                raise FlowgraphError(cause, parameter="code")

    def around(self, *words: int) -> Array:
        """The words that cross all of these."""
        common = words[0] + self._steps[words[0] % self.layout.rows]
        for word in words[1:]:
            common = np.intersect1d(common, self.around(word), assume_unique=True)
        return np.asarray(common)

    def ends(self, bits: Array) -> Array:
        """The two words of each bit."""
        frames, places = np.divmod(bits, self.layout.n)
        return np.asarray(self._ends[places] + frames[:, np.newaxis] * self.layout.rows)

    def bit(self, word: int, other: int) -> int:
        frame, row = divmod(word, self.layout.rows)
        position = np.argmax(self.layout.links[row] >> self.layout.shift == other - word)
        return frame * self.layout.n + int(self.layout.sources[row, position])


def stall_families(words: WordGraph, t: int, rng: np.random.Generator) -> list[Family]:
    """Counts by growing patterns at random, and multiplying the choices (Knuth 1975)."""
    layout, families = words.layout, []
    for grow in (_grow_clique, _grow_crossing):
        weights, samples = [], []
        for row in rng.integers(layout.rows, size=_DRAWS).tolist():
            weight, pairs = grow(words, row, t, rng)
            if weight:
                bits = np.array([words.bit(*pair) for pair in pairs])
                weights.append(weight)
                samples.append(bits - bits.min() // layout.n * layout.n)
        if weights:
            chosen = rng.choice(len(weights), _DRAWS, p=np.divide(weights, sum(weights)))
            families.append(Family(layout.rows * sum(weights) / _DRAWS, np.array(samples)[chosen]))
    if not families:
        raise FlowgraphError("has no stall patterns of the two smallest shapes", parameter="code")
    return families


def _grow_clique(
    words: WordGraph, first: int, t: int, rng: np.random.Generator
) -> tuple[float, list[tuple[int, int]]]:
    chosen, weight = [first], 1 / math.factorial(t + 2)
    while len(chosen) < t + 2:
        if not len(choices := words.around(*chosen)):
            return 0.0, []
        chosen, weight = [*chosen, int(rng.choice(choices))], weight * len(choices)
    return weight, list(combinations(chosen, 2))


def _grow_crossing(
    words: WordGraph, first: int, t: int, rng: np.random.Generator
) -> tuple[float, list[tuple[int, int]]]:
    if len(choices := words.around(first)) <= t:
        return 0.0, []
    crossing = rng.choice(choices, t + 1, replace=False).tolist()
    if len(parallel := np.setdiff1d(words.around(*crossing), first)) < t:
        return 0.0, []
    weight = math.comb(len(choices), t + 1) * math.comb(len(parallel), t) / (2 * t + 2)
    return weight, list(
        product([first, *rng.choice(parallel, t, replace=False).tolist()], crossing)
    )


def share_of_blame(words: WordGraph, t: int, left: Array, received: Array, planted: int) -> float:
    """For a crossing pattern with `planted` wrong bits, among all that the bits `left` hold.

    Miscorrections grow a stall beyond its pattern. So that it counts once, it belongs to those of
    its patterns that had the most bits `received` wrong.
    """
    edges: dict[int, dict[int, bool]] = defaultdict(dict)
    for (one, other), wrong in zip(words.ends(left).tolist(), received.tolist(), strict=True):
        edges[one][other] = edges[other][one] = wrong
    scores: Counter[int] = Counter()
    for side in {side for near in edges.values() for side in combinations(sorted(near), t + 1)}:
        across = set.intersection(*(set(edges[word]) for word in side))
        counts = sorted((sum(edges[word][own] for own in side) for word in across), reverse=True)
        if len(best := counts[: t + 1]) > t:
            scores[sum(best)] += math.comb(counts.count(best[-1]), best.count(best[-1]))
    return 2 / scores[planted] if max(scores) == planted else 0.0  # each was found from both sides
