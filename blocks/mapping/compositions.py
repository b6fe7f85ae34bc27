"""Chooses the composition of a constant-composition block: by its priors, or by its rate."""

import math
from functools import lru_cache

import numpy as np

from fiberflow.blocks.mapping.ccdm import Composition, rounding_margin
from fiberflow.flowgraph import Array

_MOST_CANDIDATES = 2**21


def nearest_composition(priors: Array, length: int) -> Composition:
    counts = np.floor(priors * length).astype(int)
    counts[np.argsort(counts - priors * length, kind="stable")[: length - counts.sum()]] += 1
    return Composition(tuple(counts.tolist()))


def most_bits(size: int, length: int) -> int:
    """What the most even composition of `size` amplitudes carries."""
    return nearest_composition(np.full(size, 1 / size), length).k


@lru_cache(maxsize=32)
def minimum_energy_composition(energies: tuple[float, ...], length: int, k: int) -> Composition:
    """The composition of minimum energy that carries k bits.

    Of equals, it is the one of lowest kurtosis, which causes the least nonlinear interference.

    With a price on energy, the cost Σ ln(count!) + price × energy is minimized amplitude by
    amplitude. The highest price whose minimum carries k bits gives a first answer, and a bound on
    how much more a better composition can cost. Those within the bound are then searched, unless
    they are millions, as for very long blocks of many amplitudes, where the first is as good.
    """
    from scipy.special import gammaln

    if k > most_bits(len(energies), length):
        raise ValueError(f"no composition of {length} amplitudes carries {k} bits")
    energy, factorials = np.array(energies), gammaln(np.arange(length + 1) + 1)
    logarithms = np.log(np.arange(1, length + 1))

    def cheapest(price: float) -> tuple[Array, float]:
        """The counts, and the cost of adding the last of their amplitudes."""
        increments = (logarithms + price * energy[:, np.newaxis]).ravel()
        taken = np.argpartition(increments, length - 1)[:length]
        return np.bincount(taken // length, minlength=len(energy)), increments[taken].max()

    allowed = factorials[-1] - k * math.log(2) - rounding_margin(length, len(energy)) * bool(k)
    price, too_high = 0.0, 20.0
    for _ in range(40):
        middle = (price + too_high) / 2
        carries = factorials[cheapest(middle)[0]].sum() <= allowed
        price, too_high = (middle, too_high) if carries else (price, middle)
    best, last = cheapest(price)
    costs = factorials + np.outer(price * energy - last, np.arange(length + 1))
    costs -= costs.min(axis=1, keepdims=True)
    floor = factorials[best].sum() + price * float(best @ energy)

    reach = 1e-4
    while (candidates := _within(costs, energy, reach)) is not None:
        candidates = np.vstack([best, candidates[factorials[candidates].sum(axis=1) <= allowed]])
        best = candidates[np.lexsort((candidates @ energy**2, candidates @ energy))[0]]
        if reach >= (bound := allowed + price * float(best @ energy) - floor + 1e-8):
            break
        reach = min(2 * reach, bound)
    return Composition(tuple(best.tolist()), k)


def _within(costs: Array, energies: Array, reach: float) -> Array | None:
    """The compositions that cost up to `reach`, less some that others beat; `None` if too many.

    `costs` is shaped (amplitudes, counts from 0 to the block's length).
    """
    length, order = costs.shape[1] - 1, np.argsort(-energies)
    counts, spent = np.zeros((1, len(costs)), np.int32), np.zeros(1)
    for label in order[:-1]:
        options = np.flatnonzero(costs[label] <= reach)
        if len(spent) * len(options) > _MOST_CANDIDATES:
            return None
        rows, chosen = np.nonzero(spent[:, np.newaxis] + costs[label, options] <= reach)
        added = options[chosen]
        spent = spent[rows] + costs[label, added]
        used, energy, fourth = (
            (counts @ energies**power)[rows] + added * energies[label] ** power
            for power in range(3)
        )
        kept = _unbeaten(used, energy, spent, fourth)
        kept = kept[used[kept] <= length]
        counts, spent = counts[rows[kept]], spent[kept]
        counts[:, label] = added[kept]
    counts[:, order[-1]] = length - counts.sum(axis=1)
    return counts


def _unbeaten(used: Array, energy: Array, spent: Array, fourth: Array) -> Array:
    """Those that none of the same count and energy beats in both cost and fourth moment."""
    ranked = np.lexsort((spent, energy, used))
    starts = (np.diff(used[ranked], prepend=-1) != 0) | (np.diff(energy[ranked], prepend=-1) != 0)
    # Each group's keys lie below all earlier ones, so that one running minimum serves them all.
    keys = np.argsort(np.argsort(fourth[ranked], kind="stable")) - len(ranked) * starts.cumsum()
    return np.asarray(ranked[keys == np.minimum.accumulate(keys)])
