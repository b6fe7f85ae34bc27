"""Reads each channel's power and noise from a stream's facts, and writes them back."""

import math
from dataclasses import replace
from itertools import takewhile
from typing import TypeVar

import numpy as np

from fiberflow.blocks.streams.light import Grid, Light
from fiberflow.blocks.streams.link import Span
from fiberflow.blocks.streams.signals import Channel, Signal
from fiberflow.blocks.units import NANOMETRES, dbm, watts
from fiberflow.flowgraph import Array

Kind = TypeVar("Kind", bound=Signal)


def carrier_of(stream: Signal) -> float:
    return NANOMETRES / stream.wavelength


def latest_spans(stream: Signal) -> list[Span]:
    """Those since the last amplifier."""
    latest = takewhile(lambda element: isinstance(element, Span), reversed(stream.link))
    return [span for span in latest if isinstance(span, Span)]


def light_of(stream: Signal) -> Light | None:
    """`None` unless the facts tell each channel's power and symbol rate.

    A gain or white noise from any other block shows in `power` and `noise_density`, and counts.
    """
    if stream.power is None:
        return None
    current = stream.light and stream.light[0].grid.carrier == carrier_of(stream)
    light, density = stream.light if stream.light and current else (_launched(stream), 0.0)
    if light is None:
        return None
    power, own = watts(stream.power), light.grid.simulated
    gain = power / light.signal[own].sum()
    white = max(stream.noise_density - density, 0) * power * light.grid.symbol_rate
    return replace(light, signal=light.signal * gain, ase=light.ase * gain + white)


def tracked_light(stream: Signal) -> Light | None:
    """For a block that treats all channels alike: one channel alone needs no bookkeeping."""
    return light_of(stream) if stream.light or stream.channels else None


def is_loaded(stream: Signal) -> bool:
    """Whether a ChannelLoading has added channels."""
    return bool(stream.light and not stream.light[0].grid.simulated.all())


def _launched(stream: Signal) -> Light | None:
    offsets = np.array([channel.offset for channel in stream.channels] or [0.0])
    channels: list[Signal] = [channel.stream for channel in stream.channels] or [stream]
    if any(one.power is None or not one.symbol_rate for one in channels):
        return None
    grid = Grid(
        carrier_of(stream) + offsets,
        np.array([one.symbol_rate for one in channels]),
        tuple(None if one.subcarriers else one.constellation for one in channels),
        np.ones(len(channels), bool),
        carrier_of(stream),
        stream.polarizations,
    )
    light = Light.of(grid, np.array([watts(one.power or 0) for one in channels]))
    lost = math.exp(min(sum(span.alpha * span.length for span in latest_spans(stream)), 700))
    return replace(light, lost=light.lost * lost)


def with_light(stream: Kind, light: Light) -> Kind:
    own = light.grid.simulated
    power = float(light.signal[own].sum())
    density = float((light.ase / light.grid.symbol_rate)[own].mean()) / power
    return stream.but(power=dbm(power), noise_density=density, light=(light, density))


def channel_shares(stream: Signal) -> Array:
    """Each simulated channel's share of the signal's power."""
    if light := tracked_light(stream):
        powers = light.signal[light.grid.simulated]
    else:
        powers = np.array([watts(one.stream.power or 0) for one in stream.channels] or [1.0])
    return np.asarray(powers / powers.sum())


def noise_density_at(stream: Signal, number: int) -> float:
    """As the fact `noise_density`, under one channel of a comb and over that channel's power.

    The noise that a channel has brought into the comb reaches as far as it was sampled.
    """
    if not stream.channels:
        return stream.noise_density
    if light := light_of(stream):
        densities = light.ase / light.grid.symbol_rate / light.signal
        added = densities[light.grid.simulated][number - 1]
    else:
        added = stream.noise_density / channel_shares(stream)[number - 1]
    own = stream.channels[number - 1]
    return float(added) + sum(_brought(one, own) for one in stream.channels)


def _brought(source: Channel, under: Channel) -> float:
    if abs(source.offset - under.offset) >= (source.stream.sample_rate or 0) / 2:
        return 0.0
    ratio = watts(source.stream.power or 0) / watts(under.stream.power or 0)
    return ratio * source.stream.noise_density
