"""What every code offers to the Encoder and the Decoder."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, ClassVar, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from fiberflow.blocks.streams.signals import Signal
from fiberflow.flowgraph import Array, Count, FlowgraphError
from fiberflow.flowgraph.core.component import Component, is_foreign

LONGEST = 2**24
"""In bits."""


@dataclass(frozen=True)
class DecoderSettings:
    """The Decoder block's parameters, of which each code reads those that concern it."""

    algorithm: str = ""
    schedule: str = "layered"
    iterations: int = 50
    early_stop: bool = True
    scale: float = 1.0
    offset: float = 0.0
    precision: str = "single"
    llr_step: float = 0.125
    window: int | None = None
    soft_output: bool = False
    """Whether `posterior` and `extrinsic` are wanted."""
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


def as_llrs(received: Array) -> Array:
    """Bits become ±1."""
    return 1 - 2 * received.astype(np.float32) if received.dtype == np.uint8 else received


def checked_bits(bits: ArrayLike, length: int, what: str, frames: int | None = None) -> Array:
    """As kernels may expect them: (frames, length), a byte each, and only 0 or 1."""
    bits = _checked_rows(np.asarray(bits), length, what, frames)
    plain = bits.dtype == np.uint8 and bits.max(initial=0) <= 1
    if not plain and (wrong := bits[(bits != 0) & (bits != 1)]).size:
        raise FlowgraphError(f"{what} should hold 0 and 1, not {wrong[0]}")
    return np.ascontiguousarray(bits, np.uint8)


def checked_llrs(llrs: ArrayLike, length: int, what: str, frames: int | None = None) -> Array:
    llrs = _checked_rows(np.asarray(llrs), length, what, frames)
    if llrs.dtype.kind not in "if" or not np.isfinite(llrs).all():
        raise FlowgraphError(f"{what} should hold finite LLRs: positive for a 0, negative for a 1")
    return np.ascontiguousarray(llrs, np.float32)


def _checked_rows(rows: Array, length: int, what: str, frames: int | None) -> Array:
    if rows.shape[1:] != (length,) or frames not in (None, len(rows)):
        shape = f"({frames or 'frames'}, {length})"
        raise FlowgraphError(f"{what} should have the shape {shape}, not {rows.shape}")
    return rows


class Code(Component):
    """A binary block code that turns `k` bits into the `n` that are sent.

    A subclass gives `n`, `k`, `encode` and `decode`. For soft output it adds `posterior`. One that
    reads the Decoder's parameters, or can tell when it has failed, gives `decoder` instead of both.
    """

    if TYPE_CHECKING:

        @property
        def n(self) -> int: ...

        @property
        def k(self) -> int: ...

    else:  # so that a subclass can make them plain attributes, properties or parameters
        n: ClassVar[int]
        k: ClassVar[int]

    algorithms: ClassVar[tuple[str, ...]] = ()
    """The values of the Decoder's `algorithm` that suit it, the default first."""
    soft_algorithms: ClassVar[tuple[str, ...]] = ()
    """Those that give LLRs."""
    settings: ClassVar[tuple[str, ...]] = ()
    """The Decoder's other parameters that it reads."""
    detects_failures: ClassVar[bool] = False
    """Whether its `decoder` tells, in `valid`, which frames ended on a codeword."""
    counts_corrections: ClassVar[bool] = False

    @abstractmethod
    def encode(self, messages: Array) -> Array:
        """From (frames, k) bits to (frames, n)."""

    def decode(self, llrs: Array) -> Array:
        """From (frames, n) LLRs to (frames, k) bits."""
        if not self._overrides("decoder"):
            raise FlowgraphError(f"{type(self).__name__} needs a method decode(self, llrs)")
        decode = self.decoder(DecoderSettings(next(iter(self.algorithms), "")))
        return decode(checked_llrs(llrs, self.n, "the input of decode")).messages

    def posterior(self, llrs: Array) -> Array:
        """From (frames, n) LLRs to the a posteriori LLRs of the same bits."""
        if not (self._overrides("decoder") and self.soft_algorithms):
            raise FlowgraphError(f"{type(self).__name__} has no soft output")
        decode = self.decoder(DecoderSettings(self.soft_algorithms[0], soft_output=True))
        return np.asarray(decode(checked_llrs(llrs, self.n, "the input of posterior")).posterior)

    def decoder(self, settings: DecoderSettings) -> Decoding:
        """A function from a batch that `check_input` lets pass to what was `Decoded`."""
        name = type(self).__name__

        def decode(received: Array) -> Decoded:
            frames, llrs = len(received), as_llrs(received)
            messages = checked_bits(
                self.decode(llrs.copy()), self.k, f"what {name}.decode gives", frames
            )
            posterior = extrinsic = None
            if settings.soft_output:
                what = f"what {name}.posterior gives"
                posterior = checked_llrs(self.posterior(llrs.copy()), self.n, what, frames)
                extrinsic = posterior - llrs
            once = np.ones(frames, np.uint8)
            return Decoded(messages, posterior, extrinsic, once, once, encoded(self, messages))

        return decode

    def gives_llrs(self, algorithm: str) -> bool:
        return algorithm in self.soft_algorithms or self._overrides("posterior")

    def _overrides(self, method: str) -> bool:
        return getattr(type(self), method) is not getattr(Code, method)

    @property
    def message_places(self) -> Array | None:
        """Where the sent bits hold the message as it is, if they do. Shaping needs that."""
        return None

    def summary(self) -> str:
        """For `fiberflow check`."""
        return f"n = {self.n}, k = {self.k}, rate {self.k / self.n:.4f}"

    def check_input(self, stream: Signal) -> str | None:
        """Raises for a stream that it cannot decode, and gives any doubt about another."""
        if stream.item_shape:
            raise FlowgraphError(f"{self} needs LLRs or bits, not {stream.noun}")
        return None

    def _checked(self, messages: Array) -> Array:
        return checked_bits(messages, self.k, "the input of encode")


def check_lengths(code: Code) -> None:
    n, k = (getattr(code, name, None) for name in "nk")
    if not (isinstance(n, Integral) and isinstance(k, Integral) and 0 < int(k) <= int(n)):
        cause = f"{type(code).__name__} needs whole numbers 0 < k ≤ n, not n = {n} and k = {k}"
        raise FlowgraphError(cause, parameter="code")


def encoded(code: Code, messages: Array) -> Array:
    """A user's code gets a copy, and its words are checked."""
    if not is_foreign(code.encode):
        return code.encode(messages)
    what = f"what {type(code).__name__}.encode gives"
    return checked_bits(code.encode(messages.copy()), code.n, what, len(messages))


def latest_code(stream: Signal) -> Code | None:
    """The one that is to be decoded first."""
    return cast(Code, stream.codes[-1]) if stream.codes else None


class Uncoded(Code):
    """No protection, for a layer of a multilevel code that needs none."""

    length: Count = Field(alias="n", ge=1, le=LONGEST, description="The bits in a frame.")

    algorithms = soft_algorithms = ("none",)
    detects_failures = counts_corrections = True

    @property
    def n(self) -> int:
        return self.length

    @property
    def k(self) -> int:
        return self.length

    @property
    def message_places(self) -> Array:
        return np.arange(self.length)

    def encode(self, messages: Array) -> Array:
        return self._checked(messages)

    def decoder(self, settings: DecoderSettings) -> Decoding:
        def decode(received: Array) -> Decoded:
            bits, each = hard_decisions(received), np.ones(len(received), np.uint8)
            nothing = np.zeros_like(received) if settings.soft_output else None
            return Decoded(bits, received, nothing, each, each, bits)

        return decode
