"""The mean power of every channel at one place of a link, in W, Hz and km.

The blocks of a link pass it on as a fact, and the closed forms pass it through the same blocks.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol, TypeGuard

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.flowgraph import Array, FlowgraphWarning


@dataclass(frozen=True, eq=False)
class Grid:
    """The channels, from the lowest frequency."""

    frequency: Array
    symbol_rate: Array
    constellations: tuple[SignalSet | None, ...]
    """`None` for Gaussian symbols."""
    simulated: Array
    """Whether the field holds the channel."""
    carrier: float
    """The frequency at which a fiber's parameters hold, unless it names another."""
    polarizations: int = 2

    @cached_property
    def kurtosis(self) -> Array:
        """The excess kurtosis E|x|⁴/(E|x|²)² − 2 of each channel's symbols."""
        found = {id(None): 0.0}
        for points in self.constellations:
            if points is not None and id(points) not in found:
                energies = abs(points.points) ** 2
                second, fourth = ((points.priors @ energies**n).mean() for n in (1, 2))
                found[id(points)] = float(fourth / second**2 - 2)
        return np.array([found[id(points)] for points in self.constellations])


class Glass(NamedTuple):
    """A fiber at each channel's frequency. `gamma` includes the Manakov factor."""

    alpha: Array
    beta2: Array
    gamma: Array


@dataclass(frozen=True, eq=False)
class Passage:
    """All that the nonlinear interference of one span depends on."""

    length: float
    glass: Glass
    signal: Array
    ase: Array
    """Both at the span's input."""
    raman_rate: Array
    """The gain that the other channels give each one at the input, in 1/km."""
    positions: Array
    levels: Array
    """ln P(z)/P(0), (positions, channels)."""
    lumped: bool = False
    pumped: bool = False


@dataclass(frozen=True, eq=False)
class Light:
    grid: Grid
    signal: Array
    ase: Array
    """In the bandwidth of the symbol rate, over all polarizations."""
    launched: Array
    """The signal at the start, whose shape an equalizer restores."""
    lost: Array
    """The loss since the last amplifier, as a ratio."""
    passages: tuple[Passage, ...] = ()
    power_conserving: bool = False
    """Whether Raman scattering conserves power, as in GNPy, rather than photons."""

    @classmethod
    def of(cls, grid: Grid, signal: Array) -> "Light":
        return cls(grid, signal, np.zeros(len(signal)), signal, np.ones(len(signal)))

    @property
    def total(self) -> Array:
        return np.asarray(self.signal + self.ase)

    def attenuated(self, gain: Array | float, noise: Array | float = 0.0) -> "Light":
        """After a fiber or a passive part, which adds `noise` in W at its output."""
        signal, ase = self.signal * gain, self.ase * gain + noise
        return Light(
            self.grid,
            signal,
            ase,
            self.launched,
            self.lost / gain,
            self.passages,
            self.power_conserving,
        )

    def amplified(self, gain: Array | float, noise: Array | float) -> "Light":
        return replace(self.attenuated(gain, noise), lost=np.ones(len(self.signal)))


class LinkElement(Protocol):
    """A block that the closed forms can follow."""

    def _carry(self, light: Light) -> Light:
        """The light at its output."""

    def _doubts(self, before: Light, after: Light) -> Iterable[FlowgraphWarning]:
        """About the light that it has just carried."""


def is_link_element(block: object) -> TypeGuard[LinkElement]:
    return hasattr(type(block), "_carry")


def carry(element: LinkElement, light: Light) -> Light:
    return element._carry(light)


def doubts_about(element: LinkElement, before: Light, after: Light) -> Iterable[FlowgraphWarning]:
    return element._doubts(before, after)
