"""Tabulates the exact density of nonlinear phase noise for the demapper's kernels."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from fiberflow.blocks.constellations.rings import group_amplitudes
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.standard import Constellation
from fiberflow.blocks.detection.tabulated_density import (
    COLUMNS,
    LAYER_STEP,
    LAYERS,
    MIDDLE,
    ROW_STEP,
    ROWS,
    DensityTable,
)
from fiberflow.blocks.nlpn.phase_series import LEAST_VARIANCE, centre_terms, phase_series, wrapped
from fiberflow.blocks.nlpn.statistics import Stages, noise_variance, with_noise
from fiberflow.flowgraph import Array, FlowgraphError

MOST_HYPOTHESES = 4096
_MOST_SHEETS = 2048


def slot_points(constellation: SignalSet, polarizations: int) -> SignalSet:
    """The constellation of one time slot, whose polarizations share one nonlinear phase."""
    if constellation.dimensions > polarizations:
        cause = "spans several time slots, for which the exact density is not tabulated"
        raise FlowgraphError(cause, parameter="constellation")
    count = constellation.size ** (polarizations // constellation.dimensions)
    if count > MOST_HYPOTHESES:
        raise FlowgraphError(
            f"the exact density would weigh {count} hypotheses a time slot, and its limit is "
            f"{MOST_HYPOTHESES}; use an NLPNCompensator and the Gaussian density"
        )
    if constellation.dimensions == polarizations:
        return constellation
    order = constellation.by_label
    points, priors = constellation.points[order, 0], constellation.priors[order]
    pairs = np.stack(np.meshgrid(points, points, indexing="ij"), axis=-1).reshape(-1, 2)
    given: dict[str, Any] = {"points": pairs, "priors": np.outer(priors, priors).ravel()}
    return Constellation(**given)


@lru_cache(maxsize=4)
def density_table(stages: Stages, slot: SignalSet) -> DensityTable:
    stages = with_noise(stages, LEAST_VARIANCE)
    variance, points = noise_variance(stages), slot.points[slot.by_label]
    deviation, radii = math.sqrt(variance), np.linalg.norm(points, axis=1)
    amplitudes, shells = group_amplitudes(radii, 0.01 * deviation)
    layers = LAYERS if slot.dimensions == 2 else 1
    if len(amplitudes) * layers > _MOST_SHEETS:
        raise FlowgraphError(
            f"has {len(amplitudes)} different amplitudes, and the exact density's limit here is "
            f"{_MOST_SHEETS // layers}",
            parameter="constellation",
        )
    lowest = np.maximum(amplitudes - ROWS // 2 * ROW_STEP * deviation, 0)
    rest = np.empty((len(amplitudes), layers, ROWS, COLUMNS), np.float32)
    reaches, deviations = np.empty((2, len(amplitudes)))
    rows = np.tile(np.arange(ROWS) * ROW_STEP * deviation, layers)
    across = np.repeat(np.arange(layers) * LAYER_STEP * variance, ROWS) if layers > 1 else None
    for shell, sent in enumerate(amplitudes):
        along = lowest[shell] + rows
        series = phase_series(stages, sent, along, across)
        offsets = np.linspace(-series.reach, series.reach, COLUMNS)
        argument = 2 * along[:, np.newaxis] * sent / variance
        rounding = 1e-12 + 1e-14 * argument
        logs = _with_tails(2 * np.pi * series.density(offsets[np.newaxis]), offsets, rounding)
        rest[shell] = (logs + np.log(scipy.special.i0e(argument))).reshape(rest.shape[1:])
        reaches[shell] = series.reach
        deviations[shell] = series.deviations[abs(along - sent).argmin()]
    one, launched, mixed, arrived = centre_terms(stages, slot.dimensions)
    centres = wrapped(one + launched * radii**2)
    return DensityTable(
        rest=rest,
        shells=shells,
        coordinates=points.view(np.float64).astype(np.float32),
        radii=radii,
        lowest=lowest[shells],
        reaches=reaches[shells],
        deviations=deviations[shells],
        centres=centres,
        turn_along=float(mixed),
        turn_whole=float(arrived),
        variance=variance,
    )


def _with_tails(densities: Array, offsets: Array, rounding: Array) -> Array:
    """The logarithms. Where rounding hides them, they fall on as they would in Gaussian noise."""
    floor = rounding * densities.max(axis=1, keepdims=True)
    logs, rows = np.log(np.maximum(densities, floor)), np.arange(len(densities))
    peaks, fall = logs.max(axis=1, keepdims=True), np.sin(offsets[MIDDLE:] / 2) ** 2
    for side in (slice(MIDDLE, None), slice(MIDDLE, None, -1)):
        seen = np.logical_and.accumulate(densities[:, side] > floor, axis=1)
        last = np.maximum(seen.sum(axis=1) - 1, 1)
        slopes = (logs[:, side][rows, last, np.newaxis] - peaks) / fall[last, np.newaxis]
        logs[:, side] = np.where(seen, logs[:, side], peaks + slopes * fall)
    return np.asarray(logs)
