"""The one encoder, for every code."""

from fractions import Fraction

from pydantic import Field

from fiberflow.blocks.coding.code import Code, check_lengths, encoded
from fiberflow.blocks.streams.signals import Bits
from fiberflow.flowgraph import Array, Block, Input, Output


class Encoder(Block):
    """Turns each k bits into the n bits of a codeword that are sent."""

    code: Code = Field(description="The code, such as an LDPC, a ReedSolomon or a Convolutional.")

    input = Input(Bits)
    output = Output(Bits)

    def prepare(self, stream: Bits) -> Bits:
        check_lengths(code := self.code)
        self.set_frames(input=code.k, output=code.n)
        rate = stream.code_rate * Fraction(code.k, code.n)
        return stream.but(frame=code.n, codes=(*stream.codes, code), code_rate=rate)

    def work(self, messages: Array) -> Array:
        return encoded(self.code, messages)
