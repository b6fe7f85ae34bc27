"""What product, staircase and zipper codes share: one encoder, and the choice of a decoder."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pydantic import PrivateAttr

from fiberflow.blocks.coding.algebraic.syndromes import Checks
from fiberflow.blocks.coding.code import DecoderSettings
from fiberflow.blocks.coding.product.hard_decoding import HardWindow
from fiberflow.blocks.coding.product.layout import History, Layout, fill_parity
from fiberflow.blocks.coding.product.soft_decoding import (
    Schedule,
    SoftWindow,
)
from fiberflow.blocks.coding.product.window import WindowDecoder
from fiberflow.blocks.coding.streaming import StreamCode
from fiberflow.flowgraph import Array, FlowgraphError

_FINISHING_SWEEPS = 2
_LARGEST_WINDOW = 2**27
"""In bits."""
_ALPHA, _FROM_TESTS, _FROM_BEST = (0.4, 0.7), 0.7, 0.3
"""Chase-Pyndiah's α rises evenly, and β is a share of the test bits' |LLR|s less one of the best
metric. A coarse search chose them, as one rule for six codes at BERs from 1e-3 to 1e-6."""


class ProductLike(StreamCode):
    """Each bit lies in two words of one component code."""

    algorithms = ("ibdd", "anchor", "ibdd-sr", "chase-pyndiah")
    needs_llrs = ("ibdd-sr", "chase-pyndiah")
    settings = ("iterations", "window", "test_bits", "alpha", "beta")
    detects_failures = counts_corrections = True

    _layout: Layout = PrivateAttr()
    _checks: Checks = PrivateAttr()
    _message: Array = PrivateAttr()

    def _adopt(self, layout: Layout, checks: Checks, places: Array | None = None) -> None:
        """Left out, the message fills the real bits before each row's parity."""
        if places is None:
            places = layout.sources[:, layout.virtual : len(checks.masks)]
        self._layout, self._checks, self._message = layout, checks, places.ravel().astype(np.intp)

    @property
    def n(self) -> int:
        """Number of transmitted bits in a frame."""
        return self._layout.n

    @property
    def k(self) -> int:
        """Number of message bits in a frame."""
        return len(self._message)

    @property
    def memory(self) -> int:
        return self._layout.memory

    @property
    def message_places(self) -> Array:
        return self._message

    def structure(self) -> tuple[Layout, Checks]:
        """The words' bits, and the component's parity checks."""
        return self._layout, self._checks

    def summary(self) -> str:
        checks = self._checks
        component = f"({checks.n}, {len(checks.masks)}) words with t = {checks.t}"
        return f"{super().summary()}, {self.n / self.k - 1:.1%} overhead, {component}"

    def stream_encoder(self) -> Callable[[Array], Array]:
        layout, history = self._layout, History(self._layout, np.uint8(0))
        origins = np.zeros(self.n, np.intp)
        origins[self._message] = np.arange(self.k)

        def encode(messages: Array) -> Array:
            first, frames = history.count, self._checked(messages).take(origins, axis=1)
            whole = history.extended(frames)
            fill_parity(layout, self._checks.masks, whole.ravel(), first)
            return whole[layout.memory :]

        return encode

    def usual_settings(self, algorithm: str) -> Mapping[str, Any]:
        return {"iterations": 8 if self.memory or algorithm == "chase-pyndiah" else 10}

    def hard_window(self, settings: DecoderSettings) -> HardWindow:
        """For `ibdd` or `anchor`."""
        window = self._window(settings.window, 6 * self.memory + 1, self.memory + 1)
        anchored = settings.algorithm == "anchor"
        return HardWindow(self._layout, self._checks, window, settings.iterations, anchored)

    def _window(self, given: int | None, usual: int, least: int) -> int:
        window = given if given and self.memory else usual
        if window < least:
            cause = f"should be {least} frames or more, to hold whole words; {usual} is usual"
            raise FlowgraphError(cause, parameter="window")
        if window * self.n > _LARGEST_WINDOW:
            cause = f"makes a window of {window} frames; {_LARGEST_WINDOW // self.n} fit"
            raise FlowgraphError(cause, parameter="window" if given else "iterations")
        return window

    def stream_decoder(self, settings: DecoderSettings) -> WindowDecoder:
        layout, checks = self._layout, self._checks
        if settings.algorithm not in self.needs_llrs:
            return WindowDecoder(layout, checks, self._message, self.hard_window(settings), None)
        # The soft iterations and the hard ones that finish each span `memory` frames.
        count, memory, finishing = settings.iterations, self.memory, _FINISHING_SWEEPS * self.memory
        window = self._window(
            settings.window, count * memory + finishing + 1, memory + finishing + 1
        )
        lags = np.linspace(0, window - 1 - finishing - memory, count).round().astype(np.int64)
        schedule = Schedule(lags, self._weights(settings), settings.early_stop and not memory)
        test_bits = None if settings.algorithm == "ibdd-sr" else settings.test_bits
        soft = SoftWindow(layout, checks, schedule, test_bits)
        hard = HardWindow(layout, checks, finishing + 1, _FINISHING_SWEEPS, False)
        return WindowDecoder(layout, checks, self._message, hard, soft)

    def _weights(self, settings: DecoderSettings) -> Array:
        layers = len(self._layout.layers) - 1
        steps = np.arange(settings.iterations * layers)
        weights = np.zeros((len(steps), 4), np.float32)
        weights[:, 0], weights[:, 2:] = np.linspace(*_ALPHA, len(steps)), (_FROM_TESTS, _FROM_BEST)
        if settings.alpha:
            weights[:, 0] = np.take(settings.alpha, steps, mode="clip")
        if settings.beta:
            weights[:, 1], weights[:, 2:] = np.take(settings.beta, steps, mode="clip"), 0
        return weights.reshape(-1, layers, 4)
