"""Checks what a detector takes for granted: symbols on its grid, in the noise that it assumes."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.constellations.factors import Factors, factorize
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.slots import to_points
from fiberflow.blocks.detection.likelihoods import is_real, likeliest_variance, nearest_labels
from fiberflow.blocks.detection.references import is_related
from fiberflow.blocks.streams.levels import LOOSE, MATTERS, SURE, decibels, excerpt
from fiberflow.blocks.streams.link import Correction
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.flowgraph import Array, Block

_FEWEST = 1024
_PARTS = 32
_VARIANCES = 1.4
"""LLRs that are too large or too small by this factor cost a decoder about 0.1 dB."""
_ALIGN = "put a ReferenceAligner before it, or a PhaseRecovery and a Synchronizer"


class _Grid(NamedTuple):
    """Of the values that one complex coordinate takes."""

    kurtosis: float
    least_noise: float
    """Below this variance no errors are made, so the noise sets no standard for a misfit."""
    order: int
    tone: complex
    """The mean of their `order`-th power; 0 if none is strong."""


@lru_cache(maxsize=32)
def _grid(constellation: SignalSet) -> _Grid:
    points, priors = constellation.points, constellation.priors
    some = points[:: -(-len(points) // 64)]
    distances = np.square(abs(points[:, np.newaxis] - some)).sum(axis=-1)
    nearest = np.median(np.where(distances > 1e-12, distances, np.inf).min(axis=0))
    tones = {order: complex((priors @ points**order).mean()) for order in range(1, 17)}
    strengths = {
        order: order * abs(tone) / math.sqrt((priors @ abs(points) ** (2 * order)).mean())
        for order, tone in tones.items()
    }
    order = next((order for order in tones if strengths[order] > 0.5), 0)
    kurtosis = float((priors @ abs(points) ** 4).mean())
    return _Grid(kurtosis, float(nearest) / 48, order, tones.get(order, 0))


def audit_grid(
    block: Block,
    stream: Symbols,
    constellation: SignalSet,
    symbols: Array,
    reference: Array | None = None,
    hard: bool = False,
) -> bool:
    """Warns if the symbols are turned or scaled, and tells whether they are in order.

    A `hard` decision on one ring does not depend on the scale.
    """
    received, grid = excerpt(symbols), _grid(constellation)
    if received.size < _FEWEST:
        return False
    if reference is None:
        scale, noise = _blind_scale(received, grid)
        last = stream.link[-1] if stream.link else None
        if isinstance(last, Correction):
            scale, turn = 1.0 if last.scaled else scale, 0.0
        elif stream.carrier == "recovered":
            turn = 0.0  # what a power of the symbols shows then is the transmitter's distortion
        else:
            turn = _blind_turn(symbols, constellation, scale)
    elif is_related(received, sent := excerpt(reference)):
        scale, noise, turn = _fit(received, sent)
    else:
        return False
    harmless = math.sqrt((MATTERS - 1) * max(noise, grid.least_noise))
    if turned := abs(turn) > harmless:
        block.warn(
            f"its input is turned by {math.degrees(turn):.1f}° ({turn:.3f} rad) against the "
            "constellation, as a fiber's mean Kerr phase or a laser leaves it",
            name="turned",
            cure=_ALIGN,
            measured=turn,
            promised=0,
        )
    if scaled := abs(scale - 1) > max(harmless, MATTERS**0.5 - 1) and not (
        hard and grid.kurtosis < 1.001
    ):
        block.warn(
            f"its input is scaled by {scale:.3g} ({decibels(scale**2):+.1f} dB) against the "
            "constellation, whose mean energy is 1",
            name="scaled",
            cure="undo that gain, or put a ReferenceAligner before it",
            measured=scale,
            promised=1,
        )
    return not (turned or scaled)


def _fit(received: Array, sent: Array) -> tuple[float, float, float]:
    """The scale, the noise and the turn of the worse polarization, each neutral unless sure."""
    energies, powers = (np.square(abs(rows)).mean(axis=1) for rows in (sent, received))
    gains = (received * sent.conj()).mean(axis=1) / energies
    worse = int(np.argmax(abs(gains - 1)))
    gain, ratio = complex(gains[worse]), float(powers[worse] / energies[worse])
    noise = max(ratio / abs(gain) ** 2 - 1, 0)
    chance = SURE * math.sqrt(noise / sent.shape[1] / 2)
    # Phase noise lowers the gain that fits, but leaves the rings where they are.
    scale = max(abs(gain), 1.0) if ratio > 1 else math.sqrt(ratio)
    scale = abs(gain) if ratio < 1 / LOOSE else scale
    turn = float(np.angle(gain))
    return scale if abs(scale - 1) > chance else 1.0, noise, turn * (abs(turn) > chance)


def _blind_scale(received: Array, grid: _Grid) -> tuple[float, float]:
    """The scale and the noise, by the second and fourth moments. The scale is 1 unless sure."""
    powers = np.square(abs(received)).T.ravel()
    parts = powers[: len(powers) // _PARTS * _PARTS].reshape(_PARTS, -1)
    second, fourth = parts.mean(axis=1), np.square(parts).mean(axis=1)
    total, squares = float(second.mean()), (2 * second**2 - fourth) / max(2 - grid.kurtosis, 0.05)
    square, chance = float(squares.mean()), SURE / math.sqrt(_PARTS)
    signal = min(math.sqrt(max(square, 0)), total)
    noise = total / signal - 1 if signal else 1.0
    # Interference makes a signal look like noise, so each moment bounds the scale from one side.
    if total < 1 - chance * second.std():
        return math.sqrt(signal if total < 1 / LOOSE and noise < 0.5 else total), min(noise, 1)
    if square > 1 + chance * squares.std() and total > 1 + chance * second.std():
        return math.sqrt(signal), noise
    return 1.0, min(noise, max(total - 1, 0) + chance * float(second.std()))


def _blind_turn(symbols: Array, constellation: SignalSet, scale: float) -> float:
    """The rotation, up to the constellation's phase ambiguity; 0 unless it is significant."""
    grid = _grid(constellation)
    if not grid.order:
        return _searched_turn(symbols, constellation, scale)
    tones = _power(excerpt(symbols).ravel() / np.float32(scale), grid.order)
    tones *= np.complex64(grid.tone.conjugate())
    mean = complex(tones.mean())
    chance = SURE * float(tones.imag.std()) / math.sqrt(len(tones))
    sure = abs(mean.imag) > chance or mean.real < -SURE * tones.real.std() / math.sqrt(len(tones))
    return float(np.angle(mean)) / grid.order if sure else 0.0


def _power(values: Array, order: int) -> Array:
    """Several times faster than numpy's."""
    half = values if order < 4 else _power(values, order // 2)
    return values.copy() if order == 1 else half * half * values if order % 2 else half * half


def _searched_turn(symbols: Array, constellation: SignalSet, scale: float) -> float:
    """For points whose powers have no mean: the turn that brings the symbols nearest to them."""
    slots = _FEWEST * constellation.dimensions
    points = excerpt(symbols, 2 * slots).T.ravel()[:slots] / np.float32(scale)
    points = points[: len(points) // constellation.dimensions * constellation.dimensions]
    factors, table = factorize(constellation), constellation.points[constellation.by_label]
    half = math.pi / constellation.symmetry
    turns = half * np.linspace(-1, 1, 33) * abs(np.linspace(-1, 1, 33))

    def distances(turn: float) -> Array:
        turned = (points * np.complex64(np.exp(-1j * turn))).reshape(-1, constellation.dimensions)
        return np.asarray(np.square(abs(turned - table[nearest_labels(factors, turned)])).sum(1))

    costs = np.array([distances(turn) for turn in turns])
    best = int(costs.mean(axis=1).argmin())
    gained = costs[len(turns) // 2] - costs[best]
    return float(turns[best]) * bool(gained.mean() > SURE * gained.std() / math.sqrt(len(gained)))


def audit_variance(
    block: Block, constellation: SignalSet, assumed: float, symbols: Array, reference: Array | None
) -> None:
    """Of a noise variance that was given, or that the facts promise."""
    count = min(max(2**15 // factorize(constellation).log_priors.size, 256), 2 * _FEWEST)
    if symbols.size < 4 * _FEWEST or assumed <= 0:
        return
    size = constellation.dimensions
    received = to_points(excerpt(symbols, 2 * count * size)[np.newaxis], 1)[: count * size]
    received = received[: len(received) // size * size].reshape(-1, size)
    if is_real(received):
        measured = likeliest_variance(factorize(constellation), np.ascontiguousarray(received))
    elif reference is None:
        measured = _likeliest(factorize(constellation), received, assumed)
    else:
        measured = float(np.square(abs(excerpt(symbols) - excerpt(reference))).mean())
    least = _grid(constellation).least_noise
    if not 1 / _VARIANCES < measured / assumed < _VARIANCES and measured > least:
        given = getattr(block, "noise_variance", None) is not None
        block.warn(
            f"assumes a noise variance of {assumed:.3g}, but the symbols have {measured:.3g}, so "
            "its LLRs are " + ("too large" if measured > assumed else "too small"),
            name="noise-variance",
            cure="it is that of a complex symbol, I and Q together; leave it out to measure it"
            if given
            else "a block that adds noise should give stream.but(noise_variance=None) in prepare",
            measured=measured,
            promised=assumed,
        )


def _likeliest(factors: Factors, points: Array, variance: float) -> float:
    """By expectation-maximization from a first guess, which it keeps unless that is surely off."""
    reals, tables = np.ascontiguousarray(points).view(np.float32), []
    for index, (axes, bits) in enumerate(factors.sizes):
        coordinates = factors.coordinates[index, : 1 << bits, :axes, np.newaxis]
        distances = np.square(reals[:, factors.axes[index, :axes]].T - coordinates).sum(axis=1)
        tables.append((distances, factors.log_priors[index, : 1 << bits, np.newaxis]))
    for step in range(50):
        expected = np.zeros(len(points))
        for distances, log_priors in tables:
            scores = log_priors - distances / np.float32(max(variance, 1e-12))
            weights = np.exp(np.maximum(scores - scores.max(axis=0), -60))
            expected += (weights * distances).sum(axis=0) / weights.sum(axis=0) / points.shape[1]
        change = abs(expected.mean() - variance)
        if change < (
            SURE * expected.std() / math.sqrt(len(points)) if step == 0 else variance / 300
        ):
            break
        variance = float(expected.mean())
    return variance
