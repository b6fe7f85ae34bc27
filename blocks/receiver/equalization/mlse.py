"""Sequence detection of a PAM after a noise-whitening filter."""

import math
from dataclasses import dataclass, field

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.constellation import constellation_for
from fiberflow.blocks.dsp.streaming_filters import Margins
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import LANES, aligned_empty, load, minimum, splat, store
from fiberflow.blocks.receiver.equalization.volterra import nearest
from fiberflow.blocks.streams.electrical import real_levels
from fiberflow.blocks.streams.signals import LLRs, Symbols
from fiberflow.flowgraph import (
    FIXED,
    Array,
    Block,
    Count,
    FlowgraphError,
    Input,
    Number,
    Output,
    Tally,
)

_MARGIN, _STRETCH, _LEARNING, _MOST_STATES = 48, 416, 8192, 256
"""The first three are in symbols."""


@dataclass(frozen=True, repr=False)
class Whitening(Tally):
    coefficient: float = field(metadata=FIXED)
    """The first after the 1, in the first shard."""

    shown = ("coefficient",)

    def summary(self) -> str:
        return f"whitens the noise by 1 {self.coefficient:+.3f} D"


class MLSE(Block):
    """Maximum-likelihood sequence estimation (MLSE) of a PAM, after a noise-whitening filter.

    It follows a feed-forward `PAMEqualizer`, whose noise is coloured. The filter 1 + aD whitens
    that noise, and brings back a known interference, which a trellis resolves (Forney 1972). With z
    for the filter's output, it finds the sequence x with the least

        Σ_n (z_n − x_n − a x_(n−1))²

    It gives max-log log-likelihood ratios (LLRs), whose signs are the bits of that sequence, for an
    `ErrorCounter` or any `Decoder`. Its result `coefficient` is a.

    Example:
        >>> rng = np.random.default_rng(1)
        >>> bits, white = rng.integers(2, size=2**16), rng.normal(0, 0.13, 2**15)
        >>> noise = np.convolve(white, (-0.7) ** np.arange(30))[: 2**15]
        >>> received, facts = b.Modulator(b.PAM(4))(bits) + noise, {"constellation": b.PAM(4)}
        >>> sliced, found = b.Slicer()(received, **facts), b.MLSE()(received, **facts) < 0
        >>> bool(np.sum(found != bits) < np.sum(sliced != bits) / 10)
        True
    """

    keywords = (
        *("maximum-likelihood sequence estimation", "MLSD", "Viterbi equalizer", "post-filter"),
        *("noise whitening", "partial response", "PAM4", "IM/DD"),
    )

    memory: Count = Field(
        1,
        ge=1,
        le=8,
        description="Order L of the whitening filter. The trellis of M levels has M^L states.",
    )
    whitening: tuple[Number, ...] | None = Field(
        None,
        min_length=1,
        description="Coefficients of that filter after its 1, such as [0.5], in place of `memory`. "
        "If left out, they are fitted to the errors of its own decisions.",
    )
    constellation: SignalSet | None = Field(
        None, description="Real constellation that was sent. The `Modulator`'s if left out."
    )

    exclusive = (("memory", "whitening"),)

    input = Input(Symbols)
    output = Output(LLRs)

    _levels: Array
    _order: int
    _periodic: bool
    _margins: Margins
    _taps: Array
    _variance: float
    _learnt: int

    def prepare(self, stream: Symbols) -> LLRs:
        constellation = constellation_for(self, self.constellation, stream)
        self._levels, self._order = (
            real_levels(constellation),
            len(self.whitening or ()) or self.memory,
        )
        if stream.polarizations > 1 or np.ptp(constellation.priors) > 1e-9:
            raise FlowgraphError(
                "takes equally likely levels in one polarization; use a MAPEqualizer"
            )
        if (states := constellation.size**self._order) > _MOST_STATES:
            raise FlowgraphError(
                f"gives {states} states; the limit is {_MOST_STATES}", parameter="memory"
            )
        self._periodic = bool(stream.frame)
        if stream.frame:
            self.set_frames(input=stream.frame, output=stream.frame * constellation.bits)
        else:
            self.set_ratio(input=1, output=constellation.bits)
            self.set_look_ahead(_MARGIN)
        self.set_effort(states * constellation.size / 4)
        return stream.to(LLRs, frame=stream.codeword)

    def audit(self, symbols: Array, llrs: Array) -> None:
        mean, energy = float(symbols.real.mean()), float(np.mean(symbols.real**2))
        if symbols.size > 1000 and energy and (abs(mean) > 0.1 or not 0.85 < energy < 1.6):
            cause = f"its input has a mean of {mean:.2g} and an energy of {energy:.2g}"
            self.warn(cause, name="scaled", cure="put a PAMEqualizer before it")

    def start(self) -> None:
        self._margins, self._learnt = Margins(_MARGIN, _MARGIN, self._periodic), 0

    def work(self, symbols: Array) -> Array:
        rows = self._margins.around(symbols.real)[:, 0]
        if (count := rows.shape[1] - 2 * _MARGIN) <= 0:
            return np.zeros((1, 0), np.float32)
        if self._learnt < min(count, _LEARNING):
            self._learn(rows[0, : _LEARNING + 2 * _MARGIN])
        llrs = np.stack([self._margins_of_bits(row).ravel() for row in rows])
        llrs *= 1 / (2 * self._variance)
        return llrs

    def _learn(self, row: Array) -> None:
        """Predicts the noise from its past, against symbol decisions and then against its own."""
        inner, levels = row[_MARGIN:-_MARGIN], self._levels
        decided = nearest(np.sort(levels), inner)
        for _ in range(3):
            errors = np.pad(inner - decided, self._order).astype(float)
            lags = [errors[lag:] @ errors[: len(errors) - lag] for lag in range(self._order + 1)]
            lags[0] += 1e-9
            fitted = -scipy.linalg.solve_toeplitz(lags[:-1], lags[1:])
            self._taps = np.append(1, self.whitening or fitted).astype(np.float32)
            self._variance = max(float(np.mean(np.convolve(errors, self._taps) ** 2)), 1e-6)
            bits = self._margins_of_bits(row) < 0
            decided = levels[bits @ 2 ** np.arange(bits.shape[1])[::-1]]
        if not self._learnt:
            self.report(Whitening(float(self._taps[1])))
        self._learnt = len(inner)

    def _margins_of_bits(self, row: Array) -> Array:
        """Stretches overlap by their margins, and are searched side by side."""
        count = len(row) - 2 * _MARGIN
        stretches = LANES * math.ceil(count / _STRETCH / LANES)
        whitened = np.zeros(stretches * _STRETCH + 2 * _MARGIN, np.float32)
        for lag, tap in enumerate(self._taps):
            whitened[lag : len(row)] += tap * row[: len(row) - lag]
        words = np.lib.stride_tricks.sliding_window_view(whitened, _STRETCH + 2 * _MARGIN)[
            ::_STRETCH
        ]
        margins = bit_margins(words, self._taps, self._levels)[:, _MARGIN:-_MARGIN]
        return margins.reshape(-1, margins.shape[-1])[:count]


def bit_margins(words: Array, taps: Array, levels: Array) -> Array:
    """For each bit, the least squared distance of a sequence with a 1 there, less that with a 0.

    `words` has a multiple of `LANES` rows. A word may start and end in any state.
    """
    size, width, (count, length) = len(levels), len(levels).bit_length() - 1, words.shape
    digits = np.indices((size,) * len(taps)).reshape(len(taps), -1)[::-1]
    means = (taps @ levels[digits]).astype(np.float32)
    lanes = np.ascontiguousarray(words.reshape(-1, LANES, length).swapaxes(1, 2), np.float32)
    margins = np.empty((count, length, width), np.float32)
    states = len(means) // size
    forward, backward, best = (
        aligned_empty(LANES * n, np.float32) for n in ((length + 1) * states, 2 * states, size + 1)
    )
    _search(lanes, means, forward, backward, best, margins)
    return margins


@kernel
def _search(
    words: Array, means: Array, forward: Array, backward: Array, best: Array, margins: Array
) -> None:
    """A branch is its state and then its label, and leads to the state of its last digits."""
    (groups, length, _), width, far = words.shape, margins.shape[2], splat(means, 1e30)
    size, states = 1 << width, len(means) >> width
    for group in range(groups):
        for state in range(states):
            store(forward, state * LANES, splat(means, 0.0))
            store(backward, state * LANES, splat(means, 0.0))
        for time in range(length):
            value, row = load(words, (group * length + time) * LANES), time * states
            for state in range(states):
                least = far
                for branch in range(state, len(means), states):
                    gap = value - means[branch]
                    least = minimum(
                        least, load(forward, (row + (branch >> width)) * LANES) + gap * gap
                    )
                store(forward, (row + states + state) * LANES, least)
        later = 0
        for time in range(length - 1, -1, -1):
            value, row = load(words, (group * length + time) * LANES), time * states
            for label in range(size):
                least = far
                for state in range(label, states, size):
                    ahead = load(backward, (later + state) * LANES)
                    least = minimum(least, load(forward, (row + states + state) * LANES) + ahead)
                store(best, label * LANES, least)
            for state in range(states):
                least = far
                for branch in range(state * size, (state + 1) * size):
                    gap, ahead = value - means[branch], later + (branch & states - 1)
                    least = minimum(least, load(backward, ahead * LANES) + gap * gap)
                store(backward, (states - later + state) * LANES, least)
            later = states - later
            for bit in range(width):
                zero = one = far
                for label in range(size):
                    if label >> width - 1 - bit & 1:
                        one = minimum(one, load(best, label * LANES))
                    else:
                        zero = minimum(zero, load(best, label * LANES))
                store(best, size * LANES, one - zero)
                for lane in range(LANES):
                    margins[group * LANES + lane, time, bit] = best[size * LANES + lane]
