"""Stimulated Raman scattering (SRS) between waves of constant mean power, in W, Hz and km.

    ± dP_i/dz = −α_i P_i + P_i Σ_k G_ik P_k

The sign is that of a wave's direction. A wave loses a photon for each one that it gives another.
"""

import math
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.streams.link import NEPERS_PER_DECIBEL, PLANCK
from fiberflow.blocks.streams.profile import integrals
from fiberflow.blocks.units import Pairs
from fiberflow.flowgraph import Array, FlowgraphError

_BOLTZMANN = 1.380649e-23
_MOST_SWEEPS, _SETTLED = 400, 1e-6

# The gain of standard fiber times the overlap area, averaged over polarization, for a pump at
# 1454 nm: offset in THz, and 1e-15 m/W. The measurement is that of D'Amico et al. 2022, as GNPy
# 3.0.1 tabulates it.
_SILICA = """
0:0 0.5:0.85244 1:2.6436 1.5:4.4105 2:6.1534 2.5:7.4849 3:8.4521 3.5:9.1015 4:9.5784 4.5:10.009
5:10.866 5.5:11.301 6:12.143 6.5:13.231 7:14.625 7.5:16.013 8:17.458 8.5:19.32 9:21.72
9.5:24.137 10:26.282 10.5:28.041 11:29.723 11.5:31.294 12:32.518 12.5:33.199 12.75:33.295
13:33.132 13.25:32.89 13.5:32.459 14:30.607 14.5:32.66 14.75:29.574 15:25.189 15.5:17.346
16:9.9029 16.5:7.2192 17:6.0796 17.5:5.8284 18:7.2058 18.25:7.5619 18.5:7.6212 18.75:6.886
19:5.6292 19.5:3.6797 20:2.7556 20.5:2.481 21:2.216 21.5:2.1441 22:2.3387 22.5:2.5573 23:3.0398
23.5:4.8337 24:5.4647 24.5:5.2292 25:4.5108 25.5:3.3213 26:2.2603 26.5:1.9696 27:1.518
27.5:1.2954 28:1.1305 28.5:0.91 29:0.84329 29.5:0.78492 30:0.78276 30.5:0.90005 31:1.3026
31.5:1.5444 32:1.8796 32.5:1.7796 33:1.5938 33.5:1.1586 34:0.8507 34.5:0.76254 35:0.81451
35.5:0.90479 36:0.96364 36.5:0.92986 37:0.83497 37.5:0.74829 38:0.62408 38.5:0.50065 39:0.35534
39.5:0.20344 40:0.14268 40.5:0.0898 41:0.029829 41.5:0.014862 42:0.0074045
"""
_OFFSETS, _GAINS = np.array([pair.split(":") for pair in _SILICA.split()], float).T.copy()
_PUMP = 206.184634e12

SILICA_CURVE = _OFFSETS * 1e12, _GAINS
"""Offsets in Hz, and gains in µm²/(W km) for a pump at 1454 nm."""


def coupling(frequency: Array, curve: tuple[Array, Array], area: Array | None) -> Array:
    """The antisymmetric part of G in 1/(W km), whose rows gain from its columns.

    With each wave's effective `area`, the curve is silica's: it grows with the pump's frequency,
    and is divided by the mean of the two areas.
    """
    pump = np.ones(len(frequency)) if area is None else frequency / _PUMP
    return _coupling(frequency, *curve, pump, np.ones(len(frequency)) if area is None else area)


@kernel
def _coupling(frequency: Array, offsets: Array, gains: Array, pump: Array, area: Array) -> Array:
    count = len(frequency)
    matrix = np.zeros((count, count))
    for low in range(count):
        at = 0
        for high in range(count):
            offset = frequency[high] - frequency[low]
            if offset <= offsets[0] or offset > offsets[-1]:
                continue
            while offsets[at] > offset:
                at -= 1
            while offsets[at + 1] < offset:
                at += 1
            share = (offset - offsets[at]) / (offsets[at + 1] - offsets[at])
            gain = gains[at] + share * (gains[at + 1] - gains[at])
            matrix[low, high] = gain * pump[high] * 2 / (area[low] + area[high])
            matrix[high, low] = -matrix[low, high]
    return matrix


def conserving_photons(matrix: Array, frequency: Array) -> Array:
    """A pump loses more power than it gives, by the ratio of the frequencies."""
    return np.asarray(matrix * np.maximum(frequency[:, np.newaxis] / frequency, 1))


class Way(NamedTuple):
    """The positions at which the powers are found. A lumped loss has its position twice."""

    positions: Array
    drops: Array
    """For each interval, its lumped loss in nepers."""

    @classmethod
    def of(cls, length: float, step: float, losses: Pairs) -> "Way":
        positions, drops = [0.0], []
        for stop, loss in (*losses, (length, None)):
            start = positions[-1]
            count = max(math.ceil((stop - start) / step), 1)
            positions += [start + (stop - start) * n / count for n in range(1, count)] + [stop]
            drops += [0.0] * count
            if loss is not None:
                positions.append(stop)
                drops.append(loss * NEPERS_PER_DECIBEL)
        return cls(np.array(positions), np.array(drops))

    def attenuation(self, alpha: Array) -> Array:
        """ln P(z)/P(0) without scattering, as (positions, waves)."""
        lumped = np.zeros(len(self.positions))
        np.cumsum(self.drops, out=lumped[1:])
        return np.asarray(self.positions[:, np.newaxis] * -alpha - lumped[:, np.newaxis])


def solve_powers(way: Way, powers: Array, alpha: Array, matrix: Array, backward: int = 0) -> Array:
    """ln P as (positions, waves). The last `backward` waves start at the far end."""
    logs = np.log(powers) + way.attenuation(alpha)
    steps, ahead, ceiling = np.diff(way.positions), len(powers) - backward, math.log(powers.sum())
    shared = steps, way.drops, alpha, np.ascontiguousarray(matrix.T), ceiling + 0.1
    if not backward:
        _sweep(logs, 0, ahead, 1, *shared)
        return np.asarray(logs)
    plain = way.attenuation(alpha[ahead:])
    logs[:, ahead:] = np.log(powers[ahead:]) + plain[-1] - plain
    weight, change = 1.0, math.inf
    for _ in range(_MOST_SWEEPS):
        _sweep(logs, 0, ahead, 1, *shared)
        pumps = logs[:, ahead:].copy()
        _sweep(logs, ahead, len(powers), -1, *shared)
        update = logs[:, ahead:] - pumps
        earlier, change = change, float(abs(update).max())
        if change < _SETTLED:
            return np.asarray(logs)
        # Strong pumps and the signals that deplete them overshoot in turn.
        weight = max(weight * 0.7, 0.05) if change > 0.9 * earlier else weight
        logs[:, ahead:] = pumps + weight * update / max(change, 1)
    raise FlowgraphError("the Raman gain is too high to solve for", parameter="backward_pumps")


@kernel
def _sweep(
    logs: Array,
    first: int,
    last: int,
    direction: int,
    steps: Array,
    drops: Array,
    alpha: Array,
    transposed: Array,
    ceiling: float,
) -> None:
    """Takes the waves from `first` to `last` along the fiber by Runge-Kutta; the others stay."""
    waves = logs.shape[1]
    slopes, rates, sums = np.zeros(waves), np.zeros(waves), np.zeros(waves)
    for count in range(len(steps)):
        interval = count if direction > 0 else len(steps) - 1 - count
        here = interval if direction > 0 else interval + 1
        there, step = here + direction, steps[interval]
        for stage in range(4):
            share = 0.0 if stage == 0 else 1.0 if stage == 3 else 0.5
            for wave in range(waves):
                rates[wave] = -alpha[wave]
            for source in range(waves):
                rise = logs[there, source] - logs[here, source]
                if first <= source < last:
                    rise = step * slopes[source]
                power = math.exp(min(logs[here, source] + share * rise, ceiling))
                for wave in range(waves):
                    rates[wave] += transposed[source, wave] * power
            for wave in range(waves):
                slopes[wave] = rates[wave]
                weight = 2.0 if share == 0.5 else 1.0
                sums[wave] = weight * rates[wave] + (sums[wave] if stage else 0.0)
        for wave in range(first, last):
            level = logs[here, wave] + step / 6 * sums[wave] - drops[interval]
            logs[there, wave] = min(level, ceiling)


def spontaneous_density(
    way: Way, logs: Array, frequency: Array, matrix: Array, channels: int, temperature: float
) -> Array:
    """The noise that the pumps leave at the end of each channel, in W/Hz in one polarization."""
    own, density = frequency[:channels], np.zeros(channels)
    remaining = logs[-1, :channels] - logs[:, :channels]
    for pump in range(channels, len(frequency)):
        energy = PLANCK * np.maximum(frequency[pump] - own, 1.0) / (_BOLTZMANN * temperature)
        occupation = -1 / np.expm1(-energy)  # 1 + the thermal phonons
        gathered = integrals(way.positions, remaining + logs[:, pump, np.newaxis]).sum(axis=0)
        density += occupation * np.maximum(matrix[:channels, pump], 0) * gathered
    return np.asarray(PLANCK * own * density)
