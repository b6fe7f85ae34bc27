"""Low-density parity-check codes."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
import scipy.sparse
from pydantic import Field, PlainValidator, PrivateAttr

from fiberflow.blocks.coding.code import (
    LONGEST,
    Code,
    Decoded,
    DecoderSettings,
    Decoding,
    hard_decisions,
)
from fiberflow.blocks.coding.ldpc.belief_propagation import BeliefPropagation
from fiberflow.blocks.coding.ldpc.girth import girth_of
from fiberflow.blocks.coding.ldpc.layout import Layout, across_frames, along_circulants
from fiberflow.blocks.coding.ldpc.triangulation import Triangulation, encode, triangulate
from fiberflow.blocks.coding.ldpc.windowed_decoder import Coupling, steps_in
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.matrices import read_matrix, write_matrix
from fiberflow.blocks.formats.matrix_text import ParityChecks
from fiberflow.blocks.kernels.simd import BYTES, LANES
from fiberflow.blocks.matrices.binary import MOST_EDGES, Matrix, from_edges, from_entries
from fiberflow.blocks.matrices.circulants import find_circulants
from fiberflow.blocks.streams.signals import LLRs, Signal
from fiberflow.blocks.units import read_table
from fiberflow.flowgraph import Array, Count, FlowgraphError, FlowgraphWarning, InputPath


class Classes(NamedTuple):
    """A code's protograph. Each class of variables is a run of consecutive columns."""

    base: Array
    punctured: tuple[int, ...]
    coupling: Coupling | None = None


class ParityCheckCode(Code):
    """The words c with H c = 0. Punctured columns are not sent; the others go in their order."""

    algorithms = soft_algorithms = (
        "sum-product",
        "min-sum",
        "corrected-min-sum",
        "approximate-min-star",
    )
    settings: ClassVar[tuple[str, ...]] = (
        "schedule",
        "iterations",
        "early_stop",
        "scale",
        "offset",
        "precision",
        "llr_step",
    )
    detects_failures = True

    _matrix: Matrix = PrivateAttr()
    _sent: Array = PrivateAttr()
    _triangulation: Triangulation = PrivateAttr()
    _layouts: dict[int, Layout] = PrivateAttr(default_factory=dict)

    def _define(self, matrix: Matrix, punctured: Array, preference: Array) -> None:
        """`preference` lists the columns, those that should be parity first."""
        self._matrix = matrix
        self._sent = np.delete(np.arange(matrix.shape[1]), punctured)
        self._triangulation = triangulate(matrix, preference)

    def _check_room(self, source: str) -> None:
        """`source` is the parameter that gave the matrix."""
        height, width = self._matrix.shape
        if self.k == 0:
            hint = "; is it transposed?" if height > width else ""
            cause = f"{height} checks on {width} bits leave no room for a message{hint}"
            raise FlowgraphError(cause, parameter=source)
        if self.n < self.k:
            cause = f"leaves {self.n} bits to carry a message of {self.k}"
            raise FlowgraphError(cause, parameter="punctured")

    @property
    def n(self) -> int:
        """Codeword length: the number of transmitted bits, without the punctured ones."""
        return len(self._sent)

    @property
    def k(self) -> int:
        """Dimension of the code: the number of columns of H minus its rank."""
        return len(self._triangulation.message_columns)

    @property
    def rank(self) -> int:
        """Rank of H over GF(2): the number of independent parity checks."""
        return int(self._matrix.shape[1] - len(self._triangulation.message_columns))

    @property
    def girth(self) -> int | None:
        """The length of the shortest cycle in the Tanner graph, found anew; `None` for a tree."""
        return girth_of(self._matrix)

    def summary(self) -> str:
        girth = f"girth {length}" if (length := self.girth) else "no cycles"
        return f"{super().summary()}, {self._matrix.shape[0]} checks of rank {self.rank}, {girth}"

    def classes(self) -> Classes | None:
        """The protograph of its circulants, if they lie in plain blocks, punctured whole."""
        found = find_circulants(self._matrix, smallest=4)
        if not (found and found.plain):
            return None
        base = np.zeros(np.array(self._matrix.shape) // found.size, np.int64)
        np.add.at(base, (found.rows, found.columns), 1)
        sent = np.bincount(self._sent // found.size, minlength=base.shape[1])
        punctured = tuple(np.flatnonzero(sent == 0).tolist())
        return None if (sent % found.size).any() else Classes(base, punctured)

    def _coupling(self) -> Coupling | None:
        return None

    @property
    def parity_check(self) -> Matrix:
        """A copy of the sparse parity-check matrix H, punctured columns included."""
        return self._matrix.copy()

    @property
    def sent_columns(self) -> Array:
        """The columns of H that are transmitted, in their order."""
        return self._sent.copy()

    @property
    def message_columns(self) -> Array:
        """The systematic columns of H, which hold the message bits."""
        return self._triangulation.message_columns.copy()

    @property
    def message_places(self) -> Array | None:
        columns = self._triangulation.message_columns
        return np.searchsorted(self._sent, columns) if np.isin(columns, self._sent).all() else None

    def save(self, path: str | PathLike[str]) -> None:
        """Write H in the format of the file's extension, for `LDPC(path=...)`."""
        punctured = tuple(np.delete(np.arange(self._matrix.shape[1]), self._sent).tolist())
        if not write_matrix(Path(path), ParityChecks(self._matrix, punctured)) and punctured:
            message = (
                f"{path} cannot tell of the {len(punctured)} punctured columns; give 'punctured'"
            )
            warnings.warn(message, FlowgraphWarning, stacklevel=2)

    def encode(self, messages: Array) -> Array:
        return encode(self._triangulation, self._checked(messages), self._sent)

    def check_input(self, stream: Signal) -> None:
        if not isinstance(stream, LLRs):
            cause = f"an LDPC code needs LLRs, not {stream.noun}; take them from a SoftDemapper"
            raise FlowgraphError(cause)

    def decoder(self, settings: DecoderSettings) -> Decoding:
        lanes = BYTES if settings.precision == "int8" else LANES
        if lanes not in self._layouts:
            circulants = find_circulants(self._matrix, smallest=2 * lanes)
            self._layouts[lanes] = (
                along_circulants(circulants, lanes)
                if circulants
                else across_frames(self._matrix, lanes)
            )
        soft = replace(settings, soft_output=settings.soft_output or settings.codeword_output)
        layout, coupling = self._layouts[lanes], self._coupling()
        steps = steps_in(layout, coupling, soft.window) if coupling and soft.window else None
        propagate = BeliefPropagation(layout, self._sent, self.message_columns, soft, steps)

        def with_codewords(llrs: Array) -> Decoded:
            decoded = propagate(llrs)
            assert decoded.posterior is not None
            return decoded._replace(codewords=hard_decisions(decoded.posterior))

        return with_codewords if settings.codeword_output else propagate


def _read_matrix_parameter(value: Any) -> Matrix:
    if isinstance(value, Mapping):
        value = _from_row_lists(value)
    if not scipy.sparse.issparse(value):
        value = read_table(value)
    return from_entries(value)


def _from_row_lists(value: Mapping[str, Any]) -> Matrix:
    width, rows = value.get("columns"), value.get("rows")
    if not (
        set(value) == {"columns", "rows"}
        and isinstance(width, int)
        and 0 < width <= MOST_EDGES
        and isinstance(rows, list)
        and all(isinstance(row, list) for row in rows)
    ):
        raise ValueError(
            "as a mapping, needs the number of 'columns', and 'rows' as lists of indices"
        )
    columns = [column for row in rows for column in row]
    for column in columns:
        if not (isinstance(column, int) and 0 <= column < width):
            raise ValueError(f"the index {column} is out of the range 0 to {width - 1}")
    indices = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    return from_edges(indices, np.array(columns, np.int64), (len(rows), width))


def _dual(generator: Matrix) -> Matrix:
    """A parity-check matrix for the code with this generator matrix. It is seldom sparse."""
    width = generator.shape[1]
    if width > 2**14:
        raise FlowgraphError("takes up to 16384 columns", parameter="generator")
    plan = triangulate(generator, np.arange(width))
    return from_entries(
        encode(plan, np.eye(len(plan.message_columns), dtype=np.uint8), np.arange(width))
    )


class LDPC(ParityCheckCode):
    """Low-density parity-check (LDPC) code, given by any parity-check matrix H (Gallager 1962).

    Its codewords c are the solutions, over GF(2), of

        H c = 0

    H may have dependent rows and punctured columns. The code is systematic: the message is the
    first k columns wherever the matrix allows it, and `message_columns` lists them. The `Decoder`
    runs belief propagation (BP).

    Like every LDPC code here, it has the properties `n`, `k`, `rank`, `girth` and `parity_check`,
    and the method `save`.

    Example:
        >>> rows = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
        >>> b.LDPC(matrix=rows).save("hamming.alist")
        >>> code = b.LDPC(path="hamming.alist")
        >>> code.n, code.k, code.girth
        (7, 4, 4)
        >>> b.Encoder(code)([1, 0, 0, 0]).tolist()
        [1, 0, 0, 0, 1, 1, 0]
    """

    keywords = (
        "low-density parity-check",
        "parity-check matrix",
        "alist",
        "Tanner graph",
        "soft-decision FEC",
        "SD-FEC",
    )

    path: InputPath | None = Field(
        None,
        description="File with the matrix: alist, .qc, MatrixMarket, .npz, .npy, .mat, or plain "
        "rows. Give either this or `matrix`.",
    )
    variable: str | None = Field(
        None,
        description="Name of the matrix in a file that holds several arrays. If left out, it is "
        "found automatically.",
    )
    transposed: bool | None = Field(
        None,
        description="Whether the matrix is given transposed. If left out, a file's matrix is "
        "transposed when it has more rows than columns.",
    )
    generator: bool = Field(
        False, description="Read the matrix as a generator matrix, whose rows span the code."
    )
    matrix: Annotated[Any, PlainValidator(_read_matrix_parameter)] | None = Field(
        None,
        description="Parity-check matrix, in place of `path`: rows of 0 and 1, a sparse matrix, "
        "or `{columns: N, rows: [[index, ...]]}`.",
    )
    punctured: Count | tuple[Count, ...] | None = Field(
        None,
        description="Punctured columns, which are not sent: a list of indices from 0, or how many "
        "at the end. If left out, those that a .qc file names, or else none.",
    )

    exclusive = (("path", "matrix"),)

    def model_post_init(self, context: Any) -> None:
        punctured: tuple[int, ...] = ()
        if self.path is not None:
            matrix, punctured = read_matrix(self.path, inspection := Inspection(), self.variable)
            if self.generator:
                inspection.doubts.clear()
            if matrix.shape[0] > matrix.shape[1] and self.transposed is None and not punctured:
                inspection.result += "; transposed, as it has more rows than columns"
            inspection.tell(self)
        elif self.matrix is not None:
            matrix = self.matrix
        else:
            raise FlowgraphError("must be given, or else 'matrix'", parameter="path")
        tall = bool(self.path and not punctured and matrix.shape[0] > matrix.shape[1])
        matrix = (
            matrix.T.tocsr() if self.transposed or (tall and self.transposed is None) else matrix
        )
        matrix = _dual(matrix) if self.generator else matrix
        width = matrix.shape[1]
        if width > LONGEST:
            raise FlowgraphError(
                f"has more than {LONGEST} columns", parameter="path" if self.path else "matrix"
            )
        if isinstance(self.punctured, int):
            if not 0 <= self.punctured < width:
                raise FlowgraphError(f"should be from 0 to {width - 1}", parameter="punctured")
            punctured = tuple(range(width - self.punctured, width))
        elif self.punctured is not None:
            punctured = self.punctured
        if outside := [column for column in punctured if not 0 <= column < width]:
            cause = f"the column {outside[0]} is out of the range 0 to {width - 1}"
            raise FlowgraphError(cause, parameter="punctured")
        source = "path" if self.path else "matrix"
        if matrix.nnz == 0:
            raise FlowgraphError("the matrix holds no ones", parameter=source)
        self._define(matrix, np.array(punctured, np.int64), np.arange(width)[::-1])
        self._check_room(source)
