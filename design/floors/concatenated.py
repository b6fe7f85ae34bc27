"""The floor of concatenated BCH codes, from the stall patterns within one inner word."""

from collections import Counter

import numpy as np
from scipy.stats import binom

from fiberflow.blocks.coding.algebraic.concatenated import Concatenated, shared_bits
from fiberflow.design.error_rates.outer_codes import output_ber
from fiberflow.design.floors.estimate import ErrorFloor
from fiberflow.design.floors.points import Point
from fiberflow.flowgraph import Array


def is_binary(code: Concatenated) -> bool:
    return code.outer.symbol_bits == code.inner.symbol_bits == 1


def concatenated_floor(code: Concatenated, point: Point) -> ErrorFloor:
    """No iteration mends an inner word if more than t of its errors are beyond the outer code.

    Those are the errors in its parity bits, and those in each outer word that has more than its own
    t from this inner word alone. Stalls of several inner words, and miscorrections, are left out.
    """
    words, bits = shared_bits(code)
    words, bits = words[bits > code.outer.t], bits[bits > code.outer.t]
    # Inner words that share their bits among the outer ones alike have the same chances.
    kinds = Counter(
        tuple(sorted(row)) for row in np.split(bits, np.flatnonzero(np.diff(words)) + 1)
    )
    each = np.array([_stall(code, shares, point.input_ber) for shares in kinds])
    stalls, errors = np.array([*kinds.values()]) @ each
    ber = float(errors / (code.k // code.outer.k * code.outer.n))
    rates = ber, float(-np.expm1(-stalls)), (ber, ber)
    doubts = []
    if not len(bits):
        doubts.append("no stall pattern fits within one inner word, and larger ones are left out")
    if output_ber(code.inner, point.input_ber) * code.outer.n > code.outer.t / 2:
        doubts.append("the point lies in the waterfall, where many inner words fail together")
    return ErrorFloor(*rates, "stall patterns", point.eb_n0, point.input_ber, True, tuple(doubts))


def _stall(code: Concatenated, shares: tuple[int, ...], input_ber: float) -> Array:
    """The chance that an inner word stalls, and the mean of the errors that it then leaves."""
    stuck = np.ones(1)
    for bits in shares:
        chances = binom.pmf(np.arange(bits + 1), bits, input_ber)
        chances[0], chances[1 : code.outer.t + 1] = chances[: code.outer.t + 1].sum(), 0
        stuck = np.convolve(stuck, chances)
    counts = np.arange(1, len(stuck))
    chances = stuck[1:] * binom.sf(code.inner.t - counts, code.inner.n - code.inner.k, input_ber)
    return np.array([chances.sum(), chances @ counts])
