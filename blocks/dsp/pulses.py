"""Pulses on periodic frames, applied exactly in the frequency domain."""

import math

import numpy as np
import scipy

from fiberflow.blocks.streams.signals import Complex, known
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import unknown


def root_raised_cosine(size: int, samples_per_symbol: float, roll_off: float) -> Array:
    """The response at each bin of a frame's transform. Its square, folded, is 1 everywhere."""
    bins = np.minimum(np.arange(size), size - np.arange(size))
    beyond_half = bins * samples_per_symbol / size - 0.5
    edge = np.clip(2 * beyond_half / roll_off, -1, 1) if roll_off else np.sign(beyond_half)
    return np.where(edge < 1, np.cos(np.pi / 4 * (1 + edge)), 0).astype(np.float32)


def rectangle(size: int, samples_per_symbol: int) -> Array:
    """As `root_raised_cosine`, for a pulse that holds its value over the whole time slot."""
    pulse = np.arange(size) < samples_per_symbol
    centred = np.roll(pulse / samples_per_symbol, -(samples_per_symbol // 2))
    return np.asarray(scipy.fft.fft(centred), np.complex64)


def pulse_response(pulse: str, size: int, oversampling: float, roll_off: float | None) -> Array:
    if pulse == "nrz":
        return rectangle(size, round(oversampling))
    if pulse != "root-raised-cosine":
        raise FlowgraphError(unknown("pulse", pulse, ["root-raised-cosine", "nrz"]))
    return root_raised_cosine(size, oversampling, known("roll_off", roll_off))


def shape(symbols: Array, response: Array) -> Array:
    """From (..., symbols) to (..., samples), keeping the mean power."""
    spectrum = scipy.fft.fft(symbols, norm="forward")[..., np.newaxis, :]
    images = spectrum * response.reshape(-1, symbols.shape[-1])
    return scipy.fft.ifft(images.reshape(*symbols.shape[:-1], -1), norm="forward", overwrite_x=True)


def match(samples: Array, response: Array, symbols: int) -> Array:
    """The inverse of `shape`, given the conjugate response: the matched filter, once a symbol."""
    spectrum = scipy.fft.fft(samples, norm="forward")
    spectrum *= response
    folded = spectrum.reshape(*samples.shape[:-1], -1, symbols).sum(axis=-2)
    return np.asarray(scipy.fft.ifft(folded, norm="forward", overwrite_x=True))


def oversampling_of(stream: Complex, whole: bool = True) -> float:
    """The samples in a symbol of a waveform."""
    if stream.subcarriers or stream.channels:
        needed = "a ChannelSelector first" if stream.channels else "an OFDMDemodulator instead"
        raise FlowgraphError(f"takes a single carrier; this stream needs {needed}")
    ratio = known("sample_rate", stream.sample_rate) / known("symbol_rate", stream.symbol_rate)
    nearest = max(round(ratio), 1)
    if math.isclose(ratio, nearest) and not (stream.frame or 0) % nearest:
        return nearest
    if whole:
        frame = (
            f" and of symbols a frame, not {ratio:g} and {stream.frame / ratio:g}"
            if stream.frame
            else f", not {ratio:g}"
        )
        raise FlowgraphError(f"needs a whole number of samples a symbol{frame}; add a Resampler")
    return ratio


def resample(
    samples: Array, size: int, centre: int = 0, keep: float = 1.0, response: Array | None = None
) -> Array:
    """Resamples periodic frames by FFT: the bins around `centre` move to zero.

    `keep` is the width that passes, as a share of the new sample rate.
    """
    bins = shared_bins(samples.shape[-1], size, keep)
    spectrum = np.zeros((*samples.shape[:-1], size), samples.dtype)
    spectrum[..., bins] = scipy.fft.fft(samples, norm="forward").take(
        bins + centre, -1, mode="wrap"
    )
    if response is not None:
        spectrum *= response
    return np.asarray(scipy.fft.ifft(spectrum, norm="forward", overwrite_x=True))


def shared_bins(old: int, new: int, keep: float = 1.0) -> Array:
    width = min(old, new, max(round(keep * new), 1))
    return np.arange(width) - width // 2


def filtered(samples: Array, response: Array) -> Array:
    """Periodic frames through a frequency response. For real ones, its first half is enough."""
    if samples.dtype.kind == "f":
        size = samples.shape[-1]
        spectrum = scipy.fft.rfft(samples)
        spectrum *= response[: size // 2 + 1]
        return np.asarray(scipy.fft.irfft(spectrum, size, overwrite_x=True))
    spectrum = scipy.fft.fft(samples)
    spectrum *= response
    return np.asarray(scipy.fft.ifft(spectrum, overwrite_x=True))
