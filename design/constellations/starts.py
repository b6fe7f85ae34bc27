"""Labelled points for geometric shaping to start from, as real rows in the order of the labels."""

from itertools import product

import numpy as np
from scipy.special import ndtri

from fiberflow.blocks import APSK, PAM, QAM
from fiberflow.blocks.constellations.signal_set import SignalSet, gray
from fiberflow.flowgraph import Array


def rows_of(constellation: SignalSet) -> Array:
    return constellation.points[constellation.by_label].view(float)


def _product(first: Array, second: Array) -> Array:
    return np.hstack([np.repeat(first, len(second), axis=0), np.tile(second, (len(first), 1))])


def gray_qam(order: int, dimensions: int) -> Array:
    """`QAM`; in four dimensions, one in each polarization, with the bits halved and one spacing."""
    if dimensions == 2:
        rows = rows_of(QAM(order=order) if order > 2 else PAM(order=2))
        return np.asarray(rows / abs(rows[:, 0]).min())
    second = 1 << (order.bit_length() - 1) // 2
    return _product(gray_qam(order // second, 2), gray_qam(second, 2))


def _gaussian_levels(bits: int) -> Array:
    """Gray-labelled quantiles of a normal distribution, the positive ones first."""
    count = 1 << bits
    return np.asarray(-ndtri((np.argsort(gray(count))[:, np.newaxis] + 0.5) / count))


def _gray_rings(ring_bits: int, phase_bits: int) -> Array:
    """Rings of equal counts at the quantiles of a Rayleigh distribution, clear of the axes."""
    rings, count = 1 << ring_bits, 1 << phase_bits
    radii = np.sqrt(-np.log1p(-(np.arange(rings) + 0.5) / rings))
    offsets = (np.pi / count,) * rings
    return rows_of(APSK(counts=(count,) * rings, radii=tuple(radii), offsets=offsets))


def structured_starts(order: int, dimensions: int) -> list[Array]:
    """Gray-labelled grids and rings, and in four dimensions their products."""
    bits = order.bit_length() - 1
    if dimensions == 4:
        halves = structured_starts(1 << bits - bits // 2, 2), structured_starts(1 << bits // 2, 2)
        return [_product(first, second) for first, second in product(*halves)]
    rings = range(max(bits // 2 - 2, 0), min(bits // 2, bits - 2) + 1)
    starts = [_gray_rings(ring_bits, bits - ring_bits) for ring_bits in reversed(rings)]
    starts += [gray_qam(order, 2)]
    if bits % 2 and bits > 3:
        starts += [_product(_gaussian_levels(bits - bits // 2), _gaussian_levels(bits // 2))]
    return [rows / np.sqrt(np.mean(rows**2)) for rows in starts]


def fold(rows: Array, mirrors: int) -> Array | None:
    """The points that are positive on the first `mirrors` axes, if they are a fair share."""
    kept = rows[(rows[:, :mirrors] > 0).all(axis=1)]
    return kept if len(kept) << mirrors == len(rows) else None
