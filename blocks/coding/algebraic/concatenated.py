"""Two algebraic codes, one inside the other, that are decoded iteratively."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode, erasures_in
from fiberflow.blocks.coding.code import (
    LONGEST,
    Code,
    Decoded,
    DecoderSettings,
    Decoding,
    hard_decisions,
)
from fiberflow.blocks.coding.permutations import by_columns, of_symbols
from fiberflow.flowgraph import Array, Count, FlowgraphError


class Concatenated(Code):
    """Serially concatenated code: an outer code, an interleaver and an inner code (Forney 1966).

    Several outer codewords are interleaved, and become the messages of the inner code. The rate is
    the product of the two rates.

    Decoding is iterative, with hard decisions. Each of the Decoder's `iterations` corrects the
    inner codewords and then the outer ones. It stops early once the outer decoder changes nothing.

    Example:
        >>> outer, inner = b.BCH(n=3860, k=3824), b.BCH(n=2040, k=1930)
        >>> code = b.Concatenated(outer=outer, inner=inner, outer_words=8)
        >>> code.n, code.k, f"{code.n / code.k - 1:.2%} overhead"
        (32640, 30592, '6.69% overhead')
    """

    keywords = (
        "serial concatenation",
        "concatenated code",
        "iterative hard-decision decoding",
        "HD-FEC",
    )

    outer: AlgebraicCode = Field(
        description="Outer code, a `ReedSolomon` or a `BCH`, which encodes first."
    )
    inner: AlgebraicCode = Field(
        description="Inner code, a `ReedSolomon` or a `BCH`, which faces the channel."
    )
    outer_words: Count | None = Field(
        None,
        ge=1,
        description="Number of outer codewords in a frame. If left out, the fewest that fill "
        "whole inner codewords.",
    )
    interleaver: Literal["block", "random"] = Field(
        "block",
        description="Symbol interleaver between the codes; `block` takes one symbol from each "
        "outer codeword in turn.",
    )
    seed: Count = Field(0, ge=0, description="Seed of the random interleaver.")

    algorithms = ("berlekamp-massey",)
    settings = ("iterations",)
    detects_failures = counts_corrections = True

    _homes: Array = PrivateAttr()
    """For each bit of the outer words, its place in the frame."""

    def model_post_init(self, context: Any) -> None:
        outer, inner = self.outer, self.inner
        least = inner.k // math.gcd(outer.n, inner.k)
        words = self.outer_words or least
        if words % least:
            below = max(words // least, 1) * least
            cause = f"do not fill whole inner words; use {below} or {below + least}"
            raise FlowgraphError(cause, parameter="outer_words")
        if words * outer.n // inner.k * inner.n > LONGEST:
            cause = f"make a frame of more than {LONGEST} bits; a frame needs a multiple of {least}"
            raise FlowgraphError(cause, parameter="outer_words")
        order = by_columns(words, outer.length)
        if self.interleaver == "random":
            order = np.random.default_rng(self.seed).permutation(order)
        word, bit = np.divmod(np.argsort(of_symbols(order, outer.symbol_bits)), inner.k)
        self._homes = (word * inner.n + bit).astype(np.int32)

    @property
    def n(self) -> int:
        return len(self._homes) // self.inner.k * self.inner.n

    @property
    def k(self) -> int:
        return len(self._homes) // self.outer.n * self.outer.k

    def encode(self, messages: Array) -> Array:
        messages = self._checked(messages)
        frames, inner = np.empty((len(messages), self.n), np.uint8), self.inner
        words = self.outer.encode(messages.reshape(-1, self.outer.k))
        for frame, bits in zip(frames, words.reshape(len(frames), -1), strict=True):
            frame[self._homes] = bits
        return inner.encode(frames.reshape(-1, inner.n)[:, : inner.k]).reshape(frames.shape)

    def decoder(self, settings: DecoderSettings) -> Decoding:
        outer, inner = self.outer, self.inner

        def decode(received: Array) -> Decoded:
            frames, erased = hard_decisions(received), erasures_in(received)
            first = frames.copy()
            messages = np.empty((len(frames), self.k), np.uint8)
            valid, iterations = np.zeros(len(frames), np.uint8), np.zeros(len(frames), np.int64)
            for index, frame in enumerate(frames):
                unknown = None if erased is None else erased[index].reshape(-1, inner.n)
                for _ in range(settings.iterations):
                    iterations[index] += 1
                    fits, _ = inner._correct(frame.reshape(-1, inner.n), unknown)
                    words, unknown = frame.take(self._homes).reshape(-1, outer.n), None
                    before = words.copy()
                    found, changes = outer._correct(words)
                    if not changes:
                        break
                    frame[self._homes[np.flatnonzero(words != before)]] ^= 1
                else:
                    # The outer words may be right by now, but the inner parities not yet.
                    fits, _ = inner._correct(frame.reshape(-1, inner.n))
                    fits &= (frame.take(self._homes) == words.ravel()).all()
                messages[index], valid[index] = (
                    words[:, : outer.k].ravel(),
                    found.all() & fits.all(),
                )
            corrections = int(np.count_nonzero(frames != first))
            return Decoded(messages, None, None, valid, iterations, frames, corrections)

        return decode


def shared_bits(code: Concatenated) -> tuple[Array, Array]:
    """For each inner and outer word that meet: the inner one, and the bits that they share."""
    words = np.int64(code.k // code.outer.k)
    inner, outer = code._homes // code.inner.n, np.arange(len(code._homes)) // code.outer.n
    pairs, bits = np.unique(inner * words + outer, return_counts=True)
    return pairs // words, bits
