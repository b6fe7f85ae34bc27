"""Sparse binary matrices."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse

from fiberflow.flowgraph import Array

Matrix: TypeAlias = "scipy.sparse.csr_array[np.uint8, tuple[int, int]]"

MOST_EDGES = 50_000_000


def from_edges(rows: Array, columns: Array, shape: tuple[int, int]) -> Matrix:
    matrix = scipy.sparse.csr_array((np.ones(len(rows), np.uint8), (rows, columns)), shape=shape)
    matrix.sort_indices()
    return matrix


def from_entries(value: Any) -> Matrix:
    """From a dense or a sparse array of zeros and ones."""
    if value.ndim != 2:
        raise ValueError(f"should have rows and columns, not the shape {value.shape}")
    if max(value.shape) > MOST_EDGES:
        raise ValueError(f"has more than {MOST_EDGES} rows or columns")
    dense = isinstance(value, np.ndarray)
    entries = scipy.sparse.coo_array(
        value.astype(np.result_type(value, np.float32)) if dense else value, copy=True
    )
    entries.sum_duplicates()
    entries.eliminate_zeros()
    if (wrong := np.flatnonzero(entries.data != 1)).size:
        row, column, entry = (part[wrong[0]] for part in (entries.row, entries.col, entries.data))
        raise ValueError(f"should hold only 0 and 1, not {entry:g} in row {row}, column {column}")
    return from_edges(entries.row, entries.col, value.shape)


def expand_circulants(
    rows: Array, columns: Array, shifts: Array, size: int, blocks: tuple[int, int]
) -> Matrix:
    """The matrix with a shifted identity of this size at each of these block rows and columns."""
    lanes = np.arange(size)
    return from_edges(
        (rows[:, None] * size + lanes).ravel(),
        (columns[:, None] * size + (lanes + shifts[:, None]) % size).ravel(),
        (blocks[0] * size, blocks[1] * size),
    )
