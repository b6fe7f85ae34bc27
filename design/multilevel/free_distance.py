"""The minimum Euclidean distance between two paths through a trellis code."""

import numpy as np
import scipy.sparse
from scipy.sparse import csgraph

from fiberflow.blocks.coding.trellis.trellis_code import TrellisCode
from fiberflow.blocks.constellations.partitions import squared_distances
from fiberflow.design.arguments import check_type


def squared_free_distance(code: TrellisCode) -> float:
    """Squared free Euclidean distance of a trellis-coded modulation (TCM) scheme.

    It is the minimum squared distance between any two paths through the trellis, parallel
    transitions included (Ungerboeck 1982). A shortest-path search through the pairs of states finds
    it.

    Args:
        code: The `TrellisCode`, with its constellation.

    Returns:
        The squared free distance, at unit mean symbol energy.

    Example:
        >>> codes = [b.TrellisCode(b.PSK(8), states=states) for states in (4, 8, 16)]
        >>> [round(design.squared_free_distance(code), 3) for code in codes]  # Ungerboeck's table
        [4.0, 4.586, 5.172]
    """
    check_type("code", code, TrellisCode, "TrellisCode(constellation=PSK(order=8))")
    points, (subsets, parallel) = (
        code.constellation.points[code.subsets.ravel()],
        code.subsets.shape,
    )
    distances = squared_distances(points, points).reshape(subsets, parallel, subsets, parallel)
    within = np.einsum("iaib->iab", distances)[:, ~np.eye(parallel, dtype=bool)].min(initial=np.inf)
    between = distances.min(axis=(1, 3))
    targets, labels = code.trellis.targets.astype(int), code.trellis.labels
    states, inputs = targets.shape
    one, other, first, second = np.indices((states, states, inputs, inputs)).reshape(4, -1)
    apart = (one != other) | (first != second)
    one, other, first, second = one[apart], other[apart], first[apart], second[apart]
    starts, ends = one * states + other, targets[one, first] * states + targets[other, second]
    weights = between[labels[one, first], labels[other, second]]
    # A zero would count as no edge.
    graph = scipy.sparse.csr_array((weights + 1e-12, (starts, ends)), shape=(states**2, states**2))
    together = np.arange(states) * (states + 1)
    reached = csgraph.dijkstra(graph, indices=together, min_only=True)
    merging = np.isin(ends, together)
    return round(float(min(within, (reached[starts[merging]] + weights[merging]).min())), 8)
