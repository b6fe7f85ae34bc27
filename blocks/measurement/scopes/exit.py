"""EXIT charts (ten Brink 2001) of any soft block, and the trajectory of a loop."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from pydantic import Field

from fiberflow.blocks.detection.gaussian_llrs import variance_of
from fiberflow.blocks.detection.references import audit_bits
from fiberflow.blocks.measurement.meters.information import bit_doubts
from fiberflow.blocks.streams.signals import Bits, LLRs
from fiberflow.flowgraph import (
    FIXED,
    Array,
    Block,
    Curve,
    Input,
    Line,
    Number,
    Output,
    Panel,
    Reading,
    Sink,
    Tally,
)

_UNCODED_FRAME, _BINS = 4096, 50


class GaussianLLRs(Block):
    """Gaussian a priori log-likelihood ratios (LLRs) with a given mutual information.

    They probe a soft-input block for an extrinsic information transfer (EXIT) chart (ten Brink
    2001). For a bit b, standard normal noise n, and the σ at which the mutual information J(σ)
    equals `information`,

        L = (1 − 2b) σ^2/2 + σ n

    If `information` is left out, each frame takes its own, so that an `EXITScope` fills its curve.

    Example:
        Half a bit of information takes σ = 2.04.

        >>> llrs = b.GaussianLLRs(information=0.5)(np.zeros(2**20, int), seed=1)
        >>> round(float(llrs.mean()), 1)  # σ²/2
        2.1
    """

    keywords = ("a priori LLR", "EXIT chart", "J function", "log-likelihood ratio")

    information: Number | None = Field(
        None,
        ge=0,
        le=1,
        description="Mutual information between each bit and its LLR, in bits. If left out, it "
        "varies from frame to frame.",
    )

    category = "Channels"

    input = Input(Bits)
    output = Output(LLRs)

    _place: float

    def prepare(self, stream: Bits) -> LLRs:
        frame = stream.codeword or stream.frame or _UNCODED_FRAME
        self.set_frames(input=frame, output=frame)
        self.set_effort(4)
        return stream.to(LLRs, frame=frame)

    def start(self) -> None:
        self._place = self.rng.random()

    def work(self, bits: Array) -> Array:
        # Steps of the golden ratio cover the range evenly, however few they are.
        places = (self._place + (math.sqrt(5) - 1) / 2 * np.arange(1, len(bits) + 1)) % 1
        self._place = places[-1]
        levels = (
            np.sin(np.rint(places * _BINS) / _BINS * np.pi / 2)
            if self.information is None
            else self.information
        )
        variances = variance_of(1 - np.minimum(levels + 0 * places, 1 - 1e-6))[
            :, np.newaxis
        ].astype(np.float32)
        noise = self.rng.standard_normal(bits.shape, np.float32)
        return np.asarray((0.5 - bits.astype(np.float32)) * variances + np.sqrt(variances) * noise)


@dataclass(frozen=True, repr=False)
class MeanTransfer(Tally):
    """What a sweep keeps of an EXIT chart."""

    frames: float
    given: float
    gained: float

    shown = ("mean_prior", "mean_extrinsic")

    @property
    def mean_prior(self) -> float:
        return self.given / max(self.frames, 1)

    @property
    def mean_extrinsic(self) -> float:
        return self.gained / max(self.frames, 1)

    def readings(self) -> list[Reading]:
        return [
            Reading("A priori", f"{self.mean_prior:.3f} bit"),
            Reading("Extrinsic", f"{self.mean_extrinsic:.3f} bit"),
        ]

    def curves(self) -> dict[str, Curve]:
        return {"mean_extrinsic": Curve("Extrinsic information")}


@dataclass(frozen=True, repr=False, eq=False)
class Transfer(Tally):
    curve: str = field(metadata=FIXED)
    sums: Array
    """For each bin, or each pass: the frames, and the information at `prior` and at `input`."""

    shown = ("prior", "extrinsic")

    def without_pictures(self) -> MeanTransfer:
        return MeanTransfer(*self.sums.sum(axis=0).tolist())

    def readings(self) -> list[Reading]:
        return []

    @property
    def _means(self) -> Array:
        seen = self.sums[self.sums[:, 0] > 0]
        return np.asarray(np.clip(seen[:, 1:] / seen[:, :1], 0, 1).T)

    @property
    def prior(self) -> Array:
        return np.asarray(self._means[0])

    @property
    def extrinsic(self) -> Array:
        return np.asarray(self._means[1])

    def merged(self, later: Self) -> Self:
        sums = np.zeros((max(len(self.sums), len(later.sums)), 3))
        for part in (self.sums, later.sums):
            sums[: len(part)] += part
        return replace(self, sums=sums)

    def in_pass(self, index: int) -> Self:
        if self.curve != "trajectory":
            return self
        return replace(self, sums=np.pad(self.sums, ((index, 0), (0, 0))))

    def summary(self) -> str:
        unit = "passes" if self.curve == "trajectory" else "points"
        return (
            f"an EXIT {'trajectory' if unit == 'passes' else 'curve'} of {len(self.prior)} {unit}"
        )

    def panels(self) -> list[Panel]:
        x, y = self._means[::-1] if self.curve == "outer" else self._means
        if self.curve == "trajectory" and len(x):
            x, y = np.append(0, x).repeat(2)[:-1], np.append(0, y.repeat(2))
        labels = "Information to the inner block", "Information to the outer block"
        return [Line("{name}", *labels, x, y)]


class EXITScope(Sink):
    """Extrinsic information transfer (EXIT) chart (ten Brink 2001).

    It draws the mutual information of a block's extrinsic log-likelihood ratios (LLRs) against that
    of its a priori ones. For LLRs L of the bits b, each is estimated as

        I = 1 − E[log₂(1 + exp(−(1 − 2b) L))]

    so LLRs that are too large or too small count as less information.

    All such scopes share one chart. For the curve of a demapper, an equalizer or a decoder, feed
    that block and `prior` from a `GaussianLLRs`. For the `trajectory`, put the scope in the `Loop`,
    with the inner block's LLRs at `input` and the decoder's extrinsic ones at `prior`.

    Its results are the arrays `prior` and `extrinsic`. A sweep keeps their means, `mean_prior` and
    `mean_extrinsic`.

    Example:
        >>> bits = np.random.default_rng(1).integers(2, size=(1, 2**18))
        >>> prior = b.GaussianLLRs(information=0.3)(bits, seed=1)
        >>> extrinsic = b.GaussianLLRs(information=0.8)(bits, seed=2)
        >>> chart = b.EXITScope()(extrinsic, prior, bits)
        >>> round(float(chart.prior.mean()), 1), round(float(chart.extrinsic.mean()), 1)
        (0.3, 0.8)
    """

    keywords = (
        "EXIT chart",
        "extrinsic information transfer",
        "decoding trajectory",
        "iterative decoding",
    )

    curve: Literal["inner", "outer", "trajectory"] = Field(
        "inner",
        description="Kind of curve: the inner block's; the outer block's, which is the decoder's "
        "and has its axes swapped; or the trajectory of a `Loop`.",
    )

    input = Input(LLRs, description="extrinsic")
    prior = Input(LLRs, description="a priori")
    reference = Input(Bits, description="the bits that both sets of LLRs refer to")

    is_scope = True

    _facts: tuple[LLRs, LLRs, Bits]

    def prepare(self, stream: LLRs, prior: LLRs, reference: Bits) -> None:
        frame = reference.codeword or prior.frame or _UNCODED_FRAME
        self.set_frames(input=frame, prior=frame, reference=frame)
        self.set_effort(6)
        self._facts = stream, prior, reference
        if len({part.reorderings for part in (stream, prior, reference)}) > 1:
            self.warn(
                "a BitMapper or an Interleaver has reordered only some of the inputs",
                name="reference",
            )

    def audit(self, extrinsic: Array, prior: Array, reference: Array) -> None:
        for facts, llrs in zip(self._facts, (extrinsic, prior), strict=False):
            if llrs.any():
                audit_bits(self, (facts, self._facts[2]), llrs < 0, reference, noisy=True)

    def start(self) -> None:
        self.report(Transfer(self.curve, np.zeros((1, 3))))

    def work(self, extrinsic: Array, prior: Array, reference: Array) -> None:
        signs = 1 - 2 * reference.astype(np.float32)
        given, gained = (
            1 - bit_doubts(llrs * signs).mean(axis=1, dtype=np.float64) / math.log(2)
            for llrs in (prior, extrinsic)
        )
        bins = np.rint(np.arcsin(given.clip(0, 1)) * 2 / np.pi * _BINS).astype(int) * (
            self.curve != "trajectory"
        )
        sums = [np.bincount(bins, weights) for weights in (np.ones(len(bins)), given, gained)]
        self.report(Transfer(self.curve, np.stack(sums, axis=1)))
