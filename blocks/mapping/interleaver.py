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
    """Block interleaver: permutes each frame of `rows` × `columns` symbols against burst errors.

    By default a row is a codeword, and a symbol is a symbol of its code, so that Reed-Solomon
    symbols stay whole. `row-column` writes by rows and reads by columns, so that a burst falls on
    all rows in turn. `random` applies one pseudo-random permutation to every frame. A `permutation`
    gives any other block interleaver.

    Example:
        >>> b.Interleaver(rows=2, columns=4)([1, 1, 1, 1, 0, 0, 0, 0]).tolist()
        [1, 0, 1, 0, 1, 0, 1, 0]
    """

    keywords = (
        "block interleaver",
        "random interleaver",
        "interleaving",
        "permutation",
        "burst errors",
    )

    order: Literal["row-column", "random"] | None = Field(
        None, description="Kind of permutation. If left out, `row-column`."
    )
    rows: Count | None = Field(
        None,
        ge=1,
        description="Interleaving depth: the number of rows. `row-column` needs it; for `random` "
        "it is 1 if left out.",
    )
    columns: Count | None = Field(
        None, ge=1, description="Number of symbols in a row. If left out, those of one codeword."
    )
    permutation: Table | None = Field(
        None,
        description="Explicit permutation, in place of `order`, `rows` and `columns`: for each "
        "output symbol, its index in the input, from 0.",
    )
    symbol_bits: Count | None = Field(
        None,
        ge=1,
        le=64,
        description="Number of bits that stay together as a symbol. If left out, those of the "
        "code's symbol, or else 1.",
    )
    seed: Count = Field(0, ge=0, description="Seed of the random permutation.")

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
    """Deinterleaver: the inverse of the latest `Interleaver` upstream.

    It takes bits or log-likelihood ratios (LLRs), and learns the permutation from the stream.

    Example:
        >>> graph, code = ff.Flowgraph(), b.ReedSolomon(n=255, k=239)
        >>> channel = b.Interleaver(rows=16), b.BSC(probability=2e-4), b.Deinterleaver()
        >>> bits, ber = b.RandomBits(), b.ErrorCounter(name="ber")
        >>> graph.connect(bits, b.Encoder(code), *channel, b.Decoder(), ber)
        >>> graph.connect(bits, ber.reference)
        >>> graph.run(bits=1e5, seed=1)["ber"].errors
        0
    """

    keywords = ("deinterleaving", "de-interleaver", "inverse permutation")
