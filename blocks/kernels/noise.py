"""Circular Gaussian noise, by the Box-Muller transform.

Drawing every sample's bits from numpy would take three quarters of the time. So each call seeds
one xoshiro128++ generator (Blackman and Vigna 2021) in every lane from the block's own.
"""

import math

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import cos_sin, log_ratio
from fiberflow.blocks.kernels.simd import (
    LANES,
    Vector,
    load,
    load_complex,
    maximum,
    splat,
    sqrt,
    store_complex,
    to_float,
)
from fiberflow.flowgraph import Array

State = tuple[Vector, Vector, Vector, Vector]


def add_noise(signal: Array, variance: float, rng: np.random.Generator, gain: float = 1.0) -> Array:
    """A new array: gain × signal, plus noise of this variance in each complex sample.

    Of a sample's 64 random bits, 39 set the magnitude, so the tail is right down to 1e-12.
    """
    if signal.dtype != np.complex64:
        noise = add_noise(np.zeros(signal.shape, np.complex64), variance, rng)
        return np.asarray(gain * signal + noise)
    noisy = np.empty(signal.shape, np.complex64)
    seeds = rng.bit_generator.random_raw(2 * LANES).view(np.int32)
    _box_muller(signal.ravel(), gain, seeds, math.sqrt(variance), noisy.reshape(-1))
    return noisy


def unit_noise(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Real Gaussian noise of the variance 1, in single precision."""
    count = math.prod(shape)
    pairs = add_noise(np.zeros((count + 1) // 2, np.complex64), 2.0, rng)
    return pairs.view(np.float32)[:count].reshape(shape)


@inlined
def _rotate(word: Vector, places: int) -> Vector:
    return word << places | word >> (32 - places) & ((1 << places) - 1)


@inlined
def _draw(state: State) -> tuple[Vector, State]:
    a, b, c, d = state
    return _rotate(a + d, 7) + a, (a ^ b ^ d, a ^ b ^ c, a ^ c ^ b << 9, _rotate(b ^ d, 11))


@kernel
def _box_muller(signal: Array, gain: float, seeds: Array, deviation: float, noisy: Array) -> None:
    state = load(seeds, 0), load(seeds, LANES), load(seeds, 2 * LANES), load(seeds, 3 * LANES)
    for at in range(0, signal.size, LANES):
        coarse, state = _draw(state)
        fine, state = _draw(state)
        uniform = to_float(coarse & 0x7FFFFFFF) + (to_float(fine & 0xFF) + 0.5) * (1 / 256)
        magnitude = sqrt(maximum(log_ratio(splat(uniform, 2.0**31), uniform), 0.0)) * deviation
        cosine, sine = cos_sin(to_float(fine >> 8) * (math.pi / 2**23))
        real, imag = load_complex(signal, at, signal.size - at)
        real, imag = real * gain + magnitude * cosine, imag * gain + magnitude * sine
        store_complex(noisy, at, signal.size - at, real, imag)
