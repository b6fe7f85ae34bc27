"""Probabilistic amplitude shaping (Böcherer et al. 2015)."""

from fractions import Fraction
from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.mapping.amplitudes import Amplitudes, amplitudes_of, entropy, rate_loss
from fiberflow.blocks.mapping.ccdm import LONGEST
from fiberflow.blocks.mapping.compositions import (
    minimum_energy_composition,
    most_bits,
    nearest_composition,
)
from fiberflow.blocks.mapping.ess import Sphere, longest_block
from fiberflow.blocks.mapping.rate_loss import RateLoss
from fiberflow.blocks.mapping.shaped_message import ShapedMessage, ShapingBlock, latest_matcher
from fiberflow.blocks.streams.signals import Bits
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Output

USUAL_SPHERE_LENGTH = 96
_FAR = 0.05
"""In total variation. A sphere of 96 amplitudes is about 0.01 from Maxwell-Boltzmann."""


def shaped_order(matcher: ShapedMessage, code: Code) -> Array:
    """The permutation that gives each matched amplitude one of the other bits as its sign."""
    places = code.message_places
    if places is None or code.k != matcher.given:
        raise FlowgraphError(f"the DistributionMatcher was set up for another code than {code}")
    amplitudes = places[: matcher.length * matcher.width]
    signs = np.delete(np.arange(code.n), amplitudes)
    return np.column_stack([signs, amplitudes.reshape(matcher.length, -1)]).ravel()


class DistributionMatcher(Block):
    """Distribution matcher for probabilistic amplitude shaping (PAS), by CCDM or sphere shaping.

    It turns uniform bits into the message of a systematic code, whose amplitudes are shaped
    (Böcherer et al. 2015). The parity bits, and the rest of the message, become the signs. Follow
    it with the `Encoder` and a `BitMapper`.

    A shaping block maps k bits to N amplitudes. Constant-composition distribution matching (CCDM)
    gives every block the same composition (Schulte and Böcherer 2016). Enumerative sphere shaping
    (ESS) uses the sequences up to a maximum energy, and loses far less in short blocks (Gültekin et
    al. 2020). Blocks fill a codeword, with a shorter last one if need be. With `ess`, `length` or
    `bits`, the `Modulator` and the receiver take the distribution that is really sent for the
    constellation's a priori probabilities, so that Es/N0 and the LLRs are right.

    If `method`, `length` or `bits` is given, its results are a block's `length`, `bits`, mean
    `energy` on the amplitudes 1, 3, 5, …, and `rate_loss` in bits per amplitude. With the entropy
    H_MB of the Maxwell-Boltzmann distribution of that energy, the rate loss is

        H_MB − k/N

    `ccdm_rate_loss` is that of CCDM at the same length and rate, and `overall_rate_loss` counts the
    last block too. For the entropy H, labels of m bits and the code rate R, the net rate in bits
    per point is H − (1 − R) m, less the rate loss of each axis.

    Example:
        168 bits in 96 amplitudes of 64-QAM.

        >>> qam, code = b.QAM(64), b.Protograph(base=[[3] * 6], lift=960)
        >>> matcher = b.DistributionMatcher(qam, code=code, method="ess", bits=168, name="ess")
        >>> graph, sent = ff.Flowgraph(), (b.Modulator(qam), b.ScatterScope())
        >>> graph.connect(b.RandomBits(), matcher, b.Encoder(code), b.BitMapper(), *sent)
        >>> shaping = graph.run(bits=1e4)["ess"]
        >>> round(shaping.rate_loss, 3), round(shaping.ccdm_rate_loss, 3)
        (0.023, 0.1)
    """

    keywords = (
        "probabilistic amplitude shaping",
        "PAS",
        "constant-composition distribution matching",
        "CCDM",
        "enumerative sphere shaping",
        "ESS",
        "rate loss",
        "probabilistic constellation shaping",
        "PCS",
    )

    constellation: SignalSet = Field(
        description="Constellation to shape: a `PAM` or a square `QAM`, with its `entropy` or "
        "symmetric `priors` unless `bits` is given."
    )
    code: Code = Field(
        description="Systematic code of the `Encoder` downstream, such as an LDPC code."
    )
    method: Literal["ccdm", "ess"] = Field(
        "ccdm",
        description="Shaping algorithm: constant-composition distribution matching, or "
        "enumerative sphere shaping.",
    )
    length: Count | None = Field(
        None,
        ge=1,
        description="Number of amplitudes N in a shaping block; a QAM symbol has two. If left "
        f"out, those of a whole codeword for `ccdm`, and {USUAL_SPHERE_LENGTH} for `ess`.",
    )
    bits: Count | None = Field(
        None,
        ge=1,
        description="Number of bits k in a shaping block, without the signs. It selects the "
        "smallest sphere, or the composition of minimum energy, that carries them. If left out, "
        "the blocks follow the constellation's priors (`ccdm`) or their mean energy (`ess`).",
    )

    input = Input(Bits)
    output = Output(Bits)

    _matcher: ShapedMessage
    _loss: RateLoss | None = None

    def prepare(self, stream: Bits) -> Bits:
        amplitudes, code = amplitudes_of(self.constellation), self.code
        axis = len(amplitudes.priors).bit_length()
        length, spare = divmod(code.n, axis)
        if code.message_places is None:
            cause = "must be systematic: it must send its message as it is"
            cure = "5G's and polar codes do not; for another protograph code, try another lift"
            raise FlowgraphError(f"{cause}; {cure}", parameter="code")
        if spare or length > LONGEST:
            cause = f"sends {code.n} bits; it needs a multiple of {axis}, up to {axis * LONGEST}"
            raise FlowgraphError(cause, parameter="code")
        if code.k < length * (axis - 1):
            cause = (
                f"has the rate {code.k / code.n:.3g}; parity can only be signs, so it needs "
                f"{axis - 1}/{axis} or more"
            )
            raise FlowgraphError(cause, parameter="code")
        self._matcher = matcher = self._layout(amplitudes, length, code.k - length * (axis - 1))
        if not matcher.taken:
            raise FlowgraphError("has too little entropy to carry a bit", parameter="constellation")
        if matcher.sets_priors:
            self._doubt(amplitudes, matcher)
        # A program that names none of these may count on which blocks give results.
        if matcher.sets_priors or "method" in self.model_fields_set:
            self._loss = RateLoss.of(matcher)
        self.set_frames(input=matcher.taken, output=code.k)
        self.set_effort(8)
        rate = stream.code_rate * Fraction(matcher.taken, code.k)
        return stream.but(frame=code.k, matchers=(*stream.matchers, matcher), code_rate=rate)

    def _layout(self, amplitudes: Amplitudes, total: int, passed: int) -> ShapedMessage:
        """The blocks for the `total` amplitudes of a codeword."""
        size, is_sphere = len(amplitudes.energies), self.method == "ess"
        length = self.length or (USUAL_SPHERE_LENGTH if is_sphere else total)
        if self.length and length > total:
            cause = f"is {length}, but a codeword has {total} amplitudes, and so has its one block"
            self.warn(cause, name="mismatch", cure="use a longer code", parameter="length")
        if is_sphere:
            _check_sphere(amplitudes.energies, min(length, total))
        most = length * (size.bit_length() - 1) if is_sphere else most_bits(size, length)
        if self.bits and self.bits > most:
            cause = f"{length} amplitudes carry at most {most} bits by {self.method.upper()}"
            raise FlowgraphError(f"{cause}, not {self.bits}; signs do not count", parameter="bits")
        count, rest = divmod(total, length)
        runs = tuple(
            (self._block(amplitudes, part, self.bits and self.bits * part // length), times)
            for part, times in ((length, count), (rest, 1))
            if part and times
        )
        sets_priors = bool(is_sphere or self.length or self.bits)
        return ShapedMessage(runs, passed, tuple(amplitudes.energies.tolist()), sets_priors)

    def _block(self, amplitudes: Amplitudes, length: int, k: int | None) -> ShapingBlock:
        energies, priors = amplitudes
        if self.method == "ess":
            labels = tuple(np.argsort(energies).tolist())
            if k is None:
                return Sphere.nearest(labels, length, float(priors @ energies))
            return Sphere.carrying(labels, length, k)
        if k is None:
            return nearest_composition(priors, length)
        k = min(k, most_bits(len(energies), length))  # a last block may be too short for the rate
        return minimum_energy_composition(tuple(energies.tolist()), length, k)

    def _doubt(self, amplitudes: Amplitudes, matcher: ShapedMessage) -> None:
        energies, priors = amplitudes
        block, is_shaped = matcher.runs[0][0], np.ptp(priors) > 1e-6
        if self.bits and self.bits <= self.constellation.bits < block.length / 8:
            cause = f"is for a whole block, so {block.length} amplitudes carry {block.k} bits"
            cure = "multiply the bits per amplitude by the length"
            self.warn(cause, name="unit", cure=cure, parameter="bits")
        elif not (self.bits or is_shaped):
            cause = "is uniform, so nothing is shaped"
            cure = "give it an entropy, or give the matcher its bits"
            self.warn(cause, name="unused", cure=cure, parameter="constellation")
        elif is_shaped and abs(matcher.priors - priors).sum() / 2 > _FAR:
            sent, asked = (
                ", ".join(f"{share:.3f}" for share in shares[np.argsort(energies)])
                for shares in (matcher.priors, priors)
            )
            cure = "give longer blocks"
            if self.bits:
                cure = "bits sets the distribution, so leave out that or the entropy"
            elif self.method == "ess" and rate_loss(energies, priors, entropy(priors)) > 1e-4:
                cure = "a sphere follows only Maxwell-Boltzmann priors, so use ccdm"
            cause = f"gives the amplitudes the probabilities {asked}, but the link uses {sent}"
            self.warn(cause, name="mismatch", cure=cure, parameter="constellation")

    def start(self) -> None:
        if self._loss:
            self.report(self._loss)

    def work(self, bits: Array) -> Array:
        return self._matcher.match(bits)


def _check_sphere(energies: Array, length: int) -> None:
    if not np.allclose(np.sort(energies), np.arange(1, 2 * len(energies), 2) ** 2, rtol=5e-3):
        cause = "needs the equally spaced amplitudes 1, 3, 5, … for ESS; CCDM takes any"
        raise FlowgraphError(cause, parameter="constellation")
    if length > (longest := longest_block(len(energies))):
        cause = f"should be at most {longest} for ESS with {len(energies)} amplitudes"
        raise FlowgraphError(f"{cause}; CCDM loses little in longer blocks", parameter="length")


class DistributionDematcher(Block):
    """Inverse distribution matcher, for CCDM or sphere shaping (ESS): recovers the uniform bits.

    In probabilistic amplitude shaping (PAS), it follows the `Decoder` and inverts the
    `DistributionMatcher` upstream. Errors propagate: one wrong amplitude spoils up to its whole
    shaping block, but no other. A sequence that the matcher never sends gives some bits too.

    Example:
        >>> qam, code = b.QAM(64, entropy=5), b.Protograph(base=[[3] * 5], lift=1200)
        >>> graph, matcher = ff.Flowgraph(), b.DistributionMatcher(constellation=qam, code=code)
        >>> link = b.Encoder(code), b.BitMapper(), b.Modulator(qam), b.AWGN(es_n0=15)
        >>> receiver = b.SoftDemapper(), b.BitDemapper(), b.Decoder(), b.DistributionDematcher()
        >>> graph.connect(bits := b.RandomBits(), matcher, *link, *receiver)
        >>> np.array_equal(*graph.record(bits, receiver[-1], length=10_000).values())
        True
    """

    keywords = (
        "probabilistic amplitude shaping",
        "PAS",
        "inverse distribution matcher",
        "CCDM",
        "enumerative sphere shaping",
        "ESS",
        "deshaping",
    )

    input = Input(Bits)
    output = Output(Bits)

    _matcher: ShapedMessage

    def prepare(self, stream: Bits) -> Bits:
        if not stream.matchers:
            raise FlowgraphError("there is no DistributionMatcher upstream to undo")
        self._matcher = matcher = latest_matcher(stream)
        given, taken = matcher.given, matcher.taken
        if stream.frame != given:
            raise FlowgraphError("takes the code's message; put it after the Decoder")
        self.set_frames(input=given, output=taken)
        self.set_effort(8)
        rate = stream.code_rate * Fraction(given, taken)
        return stream.but(frame=taken, matchers=stream.matchers[:-1], code_rate=rate, decoded=True)

    def work(self, bits: Array) -> Array:
        return self._matcher.unmatch(bits)
