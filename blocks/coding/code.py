"""What every code offers to the Encoder and the Decoder."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.streams.signals import Signal
from fiberflow.flowgraph import Array, Count, FlowgraphError
from fiberflow.flowgraph.core.component import Component, is_foreign

LONGEST = 2**24
"""The maximum codeword length, in bits."""


@dataclass(frozen=True)
class DecoderSettings:
    """The parameters of a `Decoder` block, as `Code.decoder` receives them.

    Each code reads those that concern it, and names them in its `settings`.

    Args:
        algorithm: Decoding algorithm, one of the code's `algorithms`.
        schedule: Message-passing schedule of belief propagation, `layered` or `flooding`.
        iterations: Maximum number of iterations for a frame, or for one window position.
        early_stop: Whether to stop once all parity checks hold.
        scale: Scaling factor of normalized min-sum decoding.
        offset: Offset of offset min-sum decoding, as a log-likelihood ratio (LLR).
        precision: Number format of the messages, `single` or `int8`.
        llr_step: Quantization step of the LLRs under `int8`.
        window: Window size in positions of a spatially coupled code, or in frames of a code
            without an end; `None` takes the code's default.
        soft_output: Whether the a posteriori and extrinsic LLRs are wanted.
        codeword_output: Whether the hard decisions on the code bits are wanted.
        list_size: Number of paths that list decoding of a polar code keeps.
        test_bits: Number of least reliable bits that Chase decoding flips.
        alpha: Weights of the extrinsic LLRs in Chase-Pyndiah decoding, or none for the default.
        beta: Its reliabilities for bits without a rival, or none for the default.

    Example:
        >>> code = b.Convolutional(generators=[7, 5], k=2)
        >>> decode = code.decoder(b.DecoderSettings("max-log-bcjr", soft_output=True))
        >>> llrs = np.ones((1, code.n), np.float32)
        >>> round(float(decode(llrs).posterior.min()))  # the free distance
        5
    """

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
    codeword_output: bool = False
    list_size: int = 8
    test_bits: int = 6
    alpha: tuple[float, ...] = ()
    beta: tuple[float, ...] = ()


class Decoded(NamedTuple):
    """The result of decoding a batch of frames: hard decisions, soft output and status.

    The function that `Code.decoder` builds returns it.

    Args:
        messages: Decoded message bits, shaped (frames, k).
        posterior: A posteriori log-likelihood ratios (LLRs) of the transmitted code bits, shaped
            (frames, n), if soft output was asked for.
        extrinsic: Extrinsic LLRs, the a posteriori ones minus the input, if soft output was asked
            for.
        valid: Whether each frame ended on a codeword.
        iterations: Number of iterations that each frame took.
        codewords: Hard decisions on the transmitted code bits, if they were asked for.
        corrections: Number of bits in the batch that differ from the signs of the input.

    Example:
        >>> decode = b.BCH(n=7, k=4).decoder(b.DecoderSettings())
        >>> decoded = decode(np.array([[1, 0, 1, 0, 1, 0, 1]], np.uint8))  # the third bit is wrong
        >>> decoded.messages.tolist(), decoded.valid.tolist(), decoded.corrections
        ([[1, 0, 0, 0]], [1], 1)
    """

    messages: Array
    posterior: Array | None
    extrinsic: Array | None
    valid: Array
    iterations: Array
    codewords: Array | None = None
    corrections: int = 0


Decoding = Callable[[Array], Decoded]


def hard_decisions(received: Array) -> Array:
    """A new array of bits, from bits or from LLRs."""
    return received.copy() if received.dtype == np.uint8 else (received < 0).view(np.uint8)


def as_llrs(received: Array) -> Array:
    """Bits become ±1."""
    return 1 - 2 * received.astype(np.float32) if received.dtype == np.uint8 else received


def checked_bits(bits: ArrayLike, length: int, what: str, frames: int | None = None) -> Array:
    """Bits as the kernels expect them: (frames, length), a byte each, and only 0 or 1."""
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
    """Base class of forward error correction (FEC) codes: `k` message bits give `n` code bits.

    A code is a binary block code of rate R = k/n, where `n` counts only the transmitted bits. The
    `Encoder` and `Decoder` blocks take any subclass.

    A subclass defines `n`, `k`, `encode` and `decode`. For soft output it adds `posterior`. A code
    that reads the Decoder's parameters, or that detects decoding failures, defines `decoder` in
    place of those two methods. A log-likelihood ratio (LLR) is positive for a 0.

    Example:
        >>> class TripleRepetition(b.Code):
        ...     n, k = 3, 1
        ...     def encode(self, messages):
        ...         return messages.repeat(3, axis=1)
        ...     def decode(self, llrs):
        ...         return llrs.sum(axis=1, keepdims=True) < 0
        >>> b.Decoder(code=TripleRepetition())([2.0, -0.5, -0.5, -3.0, 1.0, -2.0]).tolist()
        [0, 1]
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
    """The algorithms that have soft output."""
    needs_llrs: ClassVar[tuple[str, ...]] = ()
    """The algorithms that cannot work on bits."""
    settings: ClassVar[tuple[str, ...]] = ()
    """The Decoder's other parameters that it reads."""
    detects_failures: ClassVar[bool] = False
    """Whether its `decoder` tells, in `valid`, which frames ended on a codeword."""
    counts_corrections: ClassVar[bool] = False
    erases: ClassVar[bool] = False
    """Whether its parameters can leave out so many bits that no decoder recovers them."""
    input_threshold: ClassVar[float | None] = None
    """The pre-FEC bit error rate up to which its standard promises one of 1e-15."""

    @abstractmethod
    def encode(self, messages: Array) -> Array:
        """Encode message bits, shaped (frames, k), into codewords, shaped (frames, n)."""

    def decode(self, llrs: Array) -> Array:
        """Decode LLRs, shaped (frames, n), into message bits, shaped (frames, k)."""
        if not self._overrides("decoder"):
            raise FlowgraphError(f"{type(self).__name__} needs a method decode(self, llrs)")
        usual = next(iter(self.algorithms), "")
        decode = self.decoder(DecoderSettings(usual, **self.usual_settings(usual)))
        return decode(checked_llrs(llrs, self.n, "the input of decode")).messages

    def posterior(self, llrs: Array) -> Array:
        """The a posteriori LLRs of the code bits, from their LLRs, shaped (frames, n)."""
        if not (self._overrides("decoder") and self.soft_algorithms):
            raise FlowgraphError(f"{type(self).__name__} has no soft output")
        decode = self.decoder(DecoderSettings(self.soft_algorithms[0], soft_output=True))
        return np.asarray(decode(checked_llrs(llrs, self.n, "the input of posterior")).posterior)

    def decoder(self, settings: DecoderSettings) -> Decoding:
        """Build the function from a batch, of a kind that `check_input` accepts, to `Decoded`."""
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

    def usual_settings(self, algorithm: str) -> Mapping[str, Any]:
        """Its own defaults, for those of the Decoder's parameters that are left out."""
        return {}

    def check_constellation(self, constellation: SignalSet) -> str | None:
        """A warning's text, if its bits should not go onto these labels as they come."""
        return None

    def gives_llrs(self, algorithm: str) -> bool:
        """Whether decoding with this algorithm has soft output."""
        return algorithm in self.soft_algorithms or self._overrides("posterior")

    def _overrides(self, method: str) -> bool:
        return getattr(type(self), method) is not getattr(Code, method)

    @property
    def message_places(self) -> Array | None:
        """Positions of the message bits in a codeword, for shaping; `None` if not systematic."""
        return None

    def summary(self) -> str:
        """The length, dimension and rate in one line, as `fiberflow check` prints them."""
        return f"n = {self.n}, k = {self.k}, rate {self.k / self.n:.4f}"

    def check_input(self, stream: Signal) -> str | None:
        """Raise for a stream that it cannot decode; else return a warning's text, or `None`."""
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
    """Encodes. A user's code gets a copy of the messages, and its codewords are checked."""
    if not is_foreign(code.encode):
        return code.encode(messages)
    what = f"what {type(code).__name__}.encode gives"
    return checked_bits(code.encode(messages.copy()), code.n, what, len(messages))


def latest_code(stream: Signal) -> Code | None:
    """The innermost code of the stream, which is decoded first."""
    return cast(Code, stream.codes[-1]) if stream.codes else None


class Uncoded(Code):
    """Uncoded transmission: the trivial code of rate 1, whose codeword is the message.

    It serves as a layer of a multilevel code that needs no protection. Decoding takes hard
    decisions, and its extrinsic log-likelihood ratios (LLRs) are 0.

    Example:
        >>> b.Decoder(code=b.Uncoded(n=4))([1.5, -0.2, -3.0, 0.7]).tolist()
        [0, 1, 1, 0]
    """

    keywords = ("uncoded transmission", "rate 1", "unprotected layer")

    length: Count = Field(alias="n", ge=1, le=LONGEST, description="Number of bits in a frame.")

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
