"""LDPC codes drawn from a degree distribution."""

from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from fiberflow.blocks.coding.code import LONGEST
from fiberflow.blocks.coding.ldpc.lifting import untangle
from fiberflow.blocks.coding.ldpc.parity_check import ParityCheckCode
from fiberflow.blocks.matrices.binary import MOST_EDGES
from fiberflow.flowgraph import Array, Count, FlowgraphError, Number


def _normalised(shares: dict[int, float]) -> dict[int, float]:
    if not shares or not 1 <= min(shares) <= max(shares) <= 1000 or min(shares.values()) < 0:
        raise ValueError("should give degrees from 1 to 1000 their shares, as in {2: 0.3, 3: 0.7}")
    if abs((total := sum(shares.values())) - 1) > 0.01:
        raise ValueError(f"the shares of the edges add up to {total:.4g}, not 1")
    return dict(sorted(shares.items()))


Degrees = Annotated[dict[Count, Number], AfterValidator(_normalised)]


def nodes_per_edge(shares: dict[int, float]) -> float:
    return sum(share / degree for degree, share in shares.items()) / sum(shares.values())


def _degrees_of(shares: dict[int, float], nodes: int) -> Array:
    weights = np.cumsum([share / degree for degree, share in shares.items()])
    counts = np.diff(np.rint(weights / weights[-1] * nodes).astype(np.int64), prepend=0)
    return np.repeat(list(shares), counts)


class IrregularLDPC(ParityCheckCode):
    """Irregular low-density parity-check (LDPC) code, drawn from its degree distributions.

    The distributions are from the edge perspective (Richardson et al. 2001): λ_i and ρ_i are the
    fractions of edges at variable nodes and at check nodes of degree i. The design rate is

        R = 1 − (Σ_i ρ_i/i)/(Σ_i λ_i/i)

    Edges are swapped to remove cycles of length 4; with high degrees some remain. The variable
    nodes of the highest degrees come first and carry the message. Where the edge counts do not come
    out even, a few check nodes differ by one from their degree.

    Example:
        >>> code = b.IrregularLDPC(n=1200, variable_degrees={2: 0.2, 3: 0.8}, check_degrees={6: 1})
        >>> code.n, round(code.design_rate, 3)
        (1200, 0.545)
    """

    keywords = (
        "irregular LDPC code",
        "low-density parity-check",
        "degree distribution",
        "random ensemble",
    )

    length: Count = Field(alias="n", ge=8, le=LONGEST, description="Number of bits in a codeword.")
    variable_degrees: Degrees = Field(
        description="Variable-node degree distribution λ: the fraction of edges for each degree, "
        "such as `{2: 0.3, 3: 0.3, 8: 0.4}`."
    )
    check_degrees: Degrees = Field(
        description="Check-node degree distribution ρ: the fraction of edges for each degree, "
        "such as `{7: 1}`."
    )
    seed: Count = Field(0, ge=0, description="Seed from which the edges are drawn.")

    @property
    def design_rate(self) -> float:
        """Design rate: the code rate if all parity checks are independent."""
        return 1 - nodes_per_edge(self.check_degrees) / nodes_per_edge(self.variable_degrees)

    def model_post_init(self, context: Any) -> None:
        if self.design_rate <= 0:
            cause = f"give a design rate of {self.design_rate:.3g}; checks need the higher degrees"
            raise FlowgraphError(cause, parameter="check_degrees")
        variables, rng = (
            _degrees_of(self.variable_degrees, self.length)[::-1],
            np.random.default_rng(self.seed),
        )
        if (edges := int(variables.sum())) > MOST_EDGES:
            raise FlowgraphError(f"gives more than {MOST_EDGES} edges", parameter="n")
        checks = _degrees_of(
            self.check_degrees, max(round(edges * nodes_per_edge(self.check_degrees)), 1)
        )
        np.add.at(
            checks,
            np.arange(abs(edges - checks.sum())) % len(checks),
            np.sign(edges - checks.sum()),
        )
        ends = (np.repeat(np.arange(len(side)), side) for side in (checks, variables))
        matrix = untangle(
            rng.permutation(next(ends)), next(ends), (len(checks), self.length), edges, rng
        )
        if matrix.data.max() > 1:
            cause = f"gives {len(checks)} checks, too few for a variable of degree {variables[0]}"
            raise FlowgraphError(cause, parameter="n")
        self._define(matrix, np.zeros(0, np.int64), np.arange(self.length)[::-1])
        self._check_room("check_degrees")
