"""The angle by which to derotate a symbol, as a function of the received amplitudes."""

import math
from typing import Literal, get_args

import numpy as np

from fiberflow.blocks.constellations.rings import rings_of
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import cos_sin, multiply
from fiberflow.blocks.kernels.simd import (
    LANES,
    Vector,
    gather,
    load_complex,
    minimum,
    select,
    splat,
    sqrt,
    store_complex,
    to_float,
    to_integer,
)
from fiberflow.blocks.nlpn.statistics import (
    Stages,
    coefficient_phase,
    mean_turn,
    noise_variance,
    rice_density,
    transfer_matrix,
    whole_phase,
    with_noise,
)
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import unknown

Method = Literal["map", "mmse", "linear", "constant"]

_GRID = 1024
_LEAST_VARIANCE = 1e-10


class Compensation:
    """Decides each polarization's ring, then adds one angle for each polarization's amplitude."""

    def __init__(
        self, stages: Stages, constellation: SignalSet, method: Method, polarizations: int
    ) -> None:
        if method not in get_args(Method):
            raise FlowgraphError(unknown("compensator", method, get_args(Method)))
        stages = with_noise(stages, _LEAST_VARIANCE)
        self._variance = noise_variance(stages)
        self.rings = rings = rings_of(constellation, self._variance)
        self._method, self._polarizations = method, polarizations
        self.thresholds = rings.thresholds(self._variance)
        # The mean of Φ is the slope at ν = 0 of the angle of E[exp(jνΦ)].
        wander = 1 + whole_phase(stages) * math.sqrt(self._variance) * (1 + rings.radii[-1])
        self._order = 1e-3 / wander if method in ("mmse", "linear") else 1.0
        self._matrix = transfer_matrix(stages, self._order)
        self._reach = 1.1 * rings.radii[-1] + 8 * math.sqrt(self._variance)
        self._table: Array | None = None

    def angles(self, ring: int, amplitudes: Array, own: bool = True) -> Array:
        """For the rising amplitudes of the polarization that is turned, or of the other one."""
        radius = float(self.rings.radii[ring])
        if self._method == "constant":
            return np.full(amplitudes.shape, self._mean_angle() if own else 0.0)
        if self._method == "map":
            return coefficient_phase(self._matrix, int(own), amplitudes, radius)
        if self._method == "mmse":
            return self._mean_phase(amplitudes, radius)
        # The line that fits Φ best is the one that fits its conditional mean best.
        reach = 7 * math.sqrt(self._variance)
        near = np.linspace(max(radius - reach, 0), radius + reach, 400)
        weights = np.sqrt(rice_density(near, radius, self._variance))
        line = np.polynomial.Polynomial.fit(near**2, self._mean_phase(near, radius), 1, w=weights)
        return np.asarray(line(amplitudes**2))

    def angles_at(self, amplitudes: Array, own: bool = True) -> Array:
        """For any amplitudes, each by its ring, and modulo 2π."""
        rings, result = np.searchsorted(self.thresholds, amplitudes), np.empty(amplitudes.shape)
        for ring in np.unique(rings):
            values, places = np.unique(amplitudes[rings == ring], return_inverse=True)
            result[rings == ring] = self.angles(ring, values, own)[places]
        return result

    def _mean_phase(self, amplitudes: Array, radius: float) -> Array:
        return coefficient_phase(self._matrix, 0, amplitudes, radius) / self._order

    def _mean_angle(self) -> float:
        priors, energies = self.rings.priors, self.rings.radii**2
        mean = (priors * energies) @ mean_turn(self._matrix, energies, 2)
        other = priors @ mean_turn(self._matrix, energies, 1)
        return float(np.angle(mean * other ** (self._polarizations - 1)))

    def tabulate(self) -> Array:
        """(rings, own or other polarization, amplitudes on a grid)."""
        if self._table is None:
            grid, sides = np.linspace(0, self._reach, _GRID), (True, False)[: self._polarizations]
            rings = range(len(self.rings.radii))
            table = np.array([[self.angles(ring, grid, own) for own in sides] for ring in rings])
            self._table = table.astype(np.float32)
        return self._table

    def apply(self, symbols: Array, sign: float = -1.0) -> Array:
        """On (frames, polarizations, time)."""
        if symbols.ndim != 3 or symbols.shape[1] != self._polarizations:
            raise ValueError(f"symbols of shape {symbols.shape} do not fit the compensator")
        symbols = np.ascontiguousarray(symbols, np.complex64)
        result, scale = np.empty_like(symbols), (_GRID - 1) / self._reach
        _turn(symbols, self.thresholds, self.tabulate(), scale, sign, result)
        return result

    def undo(self, symbols: Array) -> Array:
        """The amplitudes are as they were, so they give the same angles again."""
        return self.apply(symbols, 1.0)


@inlined
def decide_ring(amplitude: Vector, thresholds: Array) -> Vector:
    ring = splat(amplitude, 0.0)
    for index in range(len(thresholds)):
        ring = select(amplitude > thresholds[index], ring + 1.0, ring)
    return ring


@inlined
def _look_up(
    real: Vector, imag: Vector, thresholds: Array, table: Array, scale: float, side: int
) -> Vector:
    amplitude = minimum(sqrt(real * real + imag * imag), 1e9)
    position = amplitude * scale
    cell = to_integer(minimum(position, _GRID - 2.0))
    at = to_integer(decide_ring(amplitude, thresholds)) * (table.shape[1] * _GRID) + cell
    low, high = gather(table, side * _GRID, at), gather(table, side * _GRID + 1, at)
    return low + (high - low) * minimum(position - to_float(cell), float(_GRID))


@kernel
def _turn(
    symbols: Array, thresholds: Array, table: Array, scale: float, sign: float, result: Array
) -> None:
    frames, polarizations, length = symbols.shape
    for row in range(frames * polarizations):
        for at in range(0, length, LANES):
            real, imag = load_complex(symbols, row * length + at, length - at)
            angle = _look_up(real, imag, thresholds, table, scale, 0)
            if polarizations == 2:
                x, y = load_complex(symbols, (row ^ 1) * length + at, length - at)
                angle += _look_up(x, y, thresholds, table, scale, 1)
            cosine, sine = cos_sin(angle * sign)
            real, imag = multiply(real, imag, cosine, sine)
            store_complex(result, row * length + at, length - at, real, imag)
