"""Product codes, staircase codes and zipper codes on any BCH component."""

from typing import Any

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import BCH
from fiberflow.blocks.coding.algebraic.syndromes import Checks
from fiberflow.blocks.coding.code import LONGEST
from fiberflow.blocks.coding.product.layout import make_layout
from fiberflow.blocks.coding.product.product_like import ProductLike
from fiberflow.flowgraph import Array, FlowgraphError


def _checks_of(component: BCH, bits: int) -> Checks:
    """For a frame of so many bits."""
    if bits > LONGEST:
        cause = f"makes a frame of {bits} bits; the limit is {LONGEST}"
        raise FlowgraphError(cause, parameter="component")
    try:
        return component.checks()
    except FlowgraphError as error:
        error.parameter = "component"
        raise


class ProductCode(ProductLike):
    """Product code: a square of bits whose rows and columns are words of one code (Elias 1954).

    From a component (N, K), the message is the first K bits of the first K rows, and the square is
    sent row by row:

        n = N²,    k = K²

    From log-likelihood ratios (LLRs), the `Decoder` uses `chase-pyndiah` by default, which makes it
    a turbo product code (TPC) (Pyndiah 1998). From bits it uses `ibdd`.

    Example:
        >>> code = b.ProductCode(b.BCH(n=32, k=26))  # extended Hamming
        >>> bits = np.random.default_rng(1).integers(2, size=code.k)
        >>> word = b.Encoder(code)(bits)
        >>> word[:32] ^= 1  # a whole row
        >>> code.n, np.array_equal(b.Decoder(code=code)(word), bits)
        (1024, True)
    """

    keywords = ("turbo product code", "TPC", "block turbo code", "iBDD", "Chase-Pyndiah")

    component: BCH = Field(
        description="Code of the rows and the columns: a `BCH`, which includes the Hamming and "
        "extended Hamming codes."
    )

    algorithms = ("chase-pyndiah", "ibdd", "anchor", "ibdd-sr")
    settings = ("iterations", "early_stop", "test_bits", "alpha", "beta")

    def model_post_init(self, context: Any) -> None:
        n, k = self.component.n, self.component.k
        checks, square = _checks_of(self.component, n * n), np.arange(n * n).reshape(n, n)
        self._adopt(make_layout(np.vstack([square, square.T]), 0, n), checks, square[:k, :k])


class Staircase(ProductLike):
    """Staircase code: square blocks, each protected together with the one before (Smith 2012).

    For a component of the length 2m with r parity bits, a frame is a block B of m × m bits, sent
    row by row. Each row of [B_(i−1)ᵀ, B_i] is a component word, and B₀ is all zeros. The rate is

        R = 1 − r/m

    The code has no end. The `Decoder` slides a `window` of 7 blocks over it, by default with
    iterated bounded-distance decoding (`ibdd`).

    Example:
        >>> code = b.Staircase(b.BCH(n=360, k=332, extended=True))
        >>> code.summary()
        'n = 32400, k = 27360, rate 0.8444, 18.4% overhead, (360, 332) words with t = 3'
    """

    keywords = ("staircase code", "HD-FEC", "spatially coupled", "iBDD", "sliding window")

    component: BCH = Field(
        description="Component code: a `BCH` of even length, with a rate above 1/2."
    )

    def model_post_init(self, context: Any) -> None:
        n, k = self.component.n, self.component.k
        if n % 2:
            cure = f"BCH({n - 1}, {k - 1}), or BCH({n + 1}, {k}) with 'extended: true'"
            raise FlowgraphError(f"needs an even length, as {cure}", parameter="component")
        _check_room(self.component, side := n // 2, "component")
        checks, block = _checks_of(self.component, side**2), np.arange(side**2).reshape(side, side)
        self._adopt(make_layout(np.hstack([block.T - side**2, block]), side), checks)


def _check_room(component: BCH, virtual: int, name: str) -> None:
    if component.k <= virtual:
        cause = f"{virtual} earlier bits fill the {component.k} message bits of the component"
        raise FlowgraphError(f"{cause}; it needs a higher rate", parameter=name)


class Zipper(ProductLike):
    """Zipper code: each row is a word of new bits and copies of earlier ones (Sukmadji 2022).

    A row of the component (N, K) begins with m virtual bits, which are copies and are not sent. Its
    real bits follow: the message and then the parity. The rows before the first are zeros, and

        R = (K − m)/(N − m)

    The index map says where each copy comes from, and repeats with its period, which is a frame.
    Staircase, braided and diagonal codes are such maps. The `Decoder` treats it as a `Staircase`.

    Example:
        A diagonal code, in which virtual bit j copies real bit j of the row j + 1 back.

        >>> row, j = np.indices((64, 64))
        >>> code = b.Zipper(b.BCH(n=128, k=113), index_map=np.dstack([j + 1, j]))
        >>> code.n, code.k, code.memory
        (4096, 3136, 1)
    """

    keywords = ("zipper code", "braided block code", "interleaver map", "HD-FEC", "iBDD")

    component: BCH = Field(description="Component code, a `BCH`, of which each row is a word.")
    index_map: Array = Field(
        description="Source of each virtual bit, shaped (rows of a period, m, 2): how many rows "
        "back it lies, from 1, and its index among that row's real bits, from 0."
    )

    def model_post_init(self, context: Any) -> None:
        given = self.index_map
        if given.ndim != 3 or given.shape[2] != 2 or not given.size or given.dtype.kind not in "iu":
            cause = f"should be whole numbers shaped (rows, m, 2), not {given.dtype} {given.shape}"
            raise FlowgraphError(cause, parameter="index_map")
        rows, virtual, _ = given.shape
        _check_room(self.component, virtual, "index_map")
        real, (back, place) = self.component.n - virtual, np.moveaxis(given.astype(np.int64), 2, 0)
        checks, furthest = _checks_of(self.component, rows * real), LONGEST // real
        own = np.arange(rows * real).reshape(rows, real)
        copied = own[:, :1] - back * real + place
        twice = np.bincount(copied.ravel() % own.size)[copied % own.size] > 1
        for wrong, cause in (
            ((back < 1) | (back > furthest), f"should lie from 1 to {furthest} rows back"),
            ((place < 0) | (place >= real), f"should name a real bit from 0 to {real - 1}"),
            (twice, "copies the same bit as another; each may be copied once"),
        ):
            if wrong.any():
                row, bit = np.argwhere(wrong)[0]
                entry = f"{given[row, bit].tolist()}, for virtual bit {bit} of row {row},"
                raise FlowgraphError(f"{entry} {cause}", parameter="index_map")
        self._adopt(make_layout(np.hstack([copied, own]), virtual), checks)
