"""Set partitioning. The first bit of a label halves the set, the next each half, and so on."""

from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.rings import rings_of
from fiberflow.blocks.constellations.signal_set import (
    MOST_POINTS,
    SignalSet,
    check_size,
    label_bits,
)
from fiberflow.flowgraph import Array, Count, FlowgraphError
from fiberflow.flowgraph.core.parameters import powers_of_two

_MOST_PARTITIONED = 1024


def squared_distances(points: Array, others: Array) -> Array:
    """Between all pairs of rows, rounded so that equal ones compare as equal."""
    return np.asarray(np.sum(abs(points[:, np.newaxis] - others) ** 2, axis=-1).round(10))


def _halve(distances: Array) -> Array:
    """Two colours on a shortest spanning tree keep the points of each as far apart as can be."""
    from scipy.sparse import csgraph

    tree = csgraph.minimum_spanning_tree(np.triu(distances + 1, 1))
    colours = csgraph.shortest_path(tree, directed=False, unweighted=True, indices=0) % 2 == 1
    while 2 * colours.sum() != len(colours):
        larger = colours == (2 * colours.sum() > len(colours))
        room = distances[np.ix_(larger, ~larger)].min(axis=1)
        colours[np.flatnonzero(larger)[room.argmax()]] ^= True
    return np.asarray(colours)


def ungerboeck_labels(constellation: SignalSet) -> Array:
    if constellation.size > _MOST_PARTITIONED:
        cause = f"has more than {_MOST_PARTITIONED} points; a PAMProduct comes partitioned"
        raise FlowgraphError(cause, parameter="constellation")
    distances = squared_distances(constellation.points, constellation.points)
    labels = np.zeros(constellation.size, np.int64)
    for layer in range(constellation.bits):
        subsets = [np.flatnonzero(labels == prefix) for prefix in range(1 << layer)]
        for members in subsets:
            labels[members] = 2 * labels[members] + _halve(distances[np.ix_(members, members)])
    return labels


def _lowest_first(indices: Array, count: int) -> Array:
    """Ungerboeck's labels for evenly spaced points on a line or a circle."""
    return label_bits(indices, count.bit_length() - 1)[:, ::-1]


def ring_labels(constellation: SignalSet) -> Array:
    rings = rings_of(constellation)
    counts = np.bincount(rings.members)
    if constellation.dimensions > 1 or np.ptp(counts):
        cause = (
            "'rings' needs as many points on each ring, as in an APSK of the counts [4, 4, 4, 4]"
        )
        raise FlowgraphError(cause, parameter="method")
    angles = (np.angle(constellation.points[:, 0]) + 1e-9) % (2 * np.pi)
    places = np.argsort(np.lexsort((angles, rings.members))) % counts[0]
    parts = _lowest_first(rings.members, len(counts)), _lowest_first(places, int(counts[0]))
    return np.hstack(parts)


class Partitioned(SignalSet):
    """Set-partitioning labeling of another constellation, for multilevel coding (MLC).

    Bit i of a label is layer i, and halves the subset that the bits before it leave. Ungerboeck's
    partition increases the minimum Euclidean distance within the subsets as much as each step can
    (Ungerboeck 1982); it takes up to 1024 points. `rings` partitions the radii first, and then the
    phases on each ring (Beygi 2010, example 5).

    Example:
        >>> layers = design.layer_distances(b.Partitioned(b.QAM(16)))
        >>> [round(layer.squared_distance, 3) for layer in layers]  # 3 dB more at each step
        [0.4, 0.8, 1.6, 3.2]
    """

    keywords = ("set partitioning", "Ungerboeck labeling", "multilevel coding", "MLC")

    constellation: SignalSet = Field(
        description="Constellation whose points are relabelled, such as a `QAM`, a `PSK` or an "
        "`APSK`."
    )
    method: Literal["ungerboeck", "rings"] = Field(
        "ungerboeck",
        description="Partitioning rule: by Euclidean distance, or by radius and then phase, which "
        "needs rings of equal counts.",
    )

    def define(self) -> tuple[Array, Array]:
        base = self.constellation
        if np.ptp(base.priors) > 0 and self.given_priors is None and self.given_entropy is None:
            cause = "must be given here too, as the constellation has some"
            raise FlowgraphError(cause, parameter="priors")
        return base.points, ring_labels(base) if self.method == "rings" else ungerboeck_labels(base)


def _merge(bits: Array) -> Array:
    """One bit of each dimension's label, as layers.

    For a product of two halves A and B, the subsets are A₀B₀ ∪ A₁B₁ and its complement, and then
    each of those products; and so on with the next bits of both.
    """
    if bits.shape[1] == 1:
        return bits
    first, second = (_merge(half) for half in np.array_split(bits, 2, axis=1))
    shared = second.shape[1]
    pairs = np.dstack([first[:, :shared] ^ second, first[:, :shared]]).reshape(len(bits), -1)
    return np.hstack([pairs, first[:, shared:]])


class PAMProduct(SignalSet):
    """Set-partitioned Cartesian product of N pulse amplitude modulation (PAM) constellations.

    The labels, for multilevel coding (MLC), follow the recursion of Beygi 2010, section 2.2. Two
    real dimensions give a square QAM with Ungerboeck's partition, and four give Wei's partition
    (Wei 1987). In more dimensions, the minimum distance does not always grow from layer to layer.

    Example:
        >>> layers = design.layer_distances(b.PAMProduct(order=4, dimensions=4))  # DP-16-QAM
        >>> [round(layer.squared_distance / 0.4) for layer in layers]
        [1, 2, 2, 4, 4, 8, 8, 16]
    """

    keywords = ("multidimensional set partitioning", "4D constellation", "multilevel coding", "MLC")

    order: Count = Field(
        ge=2,
        examples=powers_of_two(2, 16),
        description="Number of levels in each real dimension, a power of two.",
    )
    real_dimensions: Count = Field(
        alias="dimensions",
        ge=1,
        le=16,
        description="Number N of real dimensions. An odd N leaves the last quadrature component "
        "at 0.",
    )

    def define(self) -> tuple[Array, Array]:
        bits, count = check_size(self.order, "order"), self.real_dimensions
        if self.order**count > MOST_POINTS:
            cause = f"give more than {MOST_POINTS} points; use {16 // bits} or fewer"
            raise FlowgraphError(cause, parameter="dimensions")
        levels = np.indices([self.order] * count).reshape(count, -1).T
        labels = np.hstack([_merge(levels >> bit & 1) for bit in range(bits)])
        reals = np.pad(2.0 * levels - self.order + 1, ((0, 0), (0, count % 2)))
        return reals[:, ::2] + 1j * reals[:, 1::2], labels
