"""Convolutional codes of one input, in blocks."""

from functools import cache, reduce
from itertools import accumulate
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr

from fiberflow.blocks.coding.code import (
    Code,
    Decoded,
    DecoderSettings,
    Decoding,
    as_llrs,
)
from fiberflow.blocks.coding.trellis.bcjr import label_posteriors
from fiberflow.blocks.coding.trellis.viterbi import NEVER, Trellis, best_paths, make_trellis, walk
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.elementary import log_sum
from fiberflow.blocks.kernels.simd import LANES, load, maximum, minimum, splat, store
from fiberflow.blocks.streams.signals import Signal
from fiberflow.blocks.units import Table
from fiberflow.flowgraph import Array, Count, FlowgraphError

MOST_MEMORY = 10
_WRAP = 10
"""The constraint lengths by which a tail-biting block is continued on either side."""
_GREATEST_LLR = 1e4
"""Inputs are clipped to it, which keeps three digits for the small ones beside them."""


def _octal_digits(value: Any) -> int:
    digits = str(value).strip().removeprefix("0o").removesuffix(".0")
    if not digits or set(digits) - set("01234567") or not int(digits):
        raise ValueError(f"{value!r} is no generator; write it in octal digits, as in [171, 133]")
    return int(digits)


class Convolutional(Code):
    """Convolutional code with one input: feed-forward or recursive systematic (RSC).

    With G generators its rate is 1/G, before puncturing and the tail. The memory goes from 1 to 10,
    and the constraint length is one more. The `Decoder` runs the Viterbi or the BCJR algorithm on
    each block of k message bits.

    The most significant bit of a generator is the tap on the newest input, so the impulse response
    of (171, 133) is 11 10 11 11 00 01 11. The outputs of each step are sent together, in the order
    of the generators.

    Example:
        >>> code = b.Convolutional(generators=[171, 133], k=1)
        >>> b.Encoder(code)([1]).tolist()  # its weight is the free distance, 10
        [1, 1, 1, 0, 1, 1, 1, 1, 0, 0, 0, 1, 1, 1]
        >>> b.Convolutional(generators=[171, 133], k=994, puncturing=[[1, 0], [1, 1]]).n  # rate 2/3
        1500
    """

    keywords = (
        "convolutional code",
        "recursive systematic",
        "RSC",
        "puncturing",
        "tail-biting",
        "Viterbi",
        "BCJR",
    )

    generators: tuple[Annotated[int, BeforeValidator(_octal_digits)], ...] = Field(
        min_length=1,
        max_length=8,
        description="Generator polynomials in octal digits, such as `[171, 133]`.",
    )
    message_bits: Count = Field(
        1024, alias="k", ge=1, le=2**20, description="Number of message bits in a block."
    )
    recursive: bool = Field(
        False,
        description="Use the first generator as the feedback polynomial. Its output is then the "
        "message.",
    )
    puncturing: Table | None = Field(
        None,
        description="Puncturing pattern: a row for each generator, with 1 for a bit that is sent. "
        "It repeats, also over the tail. If left out, all bits are sent.",
    )
    terminated: bool = Field(
        True, description="Append tail bits, which end each block in the state 0."
    )
    tail_biting: bool = Field(
        False,
        description="Start each block in the state in which it ends, in place of a tail. Decoding "
        "is circular, and near maximum likelihood from about five constraint lengths.",
    )

    algorithms = ("viterbi", "bcjr", "max-log-bcjr")
    soft_algorithms = algorithms[1:]

    _trellis: Trellis = PrivateAttr()
    _bits: Array = PrivateAttr()
    """For each label, its outputs and then its input."""
    _columns: Array = PrivateAttr()
    """(steps, outputs): the place of each in the codeword, or −1."""
    _sent: Array = PrivateAttr()
    _starts: Array | None = PrivateAttr(None)
    """With tail-biting: what each message bit adds to the starting state."""

    def model_post_init(self, context: Any) -> None:
        taps = [int(str(digits), 8) for digits in self.generators]
        memory = max(taps).bit_length() - 1
        if not 1 <= memory <= MOST_MEMORY:
            cause = f"have a memory of {memory}; it goes from 1 to {MOST_MEMORY}, as in [171, 133]"
            raise FlowgraphError(cause, parameter="generators")
        if self.recursive and not taps[0] >> memory:
            cause = (
                f"the first is the feedback, and must be the longest, as {taps[0] | 1 << memory:o}"
            )
            raise FlowgraphError(cause, parameter="generators")
        states, inputs = np.indices((1 << memory, 2))
        fed_back = np.bitwise_count(states & taps[0]) % 2 * self.recursive
        registers = (inputs ^ fed_back) << memory | states
        outputs = np.bitwise_count(registers[..., np.newaxis] & taps) % 2
        branches = np.dstack([outputs, inputs]).reshape(-1, len(taps) + 1).astype(np.uint8)
        self._bits, labels = np.unique(branches, axis=0, return_inverse=True)
        self._trellis = make_trellis(registers >> 1, labels.reshape(-1, 2))
        steps = self.message_bits + memory * self._has_tail
        if self.tail_biting:
            self._starts = self._circular_starts(memory)
        sent = np.resize(self._pattern(len(taps)).T, (steps, len(taps))).astype(bool)
        self._sent = np.flatnonzero(sent)
        self._columns = np.where(sent, sent.cumsum().reshape(sent.shape) - 1, -1).astype(np.int32)
        if self.n < self.k or self._has_silent_path(sent):
            source = "generators" if self.puncturing is None else "puncturing"
            cause = f"gives two messages the same {self.n} bits; send more of them, or terminate"
            raise FlowgraphError(cause, parameter=source)

    @property
    def _has_tail(self) -> bool:
        return self.terminated and not self.tail_biting

    def _circular_starts(self, memory: int) -> Array:
        """A start s comes back if s = A^k s + f, where f is the end of the message alone."""
        k, targets = self.message_bits, self._trellis.targets
        if self.terminated and "terminated" in self.model_fields_set:
            raise FlowgraphError(
                "takes the place of a tail; leave out 'terminated'", parameter="tail_biting"
            )
        if k <= memory:
            raise FlowgraphError(f"should be above the memory of {memory}", parameter="k")
        idle, states = targets[:, 0].tolist(), np.arange(len(targets))
        ends = np.array([*accumulate(range(k - 1), lambda s, _: idle[s], initial=targets[0, 1])])
        after, power = states, targets[:, 0]
        for bit in reversed(f"{k:b}"):
            after, power = power[after] if bit == "1" else after, power[power]
        if len(np.unique(gaps := states ^ after)) < len(states):
            cause = f"lets this feedback run idle in a circle, so tail-biting fails; try {k + 1}"
            raise FlowgraphError(cause, parameter="k")
        return np.asarray(np.argsort(gaps)[ends[::-1]], np.uint16)

    def _silent(self, sent: Array) -> Array:
        """The branches that send only zeros, at a step that sends these outputs."""
        return np.asarray((self._bits[:, :-1] & sent).sum(axis=1)[self._trellis.labels] == 0)

    def _has_silent_path(self, sent: Array) -> bool:
        """Whether a message other than zero sends only zeros."""
        targets, patterns = self._trellis.targets, np.packbits(sent, axis=1)[:, 0].tolist()

        @cache
        def advance(states: frozenset[int], pattern: int) -> frozenset[int]:
            silent = self._silent(np.unpackbits(np.uint8(pattern), count=sent.shape[1]))
            onward = targets[list(states)][silent[list(states)]].tolist()
            return frozenset(onward + [int(targets[0, 1])] * bool(silent[0, 1]))

        states = reduce(advance, patterns, frozenset[int]())
        return 0 in states if self.terminated or self.tail_biting else bool(states)

    def check_input(self, stream: Signal) -> str | None:
        super().check_input(stream)
        targets, steps = self._trellis.targets, self._pattern(len(self.generators)).T.astype(bool)
        states, before = np.arange(1, len(targets)), np.zeros(0, int)
        while states.size and not np.array_equal(states, before):
            before = states
            for sent in steps:
                states = np.setdiff1d(targets[states][self._silent(sent)[states]], 0)
        return (
            "the code is catastrophic: a few errors can spoil a whole block"
            if states.size
            else None
        )

    def _pattern(self, outputs: int) -> Array:
        pattern = np.ones((outputs, 1)) if self.puncturing is None else self.puncturing
        if pattern.ndim != 2 or len(pattern) != outputs or not np.isin(pattern, (0, 1)).all():
            cause = f"should be {outputs} rows of 0 and 1, one for each generator"
            raise FlowgraphError(f"{cause}, as in [[1, 1], [1, 0]]", parameter="puncturing")
        return pattern.real

    @property
    def n(self) -> int:
        """Number of transmitted bits in a block, with the tail and after puncturing."""
        return len(self._sent)

    @property
    def k(self) -> int:
        """Number of message bits in a block."""
        return self.message_bits

    def _spelled(self, labels: Array) -> Array:
        outputs = self._bits[:, :-1].take(labels, axis=0).reshape(len(labels), -1)
        return outputs if outputs.shape[1] == self.n else outputs.take(self._sent, axis=1)

    def encode(self, messages: Array) -> Array:
        messages = self._checked(messages)
        labels = np.empty((len(messages), len(self._columns)), np.uint16)
        starts = np.zeros(len(messages), np.uint16)
        if self._starts is not None:
            starts = np.bitwise_xor.reduce(messages * self._starts, axis=1)
        walk(self._trellis, messages, starts, labels)
        return self._spelled(labels)

    def decoder(self, settings: DecoderSettings) -> Decoding:
        trellis, exact = self._trellis, settings.algorithm == "bcjr"
        columns, own = self._columns, slice(None)
        if self.tail_biting:
            # Steps that tell nothing lead from the state 0 to every state alike.
            free, lead = len(trellis.tails), _WRAP * (len(trellis.tails) + 1)
            columns = columns.take(np.arange(-free - lead, self.k + lead), axis=0, mode="wrap")
            columns[:free], own = -1, slice(free + lead, -lead)

        def decode(received: Array) -> Decoded:
            llrs = as_llrs(received)
            frames, steps = len(llrs), len(self._columns)
            messages, words = np.empty((frames, self.k), np.uint8), np.empty(llrs.shape, np.uint8)
            extrinsic = np.empty(llrs.shape, np.float32) if settings.soft_output else None
            metrics = np.empty((len(columns), len(self._bits), LANES), np.float32)
            for first in range(0, frames, LANES):
                rows, count = slice(first, first + LANES), min(frames - first, LANES)
                lanes = np.zeros((self.n, LANES), np.float32)
                lanes[:, :count] = llrs[rows].T
                _weigh(lanes, columns, self._bits, metrics)
                if settings.algorithm == "viterbi":
                    paths = best_paths(trellis, metrics, self._has_tail)[:count, own]
                    messages[rows] = self._bits[:, -1].take(paths[:, : self.k])
                    words[rows] = self._spelled(paths)
                    continue
                posteriors = label_posteriors(trellis, metrics, self._has_tail, exact)[own]
                inputs, outputs = np.empty((steps, LANES), np.float32), np.empty_like(lanes)
                _bit_llrs(posteriors, self._columns, self._bits, exact, inputs, outputs)
                messages[rows], words[rows] = (
                    (inputs[: self.k, :count] < 0).T,
                    (outputs[:, :count] < 0).T,
                )
                if extrinsic is not None:
                    extrinsic[rows] = (outputs - lanes)[:, :count].T
            posterior = None if extrinsic is None else llrs + extrinsic
            each = np.ones(frames, np.uint8)
            return Decoded(messages, posterior, extrinsic, each, each, words)

        return decode


@kernel
def _weigh(llrs: Array, columns: Array, bits: Array, metrics: Array) -> None:
    """Clips the LLRs in place. A label loses the magnitude of each LLR that it contradicts."""
    for at in range(0, llrs.size, LANES):
        store(llrs, at, maximum(minimum(load(llrs, at), _GREATEST_LLR), -_GREATEST_LLR))
    for step in range(len(columns)):
        for label in range(len(bits)):
            metric = splat(llrs, 0.0)
            for output in range(columns.shape[1]):
                if columns[step, output] >= 0:
                    llr = load(llrs, columns[step, output] * LANES)
                    metric += minimum(-llr if bits[label, output] else llr, 0.0)
            store(metrics, (step * len(bits) + label) * LANES, metric)


@kernel
def _bit_llrs(
    posteriors: Array, columns: Array, bits: Array, exact: bool, inputs: Array, outputs: Array
) -> None:
    labels, count = len(bits), columns.shape[1]
    for step in range(len(columns)):
        for bit in range(count + 1):
            if bit < count and columns[step, bit] < 0:
                continue
            zero = one = splat(posteriors, NEVER)
            for label in range(labels):
                score = load(posteriors, (step * labels + label) * LANES)
                if bits[label, bit]:
                    one = log_sum(one, score) if exact else maximum(one, score)
                else:
                    zero = log_sum(zero, score) if exact else maximum(zero, score)
            # A bit that the trellis fixes would otherwise be as sure as NEVER is large.
            llr = maximum(minimum(zero - one, 100 * _GREATEST_LLR), -100 * _GREATEST_LLR)
            if bit < count:
                store(outputs, columns[step, bit] * LANES, llr)
            else:
                store(inputs, step * LANES, llr)
