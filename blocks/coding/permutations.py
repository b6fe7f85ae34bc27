"""The orders of interleavers: position i of the output takes this position of the input."""

import numpy as np

from fiberflow.flowgraph import Array


def by_columns(rows: int, columns: int) -> Array:
    """Written row by row, and read column by column."""
    return np.arange(rows * columns).reshape(rows, columns).T.ravel()


def of_symbols(order: Array, symbol_bits: int) -> Array:
    """The order of the bits, for one of symbols that stay whole."""
    return np.asarray(order[:, np.newaxis] * symbol_bits + np.arange(symbol_bits)).ravel()
