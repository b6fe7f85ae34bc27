"""Shortens, punctures and repeats the bits of another code."""

from collections.abc import Mapping
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.blocks.coding.code import (
    Code,
    Decoded,
    DecoderSettings,
    Decoding,
    as_llrs,
    check_lengths,
    encoded,
)
from fiberflow.blocks.coding.ldpc.parity_check import ParityCheckCode
from fiberflow.blocks.coding.streaming import endless
from fiberflow.blocks.coding.trellis.trellis_code import TrellisCode
from fiberflow.blocks.streams.signals import Signal
from fiberflow.flowgraph import Array, Count, FlowgraphError

_KNOWN = 1e4
"""The LLR of a shortened bit."""


class DerivedCode(Code):
    """Sends chosen bits of a mother code's words, whose messages are 0 but in chosen places."""

    erases = True

    if not TYPE_CHECKING:  # what the Decoder asks of a code
        algorithms = property(attrgetter("_mother.algorithms"))
        soft_algorithms = property(attrgetter("_mother.soft_algorithms"))
        needs_llrs = property(attrgetter("_mother.needs_llrs"))
        settings = property(attrgetter("_mother.settings"))
        detects_failures = property(attrgetter("_mother.detects_failures"))
        counts_corrections = property(attrgetter("_mother.counts_corrections"))

    _mother: Code = PrivateAttr()
    _carried: Array = PrivateAttr()
    """The mother's message bits that carry the message."""
    _sent: Array = PrivateAttr()
    _known: Array = PrivateAttr()
    """The bits of the mother's codeword that are always 0."""

    @property
    def n(self) -> int:
        """Number of transmitted bits in a codeword."""
        return len(self._sent)

    @property
    def k(self) -> int:
        """Number of message bits in a codeword."""
        return len(self._carried)

    @property
    def mother(self) -> Code:
        """The code from which it is derived."""
        return self._mother

    def usual_settings(self, algorithm: str) -> Mapping[str, Any]:
        return self._mother.usual_settings(algorithm)

    def gives_llrs(self, algorithm: str) -> bool:
        return self._mother.gives_llrs(algorithm)

    def check_input(self, stream: Signal) -> str | None:
        return self._mother.check_input(stream)

    @property
    def message_places(self) -> Array | None:
        places = np.full(self._mother.n + 1, -1)
        places[self._sent[::-1]] = np.arange(self.n)[::-1]
        own = places[_places_of_message(self._mother)[self._carried]]
        return own if own.min() >= 0 else None

    def encode(self, messages: Array) -> Array:
        whole = np.zeros((len(messages), self._mother.k), np.uint8)
        whole[:, self._carried] = self._checked(messages)
        return encoded(self._mother, whole).take(self._sent, axis=1)

    def decoder(self, settings: DecoderSettings) -> Decoding:
        mother, sent = self._mother, self._sent
        decode_mother = mother.decoder(settings)
        places, firsts = np.unique(sent, return_index=True)
        sources = np.zeros(mother.n, np.intp)
        sources[places] = firsts
        silent = np.delete(np.arange(mother.n), places)
        fixed = np.isin(silent, self._known) * np.float32(_KNOWN)
        repeats = np.delete(np.arange(self.n), firsts)
        shortened = np.delete(np.arange(mother.k), self._carried)

        def decode(received: Array) -> Decoded:
            llrs = as_llrs(received)
            whole = llrs.take(sources, axis=1)
            whole[:, silent] = fixed
            np.add.at(whole.T, sent[repeats], llrs.T[repeats])
            decoded = decode_mother(whole)
            posterior, words = (
                None if part is None else part.take(sent, axis=1)
                for part in (decoded.posterior, decoded.codewords)
            )
            return Decoded(
                decoded.messages.take(self._carried, axis=1),
                posterior,
                None if posterior is None else posterior - llrs,
                (decoded.valid > decoded.messages[:, shortened].any(axis=1)).view(np.uint8),
                decoded.iterations,
                words,
                0 if words is None else int(np.count_nonzero(words != (llrs < 0))),
            )

        return decode


def _places_of_message(code: Code) -> Array:
    """In the codeword, or −1 for a bit that is not sent as it is."""
    if isinstance(code, ParityCheckCode):
        columns, sent = code.message_columns[: code.k], code.sent_columns
        return np.where(np.isin(columns, sent), np.searchsorted(sent, columns), -1)
    return np.full(code.k, -1) if code.message_places is None else code.message_places


class RateMatched(DerivedCode):
    """Any code, shortened and punctured bit by bit, to reach another length or rate.

    Shortening sets s message bits to 0 and does not send them, which lowers the rate. Puncturing
    leaves out p further code bits, which raises it. From a mother code (N, K) that gives

        n = N − s − p,    k = K − s

    The `Decoder` takes the mother's algorithms. It knows the shortened bits, and takes the
    punctured ones for erasures. It warns if it cannot recover those even without noise. Eb/N0
    follows the new rate.

    Example:
        >>> code = b.RateMatched(b.WiFiLDPC("5/6", n=1944), shortened=20, punctured=42)
        >>> code.n, code.k, round(code.k / code.n, 2)
        (1882, 1600, 0.85)
    """

    keywords = ("rate matching", "shortening", "puncturing", "rate adaptation", "overhead")

    code: Code = Field(description="Mother code, which must be systematic to be shortened.")
    shortened: Count | tuple[Count, ...] = Field(
        0,
        description="Message bits that are set to 0 and not sent: how many at the end, or a list "
        "of their indices in the message, from 0.",
    )
    punctured: Count | tuple[Count, ...] = Field(
        0,
        description="Code bits that are not sent: a list of their indices in the mother's "
        "codeword, or how many. Those are spread evenly over the parity bits; of a Reed-Solomon or "
        "BCH code they are the last.",
    )

    def model_post_init(self, context: Any) -> None:
        check_lengths(mother := self.code)
        if isinstance(mother, TrellisCode):
            cause = "must be one that decodes from LLRs; a TrellisCode takes whole symbols"
            raise FlowgraphError(cause, parameter="code")
        if endless(mother):
            cause = "has no end, and so no frame of its own to cut"
            raise FlowgraphError(cause, parameter="code")
        places = _places_of_message(mother)
        shortened = self._shortened(places)
        self._mother, self._known = mother, places[shortened]
        self._carried = np.delete(np.arange(mother.k), shortened)
        punctured = self._punctured(np.setdiff1d(np.arange(mother.n), places))
        if (both := np.intersect1d(punctured, self._known)).size:
            raise FlowgraphError(f"bit {both[0]} is shortened already", parameter="punctured")
        self._sent = np.delete(np.arange(mother.n), np.concatenate([self._known, punctured]))
        if self.n < self.k:
            cause = f"leaves {self.n} bits to carry a message of {self.k}"
            raise FlowgraphError(cause, parameter="punctured")

    def _shortened(self, places: Array) -> Array:
        eligible = np.flatnonzero(places >= 0)
        if self.shortened and not eligible.size:
            cause = f"needs a systematic code; give {self.code} a smaller k instead"
            raise FlowgraphError(cause, parameter="shortened")
        if isinstance(self.shortened, int):
            _check_count(self.shortened, min(len(eligible), len(places) - 1), "shortened")
            return eligible[len(eligible) - self.shortened :]
        chosen = _indices(self.shortened, len(places), "shortened")
        _check_count(len(chosen), len(places) - 1, "shortened")
        if (unsent := np.setdiff1d(chosen, eligible)).size:
            cause = f"message bit {unsent[0]} is not sent as it is, and cannot be shortened"
            raise FlowgraphError(cause, parameter="shortened")
        return chosen

    def _punctured(self, parity: Array) -> Array:
        if not isinstance(count := self.punctured, int):
            return _indices(count, self.code.n, "punctured")
        _check_count(count, self.code.n - self.code.k, "punctured")
        if isinstance(self.code, AlgebraicCode):
            return parity[len(parity) - count :]
        return np.asarray(parity[(2 * np.arange(count) + 1) * len(parity) // max(2 * count, 1)])


def _check_count(count: int, most: int, name: str) -> None:
    if not 0 <= count <= most:
        raise FlowgraphError(f"should be from 0 to {most} bits, not {count}", parameter=name)


def _indices(given: tuple[int, ...], length: int, name: str) -> Array:
    if outside := [index for index in given if not 0 <= index < length]:
        cause = f"the index {outside[0]} is out of the range 0 to {length - 1}"
        raise FlowgraphError(cause, parameter=name)
    if len(set(given)) < len(given):
        raise FlowgraphError("should list indices, each once, and not a mask", parameter=name)
    return np.array(given, np.intp)
