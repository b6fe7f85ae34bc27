"""Two algebraic codes, one inside the other, that are decoded in turns."""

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
    """Some words of an outer code, interleaved, as the messages of an inner one.

    Each of the Decoder's `iterations` corrects the inner words and then the outer ones, by hard
    decisions. It stops early once nothing changes.
    """

    outer: AlgebraicCode = Field(description="A ReedSolomon or a BCH.")
    inner: AlgebraicCode = Field(description="A ReedSolomon or a BCH.")
    outer_words: Count | None = Field(
        None, ge=1, description="In a frame; the fewest that fill inner words if left out."
    )
    interleaver: Literal["block", "random"] = Field(
        "block", description="`block` takes one symbol from each outer word in turn."
    )
    seed: Count = Field(0, ge=0, description="Of the random interleaver.")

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
