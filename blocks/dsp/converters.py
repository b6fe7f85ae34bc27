"""What the DAC and the ADC share: a quantizer with gain control, and a low-pass filter."""

import math

import numpy as np
import scipy

from fiberflow.blocks.dsp.low_pass import low_pass
from fiberflow.flowgraph import Array


def bessel_response(size: int, sample_rate: float, bandwidth: float) -> Array:
    """The magnitude of a fifth-order Bessel filter, which has half power at the bandwidth."""
    frequencies = scipy.fft.fftfreq(size, 1 / sample_rate)
    return np.asarray(abs(low_pass(frequencies, bandwidth, order=5)), np.float32)


def quantized(samples: Array, bits: int, full_scale: float) -> tuple[Array, Array]:
    """Quantizes I and Q uniformly, clipped at `full_scale` × each frame's RMS; gives the steps.

    A real waveform is quantized about its mean.
    """
    if samples.dtype.kind == "f":
        mean = samples.mean(axis=-1, keepdims=True, dtype=float).astype(samples.dtype)
        levels, step = _about_zero(samples - mean, bits, full_scale)
        return levels + mean, step
    return _about_zero(samples, bits, full_scale)


def _about_zero(samples: Array, bits: int, full_scale: float) -> tuple[Array, Array]:
    reals, half = samples.view(samples.real.dtype), 2 ** (bits - 1)
    rms = np.sqrt(np.mean(reals * reals, axis=(1, 2), keepdims=True, dtype=np.float64))
    step = np.maximum(rms * full_scale / half, 1e-30).astype(reals.dtype)
    levels = np.asarray((np.floor(reals / step).clip(-half, half - 1) + 0.5) * step)
    return levels.view(samples.dtype), step


def best_full_scale(bits: float) -> float:
    """The clipping level that minimizes quantization plus clipping noise for a unit Gaussian."""
    scales, half = np.arange(1, 8, 0.01), 2 ** (bits - 1)
    top, step = scales * (1 - 0.5 / half), scales / half
    tail = np.array([math.erfc(x / math.sqrt(2)) for x in top])
    clipping = (1 + top**2) * tail - top * math.sqrt(2 / math.pi) * np.exp(-(top**2) / 2)
    return float(scales[np.argmin(step**2 / 12 * (1 - tail) + clipping)])
