"""Terminated spatially coupled LDPC codes."""

from typing import Any

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.ldpc.parity_check import Classes, ParityCheckCode
from fiberflow.blocks.coding.ldpc.protograph import EdgeCounts, LiftedCode, parity_first
from fiberflow.blocks.coding.ldpc.windowed_decoder import Coupling
from fiberflow.flowgraph import Array, Count, FlowgraphError

_MOST_ENTRIES = 2**24


class SpatiallyCoupled(LiftedCode):
    """Spatially coupled low-density parity-check (SC-LDPC) code: a chain of protographs.

    The variable nodes at position t meet the check nodes at position t + i through component i
    (Häger et al. 2014, section 3). The chain is terminated, so it has more positions of checks than
    of variables, and a lower rate than the block code of the summed components. For components of M
    rows and N columns, T positions and the memory m, the `design_rate` is

        R = 1 − (T + m) M/(T N)

    Give the `Decoder` a `window` for sliding-window decoding.

    Example:
        >>> code = b.SpatiallyCoupled(components=[[2, 2], [1, 1]], positions=20, lift=100)
        >>> code.n, code.memory, code.design_rate  # termination costs 0.025
        (4000, 1, 0.475)
    """

    keywords = (
        "SC-LDPC",
        "spatial coupling",
        "LDPC convolutional code",
        "low-density parity-check",
        "windowed decoding",
    )

    components: EdgeCounts = Field(
        description="Component base matrices: two or more of one size. A plain list stands for a "
        "matrix of one row."
    )
    positions: Count = Field(
        ge=1, le=10_000, description="Coupling length T: the number of positions in the chain."
    )

    settings = (*ParityCheckCode.settings, "window")

    @property
    def memory(self) -> int:
        """Coupling memory m, the number of components minus one. A window must be longer."""
        return len(self.components) - 1

    @property
    def _matrices(self) -> Array:
        return self.components.reshape(len(self.components), -1, self.components.shape[-1])

    @property
    def base_matrix(self) -> Array:
        shape = self.positions + self.memory, self.positions
        blocks = (np.kron(np.eye(*shape, -i, np.int64), b) for i, b in enumerate(self._matrices))
        return np.asarray(sum(blocks))

    def classes(self) -> Classes:
        return Classes(self.base_matrix, (), self._coupling(1))

    def _coupling(self, lift: int | None = None) -> Coupling:
        _, checks, variables = self._matrices.shape
        lift = lift or self.lift
        return Coupling(self.positions, self.memory, checks * lift, variables * lift)

    def model_post_init(self, context: Any) -> None:
        if self.components.ndim not in (2, 3) or len(self.components) < 2:
            cause = "should be two or more matrices, such as [[[1, 2, 1]], [[3, 2, 3]]]"
            raise FlowgraphError(cause, parameter="components")
        _, checks, variables = self._matrices.shape
        if checks >= variables:
            cause = f"have {checks} checks on {variables} variables, which leaves no message"
            raise FlowgraphError(cause, parameter="components")
        if (least := checks * self.memory // (variables - checks) + 1) > self.positions:
            cause = f"should be at least {least}, or the termination takes the whole rate"
            raise FlowgraphError(cause, parameter="positions")
        if self.positions**2 * checks * variables > _MOST_ENTRIES:
            cause = f"gives a base matrix of more than {_MOST_ENTRIES} entries"
            raise FlowgraphError(cause, parameter="positions")
        self._lift(np.random.default_rng(self.seed), parity_first(self.base_matrix), "components")
