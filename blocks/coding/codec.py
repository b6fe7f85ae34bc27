"""The one encoder and the one decoder, for every code."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.code import Code, DecoderSettings, Decoding
from fiberflow.blocks.streams import Bits, LLRs, known
from fiberflow.flowgraph import Block, Count, FlowgraphError, Input, Number, Output, Tally
from fiberflow.flowgraph.stream import Array
from fiberflow.flowgraph.tally import Curve, Reading


class Encoder(Block):
    """Turns each k bits into the n bits of a codeword that are sent."""

    code: Code = Field(description="The code, such as an LDPC or an AR4JA.")

    input = Input(Bits)
    output = Output(Bits)

    def prepare(self, stream: Bits) -> Bits:
        code = self.code
        self.set_frames(input=code.k, output=code.n)
        rate = stream.code_rate * Fraction(code.k, code.n)
        return stream.but(frame=code.n, codes=(*stream.codes, code), code_rate=rate)

    def work(self, messages: Array) -> Array:
        return self.code._encode(messages)


@dataclass(frozen=True, repr=False)
class DecoderTally(Tally):
    frames: int = 0
    failures: int = 0
    """Frames that did not end on a codeword. A wrong codeword shows only in an ErrorCounter."""
    total_iterations: int = 0

    shown = ("frames", "failures", "mean_iterations")

    @property
    def mean_iterations(self) -> float:
        return self.total_iterations / self.frames if self.frames else float("nan")

    def curves(self) -> dict[str, Curve]:
        return {"mean_iterations": Curve("Iterations", usual=False)}

    def readings(self) -> list[Reading]:
        return [
            Reading("Failed", str(self.failures), f"of {self.frames} frames"),
            Reading("Passes", f"{self.mean_iterations:.1f}", "iterations on average"),
        ]

    def summary(self) -> str:
        return (
            f"{self.failures} of {self.frames} frames did not converge, "
            f"{self.mean_iterations:.1f} iterations on average"
        )


class Decoder(Block):
    """Recovers the k message bits from the LLRs of a codeword.

    LDPC codes are decoded by belief propagation. Min-sum sends max(scale × least − offset, 0), and
    is the plain algorithm by default; a scale near 0.8 brings it close to sum-product. With
    `precision: int8` it saturates, as hardware does: messages at 63 steps and sums at 127.
    Approximate min* (Jones et al. 2003) is min-sum with a correction from two straight lines.
    """

    code: Code | None = Field(None, description="That of the Encoder upstream if left out.")
    algorithm: Literal["sum-product", "min-sum", "approximate-min-star"] = Field(
        "sum-product", description="The rule at a check node."
    )
    schedule: Literal["layered", "flooding"] = Field(
        "layered", description="Layered needs about half the iterations."
    )
    iterations: Count = Field(50, ge=1, le=1_000_000, description="The most for one frame.")
    early_stop: bool = Field(True, description="Stop once every parity check holds.")
    scale: Number = Field(1.0, gt=0, le=1, description="For min-sum.")
    offset: Number = Field(0.0, ge=0, description="For min-sum, as an LLR.")
    precision: Literal["single", "int8"] = Field("single", description="int8 needs min-sum.")
    llr_step: Number = Field(0.125, gt=0, description="For int8: the LLR of one step.")

    input = Input(LLRs)
    output = Output(Bits, description="the message")
    posterior = Output(LLRs, description="of the n code bits")
    extrinsic = Output(LLRs, description="the posterior less the input")
    valid = Output(Bits, description="1 for each frame that ended on a codeword")

    _decoding: Decoding

    def prepare(self, stream: LLRs) -> tuple[Bits, LLRs, LLRs, Bits]:
        sent = stream.codes[-1] if stream.codes else None
        code = known("code", self.code, sent)
        self._check(stream, code, sent)
        self._decoding = code._decoding(
            DecoderSettings(
                self.algorithm,
                self.schedule,
                self.iterations,
                self.early_stop,
                self.scale,
                self.offset,
                self.precision,
                self.llr_step,
                soft_output=self.is_used("posterior") or self.is_used("extrinsic"),
            )
        )
        self.set_frames(input=code.n, output=code.k, posterior=code.n, extrinsic=code.n, valid=1)
        self.set_effort(4 * min(self.iterations, 25))
        rate = stream.code_rate * Fraction(code.n, code.k) if sent else stream.code_rate
        message = stream.to(
            Bits, frame=code.k, codes=stream.codes[:-1], code_rate=rate, decoded=True
        )
        soft = stream.but(frame=code.n, decoded=True)
        return message, soft, soft, Bits()

    def _check(self, stream: LLRs, code: Code, sent: Code | None) -> None:
        if sent and (sent.n, sent.k) != (code.n, code.k):
            cause = (
                f"is a ({code.n}, {code.k}) code, but the stream holds a ({sent.n}, {sent.k}) code"
            )
            raise FlowgraphError(f"{cause}; leave it out to follow the Encoder", parameter="code")
        if sent and sent is not code and sent != code:
            self.warn(f"decodes {code}, but the Encoder applied {sent}")
        if self.algorithm != "min-sum":
            for name, neutral in (("scale", 1), ("offset", 0), ("precision", "single")):
                if getattr(self, name) != neutral:
                    raise FlowgraphError("needs 'algorithm: min-sum'", parameter=name)
        if self.precision != "int8" and "llr_step" in self.model_fields_set:
            self.warn("llr_step has no effect without 'precision: int8'")
        inner = [mapped for mapped in stream.mappings if mapped.depth >= len(stream.codes)]
        if any(mapped.order is not None for mapped in inner):
            raise FlowgraphError("the bits are still in a BitMapper's order; add a BitDemapper")

    def start(self) -> None:
        self.report(DecoderTally())

    def work(self, llrs: Array) -> tuple[Array, Array | None, Array | None, Array]:
        decoded = self._decoding(llrs)
        failures = len(llrs) - int(np.count_nonzero(decoded.valid))
        self.report(DecoderTally(len(llrs), failures, int(decoded.iterations.sum())))
        return decoded.messages, decoded.posterior, decoded.extrinsic, decoded.valid[:, np.newaxis]
