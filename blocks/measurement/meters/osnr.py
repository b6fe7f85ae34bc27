"""Measures the optical signal-to-noise ratio."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.streams.channel_powers import channel_shares, noise_density_at, tracked_light
from fiberflow.blocks.streams.levels import SURE, decibels
from fiberflow.blocks.streams.signals import OpticalField, known
from fiberflow.blocks.units import OSNR_BANDWIDTH, OpticalBandwidth
from fiberflow.flowgraph import (
    FIXED,
    Array,
    Count,
    Curve,
    FlowgraphError,
    Input,
    Reading,
    Sink,
    Tally,
)

_BINS = 1024
_EDGE = 1 / 16
"""The share of the sampled band, at each end, in which the noise is measured."""
_GUARD = 5
"""The bins over which the window smears a signal's edge."""
_NO_NOISE = 1e-9
"""Of the mean density. Below it lie only rounding and the window's side lobes."""
_TOLERANCE = 0.2
"""In dB."""


@dataclass(frozen=True, repr=False)
class OpticalSignalToNoise(Tally):
    method: str = field(metadata=FIXED)
    bandwidth: float = field(metadata=FIXED)
    channel: int = field(metadata=FIXED)
    """0 unless there is a comb."""
    signal: float = 0.0
    noise: float = 0.0
    """Sums of powers, of which only the ratio counts."""

    shown = ("osnr_db", "method")

    @property
    def osnr_db(self) -> float:
        if self.signal <= 0:
            return math.nan
        return decibels(self.signal / self.noise) if self.noise else math.inf

    def curves(self) -> dict[str, Curve]:
        return {"osnr_db": Curve("OSNR (dB)")}

    def readings(self) -> list[Reading]:
        source = "the link's facts" if self.method == "facts" else "the spectrum"
        channel = f"of channel {self.channel}, " * bool(self.channel)
        detail = f"in {self.bandwidth / 1e9:g} GHz, {channel}from {source}"
        return [Reading("OSNR", f"{self.osnr_db:.2f} dB" if self.signal > 0 else "–", detail)]

    def summary(self) -> str:
        return " ".join(self.readings()[0])


class OSNRMeter(Sink):
    """Optical signal-to-noise ratio (OSNR) of one channel, usually in 12.5 GHz (0.1 nm).

    For a channel power P, a noise density S in each of two polarizations, and a reference bandwidth
    B (Essiambre et al. 2010),

        OSNR = P/(2 S B)

    Its results are `osnr_db` and the `method` used. The method `facts` goes by what the stream
    tells of its link: it adds up the noise of the amplifiers and noise loaders upstream, exactly
    and behind any filter. The method `spectrum` works as an optical spectrum analyzer (OSA) does:
    the noise floor at the ends of the sampled band is taken to go on under the signal.

    Nonlinear interference is no part of an OSNR; an `SNRMeter` counts that too.

    Example:
        The rule of thumb is 58 dB + launch power − span loss − noise figure.

        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), b.PulseShaper(32e9, power="0 dBm"))
        >>> graph.connect("pulse_shaper", b.FiberSpan(100, loss=0.2), b.EDFA(noise_figure=5))
        >>> graph.connect("edfa", b.OSNRMeter(name="osnr"))
        >>> round(graph.run(bits=1e5, seed=1)["osnr"].osnr_db)
        33
    """

    keywords = ("optical signal-to-noise ratio", "ASE", "optical spectrum analyzer", "OSA")

    method: Literal["facts", "spectrum"] | None = Field(
        None,
        description="Source of the noise density. If left out, `facts` where they know of noise, "
        "and else `spectrum`.",
    )
    bandwidth: OpticalBandwidth = Field(
        OSNR_BANDWIDTH, gt=0, description="Reference bandwidth B in which the noise counts."
    )
    channel: Count | None = Field(
        None,
        ge=1,
        description="Number of the WDM channel to measure, from 1. If left out, a `WDMComb`'s own "
        "channel, or else the middle one.",
    )

    input = Input(OpticalField)

    _stream: OpticalField
    _empty: OpticalSignalToNoise
    _share: float
    _by_facts: OpticalSignalToNoise
    _window: Array
    _floor: Array
    """The bins that hold only noise, from the outermost."""

    def prepare(self, stream: OpticalField) -> None:
        number = stream.channel_number(self.channel)
        density = noise_density_at(stream, number)
        method = self.method or ("facts" if density else "spectrum")
        if method == "facts" and stream.power is None:
            cause = "the stream does not tell its power and its noise; use 'spectrum'"
            raise FlowgraphError(cause, parameter="method")
        self._stream, self._share = stream, float(channel_shares(stream)[number - 1])
        self._empty = OpticalSignalToNoise(method, self.bandwidth, number * bool(stream.channels))
        self._by_facts = self._tally_of(1, density * self._share)

        size = min(_BINS, stream.frame or _BINS)
        self.set_frames(input=stream.frame or 16 * size)  # no segment may span two periods
        distance = abs(scipy.fft.fftfreq(size))
        occupied = (stream.bandwidth or 0) / 2 / known("sample_rate", stream.sample_rate)
        free = np.flatnonzero(distance >= max(0.5 - _EDGE, occupied + _GUARD / size))
        self._floor = free[np.argsort(-distance[free], kind="stable")]
        if method == "spectrum" and len(free) < 4:
            cause = (
                "the signal fills the sampled band, so no noise floor shows; raise the sample rate"
            )
            raise FlowgraphError(cause)
        # Blackman and Harris's window, whose side lobes are 92 dB down.
        turns = 2 * np.pi * np.arange(4)[:, np.newaxis] * np.arange(size) / size
        window = np.array([0.35875, -0.48829, 0.14128, -0.01168]) @ np.cos(turns)
        self._window = (window / np.sqrt(window @ window)).astype(np.float32)

    def _spectrum(self, samples: Array) -> tuple[Array, int]:
        """The sum of the periodograms of overlapping segments, and their number."""
        size = len(self._window)
        if samples.shape[-1] < size:
            return np.zeros(size), 0
        segments = np.lib.stride_tricks.sliding_window_view(samples, size, -1)[..., :: size // 2, :]
        spectra = scipy.fft.fft(segments * self._window, overwrite_x=True)
        sums = (spectra.real**2 + spectra.imag**2).sum(axis=(0, 1, 2), dtype=float)
        return sums, segments.shape[0] * segments.shape[2]

    def _tally_of(self, signal: float, density: float) -> OpticalSignalToNoise:
        """From the signal of all channels, and the noise in each Hz of the simulated field."""
        noise = density * self.bandwidth * 2 / self._stream.polarizations
        return replace(self._empty, signal=signal * self._share, noise=noise)

    def _measured(self, spectrum: Array) -> OpticalSignalToNoise:
        mean, floor = float(spectrum.mean()), float(spectrum[self._floor].mean())
        floor *= floor > _NO_NOISE * mean
        return self._tally_of(mean - floor, floor / known("sample_rate", self._stream.sample_rate))

    def audit(self, samples: Array) -> None:
        stream, by_facts = self._stream, self._empty.method == "facts"
        # Four-wave mixing and rectangular pulses raise the ends of the band too.
        unclear = stream.kerr_input or stream.pulse == "nrz" or len(self._floor) < 4
        spectrum, segments = self._spectrum(samples)
        light = tracked_light(stream)
        floors = (light.ase / light.grid.symbol_rate)[light.grid.simulated] if light else np.ones(1)
        if (tilted := np.ptp(floors) > 0.05 * floors.max()) and not by_facts:
            cause = "the noise differs from channel to channel, and is read at the band's ends"
            self.warn(cause, name="noise-floor", cure="use the method 'facts'")
        if not segments or tilted or (by_facts and unclear):
            return
        outer, inner = (part.mean() for part in np.array_split(spectrum[self._floor], 2))
        # Under this window, about three neighbouring bins vary as one.
        margin = _TOLERANCE + SURE * decibels(math.e) * math.sqrt(3 / (segments * len(self._floor)))
        measured = self._measured(spectrum).osnr_db
        promised = self._by_facts.osnr_db
        flat = measured == math.inf or abs(decibels(inner / outer)) < 2 * margin
        told = f"the spectrum shows an OSNR of {measured:.1f} dB, and the facts {promised:.1f} dB"
        cause, cure = "", "use the method 'facts', or measure before any filter"
        if by_facts:
            if flat and measured < promised - margin:
                cause, cure = (
                    told,
                    "a block adds noise without saying so; use the method 'spectrum'",
                )
        elif spectrum.mean() < 10 ** (margin / 10) * (outer + inner) / 2:
            cause, cure = "no signal rises above the ends of the band", "sample it faster"
        elif not flat:
            cause = (
                "the ends of the band are no flat floor of noise, but a filter's or the signal's"
            )
        elif measured > promised + margin:
            cause = f"{told}, so a filter has cut the noise beside the signal"
        elif measured < promised - margin and unclear:
            cause = f"{told}, so part of the signal is taken for noise, or a block has changed it"
        elif measured == math.inf and not stream.origin:
            cause = "the ends of the band are empty: there is no noise, or a filter has cut it"
        if cause:
            self.warn(cause, name="noise-floor", cure=cure, measured=measured, promised=promised)

    def start(self) -> None:
        by_facts = self._empty.method == "facts"
        self.report(self._by_facts if by_facts else self._empty)

    def work(self, samples: Array) -> None:
        if self._empty.method == "spectrum":
            self.report(self._measured(self._spectrum(samples)[0]))
