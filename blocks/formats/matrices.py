"""Finds a parity-check matrix in a file of any format, and writes one in any."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from fiberflow.blocks.formats import writers
from fiberflow.blocks.formats.containers.names import plain_name
from fiberflow.blocks.formats.containers.opening import listed, open_contents, pick
from fiberflow.blocks.formats.containers.stored import MOST_BYTES, Contents
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.matrix_text import ParityChecks, read_matrix_text
from fiberflow.blocks.matrices.binary import Matrix, from_entries
from fiberflow.blocks.matrices.circulants import find_circulants
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.errors import Place, located
from fiberflow.flowgraph.core.file_io import Replacement, write_file

SUFFIXES = ".alist", ".qc", ".mtx", ".npz", ".mat", ".npy", ".csv", ".txt"


def read_matrix(path: Path, inspection: Inspection, variable: str | None = None) -> ParityChecks:
    """Of several arrays, the one named H, or the only one with rows and columns."""
    with located(Place(path)):
        if (contents := open_contents(path)) is None:
            inspection.take_in(Contents(path, "text", []))
            checks = read_matrix_text(path)
            inspection.add(path, path.stem, "ones and zeros", shape=checks.matrix.shape)
            return _accounted_for(checks, path, path.stem, inspection)
        inspection.take_in(contents)
        arrays = contents.arrays
        found = [a for a in arrays.values() if len(a.shape) == 2 and min(a.shape) > 1]
        found = (
            [pick(arrays, variable)]
            if variable
            else [a for a in found if plain_name(a.name) == "h"] or found
        )
        if len(found) != 1:
            raise FlowgraphError(
                f"holds {listed(found or arrays.values())}; name the matrix with 'variable'"
            )
        entries = found[0].read()
        try:
            checks = ParityChecks(from_entries(entries))
        except ValueError as error:
            raise FlowgraphError(f"'{found[0].name}' {error}") from None
        if plain_name(found[0].name) in ("g", "gen", "generator"):
            cause = f"'{found[0].name}' may be a generator matrix; if so, give generator: true"
            inspection.doubt(path, cause)
        return _accounted_for(checks, path, found[0].name, inspection)


def _accounted_for(
    checks: ParityChecks, path: Path, name: str, inspection: Inspection
) -> ParityChecks:
    (rows, columns), ones = checks.matrix.shape, checks.matrix.nnz
    inspection.assign(path, "the matrix", name=name)
    inspection.result = f"{name} as {rows} × {columns}, with {ones} ones"
    inspection.result += f"; {len(checks.punctured)} columns punctured" * bool(checks.punctured)
    inspection.facts = {"rows": rows, "columns": columns, "ones": ones}
    return checks


def write_matrix(path: Path, checks: ParityChecks) -> bool:
    """Gives whether the file tells which columns are punctured, as only a .qc table does."""
    writers.check_suffix(path, SUFFIXES, "a matrix's file")
    matrix, suffix = checks.matrix, path.suffix.lower()
    if suffix in (".alist", ".qc", ".mtx"):
        rows: Any = {".alist": _alist, ".qc": _shifts, ".mtx": _market}[suffix](checks)
        write_file(path, "".join(" ".join(map(str, row)) + "\n" for row in rows).encode())
    elif suffix in (".npz", ".mat"):
        with Replacement(path) as file:
            if suffix == ".npz":
                scipy.sparse.save_npz(file, matrix)
            else:
                writers.save_matlab(file, {"H": matrix.astype(float)}, do_compression=True)
    elif matrix.shape[0] * matrix.shape[1] > MOST_BYTES // 32:
        raise FlowgraphError(
            f"{path}: the matrix is too large to write densely; use .alist or .npz"
        )
    elif suffix == ".npy":
        writers.write_container(path, {"H": writers.Rows.of(matrix.toarray())})
    else:
        writers.write_text(path, [], [matrix.toarray()])
    return suffix == ".qc"


def _lists(matrix: Matrix) -> list[list[int]]:
    return [(part + 1).tolist() for part in np.split(matrix.indices, matrix.indptr[1:-1])]


def _alist(checks: ParityChecks) -> list[list[int]]:
    sides = _lists(checks.matrix.T.tocsr()), _lists(checks.matrix)
    weights = [[len(entries) for entries in side] for side in sides]
    padded = [
        row + [0] * (max(own) - len(row))
        for side, own in zip(sides, weights, strict=True)
        for row in side
    ]
    return [[*map(len, sides)], [*map(max, weights)], *weights, *padded]


def _market(checks: ParityChecks) -> list[list[int | str]]:
    entries = (np.transpose(checks.matrix.nonzero()) + 1).tolist()
    banner: list[int | str] = ["%%MatrixMarket matrix coordinate pattern general"]
    return [banner, [*checks.matrix.shape, len(entries)], *entries]


def _shifts(checks: ParityChecks) -> list[list[int]]:
    found, (height, width) = find_circulants(checks.matrix, smallest=2), checks.matrix.shape
    size = found.size if found else 1
    sent = np.isin(np.arange(width), checks.punctured, invert=True).reshape(-1, size)
    table = np.full((height // size, width // size) if found else 0, -1)
    if found:
        table[found.rows, found.columns] = found.shifts
    if not (
        found
        and found.plain
        and np.count_nonzero(table >= 0) * size == checks.matrix.nnz
        and (sent == sent[:, :1]).all()
    ):
        raise FlowgraphError("the matrix is no array of single circulants; write it as .alist")
    pattern = [sent[:, 0].astype(int).tolist()] if checks.punctured else []
    return [[width // size, height // size, size], *table.tolist(), *pattern]
