"""A product-like code's whole decoder: soft iterations, if any, and then hard ones."""

import numpy as np

from fiberflow.blocks.coding.algebraic.syndromes import Checks
from fiberflow.blocks.coding.code import Decoded, hard_decisions
from fiberflow.blocks.coding.product.hard_decoding import HardWindow
from fiberflow.blocks.coding.product.layout import History, Layout, word_syndromes
from fiberflow.blocks.coding.product.soft_decoding import SoftWindow
from fiberflow.blocks.coding.streaming import Waiting
from fiberflow.flowgraph import Array


class WindowDecoder:
    def __init__(
        self,
        layout: Layout,
        checks: Checks,
        places: Array,
        hard: HardWindow,
        soft: SoftWindow | None,
    ) -> None:
        self.lag = hard.lag + (soft.lag if soft else 0)
        self._layout, self._checks, self._places = layout, checks, places
        self._hard, self._soft = hard, soft
        self._history = History(layout, np.uint8(0))
        self._received, self._decided, self._iterations = Waiting(), Waiting(), Waiting()

    def decode(self, received: Array, ends: bool) -> Decoded:
        layout, first = self._layout, self._history.count
        signs = bits = hard_decisions(received)
        if self._soft:
            bits, iterations = self._soft.decode(received, ends)
        syndromes = word_syndromes(
            layout, self._checks, self._history.extended(bits).ravel(), first
        )
        flipped, valid, sweeps = self._hard.decode(syndromes, ends)
        words, corrections = self._decided.exchange(bits, len(valid)), len(flipped)
        words.ravel()[flipped] ^= 1
        if self._soft:
            corrections = int(np.count_nonzero(words != self._received.exchange(signs, len(valid))))
            sweeps = self._iterations.exchange(iterations, len(valid))
        messages = words.take(self._places, axis=1)
        return Decoded(messages, None, None, valid, sweeps, words, corrections)
