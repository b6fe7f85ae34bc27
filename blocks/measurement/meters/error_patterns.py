"""Counts a hard decoder's errors from the error pattern alone."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.code import Code, DecoderSettings
from fiberflow.blocks.coding.decoder import Decoder
from fiberflow.blocks.coding.product.hard_decoding import HardWindow
from fiberflow.blocks.coding.product.product_like import ProductLike
from fiberflow.blocks.coding.tallies import WindowWatch, lost_track
from fiberflow.blocks.measurement.meters.errors import ErrorCount
from fiberflow.blocks.measurement.meters.intervals import Bursts
from fiberflow.flowgraph import Array, Count, FlowgraphError, Number, Sink
from fiberflow.flowgraph.scheduler.plan import BATCH_EFFORT

_SHARD, _PIECE = 2**28, 2**22
"""In bits."""


@dataclass(frozen=True, repr=False)
class PatternCount(ErrorCount):
    lost: int = 0

    shown = (*ErrorCount.shown, "lost")  # type: ignore[assignment]

    def summary(self) -> str:
        return super().summary() + lost_track(self.lost)


def error_positions(rng: np.random.Generator, bits: int, probability: float) -> Array:
    """The ascending indices of the errors of a binary symmetric channel, from their gaps."""
    parts, reached = [], -1
    while reached < bits:
        expected = (bits - reached) * probability
        draws = rng.standard_exponential(int(expected + 2 * math.sqrt(expected)) + 1)
        gaps = np.minimum(draws / -math.log1p(-probability), bits).astype(np.int64) + 1
        parts.append(reached + gaps.cumsum())
        reached = int(parts[-1][-1])
    positions = np.concatenate(parts)
    return positions[: np.searchsorted(positions, bits)]


class ErrorPatterns(Sink):
    """Fast post-FEC bit error rate (BER) of a product-like code under hard decisions.

    It is a whole link by itself, and has no ports: a binary symmetric channel (BSC), the `Decoder`
    and an `ErrorCounter`. A syndrome decoder does the same to every codeword, so only the positions
    of the errors are drawn and decoded. The results are an ErrorCounter's, and `lost`: the shards
    at whose end a sliding window had lost track.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.ErrorPatterns(b.G709Staircase(), probability=4.5e-3, name="ber"))
        >>> graph.run(bits=1e8)["ber"].errors
        0
    """

    keywords = ("error pattern", "all-zero codeword", "staircase code", "post-FEC BER", "HD-FEC")

    code: Code = Field(
        description="Product-like code: a `ProductCode`, `Staircase`, `Zipper`, `G709Staircase` or "
        "`OFEC`."
    )
    probability: Number = Field(
        gt=0, le=0.5, description="Crossover probability of the channel, which is the pre-FEC BER."
    )
    algorithm: Literal["ibdd", "anchor"] = Field(
        "ibdd", description="Hard-decision decoding algorithm, as in the `Decoder`."
    )
    window: Count | None = Field(
        None, ge=1, description="Number of frames in the sliding window, as in the `Decoder`."
    )
    iterations: Count | None = Field(
        None,
        ge=1,
        le=1_000_000,
        description="Maximum number of iterations for a frame or a step of the window, as in the "
        "`Decoder`.",
    )

    counts_errors = True

    _code: ProductLike
    _settings: DecoderSettings
    _is_message: Array
    _window: HardWindow
    _bursts: Bursts
    _watch: WindowWatch

    def prepare(self) -> None:
        if not isinstance(code := self.code, ProductLike):
            cause = f"should be a product-like code; send {code} through a BSC to a Decoder instead"
            raise FlowgraphError(cause, parameter="code")
        if self.window and not code.memory:
            self.warn("window has no effect on a ProductCode", name="unused")
        given: dict[str, Any] = {"window": self.window, "iterations": self.iterations}
        decoder = Decoder(**{name: value for name, value in given.items() if value})
        self._code, self._settings = code, decoder.settings_for(code, self.algorithm)
        self._is_message = np.isin(np.arange(code.n), code.message_places)
        lag = code.hard_window(self._settings).lag
        self.set_effort(4 * BATCH_EFFORT / max(_SHARD / code.n, 32 * lag))

    def start(self) -> None:
        self._window = window = self._code.hard_window(self._settings)
        self._bursts, self._watch = Bursts(self._code.memory), WindowWatch(window.lag)
        self.report(PatternCount(bursty=True, stage="coupled" if window.lag else ""))
        self._errors(2 * window.lag)  # fills the window, and passes the frames that zeros flatter

    def _errors(self, frames: int) -> tuple[Array, Array]:
        """The wrong message bits of each frame that leaves, and whether it is valid."""
        n = self._code.n
        errors = error_positions(self.rng, frames * n, self.probability)
        flipped, valid, _ = self._window.decode_errors(frames, errors)
        return np.bincount(flipped[self._is_message[flipped % n]] // n, minlength=len(valid)), valid

    def work(self, frames: int) -> None:
        code, step = self._code, -(-_PIECE // self._code.n)
        for first in range(0, frames, step):
            counts, valid = self._errors(count := min(step, frames - first))
            sums = count * code.k, int(counts.sum()), count, int(np.count_nonzero(counts))
            if code.memory:
                squares, lost = self._bursts.squares(counts), self._watch.change(valid)
                self.report(PatternCount(*sums, squares, lost=lost))
            else:
                self.report(PatternCount(*sums, int(counts @ counts)))
