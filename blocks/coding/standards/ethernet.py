"""The Reed-Solomon codes of Ethernet (IEEE 802.3, clauses 91 and 119)."""

from typing import TYPE_CHECKING, ClassVar

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import ReedSolomon


class _Ethernet(ReedSolomon):
    if not TYPE_CHECKING:  # fixed, and so no longer parameters
        length: ClassVar[int]
        dimension: ClassVar[int] = 514
        field_bits: ClassVar[int] = 10
        polynomial: ClassVar[int] = 0x409
        first_root: ClassVar[int] = 0


class KP4(_Ethernet):
    """KP4, the forward error correction (FEC) of 50 to 800 Gbit/s Ethernet: RS(544, 514).

    It corrects 15 symbols of 10 bits (IEEE 802.3, clauses 91 and 119). The field polynomial is
    x^10 + x^3 + 1, and the generator's roots start at α^0. A symbol's most significant bit comes
    first here, while Ethernet sends it last. To alternate two codewords, as 200G and 400G do, add
    `Interleaver(rows=2)`.

    Example:
        >>> f"{design.ber_threshold(b.KP4(), 1e-15):.2e}"
        '2.26e-04'
    """

    keywords = ("Ethernet", "IEEE 802.3", "Reed-Solomon", "RS-FEC", "HD-FEC", "standard code")

    length = 544


class KR4(_Ethernet):
    """KR4, the forward error correction (FEC) of 25 and 100 Gbit/s Ethernet: RS(528, 514).

    It corrects 7 symbols of 10 bits (IEEE 802.3, clause 91), and is otherwise as `KP4`.

    Example:
        >>> f"{design.ber_threshold(b.KR4(), 1e-15):.2e}"
        '2.18e-05'
    """

    keywords = ("Ethernet", "IEEE 802.3", "Reed-Solomon", "RS-FEC", "HD-FEC", "standard code")

    length = 528
