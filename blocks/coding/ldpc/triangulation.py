"""Encodes from any parity-check matrix, after Richardson and Urbanke (2001).

Most parity bits follow one at a time, each from a check in which it is the last unknown. Where
that stalls, a bit is set aside. Only those few bits, the gap, need a dense system.
"""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.matrices.binary import Matrix
from fiberflow.flowgraph import Array, FlowgraphError

_ONE = np.uint64(1)
_MOST_BYTES = 2**32


class Triangulation(NamedTuple):
    width: int
    row_starts: Array
    row_columns: Array
    chain_rows: Array
    chain_columns: Array
    """In this order, each of the rows gives one of the columns."""
    gap_rows: Array
    gap_columns: Array
    gap_inverse: Array
    """Packed bits. Row i holds the gap columns to flip if gap row i does not hold."""
    message_columns: Array


def triangulate(matrix: Matrix, preference: Array) -> Triangulation:
    """`preference` lists every column, those best suited to be parity first.

    If its first `height` columns are independent, they are exactly the parity bits.
    """
    height, width = matrix.shape
    by_column = matrix.tocsc()
    starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
    unknown = np.zeros(width, np.bool_)
    unknown[preference[:height]] = True
    counts = (matrix @ unknown.astype(np.int64)).astype(np.int64)
    chain = np.empty((4, height), np.int64)
    length = _peel(
        starts,
        columns,
        by_column.indptr.astype(np.int64),
        by_column.indices.astype(np.int64),
        unknown,
        counts,
        *chain[:3],
    )
    chain_rows, chain_columns = chain[0, :length], chain[1, :length]
    spare_rows = np.setdiff1d(np.arange(height), chain_rows)
    candidates = preference[~np.isin(preference, chain_columns)].astype(np.int64)

    words = -(-len(spare_rows) // 64)
    if 8 * words * width > _MOST_BYTES:
        raise FlowgraphError(
            f"the encoder would have to solve for {len(spare_rows)} of the {height} parity bits at "
            f"once, in more than {_MOST_BYTES >> 30} GB; use a shorter or a sparser code"
        )
    effects = np.zeros((width, words), np.uint64)
    _trace_effects(starts, columns, chain_rows, chain_columns, spare_rows, effects)
    basis = np.zeros((len(spare_rows), 2 * words), np.uint64)
    pivots = np.empty((2, len(spare_rows)), np.int64)
    rank, remaining = 0, candidates
    while len(remaining) and rank < len(basis):
        # Where checks are dependent, most candidates add nothing, and are best dropped in bulk.
        batch, remaining = np.split(remaining, [len(basis) - rank + 64])
        rank = _reduce(effects, batch, basis, pivots[0], pivots[1], rank)
        if len(basis) - rank < rank // 4:
            free = np.setdiff1d(np.arange(len(basis)), pivots[0, :rank])
            tests = np.zeros((len(free), words), np.uint64)
            useful = np.empty(len(remaining), np.bool_)
            _outside_span(effects, remaining, basis[:rank], pivots[0], free, tests, useful)
            remaining = remaining[useful]
    gap_columns = pivots[1, :rank]
    return Triangulation(
        width,
        starts,
        columns,
        chain_rows,
        chain_columns,
        spare_rows[pivots[0, :rank]],
        gap_columns,
        np.ascontiguousarray(basis[:rank, words:]),
        np.setdiff1d(candidates, gap_columns),
    )


def encode(plan: Triangulation, messages: Array, sent: Array) -> Array:
    """The columns `sent` of the codewords of some messages, 64 at a time in the bits of a word."""
    codewords = np.empty((len(messages), len(sent)), np.uint8)
    for first in range(0, len(messages), 64):
        packed = np.zeros(messages.shape[1], np.uint64)
        _pack(messages[first : first + 64], packed)
        word = np.zeros(plan.width, np.uint64)
        word[plan.message_columns] = packed
        _solve(plan, word, np.zeros(64 * plan.gap_inverse.shape[1], np.uint64))
        _unpack(word[sent], codewords[first : first + 64])
    return codewords


@kernel
def _peel(
    starts: Array,
    columns: Array,
    column_starts: Array,
    column_rows: Array,
    unknown: Array,
    counts: Array,
    chain_rows: Array,
    chain_columns: Array,
    ready: Array,
) -> int:
    """`counts` are each row's unknown columns. Gives the length of the chain."""
    waiting = length = 0
    for row in range(len(counts)):
        if counts[row] == 1:
            ready[waiting] = row
            waiting += 1
    while True:
        if waiting:
            waiting -= 1
            row = ready[waiting]
            if counts[row] == 0:
                continue
        else:
            row = -1
            for other in range(len(counts)):
                if counts[other] > 0 and (row < 0 or counts[other] < counts[row]):
                    row = other
            if row < 0:
                return length
        column, weight = 0, 0
        for edge in range(starts[row], starts[row + 1]):
            other = int(columns[edge])
            if unknown[other] and column_starts[other + 1] - column_starts[other] > weight:
                column, weight = other, column_starts[other + 1] - column_starts[other]
        if counts[row] == 1:
            chain_rows[length], chain_columns[length] = row, column
            length += 1
        unknown[column] = False
        for edge in range(column_starts[column], column_starts[column + 1]):
            counts[column_rows[edge]] -= 1
            if counts[column_rows[edge]] == 1:
                ready[waiting] = column_rows[edge]
                waiting += 1


@inlined
def _add(target: Array, source: Array) -> None:
    for index in range(len(source)):
        target[index] ^= source[index]


@inlined
def _has(words: Array, bit: int) -> bool:
    return bool(words[bit >> 6] >> np.uint64(bit & 63) & _ONE)


@inlined
def _flip(words: Array, bit: int) -> None:
    words[bit >> 6] ^= _ONE << np.uint64(bit & 63)


@kernel
def _trace_effects(
    starts: Array,
    columns: Array,
    chain_rows: Array,
    chain_columns: Array,
    spare_rows: Array,
    effects: Array,
) -> None:
    """For each column, the spare rows that it upsets once the chain has followed it."""
    for bit in range(len(spare_rows)):
        for edge in range(starts[spare_rows[bit]], starts[spare_rows[bit] + 1]):
            _flip(effects[columns[edge]], bit)
    for link in range(len(chain_rows) - 1, -1, -1):
        for edge in range(starts[chain_rows[link]], starts[chain_rows[link] + 1]):
            if columns[edge] != chain_columns[link]:
                _add(effects[columns[edge]], effects[chain_columns[link]])


@kernel
def _reduce(
    effects: Array, candidates: Array, basis: Array, bits: Array, chosen: Array, rank: int
) -> int:
    """Gauss-Jordan, from `rank` rows on, taking the first independent candidates. Gives the rank.

    A row of `basis` is an effect, followed by the chosen columns whose sum has it.
    """
    words = effects.shape[1]
    for column in candidates:
        if rank == len(basis):
            break
        fresh = basis[rank]
        for index in range(2 * words):
            fresh[index] = effects[column, index] if index < words else np.uint64(0)
        for row in range(rank):
            if _has(effects[column], bits[row]):
                _add(fresh, basis[row])
        bit = 0
        while bit < len(basis) and not _has(fresh, bit):
            bit += 1
        if bit < len(basis):
            _flip(fresh, 64 * words + rank)
            for row in range(rank):
                if _has(basis[row], bit):
                    _add(basis[row], fresh)
            bits[rank], chosen[rank] = bit, column
            rank += 1
    return rank


@kernel
def _outside_span(
    effects: Array,
    candidates: Array,
    basis: Array,
    bits: Array,
    free: Array,
    tests: Array,
    useful: Array,
) -> None:
    """Each bit without a pivot gives a parity test that all effects in the span pass."""
    for test in range(len(free)):
        _flip(tests[test], free[test])
        for row in range(len(basis)):
            if _has(basis[row], free[test]):
                _flip(tests[test], bits[row])
    for index in range(len(candidates)):
        useful[index] = False
        for test in range(len(free)):
            word = np.uint64(0)
            for at in range(tests.shape[1]):
                word ^= tests[test, at] & effects[candidates[index], at]
            for shift in (32, 16, 8, 4, 2, 1):
                word ^= word >> np.uint64(shift)
            if word & _ONE:
                useful[index] = True
                break


@inlined
def _parity(plan: Triangulation, word: Array, row: int) -> np.uint64:
    parity = np.uint64(0)
    for edge in range(plan.row_starts[row], plan.row_starts[row + 1]):
        parity ^= word[plan.row_columns[np.uint64(edge)]]
    return parity


@inlined
def _follow_chain(plan: Triangulation, word: Array) -> None:
    for link in range(len(plan.chain_rows)):
        word[plan.chain_columns[link]] ^= _parity(plan, word, plan.chain_rows[link])


@kernel
def _solve(plan: Triangulation, word: Array, gap: Array) -> None:
    _follow_chain(plan, word)
    if len(plan.gap_rows):
        for row in range(len(plan.gap_rows)):
            upset = _parity(plan, word, plan.gap_rows[row])
            for index in range(plan.gap_inverse.shape[1]):
                flips, part = plan.gap_inverse[row, index], gap[64 * index : 64 * index + 64]
                for bit in range(64):
                    part[bit] ^= upset * (flips >> np.uint64(bit) & _ONE)
        for index in range(len(plan.gap_columns)):
            word[plan.gap_columns[index]] = gap[index]
        _follow_chain(plan, word)


@kernel
def _pack(bits: Array, words: Array) -> None:
    for frame in range(len(bits)):
        for index in range(len(words)):
            words[index] |= np.uint64(bits[frame, index] & 1) << np.uint64(frame)


@kernel
def _unpack(words: Array, bits: Array) -> None:
    for frame in range(len(bits)):
        for index in range(len(words)):
            bits[frame, index] = words[index] >> np.uint64(frame) & _ONE
