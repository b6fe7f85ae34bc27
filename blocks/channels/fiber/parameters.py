"""The one description of a span, and what it does to the mean power of each channel."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.fiber.glass import GlassParameters
from fiberflow.blocks.channels.fiber.raman import (
    SILICA_CURVE,
    Way,
    conserving_photons,
    coupling,
    solve_powers,
    spontaneous_density,
)
from fiberflow.blocks.streams.light import Glass, Grid, Light, Passage
from fiberflow.blocks.streams.link import (
    NEPERS_PER_DECIBEL,
    effective_length,
    kerr_factor,
)
from fiberflow.blocks.units import (
    NANOMETRES,
    PHYSICS,
    RAMAN,
    LumpedLosses,
    Pairs,
    Pumps,
    RamanSlope,
    RamanSpectrum,
    watts,
)
from fiberflow.flowgraph import Array, FlowgraphError, FlowgraphWarning, Unit

_TRIANGLE, _MOST_GAIN = 15e12, 20.0


class FiberParameters(GlassParameters):
    """The parameters of a fiber span."""

    lumped_losses: Annotated[LumpedLosses, PHYSICS] = Field(
        (), description="Losses such as splices, by their place in the span: `{20 km: 0.5 dB}`."
    )
    raman: Annotated[bool, RAMAN] = Field(
        False,
        description="Whether inter-channel stimulated Raman scattering (ISRS) moves power to the "
        "lower frequencies. Pumps, or a gain curve, turn it on too.",
    )
    raman_slope: Annotated[RamanSlope, RAMAN] | None = Field(
        None,
        ge=0,
        description="Slope C_r of a triangular Raman gain up to 15 THz, such as 0.028. If left "
        "out, the gain is silica's measured curve.",
    )
    raman_spectrum: Annotated[RamanSpectrum, RAMAN] = Field(
        (),
        description="Raman gain in /W/km against the offset: `{0 THz: 0, 13 THz: 0.4, 17 THz: 0}`.",
    )
    forward_pumps: Annotated[Pumps, RAMAN] = Field(
        (),
        description="Raman pumps that enter with the signal: `{1450 nm: 100 mW}`. A bare "
        "power is in dBm.",
    )
    backward_pumps: Annotated[Pumps, RAMAN] = Field(
        (),
        description="Raman pumps that enter at the far end: `{1425 nm: 200 mW, 1455 nm: 250 mW}`.",
    )
    temperature: Annotated[float, Unit("K"), RAMAN] = Field(
        300.0, ge=100, le=1000, description="Temperature of the fiber, for the pumps' noise."
    )

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = (
        *GlassParameters.exclusive,
        ("raman_slope", "raman_spectrum"),
    )

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if any(not 0 < position < self.length for position, _ in self.lumped_losses):
            cause = f"should lie inside the {self.length:g} km; at an end, use an Attenuator"
            raise FlowgraphError(cause, parameter="lumped_losses")
        if self.raman_spectrum and not self.raman_spectrum[-1][0] > 1e11:
            raise FlowgraphError("needs offsets in Hz, such as 13 THz", parameter="raman_spectrum")

    @property
    def _pumps(self) -> Pairs:
        return (*self.forward_pumps, *self.backward_pumps)

    @property
    def _scatters(self) -> bool:
        return bool(self.raman or self.raman_slope or self.raman_spectrum or self._pumps)

    @property
    def _is_uneven(self) -> bool:
        """Whether the loss may differ along the span, or between channels."""
        uneven = self._scatters or self.lumped_losses or self.loss_spectrum or self.fiber
        return bool(uneven and self.length)

    def _carry(self, light: Light, fine: bool = False) -> Light:
        """The light at the end, whose latest passage tells the way there.

        With `fine`, the powers are known at enough positions to interpolate between them.
        """
        if not self.length:
            return light
        grid, count = light.grid, len(light.signal)
        medium = _medium(self._without_length(), grid, light.power_conserving)
        rate, noise = np.zeros(count), np.zeros(count)
        if medium.matrix is None:
            way = Way.of(self.length, self.length, self.lumped_losses)
            levels = way.attenuation(medium.alpha)
        else:
            powers = np.append(light.total, [watts(power) for _, power in self._pumps])
            rate = medium.exchange @ light.signal
            fastest = medium.alpha.max() + (abs(medium.matrix) @ powers).max()
            step = min((0.1 if fine or self._pumps else 0.7) / max(fastest, 1e-9), self.length)
            if not self.length < 20_000 * step:
                raise FlowgraphError(f"{powers.sum():.3g} W are too much for Raman scattering")
            way = Way.of(self.length, step, self.lumped_losses)
            logs = solve_powers(way, powers, medium.alpha, medium.matrix, len(self.backward_pumps))
            levels = logs[:, :count] - logs[0, :count]
            if self._pumps:
                waves = medium.frequency, medium.matrix, count, self.temperature
                noise = (
                    spontaneous_density(way, logs, *waves) * grid.symbol_rate * grid.polarizations
                )
        kinds = bool(self.lumped_losses), bool(self._pumps)
        start = light.signal, light.ase, rate
        passage = Passage(self.length, medium.glass, *start, way.positions, levels, *kinds)
        after = light.attenuated(np.exp(np.maximum(levels[-1], -300)), noise)
        return replace(after, passages=(*light.passages, passage))

    def _without_length(self) -> "_Kind":
        return _Kind(self, tuple(self.__dict__[name] for name in _OF_THE_GLASS))

    def _doubts(self, before: Light, after: Light) -> Iterator[FlowgraphWarning]:
        if len(after.passages) == len(before.passages):
            return
        grid, passage = after.grid, after.passages[-1]
        low, high = NANOMETRES / grid.frequency[-1], NANOMETRES / grid.frequency[0]
        told = self.zero_dispersion or self.dispersion_spectrum
        standard = self.fiber or (self.dispersion, self.beta2) == (None, None)
        middle = self.reference_wavelength or 1550
        if standard and not told and max(middle - low, high - middle) > 100:
            yield FlowgraphWarning(
                f"has the dispersion of the S, C and L bands, but the light reaches from "
                f"{low:.0f} to {high:.0f} nm",
                name="mismatch",
                cure="give zero_dispersion, or dispersion_spectrum",
            )
        if not (self._scatters or {"raman", "raman_slope"} & self.model_fields_set):
            reach = effective_length(self.length, passage.glass.alpha[0]) / NEPERS_PER_DECIBEL
            width = min(grid.frequency[-1] - grid.frequency[0], _TRIANGLE)
            if (tilt := 0.028e-12 * width * before.signal.sum() * reach) > 1:
                cause = f"leaves out Raman scattering, which would tilt this band by {tilt:.1f} dB"
                yield FlowgraphWarning(cause, name="model", cure="set raman, to true or false")
        if self.raman_spectrum and 0 < (peak := max(g for _, g in self.raman_spectrum)) < 0.005:
            cause = f"peaks at {peak:g} /W/km, and silica at about 0.4"
            yield FlowgraphWarning(cause, name="unit", parameter="raman_spectrum")
        if self._pumps:
            name = "backward_pumps" if self.backward_pumps else "forward_pumps"
            yield from (one.at(None, None, name) for one in self._doubts_of_pumps(after))

    def _doubts_of_pumps(self, after: Light) -> Iterator[FlowgraphWarning]:
        passage, count = after.passages[-1], len(after.signal)
        medium = _medium(self._without_length(), after.grid, after.power_conserving)
        assert medium.matrix is not None
        lumped = sum(loss for _, loss in self.lumped_losses) * NEPERS_PER_DECIBEL
        gain = (passage.levels[-1] + passage.glass.alpha * self.length + lumped).max()
        if -30 < (strongest := max(power for _, power in self._pumps)) < 7:
            cause = f"the strongest pump has {1e3 * watts(strongest):.3g} mW"
            yield FlowgraphWarning(
                cause,
                name="unit",
                cure="pumps have about 100 mW or more, and a bare number is in dBm",
            )
        for index, (line, _) in enumerate(self._pumps, count):
            beyond = medium.frequency[index] - medium.frequency[0] > _TRIANGLE
            if self.raman_slope and beyond:
                cause = (
                    f"{line:.5g} nm is over 15 THz from a channel, where raman_slope's gain ends"
                )
                yield FlowgraphWarning(cause, name="model", cure="leave raman_slope out")
            elif medium.matrix[:, index].max() < 0.02:
                cause = f"{line:.5g} nm amplifies nothing here"
                cure = "a Raman pump amplifies a longer wavelength, and most at 100 nm more"
                yield FlowgraphWarning(cause, name="mismatch", cure=cure)
        if not (self.fiber or self.loss_spectrum):
            yield FlowgraphWarning(
                f"lose the signal's {self.loss:g} dB/km here, but real pumps lose a fifth more",
                name="model",
                cure="give the fiber's type, or a loss_spectrum that covers them",
            )
        if (gain := float(gain) / NEPERS_PER_DECIBEL) > _MOST_GAIN:
            yield FlowgraphWarning(
                f"give {gain:.1f} dB of on-off gain; above 20 dB, double Rayleigh backscatter "
                "adds noise that is not modelled",
                name="model",
                measured=gain,
                promised=_MOST_GAIN,
            )


_OF_THE_GLASS = [n for n in FiberParameters.model_fields if n not in ("length", "lumped_losses")]


class _Kind:
    """A fiber that equals all others of the same glass and pumps, so that spans share tables."""

    def __init__(self, fiber: FiberParameters, values: tuple[object, ...]) -> None:
        self.fiber, self._values = fiber, (values, "gamma" in fiber.model_fields_set)

    def __hash__(self) -> int:
        return hash(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Kind) and self._values == other._values


class _Medium(NamedTuple):
    glass: Glass
    frequency: Array
    alpha: Array
    """Both of the channels, and then of the pumps."""
    matrix: Array | None
    exchange: Array
    """The antisymmetric part of the matrix, among the channels."""


@lru_cache(maxsize=16)
def _medium(kind: _Kind, grid: Grid, power_conserving: bool) -> _Medium:
    fiber, count, carrier = kind.fiber, len(grid.frequency), grid.carrier
    frequency = np.append(grid.frequency, [NANOMETRES / line for line, _ in fiber._pumps])
    alpha = fiber._alpha(frequency, carrier)
    manakov = kerr_factor(fiber.manakov_factor, grid.polarizations)
    gamma = fiber._gamma(grid.frequency, carrier) * manakov
    glass = Glass(alpha[:count], fiber._beta2(grid.frequency, carrier), gamma)
    if not fiber._scatters:
        return _Medium(glass, frequency, alpha, None, np.zeros(0))
    if fiber.raman_spectrum:
        offsets, gains = np.transpose(
            sorted({0.0: 0.0, **dict(fiber.raman_spectrum)}.items())
        ).copy()
        exchange = coupling(frequency, (offsets, gains), None)
    elif fiber.raman_slope is not None:
        edge = np.array([0, _TRIANGLE])
        exchange = coupling(frequency, (edge, edge * fiber.raman_slope / 1e12), None)
    else:
        exchange = coupling(frequency, SILICA_CURVE, fiber._area(frequency, carrier))
    matrix = exchange if power_conserving else conserving_photons(exchange, frequency)
    return _Medium(glass, frequency, alpha, matrix, exchange[:count, :count])
