"""A channel made of recorded LLRs, which any code can cross."""

import math
from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.llr_files import read_llrs
from fiberflow.blocks.streams.signals import Bits, LLRs
from fiberflow.blocks.units import Names
from fiberflow.flowgraph import (
    FIXED,
    Array,
    Block,
    Count,
    Curve,
    FlowgraphError,
    Input,
    InputPath,
    Output,
    Tally,
)

_WIDEST = 48
"""In bits of a time slot."""
_FEW_CODEWORDS = 10


@dataclass(frozen=True, repr=False)
class Reuse(Tally):
    recorded: int = field(metadata=FIXED)
    ber: float = field(metadata=FIXED)
    ngmi: float = field(metadata=FIXED)
    used: int = 0

    shown = ("reuse", "recorded", "ber", "ngmi")

    @property
    def reuse(self) -> float:
        """How often each recorded LLR has served, on average."""
        return self.used / self.recorded

    def curves(self) -> dict[str, Curve]:
        return {"reuse": Curve("Uses of each LLR", usual=False)}

    def summary(self) -> str:
        return (
            f"used each of {self.recorded} recorded LLRs {self.reuse:.3g} times; they have a "
            f"pre-FEC BER of {self.ber:.3e} and an NGMI of {self.ngmi:.4f}"
        )


class RecordedChannel(Block):
    """Predicts the post-FEC BER of any code from recorded log-likelihood ratios (LLRs).

    A laboratory sends fixed symbols, and one split-step run is costly. From the recorded LLRs L and
    the bits b that were sent, this channel gives each fresh code bit c the LLR

        L′ = (1 − 2c)(1 − 2b) L

    It takes the place of the modulator, the link and the demapper. It draws whole time slots at
    random, so each LLR keeps its bit level, and a `BitMapper` before it applies. That models a
    scrambler and an ideal interleaver: the recording's bursts, such as cycle slips, are spread out.

    Its result `reuse` is how often each LLR has served. An `ErrorCounter` downstream widens its
    confidence intervals by what the recording's length leaves uncertain, which no reuse removes.

    Example:
        >>> sent = np.random.default_rng(1).integers(2, size=10**6)
        >>> llrs = (1 - 2 * sent) * np.random.default_rng(2).normal(8, 4, sent.shape)
        >>> channel = b.RecordedChannel(llrs=llrs, bits=sent, bits_per_symbol=1)
        >>> graph, encoder = ff.Flowgraph(), b.Encoder(b.WiFiLDPC("3/4"))
        >>> graph.connect(b.RandomBits(), encoder, channel, b.Decoder(), b.ErrorCounter(name="ber"))
        >>> _ = graph.connect_references()
        >>> results = graph.run(bits=1e5)
        >>> round(results["recorded_channel"].ber, 2), results["ber"].errors
        (0.02, 0)
    """

    keywords = (
        "post-FEC prediction",
        "offline FEC",
        "replay",
        "channel adapter",
        "experimental data",
        "recording",
    )

    path: InputPath | None = Field(
        None,
        description="File that an `LLRSink` wrote, or any .npz, .mat or HDF5 file with LLRs and "
        "bits. Give either this, or `llrs` and `bits`.",
    )
    variable: Names = Field(
        ("llrs", "bits"), description="Names in that file of the LLRs and of the bits sent."
    )
    llrs: Array | None = Field(
        None,
        description="Received LLRs, ln P(0)/P(1), in place of `path`: flat, or a row for each "
        "time slot.",
    )
    bits: Array | None = Field(None, description="Bits that were sent, shaped as the `llrs` are.")
    bits_per_symbol: Count | None = Field(
        None,
        ge=1,
        le=_WIDEST,
        description="Number of LLRs in a time slot, of both polarizations if they alternate. If "
        "left out, the number of columns.",
    )

    exclusive = (("path", "llrs"), ("path", "bits"))

    input = Input(Bits)
    output = Output(LLRs)

    _slots: Array
    """The LLRs as if only zeros had been sent."""
    _quality: Reuse

    def prepare(self, stream: Bits) -> LLRs:
        self._slots = slots = self._without_signs(*self._arrays())
        width, chance = slots.shape[1], 3 / math.sqrt(slots.size)
        ber = float(np.mean(slots < 0) + np.mean(slots == 0) / 2)
        if ber > 0.5 - chance:
            cure = "an LLR is ln P(0)/P(1), so negate them" if ber > 0.5 + chance else "align them"
            raise FlowgraphError(f"{ber:.0%} of the recorded LLRs contradict the bits; {cure}")
        loss = float(np.mean(np.logaddexp(0, -slots), dtype=float)) / math.log(2)
        self._quality = Reuse(slots.size, ber, 1 - loss)
        self._check(stream, slots)
        self.set_ratio(input=width, output=width)
        self.set_effort(4)
        information = slots.size * float(stream.code_rate)
        return stream.to(LLRs, frame=stream.codeword, decoded=False, recorded=information)

    def _arrays(self) -> tuple[Array, Array]:
        if self.path:
            if len(self.variable) != 2:
                raise FlowgraphError("should name the LLRs and the bits", parameter="variable")
            arrays = read_llrs(self.path, inspection := Inspection(), self.variable)
            inspection.tell(self)
            return arrays
        if self.llrs is None or self.bits is None:
            raise FlowgraphError("must be given, or else both 'llrs' and 'bits'", parameter="path")
        return self.llrs, self.bits

    def _without_signs(self, llrs: Array, bits: Array) -> Array:
        if llrs.squeeze().shape != bits.squeeze().shape or llrs.squeeze().ndim not in (1, 2):
            cause = "the LLRs and the bits should have one shape, flat or of rows"
            raise FlowgraphError(f"{cause}, and not {llrs.shape} and {bits.shape}")
        if llrs.dtype.kind not in "if" or not (abs(llrs) < np.float64(1e30)).all():
            raise FlowgraphError("the LLRs should be finite real numbers, of either sign")
        if np.isin(llrs, (0, 1)).all() or not np.isin(bits, (0, 1)).all():
            raise FlowgraphError("the bits should be 0 or 1, and the LLRs should have signs")
        signed = np.where(bits.squeeze() == 1, -1, 1) * llrs.squeeze().astype(np.float32)
        rows = signed.ndim == 2 and signed.shape[1] <= _WIDEST
        if not (width := self.bits_per_symbol or rows * signed.shape[-1]):
            cause = f"must be given, as LLRs shaped {llrs.shape} have no row for each time slot"
            raise FlowgraphError(cause, parameter="bits_per_symbol")
        if signed.ndim == 2 and len(signed) == width and not rows:
            if width <= 2:
                cause = f"LLRs shaped {llrs.shape} may have a row for each bit or each polarization"
                raise FlowgraphError(f"{cause}; transpose them, or flatten them")
            signed = signed.T
        if signed.size % width:
            cause = f"does not divide the {signed.size} recorded LLRs"
            raise FlowgraphError(cause, parameter="bits_per_symbol")
        return np.ascontiguousarray(signed, np.float32).reshape(-1, width)

    def _check(self, stream: Bits, slots: Array) -> None:
        width = slots.shape[1]
        if stream.matchers:
            raise FlowgraphError(
                "takes uniform bits: a recording of shaped symbols has the shaping in its LLRs "
                "already, so leave out the DistributionMatcher"
            )
        if any(one.slot_bits and width % one.slot_bits for one in stream.mappings):
            cause = f"the BitMapper is for another constellation than one of {width} bits a slot"
            self.warn(cause, name="mismatch")
        if stream.codeword and (words := slots.size / stream.codeword) < _FEW_CODEWORDS:
            self.warn(
                f"the recording is only {words:.2g} codewords long, so error rates are rough",
                name="short",
                cure=f"record {_FEW_CODEWORDS} or more",
            )
        if slots.min() > 0 and slots.min() < 1e-3 * slots.mean() and slots.size > 10_000:
            cause = "no recorded LLR contradicts its bit, though some are near 0"
            self.warn(cause, name="reference", cure="give the bits sent, and not the decisions")
        # True LLRs lose the least information at their own scale.
        some = slots.ravel()[: 2**16]
        losses = {s: np.mean(np.logaddexp(0, -s * some)) for s in 2 ** (np.arange(-12, 13) / 2)}
        best = min(losses, key=losses.__getitem__)
        if np.count_nonzero(some < 0) > 100 and not 0.6 < best < 1.6:
            self.warn(
                "the recorded LLRs are not to scale, which spoils sum-product decoding",
                name="noise-variance",
                cure=f"multiply them by about {best:.2g}",
            )

    def start(self) -> None:
        self.report(self._quality)

    def work(self, bits: Array) -> Array:
        slots, wanted = self._slots, bits.size // self._slots.shape[1]
        whole, rest = divmod(wanted, len(slots))
        drawn = [self.rng.permutation(len(slots)) for _ in range(whole)]
        drawn.append(self.rng.choice(len(slots), rest, replace=False))
        llrs = slots.take(np.concatenate(drawn), axis=0).reshape(bits.shape)
        llrs.view(np.uint32)[...] ^= bits.astype(np.uint32) << 31
        self.report(Reuse(0, 0, 0, bits.size))
        return llrs
