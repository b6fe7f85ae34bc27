"""Spreads bursts of errors over codewords."""

from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.code import LONGEST, latest_code
from fiberflow.blocks.coding.permutations import by_columns, of_symbols
from fiberflow.blocks.mapping.bit_mapper import BitDemapper, Permuting
from fiberflow.blocks.streams.signals import Bits, LLRs, Mapped, known
from fiberflow.blocks.units import Table
from fiberflow.flowgraph import Array, Count, FlowgraphError


class Interleaver(Permuting):
    """Reorders each frame of `rows` × `columns` symbols.

    By default a row is a codeword, and a symbol is one of its code's. `row-column` writes the rows
    and reads the columns, so a burst falls on all rows in turn. `random` shuffles every frame
    alike. A `permutation` gives any other block interleaver.
    """

    order: Literal["row-column", "random"] | None = Field(
        None, description="row-column if left out."
    )
    rows: Count | None = Field(None, ge=1, description="The depth; 1 for random if left out.")
    columns: Count | None = Field(None, ge=1, description="A codeword's symbols if left out.")
    permutation: Table | None = Field(
        None, description="Instead: for each symbol of the output, its place in the input, from 0."
    )
    symbol_bits: Count | None = Field(
        None, ge=1, le=64, description="Bits that stay together; as in the code if left out."
    )
    seed: Count = Field(0, ge=0, description="Of the random order.")

    exclusive = (("permutation", "order"), ("permutation", "rows"), ("permutation", "columns"))

    def prepare(self, stream: Bits | LLRs) -> Bits | LLRs:
        code = latest_code(stream)
        width = self.symbol_bits or int(getattr(code, "symbol_bits", 1))
        order = of_symbols(self._order_of_symbols(stream, width), width)
        self._permute_by(order)
        return stream.but(mappings=(*stream.mappings, Mapped(order, None, len(stream.codes))))

    def _order_of_symbols(self, stream: Bits | LLRs, width: int) -> Array:
        if (given := self.permutation) is not None:
            if given.ndim != 1 or not np.array_equal(np.sort(given), np.arange(len(given))):
                cause = f"should hold each whole number from 0 to {given.size - 1} once"
                raise FlowgraphError(cause, parameter="permutation")
            return given.real.astype(np.int64)
        rows = self.rows or (1 if self.order == "random" else None)
        if rows is None:
            raise FlowgraphError("must be given for the order row-column", parameter="rows")
        columns = self.columns
        if columns is None:
            frame = known("codeword", stream.codeword, stream.frame, cure="give columns")
            columns, spare = divmod(frame, width * (1 if stream.codes else rows))
            if spare:
                cause = f"must be given, as a frame of {frame} bits makes no whole rows of symbols"
                raise FlowgraphError(cause, parameter="columns")
        if rows * columns * width > LONGEST:
            raise FlowgraphError(f"make a frame of more than {LONGEST} bits", parameter="rows")
        if self.order == "random":
            return np.random.default_rng(self.seed).permutation(rows * columns)
        return by_columns(rows, columns)


class Deinterleaver(BitDemapper):
    """Undoes the latest Interleaver upstream, on bits or on LLRs."""
