"""Chooses the frozen bits by density evolution under the Gaussian approximation (Trifonov 2012).

Each LLR is taken to be Gaussian, with a variance of twice its mean m. At a variable node the means
add. At a check node the values of ψ(m) = −ln E[tanh(L/2)] do. Both are held as logarithms, since
the inputs of a long code span thousands of decades of error probability.
"""

import math
from bisect import bisect_left
from functools import cache, lru_cache

import numpy as np
import scipy

from fiberflow.blocks.coding.polar.transform import Layout, make_layout
from fiberflow.flowgraph import Array

DESIGN_FER = 1e-3
"""A code without a design SNR is designed where successive cancellation reaches this."""

_PUNCTURED, _SHORTENED = -1e7, 40.0
"""The ln m that stand for no knowledge of a bit, and for certainty."""


@cache
def _psi_table() -> tuple[Array, Array]:
    """ln m and −ln ψ(m), from 1 − E[tanh(L/2)] = exp(−m/4) E[sech(X/2)] with X ~ N(0, 2m)."""
    log_means = np.arange(-12, _SHORTENED, 0.02)
    means = np.exp(log_means)[:, np.newaxis]
    step = np.minimum(np.sqrt(2 * means), 6) / 10
    x = step * np.arange(-100, 101)
    weights = step * np.exp(-(x**2) / (4 * means)) / np.sqrt(4 * np.pi * means)
    log_phi = np.log((weights / np.cosh(x / 2)).sum(axis=1)) - means[:, 0] / 4
    phi = np.exp(np.maximum(log_phi, -40))
    log_psi = log_phi + np.log(-np.log1p(-phi) / phi)
    faint = np.geomspace(_PUNCTURED, -12.1, 500)  # where E[tanh(L/2)] = m/2
    return np.append(faint, log_means), -np.append(np.log(math.log(2) - faint), log_psi)


def log_means(size: int, n: int, shorten: bool, es_n0: float) -> Array:
    """ln m of each input, for BPSK at `es_n0` dB, without the last or else the first outputs."""
    grid, table = _psi_table()
    channel = math.log(4) + es_n0 * math.log(10) / 10
    # A node's LLRs have one mean before the bit `edge`, and another from there on.
    edge, pair = (n, [channel, _SHORTENED]) if shorten else (size - n, [_PUNCTURED, channel])
    nodes = np.array([pair])
    while size := size // 2:
        upper, lower = ([0, 0], [0, 1]) if edge > size else ([0, 1], [1, 1])
        edge -= size if edge > size else 0
        if nodes.shape[1] == 1:
            upper = lower = [0]
        elif edge in (0, size):  # From here on, one mean is enough.
            upper, lower = [upper[edge == 0]], [lower[edge == 0]]
        log_psi = -np.interp(nodes, grid, table)
        checks = np.interp(-np.logaddexp(log_psi[:, upper], log_psi[:, lower]), table, grid)
        variables = np.logaddexp(nodes[:, upper], nodes[:, lower])
        nodes = np.stack([checks, variables], axis=1).reshape(-1, len(upper))
    return nodes[:, 0]


def _log_fer(means: Array) -> float:
    """ln of the sum of Q(√(m/2)), from the ln m of the inputs in use."""
    weakest = np.exp(means.min())
    relevant = np.exp(means[means < np.log(weakest + 160)])  # The others add under exp(−40) each.
    return float(np.logaddexp.reduce(scipy.special.log_ndtr(-np.sqrt(relevant / 2))))


def estimated_fer(layout: Layout, es_n0: float) -> float:
    """The union bound on the frame error rate of successive cancellation, for a layout of ours."""
    means = log_means(layout.size, len(layout.sent), len(layout.shortened) > 0, es_n0)
    return math.exp(min(_log_fer(means[layout.information]), 0))


def _best_inputs(n: int, carried: int, es_n0: float) -> tuple[float, bool, Array]:
    """The ln FER, the choice between shortening and puncturing, and the inputs to use."""
    size, choices = 1 << (n - 1).bit_length(), []
    for shorten in (True, False) if n < size else (False,):
        # Each output that is left out takes the input of the same index with it.
        first = 0 if shorten else size - n
        # Rounding keeps the last bits of a machine's arithmetic from deciding a tie.
        means = log_means(size, n, shorten, es_n0)[first : first + n].round(9)
        weakest = np.partition(means, -carried)[-carried]
        above, tied = np.flatnonzero(means > weakest), np.flatnonzero(means == weakest)
        inputs = np.append(above, tied[len(above) - carried :])
        choices.append((round(_log_fer(means[inputs]), 6), shorten, first + inputs))
    return min(choices, key=lambda choice: choice[0])


@lru_cache(maxsize=256)
def design_es_n0(n: int, carried: int) -> float:
    """The lowest Es/N0, in steps of 0.1 dB of Eb/N0, at which a code reaches `DESIGN_FER`."""
    choices = (np.arange(-10, 150) / 10 + 10 * math.log10(carried / n)).tolist()
    goal = -math.log(DESIGN_FER)
    found = bisect_left(choices, goal, key=lambda es_n0: -_best_inputs(n, carried, es_n0)[0])
    return float(choices[found])


def designed_layout(n: int, carried: int, es_n0: float) -> Layout:
    """For `carried` bits, with the CRC, in `n`."""
    _, shorten, inputs = _best_inputs(n, carried, es_n0)
    outputs = np.arange(size := 1 << (n - 1).bit_length())
    if shorten:
        return make_layout(size, inputs, outputs[:n], outputs[n:])
    return make_layout(size, inputs, outputs[-n:], outputs[:0])
