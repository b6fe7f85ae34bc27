"""Finds the circulants in a parity-check matrix, however its file was written."""

import math
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.matrices.binary import Matrix
from fiberflow.flowgraph import Array


class Circulants(NamedTuple):
    """In block order, the matrix is a sum of shifted identities that lacks at most four ones."""

    size: int
    column_order: Array
    """Each column's index in block order."""
    rows: Array
    columns: Array
    shifts: Array
    present: Array
    """(circulants, size): whether each row of a circulant has its one."""

    @property
    def plain(self) -> bool:
        """Whether the matrix is in block order as it stands."""
        return bool((np.diff(self.column_order) == 1).all())


def find_circulants(matrix: Matrix, smallest: int) -> Circulants | None:
    """The largest structure: plain blocks, or the interleaved rows and parity bits of DVB-S2."""
    height, width = matrix.shape
    common = math.gcd(height, width)
    edge_rows = np.repeat(np.arange(height), np.diff(matrix.indptr))
    for size in (size for size in range(common, smallest - 1, -1) if common % size == 0):
        plain = np.arange(height), np.arange(width)
        dealt = np.arange(height).reshape(-1, size).T.ravel()
        interleaved = dealt, np.concatenate([np.arange(width - height), width - height + dealt])
        for row_order, column_order in (plain, interleaved) if width > height else (plain,):
            rows, lanes = np.divmod(row_order[edge_rows], size)
            columns, offsets = np.divmod(column_order[matrix.indices], size)
            keys = (rows * (width // size) + columns) * size + (offsets - lanes) % size
            # The first block row settles most cases, at a fraction of the cost.
            if _are_whole(keys[rows == 0], size) and _are_whole(keys, size):
                distinct, circulant = np.unique(keys, return_inverse=True)
                present = np.zeros((len(distinct), size), np.bool_)
                present[circulant, lanes] = True
                blocks, shifts = np.divmod(distinct, size)
                return Circulants(
                    size, column_order, *np.divmod(blocks, width // size), shifts, present
                )
    return None


def _are_whole(keys: Array, size: int) -> bool:
    return len(np.unique(keys)) * size - len(keys) <= 4
