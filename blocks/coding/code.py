"""What every code offers to the Encoder and the Decoder."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from fiberflow.flowgraph.component import Component
from fiberflow.flowgraph.stream import Array


@dataclass(frozen=True)
class DecoderSettings:
    """The Decoder block's parameters, of which each code reads those that concern it."""

    algorithm: str
    schedule: str
    iterations: int
    early_stop: bool
    scale: float
    offset: float
    precision: str
    llr_step: float
    soft_output: bool


class Decoded(NamedTuple):
    messages: Array
    """Bits, (frames, k)."""
    posterior: Array | None
    """LLRs of the bits that were sent, (frames, n), if soft output was asked for."""
    extrinsic: Array | None
    valid: Array
    """Whether each frame ended on a codeword."""
    iterations: Array


Decoding = Callable[[Array], Decoded]


class Code(Component):
    """A binary block code that turns `k` bits into the `n` that are sent."""

    @property
    @abstractmethod
    def n(self) -> int: ...

    @property
    @abstractmethod
    def k(self) -> int: ...

    @abstractmethod
    def _encode(self, messages: Array) -> Array:
        """From (frames, k) to (frames, n)."""

    @abstractmethod
    def _decoding(self, settings: DecoderSettings) -> Decoding:
        """A decoder for LLRs of shape (frames, n)."""
