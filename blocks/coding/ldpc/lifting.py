"""Lifts a protograph to a matrix without short cycles.

Class j of the variables becomes the columns j × lift to (j + 1) × lift − 1.
"""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.matrices.binary import Matrix, expand_circulants, from_edges
from fiberflow.flowgraph import Array

_FAR = 7
"""An edge between nodes this far apart closes no cycle shorter than 8."""
_DOUBLE = 2**32
_ROUNDS, _OFFERS = 6, 8
_SHARE_OF_PAIRS, _LIGHT = 0.02, 12


def copies_for(lift: int) -> int:
    return next(count for count in range(min(4, lift), lift + 1) if lift % count == 0)


def lift_with_circulants(base: Array, lift: int, rng: np.random.Generator) -> Matrix:
    """A quasi-cyclic matrix.

    Circulants alone turn parallel edges into low-weight codewords, whatever their size. So the
    protograph is first copied four times or more, and then each edge gets a circulant. As in
    progressive edge growth, an edge goes to a check as far from its variable as can be found.
    """
    copies = copies_for(lift)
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


def lift_at_random(base: Array, lift: int, rng: np.random.Generator) -> Matrix:
    """Each edge of the protograph becomes a random permutation."""
    rows, columns = (np.repeat(part, base[base > 0]) for part in np.nonzero(base))
    copies = np.tile(np.arange(lift), (len(rows), 1))
    checks = (rows[:, np.newaxis] * lift + rng.permuted(copies, axis=1)).ravel()
    variables = (columns[:, np.newaxis] * lift + copies).ravel()
    shape = base.shape[0] * lift, base.shape[1] * lift
    return untangle(checks, variables, shape, lift, rng)


def untangle(
    checks: Array, variables: Array, shape: tuple[int, int], group: int, rng: np.random.Generator
) -> Matrix:
    """The matrix of these edges, less as many double edges and cycles of four as can be undone.

    An edge swaps its check with another in the same run of `group` edges, so degrees are kept.
    Variables of high degree, which would join too many of the pairs of checks, keep their cycles.
    """
    nodes = []
    for ends, count in zip((checks, variables), shape, strict=True):
        edges = np.argsort(ends, kind="stable")
        nodes.append(_Nodes(np.searchsorted(ends[edges], np.arange(count + 1)), edges, ends.copy()))
    marks = np.zeros(shape[0], np.int64)
    degrees = np.sort(np.diff(nodes[1].starts))
    fitting = np.cumsum(degrees * (degrees - 1.0)) <= _SHARE_OF_PAIRS * shape[0] ** 2
    light = max(degrees[fitting].max(initial=0), _LIGHT)
    for _ in range(_ROUNDS):
        if not _trade(nodes[0], nodes[1], group, light, marks, rng.integers(group, size=4099)):
            break
    return from_edges(nodes[0].of_edge, variables, shape)


class _Nodes(NamedTuple):
    """One side of a Tanner graph."""

    starts: Array
    edges: Array
    of_edge: Array


@inlined
def _tangle(checks: _Nodes, variables: _Nodes, edge: int, light: int, marks: Array) -> int:
    """The cycles of four through an edge; a double edge outweighs any number of them."""
    variable, check = variables.of_edge[edge], checks.of_edge[edge]
    own = variables.edges[variables.starts[variable] : variables.starts[variable + 1]]
    for other in own:
        if other != edge:
            marks[checks.of_edge[other]] += 1
    cycles = marks[check] * _DOUBLE
    for across in checks.edges[
        checks.starts[check] : checks.starts[check + 1] * (len(own) <= light)
    ]:
        neighbour = variables.of_edge[across]
        first, last = variables.starts[neighbour], variables.starts[neighbour + 1]
        if neighbour != variable and last - first <= light:
            for at in range(first, last):
                cycles += marks[checks.of_edge[variables.edges[at]]]
    for other in own:
        marks[checks.of_edge[other]] = 0
    return int(cycles)


@inlined
def _swap(checks: _Nodes, one: int, other: int) -> None:
    first, second = checks.of_edge[one], checks.of_edge[other]
    for check, leaving, coming in ((first, one, other), (second, other, one)):
        for at in range(checks.starts[check], checks.starts[check + 1]):
            if checks.edges[at] == leaving:
                checks.edges[at] = coming
    checks.of_edge[one], checks.of_edge[other] = second, first


@kernel
def _trade(
    checks: _Nodes, variables: _Nodes, group: int, light: int, marks: Array, draws: Array
) -> int:
    """One round over all edges. Gives the number of swaps that helped."""
    helped = drawn = 0
    for edge in range(len(checks.of_edge)):
        for _ in range(_OFFERS):
            own = _tangle(checks, variables, edge, light, marks)
            if own == 0:
                break
            other = edge - edge % group + (edge + draws[drawn % len(draws)]) % group
            drawn += 1
            if checks.of_edge[other] != checks.of_edge[edge]:
                before = own + _tangle(checks, variables, other, light, marks)
                _swap(checks, edge, other)
                after = _tangle(checks, variables, edge, light, marks)
                if after + _tangle(checks, variables, other, light, marks) < before:
                    helped += 1
                else:
                    _swap(checks, edge, other)
    return helped
