"""The nonlinear interference (NLI) in every channel of a link, in closed form.

`isrs-gn` is the Gaussian noise model with inter-channel Raman scattering of Semrau et al. (JLT
37(9), 2019), with their correction for the modulation format (JLT 37(19), 2019). `gnpy` is
Poggiolini's model (2012) as GNPy's `gn_model_analytic` applies it. Each span's NLI is relative to
the channel's power, so later gains do not change it.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.elementary import angle_of, log_ratio
from fiberflow.blocks.kernels.simd import lanes_of, load, maximum, splat, sqrt, total
from fiberflow.blocks.streams.light import Grid, Light, Passage
from fiberflow.blocks.streams.link import NEPERS_PER_DECIBEL
from fiberflow.blocks.streams.profile import integrals
from fiberflow.flowgraph import Array, FlowgraphWarning

Model = Literal["isrs-gn", "gnpy"]
Accumulation = Literal["incoherent", "coherent"]

STRENGTH = 2, 3 / 4
"""Of one and of two polarizations, for a γ that includes the Manakov factor."""
_FORMAT_SHARE = 1, 5 / 6
_LEAST_LOSS = {"isrs-gn": 10.0, "gnpy": 7.0}
_MOST_TILT, _WIDEST = 1.3, 15e12
_LEAST_BETA2, _PATCH_CORD, _MOST_NLI = 2.5e-24, 10.0, 0.2
_PADDING = 16


class Terms(NamedTuple):
    """Of one span, over each channel's power."""

    own: Array
    """Self-phase modulation (SPM)."""
    cross: Array
    """Cross-phase modulation (XPM), by Gaussian symbols."""
    first: Array
    """The formats' correction of that, in the first span."""
    later: Array
    """Their correction in each span of a link that has several."""

    def cross_in(self, number: int, polarizations: int) -> Array:
        """The corrected XPM of the span with this number, from 0."""
        correction = self.first if number == 0 else self.later * (2 if number == 1 else 1)
        # The asymptotic term fails at low dispersion; constant-modulus symbols cannot go lower.
        least = self.cross * (1 - _FORMAT_SHARE[polarizations - 1])
        return np.asarray(np.maximum(self.cross + correction, least))


def _loss(passage: Passage) -> float:
    return float(passage.glass.alpha.min()) * passage.length / NEPERS_PER_DECIBEL


def _is_too_tilted(passage: Passage, grid: Grid) -> bool:
    if not passage.raman_rate.any():
        return False
    steep = (abs(passage.raman_rate) > _MOST_TILT * passage.glass.alpha).any()
    return bool(steep or np.ptp(grid.frequency) > _WIDEST)


def _exponentials(passage: Passage, grid: Grid) -> tuple[Array, Array, Array, Array]:
    """Each channel's α, the weights of the terms in α and in 2α, and its effective length squared.

    Semrau's power profile is of the first order in the scattering, on a long span. Any other is
    replaced by the one exponential with the same integrals of P and P², which is exact both
    without dispersion and in the limit of strong dispersion.
    """
    uneven = passage.pumped or passage.lumped or _loss(passage) < _LEAST_LOSS["isrs-gn"]
    if uneven or _is_too_tilted(passage, grid):
        once, twice = (integrals(passage.positions, n * passage.levels).sum(axis=0) for n in (1, 2))
        alpha = 2 * twice / once**2
        return alpha, once**2 * alpha, np.zeros(len(alpha)), once**2
    alpha = passage.glass.alpha
    tilt = (2 + passage.raman_rate / alpha) ** 2
    return alpha, (tilt - 1) / (3 * alpha), (4 - tilt) / (6 * alpha), tilt / (4 * alpha**2)


def _columns(*columns: Array) -> Array:
    """For a kernel: in single precision, and padded to whole vectors. The last are weights."""
    count = len(columns[0])
    table = np.ones((len(columns), count + -count % _PADDING), np.float32)
    table[4:, count:] = 0
    table[:, :count] = columns
    return table


def terms_of(passage: Passage, grid: Grid, interferers: Array | None = None) -> Terms:
    """By `isrs-gn`. `interferers` says which channels count; all, if it is left out."""
    alpha, slow, fast, area = _exponentials(passage, grid)
    rate, beta2 = grid.symbol_rate / 1e12, passage.glass.beta2 * 1e24
    strength = STRENGTH[grid.polarizations - 1] * passage.glass.gamma**2
    phase = 1.5 * np.pi * np.maximum(abs(beta2), 1e-9) * rate**2
    own = (slow * np.arcsinh(phase / alpha) + fast * np.arcsinh(phase / (2 * alpha))) / phase
    weight = passage.signal**2 / rate * (1 if interferers is None else interferers)
    shaped = grid.kurtosis * _FORMAT_SHARE[grid.polarizations - 1]
    walk_off = weight * shaped * area / (2 * np.pi * passage.length * rate**2)
    offset = (grid.frequency - grid.carrier) / 1e12
    scale = max(float(weight.max()), 1e-300)
    weights = slow * weight / scale, fast * weight / scale, walk_off / scale, shaped
    sums = _cross_phase(
        _columns(offset, rate, beta2, alpha, *weights), len(rate), bool(shaped.any())
    )
    return Terms(3 / 4 * strength * passage.signal**2 * own, *(2 * strength * scale * sums))


@kernel
def _cross_phase(table: Array, count: int, formats: bool) -> Array:
    """The sums over the interferers, in THz, ps²/km and km."""
    sums, size = np.zeros((3, count)), table.shape[1]
    for own in range(count):
        cross = first = later = splat(table, 0.0)
        for at in range(0, size, lanes_of(table)):
            distance, rate = abs(load(table, at) - table[0, own]), load(table, size + at)
            beta2 = maximum(abs(load(table, 2 * size + at) + table[2, own]) * 0.5, 1e-9)
            alpha, phase = load(table, 3 * size + at), distance * beta2 * (2 * math.pi**2)
            # A channel's own angles are 0, so it drops out.
            turn, reach = phase * table[1, own], maximum(phase, 1e-20)
            term = load(table, 4 * size + at) * angle_of(alpha, turn)
            term = (term + load(table, 5 * size + at) * angle_of(alpha + alpha, turn)) / reach
            cross += term
            if formats:
                first += term * load(table, 7 * size + at)
                # 2B + (2Δ − B) ln((2Δ − B)/(2Δ + B)) cancels for far channels, so x = B/2Δ.
                near = maximum(distance + distance, rate)
                x = rate / near
                exact = (1.0 - x) * log_ratio(maximum(1.0 - x, 1e-30), 1.0 + x) + x + x
                series = x * x * (2.0 - x * (2 / 3))
                apart = distance / maximum(distance, 1e-20)
                bracket = near * maximum(series, exact - 1e-6)
                later += load(table, 6 * size + at) * bracket * apart / beta2
        sums[0, own], sums[1, own], sums[2, own] = total(cross), total(first), total(later)
    return sums


def _gnpy_share(passage: Passage, grid: Grid) -> Array:
    """The NLI over each channel's total power, by the total powers and the plain loss."""
    alpha, rate = np.maximum(passage.glass.alpha, 1e-9), grid.symbol_rate / 1e12
    weight = (
        (passage.signal + passage.ase) * np.expm1(-alpha * passage.length) / rate
    ) ** 2 / alpha
    scale, offset = float(weight.max()), (grid.frequency - grid.carrier) / 1e12
    table = _columns(offset, rate, passage.glass.beta2 * 1e24, alpha, weight / scale)
    strength = STRENGTH[grid.polarizations - 1] * passage.glass.gamma**2
    return np.asarray(strength * scale / (4 * np.pi) * _overlaps(table, len(rate)))


@kernel
def _overlaps(table: Array, count: int) -> Array:
    sums, size = np.zeros(count), table.shape[1]
    for own in range(count):
        gathered = splat(table, 0.0)
        for at in range(0, size, lanes_of(table)):
            distance, half = abs(load(table, at) - table[0, own]), load(table, size + at) * 0.5
            beta2 = maximum(abs(load(table, 2 * size + at) + table[2, own]) * 0.5, 1e-3)
            reach = beta2 * table[1, own] * math.pi**2 / load(table, 3 * size + at)
            # The channel's own half from 0 counts twice, as a neighbour's whole does.
            far, near = reach * (distance + half), reach * maximum(distance - half, 0.0)
            overlap = log_ratio(far + sqrt(far * far + 1.0), near + sqrt(near * near + 1.0))
            gathered += load(table, 4 * size + at) * overlap / beta2
        sums[own] = 2 * total(gathered)
    return sums


def span_number(passages: tuple[Passage, ...]) -> int:
    """Of the next span, for the formats' correction: 0, 1, or 2 for any later one."""
    long = (passage for passage in passages if passage.length > _PATCH_CORD)
    return (next(long, None) is not None) + (next(long, None) is not None)


def coherence_factor(passage: Passage, grid: Grid) -> Array:
    """ε: self-channel interference grows over N spans as N^(1+ε)."""
    alpha = np.maximum(passage.glass.alpha, 1e-9)
    spread = np.arcsinh(np.pi**2 / 2 * abs(passage.glass.beta2) / alpha * grid.symbol_rate**2)
    factor = 0.3 * np.log1p(6 / np.maximum(alpha * passage.length * spread, 1e-9))
    return np.asarray(np.minimum(factor, 1))


class Noises(NamedTuple):
    """At the end of a link."""

    signal: Array
    """In W."""
    ase: Array
    nli: Array
    """Both over the signal."""
    spans: Array
    """The greatest NLI that each span gives any channel."""


def noises_of(
    light: Light, model: Model = "isrs-gn", accumulation: Accumulation = "incoherent"
) -> Noises:
    grid, passages = light.grid, light.passages
    nli, spans = np.zeros(len(light.signal)), np.zeros(len(passages))
    if model == "isrs-gn":
        count = max(sum(passage.length > _PATCH_CORD for passage in passages), 1)
        for index, passage in enumerate(passages):
            own, *_ = terms = terms_of(passage, grid)
            if accumulation == "coherent":
                own = own * count ** coherence_factor(passage, grid)
            added = own + terms.cross_in(span_number(passages[:index]), grid.polarizations)
            nli, spans[index] = nli + added, added.max()
        return Noises(light.signal, light.ase / light.signal, nli, spans)
    # The NLI is taken from the signal and the noise alike, and a channel's total power stays.
    kept, ase, seen = np.ones(len(nli)), np.zeros(len(nli)), np.zeros(len(nli))
    for index, passage in enumerate(passages):
        share, noise = np.minimum(_gnpy_share(passage, grid), 0.999), passage.ase / passage.signal
        kept, ase, seen = kept * (1 - share), (ase + noise - seen) * (1 - share), noise
        nli, spans[index] = nli + share * (1 + noise - nli), share.max()
    ase += light.ase / light.signal - seen
    return Noises(light.signal * kept, ase / kept, nli / kept, spans)


def span_doubts(passage: Passage, grid: Grid, model: Model) -> Iterator[str]:
    if (loss := _loss(passage)) < _LEAST_LOSS[model] - 1e-9:
        yield f"needs spans that lose {_LEAST_LOSS[model]:g} dB or more, not {loss:.4g} dB"
    beta2 = passage.glass.beta2
    walk = np.pi**2 * abs(beta2) * grid.symbol_rate**2 / (2 * np.maximum(passage.glass.alpha, 1e-9))
    if abs(beta2).min() < _LEAST_BETA2 or beta2.min() < 0 < beta2.max() or walk.min() < 0.1:
        yield "needs strong dispersion in every channel, and leaves out four-wave mixing"
    if model == "isrs-gn" and not passage.pumped and _is_too_tilted(passage, grid):
        tilt = (
            np.ptp(passage.levels[-1] + passage.glass.alpha * passage.length) / NEPERS_PER_DECIBEL
        )
        yield (
            f"holds for a Raman tilt of about 11 dB over 15 THz at most, and this span has "
            f"{tilt:.1f} dB over {np.ptp(grid.frequency) / 1e12:.1f} THz"
        )
    if model == "gnpy" and (passage.pumped or np.ptp(grid.frequency) > _WIDEST):
        yield "of GNPy leaves the Raman gain out of the nonlinear interference, which is too low"


def doubts_of(
    light: Light, noises: Noises, model: Model
) -> Iterator[tuple[int | None, FlowgraphWarning]]:
    """Where the closed form is outside its range: each kind once, with its first span's index."""
    told: set[str] = set()
    matters = np.flatnonzero(noises.spans > 0.02 * noises.spans.max(initial=0)).tolist()
    for index in matters:
        for doubt in span_doubts(light.passages[index], light.grid, model):
            if doubt[:12] not in told:
                told.add(doubt[:12])
                yield index, FlowgraphWarning(f"the closed form {doubt}", name="model")
    gathered = [float(one.glass.beta2[0]) * one.length for one in light.passages]
    if abs(sum(gathered)) < 0.7 * sum(map(abs, gathered)):
        cause = "the closed form needs a link without inline dispersion compensation"
        yield None, FlowgraphWarning(cause, name="model", cure="simulate this one")
    if noises.nli.max() > _MOST_NLI:
        cause = f"the closed form needs weak NLI, and not {noises.nli.max():.2g} of the signal"
        yield (
            None,
            FlowgraphWarning(cause, name="model", cure="are the powers per channel, in dBm?"),
        )
