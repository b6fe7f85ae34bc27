"""Channels that fill a band without being simulated."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.streams.channel_powers import light_of, with_light
from fiberflow.blocks.streams.light import Grid, Light
from fiberflow.blocks.streams.signals import OpticalField
from fiberflow.blocks.units import (
    NANOMETRES,
    Bandwidth,
    OpticalFrequency,
    SymbolRate,
    Tilt,
)
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Output, Power
from fiberflow.flowgraph.core.component import Component

_OPTICAL = 1.2e14, 7.5e14


class BandParameters(Component):
    """Evenly spaced channels of one symbol rate and format."""

    symbol_rate: SymbolRate = Field(gt=0, description="Symbol rate of each channel.")
    channels: Count = Field(1, ge=1, le=2000, description="Number of channels in the band.")
    spacing: Bandwidth | None = Field(
        None,
        gt=0,
        description="Spacing of the grid, at least the symbol rate. It may be left out for one "
        "channel.",
    )
    center: OpticalFrequency = Field(
        NANOMETRES / 1550,
        description="Middle of the band, such as `193.7 THz` or `1590 nm`.",
    )
    power: Power = Field(
        0.0, ge=-100, le=40, description="Launch power of one channel, at the middle of the band."
    )
    tilt: Tilt = Field(
        0.0,
        ge=-100,
        le=100,
        description="Slope of the launch power against frequency. A positive tilt counters Raman "
        "scattering.",
    )
    constellation: SignalSet | None = Field(
        None, description="Modulation format of the channels. If left out, Gaussian symbols."
    )

    def model_post_init(self, context: object) -> None:
        if self.channels > 1 and (self.spacing or 0) < self.symbol_rate * (1 - 1e-9):
            cause = (
                f"must be given, and be at least the symbol rate of {self.symbol_rate / 1e9:g} GBd"
            )
            raise FlowgraphError(cause, parameter="spacing")
        half = (self.channels - 1) / 2 * (self.spacing or 0)
        if not _OPTICAL[0] < self.center - half <= self.center + half < _OPTICAL[1]:
            cause = "puts the band outside the optical range; write it as 193.7 THz or 1550 nm"
            raise FlowgraphError(cause, parameter="center")


def light_in(band: BandParameters, polarizations: int) -> Light:
    offsets = (np.arange(band.channels) - (band.channels - 1) / 2) * (band.spacing or 0.0)
    rates, formats = np.full(band.channels, band.symbol_rate), (band.constellation,) * band.channels
    grid = Grid(band.center + offsets, rates, formats, rates > 0, band.center, polarizations)
    return Light.of(grid, 10 ** ((band.power + band.tilt * offsets / 1e12) / 10 - 3))


def overlaps(one: Grid, other: Grid) -> Array:
    """For each channel of the first, whether it shares frequencies with one of the second."""
    distances = abs(one.frequency[:, np.newaxis] - other.frequency)
    return np.asarray(
        (2.002 * distances < one.symbol_rate[:, np.newaxis] + other.symbol_rate).any(1)
    )


def joined(lights: Sequence[Light], wanted: Array | None = None) -> Light:
    """The channels of all, or the `wanted` among them, in order. The rest is the first one's."""
    grids = [light.grid for light in lights]
    order = np.argsort(np.concatenate([grid.frequency for grid in grids]), kind="stable")
    order = order if wanted is None else order[wanted[order]]

    def column(owners: Sequence[object], name: str) -> Array:
        return np.asarray(np.concatenate([getattr(one, name) for one in owners])[order])

    formats = list(chain.from_iterable(grid.constellations for grid in grids))
    grid = replace(
        grids[0],
        frequency=column(grids, "frequency"),
        symbol_rate=column(grids, "symbol_rate"),
        simulated=column(grids, "simulated"),
        constellations=tuple(formats[index] for index in order),
    )
    signal, ase, launched, lost = (column(lights, n) for n in ("signal", "ase", "launched", "lost"))
    return Light(grid, signal, ase, launched, lost)


class ChannelLoading(BandParameters, Block):
    """Channel loading: fills a band with WDM channels that are calculated, and not simulated.

    The field passes unchanged. In the link after it, the loading takes part in Raman scattering,
    depletes the pumps, and counts toward each amplifier's output. Each `FiberSpan` adds its
    cross-phase modulation to the simulated channels as Gaussian noise, by the closed form of
    `design.WidebandLink`. So a few channels of a 10 THz link cost no more than they do alone.

    Put one for each band after any multiplexer, and before the first span. Its channels that
    overlap simulated ones are left out, so one that lies between two of them displaces both.

    Example:
        Raman scattering from 80 channels at higher frequencies amplifies this one.

        >>> band = dict(channels=80, spacing="50 GHz", symbol_rate="48 GBd", center="194 THz")
        >>> graph = ff.Flowgraph()
        >>> shaper = b.PulseShaper("48 GBd", wavelength="1600 nm", power="0 dBm", frame=1024)
        >>> link = b.ChannelLoading(**band), b.FiberSpan("80 km", raman=True), b.EDFA(gain=16)
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), shaper, *link, b.PowerMeter())
        >>> round(graph.run(bits=1e4, seed=1)["power_meter"].power_dbm, 1)
        1.3
    """

    keywords = (
        "ASE loading",
        "dummy channels",
        "wideband",
        "C+L band",
        "ISRS",
        "WDM",
        "interfering channels",
    )

    input = Input(OpticalField)
    output = Output(OpticalField)

    def prepare(self, stream: OpticalField) -> OpticalField:
        if not (light := light_of(stream)):
            raise FlowgraphError("needs a field whose power and symbol rate the stream tells")
        if light.passages or stream.kerr_input:
            raise FlowgraphError("should come before the first span")
        band, grid = light_in(self, stream.polarizations), light.grid
        band = replace(band, grid=replace(band.grid, simulated=~band.grid.simulated))
        free = ~overlaps(band.grid, _part(grid, grid.simulated))
        if overlaps(_part(band.grid, free), grid).any():
            raise FlowgraphError("overlaps an earlier ChannelLoading", parameter="center")
        wanted = np.append(np.ones(len(light.signal), bool), free)
        launched = replace(light, launched=light.signal, lost=np.ones(len(light.signal)))
        both = joined([launched, band], wanted)
        return with_light(stream, replace(both, lost=both.lost * light.lost[0]))

    def work(self, field: Array) -> Array:
        return field


def _part(grid: Grid, wanted: Array) -> Grid:
    return replace(grid, frequency=grid.frequency[wanted], symbol_rate=grid.symbol_rate[wanted])
