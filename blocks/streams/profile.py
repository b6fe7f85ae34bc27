"""The power along a span whose loss is not the same everywhere, or for every channel."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fiberflow.flowgraph import Array


def integrals(positions: Array, levels: Array) -> Array:
    """The integral of exp(level) over each interval, for levels that are linear within it."""
    rises = np.diff(levels, axis=0)
    rises = np.where(abs(rises) < 1e-12, 1e-12, rises)
    means = np.exp(levels[:-1]) * np.expm1(rises) / rises
    return np.asarray((means.T * np.diff(positions)).T)


@dataclass(frozen=True, eq=False)
class Profile:
    """ln P(z)/P(0) of each simulated channel, linear between the positions."""

    positions: Array
    """In km, from 0 to the span's length. A lumped loss has its position twice."""
    levels: Array
    """(positions, channels)."""
    shares: Array
    """Each channel's share of the power at the start."""
    offsets: Array
    """Each channel's frequency above the carrier, in Hz, ascending."""
    pumped: bool = False
    """Whether noise arises along the span."""

    @cached_property
    def total(self) -> Array:
        """The level of all channels together."""
        return np.asarray(np.log(np.exp(self.levels) @ self.shares))

    @cached_property
    def spread(self) -> float:
        """The greatest difference between two channels' levels."""
        return float(np.ptp(self.levels, axis=1).max())

    @cached_property
    def tilt(self) -> tuple[Array, Array]:
        """What the channels' levels add to the total, as one amount along z times one shape."""
        left, sizes, right = np.linalg.svd(self.levels - self.total[:, None], full_matrices=False)
        return left[:, 0] * sizes[0], right[0]

    @cached_property
    def _lists(self) -> tuple[list[float], ...]:
        """The solver asks at every step, and lists answer ten times as fast as arrays."""
        areas = np.append(0, integrals(self.positions, self.total).cumsum())
        return tuple(one.tolist() for one in (self.positions, self.total, self.tilt[0], areas))

    def at(self, position: float) -> tuple[float, float, float]:
        """The total level, the amount of tilt, and the effective length up to here."""
        positions, levels, amounts, areas = self._lists
        after = min(max(bisect_right(positions, position), 1), len(positions) - 1)
        before = after - 1
        way = position - positions[before]
        share = way / (positions[after] - positions[before])
        rise = share * (levels[after] - levels[before])
        area = way * math.exp(levels[before]) * (math.expm1(rise) / rise if rise else 1)
        amount = amounts[before] + share * (amounts[after] - amounts[before])
        return levels[before] + rise, amount, areas[before] + area

    def of_channel(self, index: int) -> "Profile":
        levels = self.levels[:, index : index + 1]
        return Profile(self.positions, levels, np.ones(1), np.zeros(1), self.pumped)

    def between(self, start: float, stop: float) -> "Profile":
        """The stretch between two positions, as a span of its own."""
        inside = (start + 1e-9 < self.positions) & (self.positions < stop - 1e-9)
        ends = [np.interp([start, stop], self.positions, column) for column in self.levels.T]
        first, last = np.transpose(ends)
        shares = self.shares * np.exp(first)
        positions = np.concatenate([[start], self.positions[inside], [stop]]) - start
        levels = np.vstack([first, self.levels[inside], last]) - first
        return Profile(positions, levels, shares / shares.sum(), self.offsets, self.pumped)

    def backward(self) -> "Profile":
        """The total, as back-propagation meets it."""
        levels = (self.total[::-1] - self.total[-1])[:, np.newaxis]
        return Profile(self.positions[-1] - self.positions[::-1], levels, np.ones(1), np.zeros(1))
