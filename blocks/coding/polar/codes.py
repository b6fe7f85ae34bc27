"""Polar codes of any size, and those of 5G's uplink."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.coding.algebraic.crc import CRC, Polynomial
from fiberflow.blocks.coding.code import (
    Code,
    Decoded,
    DecoderSettings,
    Decoding,
    as_llrs,
    hard_decisions,
)
from fiberflow.blocks.coding.polar import nr
from fiberflow.blocks.coding.polar.gaussian_approximation import (
    DESIGN_FER,
    design_es_n0,
    designed_layout,
    estimated_fer,
)
from fiberflow.blocks.coding.polar.list_decoding import decode_lists, make_steps
from fiberflow.blocks.coding.polar.transform import Layout, transform
from fiberflow.blocks.streams.signals import Signal
from fiberflow.flowgraph import Array, Count, Decibels, FlowgraphError


class _PolarCode(Code):
    """A CRC, the polar transform and rate matching, for any choice of the frozen bits."""

    algorithms = ("scl", "sc")
    settings = ("list_size",)
    counts_corrections = True

    _layout: Layout = PrivateAttr()
    _crc: CRC | None = PrivateAttr()

    @property
    def n(self) -> int:
        """Number of transmitted bits in a codeword."""
        return len(self._layout.sent)

    @property
    def k(self) -> int:
        """Number of message bits in a codeword, without the CRC."""
        return self._crc.k if self._crc else len(self._layout.information)

    @property
    def detects_failures(self) -> bool:  # type: ignore[override]
        """Whether it has a CRC. Without one, every path of the decoder is a codeword."""
        return self._crc is not None

    @property
    def frozen(self) -> Array:
        """For each input of the polar transform, whether it is frozen to 0."""
        return np.isin(np.arange(self._layout.size), self._layout.information, invert=True)

    def encode(self, messages: Array) -> Array:
        words = self._checked(messages)
        codewords = np.empty((len(words), self.n), np.uint8)
        transform(self._layout, self._crc.encode(words) if self._crc else words, codewords)
        return codewords

    def decoder(self, settings: DecoderSettings) -> Decoding:
        layout, steps, k = self._layout, make_steps(self._layout), self.k
        polynomial, single = self._crc.polynomial if self._crc else 1, settings.algorithm == "sc"
        paths = 1 if single else settings.list_size

        def decode(received: Array) -> Decoded:
            # Bits have no true LLRs, and min-sum needs none: it is blind to their scale.
            exact = single and received.dtype != np.uint8
            words, codewords, valid = decode_lists(
                layout, steps, as_llrs(received), paths, polynomial, exact
            )
            changes = int(np.count_nonzero(codewords != hard_decisions(received)))
            messages, once = np.ascontiguousarray(words[:, :k]), np.ones_like(valid)
            return Decoded(messages, None, None, valid, once, codewords, changes)

        return decode

    def summary(self) -> str:
        layout, parts = self._layout, [super().summary()]
        if self._crc:
            parts.append(f"CRC of {self._crc.n - self.k} bits")
        if self.n != layout.size:
            shorter = "shortened" if len(layout.shortened) else "punctured"
            parts.append(f"{shorter if self.n < layout.size else 'repeated'} from {layout.size}")
        return ", ".join(parts)


class Polar(_PolarCode):
    """Polar code of any length and rate, with an optional cyclic redundancy check (CRC).

    The message and then its CRC fill the most reliable of the N = 2^m inputs u, and the others are
    frozen to 0. The codeword is not systematic, and has no bit reversal (Arıkan 2009):

        x = u F^⊗m,  F = [[1, 0], [1, 1]]

    The Gaussian approximation ranks the inputs for BPSK in white noise (Trifonov 2012). Where `n`
    is no power of two, the last bits of x are shortened or the first are punctured, whichever it
    predicts to be better, and the ranking allows for them.

    The `Decoder` offers successive cancellation (`sc`) with the exact check-node rule, and by
    default its list form (`scl`) with the min-sum rule. A list gains little without a CRC, which
    picks the path (Tal and Vardy 2015) and marks the frames that are `valid`. With r bits, it lets
    a frame that the list has lost pass with a probability of about `list_size`/2^r.

    Example:
        >>> code = b.Polar(n=200, k=100, crc=8)
        >>> code.summary()
        'n = 200, k = 100, rate 0.5000, CRC of 8 bits, shortened from 256, designed for 4.6 dB'
        >>> bits = np.random.default_rng(1).integers(2, size=100)
        >>> llrs = 4.0 - 8.0 * b.Encoder(code)(bits)
        >>> llrs[::40] *= -1
        >>> bool((b.Decoder(code=code)(llrs) == bits).all())
        True
    """

    keywords = (
        "polar code",
        "successive cancellation",
        "CRC-aided list decoding",
        "CA-SCL",
        "Gaussian approximation",
        "frozen bits",
    )

    length: Count = Field(
        alias="n", ge=2, le=2**20, description="Number of transmitted bits in a codeword."
    )
    dimension: Count = Field(
        alias="k", ge=1, description="Number of message bits in a codeword, without the CRC."
    )
    crc: Polynomial | None = Field(
        None,
        description="CRC that follows the message: `6`, `8`, `11`, `16`, `24A`, `24B`, `24C`, "
        '`32`, or a polynomial such as `"0x11021"`. If left out, there is none.',
    )
    construction: Literal["gaussian", "5g"] = Field(
        "gaussian",
        description="Ranking of the inputs: the Gaussian approximation, or up to n = 1024 the "
        "reliability sequence of 3GPP TS 38.212, with its shortening and puncturing.",
    )
    design_eb_n0: Decibels | None = Field(
        None,
        ge=-20,
        le=40,
        description="Design SNR of the Gaussian approximation, as the Eb/N0 of BPSK. If left out, "
        "the one at which it predicts a frame error rate of 0.001 for `sc`.",
    )

    def model_post_init(self, context: Any) -> None:
        n, k = self.length, self.dimension
        parity = self.crc.bit_length() - 1 if self.crc else 0
        if k + parity > n:
            cause = f"{k} bits{f' and a CRC of {parity}' if parity else ''} do not fit in n = {n}"
            cure = f"k = {n - parity} or less, or " if n > parity else ""
            raise FlowgraphError(f"{cause}; use {cure}n = {k + parity} or more", parameter="k")
        self._crc = CRC(k=k, polynomial=hex(self.crc)) if self.crc else None
        if self.construction == "gaussian":
            self._layout = designed_layout(n, k + parity, self._design_es_n0(k + parity))
        elif self.design_eb_n0 is not None:
            cause = "has no effect on 5G's sequence; leave it out, or use 'construction: gaussian'"
            raise FlowgraphError(cause, parameter="design_eb_n0")
        elif n > nr.LONGEST_MOTHER:
            cause = f"5G's sequence ends at n = {nr.LONGEST_MOTHER}; use 'construction: gaussian'"
            raise FlowgraphError(cause, parameter="n")
        else:
            self._layout = nr.plain_layout(k + parity, n)

    def _design_es_n0(self, carried: int) -> float:
        if self.design_eb_n0 is None:
            return design_es_n0(self.length, carried)
        return self.design_eb_n0 + 10 * math.log10(self.dimension / self.length)

    def summary(self) -> str:
        if self.construction == "5g":
            return f"{super().summary()}, 5G's reliability sequence"
        eb_n0 = self._as_eb_n0(self._design_es_n0(len(self._layout.information)))
        return f"{super().summary()}, designed for {eb_n0:.1f} dB"

    def _as_eb_n0(self, es_n0: float) -> float:
        return es_n0 - 10 * math.log10(self.k / self.n)

    def check_input(self, stream: Signal) -> str | None:
        super().check_input(stream)
        if self.design_eb_n0 is None:
            return None
        usual = design_es_n0(self.n, len(self._layout.information))
        if estimated_fer(self._layout, usual + 0.5) < DESIGN_FER:
            return None
        return (
            f"design_eb_n0 = {self.design_eb_n0:g} dB costs this polar code over 0.5 dB with `sc` "
            f"at an FER of {DESIGN_FER:g}; left out, it is {self._as_eb_n0(usual):.1f} dB"
        )


class Polar5G(_PolarCode):
    """The polar code of 5G NR's uplink control channel, with its CRC-11 and its rate matching.

    It follows 3GPP TS 38.212, 5.3.1 and 5.4.1. The message and 11 bits of cyclic redundancy check
    (CRC) enter a `Polar` code of 32 to 1024 bits, whose frozen bits follow the standard's
    reliability sequence:

        x = u F^⊗m,  F = [[1, 0], [1, 1]]

    After the sub-block interleaver, x is punctured, shortened or repeated to `n` bits, and these
    pass the triangular channel interleaver. Sizes for which the standard adds parity-check bits
    (k < 20) or splits the message (k > 1012, or k ≥ 360 with n ≥ 1088) are refused.

    Example:
        >>> code = b.Polar5G(k=32, n=70)
        >>> code.summary()
        'n = 70, k = 32, rate 0.4571, CRC of 11 bits, shortened from 128'
        >>> bits = np.unpackbits(np.frombuffer(bytes.fromhex("33214938"), np.uint8))
        >>> np.packbits(b.Encoder(code)(bits)).tobytes().hex()
        '714fef12307da330fc'
    """

    keywords = ("5G NR", "3GPP TS 38.212", "polar code", "uplink control information", "CA-SCL")

    dimension: Count = Field(
        alias="k", description="Number of message bits, without the CRC: 20 to 1012."
    )
    length: Count = Field(
        alias="n",
        description="Number of transmitted bits: from k + 11 to 8192, or to 1087 if k ≥ 360.",
    )

    def model_post_init(self, context: Any) -> None:
        k, n = self.dimension, self.length
        nearest_k = min(max(k, 20), 1012)
        nearest_n = min(max(n, nearest_k + 11), 8192 if nearest_k < 360 else 1087)
        if (k, n) != (nearest_k, nearest_n):
            if k < 20:
                cause = "5G's uplink has other codes for fewer than 20 bits"
            elif k > 1012 or (k >= 360 and n > 1087):
                cause = "5G's uplink has no single polar code for k > 1012, or k ≥ 360 and n > 1087"
            else:
                cause = "5G's uplink sends from k + 11 to 8192 bits"
            raise FlowgraphError(
                f"{cause}; the nearest to k = {k}, n = {n} is k = {nearest_k}, n = {nearest_n}, "
                "and a Polar code has any size",
                parameter="n" if k == nearest_k else "k",
            )
        self._crc = CRC(k=k, polynomial="11")
        self._layout = nr.uplink_layout(self._crc.n, n)
