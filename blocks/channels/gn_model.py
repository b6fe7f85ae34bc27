"""The Gaussian noise (GN) model of a link without inline compensation, in closed form.

The formulas are those of Poggiolini (2012) for rectangular spectra. His 16/27 γ² is (3/4) γ² times
the square of the Manakov factor; one polarization has 2 γ² instead.
"""

import math
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.streams.link import Span
from fiberflow.flowgraph import Array


class Budget(NamedTuple):
    """The noise of a link in the symbol bandwidth, over all polarizations."""

    ase: float
    """In W."""
    eta: float
    """The nonlinear interference is this times the cube of a channel's power, in 1/W²."""
    depletion: bool

    def snr(self, power: float) -> float:
        """As a ratio, at a power in W."""
        drained = self.eta * power**2
        noise = self.ase + drained * power
        return power * math.exp(-drained * self.depletion) / noise if noise else math.inf


def interference(span: Span, symbol_rate: float, offsets: Array, polarizations: int) -> Array:
    """η of one span, from a channel at each of these distances in Hz; 0 is the channel itself."""
    reach = abs(span.beta2) / span.alpha
    edges = np.pi**2 * reach * symbol_rate * (offsets + np.array([[-0.5], [0.5]]) * symbol_rate)
    overlap = np.diff(np.arcsinh(edges), axis=0)[0] / (4 * np.pi * reach * symbol_rate**2)
    strength = (2, 3 / 4)[polarizations - 1] * (span.gamma * span.effective_length) ** 2
    return np.asarray(strength * overlap * np.where(offsets == 0, 1, 2))


def coherence(span: Span, symbol_rate: float) -> float:
    """The coherence factor ε: self-channel interference grows over N spans as N^(1+ε)."""
    spread = math.asinh(math.pi**2 / 2 * abs(span.beta2) / span.alpha * symbol_rate**2)
    return min(0.3 * math.log1p(6 / (span.alpha * span.length * spread)), 1.0)
