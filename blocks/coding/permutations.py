"""Interleaver permutations: entry i is the input position that output position i takes."""

import numpy as np

from fiberflow.flowgraph import Array


def by_columns(rows: int, columns: int) -> Array:
    """Written row by row, and read column by column."""
    return np.arange(rows * columns).reshape(rows, columns).T.ravel()


def of_symbols(order: Array, symbol_bits: int) -> Array:
    """The permutation of bits that carries out a permutation of whole symbols."""
    return np.asarray(order[:, np.newaxis] * symbol_bits + np.arange(symbol_bits)).ravel()
