"""Decides which coded bit goes to which bit of which symbol, and undoes that."""

from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from fiberflow.blocks.coding.code import Code, latest_code
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.mapping.assignment import (
    assigned_permutation,
    check_assignment,
    check_fit,
    read_assignment,
)
from fiberflow.blocks.mapping.shaped_message import latest_matcher
from fiberflow.blocks.mapping.shaping import shaped_order
from fiberflow.blocks.streams.signals import Bits, LLRs, Mapped, known
from fiberflow.blocks.units import Polarizations, Table
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, InputPath, Output


class Permuting(Block):
    input = Input(Bits, LLRs)
    output = Output(Bits, LLRs, description="of the input's kind")

    _order: Array | None = None

    def _permute_by(self, order: Array | None) -> None:
        self._order = order
        if order is not None:
            self.set_frames(input=len(order), output=len(order))

    def work(self, values: Array) -> Array:
        return values if self._order is None else values.take(self._order, axis=-1)


class BitMapper(Permuting):
    """Bit mapper for bit-interleaved coded modulation (BICM): assigns code bits to label bits.

    The bits of a label are bit channels of unequal reliability. An assignment matrix tells which
    code bits use which (Häger et al. 2014, section 4.1). Its columns cut the transmitted bits of a
    codeword into equal, consecutive classes, and entry (i, j) is the fraction of class j that goes
    to bit channel i. Each column adds up to 1, and all rows have the same sum. The rows are the
    bits of a time slot; fewer rows repeat, so that one axis of a QAM can stand for all.

    After a `DistributionMatcher`, it gives each shaped amplitude its sign bit.

    Example:
        >>> halves = [[1, 0], [0, 1]]  # the first half of a codeword to the sign bits
        >>> mapper = b.BitMapper(code=b.Uncoded(8), constellation=b.PAM(4), assignment=halves)
        >>> mapper([1, 1, 1, 1, 0, 0, 0, 0]).tolist()
        [1, 0, 1, 0, 1, 0, 1, 0]
    """

    keywords = ("bit-interleaved coded modulation", "BICM", "bit mapping", "bit interleaver")

    code: Code | None = Field(
        None,
        description="Code whose bits are assigned. If left out, that of the `Encoder` upstream.",
    )
    constellation: SignalSet | None = Field(
        None,
        description="Constellation of the `Modulator` downstream. Only an assignment needs it.",
    )
    polarizations: Polarizations = Field(
        1, description="Number of polarizations of the `Modulator` downstream."
    )
    order: Literal["consecutive", "random"] | None = Field(
        None,
        description="Order of the bits without an assignment; `random` permutes every codeword "
        "alike. If left out, `consecutive`.",
    )
    assignment: Table | None = Field(
        None,
        description="Assignment matrix, bit channels × classes of code bits, in place of `order`.",
    )
    path: InputPath | None = Field(
        None,
        description="File with the assignment matrix, as `fiberflow design bit-mapper` saves it, "
        "in place of `assignment`.",
    )
    seed: Count = Field(0, ge=0, description="Seed from which the permutation is drawn.")

    exclusive = (("order", "assignment", "path"),)

    @field_validator("assignment")
    @classmethod
    def _is_assignment(cls, assignment: Array | None) -> Array | None:
        if assignment is not None:
            check_assignment(assignment)
        return assignment

    def prepare(self, stream: Bits | LLRs) -> Bits | LLRs:
        order = slot_bits = None
        rng = np.random.default_rng(self.seed)
        assignment = read_assignment(self.path) if self.path else self.assignment
        if stream.matchers and (code := latest_code(stream)):
            if self.order or assignment is not None:
                raise FlowgraphError("after a DistributionMatcher, shaping decides the order")
            order = shaped_order(latest_matcher(stream), code)
        elif self.order == "random" or assignment is not None:
            n = known("code", self.code.n if self.code else None, stream.codeword, stream.frame)
            if stream.codeword not in (None, n):
                cause = f"has n = {n}, but the stream's codewords have {stream.codeword} bits"
                raise FlowgraphError(cause, parameter="code")
            if assignment is None:
                order = rng.permutation(n)
            else:
                slot_bits = known("constellation", self.constellation).slot(self.polarizations).bits
                check_fit(assignment, slot_bits)
                order = assigned_permutation(assignment, n, rng)
        self._permute_by(order)
        mapped = Mapped(order, slot_bits, len(stream.codes))
        return stream.but(mappings=(*stream.mappings, mapped))


class BitDemapper(Permuting):
    """Inverse of the latest `BitMapper` upstream: restores the order of the codeword.

    It takes bits or log-likelihood ratios (LLRs), and learns the permutation from the stream. In
    bit-interleaved coded modulation (BICM), it stands between the `SoftDemapper` and the `Decoder`.

    Example:
        >>> graph, code = ff.Flowgraph(), b.AR4JA(rate="1/2", lift=256)
        >>> transmitter = b.Encoder(code), b.BitMapper(order="random"), b.Modulator(b.QAM(16))
        >>> receiver = b.SoftDemapper(), b.BitDemapper(), b.Decoder(), b.ErrorCounter(name="ber")
        >>> graph.connect(bits := b.RandomBits(), *transmitter, b.AWGN(es_n0=10), *receiver)
        >>> graph.connect(bits, "ber.reference")
        >>> graph.run(bits=1e4, seed=1)["ber"].errors
        0
    """

    keywords = ("bit-interleaved coded modulation", "BICM", "bit deinterleaver")

    def prepare(self, stream: Bits | LLRs) -> Bits | LLRs:
        if not stream.mappings:
            raise FlowgraphError("there is no BitMapper or Interleaver upstream to undo")
        order = stream.mappings[-1].order
        if order is not None and stream.mappings[-1].depth < len(stream.codes):
            raise FlowgraphError(f"must follow the Decoder of {stream.codes[-1]}, which came later")
        self._permute_by(None if order is None else np.argsort(order))
        return stream.but(mappings=stream.mappings[:-1])
