"""Where a frame has its preamble, its pilots and its payload."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fiberflow.flowgraph import Array, FlowgraphError


@dataclass(frozen=True)
class Framing:
    """After the preamble, every `spacing`-th symbol is a pilot, beginning with the first."""

    length: int
    preamble: int
    spacing: int
    seed: int

    def __post_init__(self) -> None:
        rest = self.length - self.preamble
        if rest < 8 * self.spacing or rest % self.spacing:
            near = self.preamble + max(round(rest / self.spacing), 8) * self.spacing
            cause = f"should be the preamble plus a multiple of the spacing of {self.spacing}"
            cause += f", 8 or more, such as {near}"
            raise FlowgraphError(cause, parameter="frame")

    @cached_property
    def known_places(self) -> Array:
        pilots = np.arange(self.preamble, self.length, self.spacing)
        return np.concatenate([np.arange(self.preamble), pilots])

    @cached_property
    def payload_places(self) -> Array:
        return np.delete(np.arange(self.length), self.known_places)

    @cached_property
    def known(self) -> Array:
        """QPSK of unit energy, for two polarizations. A bit generator's words never change."""
        words = np.random.PCG64(self.seed).random_raw(2 * len(self.known_places)).reshape(-1, 2).T
        return np.asarray(np.exp(0.5j * np.pi * ((words >> np.uint64(62)) + 0.5)), np.complex64)
