"""Codes that are lifted from a protograph (Thorpe 2003; Häger et al. 2014, section 3)."""

from abc import abstractmethod
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator

from fiberflow.blocks.coding.code import LONGEST
from fiberflow.blocks.coding.ldpc.lifting import copies_for, lift_at_random, lift_with_circulants
from fiberflow.blocks.coding.ldpc.parity_check import Classes, ParityCheckCode
from fiberflow.blocks.matrices.binary import MOST_EDGES
from fiberflow.blocks.units import read_table
from fiberflow.flowgraph import Advanced, Array, Count, FlowgraphError, Number

_CORE = np.array([[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 2, 1]])
_EXTENSION = np.array([[0, 0], [3, 1], [1, 3]])
_ATTEMPTS, _MOST_COPIES = 200, 128


def read_edge_counts(value: Any) -> Array:
    table = read_table(value)
    if np.iscomplexobj(table) or table.min() < 0 or table.max() > 1000 or (table % 1).any():
        raise ValueError("should hold counts of edges: whole numbers from 0 to 1000")
    counts = table.astype(np.int64)
    counts.flags.writeable = False
    return counts


EdgeCounts = Annotated[Array, PlainValidator(read_edge_counts)]


class LiftedCode(ParityCheckCode):
    """Class j of the variables becomes the columns j × lift to (j + 1) × lift − 1."""

    lift: Count = Field(
        ge=1,
        le=1_000_000,
        description="Lifting factor: the number of copies of each node. A multiple of 4 decodes "
        "fastest.",
    )
    lifting: Annotated[Literal["quasi-cyclic", "random"], Advanced()] = Field(
        "quasi-cyclic",
        description="Lifting method: circulants, which aim at a girth of 8, or random "
        "permutations, which aim at 6.",
    )
    seed: Annotated[Count, Advanced()] = Field(
        0, ge=0, description="Seed from which the lifting is drawn."
    )

    @property
    @abstractmethod
    def base_matrix(self) -> Array:
        """The protograph: how many edges join each class of checks to each class of variables."""

    @property
    def punctured_classes(self) -> tuple[int, ...]:
        """The columns of the base matrix that are not transmitted, counted from 0."""
        return ()

    @property
    def design_rate(self) -> float:
        """Design rate: the code rate if all parity checks are independent."""
        height, width = self.base_matrix.shape
        return float((width - height) / (width - len(self.punctured_classes)))

    def classes(self) -> Classes:
        return Classes(self.base_matrix, self.punctured_classes)

    def _lift(self, rng: np.random.Generator, parity_classes: Array, source: str) -> None:
        """`source` is the parameter that holds the protograph."""
        base, lift = self.base_matrix, self.lift
        if lift < base.max():
            cause = f"should be at least {base.max()}, to separate that many parallel edges"
            raise FlowgraphError(cause, parameter="lift")
        if base.shape[1] * lift > LONGEST or base.sum() * lift > MOST_EDGES:
            cause = f"gives more than {LONGEST} bits or {MOST_EDGES} edges"
            raise FlowgraphError(cause, parameter="lift")
        if not base.any(axis=0).all():
            cause = f"column {np.argmin(base.any(axis=0)) + 1} has no edges"
            raise FlowgraphError(cause, parameter=source)
        if not base.any(axis=1).all() and source == "base":
            raise FlowgraphError(
                f"row {np.argmin(base.any(axis=1)) + 1} has no edges", parameter=source
            )
        circulants = self.lifting == "quasi-cyclic" and copies_for(lift) <= _MOST_COPIES
        method = lift_with_circulants if circulants else lift_at_random
        for _ in range(_ATTEMPTS):
            if (matrix := method(base, lift, rng)).data.max() == 1:
                break
        else:
            raise FlowgraphError("leaves parallel edges; try a larger one", parameter="lift")
        columns = np.arange(matrix.shape[1]).reshape(-1, lift)
        punctured = columns[list(self.punctured_classes)].ravel()
        self._define(matrix, punctured, columns[parity_classes].ravel())
        self._check_room(source)


def parity_first(base: Array) -> Array:
    """Every class, starting with one for each row, so that the parity bits follow row by row."""
    degrees, order = base.sum(axis=0), []
    taken, met = np.zeros((2, base.shape[1]), np.bool_)
    for counts in base[: base.shape[1]]:
        order.append(np.lexsort((degrees, counts, met, counts == 0, taken))[0])
        taken[order[-1]] = True
        met |= counts > 0
    return np.concatenate([order, np.flatnonzero(~taken)[::-1]])


class Protograph(LiftedCode):
    """Protograph low-density parity-check (LDPC) code, lifted from a base matrix (Thorpe 2003).

    The base matrix may have parallel edges. Each of its columns is a class of `lift` variable
    nodes, which may be punctured. With M rows, N columns and P punctured columns, the `design_rate`
    is

        R = (N − M)/(N − P)

    A lifting may have dependent parity checks. `k` is then greater than the design rate implies.

    Example:
        >>> code = b.Protograph(base=[[3, 3]], lift=500)  # regular, with degrees (3, 6)
        >>> code.n, code.design_rate, code.girth
        (1000, 0.5, 8)
    """

    keywords = (
        "protograph LDPC code",
        "low-density parity-check",
        "base matrix",
        "lifting",
        "QC-LDPC",
    )

    base: EdgeCounts = Field(
        description="Base matrix: the number of edges between each check node (row) and each "
        "variable node (column)."
    )
    punctured: tuple[Count, ...] = Field(
        (), description="Punctured columns of the base matrix, counted from 0, which are not sent."
    )

    @property
    def base_matrix(self) -> Array:
        return self.base

    @property
    def punctured_classes(self) -> tuple[int, ...]:
        return tuple(sorted(set(self.punctured)))

    def model_post_init(self, context: Any) -> None:
        if self.base.ndim != 2:
            raise FlowgraphError("should be a list of rows, such as [[3, 3]]", parameter="base")
        width = self.base.shape[1]
        if outside := [column for column in self.punctured if not 0 <= column < width]:
            cause = f"the class {outside[0]} is out of the range 0 to {width - 1}"
            raise FlowgraphError(cause, parameter="punctured")
        self._lift(np.random.default_rng(self.seed), parity_first(self.base), "base")


class AR4JA(LiftedCode):
    """Accumulate-repeat-4-jagged-accumulate (AR4JA) protograph LDPC code (Divsalar et al. 2005).

    The base matrix is that of Häger et al. 2014, eq. (4). For l = 0, 1, 2, …, the rate and sizes
    are

        R = (l + 1)/(l + 2),    n = (4 + 2l) × lift,    k = (2 + 2l) × lift

    The second class of variable nodes is punctured. The lifting is drawn from `seed`, so this is
    not the CCSDS matrix of the same size; load that one with `LDPC`.

    Some liftings put message bits among the punctured ones. A `DistributionMatcher` refuses those;
    try another `seed`.

    Example:
        >>> code = b.AR4JA(rate="2/3", lift=512)
        >>> code.n, code.k
        (3072, 2048)
    """

    keywords = (
        "accumulate-repeat-jagged-accumulate",
        "ARJA",
        "protograph LDPC code",
        "low-density parity-check",
    )

    rate: Number = Field(
        ge=0.5,
        le=0.99,
        examples=[f"{k}/{k + 1}" for k in range(1, 10)],
        description="Code rate: 1/2, 2/3, 3/4, 4/5 and so on.",
    )
    lift: Count = Field(
        ge=8,
        le=100_000,
        description="Lifting factor: the number of copies of each node. A multiple of 4 decodes "
        "fastest.",
    )

    @property
    def base_matrix(self) -> Array:
        return np.hstack([_CORE, *[_EXTENSION] * (round(1 / (1 - self.rate)) - 2)])

    @property
    def punctured_classes(self) -> tuple[int, ...]:
        return (1,)

    def model_post_init(self, context: Any) -> None:
        width = self.base_matrix.shape[1]
        sent = (width - 1) // 2
        if abs(self.rate - (sent - 1) / sent) > 1e-3:
            cause = f"no AR4JA code has the rate {self.rate:.4g}; the nearest is {sent - 1}/{sent}"
            raise FlowgraphError(cause, parameter="rate")
        rng = np.random.default_rng(self.seed)
        for _ in range(_ATTEMPTS):
            # The first three classes are the parity of the accumulators.
            self._lift(rng, np.arange(width), "rate")
            if self.k == (width - 3) * self.lift:
                return
        raise FlowgraphError("found no lifting of full rank; try a larger one", parameter="lift")
