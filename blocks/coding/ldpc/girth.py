"""The shortest cycle of a Tanner graph."""

import numpy as np
import scipy.sparse

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.matrices.binary import Matrix
from fiberflow.blocks.matrices.circulants import find_circulants
from fiberflow.flowgraph import Array


def girth_of(matrix: Matrix) -> int | None:
    """`None` if there is no cycle. Every cycle passes a check, so only checks are roots."""
    roots = np.arange(matrix.shape[0])
    circulants = find_circulants(matrix, smallest=8)
    if circulants and circulants.plain and circulants.present.all():
        roots = roots[:: circulants.size].copy()
    graph = scipy.sparse.block_array([[None, matrix], [matrix.T, None]], format="csr")
    work = np.full((3, graph.shape[0]), -1, np.int32)
    return _shortest(graph.indptr, graph.indices, roots, *work) or None


@kernel
def _shortest(
    starts: Array, neighbours: Array, roots: Array, depths: Array, parents: Array, reached: Array
) -> int:
    """Breadth first from each root, as far as a shorter cycle could reach."""
    best = 0
    for root in roots:
        depths[root], parents[root], reached[0] = 0, -1, root
        head, count = 0, 1
        while head < count and not 0 < best <= 2 * depths[reached[head]] + 2:
            node = reached[head]
            head += 1
            for other in neighbours[starts[node] : starts[node + 1]]:
                if depths[other] < 0:
                    depths[other], parents[other], reached[count] = depths[node] + 1, node, other
                    count += 1
                elif other != parents[node] and depths[other] > depths[node]:
                    best = 2 * depths[other]
        for node in reached[:count]:
            depths[node] = -1
    return best
