"""The codes of optical transport: G.709.2's staircase code, oFEC, and 400ZR's C-FEC.

They are the codes alone, without the standards' framing, scramblers and outer interleavers.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from fiberflow.blocks.coding.algebraic.finite_field import finite_field
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import BCH
from fiberflow.blocks.coding.algebraic.syndromes import Checks, make_checks
from fiberflow.blocks.coding.code import Decoded, DecoderSettings, hard_decisions
from fiberflow.blocks.coding.product.layout import ZERO, Layout, make_layout
from fiberflow.blocks.coding.product.product_like import ProductLike
from fiberflow.blocks.coding.standards.inner import InnerHamming
from fiberflow.blocks.coding.streaming import StreamCode, Waiting
from fiberflow.flowgraph import Array

_PARITY_COLUMNS_AT = (
    *range(8), 9, 10, 11, 13, 17, 18, 19, 21, 25, 33, 34, 35, 37, 41, 49, 65, 66, 67, 69, 73, 81,
    129, 131, 257,
)  # fmt: skip
"""G.709.2's permutation puts the 32 parity columns here, and the others in order between them."""


@cache
def _g709() -> tuple[Layout, Checks]:
    inverse = np.append(np.delete(np.arange(510), _PARITY_COLUMNS_AT), _PARITY_COLUMNS_AT)
    locators = np.concatenate([[1021, 1022], np.arange(1, 511), 511 + inverse])
    split = np.isin(locators % 8, (1, 2, 3, 4))
    block = np.arange(512 * 510).reshape(512, 510)
    copies = np.vstack([np.full((2, 512), ZERO), block.T[np.argsort(inverse)] - block.size])
    checks = make_checks(finite_field(10, 0x409), 3, locators, [split, ~split])
    return make_layout(np.hstack([copies, block]), 512), checks


class G709Staircase(ProductLike):
    """The staircase code of ITU-T G.709.2, with 6.7 % overhead: hard-decision FEC for 100G links.

    A frame is a block of 512 rows of 510 bits, of which 478 carry the message, so the rate is
    239/255. The component is a (1022, 990) code that corrects three errors. The published threshold
    for a bit error rate (BER) of 1e-15 is a pre-FEC BER of 4.5e-3. The standard's error
    decorrelator and its framing are left out.

    Example:
        >>> code = b.G709Staircase()
        >>> bits = np.random.default_rng(1).integers(2, size=(4, code.k))
        >>> received = b.BSC(probability=4e-3)(b.Encoder(code)(bits), seed=1)
        >>> wrong = b.Decoder(code=code)(received) != bits
        >>> wrong.any(axis=1).tolist()  # the last blocks lack the later ones that protect them
        [False, False, True, True]
    """

    keywords = ("ITU-T G.709.2", "staircase code", "OTU4", "HD-FEC", "SC-FEC", "standard code")

    input_threshold = 4.5e-3

    def model_post_init(self, context: Any) -> None:
        self._adopt(*_g709())


@cache
def _ofec() -> tuple[Layout, Checks, Array]:
    def sent_at(block_row: Array, block: Array, row: Array, column: Array) -> Array:
        frame, half = np.divmod(block_row, 2)
        return np.asarray(4096 * frame + 256 * half + 512 * block + 16 * row + column)

    block_row, row, bit = np.indices((2, 16, 128)).reshape(3, 32, 128)
    block, twisted = bit // 16, bit % 16 ^ row
    old = sent_at((block_row ^ 1) - 20 + 2 * block, block, twisted, row)
    new = sent_at(block_row, block, row, twisted)
    taken_from = (16 * block_row + row) * (16 - bit // 96) + 512 * block + bit % 16
    places = new[:, :111].ravel()[np.argsort(taken_from[:, :111].ravel())]
    return make_layout(np.hstack([old, new]), 128, blank=10), BCH(n=256, k=239).checks(), places


class OFEC(ProductLike):
    """The structure of open FEC (oFEC), the soft-decision code of OpenZR+ and ITU-T G.709.3.

    It is a zipper code on the extended BCH (256, 239) code, with 15.3 % overhead. A frame turns
    3552 bits into 4096. The published threshold is a pre-FEC bit error rate (BER) of 2.0e-2. This
    is one encoder, without the standard's interleaver and framing.

    The standard leaves the decoder open. From log-likelihood ratios (LLRs), ours makes three
    `chase-pyndiah` iterations and two hard ones. As in the standard, the first ten frames of a
    stream are less well protected; a run does not count them.

    Example:
        >>> code = b.OFEC()
        >>> code.summary()
        'n = 4096, k = 3552, rate 0.8672, 15.3% overhead, (256, 239) words with t = 2'
    """

    keywords = ("oFEC", "open FEC", "OpenZR+", "OpenROADM", "800ZR", "SD-FEC", "standard code")

    algorithms = ("chase-pyndiah", "ibdd", "anchor", "ibdd-sr")
    input_threshold = 2e-2

    def model_post_init(self, context: Any) -> None:
        self._adopt(*_ofec())

    def usual_settings(self, algorithm: str) -> Mapping[str, Any]:
        return {"iterations": 3 if algorithm == "chase-pyndiah" else 8}


_BLOCKS, _BLOCK_N, _BLOCK_K, _WORDS = 7, 512 * 510, 512 * 478, 15360
"""The fewest staircase blocks that fill whole Hamming words."""


class CFEC(StreamCode):
    """The concatenated FEC (C-FEC) of 400ZR: a `G709Staircase` around an `InnerHamming` code.

    The overhead is 14.8 %, and the published threshold a pre-FEC bit error rate (BER) of 1.25e-2:

        R = 239/255 × 119/128

    A frame is seven staircase blocks. Between the codes stands a row-column interleaver, in place
    of the standard's convolutional one, its scrambler and its padding. The `Decoder` gives the
    inner code Chase decoding with `test_bits`, and the outer one `ibdd`, for which `window` counts
    staircase blocks.

    Example:
        >>> b.CFEC().summary()
        'n = 1966080, k = 1713152, rate 0.8714'
    """

    keywords = ("C-FEC", "concatenated FEC", "400ZR", "OIF", "SD-FEC", "standard code")

    algorithms = ("chase-pyndiah", "ibdd")
    needs_llrs = ("chase-pyndiah",)
    settings = ("iterations", "window", "test_bits")
    detects_failures = counts_corrections = True
    input_threshold = 1.25e-2

    @property
    def n(self) -> int:
        """Number of transmitted bits in a frame."""
        return 128 * _WORDS

    @property
    def k(self) -> int:
        """Number of message bits in a frame."""
        return _BLOCKS * _BLOCK_K

    @property
    def memory(self) -> int:
        return 1

    @property
    def message_places(self) -> Array:
        outer = np.arange(_BLOCKS)[:, np.newaxis] * _BLOCK_N + G709Staircase().message_places
        bit, word = np.divmod(outer.ravel(), _WORDS)
        return np.asarray(128 * word + bit)

    def usual_settings(self, algorithm: str) -> Mapping[str, Any]:
        return G709Staircase().usual_settings("ibdd")

    def stream_encoder(self) -> Callable[[Array], Array]:
        outer = G709Staircase().stream_encoder()
        return lambda messages: _with_inner(outer(self._checked(messages).reshape(-1, _BLOCK_K)))

    def stream_decoder(self, settings: DecoderSettings) -> "_ConcatenatedDecoder":
        return _ConcatenatedDecoder(settings)


def _with_inner(blocks: Array) -> Array:
    messages = np.ascontiguousarray(blocks.reshape(-1, 119, _WORDS).swapaxes(1, 2))
    return InnerHamming().encode(messages.reshape(-1, 119)).reshape(-1, 128 * _WORDS)


class _ConcatenatedDecoder:
    def __init__(self, settings: DecoderSettings) -> None:
        self._inner = InnerHamming().decoder(settings)
        self._outer = G709Staircase().stream_decoder(replace(settings, algorithm="ibdd"))
        self.lag = -(-self._outer.lag // _BLOCKS)
        self._signs, self._parts = Waiting(), [Waiting() for _ in range(4)]

    def decode(self, received: Array, ends: bool) -> Decoded:
        bits = self._inner(received.reshape(-1, 128)).messages.reshape(-1, _WORDS, 119)
        outer = self._outer.decode(bits.swapaxes(1, 2).reshape(-1, _BLOCK_N), ends)
        assert outer.codewords is not None
        frames = (len(self._parts[0]) + len(outer.valid)) // _BLOCKS
        parts = outer.messages, outer.valid, outer.iterations, outer.codewords
        messages, valid, sweeps, blocks = (
            waiting.exchange(part, frames * _BLOCKS)
            for waiting, part in zip(self._parts, parts, strict=True)
        )
        words = _with_inner(blocks)
        changes = np.count_nonzero(words != self._signs.exchange(hard_decisions(received), frames))
        valid, sweeps = (
            valid.reshape(-1, _BLOCKS).min(axis=1),
            sweeps.reshape(-1, _BLOCKS).max(axis=1),
        )
        messages = messages.reshape(-1, _BLOCKS * _BLOCK_K)
        return Decoded(messages, None, None, valid, sweeps, words, int(changes))
