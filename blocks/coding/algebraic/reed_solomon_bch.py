"""Reed-Solomon and BCH codes. Both are systematic, with the message first."""

from abc import abstractmethod
from functools import cache
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.coding.algebraic.berlekamp_massey import (
    correct_bits,
    correct_symbols,
    scratch_for,
)
from fiberflow.blocks.coding.algebraic.chase import chase_decoder
from fiberflow.blocks.coding.algebraic.finite_field import MOST_BITS, FiniteField, finite_field
from fiberflow.blocks.coding.algebraic.polynomial_division import (
    Divider,
    append_parity,
    binary_divider,
    make_divider,
)
from fiberflow.blocks.coding.algebraic.syndromes import Checks, make_checks
from fiberflow.blocks.coding.code import Code, Decoded, DecoderSettings, Decoding, hard_decisions
from fiberflow.blocks.constellations.signal_set import label_bits
from fiberflow.flowgraph import Advanced, Array, Count, FlowgraphError


class AlgebraicCode(Code):
    """A cyclic code over GF(2^m), shortened by leaving out its first symbols."""

    length: Count = Field(
        alias="n", ge=2, description="Codeword length n in symbols, which are bits in a BCH code."
    )
    dimension: Count = Field(
        alias="k", ge=1, description="Message length k in symbols, which are bits in a BCH code."
    )
    field_bits: Annotated[Count | None, Advanced()] = Field(
        None,
        ge=2,
        le=MOST_BITS,
        description="Degree m of the Galois field GF(2^m). If left out, that of `polynomial`, or "
        "else the minimum for the length n.",
    )
    polynomial: Annotated[Count | None, Advanced()] = Field(
        None,
        description="Primitive polynomial of the field, with bit i for x^i, such as 0x11D. If "
        "left out, the customary one of degree m.",
    )

    algorithms: ClassVar[tuple[str, ...]] = ("berlekamp-massey",)
    detects_failures = counts_corrections = True

    _field: FiniteField = PrivateAttr()
    _divider: Divider = PrivateAttr()

    @property
    @abstractmethod
    def distance(self) -> int:
        """Designed distance d in symbols: e errors and f erasures are corrected if 2e + f < d."""

    @property
    def t(self) -> int:
        """Error-correcting capability: the number of symbol errors that are always corrected."""
        return (self.distance - 1) // 2

    @property
    def n(self) -> int:
        """Codeword length in bits."""
        return self.length * self.symbol_bits

    @property
    def k(self) -> int:
        """Message length in bits."""
        return self.dimension * self.symbol_bits

    @property
    def symbol_bits(self) -> int:
        """Number of bits in a code symbol."""
        return 1

    @abstractmethod
    def _correct(self, words: Array, erased: Array | None = None) -> tuple[Array, int]:
        """In place. Gives which words are now codewords, and the bits that it changed."""

    def _choose_field(self, cyclic_length: int) -> int:
        """Sets the field, which is that of `polynomial` if one is given, and returns its m."""
        least = self.polynomial.bit_length() - 1 if self.polynomial else cyclic_length.bit_length()
        bits = self.field_bits or min(max(least, 2), MOST_BITS)
        if cyclic_length >> bits:
            longest = (1 << bits) - 1 + self.length - cyclic_length
            cure = "" if bits == MOST_BITS else f", or field_bits = {cyclic_length.bit_length()}"
            cause = f"is too long for GF(2^{bits}); use n = {longest} or less{cure}"
            raise FlowgraphError(cause, parameter="n")
        self._field = finite_field(bits, self.polynomial)
        return bits

    def _check_shape(self, words: Array) -> None:
        if words.shape[1:] != (self.n,) or words.dtype != np.uint8:
            raise ValueError(f"words of shape {words.shape} do not fit {self}")

    @property
    def message_places(self) -> Array:
        return np.arange(self.k)

    def encode(self, messages: Array) -> Array:
        messages = self._checked(messages)
        words = np.empty((len(messages), self.n), np.uint8)
        words[:, : self.k] = messages
        append_parity(self._divider, words)
        return words

    def decoder(self, settings: DecoderSettings) -> Decoding:
        def decode(received: Array) -> Decoded:
            words = hard_decisions(received)
            valid, corrections = self._correct(words, erasures_in(received))
            once = np.ones(len(words), np.uint8)
            return Decoded(words[:, : self.k], None, None, valid, once, words, corrections)

        return decode


def erasures_in(received: Array) -> Array | None:
    if received.dtype == np.uint8:
        return None
    erased = received == 0
    return erased if erased.any() else None


class ReedSolomon(AlgebraicCode):
    """Reed-Solomon (RS) code: n symbols of GF(2^m) that carry k (Reed and Solomon 1960).

    It corrects t = ⌊(n − k)/2⌋ symbol errors, or any e errors and f erasures with 2e + f ≤ n − k.
    With c for `first_root`, the generator polynomial is

        g(x) = (x − α^c)(x − α^(c+1)) … (x − α^(c+n−k−1))

    The code is systematic, with the message first, and shortened if n < 2^m − 1. A symbol is m
    bits, the most significant first. It is erased if the log-likelihood ratio (LLR) of any of its
    bits is 0. The parameters `n` and `k` count symbols, but the attributes `n` and `k` count bits.

    Example:
        >>> code = b.ReedSolomon(n=255, k=239)
        >>> code.t, code.n, code.k
        (8, 2040, 1912)
        >>> bits = np.random.default_rng(1).integers(2, size=code.k)
        >>> word = b.Encoder(code)(bits)
        >>> word[:64] ^= 1  # a burst of eight symbols
        >>> np.array_equal(b.Decoder(code=code)(word), bits)
        True
    """

    keywords: ClassVar[tuple[str, ...]] = (
        "Reed-Solomon",
        "RS",
        "hard-decision FEC",
        "HD-FEC",
        "erasure decoding",
        "G.709",
    )

    first_root: Count = Field(
        1,
        ge=0,
        description="Exponent c of the first root α^c of the generator polynomial; ITU-T G.709 "
        "has 0.",
    )

    def model_post_init(self, context: Any) -> None:
        bits, n = self._choose_field(self.length), self.length
        if self.dimension >= n:
            nearest = " and ".join(f"RS({n}, {k})" for k in (n - 1, n - 2) if k)
            raise FlowgraphError(f"must be less than n; the nearest: {nearest}", parameter="k")
        roots = [self.first_root + check for check in range(n - self.dimension)]
        taps = self._field.from_roots(roots)[1:]
        responses = [label_bits(self._field.times(taps, 1 << bit), bits) for bit in range(bits)]
        self._divider = make_divider(self.dimension * bits, np.reshape(responses, (bits, -1)))

    @property
    def symbol_bits(self) -> int:
        """Number of bits m in a code symbol."""
        return self._divider.step

    @property
    def distance(self) -> int:
        """Minimum distance n − k + 1, in symbols."""
        return self.length - self.dimension + 1

    def _correct(self, words: Array, erased: Array | None = None) -> tuple[Array, int]:
        self._check_shape(words)
        if erased is None:
            erased = np.zeros((0, self.length), bool)
        else:
            erased = np.asarray(erased.reshape(len(words), self.length, -1).any(axis=2))
        valid, root = np.empty(len(words), np.uint8), self.first_root % self._field.order
        scratch = scratch_for(self._divider, self.distance - 1)
        return valid, correct_symbols(
            self._field, self._divider, root, words, erased, valid, scratch
        )


@cache
def bch_radii(field_bits: int) -> dict[int, int]:
    """The capability t of each primitive narrow-sense code, by its number of parity bits."""
    order, roots, radii = (1 << field_bits) - 1, set[int](), {}
    for radius in range(1, order // 2 + 1):
        roots.update(_conjugates(2 * radius - 1, field_bits))
        radii[len(roots)] = radius
    return radii


def _conjugates(exponent: int, field_bits: int) -> frozenset[int]:
    return frozenset((exponent << shift) % ((1 << field_bits) - 1) for shift in range(field_bits))


class BCH(AlgebraicCode):
    """Binary Bose-Chaudhuri-Hocquenghem (BCH) code: primitive and narrow-sense.

    Its generator polynomial, of degree n − k, has the roots α, α^2, …, α^(2t) in GF(2^m), so that
    it corrects t bit errors (Hocquenghem 1959; Bose and Ray-Chaudhuri 1960). For t = 1 it is a
    Hamming code. The code is systematic, with the message first, and shortened if n < 2^m − 1.

    An extended code ends in one more bit, the parity of all others, and detects one more error.
    Both n and n − k then include that bit. The property `t` gives the error-correcting capability.

    Example:
        >>> b.BCH(n=255, k=239).t, b.BCH(n=255, k=239).distance
        (2, 5)
        >>> b.BCH(n=256, k=239).distance  # extended
        6
    """

    keywords = (
        "Bose-Chaudhuri-Hocquenghem",
        "Hamming code",
        "extended BCH",
        "eBCH",
        "hard-decision FEC",
        "HD-FEC",
    )

    extended: bool | None = Field(
        None,
        description="Whether an overall parity bit ends the codeword. If left out, only where n "
        "is a power of two, 2^m.",
    )

    algorithms = ("berlekamp-massey", "chase-pyndiah")
    needs_llrs = ("chase-pyndiah",)
    settings = ("test_bits",)

    _extension: int = PrivateAttr()
    _radius: int = PrivateAttr()

    def model_post_init(self, context: Any) -> None:
        n, k = self.length, self.dimension
        whole = n.bit_count() == 1 and n > 2 and self.field_bits in (None, n.bit_length() - 1)
        self._extension = extension = int(whole if self.extended is None else self.extended)
        bits = self._choose_field(n - extension)
        radii, parity = bch_radii(bits), n - k - extension
        if parity not in radii:
            codes = {n - extension - r: t for r, t in radii.items() if r < n - extension}
            near = sorted(sorted(codes, key=lambda other: abs(other - k))[:2])
            names = [f"BCH({n}, {other}) with t = {codes[other]}" for other in near]
            names += [f"BCH({n}, {k}) with 'extended: true'"] * (
                parity - 1 in radii and not extension
            )
            larger = (m for m in range(bits + 1, MOST_BITS + 1) if parity > 0 and parity % m == 0)
            names += [
                f"BCH({n}, {k}) with 'field_bits: {m}'" for m in larger if parity in bch_radii(m)
            ][:1]
            nearest = " and ".join(names) or "BCH(3, 1)"
            raise FlowgraphError(f"BCH({n}, {k}) is no code; the nearest: {nearest}", parameter="k")
        self._radius, generator = radii[parity], 1
        for roots in {_conjugates(odd, bits) for odd in range(1, 2 * self._radius, 2)}:
            product = 0
            for coefficient in self._field.from_roots(list(roots)):
                product = product << 1 ^ generator * int(coefficient)
            generator = product
        self._divider = binary_divider(k, generator)

    @property
    def distance(self) -> int:
        """Designed distance in bits: 2t + 1, or 2t + 2 if extended."""
        return 2 * self._radius + 1 + self._extension

    def encode(self, messages: Array) -> Array:
        return self._extended(super().encode(messages))

    def checks(self) -> Checks:
        """Its parity checks, as the decoders of product-like codes and Chase's take them."""
        locators = self._field.powers[: self.n - self._extension][::-1]
        locators = np.append(locators, np.zeros(self._extension, int))
        return make_checks(self._field, self._radius, locators, [np.ones(self.n)] * self._extension)

    def decoder(self, settings: DecoderSettings) -> Decoding:
        if settings.algorithm in self.needs_llrs:
            return chase_decoder(self.checks(), settings.test_bits)
        return super().decoder(settings)

    def _extended(self, words: Array) -> Array:
        if self._extension:
            words[:, -1] = np.bitwise_xor.reduce(words[:, :-1], axis=1)
        return words

    def _correct_errors(self, words: Array) -> tuple[Array, int]:
        valid, scratch = (
            np.empty(len(words), np.uint8),
            scratch_for(self._divider, 2 * self._radius),
        )
        return valid, correct_bits(self._field, self._divider, self._radius, words, valid, scratch)

    def _correct(self, words: Array, erased: Array | None = None) -> tuple[Array, int]:
        self._check_shape(words)
        if erased is None and not self._extension:
            return self._correct_errors(words)
        # With all erasures 0, or all 1, at most half of them are wrong.
        valid, corrections = np.zeros(len(words), bool), 0
        erasures = 0 if erased is None else np.count_nonzero(erased, axis=1)
        for trial in [words.copy()] if erased is None else [words & ~erased, words | erased]:
            found = self._correct_errors(trial)[0].view(bool)
            changed = self._extended(trial) != words
            errors = np.count_nonzero(changed if erased is None else changed & ~erased, axis=1)
            found &= (2 * errors + erasures < self.distance) & ~valid
            words[found], valid = trial[found], valid | found
            corrections += int(np.count_nonzero(changed[found]))
        return valid.view(np.uint8), corrections
