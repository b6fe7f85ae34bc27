"""Splits a constellation into independent parts, such as the two axes of a square QAM."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet, label_bits
from fiberflow.blocks.kernels.simd import LANES
from fiberflow.flowgraph import Array

IMPOSSIBLE = -1e30
"""The logarithm of a prior of zero."""


class Factors(NamedTuple):
    """Each factor has some real axes and some bits of the label, and lists its points by label.

    The tables are padded to the largest factor.
    """

    sizes: Array
    """(factors, 2): the numbers of axes and of bits."""
    axes: Array
    bits: Array
    """The positions in the whole label, the most significant first."""
    coordinates: Array
    """(factors, points, axes)."""
    log_priors: Array
    label_parts: Array
    """What each point adds to the whole label, read as an integer."""
    interleaving: Array
    """Where the LLRs of 16 symbols, in their order, lie in one vector for each bit."""
    label_length: int


@lru_cache(maxsize=32)
def factorize(constellation: SignalSet, whole: bool = False) -> Factors:
    """`whole` keeps it as one factor, for noise that is not independent between the axes."""
    order, length = constellation.by_label, constellation.bits
    # One array axis for each bit of the label.
    points = constellation.points[order].view(np.float64).reshape(*[2] * length, -1)
    priors = constellation.priors[order].reshape([2] * length)

    groups: list[tuple[set[int], set[int]]] = [(set(), {bit}) for bit in range(length)]
    for axis in range(points.shape[-1]):
        bits = {
            bit for bit in range(length) if abs(np.diff(points[..., axis], axis=bit)).max() > 1e-9
        }
        # An axis that no bit moves still holds noise, so it joins the first bit's factor.
        joined = [group for group in groups if group[1] & (bits or {0})]
        groups = [group for group in groups if group not in joined]
        groups.append(({axis}.union(*(g[0] for g in joined)), set().union(*(g[1] for g in joined))))

    def marginal(bits: set[int]) -> Array:
        return np.asarray(priors.sum(axis=tuple(set(range(length)) - bits), keepdims=True))

    product = np.ones(1)
    for _, bits in groups:
        product = product * marginal(bits)
    if whole or not np.allclose(product, priors, rtol=1e-7, atol=0):
        groups = [(set(range(points.shape[-1])), set(range(length)))]

    count = len(groups)
    widest, longest = (max(len(group[part]) for group in groups) for part in (0, 1))
    factors = Factors(
        np.array([(len(axes), len(bits)) for axes, bits in groups]),
        np.zeros((count, widest), np.int64),
        np.zeros((count, longest), np.int64),
        np.zeros((count, 1 << longest, widest), np.float32),
        np.zeros((count, 1 << longest), np.float32),
        np.zeros((count, 1 << longest), np.float32),
        np.arange(length * LANES, dtype=np.int32).reshape(length, LANES).T.ravel(),
        length,
    )
    for index, (axes, bits) in enumerate(groups):
        size = 1 << len(bits)
        own = points[tuple(slice(None) if bit in bits else 0 for bit in range(length))]
        factors.axes[index, : len(axes)] = sorted(axes)
        factors.bits[index, : len(bits)] = sorted(bits)
        factors.coordinates[index, :size, : len(axes)] = own.reshape(size, -1)[:, sorted(axes)]
        shares = marginal(bits).ravel()
        factors.log_priors[index, :size] = np.log(
            shares, out=np.full(size, IMPOSSIBLE), where=shares > 0
        )
        labels = label_bits(np.arange(size), len(bits))
        factors.label_parts[index, :size] = labels @ (1 << length - 1 - np.array(sorted(bits)))
    return factors
