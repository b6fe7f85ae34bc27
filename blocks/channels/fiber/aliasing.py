"""Finds out whether a link was simulated at a sample rate that holds its Kerr effect.

The amplifiers' noise fills the edges of the band, so the field itself cannot tell. A short frame
without noise goes through the link's facts instead, at the rate of the run and at twice that.
"""

import math
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import scipy

from fiberflow.blocks.channels.fiber.split_step import propagate
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.dsp.pulses import pulse_response, resample, shared_bins
from fiberflow.blocks.streams.levels import decibels, excerpt
from fiberflow.blocks.streams.link import Amplifier, Span, accumulated_dispersion
from fiberflow.blocks.streams.signals import Signal
from fiberflow.blocks.units import watts
from fiberflow.flowgraph import Array, Block

_SYMBOLS = 512
_LEAST_NOISE = 1e-4
# Each of these two moves the SNR by about 0.1 dB.
_MOST_UNDONE = 0.25
"""Of the amplifiers' noise: the aliasing in the whole band, which back-propagation undoes."""
_MOST_IN_BAND = 0.01
"""Of all noise, the Kerr effect's included: the aliasing in the signal's band."""
_MOST_DOUBLINGS = 3
_MOST_AT_EDGES = 1e-3


class _Launch(NamedTuple):
    sample_rate: float
    symbol_rate: float
    power: float
    polarizations: int
    pulse: str
    roll_off: float | None
    constellation: SignalSet | None


def audit_sampling(block: Block, stream: Signal, undone: bool) -> None:
    """For a receiver; `undone` says whether back-propagation has inverted the Kerr effect."""
    first = stream.kerr_input
    if not (first and first.symbol_rate and first.sample_rate) or first.power is None:
        return
    rest = stream.link[len(first.link) :]
    link = tuple(takewhile(lambda element: isinstance(element, Span | Amplifier), rest))
    if first.oversampling <= 1 or first.channels or len(link) < len(rest):
        return
    if not any(isinstance(one, Span) and one.gamma and one.dispersive for one in link) and (
        first.pulse == "nrz"
    ):
        return  # its samples are exact
    if first.pulse == "root-raised-cosine" and first.roll_off is None:
        return
    points = None if first.subcarriers else first.constellation
    facts = first.power, first.polarizations, first.pulse, first.roll_off, points
    launch = _Launch(first.sample_rate, first.symbol_rate, *facts)
    noise = max(stream.noise_density * first.symbol_rate, _LEAST_NOISE)
    most = _MOST_UNDONE if undone else _MOST_IN_BAND

    def share(doublings: int) -> float:
        whole, in_band, interference = _aliasing(launch, link, doublings)
        return whole / noise if undone else in_band / (noise + interference)

    if (found := share(0)) > most:
        trials = () if "aliasing" in block.silence else range(1, _MOST_DOUBLINGS)  # they take time
        enough = next((n for n in trials if share(n) <= most), _MOST_DOUBLINGS)
        effect = (
            "back-propagation undoes it, and the SNR is too good" if undone else "it adds noise"
        )
        cure = (
            f"simulate the fiber at {first.sample_rate * 2**enough / 1e9:.4g} GS/s, which is "
            f"{first.oversampling * 2**enough:.3g} samples a symbol"
        )
        block.warn(
            f"at {first.sample_rate / 1e9:.4g} GS/s the Kerr effect aliases, with {found:.2g} "
            f"times the link's noise where {most:g} is harmless: {effect}",
            name="aliasing",
            cure=cure + ", and put a Resampler before a slower receiver" * undone,
            measured=found,
            promised=most,
        )


@lru_cache(maxsize=64)
def _aliasing(
    launch: _Launch, link: tuple[Span | Amplifier, ...], doublings: int
) -> tuple[float, float, float]:
    """Relative to the signal's power: total and in-band aliasing, and nonlinear interference."""
    field = _frame(launch)
    size, rate = field.shape[-1] << doublings, launch.sample_rate * 2**doublings
    bins = shared_bins(size, size)
    coarse, fine = (
        scipy.fft.fft(_through(resample(field, size * n), link, rate * n), norm="forward")[0][
            :, bins
        ]
        for n in (1, 2)
    )
    gathered = accumulated_dispersion(link).phase(size, rate)[bins]
    linear = scipy.fft.fft(resample(field, size))[0][:, bins] * np.exp(1j * gathered)
    inside = abs(bins) * rate / size < launch.symbol_rate / 2
    power = np.vdot(fine, fine).real
    errors, received, sent = abs(coarse - fine) ** 2 / power, fine[:, inside], linear[:, inside]
    signal = abs(np.vdot(sent, received)) ** 2 / np.vdot(sent, sent).real
    interference = (np.vdot(received, received).real - signal) / power
    return float(errors.sum()), float(errors[:, inside].sum()), float(interference)


def _frame(launch: _Launch) -> Array:
    """(1, polarizations, a power of two), from a generator of its own."""
    oversampling, rng = launch.sample_rate / launch.symbol_rate, np.random.default_rng(0)
    size = 1 << math.ceil(math.log2(_SYMBOLS * oversampling) - 1e-9)
    shape = launch.polarizations, round(size / oversampling)
    if points := launch.constellation:
        symbols = points.points[rng.choice(points.size, shape, p=points.priors), 0]
    else:
        symbols = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    pulse, roll_off = ("root-raised-cosine", 0) if launch.pulse == "ofdm" else launch[4:6]
    bins = scipy.fft.fftfreq(size, 1 / size).astype(int)
    spectrum = scipy.fft.fft(symbols).take(bins, -1, mode="wrap")
    field = scipy.fft.ifft(spectrum * pulse_response(pulse, size, oversampling, roll_off))
    field *= math.sqrt(watts(launch.power) * size / np.vdot(field, field).real)
    return np.asarray(field[np.newaxis], np.complex64)


def _through(field: Array, link: tuple[Span | Amplifier, ...], rate: float) -> Array:
    for element in link:
        if isinstance(element, Span):
            field = propagate(field, element, rate, np.complex64)
        else:
            field = field * math.sqrt(element.gain)
    return field


def audit_edges(block: Block, field: Array, result: Array, rate: float) -> None:
    """For an input of unknown power or bandwidth: has the spectrum reached the band's edges?"""
    before, after = (_at_edges(excerpt(batch[:1], 2**13)) for batch in (field, result))
    if after > max(_MOST_AT_EDGES, 4 * before):
        block.warn(
            f"the Kerr effect has brought {decibels(after):.0f} dB of the power to the edges of "
            "the sampled band, where it aliases",
            name="aliasing",
            cure=f"resample the field to {2 * rate / 1e9:.4g} GS/s or more",
            measured=after,
            promised=_MOST_AT_EDGES,
        )


def _at_edges(field: Array) -> float:
    """The share of the power in the outer eighth of the band."""
    size = field.shape[-1]
    spectrum = abs(scipy.fft.fft(field * np.hanning(size).astype(np.float32))) ** 2
    return float(spectrum[:, size * 7 // 16 : size * 9 // 16].sum() / spectrum.sum())
