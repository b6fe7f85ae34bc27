"""Cyclic redundancy checks."""

import re
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr

from fiberflow.blocks.coding.algebraic.polynomial_division import (
    Divider,
    append_parity,
    binary_divider,
)
from fiberflow.blocks.coding.code import (
    LONGEST,
    Code,
    Decoded,
    DecoderSettings,
    Decoding,
    hard_decisions,
)
from fiberflow.flowgraph import Array, Count

_POLYNOMIALS = {
    "6": 0x61,
    "8": 0x107,
    "11": 0xE21,
    "16": 0x11021,
    "24A": 0x1864CFB,
    "24B": 0x1800063,
    "24C": 0x1B2B117,
    "32": 0x104C11DB7,
}
_WITHOUT_HIGHEST_TERM = (0x1021, 0x8005, 0x3D65, 0x864CFB, 0x800063, 0x04C11DB7, 0x1EDC6F41)
"""As catalogues write well-known CRCs. Read as they stand, they would be shorter ones."""


def _read_polynomial(value: Any) -> int:
    name = re.sub(r"(?i)^CRC[-_ ]?|\.0$", "", str(value).strip()).upper()
    if name in _POLYNOMIALS:
        return _POLYNOMIALS[name]
    with suppress(ValueError):
        # A small decimal number is more likely a length than a polynomial.
        number = int(name, 0)
        if (
            number % 2
            and number not in _WITHOUT_HIGHEST_TERM
            and 2 < number < 2**65
            and (number > 64 or not name.isdigit())
        ):
            return number
    raise ValueError(
        f"{value!r} is no CRC; use {', '.join(_POLYNOMIALS)}, or a whole polynomial with its "
        'highest and its lowest term, such as "0x11021"'
    )


Polynomial = Annotated[int, BeforeValidator(_read_polynomial)]


class CRC(Code):
    """Cyclic redundancy check (CRC): appends parity bits that detect errors, and corrects none.

    The r parity bits are the remainder of the message m(x), whose first bit is its highest power:

        p(x) = m(x) x^r mod g(x)

    The register starts at zero, and nothing is reflected or inverted, as in 3GPP TS 38.212. The
    `Decoder` strips the parity, counts the frames that fail the check as `failures`, and marks the
    others at its port `valid`. Put its `Encoder` before that of the error-correcting code.

    Example:
        >>> text = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
        >>> word = b.Encoder(b.CRC(k=72, polynomial="16"))(text)
        >>> np.packbits(word[72:]).tobytes().hex()  # the check value of CRC-16/XMODEM
        '31c3'
    """

    keywords = ("cyclic redundancy check", "error detection", "checksum", "frame check sequence")

    dimension: Count = Field(
        alias="k", ge=1, le=LONGEST - 64, description="Number of message bits in a frame."
    )
    polynomial: Polynomial = Field(
        description="Generator polynomial g(x): 5G's `6`, `11`, `16`, `24A`, `24B` or `24C`; `8`; "
        'Ethernet\'s `32`; or any, with bit i for x^i, as in `"0x11021"`.'
    )

    algorithms = ("check",)
    detects_failures = counts_corrections = True

    _divider: Divider = PrivateAttr()

    def model_post_init(self, context: Any) -> None:
        self._divider = binary_divider(self.dimension, self.polynomial)

    @property
    def n(self) -> int:
        """Number of bits in a frame, with the parity."""
        return self.dimension + self._divider.parity_bits

    @property
    def k(self) -> int:
        """Number of message bits in a frame."""
        return self.dimension

    @property
    def message_places(self) -> Array:
        return np.arange(self.k)

    def encode(self, messages: Array) -> Array:
        words = np.empty((len(messages), self.n), np.uint8)
        words[:, : self.k] = self._checked(messages)
        append_parity(self._divider, words)
        return words

    def decoder(self, settings: DecoderSettings) -> Decoding:
        def decode(received: Array) -> Decoded:
            words = hard_decisions(received)
            valid = (self.encode(words[:, : self.k]) == words).all(axis=1).view(np.uint8)
            return Decoded(words[:, : self.k], None, None, valid, np.ones_like(valid), words)

        return decode
