"""What every code offers to the Encoder and the Decoder."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams.signals import Signal
from fiberflow.flowgraph import Count, FlowgraphError
from fiberflow.flowgraph.core.component import Component
from fiberflow.flowgraph.core.stream import Array

LONGEST = 2**24
"""In bits."""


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
    window: int | None
    soft_output: bool
    codeword_output: bool = False


class Decoded(NamedTuple):
    messages: Array
    """Bits, (frames, k)."""
    posterior: Array | None
    """LLRs of the bits that were sent, (frames, n), if soft output was asked for."""
    extrinsic: Array | None
    valid: Array
    """Whether each frame ended on a codeword."""
    iterations: Array
    codewords: Array | None = None
    """The decisions on the bits that were sent, if they were asked for."""
    corrections: int = 0
    """The bits that differ from the signs of the input."""


Decoding = Callable[[Array], Decoded]


def hard_decisions(received: Array) -> Array:
    """A new array of bits, from bits or from LLRs."""
    return received.copy() if received.dtype == np.uint8 else (received < 0).view(np.uint8)


class Code(Component):
    """A binary block code that turns `k` bits into the `n` that are sent."""

    _algorithms: ClassVar[tuple[str, ...]] = ()
    """The Decoder's choices for it, the default first."""
    _soft_algorithms: ClassVar[tuple[str, ...]] = ()
    """Those that give LLRs."""
    _settings: ClassVar[tuple[str, ...]] = ()
    """The Decoder's other parameters that it reads."""
    _counts_corrections: ClassVar[bool] = False
    _detects_failures: ClassVar[bool] = True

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
        """A decoder for batches of the kinds that `_check_input` lets pass."""

    @property
    def _message_places(self) -> Array | None:
        """Where the sent bits hold the message as it is, if they do."""
        return None

    def _facts(self) -> str:
        """For `fiberflow check`."""
        return f"n = {self.n}, k = {self.k}, rate {self.k / self.n:.4f}"

    def _check_input(self, stream: Signal) -> str | None:
        """Raises for a stream that it cannot decode, and gives any doubt about another."""
        if stream.item_shape:
            raise FlowgraphError(f"{self} needs LLRs or bits, not {stream.noun}")
        return None


class Uncoded(Code):
    """No protection, for a layer of a multilevel code that needs none."""

    length: Count = Field(alias="n", ge=1, le=LONGEST, description="The bits in a frame.")

    _algorithms = _soft_algorithms = ("none",)
    _counts_corrections = True

    @property
    def n(self) -> int:
        return self.length

    @property
    def k(self) -> int:
        return self.length

    @property
    def _message_places(self) -> Array:
        return np.arange(self.length)

    def _encode(self, messages: Array) -> Array:
        return messages

    def _decoding(self, settings: DecoderSettings) -> Decoding:
        def decode(received: Array) -> Decoded:
            bits, each = hard_decisions(received), np.ones(len(received), np.uint8)
            nothing = np.zeros_like(received) if settings.soft_output else None
            return Decoded(bits, received, nothing, each, each, bits)

        return decode
