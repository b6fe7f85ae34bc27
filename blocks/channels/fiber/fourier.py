"""The linear step of a fiber, with its two transforms fused around the multiplication.

A signal of a power-of-two length is read as one sequence in each lane of a vector. The lanes are
transformed side by side, and then across, a square tile at a time. The spectrum stays in the
scrambled order that this leaves, and a tile is multiplied and sent back while it is in the cache.
The field is kept *split*: each vector of real parts is followed by its imaginary parts.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import cos_sin, multiply
from fiberflow.blocks.kernels.simd import Vector, aligned_empty, store, store_complex, total
from fiberflow.blocks.kernels.simd.native import (
    BYTES,
    lanes_of,
    load,
    load_complex,
    load_some,
    splat,
    transpose,
)
from fiberflow.flowgraph import Array

Step = tuple[float, float, float]
"""A linear step's distance in km, its gain, and its amount of tilt."""


class Transform(NamedTuple):
    roots: Array
    """For a stage of each size s, from row s/4 on: the three twiddle factors of each butterfly."""
    lane_twiddles: Array
    """Split, one for each sample: the factors between the two directions."""
    bins: Array
    """The bin of an ordinary transform that each position holds."""


def _reversed_bits(count: int) -> Array:
    order = np.zeros(1, np.int64)
    while len(order) < count:
        order = np.concatenate([2 * order, 2 * order + 1])
    return order


@lru_cache(maxsize=4)
def plan_transform(size: int, dtype: np.dtype[np.complexfloating]) -> Transform | None:
    """`None` for a size that is no power of two, or less than one tile."""
    lanes = 2 * BYTES // dtype.itemsize
    if size.bit_count() != 1 or size < lanes**2:
        return None
    rows = size // lanes
    roots = np.ones((rows // 2, 3), dtype)
    for quarter in 1 << np.arange(rows.bit_length() - 2):
        turns = np.outer(np.arange(quarter), [1, 2, 3]) / (4 * quarter)
        roots[quarter : 2 * quarter] = np.exp(-2j * np.pi * turns)
    row_bins = _reversed_bits(rows)
    twiddles = aligned_empty(size, dtype)
    twiddles[:] = np.exp(-2j * np.pi / size * np.outer(row_bins, np.arange(lanes))).ravel()
    rearrange(twiddles, True)
    bins = row_bins.reshape(-1, 1, lanes) + rows * _reversed_bits(lanes)[:, np.newaxis]
    return Transform(roots, twiddles, bins.ravel())


@inlined
def get(field: Array, at: int, left: int, split: bool) -> tuple[Vector, Vector]:
    """A vector of samples, of which `left` remain, from a field in either arrangement."""
    if split:
        return load(field, at), load(field, at + lanes_of(field) // 2)
    return load_complex(field, at, left)  # type: ignore[no-any-return]


@inlined
def put(field: Array, at: int, left: int, split: bool, value: tuple[Vector, Vector]) -> None:
    if split:
        store(field, at, value[0])
        store(field, at + lanes_of(field) // 2, value[1])
    else:
        store_complex(field, at, left, value[0], value[1])


@kernel
def rearrange(field: Array, split: bool) -> None:
    """To or from the split arrangement, in place, for a flat array of whole vectors."""
    for at in range(0, len(field), lanes_of(field)):
        put(field, at, len(field) - at, split, get(field, at, len(field) - at, not split))


@inlined
def _disperse(
    spectrum: Array, first: int, last: int, split: bool, table: Array, step: Step
) -> tuple[Vector, Vector]:
    """Multiply by gain × exp(j phase × distance + shape × tilt), for a tilt under 0.1 or so.

    `table` holds each bin's phase and then, if there is a tilt, each bin's shape. Gives the sums of
    |X|² and |X|² phase⁴.
    """
    distance, gain, tilt = step
    polarizations, size = spectrum.shape
    energy = spread = splat(spectrum, 0.0)
    for at in range(first, last, lanes_of(spectrum)):
        rate = load(table, at) if split else load_some(table, at, last - at)
        cosine, sine = cos_sin(rate * distance)
        size_of, power = splat(spectrum, gain), splat(spectrum, 0.0)
        if tilt:
            x = (load(table, size + at) if split else load_some(table, size + at, last - at)) * tilt
            size_of *= 1.0 + x * (1.0 + x * (0.5 + x * (1 / 6 + x * (1 / 24))))
        cosine, sine = cosine * size_of, sine * size_of
        for start in range(at, polarizations * size, size):
            real, imag = get(spectrum, start, last - at, split)
            real, imag = multiply(real, imag, cosine, sine)
            power += real * real + imag * imag
            put(spectrum, start, last - at, split, (real, imag))
        energy += power
        spread += power * ((rate * rate) * (rate * rate))
    return energy, spread


@kernel
def disperse_spectrum(spectrum: Array, table: Array, step: Step) -> float:
    """The product alone, on an ordinary spectrum. Gives the mean of phase⁴ over its power."""
    energy, spread = _disperse(spectrum, 0, spectrum.shape[1], False, table, step)
    return float(total(spread) / max(total(energy), 1e-300))


@inlined
def _butterflies(
    field: Array, start: int, stop: int, size: int, roots: Array, forward: bool
) -> None:
    """One stage on each run of `size` vectors: two halvings in one, or the last alone.

    Forward is decimation in frequency, and the reverse undoes it but for a factor.
    """
    lanes = lanes_of(field)
    if size == 2:
        for at in range(start, stop, 2 * lanes):
            (ar, ai), (br, bi) = get(field, at, 0, True), get(field, at + lanes, 0, True)
            put(field, at, 0, True, (ar + br, ai + bi))
            put(field, at + lanes, 0, True, (ar - br, ai - bi))
        return
    quarter = size // 4
    gap = quarter * lanes
    for run in range(start, stop, 4 * gap):
        for index in range(quarter):
            at, row = run + index * lanes, np.uint64(quarter + index)
            once, twice, thrice = roots[row, 0], roots[row, 1], roots[row, 2]
            (ar, ai), (br, bi) = get(field, at, 0, True), get(field, at + gap, 0, True)
            (cr, ci), (dr, di) = (
                get(field, at + 2 * gap, 0, True),
                get(field, at + 3 * gap, 0, True),
            )
            if forward:
                pr, pi, qr, qi = ar + cr, ai + ci, br + dr, bi + di
                ur, ui, vr, vi = ar - cr, ai - ci, bi - di, dr - br
                a, b = (pr + qr, pi + qi), multiply(pr - qr, pi - qi, twice.real, twice.imag)
                c = multiply(ur + vr, ui + vi, once.real, once.imag)
                d = multiply(ur - vr, ui - vi, thrice.real, thrice.imag)
            else:
                # Swapping the parts before and after a product conjugates its other factor.
                bi, br = multiply(bi, br, twice.real, twice.imag)
                ci, cr = multiply(ci, cr, once.real, once.imag)
                di, dr = multiply(di, dr, thrice.real, thrice.imag)
                pr, pi, qr, qi = ar + br, ai + bi, ar - br, ai - bi
                ur, ui, vr, vi = cr + dr, ci + di, di - ci, cr - dr
                a, b = (pr + ur, pi + ui), (qr + vr, qi + vi)
                c, d = (pr - ur, pi - ui), (qr - vr, qi - vi)
            put(field, at, 0, True, a)
            put(field, at + gap, 0, True, b)
            put(field, at + 2 * gap, 0, True, c)
            put(field, at + 3 * gap, 0, True, d)


@inlined
def _last_stage(size: int) -> int:
    while size > 4:
        size >>= 2
    return size


@inlined
def _transpose_tile(field: Array, start: int) -> None:
    lanes = lanes_of(field)
    for part in range(2):
        transpose(field, start + part * (lanes // 2), lanes)


@inlined
def _forward(field: Array, origin: int, tile: int, roots: Array, twiddles: Array) -> None:
    """Complete the spectrum of one tile, depth first: a larger stage runs with its first tile."""
    lanes = lanes_of(field)
    start, stop = origin + tile, origin + tile + lanes * lanes
    for across in range(2):
        size = lanes if across else len(twiddles) // lanes
        while size > 1:
            if tile & (size * lanes - 1) == 0:
                _butterflies(field, start, max(stop, start + size * lanes), size, roots, True)
            size >>= 2
        if not across:
            for at in range(start, stop, lanes):
                (real, imag), (cosine, sine) = (
                    get(field, at, 0, True),
                    get(twiddles, at - origin, 0, True),
                )
                put(field, at, 0, True, multiply(real, imag, cosine, sine))
            _transpose_tile(field, start)


@inlined
def _backward(field: Array, origin: int, tile: int, roots: Array, twiddles: Array) -> None:
    """The reverse, in which a larger stage runs with its last tile."""
    lanes = lanes_of(field)
    start, stop = origin + tile, origin + tile + lanes * lanes
    for along in range(2):
        largest = len(twiddles) // lanes if along else lanes
        size = _last_stage(largest)
        while size <= largest and (stop - origin) & (size * lanes - 1) == 0:
            _butterflies(field, min(start, stop - size * lanes), stop, size, roots, False)
            size <<= 2
        if not along:
            _transpose_tile(field, start)
            for at in range(start, stop, lanes):
                (real, imag), (cosine, sine) = (
                    get(field, at, 0, True),
                    get(twiddles, at - origin, 0, True),
                )
                put(field, at, 0, True, multiply(real, imag, cosine, -sine))


@kernel
def disperse_split(field: Array, roots: Array, twiddles: Array, table: Array, step: Step) -> float:
    """Like `disperse_spectrum`, from a split field to a split field, with `table` in bin order."""
    polarizations, size = field.shape
    area = lanes_of(field) ** 2
    energy = spread = splat(field, 0.0)
    for tile in range(0, size, area):
        for polarization in range(polarizations):
            _forward(field, polarization * size, tile, roots, twiddles)
        sums = _disperse(field, tile, tile + area, True, table, (step[0], step[1] / size, step[2]))
        energy, spread = energy + sums[0], spread + sums[1]
        for polarization in range(polarizations):
            _backward(field, polarization * size, tile, roots, twiddles)
    return float(total(spread) / max(total(energy), 1e-300))
