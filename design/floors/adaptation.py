"""Moves the mixture towards the noise that makes the decoder fail: the cross-entropy method."""

import math
from typing import NamedTuple

import numpy as np

from fiberflow.design.floors.mixture import SCATTERED_DISTANCES, Mixture, Shift, Weighed
from fiberflow.design.floors.trials import Trials
from fiberflow.flowgraph import Array

_INERTIA = 8
"""The effective samples that move a mean half of the way."""
_RARE, _GROWTH = 0.003, 1.12
"""If the shifts make so few frames fail, there is little to learn from, and they grow instead."""
_SCATTERED_SHARE = 0.06
"""The least share of the scattered parts."""


class Failures(NamedTuple):
    frames: int
    """How many were decoded. The rest tells of those that failed."""
    errors: Array
    weighed: Weighed
    noise: Array


def sample(
    trials: Trials, mixture: Mixture, frames: int, rng: np.random.Generator, keep_noise: bool
) -> Failures:
    def batch(indices: Array, rng: np.random.Generator) -> Failures:
        mixture.bias(noise := trials.noise(len(indices), rng), rng)
        errors = trials.errors(noise, rng)
        noise = noise[errors > 0]
        kept = noise if keep_noise else np.zeros(0)
        return Failures(len(indices), errors[errors > 0], mixture.weigh(noise), kept)

    return joined(trials.in_batches(batch, frames, rng))


def joined(runs: list[Failures]) -> Failures:
    frames, errors, weighed, noise = zip(*runs, strict=True)
    together = Weighed._make(np.concatenate(parts) for parts in zip(*weighed, strict=True))
    return Failures(sum(frames), np.concatenate(errors), together, np.concatenate(noise))


def with_scattered(shares: Array) -> Array:
    """The first shares of a mixture, from those of its shifts."""
    parts = len(SCATTERED_DISTANCES)
    return np.concatenate([shares / (shares.sum() or 1), np.full(parts, 0.15 / parts)])


def adapt(
    trials: Trials, mixture: Mixture, families: Array, first_shares: Array, failures: Failures
) -> Mixture:
    """Each part learns from the failures that it explains best.

    A sparse mean takes a further variable only where the noise stands out from chance, since the
    error of every entry adds to the variance of the weights.
    """
    graph, (log_weights, parts, rotations) = trials.graph, failures.weighed
    if np.count_nonzero(parts < len(families)) <= _RARE * failures.frames:
        longer = [shift._replace(values=_GROWTH * shift.values) for shift in mixture.shifts]
        if longer or not len(parts):
            return Mixture(graph, trials.deviation, longer, mixture.shares)
    shifts, everything = list(mixture.shifts), np.arange(len(graph.copies))
    along, lengths = np.zeros((2, len(parts)))
    significant = math.sqrt(2 * math.log(len(everything))) - 0.5
    settled = set()
    for part, own in _grouped(parts, len(shifts)):
        variables, values, allowed = shifts[part]
        steps = rotations[own, np.newaxis]
        places = graph.rotated(variables, steps)
        along[own] = failures.noise[own[:, np.newaxis], places] @ values
        lengths[own] = (graph.copies[places] > 0) @ values**2
        if len(own) >= _INERTIA:
            weights, samples = _truncated(log_weights[own])
            places = graph.rotated(everything, steps)
            heard = weights @ (graph.copies[places] > 0)
            mean = weights @ failures.noise[own[:, np.newaxis], places] / np.maximum(heard, 0.5)
            old = np.zeros(len(everything))
            old[variables] = values
            new = old + (mean - old) * samples / (samples + _INERTIA)
            noticed = np.where(old > 0, new > 0.1, mean * math.sqrt(samples) > significant)
            if noticed.any():
                shifts[part] = Shift(np.flatnonzero(noticed), new[noticed], allowed)
                settled.add(part)

    labels = np.concatenate([families, len(families) + np.arange(len(SCATTERED_DISTANCES))])
    for family, own in _grouped(labels[parts], len(families)):
        weights, samples = _truncated(log_weights[own])
        ratio = float(weights @ along[own]) / max(float(weights @ lengths[own]), 1e-9)
        scale = 1 + (max(ratio, 0.5) - 1) * samples / (samples + _INERTIA)
        for part in set(np.flatnonzero(families == family).tolist()) - settled:
            shifts[part] = shifts[part]._replace(values=scale * shifts[part].values)

    earned = np.bincount(parts, _truncated(log_weights)[0], len(labels))
    by_family = np.bincount(labels, earned) / (np.bincount(labels, first_shares) + 1e-300)
    earned = (earned + first_shares * by_family[labels]) / 2
    shares = 0.45 * mixture.shares + 0.5 * earned + 0.05 * first_shares
    scattered = shares[len(shifts) :]
    np.maximum(scattered, _SCATTERED_SHARE / len(scattered), out=scattered)
    return Mixture(graph, trials.deviation, shifts, shares)


def _grouped(labels: Array, end: int) -> list[tuple[int, Array]]:
    """Each label below the end, with its indices."""
    order = np.argsort(labels, kind="stable")
    distinct, firsts = np.unique(labels[order], return_index=True)
    groups = zip(distinct.tolist(), np.split(order, firsts[1:]), strict=True)
    return [(label, indices) for label, indices in groups if label < end]


def _truncated(log_weights: Array) -> tuple[Array, float]:
    """Weights that sum to 1, with the largest √N made equal, and their effective number."""
    ceiling = np.sort(log_weights)[-math.isqrt(len(log_weights))]
    weights = np.exp(np.minimum(log_weights - ceiling, 0))
    weights /= weights.sum()
    return weights, 1 / float(weights @ weights)
