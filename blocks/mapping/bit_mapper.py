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
from fiberflow.blocks.mapping.shaping import latest_matcher, shaped_order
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
    """Allocates coded bits to the bits of the modulator's labels (Häger et al. 2014, section 4.1).

    In an assignment matrix, the columns cut the sent bits of a codeword into equal, consecutive
    classes, and entry (i, j) is the share of class j that goes to bit channel i. Each column adds
    up to 1, and all rows to the same. The rows are the bits of a time slot; fewer rows repeat, so
    that one axis of a QAM can stand for all.

    After a DistributionMatcher, it gives each shaped amplitude its sign bit.
    """

    code: Code | None = Field(None, description="That of the Encoder upstream if left out.")
    constellation: SignalSet | None = Field(None, description="Needed with an assignment.")
    polarizations: Polarizations = Field(1, description="As in the Modulator.")
    order: Literal["consecutive", "random"] | None = Field(
        None, description="Consecutive if left out; random shuffles each codeword alike."
    )
    assignment: Table | None = Field(None, description="A matrix, bit channels × classes.")
    path: InputPath | None = Field(
        None, description="A file with the assignment, as `fiberflow design bit-mapper` saves."
    )
    seed: Count = Field(0, ge=0, description="Of the permutation.")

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
    """Undoes the latest BitMapper upstream, on bits or on LLRs."""

    def prepare(self, stream: Bits | LLRs) -> Bits | LLRs:
        if not stream.mappings:
            raise FlowgraphError("there is no BitMapper or Interleaver upstream to undo")
        order = stream.mappings[-1].order
        if order is not None and stream.mappings[-1].depth < len(stream.codes):
            raise FlowgraphError(f"must follow the Decoder of {stream.codes[-1]}, which came later")
        self._permute_by(None if order is None else np.argsort(order))
        return stream.but(mappings=stream.mappings[:-1])
