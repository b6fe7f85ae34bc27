"""Lifts a protograph to a quasi-cyclic matrix without short cycles."""

import numpy as np

from fiberflow.blocks.coding.matrix_files import Matrix, expand_circulants
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.flowgraph.stream import Array

_FAR = 7
"""An edge between nodes this far apart closes no cycle shorter than 8."""


def lift_protograph(base: Array, lift: int, rng: np.random.Generator) -> Matrix:
    """Class j of the variables becomes the columns j × lift to (j + 1) × lift − 1.

    Circulants alone turn parallel edges into light codewords, whatever their size. So the
    protograph is first copied four times or more, and then each edge gets a circulant. As in
    progressive edge growth, an edge goes to a check as far from its variable as can be found.
    """
    copies = next(count for count in range(min(4, lift), lift + 1) if lift % count == 0)
    size, (height, width) = lift // copies, base.shape
    checks, lanes = height * lift, np.arange(size)
    neighbours = np.empty(
        (checks + width * lift, max(base.sum(0).max(), base.sum(1).max())), np.int32
    )
    degrees = np.zeros(len(neighbours), np.int32)
    distances = np.full(len(neighbours), _FAR, np.int32)
    reached = np.empty(len(neighbours), np.int32)
    circulants = []
    for column in np.argsort(base.sum(0), kind="stable"):
        for row in np.repeat(np.arange(height), base[:, column]):
            # Each edge of the protograph becomes a one-to-one matching of the copies.
            free = np.ones(copies, np.bool_)
            for copy in rng.permutation(copies):
                variables = checks + column * lift + copy * size + lanes
                count = _search(neighbours, degrees, variables[0], distances, reached)
                reach = distances[row * lift : (row + 1) * lift].reshape(copies, size)
                merit = np.where(free[:, None], 2 * reach + (reach.min(1, keepdims=True) > 1), 0)
                distances[reached[:count]] = _FAR
                partner, lane = divmod(int(rng.choice(np.flatnonzero(merit == merit.max()))), size)
                free[partner] = False
                partners = row * lift + partner * size + (lanes + lane) % size
                for one, other in ((variables, partners), (partners, variables)):
                    neighbours[one, degrees[one]] = other
                    degrees[one] += 1
                circulants.append((row * copies + partner, column * copies + copy, -lane % size))
    rows, columns, shifts = np.array(circulants).T
    return expand_circulants(rows, columns, shifts, size, (height * copies, width * copies))


@kernel
def _search(neighbours: Array, degrees: Array, root: int, distances: Array, reached: Array) -> int:
    """Breadth first, as far as matters. Gives the number of nodes reached."""
    distances[root], reached[0] = 0, root
    head, count = 0, 1
    while head < count and distances[reached[head]] < _FAR - 2:
        node = reached[head]
        head += 1
        for other in neighbours[node, : degrees[node]]:
            if distances[other] == _FAR:
                distances[other], reached[count] = distances[node] + 1, other
                count += 1
    return count
