"""The one encoder, for every code."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from pydantic import Field

from fiberflow.blocks.coding.code import Code, check_lengths, encoded
from fiberflow.blocks.coding.streaming import endless
from fiberflow.blocks.streams.signals import Bits
from fiberflow.flowgraph import Array, Block, Input, Output


class Encoder(Block):
    """Forward error correction (FEC) encoder: turns each k message bits into n code bits.

    It serves every code. Punctured bits are not sent, and n does not count them. The stream carries
    the code and its rate k/n downstream, so that a `Decoder` needs no parameters and Eb/N0 counts
    information bits.

    Example:
        >>> hamming = b.BCH(n=7, k=4)
        >>> b.Encoder(hamming)([1, 0, 0, 0]).tolist()
        [1, 0, 0, 0, 1, 0, 1]
    """

    keywords = ("forward error correction", "FEC", "channel coding", "error-correcting code")

    code: Code = Field(
        description="Code to apply, such as an `LDPC`, a `ReedSolomon` or a `Convolutional`."
    )

    input = Input(Bits)
    output = Output(Bits)

    _encode: Callable[[Array], Array]

    def prepare(self, stream: Bits) -> Bits:
        check_lengths(code := self.code)
        self.set_frames(input=code.k, output=code.n)
        rate = stream.code_rate * Fraction(code.k, code.n)
        return stream.but(frame=code.n, codes=(*stream.codes, code), code_rate=rate)

    def start(self) -> None:
        code = endless(self.code)
        self._encode = code.stream_encoder() if code else partial(encoded, self.code)

    def work(self, messages: Array) -> Array:
        return self._encode(messages)
