"""The symmetric Gaussian LLR channel: for a bit of 0, L is normal with mean σ²/2 and variance σ².

J is its information (ten Brink 2001). Here it is a function of σ², and comes from quadrature.
"""

import math
from functools import cache

import numpy as np
import scipy

from fiberflow.blocks.kernels.compiling import inlined
from fiberflow.flowgraph import Array

_LEAST, _MOST = 2.0**-100, 2.0**9
_SHIFT = 44
"""Of a double's bits, this leaves 256 table entries in each octave."""
_FIRST = int(np.float64(_LEAST).view(np.int64)) >> _SHIFT


@cache
def _log_odds() -> tuple[Array, Array]:
    """ln σ², and ln J/(1 − J), which keeps its digits at both ends."""
    variances = np.concatenate(
        [np.geomspace(_LEAST / 1e4, 1e-3, 200), np.geomspace(1.1e-3, 700, 500)]
    )
    normal = np.linspace(-24, 10, 2000)
    weights = np.exp(-(normal**2) / 2)
    llrs = variances[:, np.newaxis] / 2 + np.outer(np.sqrt(variances), normal)
    doubt = np.logaddexp(0, -llrs) @ weights / weights.sum() / math.log(2)
    series = (variances / 8 - variances**2 / 64) / math.log(2)
    information = np.where(variances <= 1e-3, series, 1 - doubt)
    return np.log(variances), np.log(information / doubt)


@cache
def _splines() -> "tuple[scipy.interpolate.CubicSpline, scipy.interpolate.CubicSpline]":
    logs, odds = _log_odds()
    return scipy.interpolate.CubicSpline(logs, odds), scipy.interpolate.CubicSpline(odds, logs)


def _from_odds(odds: Array) -> Array:
    return np.asarray(np.exp(_splines()[1](np.clip(odds, *_log_odds()[1][[0, -1]]))))


def variance_of(doubt: Array) -> Array:
    """The σ² at which 1 − J takes a value."""
    return _from_odds(np.log(np.maximum(1 - doubt, 1e-300) / np.maximum(doubt, 1e-300)))


@cache
def reciprocal_table() -> Array:
    """Rows of an intercept and a slope, for `reciprocal`."""
    last = int(np.float64(_MOST).view(np.int64)) >> _SHIFT
    knots = (np.arange(_FIRST, last + 2) << _SHIFT).view(np.float64)
    values = _from_odds(-_splines()[0](np.log(knots)))
    slopes = np.diff(values) / np.diff(knots)
    return np.stack([values[:-1] - slopes * knots[:-1], slopes], axis=1)


@inlined
def reciprocal(table: Array, variance: float) -> float:
    """The σ² whose information is 1 − J(variance). At a check node, these add up."""
    variance = min(max(variance, _LEAST), _MOST)
    row = np.uint64((np.float64(variance).view(np.int64) >> _SHIFT) - _FIRST)
    return float(table[row, 0] + table[row, 1] * variance)
