"""Gives each channel of a periodic field a gain and a noise density of its own.

Both are flat across a channel, and change halfway to the next.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from fiberflow.blocks.kernels.noise import add_noise
from fiberflow.blocks.streams.channel_powers import carrier_of, light_of, with_light
from fiberflow.blocks.streams.light import Grid, Light
from fiberflow.blocks.streams.link import Amplifier, Unforeseen
from fiberflow.blocks.streams.signals import OpticalField, known
from fiberflow.flowgraph import Array

_SLICES = 256


def channel_of_bins(offsets: Array, size: int, sample_rate: float) -> Array:
    """The nearest channel to each bin of a transform, whose positive bins lie below the carrier."""
    borders = (offsets[1:] + offsets[:-1]) / 2
    return np.searchsorted(borders, -scipy.fft.fftfreq(size, 1 / sample_rate))


class ChannelGains(NamedTuple):
    offsets: Array
    gains: Array
    variances: Array
    """Of white noise that would have the channel's density, in a sample of one polarization."""
    sample_rate: float

    @classmethod
    def between(cls, before: Light, after: Light, sample_rate: float) -> "ChannelGains":
        grid, gains = before.grid, after.signal / before.signal
        added = after.ase - before.ase * gains
        added = np.where(added > 1e-9 * after.ase, added, 0)
        variances = added / grid.symbol_rate / grid.polarizations * sample_rate
        own = grid.simulated
        return cls(grid.frequency[own] - grid.carrier, gains[own], variances[own], sample_rate)

    @property
    def is_flat(self) -> bool:
        """To 0.001 dB of the gain, and to 1 % of the noise."""
        even = np.ptp(self.variances) <= 0.01 * self.variances.max()
        return bool(even and np.ptp(np.log(self.gains)) < 2e-4)

    def element(self, shares: Array) -> Amplifier:
        """As a link's facts record it, for channels with these shares of the power."""
        each = tuple(zip(self.gains.tolist(), self.variances.tolist(), strict=True))
        whole = float(self.gains @ shares), float(self.variances.mean())
        return Amplifier(*whole, () if self.is_flat else each)

    def apply(self, field: Array, rng: np.random.Generator) -> Array:
        if self.is_flat:
            gain, variance = float(np.sqrt(self.gains.mean())), float(self.variances.mean())
            return add_noise(field, variance, rng, gain) if variance else field * gain
        channel = channel_of_bins(self.offsets, field.shape[-1], self.sample_rate)
        spectrum = scipy.fft.fft(field, norm="ortho")
        spectrum *= np.sqrt(self.gains).astype(field.real.dtype)[channel]
        if self.variances.any():
            noise = add_noise(np.zeros(field.shape, np.complex64), 1.0, rng)
            spectrum += noise * np.sqrt(self.variances).astype(np.float32)[channel]
        return np.asarray(scipy.fft.ifft(spectrum, norm="ortho", overwrite_x=True))


def measured_light(field: Array, stream: OpticalField) -> Light:
    """One frame (polarizations, samples) in slices of its spectrum, for want of facts."""
    size, rate = field.shape[-1], known("sample_rate", stream.sample_rate)
    count = min(size, _SLICES)
    offsets = (np.arange(count) + count // 2 + 1 - count) * rate / count
    powers = (abs(scipy.fft.fft(field, norm="forward")) ** 2).sum(axis=0, dtype=float)
    slices = np.bincount(channel_of_bins(offsets, size, rate), powers, count)
    carrier, widths = carrier_of(stream), np.full(count, rate / count)
    grid = Grid(carrier + offsets, widths, (None,) * count, np.ones(count, bool), carrier)
    return Light.of(replace(grid, polarizations=stream.polarizations), slices + 1e-30)


def unforeseen(stream: OpticalField) -> OpticalField:
    """The facts after a gain that follows the measured spectrum."""
    link = (*stream.link, Unforeseen())
    return stream.but(link=link, power=None, light=None, noise_variance=None, noise_density=0.0)


class LumpedElement:
    """Does to a field what `carry` does to its light: by the facts, or else frame by frame."""

    def __init__(self, stream: OpticalField, carry: Callable[[Light], Light]) -> None:
        self._stream, self._carry = stream, carry
        self._rate = known("sample_rate", stream.sample_rate)
        self._gains: ChannelGains | None = None
        self.output = unforeseen(stream)
        self.after: Light | None = None
        if before := light_of(stream):
            self.after = after = carry(before)
            powers = before.signal[before.grid.simulated]
            self._gains = gains = ChannelGains.between(before, after, self._rate)
            self.output = with_light(stream, after).but(
                link=(*stream.link, gains.element(powers / powers.sum())),
                noise_variance=None if gains.variances.any() else stream.noise_variance,
            )

    def apply(self, field: Array, rng: np.random.Generator) -> Array:
        if self._gains:
            return self._gains.apply(field, rng)
        lights = (measured_light(frame, self._stream) for frame in field)
        gains = (ChannelGains.between(one, self._carry(one), self._rate) for one in lights)
        return np.stack([one.apply(frame, rng) for one, frame in zip(gains, field, strict=True)])
