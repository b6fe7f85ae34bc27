"""The quasi-cyclic LDPC codes of Wi-Fi and of passive optical networks."""

from typing import Any

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.ldpc.parity_check import ParityCheckCode
from fiberflow.blocks.coding.standards.tables import circulants, table_for
from fiberflow.blocks.matrices.binary import expand_circulants
from fiberflow.flowgraph import Count, Number


class _Tabulated(ParityCheckCode):
    def _expand(self, name: str, size: int, punctured: int = 0) -> None:
        """The message comes first, and the punctured bits last."""
        rows, columns, shifts = circulants(name)
        blocks = rows.max() + 1, columns.max() + 1
        matrix = expand_circulants(rows, columns, shifts[:, 0], size, blocks)
        backwards = np.arange(matrix.shape[1])[::-1]
        self._define(matrix, backwards[:punctured], backwards)


class WiFiLDPC(_Tabulated):
    """The twelve low-density parity-check (LDPC) codes of Wi-Fi (IEEE 802.11n, ac and ax).

    They are quasi-cyclic, of 24 blocks, and systematic with the message first. `RateMatched`
    shortens and punctures them.

    Example:
        >>> code = b.WiFiLDPC("5/6", n=1944)
        >>> code.k, code.girth
        (1620, 6)
    """

    keywords = ("Wi-Fi", "WLAN", "IEEE 802.11n", "LDPC", "standard code")

    rate: Number = Field(
        gt=0, examples=["1/2", "2/3", "3/4", "5/6"], description="Code rate: 1/2, 2/3, 3/4 or 5/6."
    )
    length: Count = Field(
        1944,
        alias="n",
        examples=[648, 1296, 1944],
        description="Codeword length: 648, 1296 or 1944 bits.",
    )

    def model_post_init(self, context: Any) -> None:
        self._expand(table_for("wifi", "Wi-Fi", self.length, self.rate), self.length // 24)


class PONLDPC(_Tabulated):
    """The low-density parity-check (LDPC) code of 50G-PON (ITU-T G.9804.2): (17280, 14592).

    Its matrix has 12 × 69 circulants of 256, and the last 384 parity bits are punctured. The
    message comes first. No encoder vector of the standard was at hand, so the matrix is checked,
    but not the order of the bits on the line.

    Example:
        >>> code = b.PONLDPC()
        >>> code.n, code.k
        (17280, 14592)
    """

    keywords = ("50G-PON", "passive optical network", "G.9804", "LDPC", "standard code")

    def model_post_init(self, context: Any) -> None:
        self._expand("pon", 256, punctured=384)
