"""The one decoder, for every code."""

from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from fiberflow.blocks.coding.algebraic.chase import MOST_TEST_BITS
from fiberflow.blocks.coding.code import (
    Code,
    Decoded,
    DecoderSettings,
    Decoding,
    as_llrs,
    check_lengths,
    encoded,
    hard_decisions,
    latest_code,
)
from fiberflow.blocks.coding.streaming import StreamDecoder, Waiting, endless
from fiberflow.blocks.coding.tallies import (
    CorrectionTally,
    DecoderTally,
    TrellisTally,
    WindowTally,
    WindowWatch,
)
from fiberflow.blocks.constellations.signal_set import label_bits
from fiberflow.blocks.streams.signals import Bits, LLRs, Signal, SymbolLikelihoods, known
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Number, Output, Tally
from fiberflow.flowgraph.core.component import is_foreign
from fiberflow.flowgraph.core.lifecycle import setup_of
from fiberflow.flowgraph.core.parameters import SOLVER

Algorithm = Literal[
    "sum-product",
    "min-sum",
    "corrected-min-sum",
    "approximate-min-star",
    "viterbi",
    "bcjr",
    "max-log-bcjr",
    "sc",
    "scl",
    "berlekamp-massey",
    "ibdd",
    "anchor",
    "ibdd-sr",
    "chase-pyndiah",
]
_SURE, _HARD = 100.0, 4.0
_SETTINGS = (
    "schedule",
    "iterations",
    "early_stop",
    "scale",
    "offset",
    "precision",
    "llr_step",
    "window",
    "list_size",
    "test_bits",
    "alpha",
    "beta",
)
_ONLY_FOR = {"list_size": "scl"} | dict.fromkeys(("test_bits", "alpha", "beta"), "chase-pyndiah")

Weights = Annotated[
    tuple[Annotated[Number, Field(ge=0, le=100)], ...],
    BeforeValidator(lambda given: [given] if np.ndim(given) == 0 else given),
    Field(min_length=1),
]


class Decoder(Block):
    """Forward error correction (FEC) decoder: recovers the k message bits of each codeword.

    Low-density parity-check (LDPC) codes are decoded from log-likelihood ratios (LLRs) by belief
    propagation (BP). From the LLRs L_i on its other edges, a check node sends

        sum-product:  L = 2 artanh(∏_i tanh(L_i/2))
        min-sum:  L = ∏_i sign(L_i) × max(scale × min(|L_i|) − offset, 0)

    Min-sum is the plain algorithm by default; a `scale` near 0.8 brings it close to sum-product.
    With `precision: int8` it saturates, as hardware does: messages at 63 steps and sums at 127.
    `corrected-min-sum` adds a correction term, made of two straight lines, to the minimum of each
    pair (Hu et al. 2001). Approximate min* (Jones et al. 2003) is a cheaper form of that.

    Reed-Solomon and BCH codes get bounded-distance hard-decision decoding, from bits or from the
    signs of LLRs. An LLR of 0 is an erasure. A word that cannot be corrected passes unchanged, and
    counts as a failure.

    Convolutional codes take bits or LLRs too, for the Viterbi algorithm (Viterbi 1967) or the BCJR
    algorithm (Bahl et al. 1974). A `TrellisCode` takes the `likelihoods` of a `SoftDemapper`. These
    two cannot detect a failure, so their `valid` marks the frames that needed no correction.

    Polar codes get successive cancellation (`sc`), or its list form (`scl`), which picks the best
    path that passes the code's cyclic redundancy check (CRC) (Tal and Vardy 2015).

    Product, staircase and zipper codes get iterated bounded-distance decoding (`ibdd`), its form
    with anchors against miscorrection (`anchor`; Häger and Pfister 2018) or with scaled reliability
    (`ibdd-sr`; Sheikh et al. 2019), or Chase decoding with soft output (`chase-pyndiah`; Pyndiah
    1998). The last two need LLRs, and end with two hard iterations. A single `BCH` code can have
    Chase decoding too. A code without an end is decoded in a sliding window.

    A decoder without soft output gives a posteriori and extrinsic LLRs of ±100 for a codeword.
    After a failure, its extrinsic LLRs are 0.

    Example:
        >>> code, bpsk = b.AR4JA(rate="1/2", lift=512), b.PSK(2)
        >>> bits = np.random.default_rng(1).integers(2, size=20 * code.k)
        >>> sent = b.Encoder(code)(bits)
        >>> received = b.AWGN(es_n0=0)(b.Modulator(bpsk)(sent), seed=1)
        >>> llrs = b.SoftDemapper()(received, constellation=bpsk, noise_variance=1)
        >>> round(float(np.mean((llrs < 0) != sent)), 2)  # the pre-FEC BER, Q(√2)
        0.08
        >>> float(np.mean(b.Decoder(code=code)(llrs) != bits))  # the post-FEC BER
        0.0
    """

    keywords = (
        "forward error correction",
        "FEC",
        "belief propagation",
        "BP",
        "sum-product algorithm",
        "min-sum",
        "Viterbi",
        "BCJR",
        "Berlekamp-Massey",
        "soft-decision decoding",
        "hard-decision decoding",
        "SD-FEC",
        "HD-FEC",
        "windowed decoding",
        "successive cancellation list",
        "SCL",
        "iBDD",
        "anchor decoding",
        "Chase-Pyndiah",
    )

    code: Code | None = Field(
        None, description="Code to decode. If left out, that of the `Encoder` upstream."
    )
    algorithm: Algorithm | None = Field(
        None,
        description="Decoding algorithm. If left out: `sum-product` for an LDPC code; for a "
        "convolutional code `viterbi`, or `bcjr` if a soft output is used; `scl` for a polar code; "
        "`chase-pyndiah` for the LLRs of a product code, `OFEC`, `CFEC` or an inner code; else "
        "`ibdd` for a product-like code.",
    )
    schedule: Annotated[Literal["layered", "flooding"], SOLVER] = Field(
        "layered",
        description="Message-passing schedule of belief propagation. Layered needs about half the "
        "iterations of flooding.",
    )
    iterations: Count = Field(
        50,
        ge=1,
        le=1_000_000,
        description="Maximum number of iterations for one frame, or for one step of a window. "
        "If left out, product-like codes take 8; a product code's hard decoders 10, and the soft "
        "decoder of `OFEC` 3.",
    )
    early_stop: Annotated[bool, SOLVER] = Field(
        True,
        description="Stop iterating once all parity checks hold. With a `window`, it is off "
        "unless it is given.",
    )
    window: Count | None = Field(
        None,
        ge=1,
        description="Window size for a `SpatiallyCoupled` code: the positions decoded at a time. "
        "If left out, the whole chain is decoded at once. For a staircase or zipper code: the "
        "frames in the sliding window, by default 7 blocks of a staircase under `ibdd`.",
    )
    scale: Annotated[Number, SOLVER] = Field(
        1.0,
        gt=0,
        le=1,
        description="Scaling factor of normalized min-sum. It needs `algorithm: min-sum`.",
    )
    offset: Annotated[Number, SOLVER] = Field(
        0.0,
        ge=0,
        description="LLR that offset min-sum subtracts from each magnitude. It needs "
        "`algorithm: min-sum`.",
    )
    precision: Annotated[Literal["single", "int8"], SOLVER] = Field(
        "single",
        description="Number format of the messages: floating point, or 8-bit fixed point, which "
        "needs `algorithm: min-sum`.",
    )
    llr_step: Annotated[Number, SOLVER] = Field(
        0.125, gt=0, description="Quantization step of the LLRs under `precision: int8`."
    )
    list_size: Annotated[Count, SOLVER] = Field(
        8, ge=1, le=64, description="Number of paths that `algorithm: scl` keeps for a polar code."
    )
    test_bits: Annotated[Count, SOLVER] = Field(
        6,
        ge=1,
        le=MOST_TEST_BITS,
        description="Number of least reliable bits p of a word, whose 2^p test patterns "
        "`chase-pyndiah` tries.",
    )
    alpha: Annotated[Weights | None, SOLVER] = Field(
        None,
        description="Weights α of the extrinsic LLRs in `chase-pyndiah`, for each half-iteration "
        "of a product code, and else for each iteration. The last one repeats.",
    )
    beta: Annotated[Weights | None, SOLVER] = Field(
        None,
        description="Reliabilities β of bits without a rival codeword, listed as `alpha` is, in "
        "units of the mean |LLR|. If left out, each word estimates its own from its test bits.",
    )

    input = Input(Bits, LLRs, SymbolLikelihoods)
    output = Output(Bits, description="the message")
    posterior = Output(LLRs, description="a posteriori, of the n code bits")
    extrinsic = Output(LLRs, description="the a posteriori LLRs minus the input")
    valid = Output(Bits, description="1 for each frame that ended on a codeword")
    codeword = Output(Bits, description="the hard decisions on the n code bits")

    _code: Code
    _settings: DecoderSettings
    _decoding: Decoding
    _window: StreamDecoder | None = None
    _waiting: Waiting
    _track: WindowWatch
    _kind_of_tally: type[Tally]
    _soft: bool
    _by_verdict: bool
    _hard_llr: float

    def prepare(self, stream: Signal) -> tuple[Bits, LLRs, LLRs, Bits, Bits]:
        sent = latest_code(stream)
        check_lengths(code := known("code", self.code, sent))
        self._code = code
        soft = self.is_used("posterior") or self.is_used("extrinsic")
        stream = self._with_hard_floats(stream, code)
        algorithm = self._algorithm(code, soft, isinstance(stream, Bits))
        self._check(stream, code, sent, algorithm)
        self._soft, self._by_verdict = soft, soft and not code.gives_llrs(algorithm)
        self._settings = settings = replace(
            self.settings_for(code, algorithm),
            soft_output=soft and not self._by_verdict,
            codeword_output=self.is_used("codeword") or self._by_verdict,
        )
        self._decoding = code.decoder(settings)
        counting = CorrectionTally if code.counts_corrections else DecoderTally
        self._kind_of_tally = counting if code.detects_failures else TrellisTally
        if sliding := endless(code):
            # The zeros before a stream's start would flatter the frames of the first window.
            self.set_look_ahead(lag := sliding.stream_decoder(settings).lag)
            self.set_warm_up(lag)
            self._kind_of_tally = WindowTally
            stream = stream.but(burst_gap=sliding.memory)
        n, k = code.n, code.k
        items = n // (stream.item_shape[0].bit_length() - 1) if stream.item_shape else n
        self.set_frames(input=items, output=k, posterior=n, extrinsic=n, valid=1, codeword=n)
        passes = settings.iterations * (self.window or 1)
        self.set_effort(4 * min(passes, 25) if "iterations" in code.settings else 20)
        rate = stream.code_rate * Fraction(n, k) if sent else stream.code_rate
        message = stream.to(Bits, frame=k, codes=stream.codes[:-1], code_rate=rate, decoded=True)
        llrs = stream.to(LLRs, frame=n, decoded=True)
        return message, llrs, llrs, Bits(), llrs.to(Bits)

    def settings_for(self, code: Code, algorithm: str) -> DecoderSettings:
        """Its parameters as a code receives them, with the code's defaults for those left out."""
        own = {name: value for name in _SETTINGS if (value := getattr(self, name)) is not None}
        own["early_stop"] &= not self.window or "early_stop" in self.model_fields_set
        for name, value in code.usual_settings(algorithm).items():
            own[name] = own.get(name, value) if name in self.model_fields_set else value
        return DecoderSettings(algorithm, **own)

    def _with_hard_floats(self, stream: Signal, code: Code) -> Signal:
        """Floats of 0.0 and 1.0 are never refused: they become LLRs of a fixed magnitude."""
        self._hard_llr = 0.0
        if isinstance(stream, Bits) and stream.from_floats:
            try:
                code.check_input(stream)
            except FlowgraphError:
                cause = f"got 0.0 and 1.0, which it takes for bits with LLRs of ±{_HARD:g}"
                self.warn(cause, name="not-llrs", cure="true LLRs gain about 2 dB")
                self._hard_llr = _HARD
                return stream.to(LLRs)
        return stream

    def _algorithm(self, code: Code, soft: bool, hard: bool) -> str:
        choices = code.algorithms
        if self.algorithm and self.algorithm not in choices:
            cure = f"use {' or '.join(choices)}" if len(choices) > 1 else "leave it out"
            cause = f"{self.algorithm} does not decode a {type(code).__name__} code; {cure}"
            raise FlowgraphError(cause, parameter="algorithm")
        choices = tuple(one for one in choices if not (hard and one in code.needs_llrs))
        if self.algorithm and self.algorithm not in choices:
            cause = f"{self.algorithm} needs LLRs, and gets bits; put a SoftDemapper before it"
            raise FlowgraphError(f"{cause}, or use {' or '.join(choices)}", parameter="algorithm")
        return self.algorithm or ((soft and code.soft_algorithms) or choices or ("",))[0]

    def _check(self, stream: Signal, code: Code, sent: Code | None, algorithm: str) -> None:
        if sent and (sent.n, sent.k) != (code.n, code.k):
            cause = (
                f"is a ({code.n}, {code.k}) code, but the stream holds a ({sent.n}, {sent.k}) code"
            )
            raise FlowgraphError(f"{cause}; leave it out to follow the Encoder", parameter="code")
        if sent and sent is not code and sent != code:
            self.warn(f"decodes {code}, but the Encoder applied {sent}", name="mismatch")
        if doubt := code.check_input(stream):
            self.warn(doubt, name="code")
        given = [
            n for n in _SETTINGS if n in self.model_fields_set and getattr(self, n) is not None
        ]
        if unused := [name for name in given if name not in code.settings]:
            verb = "has" if len(unused) == 1 else "have"
            cause = f"{' and '.join(unused)} {verb} no effect on a {type(code).__name__} code"
            self.warn(cause, name="unused")
        if self.algorithm != "min-sum" and "scale" in code.settings:
            for name, neutral in (("scale", 1), ("offset", 0), ("precision", "single")):
                if getattr(self, name) != neutral:
                    raise FlowgraphError("needs 'algorithm: min-sum'", parameter=name)
        if self.precision != "int8" and "llr_step" in self.model_fields_set & set(code.settings):
            self.warn("llr_step has no effect without 'precision: int8'", name="unused")
        for name in given:
            if name in code.settings and _ONLY_FOR.get(name, algorithm) != algorithm:
                cause = f"{name} has no effect without 'algorithm: {_ONLY_FOR[name]}'"
                self.warn(cause, name="unused")
        if stream.precoded and stream.codes:
            self.warn("the bits are still precoded", name="mismatch", cure="add an InversePrecoder")
        inner = [mapped for mapped in stream.mappings if mapped.depth >= len(stream.codes)]
        if any(mapped.order is not None for mapped in inner):
            raise FlowgraphError(
                "the bits are still in the order of a BitMapper or an Interleaver; "
                "add a BitDemapper or a Deinterleaver"
            )

    def audit(self, received: Array, *results: Array | None) -> None:
        """Warns if a user's code, or a punctured one, fails on its own noiseless codewords."""
        code, algorithm, some = self._code, self._settings.algorithm, received[:8]
        if algorithm in code.needs_llrs and np.ptp(abs(some)) == 0:
            hard = next(one for one in code.algorithms if one not in code.needs_llrs)
            if self._decoding(some).corrections:
                cause = f"all LLRs have one magnitude, so {algorithm} cannot tell weak bits"
                self.warn(cause, name="not-llrs", cure=f"give it true LLRs, or use {hard}")
        is_users = is_foreign(code.decode) or is_foreign(code.decoder)
        if received.ndim == 2 and (is_users or code.erases):
            messages = self.rng.integers(2, size=(-(-64 // code.k), code.k), dtype=np.uint8)
            decoded = self._decoding(2 * _HARD * as_llrs(encoded(code, messages)))
            if wrong := float(np.mean(decoded.messages != messages)):
                cause = f"{code} gets {wrong:.0%} of the bits wrong even without noise"
                cure = "send more of its bits, or others, or allow more iterations"
                cure = "an LLR is positive for a 0 and negative for a 1" if is_users else cure
                self.warn(cause, name="code", cure=cure, measured=wrong, promised=0)

    def start(self) -> None:
        self.report(self._kind_of_tally())
        if code := endless(self._code):
            self._window, self._waiting = code.stream_decoder(self._settings), Waiting()
            self._track = WindowWatch(self._window.lag)

    def work(self, received: Array) -> tuple[Array | None, ...]:
        if (self._soft or self._hard_llr) and received.dtype == np.uint8:
            received = as_llrs(received) * (self._hard_llr or 1)
        if self._window:
            decoded = self._window.decode(received, whole := setup_of(self).whole)
            if whole and len(received) == 1 and not decoded.valid.all():
                cause = "got one frame of a code without an end, and each needs those around it"
                self.warn(cause, name="code", cure="encode and decode the whole stream in one call")
        else:
            decoded = self._decoding(received)
        frames, valid = len(decoded.valid), decoded.valid
        if self._by_verdict:
            received = self._waiting.exchange(received, frames) if self._window else received
            decoded = _with_llrs(decoded, received)
        counts = frames, frames - int(np.count_nonzero(valid)), int(decoded.iterations.sum())
        if self._window:
            self.report(self._track.tally(decoded))
        elif self._kind_of_tally is TrellisTally:
            changed = _changed(decoded.codewords, received)
            self.report(TrellisTally(frames, int(changed.sum())))
            valid = (changed == 0).view(np.uint8)
        elif self._kind_of_tally is CorrectionTally:
            self.report(CorrectionTally(*counts, decoded.corrections))
        else:
            self.report(DecoderTally(*counts))
        soft = decoded.posterior, decoded.extrinsic
        return decoded.messages, *soft, valid[:, np.newaxis], decoded.codewords


def _with_llrs(decoded: Decoded, received: Array) -> Decoded:
    """Soft output of a hard decoder: saturated LLRs, or after a failure no extrinsic ones."""
    assert decoded.codewords is not None
    sure = np.array([_SURE, -_SURE], np.float32).take(decoded.codewords)
    if received.ndim > 2:
        return decoded._replace(posterior=sure, extrinsic=sure)
    found = decoded.valid[:, np.newaxis]
    return decoded._replace(posterior=np.where(found, sure, received), extrinsic=sure * found)


def _changed(codewords: Array | None, received: Array) -> Array:
    """In each frame, the number of bits that differ from the hard decisions on the input."""
    if received.ndim > 2:
        bits = received.shape[1].bit_length() - 1
        received = label_bits(received.argmax(axis=1).ravel(), bits).reshape(len(received), -1)
    return np.asarray(np.count_nonzero(codewords != hard_decisions(received), axis=1))
