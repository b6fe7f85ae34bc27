"""The accumulate-repeat-4-jagged-accumulate protograph codes."""

from typing import Any

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.ldpc import ParityCheckCode
from fiberflow.blocks.coding.lifting import lift_protograph
from fiberflow.flowgraph import Count, FlowgraphError, Number
from fiberflow.flowgraph.stream import Array

_CORE = np.array([[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 2, 1]])
_EXTENSION = np.array([[0, 0], [3, 1], [1, 3]])
_ATTEMPTS = 200


class AR4JA(ParityCheckCode):
    """An AR4JA code (Divsalar et al. 2005), with the base matrix of Häger et al. 2014, eq. (4).

    At the rate (l + 1)/(l + 2) it has n = (4 + 2 l) × lift and k = (2 + 2 l) × lift. The second
    class of variables is punctured. The lifting is drawn from `seed`, so this is not the CCSDS
    matrix of the same size; load that one with LDPC.
    """

    rate: Number = Field(ge=0.5, le=0.99, description="1/2, 2/3, 3/4, 4/5 and so on.")
    lift: Count = Field(ge=8, le=100_000, description="A multiple of 4 decodes fastest.")
    seed: Count = Field(0, ge=0, description="Of the lifting.")

    @property
    def base_matrix(self) -> Array:
        """The protograph: how many edges join each class of checks to each class of variables."""
        return np.hstack([_CORE, *[_EXTENSION] * (round(1 / (1 - self.rate)) - 2)])

    def model_post_init(self, context: Any) -> None:
        base, lift = self.base_matrix, self.lift
        sent = (base.shape[1] - 1) // 2
        if abs(self.rate - (sent - 1) / sent) > 1e-3:
            cause = f"no AR4JA code has the rate {self.rate:.4g}; the nearest is {sent - 1}/{sent}"
            raise FlowgraphError(cause, parameter="rate")
        rng = np.random.default_rng(self.seed)
        columns = np.arange(base.shape[1] * lift)
        for _ in range(_ATTEMPTS):
            # The first three classes are the parity of the accumulators.
            self._define(lift_protograph(base, lift, rng), columns[lift : 2 * lift], columns)
            if self.k == (base.shape[1] - 3) * lift and self._matrix.data.max() == 1:
                return
        raise FlowgraphError("found no lifting of full rank; try a larger one", parameter="lift")
