"""Turns an assignment matrix (Häger et al. 2014, section 4.1) into a permutation of bits."""

import math
from pathlib import Path

import numpy as np
import scipy.sparse

from fiberflow.blocks.formats.containers.tables import TableKind, TextTable, write_numbers
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import Place

_TOLERANCE = 5e-3
"""On a sum, for each of its terms: matrices are published to two decimals."""
_FILE = TableKind("assignment", 1, "row", "shares")


def read_assignment(path: Path) -> Array:
    assignment = TextTable(path, _FILE).read()
    try:
        check_assignment(assignment)
    except ValueError as error:
        raise FlowgraphError(str(error), place=Place(path)) from None
    return assignment


def write_assignment(path: Path, assignment: Array, note: str) -> None:
    legend = "The share of each class of sent bits (columns) in each bit channel (rows)"
    remarks = (f"bit {row + 1}" for row in range(len(assignment)))
    write_numbers(path, _FILE, assignment, [note, legend], remarks)


def check_fit(assignment: Array, slot_bits: int) -> None:
    if slot_bits % len(assignment):
        cause = f"has {len(assignment)} rows, but a time slot has {slot_bits} bits"
        raise FlowgraphError(cause, parameter="assignment")


def check_assignment(assignment: Array) -> None:
    if assignment.ndim != 2 or np.iscomplexobj(assignment) or assignment.min() < 0:
        raise ValueError("should be a matrix of shares from 0 to 1, a row for each bit channel")
    channels, classes = assignment.shape
    for axis, name, wanted in ((0, "column", 1), (1, "row", classes / channels)):
        sums = assignment.sum(axis)
        worst = int(np.argmax(abs(sums - wanted)))
        # Over many terms, the roundings cancel for the most part.
        terms = assignment.shape[axis]
        if abs(sums[worst] - wanted) > _TOLERANCE * min(terms, 3 * math.sqrt(terms)):
            raise ValueError(f"{name} {worst + 1} adds up to {sums[worst]:.4g}, not {wanted:.4g}")


def assigned_permutation(assignment: Array, n: int, rng: np.random.Generator) -> Array:
    """Position i of the result feeds bit channel i mod rows. It spans whole codewords."""
    channels, classes = assignment.shape
    if n % classes:
        cause = f"has {classes} columns, which do not divide the {n} bits that are sent"
        raise FlowgraphError(cause, parameter="assignment")
    frame = math.lcm(n, channels)
    counts = _whole_counts(assignment * (frame // classes), frame // channels, frame // classes)
    bit_class = np.arange(frame) % n // (n // classes)
    channel = np.empty(frame, np.int64)
    for index in range(classes):
        channel[bit_class == index] = rng.permutation(
            np.repeat(np.arange(channels), counts[:, index])
        )
    members = [rng.permutation(np.flatnonzero(channel == index)) for index in range(channels)]
    return np.stack(members, axis=1).ravel()


def _whole_counts(shares: Array, row_sum: int, column_sum: int) -> Array:
    """The whole numbers nearest to the shares, in summed distance, that have these sums."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    rows, columns = shares.shape
    size, identity = shares.size, scipy.sparse.eye_array(shares.size)
    row_of, column_of = np.divmod(np.arange(size), columns)
    members = np.concatenate([row_of, rows + column_of]), np.tile(np.arange(size), 2)
    sums = scipy.sparse.csr_array((np.ones(2 * size), members), shape=(rows + columns, 2 * size))
    wanted = np.repeat([row_sum, column_sum], [rows, columns])
    # The unknowns are the counts, then their distances from the shares.
    constraints = [
        LinearConstraint(sums, wanted, wanted),
        LinearConstraint(scipy.sparse.hstack([identity, identity]), lb=shares.ravel()),
        LinearConstraint(scipy.sparse.hstack([identity, -identity]), ub=shares.ravel()),
    ]
    result = milp(
        np.repeat([0.0, 1.0], size),
        constraints=constraints,
        integrality=np.repeat([1, 0], size),
        bounds=Bounds(0, np.inf),
    )
    return np.asarray(np.rint(np.asarray(result.x)[:size]), np.int64).reshape(shares.shape)
