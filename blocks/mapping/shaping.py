"""Probabilistic amplitude shaping (Böcherer et al. 2015)."""

from fractions import Fraction
from typing import cast

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.constellations.factors import factorize
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.mapping.ccdm import LONGEST, Matcher
from fiberflow.blocks.streams.signals import Bits, Signal
from fiberflow.flowgraph import Array, Block, FlowgraphError, Input, Output


def _amplitude_priors(constellation: SignalSet) -> Array:
    """The amplitudes' probabilities by label, where each axis has a sign and then an amplitude."""
    factors = factorize(constellation)
    levels, priors = factors.coordinates[..., 0], np.exp(factors.log_priors.astype(float))
    half, in_order = levels.shape[1] // 2, np.sort(factors.bits, axis=0).ravel()
    if not (
        half > 1
        and (factors.sizes[:, 0] <= 1 + (not constellation.points.imag.any())).all()
        and np.array_equal(in_order, np.arange(constellation.bits))
        and np.allclose(levels[:, :half], -levels[:, half:])
        and np.allclose(priors, np.tile(priors[0, :half], 2), atol=1e-7)
    ):
        cause = "should be a PAM from 4 points or a square QAM from 16, with symmetric priors"
        raise FlowgraphError(cause, parameter="constellation")
    return np.asarray(priors[0, :half] / priors[0, :half].sum())


def latest_matcher(stream: Signal) -> Matcher:
    return cast(Matcher, stream.matchers[-1])


def shaped_order(matcher: Matcher, code: Code) -> Array:
    """The permutation that gives each matched amplitude one of the other bits as its sign."""
    places = code.message_places
    if places is None or code.k != matcher.length * matcher.width + matcher.passed:
        raise FlowgraphError(f"the DistributionMatcher was set up for another code than {code}")
    amplitudes = places[: matcher.length * matcher.width]
    signs = np.delete(np.arange(code.n), amplitudes)
    return np.column_stack([signs, amplitudes.reshape(matcher.length, -1)]).ravel()


class DistributionMatcher(Block):
    """Constant-composition distribution matcher (CCDM) for probabilistic amplitude shaping (PAS).

    It turns uniform bits into the message of a systematic code, whose amplitudes follow the
    constellation's a priori probabilities (Böcherer et al. 2015). All amplitudes of a codeword form
    one block of constant composition (Schulte and Böcherer 2016). The parity bits, and the rest of
    the message, become the signs. Follow it with the `Encoder` and a `BitMapper`.

    For the entropy H, labels of m bits and the code rate R, the net rate in bits per point is below
    the following, by the matcher's small rate loss:

        H − (1 − R) m

    Example:
        >>> qam, code = b.QAM(64, entropy=5), b.Protograph(base=[[3] * 5], lift=1200)
        >>> graph, matcher = ff.Flowgraph(), b.DistributionMatcher(constellation=qam, code=code)
        >>> modulator = b.Modulator(qam, name="sent")
        >>> graph.connect(b.RandomBits(), matcher, b.Encoder(code), b.BitMapper(), modulator)
        >>> counts = np.unique(graph.record("sent", length=10_000)["sent"], return_counts=True)[1]
        >>> round(float(-counts @ np.log2(counts / 10_000)) / 10_000, 1)  # the entropy
        5.0
    """

    keywords = (
        "probabilistic amplitude shaping",
        "PAS",
        "constant-composition distribution matching",
        "CCDM",
        "probabilistic constellation shaping",
        "PCS",
    )

    constellation: SignalSet = Field(
        description="Shaped constellation: a `PAM` or a square `QAM`, with its `entropy` or "
        "symmetric `priors`."
    )
    code: Code = Field(
        description="Systematic code of the `Encoder` downstream, such as an LDPC code."
    )

    input = Input(Bits)
    output = Output(Bits)

    _matcher: Matcher

    def prepare(self, stream: Bits) -> Bits:
        priors, code = _amplitude_priors(self.constellation), self.code
        axis = len(priors).bit_length()
        length, spare = divmod(code.n, axis)
        if code.message_places is None:
            cause = "must be systematic: it must send its message as it is"
            cure = "for a punctured protograph code, try another lift or seed"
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
        self._matcher = matcher = Matcher.nearest(priors, length, code.k - length * (axis - 1))
        if not (taken := matcher.k + matcher.passed):
            raise FlowgraphError("has too little entropy to carry a bit", parameter="constellation")
        self.set_frames(input=taken, output=code.k)
        self.set_effort(8)
        rate = stream.code_rate * Fraction(taken, code.k)
        return stream.but(frame=code.k, matchers=(*stream.matchers, matcher), code_rate=rate)

    def work(self, bits: Array) -> Array:
        k = self._matcher.k
        return np.hstack([self._matcher.match(bits[:, :k]), bits[:, k:]])


class DistributionDematcher(Block):
    """Inverse constant-composition distribution matcher (CCDM): recovers the uniform bits.

    In probabilistic amplitude shaping (PAS), it follows the `Decoder` and inverts the
    `DistributionMatcher` upstream. Errors propagate: one wrong amplitude spoils the rest of its
    block.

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
        "deshaping",
    )

    input = Input(Bits)
    output = Output(Bits)

    _matcher: Matcher

    def prepare(self, stream: Bits) -> Bits:
        if not stream.matchers:
            raise FlowgraphError("there is no DistributionMatcher upstream to undo")
        self._matcher = matcher = latest_matcher(stream)
        given, taken = matcher.length * matcher.width + matcher.passed, matcher.k + matcher.passed
        if stream.frame != given:
            raise FlowgraphError("takes the code's message; put it after the Decoder")
        self.set_frames(input=given, output=taken)
        self.set_effort(8)
        rate = stream.code_rate * Fraction(given, taken)
        return stream.but(frame=taken, matchers=stream.matchers[:-1], code_rate=rate, decoded=True)

    def work(self, bits: Array) -> Array:
        count = self._matcher.length * self._matcher.width
        return np.hstack([self._matcher.unmatch(bits[:, :count]), bits[:, count:]])
