"""Regular quasi-cyclic LDPC codes of a given girth."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.coding.ldpc.parity_check import ParityCheckCode
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.matrices.binary import expand_circulants
from fiberflow.flowgraph import Array, Count, FlowgraphError

_MOST_WORK = 3_000_000_000
"""The limit of the search, in nodes visited: some tens of seconds."""
_WORK_FOR_ROWS = 20_000_000
"""The nodes visited before the search restarts with other row multipliers."""


class QuasiCyclic(ParityCheckCode):
    """Regular quasi-cyclic low-density parity-check (QC-LDPC) code of a given girth.

    The parity-check matrix is an array of circulant permutation matrices (Fossorier 2004). The
    shift of each is the product of a row multiplier a_i and a column multiplier b_j:

        s_ij = a_i b_j mod size

    A seeded greedy search finds multipliers that leave no cycle shorter than `girth`. Each block
    row but the first has a dependent check, so k is at least (columns − rows) × size + rows − 1.

    Example:
        >>> code = b.QuasiCyclic(rows=3, columns=5, size=31, girth=8)
        >>> code.n, code.k, code.girth  # as for Tanner's (155, 64) code
        (155, 64, 8)
    """

    keywords = ("QC-LDPC", "quasi-cyclic", "low-density parity-check", "circulant", "large girth")

    rows: Count = Field(
        ge=2,
        le=8,
        description="Number of block rows, which is the column weight (variable-node degree).",
    )
    columns: Count = Field(
        ge=3,
        le=200,
        description="Number of block columns, which is the row weight (check-node degree).",
    )
    size: Count = Field(ge=3, le=50_000, description="Size of each circulant permutation matrix.")
    least_girth: Count = Field(
        8,
        alias="girth",
        ge=6,
        le=12,
        description="Minimum girth of the Tanner graph: 6, 8, 10 or 12.",
    )
    row_multipliers: tuple[Count, ...] | None = Field(
        None, description="Multiplier of each block row. If left out, the search chooses them."
    )
    seed: Count = Field(0, ge=0, description="Seed of the search for multipliers.")

    _shifts: Array = PrivateAttr()

    @property
    def shifts(self) -> Array:
        """The shift s of each circulant, whose row i has its one in column (i + s) mod size."""
        return self._shifts.copy()

    def model_post_init(self, context: Any) -> None:
        rows, columns, size, girth = self.rows, self.columns, self.size, self.least_girth
        if girth % 2:
            raise FlowgraphError("should be 6, 8, 10 or 12", parameter="girth")
        if columns <= rows:
            raise FlowgraphError(f"should be more than the {rows} rows", parameter="columns")
        given = self.row_multipliers
        if given is not None and not len(given) == len({m % size for m in given}) == rows:
            cause = f"should be {rows} different numbers below the size"
            raise FlowgraphError(cause, parameter="row_multipliers")
        if size < (least := _least_size(rows, columns, girth)):
            cause = f"a girth of {girth} needs at least {least}, and in practice a few times that"
            raise FlowgraphError(cause, parameter="size")
        self._shifts = _search(rows, columns, size, girth, self.row_multipliers, self.seed)
        block_rows, block_columns = np.indices((rows, columns)).reshape(2, -1)
        matrix = expand_circulants(
            block_rows, block_columns, self._shifts.ravel(), size, (rows, columns)
        )
        self._define(matrix, np.zeros(0, np.int64), np.arange(matrix.shape[1])[::-1])


def _least_size(rows: int, columns: int, girth: int) -> int:
    """A lower bound on the circulant size: all checks within half the girth must differ."""
    branching = (rows - 1) * (columns - 1)
    near = 1 + columns * (rows - 1) * sum(branching**hop for hop in range((girth - 2) // 4))
    return max(math.ceil(near / rows), columns, (branching + 1) * (girth > 6))


def _row_choices(rows: int, size: int, rng: np.random.Generator) -> Iterator[tuple[int, ...]]:
    """Rows with a symmetry make many cycles coincide, and so leave more room for columns.

    (0, 1, a) has one if a² − a + 1 = 0. More rows have one if they repeat a step.
    """
    symmetric = [a for a in range(2, size) if (a * a - a + 1) % size == 0]
    for turn in count():
        step = symmetric[0] if symmetric and turn % 2 == 0 else int(rng.integers(2, size))
        chosen = list(dict.fromkeys((row // 2 * step + row % 2) % size for row in range(rows)))
        chosen = chosen[: 2 if turn % 4 == 3 else rows]
        others = rng.permutation(np.setdiff1d(np.arange(size), chosen))
        yield (*chosen, *others[: rows - len(chosen)].tolist())


@lru_cache(maxsize=8)
def _search(
    rows: int, columns: int, size: int, girth: int, given: tuple[int, ...] | None, seed: int
) -> Array:
    rng, work, most = np.random.default_rng(seed), 0, 0
    choices = _row_choices(rows, size, rng)
    marks = np.zeros(columns * size + 1, np.int64)
    lists = np.zeros((columns, size + 2), np.int64)
    frontiers = np.zeros((2, len(marks) + 1, 3), np.int64)
    while work < _MOST_WORK:
        multipliers = np.array(given or next(choices)) % size
        shifts, marks[:] = np.zeros((columns, rows), np.int64), 0
        lists[0, :size] = rng.permutation(size)
        found, spent = _grow(multipliers, size, girth, shifts, lists, marks, frontiers)
        if found == columns:
            return shifts.T
        work, most = work + spent + 100_000, max(most, found)
    cause = f"found only {most} of {columns} columns at a girth of {girth}; try a larger one"
    raise FlowgraphError(cause, parameter="size")


@inlined
def _has_short_cycle(
    shifts: Array, last: int, size: int, girth: int, marks: Array, frontiers: Array
) -> bool:
    """Whether two walks from a variable of the last column meet in under half the girth.

    A frontier's row is a node's block, its place there, and the block that it came from. The
    last mark counts the nodes visited, which also gives each step a stamp of its own.
    """
    frontiers[0, 0, 0], frontiers[0, 0, 1], frontiers[0, 0, 2] = last, 0, -1
    length = 1
    for depth in range(girth // 2 - 1):
        old, new, stamp, found = frontiers[depth & 1], frontiers[1 - (depth & 1)], marks[-1] + 1, 0
        marks[-1] += 1
        for node in range(length):
            block, place, origin = old[node, 0], old[node, 1], old[node, 2]
            for other in range(last + 1 if depth & 1 else shifts.shape[1]):
                if other != origin:
                    at = place + (
                        shifts[other, block] if depth & 1 else size - shifts[block, other]
                    )
                    at -= size * (at >= size)
                    if marks[np.uint64(other * size + at)] == stamp:
                        marks[-1] += found
                        return True
                    marks[np.uint64(other * size + at)] = stamp
                    new[found, 0], new[found, 1], new[found, 2] = other, at, block
                    found += 1
        length = found
        marks[-1] += found
    return False


@kernel
def _grow(
    multipliers: Array,
    size: int,
    girth: int,
    shifts: Array,
    lists: Array,
    marks: Array,
    frontiers: Array,
) -> tuple[int, int]:
    """Depth first, for a while. Gives the most columns that fitted, and the work.

    Row j of `lists` holds the multipliers that suit the first j columns; it ends with their
    number and with how many have been tried.
    """
    level = most = 0
    lists[0, size], lists[0, size + 1] = size, 0
    while level >= 0 and marks[-1] < _WORK_FOR_ROWS:
        own, tried = lists[level], lists[level, size + 1]
        most = max(most, level + (tried < own[size]))
        if own[size] - tried < len(shifts) - level:
            level -= 1
            continue
        own[size + 1] += 1
        for row in range(len(multipliers)):
            shifts[level, row] = multipliers[row] * own[tried] % size
        if level + 1 == len(shifts):
            break
        level, suited = level + 1, 0
        for candidate in own[tried + 1 : own[size]]:
            for row in range(len(multipliers)):
                shifts[level, row] = multipliers[row] * candidate % size
            if not _has_short_cycle(shifts, level, size, girth, marks, frontiers):
                lists[level, suited] = candidate
                suited += 1
        lists[level, size], lists[level, size + 1] = suited, 0
    return most, marks[-1]
