"""Enumerative sphere shaping (Gültekin et al. 2020), with counts of bounded precision.

The words are the sequences of the amplitudes 1, 3, 5, … up to some energy, in lexicographic order,
and a message is the index of its word. The amplitude 2a + 1 has the energy 1 + 8 a(a + 1)/2, so
energy is kept as a budget of whole steps of 8. A trellis counts the ways to finish a word, for each
number of amplitudes left and each budget.

Counts are exact below 2⁴⁶. Larger ones are rounded down to a mantissa of 46 bits, which leaves out
a few words but gives no two messages the same one. A long block's trellis is a band around the
diagonal, whose edges fewer than one word in 10¹³ would cross.
"""

import bisect
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.mapping.amplitudes import entropy, maxwell_boltzmann
from fiberflow.flowgraph import Array

_MANTISSA = 46
"""A count is one integer, with its exponent above these bits, so counts compare as integers."""
_MASK = (1 << _MANTISSA) - 1
_WHOLE_TRELLIS = 2**21
_LARGEST_TRELLIS = 2**25


def _steps(size: int) -> Array:
    return np.arange(size) * np.arange(1, size + 1) // 2


def _band(length: int, size: int) -> int:
    """Eight standard deviations to each side, at the least, of the budget halfway along a word."""
    return max(math.ceil(4 * int(_steps(size)[-1]) * math.sqrt(length)), _WHOLE_TRELLIS // length)


def longest_block(size: int) -> int:
    """The length whose trellis still fits in 256 MiB, for `size` amplitudes."""

    def counts(length: int) -> int:
        return length * min(_band(length, size), length * int(_steps(size)[-1]))

    return bisect.bisect(range(1, 2**14 + 1), _LARGEST_TRELLIS, key=counts)


@dataclass(frozen=True)
class Sphere:
    """The first 2^k words of a sphere."""

    labels: tuple[int, ...]
    """The label of each amplitude, from the smallest."""
    length: int
    budget: int
    k: int

    @staticmethod
    @lru_cache(maxsize=4)
    def carrying(labels: tuple[int, ...], length: int, k: int) -> "Sphere":
        """The smallest sphere with 2^k words."""
        if not 0 <= k <= length * math.log2(len(labels)):
            raise ValueError(f"{length} of {len(labels)} amplitudes cannot carry {k} bits")
        budget = _estimate(len(labels), length, k)[0]
        while (sphere := Sphere(labels, length, budget, k)).capacity < k:
            budget += 1
        return sphere

    @staticmethod
    def nearest(labels: tuple[int, ...], length: int, energy: float) -> "Sphere":
        """Of the smallest spheres for each k, the one nearest to a mean energy per amplitude."""

        def excess(k: int) -> float:
            return _estimate(len(labels), length, k)[1] - energy

        above = bisect.bisect(range(length * (len(labels).bit_length() - 1)), 0.0, key=excess)
        spheres = (Sphere.carrying(labels, length, k) for k in (max(above - 1, 0), above))
        return min(spheres, key=lambda sphere: abs(sphere.energy - energy))

    @property
    def width(self) -> int:
        """The bits of an amplitude's label."""
        return len(self.labels).bit_length() - 1

    @property
    def max_energy(self) -> int:
        return self.length + 8 * self.budget

    @property
    def capacity(self) -> int:
        """The bits that the whole sphere could carry."""
        count = int(self._trellis[0][-1, -1])
        return (count >> _MANTISSA) + (count & _MASK).bit_length() - 1

    @cached_property
    def _trellis(self) -> tuple[Array, Array, Array]:
        """The counts by amplitudes left and budget, each row's lowest budget, and the steps."""
        steps, budget = _steps(len(self.labels)), self.budget
        if budget >= self.length * steps[-1]:  # every word fits, and a band would lose some
            steps, budget = 0 * steps, 0
        band = min(budget + 1, _band(self.length, len(steps)))
        diagonal = np.arange(self.length + 1) * budget // self.length
        lowest = np.clip(diagonal - band // 2, 0, budget + 1 - band)
        counts = np.empty((self.length + 1, band), np.int64)
        _count(counts, lowest, steps)
        return counts, lowest, steps

    @cached_property
    def priors(self) -> Array:
        """The probability of each amplitude, by label, over the 2^k words in use."""
        last = self.match(np.ones((1, self.k), np.uint8)).reshape(self.length, self.width)
        word = np.argsort(self.labels)[last @ (1 << np.arange(self.width))[::-1]]
        shares = np.zeros(len(self.labels))
        _occurrences(*self._trellis, word, self.k, np.zeros((2, self._trellis[0].shape[1])), shares)
        return np.asarray(shares[np.argsort(self.labels)] / shares.sum())

    @property
    def energy(self) -> float:
        """The mean of the squared amplitude, over the words in use."""
        return float(self.priors[list(self.labels)] @ (1 + 8 * _steps(len(self.labels))))

    def match(self, messages: Array) -> Array:
        """From (blocks, k) to the bits of the labels."""
        if messages.shape[1:] != (self.k,) or self.k > self.capacity:
            raise ValueError(f"messages of shape {messages.shape} do not fit the sphere")
        result = np.empty((len(messages), self.length * self.width), np.uint8)
        _shape(*self._trellis, np.array(self.labels), np.ascontiguousarray(messages), result)
        return result

    def unmatch(self, labels: Array) -> Array:
        """The inverse of `match`. A sequence that `match` never gives yields some message too."""
        if labels.shape[1:] != (self.length * self.width,):
            raise ValueError(f"labels of shape {labels.shape} do not fit the sphere")
        messages = np.empty((len(labels), self.k), np.uint8)
        sums = np.empty(max(self.capacity, self.k) + 1, np.int64)
        ranks = np.argsort(self.labels)
        _deshape(*self._trellis, ranks, np.ascontiguousarray(labels), sums, messages)
        return messages


def _estimate(size: int, length: int, k: int) -> tuple[int, float]:
    """The budget of the smallest sphere with 2^k words, or just less, and its mean energy.

    The words of each energy are counted by the FFT, as the distribution of a sum of independent
    Maxwell-Boltzmann amplitudes. With the entropy k/N, that is most accurate near the answer.
    """
    from scipy.optimize import brentq

    steps = _steps(size)
    if k in (0, length * (size.bit_length() - 1)):
        return (length * int(steps[-1]), float(1 + 8 * steps.mean())) if k else (0, 1.0)
    price = brentq(lambda price: entropy(maxwell_boltzmann(steps, price)) - k / length, 0, 50)
    priors, count = maxwell_boltzmann(steps, price), length * int(steps[-1]) + 1
    padded = 1 << count.bit_length()
    chances = np.fft.irfft(np.fft.rfft(np.bincount(steps, priors), padded) ** length)[:count]
    # A word with s steps has the chance p₀^N exp(−price × s). The words are in units of 2^k.
    scale = price * np.arange(count) - length * math.log(priors[0]) - k * math.log(2)
    words = chances * np.exp(np.minimum(scale, 100))
    budget = int(np.argmax(words.cumsum() > 1 - 1e-7))
    return budget, 1 + 8 * np.average(np.arange(budget + 1), weights=words[: budget + 1]) / length


@inlined
def _next(counts: Array, lowest: Array, left: int, column: int, step: int) -> int:
    """The column after spending `step`, with `left` amplitudes to go; negative if there is none."""
    return int(min(column + lowest[left + 1] - step - lowest[left], counts.shape[1] - 1))


@inlined
def _ways(counts: Array, lowest: Array, left: int, column: int, step: int) -> int:
    after = _next(counts, lowest, left, column, step)
    return counts[left, after] if after >= 0 else 0


@kernel
def _count(counts: Array, lowest: Array, steps: Array) -> None:
    counts[0] = 1
    for left in range(len(counts) - 1):
        before = 0
        for column in range(counts.shape[1]):
            exponent, total = _ways(counts, lowest, left, column, 0) >> _MANTISSA, 0
            for step in steps:
                ways = _ways(counts, lowest, left, column, step)
                total += (ways & _MASK) >> min(exponent - (ways >> _MANTISSA), 63)
            while total > _MASK:
                total, exponent = total >> 1, exponent + 1
            # Rounding must not let a count fall as the budget grows: `_shape` relies on that.
            counts[left + 1, column] = before = max(before, exponent << _MANTISSA | total)


@kernel
def _shape(
    counts: Array, lowest: Array, steps: Array, labels: Array, messages: Array, result: Array
) -> None:
    """The counts met along a word never grow, so a window slides once over the index's bits."""
    length, k = len(counts) - 1, messages.shape[1]
    bits = result.shape[1] // length
    for block in range(len(messages)):
        column, window, unread = counts.shape[1] - 1, 0, k
        for place in range(length):
            left, rank = length - 1 - place, 0
            while rank < len(steps) - 1:
                ways = _ways(counts, lowest, left, column, steps[rank])
                while unread > ways >> _MANTISSA:
                    window, unread = 2 * window + (messages[block, k - unread] & 1), unread - 1
                if unread < ways >> _MANTISSA or window < ways & _MASK:
                    break
                window, rank = window - (ways & _MASK), rank + 1
            column = _next(counts, lowest, left, column, steps[rank])
            for bit in range(bits):
                result[block, place * bits + bit] = labels[rank] >> (bits - 1 - bit) & 1


@kernel
def _deshape(
    counts: Array,
    lowest: Array,
    steps: Array,
    ranks: Array,
    labels: Array,
    sums: Array,
    messages: Array,
) -> None:
    """Adds up the counts of the smaller amplitudes, each at its binary place."""
    length, k = len(counts) - 1, messages.shape[1]
    bits = labels.shape[1] // length
    for block in range(len(labels)):
        column, sums[:] = counts.shape[1] - 1, 0
        for place in range(length):
            left, label = length - 1 - place, 0
            for bit in range(bits):
                label = 2 * label + (labels[block, place * bits + bit] & 1)
            rank = ranks[label]
            # An amplitude that would leave the sphere is taken for the largest that does not.
            while rank and not _ways(counts, lowest, left, column, steps[rank]):
                rank -= 1
            for smaller in range(rank):
                ways = _ways(counts, lowest, left, column, steps[smaller])
                sums[ways >> _MANTISSA] += ways & _MASK
            column = _next(counts, lowest, left, column, steps[rank])
        carry = 0
        for place in range(k):
            carry += sums[place]
            messages[block, k - 1 - place], carry = carry & 1, carry >> 1


@inlined
def _fraction(count: int, whole: int) -> float:
    exponent = (count >> _MANTISSA) - (whole >> _MANTISSA)
    ratio = (count & _MASK) / (whole & _MASK)
    if -62 < exponent <= 0:  # far faster
        return ratio / (1 << -exponent)
    return math.ldexp(ratio, exponent)


@kernel
def _occurrences(
    counts: Array, lowest: Array, steps: Array, last: Array, k: int, chances: Array, shares: Array
) -> None:
    """How often each amplitude occurs in the words up to `last`, on average.

    A word either still agrees with the last one, or has turned to a smaller amplitude, from where
    every way to finish is in use. `chances` holds the share of the second kind at each budget.
    """
    length, edge, agreeing = len(last), counts.shape[1] - 1, 1.0
    for place in range(length):
        left, now, then = length - 1 - place, chances[place % 2], chances[1 - place % 2]
        then[:] = 0
        for column in range(len(now)):
            if now[column] < 1e-20:
                continue
            for rank in range(len(steps)):
                after = _next(counts, lowest, left, column, steps[rank])
                if after >= 0:
                    share = now[column] * _fraction(counts[left, after], counts[left + 1, column])
                    then[after] += share
                    shares[rank] += share
        for rank in range(last[place]):
            share = _fraction(_ways(counts, lowest, left, edge, steps[rank]), k << _MANTISSA | 1)
            then[_next(counts, lowest, left, edge, steps[rank])] += share
            shares[rank] += share
            agreeing -= share
        shares[last[place]] += max(agreeing, 0.0)
        edge = _next(counts, lowest, left, edge, steps[last[place]])
