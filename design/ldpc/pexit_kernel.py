"""The recursion of P-EXIT analysis (Liva and Chiani 2007), on the variances of Gaussian LLRs."""

import math
from typing import NamedTuple

from fiberflow.blocks.detection.gaussian_llrs import reciprocal
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.flowgraph import Array


class Edges(NamedTuple):
    """The non-zero entries of a base matrix, row by row."""

    starts: Array
    columns: Array
    counts: Array


@inlined
def _error_probability(totals: Array, first: int, last: int) -> float:
    total = 1e-300
    for column in range(first, last):
        total += math.erfc(math.sqrt(totals[column] / 8)) / 2
    return total / (last - first)


@inlined
def _iterate(edges: Edges, table: Array, step: Array, state: Array, totals: Array) -> None:
    """Flooding. A variable that has left the window keeps its last messages."""
    to_check, to_variable = state[0], state[1]
    starts, columns, counts = edges
    for edge in range(starts[step[0, 0]], starts[step[0, 1]]):
        if columns[edge] >= step[1, 0]:
            to_check[edge] = reciprocal(table, totals[columns[edge]] - to_variable[edge])
    for row in range(step[0, 0], step[0, 1]):
        total = 0.0
        for edge in range(starts[row], starts[row + 1]):
            total += counts[edge] * to_check[edge]
        for edge in range(starts[row], starts[row + 1]):
            if columns[edge] >= step[1, 0]:
                message = reciprocal(table, total - to_check[edge])
                totals[columns[edge]] += counts[edge] * (message - to_variable[edge])
                to_variable[edge] = message


@kernel
def analyse(
    edges: Edges,
    table: Array,
    steps: Array,
    iterations: int,
    target: float,
    variances: Array,
    state: Array,
    outcomes: Array,
) -> None:
    """Algorithm 1 of Häger et al. 2014, for each row of channel variances, which it overwrites.

    `steps` are as `Coupling.slide` gives them; full decoding is one step. An outcome is the mean
    error probability, the iterations, and the iterations minus the part of each step's last one
    that went beyond the target.
    """
    for trial in range(len(variances)):
        totals = variances[trial]
        for edge in range(state.shape[1]):
            state[0, edge], state[1, edge] = 1e3, 0.0
        count, spare = 0, 0.0
        for step in steps:
            error = _error_probability(totals, step[2, 0], step[2, 1])
            for _ in range(iterations):
                if error < target:
                    break
                _iterate(edges, table, step, state, totals)
                before, error = error, _error_probability(totals, step[2, 0], step[2, 1])
                count += 1
                if error < target:
                    spare += math.log(target / error) / math.log(before / error)
        outcomes[trial, 0] = _error_probability(totals, 0, len(totals))
        outcomes[trial, 1], outcomes[trial, 2] = count, count - spare
