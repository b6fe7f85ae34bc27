"""The LDPC code of 5G New Radio, with its rate matching (3GPP TS 38.212, 5.3.2 and 5.4.2)."""

import math
from typing import Any

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.coding.code import LONGEST
from fiberflow.blocks.coding.ldpc.parity_check import LDPC
from fiberflow.blocks.coding.rate_matching import DerivedCode
from fiberflow.blocks.coding.standards.tables import circulants
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.standard import QAM
from fiberflow.blocks.matrices.binary import expand_circulants
from fiberflow.flowgraph import Array, Count, FlowgraphError

_LIFTS = {
    base << doublings: own_set
    for own_set, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range(8)
    if base << doublings <= 384
}
_MESSAGE_BLOCKS, _BLOCKS = {1: 22, 2: 10}, {1: 68, 2: 52}
_STARTS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}
"""Of each redundancy version in the circular buffer, in blocks."""
_CORE_ROWS, _UNSENT_BLOCKS = 4, 2
_HIGHEST_RATE = 0.95


class LDPC5G(DerivedCode):
    """The low-density parity-check (LDPC) code of 5G New Radio (3GPP TS 38.212), for any k and n.

    It is one code block, without a CRC or segmentation. The standard's rules choose the
    `base_graph` and the `lift` Z from k and the rate. The first 2Z message bits are never sent. The
    others and the parity are read from a circular buffer, which repeats them at low rates.

    Redundancy versions 1 and 2 hold few message bits, and seldom decode alone. Give a list, such
    as `[0, 2]`, to combine transmissions as hybrid ARQ does.

    Example:
        >>> code = b.LDPC5G(k=8448, n=16896)
        >>> code.base_graph, code.lift
        (1, 384)
    """

    keywords = ("5G NR", "New Radio", "3GPP", "LDPC", "rate matching", "HARQ", "standard code")

    dimension: Count = Field(
        alias="k", ge=1, description="Number of message bits, from 12 to 8448, with any CRC."
    )
    length: Count = Field(
        alias="n", ge=1, le=LONGEST, description="Number of bits that rate matching sends."
    )
    bits_per_symbol: Count | None = Field(
        None,
        ge=1,
        examples=[1, 2, 4, 6, 8, 10],
        description="Modulation order Q of the standard's bit interleaver, which puts the first "
        "bits on the most reliable levels of a `QAM` with `labeling: by-level`. If left "
        "out, there is no interleaver.",
    )
    redundancy_version: Count | tuple[Count, ...] = Field(
        0,
        examples=[0, 1, 2, 3],
        description="Where reading starts in the circular buffer, from 0 to 3. Several in a list "
        "share the n bits equally.",
    )

    _graph: int = PrivateAttr()
    _lift: int = PrivateAttr()

    @property
    def base_graph(self) -> int:
        """The standard's base graph, 1 or 2."""
        return self._graph

    @property
    def lift(self) -> int:
        """The lifting size Z."""
        return self._lift

    def summary(self) -> str:
        return f"{super().summary()}, base graph {self._graph}, lifted by {self._lift}"

    def check_constellation(self, constellation: SignalSet) -> str | None:
        own, bits = self.bits_per_symbol, constellation.bits
        if own and bits > 2 and own != bits:
            return f"the code interleaves for {own} bits a symbol, not {bits}"
        if (
            own
            and bits > 2
            and isinstance(constellation, QAM)
            and constellation.labeling == "by-axis"
        ):
            cure = "give the QAM 'labeling: by-level'"
            return f"5G's interleaver expects the strongest bits first; {cure}"
        return None

    def model_post_init(self, context: Any) -> None:
        k, rate = self.dimension, self.dimension / self.length
        versions = np.atleast_1d(self.redundancy_version).tolist()
        self._check_sizes(versions)
        self._graph = graph = 1 + (k <= 292 or (k <= 3824 and rate <= 0.67) or rate <= 0.25)
        used = 22 if graph == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
        self._lift = lift = min(size for size in _LIFTS if used * size >= k)
        sent = np.concatenate([self._read_buffer(one, len(versions)) for one in versions])

        # Blocks of filler, and checks whose own parity is never sent, would only cost time.
        message, blocks = -(-k // lift), _MESSAGE_BLOCKS[graph]
        parity = np.union1d(blocks + np.arange(_CORE_ROWS), sent[sent >= k] // lift)
        kept = np.concatenate([np.arange(message), parity])
        rows, columns, shifts = circulants(f"nr{graph}", 8)
        needed = np.isin(rows + blocks, parity) & np.isin(columns, kept)
        matrix = expand_circulants(
            np.searchsorted(parity, rows[needed] + blocks),
            np.searchsorted(kept, columns[needed]),
            shifts[needed, _LIFTS[lift]] % lift,
            lift,
            (len(parity), len(kept)),
        )
        self._mother = LDPC(matrix=matrix)
        self._carried, self._known = np.arange(k), np.arange(k, message * lift)
        self._sent = np.searchsorted(kept, sent // lift) * lift + sent % lift

    def _read_buffer(self, version: int, versions: int) -> Array:
        """The columns of one transmission."""
        graph, lift = self._graph, self._lift
        buffer = np.arange(_UNSENT_BLOCKS * lift, _BLOCKS[graph] * lift)
        buffer = np.roll(buffer, -_STARTS[graph][version] * lift)
        is_filler = (buffer >= self.dimension) & (buffer < _MESSAGE_BLOCKS[graph] * lift)
        columns = np.resize(buffer[~is_filler], self.length // versions)
        return columns.reshape(self.bits_per_symbol or 1, -1).T.ravel()

    def _check_sizes(self, versions: list[int]) -> None:
        k, n, width = self.dimension, self.length, self.bits_per_symbol or 1
        if not versions or not set(versions) <= {0, 1, 2, 3}:
            raise FlowgraphError("should be 0, 1, 2 or 3", parameter="redundancy_version")
        if width not in (1, 2, 4, 6, 8, 10):
            cause = f"5G has 1, 2, 4, 6, 8 and 10; the nearest is {min(width - 1, 10)}"
            raise FlowgraphError(cause, parameter="bits_per_symbol")
        if not 12 <= k <= 8448:
            cause = (
                f"a code block of 5G holds 12 to 8448 bits; the nearest is {min(max(k, 12), 8448)}"
            )
            raise FlowgraphError(cause, parameter="k")
        step = width * len(versions)
        least = math.ceil(k / _HIGHEST_RATE / step) * step
        most = (4 * k - 1) // step * step if k > 3840 else LONGEST
        if n != (nearest := min(max(round(n / step) * step, least), most)):
            if n < k / _HIGHEST_RATE:
                cause = f"gives a rate above 5G's {_HIGHEST_RATE}"
            elif k > 3840 and n >= 4 * k:
                cause = "gives a rate of 1/4 or less, at which a code block holds up to 3840 bits"
            else:
                cause = f"should be a multiple of {step}, for whole symbols in each transmission"
            raise FlowgraphError(f"{cause}; the nearest is {nearest}", parameter="n")
