"""The statistics of a channel with memory, and how they are learnt.

The mean of a received symbol is a sum of one table entry for each symbol near it, and, where
there are few patterns, one for the whole pattern. The noise is Gaussian, with a covariance for
each point that was sent.
"""

from dataclasses import dataclass

import numpy as np

from fiberflow.blocks.streams.signals import Signal, known
from fiberflow.flowgraph import Array

_MOST_PATTERNS = 4096
_TRUST = 16
"""The observations at which an entry of its own counts as much as the pooled estimate."""
LEAST_VARIANCE = 1e-7


@dataclass(frozen=True)
class Memory:
    points: int
    before: int
    """The earlier symbols that reach into a received one."""
    after: int

    @property
    def taps(self) -> int:
        return self.before + 1 + self.after

    @property
    def patterns(self) -> int:
        return self.points**self.taps if self.points**self.taps <= _MOST_PATTERNS else 0

    @property
    def length(self) -> int:
        return 2 * (self.taps * self.points + self.patterns) + 3 * self.points

    def pack(self, tables: Array, residues: Array, covariances: Array) -> Array:
        means = np.append(tables, residues).astype(np.complex64).view(np.float32)
        return np.append(means, covariances).astype(np.float32)

    def unpack(self, packed: Array) -> tuple[Array, Array, Array]:
        """(taps, points) from the earliest; the patterns'; and (points, [xx, xy, yy])."""
        means, covariances = np.split(np.ascontiguousarray(packed), [-3 * self.points])
        tables, residues = np.split(means.view(np.complex64), [self.taps * self.points])
        return tables.reshape(self.taps, -1), residues, covariances.reshape(-1, 3)

    def of_taps(self, taps: Array, points: Array, variance: float) -> Array:
        """A linear channel, whose first tap weighs the latest symbol."""
        covariances = np.tile(np.array([1, 0, 1]) * max(variance, LEAST_VARIANCE) / 2, self.points)
        return self.pack(np.outer(taps[::-1], points), np.zeros(self.patterns), covariances)

    def learn(self, received: Array, labels: Array, points: Array) -> Array:
        """From rows of received symbols and of the labels sent.

        A linear fit comes first. Tables and patterns then explain what it leaves, as far as they
        do better than chance, so that a linear channel costs no accuracy.
        """
        windows = np.lib.stride_tricks.sliding_window_view(labels, self.taps, -1).reshape(
            -1, self.taps
        )
        rest = received[:, self.before : received.shape[1] - self.after].ravel().astype(complex)
        sent = points[windows]
        weights = np.linalg.lstsq(sent.conj().T @ sent, sent.conj().T @ rest)[0]
        tables, rest = np.outer(weights, points), rest - sent @ weights
        for tap in np.argsort(-abs(weights)):
            entries = _shrunk_means(windows[:, tap], rest, self.points)
            tables[tap] += entries
            rest -= entries[windows[:, tap]]
        residues = np.zeros(0)
        if self.patterns:
            patterns = windows @ self.points ** np.arange(self.taps)[::-1]
            residues = _shrunk_means(patterns, rest, self.patterns)
            rest -= residues[patterns]
        own, products = windows[:, self.before], (rest.real**2, rest.real * rest.imag, rest.imag**2)
        pooled = np.array([1, 0, 1]) * np.mean(abs(rest) ** 2) / 2
        sums = np.stack([np.bincount(own, product, self.points) for product in products], axis=1)
        covariances = (sums + _TRUST * pooled) / (np.bincount(own, None, self.points) + _TRUST)[
            :, None
        ]
        return self.pack(tables, residues, covariances + np.array([1, 0, 1]) * LEAST_VARIANCE / 2)


def _shrunk_means(groups: Array, values: Array, count: int) -> Array:
    """Each group's mean, drawn towards 0 by the share of the means' spread that noise explains."""
    sizes = np.bincount(groups, None, count)
    sums = np.bincount(groups, values.real, count) + 1j * np.bincount(groups, values.imag, count)
    means, seen = sums / np.maximum(sizes, 1), np.count_nonzero(sizes)
    noise = np.sum(abs(values - means[groups]) ** 2) / max(len(values) - int(seen), 1)
    spread = max(float(sizes @ abs(means) ** 2 - seen * noise) / len(values), 0) * (
        len(values) > 2 * seen
    )
    return np.asarray(sums * spread / np.maximum(sizes * spread + noise, 1e-300))


@dataclass(frozen=True, kw_only=True)
class ChannelStatistics(Signal):
    """What a ChannelTrainer has learnt, once for each frame of symbols."""

    noun = "channel statistics"

    memory: Memory | None = None
    symbols: int = 1
    """The time slots for which one item holds."""

    @property
    def item_shape(self) -> tuple[int, ...]:
        return (known("memory", self.memory).length,)
