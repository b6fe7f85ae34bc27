"""The Tanner graph of a code as its decoder sees it, with its circulant symmetry."""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.coding.ldpc.parity_check import ParityCheckCode
from fiberflow.blocks.coding.mother_code import innermost
from fiberflow.blocks.matrices.binary import Matrix
from fiberflow.blocks.matrices.circulants import find_circulants
from fiberflow.flowgraph import Array, FlowgraphError


class TannerGraph(NamedTuple):
    """The variables are in block order: rotating every block alike maps the graph onto itself.

    Puncturing, shortening and the missing edge of DVB-S2 break that symmetry in places. So it only
    proposes sets, and nothing relies on it for a count or a weight.
    """

    matrix: Matrix
    period: int
    """The size of a block, which is 1 without circulants."""
    columns: Array
    """Each variable's column in the code's own parity-check matrix."""
    sent: Array
    """The variable of each transmitted bit."""
    copies: Array
    """How often each variable is transmitted."""
    known: Array
    """Whether each variable is shortened."""

    def rotated(self, variables: Array, steps: Array | int) -> Array:
        offsets = variables % self.period
        return np.asarray(variables - offsets + (offsets + steps) % self.period)

    def orbit(self, variables: Array) -> Array:
        """The distinct rotations of a set, by 0, 1, 2 and so on, without regard to shortening."""
        sets = self.rotated(variables, np.arange(self.period)[:, np.newaxis])
        same = np.flatnonzero((np.sort(sets) == np.sort(variables)).all(axis=1))
        return sets[: same[1]] if len(same) > 1 else sets


def is_ldpc(code: Code) -> bool:
    """Whether it is a parity-check code, or is derived from one."""
    return isinstance(innermost(code)[0], ParityCheckCode)


def tanner_graph(code: Code) -> TannerGraph:
    mother, sent, shortened = innermost(code)
    if not isinstance(mother, ParityCheckCode):
        raise FlowgraphError(f"should be an LDPC code, not {code}", parameter="code")
    sent, shortened = mother.sent_columns[sent], mother.sent_columns[shortened]
    matrix = mother.parity_check
    width, circulants = matrix.shape[1], find_circulants(matrix, smallest=5)
    variables = circulants.column_order if circulants else np.arange(width)
    columns = np.argsort(variables)
    return TannerGraph(
        matrix[:, columns],
        circulants.size if circulants else 1,
        columns,
        variables[sent],
        np.bincount(variables[sent], minlength=width),
        np.isin(columns, shortened),
    )
