"""The channels that a wideband link carries."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from fiberflow.blocks.channels.loading import BandParameters, joined, light_in, overlaps
from fiberflow.blocks.streams.light import Light
from fiberflow.blocks.units import OSNR_BANDWIDTH
from fiberflow.flowgraph import Array, Decibels, FlowgraphError, Number


class Band(BandParameters):
    """Band of evenly spaced WDM channels, for a `WidebandLink`.

    Channels of another rate, format or spacing are a further band, which may have just one.

    Example:
        >>> l_band = design.Band("64 GBd", channels=64, spacing="75 GHz", center="188.5 THz")
        >>> link = design.WidebandLink(l_band, [b.FiberSpan("80 km"), b.EDFA()])
        >>> (link.frequency[[0, -1]] / 1e12).tolist()
        [186.1375, 190.8625]
    """

    roll_off: Number = Field(
        0.1, ge=0, le=1, description="Roll-off of the pulses, which only a simulation has."
    )
    osnr: Decibels | None = Field(
        None,
        ge=0,
        le=200,
        description="OSNR in 12.5 GHz of the transceivers alone. If left out, they have no noise.",
    )


class Launch(NamedTuple):
    light: Light
    roll_off: Array
    noise: Array
    """Of the transceivers, over the signal and in its bandwidth."""


def launch_of(bands: Sequence[Band], polarizations: int) -> Launch:
    lights = [light_in(band, polarizations) for band in bands]
    for (first, one), (second, other) in combinations(enumerate(lights, 1), 2):
        if (shared := overlaps(one.grid, other.grid)).any():
            at = one.grid.frequency[shared][0] / 1e12
            cause = f"the bands {first} and {second} overlap at {at:.6g} THz; give each its center"
            raise FlowgraphError(cause, parameter="bands")
    light = joined(lights) if len(lights) > 1 else lights[0]
    light = replace(
        light, grid=replace(light.grid, carrier=float(light.grid.frequency[[0, -1]].mean()))
    )
    order = np.argsort(np.concatenate([one.grid.frequency for one in lights]), kind="stable")
    own = [(band.roll_off, 0 if band.osnr is None else 10 ** (-band.osnr / 10)) for band in bands]
    roll_off, noise = np.repeat(own, [band.channels for band in bands], axis=0)[order].T
    return Launch(
        light, roll_off, noise * light.grid.symbol_rate * polarizations / 2 / OSNR_BANDWIDTH
    )


def even_runs(light: Light, indices: Sequence[int], linear: bool) -> list[list[int]]:
    """Neighbours of one rate and spacing; with `linear`, also of one format and power slope."""
    grid, level, runs = light.grid, 10 * np.log10(light.signal), [[indices[0]]]
    for before, index in pairwise(indices):
        alike = index == before + 1 and grid.symbol_rate[index] == grid.symbol_rate[before]
        alike = alike and not (linear and grid.constellations[index] != grid.constellations[before])
        if alike and len(run := runs[-1]) > 1:
            steps = np.diff([grid.frequency, level])[:, [run[0], before]]
            alike = abs(np.ptp(steps[0])) < 1e6 and not (linear and abs(np.ptp(steps[1])) > 1e-6)
        if alike:
            runs[-1].append(index)
        else:
            runs.append([index])
    return runs


def band_parameters(light: Light) -> list[dict[str, Any]]:
    """The bands that make up these channels, as a file would give them."""
    grid, level, bands = light.grid, 10 * np.log10(light.signal) + 30, []
    for run in even_runs(light, range(len(level)), linear=True):
        band: dict[str, Any] = {"symbol_rate": f"{grid.symbol_rate[run[0]] / 1e9:.10g} GBd"}
        band["center"] = f"{grid.frequency[run].mean() / 1e12:.10g} THz"
        band["power"] = f"{round(level[run].mean(), 6) + 0:g} dBm"
        if width := np.ptp(grid.frequency[run]):
            band |= {"channels": len(run), "spacing": f"{width / (len(run) - 1) / 1e9:.8g} GHz"}
            if tilt := round((level[run[-1]] - level[run[0]]) / width * 1e12, 6):
                band["tilt"] = f"{tilt:g} dB/THz"
        if points := grid.constellations[run[0]]:
            band["constellation"] = points
        bands.append(band)
    return bands
