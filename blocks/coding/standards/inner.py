"""The short inner codes of coherent Ethernet links, which are decoded from soft decisions."""

from abc import abstractmethod
from functools import cache

import numpy as np

from fiberflow.blocks.coding.algebraic.chase import chase_decoder
from fiberflow.blocks.coding.algebraic.finite_field import finite_field
from fiberflow.blocks.coding.algebraic.syndromes import Checks, append_checks, make_checks
from fiberflow.blocks.coding.code import Code, DecoderSettings, Decoding
from fiberflow.flowgraph import Array


class _Inner(Code):
    algorithms = ("chase-pyndiah", "berlekamp-massey")
    needs_llrs = ("chase-pyndiah",)
    settings = ("test_bits",)
    detects_failures = counts_corrections = True

    @staticmethod
    @abstractmethod
    def checks() -> Checks:
        """Its parity checks."""

    @property
    def n(self) -> int:
        """Codeword length in bits."""
        return self.checks().n

    @property
    def k(self) -> int:
        """Message length in bits."""
        return len(self.checks().masks)

    @property
    def message_places(self) -> Array:
        return np.arange(self.k)

    def encode(self, messages: Array) -> Array:
        words = np.empty((len(messages), self.n), np.uint8)
        words[:, : self.k] = self._checked(messages)
        append_checks(self.checks().masks, words)
        return words

    def decoder(self, settings: DecoderSettings) -> Decoding:
        soft = settings.algorithm in self.needs_llrs
        return chase_decoder(self.checks(), settings.test_bits if soft else 0)


class InnerHamming(_Inner):
    """The double-extended Hamming (128, 119) code, which is the inner code of 400ZR's `CFEC`.

    Its minimum distance is 4 (OIF-400ZR; ITU-T G.709.3, Annex D). From log-likelihood ratios
    (LLRs), the `Decoder` uses Chase decoding with `test_bits`.

    Example:
        >>> b.Encoder(b.InnerHamming())(np.arange(119) == 0)[119:].tolist()
        [1, 1, 1, 1, 1, 0, 0, 1, 1]
    """

    keywords = ("400ZR", "Hamming code", "inner code", "SD-FEC", "standard code")

    @staticmethod
    @cache
    def checks() -> Checks:
        parity = [63, 95, 111, 119, 121, 123, 125, 126, 127]
        locators = np.append(np.delete(np.arange(128), parity), parity)
        extras = [np.isin(locators % 8, (0, 3, 5, 7)), np.ones(128)]
        return make_checks(finite_field(7), 1, locators, extras)


class InnerBCH(_Inner):
    """The BCH (126, 110) code, which 800LR and IEEE 802.3dj put inside `KP4`.

    It corrects two errors, and has a minimum distance of 6. The generator polynomial is

        g(x) = (x^7 + x^3 + 1)(x^7 + x^3 + x^2 + x + 1)(x^2 + 1)

    From log-likelihood ratios (LLRs), the `Decoder` uses Chase decoding with `test_bits`. The
    shipped graph `kp4-bch` has both codes.

    Example:
        >>> parity = b.Encoder(b.InnerBCH())(np.arange(110) == 109)[110:]
        >>> np.packbits(parity).tobytes().hex()  # the generator, without x^16
        '4eab'
    """

    keywords = ("800LR", "IEEE 802.3dj", "inner code", "SD-FEC", "standard code")

    @staticmethod
    @cache
    def checks() -> Checks:
        field, powers = finite_field(7, 0x89), np.arange(126)[::-1]
        return make_checks(field, 2, field.powers[powers], [powers % 2, 1 - powers % 2])
