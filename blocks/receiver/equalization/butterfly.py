"""The 2 × 2 filter that adapts by stochastic gradient, its widely linear form, and its start."""

import math
from typing import NamedTuple, Self

import numpy as np
import scipy

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.blocks.kernels.elementary import multiply
from fiberflow.blocks.kernels.simd import LANES, aligned_zeros, load, splat, store, total
from fiberflow.flowgraph import Array

CMA, RADIUS, DECISION, TRAINED = range(4)

_GRID = 256
_LOOP_GAIN, _LOOP_INTEGRAL = 0.02, 5e-5
_ROUGH, _FINE = (0.1, 0.1), (0.06, 0.03)
"""The steps of the passes over the first symbols, before and after the second output is set."""


class Targets(NamedTuple):
    modulus: float
    """E|x|⁴/E|x|², of Godard (1980)."""
    rings: Array
    """Their squared radii."""
    bounds: Array
    nearest: Array
    """The point for each cell of a square grid."""
    cells_per_unit: float

    @classmethod
    def of(cls, constellation: SignalSet) -> Self:
        points, priors = (
            constellation.points.ravel(),
            constellation.priors.repeat(constellation.dimensions),
        )
        radii = np.unique(abs(points).round(6))
        reach = 1.2 * abs(points.view(float)).max()
        axis = (np.arange(_GRID) + 0.5) * 2 * reach / _GRID - reach
        cells = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1)
        nearest = points[scipy.spatial.KDTree(points.view(float).reshape(-1, 2)).query(cells)[1]]
        modulus = priors @ abs(points) ** 4 / (priors @ abs(points) ** 2)
        bounds = ((radii[1:] + radii[:-1]) / 2) ** 2
        return cls(
            float(modulus), radii**2, bounds, np.asarray(nearest, np.complex64), _GRID / 2 / reach
        )


class Butterfly:
    """The taps of one shard. Its samples are planar, and have half the taps as margins."""

    def __init__(self, targets: Targets, polarizations: int, taps: int, oversampling: int) -> None:
        self._targets, self._length, self._oversampling = targets, taps, oversampling
        self._width = -(-taps // LANES) * LANES
        self._planes = aligned_zeros(2 * polarizations**2 * self._width, np.float32)
        self._mask = aligned_zeros(self._width, np.float32)
        self._mask[:taps] = 1
        self._loops = np.zeros((polarizations, 2))
        self._widely = False
        self.taps = np.eye(polarizations)[..., np.newaxis] * (np.arange(taps) == taps // 2)

    @property
    def taps(self) -> Array:
        """(outputs, inputs, time). Once it is widened, I and Q are inputs of their own."""
        planes = self._planes.reshape(len(self._loops), -1, 2, self._width)[..., : self._length]
        return np.asarray(planes[:, :, 0] + 1j * planes[:, :, 1])

    @taps.setter
    def taps(self, taps: Array) -> None:
        planes = self._planes.reshape(len(self._loops), -1, 2, self._width)[..., : self._length]
        planes[:, :, 0], planes[:, :, 1] = taps.real, taps.imag

    def widen(self) -> None:
        """From here on I and Q have taps of their own, which makes a real 4 × 4 filter."""
        taps = self.taps[:, :, np.newaxis] * np.array([[1], [1j]])
        self._planes, self._widely = aligned_zeros(2 * len(self._planes), np.float32), True
        self.taps = taps.reshape(len(taps), -1, self._length)

    def planar(self, samples: Array, mixing: Array) -> Array:
        planes = np.zeros((2 * len(samples), samples.shape[1] + self._width), np.float32)
        _mix(np.ascontiguousarray(samples, np.complex64), mixing.astype(np.complex64), planes)
        return planes

    def run(
        self, planes: Array, count: int, mode: int, step: float, sent: Array | None = None
    ) -> Array:
        outputs = len(self._loops)
        result = np.empty((outputs, count), np.complex64)
        sent = result if sent is None else np.ascontiguousarray(sent[:, :count], np.complex64)
        needed = (count - 1) * self._oversampling + self._width
        if sent.shape != result.shape or len(planes) != 2 * outputs or planes.shape[1] < needed:
            raise ValueError("the samples or the training do not fit the equalizer")
        state = self._planes, self._mask, self._loops
        rate = step / (outputs * self._length)
        adapt = _adapt_widely if self._widely else _adapt
        adapt(planes, self._oversampling, state, self._targets, mode, rate, sent, result)
        return result

    def start_blindly(self, planes: Array, count: int) -> None:
        """Both outputs of the CMA may find the same polarization. So only the better one is kept,
        and the other starts from its unitary complement (Liu et al. 2009)."""
        for step in _ROUGH:
            outputs = self.run(planes, count, CMA, step)
        costs = np.mean((abs(outputs) ** 2 - self._targets.modulus) ** 2, axis=1)
        better = int(costs[-1] < 0.9 * costs[0]) * (len(costs) - 1)
        row = self.taps[better]
        energy = np.sum(abs(row) ** 2, axis=0) ** 2 + 1e-30
        late = (
            np.average(np.arange(self._length), weights=energy) - self._length // 2
        ) / self._oversampling
        row = np.roll(row, -self._oversampling * round(late), axis=1)
        mirrored = row[::-1, ::-1].conj() * np.array([[-1], [1]])[: len(row)]
        self.taps = np.array([row, mirrored][: len(row)])[:: 1 - 2 * better]
        for step in _FINE:
            self.run(planes, count, CMA, step)

    def settle(
        self, planes: Array, count: int, mode: int, steps: tuple[float, ...], sent: Array | None
    ) -> None:
        """Each pass starts from the phase that the first symbols call for."""
        for step in (*steps, None):
            if mode >= DECISION:
                self._loops[:, 0] = self._first_phases(planes, min(count, 128), sent)
            if step:
                self.run(planes, count, mode, step, sent)

    def _first_phases(self, planes: Array, count: int, sent: Array | None) -> Array:
        outputs = self.run(planes, count, CMA, 0.0)
        if sent is not None:
            return np.asarray(np.angle(np.sum(outputs * sent[:, :count].conj(), axis=1)))
        trials = np.linspace(-np.pi, np.pi, 128, endpoint=False)
        turned = outputs[:, np.newaxis] * np.exp(-1j * trials)[:, np.newaxis]
        cells = [
            np.clip(part * self._targets.cells_per_unit + _GRID / 2, 0, _GRID - 1).astype(int)
            for part in (turned.real, turned.imag)
        ]
        costs = np.sum(abs(turned - self._targets.nearest[cells[0], cells[1]]) ** 2, axis=2)
        return np.asarray(trials[(costs * (1 + 0.02 * abs(trials))).argmin(axis=1)])


@kernel
def _mix(samples: Array, mixing: Array, planes: Array) -> None:
    rows, length = samples.shape
    for row in range(rows):
        one, other, both = mixing[row, 0], mixing[row, rows - 1], np.float32(rows - 1)
        for at in range(length):
            first, last = samples[0, at], samples[rows - 1, at]
            a, b = multiply(one.real, one.imag, first.real, first.imag)
            c, d = multiply(other.real * both, other.imag * both, last.real, last.imag)
            planes[2 * row, at], planes[2 * row + 1, at] = a + c, b + d


@inlined
def _cell(value: float, targets: Targets) -> np.uint64:
    place = value * targets.cells_per_unit + _GRID / 2
    return np.uint64(min(place, _GRID - 1.0) if place > 0 else 0.0)


@inlined
def _times(one: complex, other: complex) -> complex:
    """Numba's own product is slow to compile."""
    real, imag = multiply(one.real, one.imag, other.real, other.imag)
    return complex(real, imag)


@inlined
def _step(
    value: complex, targets: Targets, mode: int, sent: complex, loop: Array
) -> tuple[complex, complex]:
    """The output and the error. Decisions and training are behind a phase-locked loop."""
    if mode < DECISION:
        power, wanted = value.real**2 + value.imag**2, targets.modulus
        if mode == RADIUS:
            ring = 0
            for bound in targets.bounds:
                ring += power > bound
            wanted = targets.rings[ring]
        return value, _times(value, complex(max(wanted - power, -4.0)))
    turn = complex(math.cos(loop[0]), math.sin(loop[0]))
    value = _times(value, complex(turn.real, -turn.imag))
    if mode == DECISION:
        sent = targets.nearest[_cell(value.real, targets), _cell(value.imag, targets)]
    lead = value.imag * sent.real - value.real * sent.imag
    loop[1] += _LOOP_INTEGRAL * lead
    loop[0] += _LOOP_GAIN * lead + loop[1]
    return value, _times(sent - value, turn)


@kernel
def _adapt(
    planes: Array,
    oversampling: int,
    state: tuple[Array, Array, Array],
    targets: Targets,
    mode: int,
    rate: float,
    sent: Array,
    result: Array,
) -> None:
    (taps, mask, loops), length = state, planes.shape[1]
    width, rows = len(mask), len(result)
    for time in range(result.shape[1]):
        for output in range(rows):
            real = imag = splat(taps, 0.0)
            for row in range(rows):
                source, own = (
                    2 * row * length + time * oversampling,
                    2 * (output * rows + row) * width,
                )
                for at in range(0, width, LANES):
                    x, y = load(planes, source + at), load(planes, source + length + at)
                    a, b = load(taps, own + at), load(taps, own + width + at)
                    real, imag = real + (a * x - b * y), imag + (a * y + b * x)
            value = complex(total(real), total(imag))
            result[output, time], error = _step(
                value, targets, mode, complex(sent[output, time]), loops[output]
            )
            for at in range(0, width, LANES):
                u, v = load(mask, at) * (rate * error.real), load(mask, at) * (rate * error.imag)
                for row in range(rows):
                    source, own = (
                        2 * row * length + time * oversampling,
                        2 * (output * rows + row) * width,
                    )
                    x, y = load(planes, source + at), load(planes, source + length + at)
                    store(taps, own + at, load(taps, own + at) + u * x + v * y)
                    store(taps, own + width + at, load(taps, own + width + at) + v * x - u * y)


@kernel
def _adapt_widely(
    planes: Array,
    oversampling: int,
    state: tuple[Array, Array, Array],
    targets: Targets,
    mode: int,
    rate: float,
    sent: Array,
    result: Array,
) -> None:
    """As `_adapt`, with a complex filter on each real plane."""
    (taps, mask, loops), (rows, length) = state, planes.shape
    width = len(mask)
    for time in range(result.shape[1]):
        for output in range(len(result)):
            real = imag = splat(taps, 0.0)
            for row in range(rows):
                source, own = row * length + time * oversampling, 2 * (output * rows + row) * width
                for at in range(0, width, LANES):
                    x = load(planes, source + at)
                    real, imag = (
                        real + load(taps, own + at) * x,
                        imag + load(taps, own + width + at) * x,
                    )
            value = complex(total(real), total(imag))
            result[output, time], error = _step(
                value, targets, mode, complex(sent[output, time]), loops[output]
            )
            for at in range(0, width, LANES):
                u, v = load(mask, at) * (rate * error.real), load(mask, at) * (rate * error.imag)
                for row in range(rows):
                    own = 2 * (output * rows + row) * width + at
                    x = load(planes, row * length + time * oversampling + at)
                    store(taps, own, load(taps, own) + u * x)
                    store(taps, own + width, load(taps, own + width) + v * x)
