"""The codes of DVB-S2 (ETSI EN 302 307-1, section 5.3)."""

from typing import Any

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import BCH
from fiberflow.blocks.coding.code import Decoded, DecoderSettings, Decoding
from fiberflow.blocks.coding.ldpc.parity_check import ParityCheckCode
from fiberflow.blocks.coding.ldpc.triangulation import encode
from fiberflow.blocks.coding.standards.tables import table, table_for
from fiberflow.blocks.matrices.binary import from_edges
from fiberflow.flowgraph import Array, Count, Number

_GROUP = 360
_FIELDS = {64800: 0x1002D, 16200: 0x402B}
_WEAKER_BCH = {"dvb-64800-2/3": 10, "dvb-64800-5/6": 10, "dvb-64800-8/9": 8, "dvb-64800-9/10": 8}
"""The errors that the outer code corrects, where they are not 12."""


class DVBS2(ParityCheckCode):
    """The low-density parity-check (LDPC) codes of DVB-S2 (ETSI EN 302 307-1), and their outer BCH.

    Normal frames have 64800 bits, and short ones 16200. A short frame's `rate` is only its name:
    "1/2" carries 7200 bits. Eb/N0 follows the true `k`. The codeword is the message, the BCH parity
    if there is one, and the LDPC parity; the standard's bit interleaver is left to a `BitMapper`.

    With `bch`, the `Decoder` corrects up to 8 to 12 errors that belief propagation leaves, and its
    `valid` is the BCH decoder's verdict.

    Example:
        >>> b.DVBS2("4/5").k, b.DVBS2("4/5", bch=True).k
        (51840, 51648)
    """

    keywords = ("DVB-S2", "ETSI", "LDPC", "irregular repeat-accumulate", "SD-FEC", "standard code")

    rate: Number = Field(
        gt=0,
        examples=["1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"],
        description="Nominal code rate: 1/4, 1/3, 2/5, 1/2, 3/5, 2/3, 3/4, 4/5, 5/6, 8/9, or in a "
        "normal frame 9/10.",
    )
    length: Count = Field(
        64800,
        alias="n",
        examples=[16200, 64800],
        description="Frame length in bits: 64800 or 16200.",
    )
    bch: bool = Field(False, description="Whether the outer BCH code is included.")

    _outer: BCH | None = PrivateAttr(None)

    def model_post_init(self, context: Any) -> None:
        n = self.length
        groups = table(name := table_for("dvb", "DVB-S2", n, self.rate))
        k, members = _GROUP * len(groups), np.arange(_GROUP)
        parity = np.arange(n - k)
        firsts = np.repeat(_GROUP * np.arange(len(groups)), [len(group) for group in groups])
        checks = (np.concatenate(groups)[:, np.newaxis] + members * (n - k) // _GROUP) % (n - k)
        rows = np.concatenate([checks.ravel(), parity, parity[1:]])
        columns = np.concatenate(
            [np.add.outer(firsts, members).ravel(), k + parity, k + parity[:-1]]
        )
        self._define(from_edges(rows, columns, (n - k, n)), parity[:0], np.arange(n)[::-1])
        if self.bch:
            redundancy = _WEAKER_BCH.get(name, 12) * (_FIELDS[n].bit_length() - 1)
            self._outer = BCH(n=k, k=k - redundancy, polynomial=_FIELDS[n])

    @property
    def k(self) -> int:
        """Number of message bits, without the BCH parity."""
        return self._outer.k if self._outer else super().k

    @property
    def message_places(self) -> Array:
        return np.arange(self.k)

    def encode(self, messages: Array) -> Array:
        inner = self._outer.encode(messages) if self._outer else self._checked(messages)
        return encode(self._triangulation, inner, self._sent)

    def decoder(self, settings: DecoderSettings) -> Decoding:
        inner = super().decoder(settings)
        if not self._outer:
            return inner
        outer = self._outer.decoder(DecoderSettings())

        def decode(llrs: Array) -> Decoded:
            second = outer((first := inner(llrs)).messages)
            if (words := first.codewords) is not None:
                words = np.where(second.valid[:, np.newaxis], self.encode(second.messages), words)
            return first._replace(messages=second.messages, valid=second.valid, codewords=words)

        return decode
