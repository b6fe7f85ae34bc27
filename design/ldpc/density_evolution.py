"""Discretised density evolution (Chung et al. 2001) on the bit channels of a constellation.

Coded bits go to the bit channels at random, and a scrambler makes those symmetric.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import scipy.fft
from scipy.optimize import brentq

from fiberflow.blocks.coding.ldpc.irregular import Degrees, nodes_per_edge
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.bit_llrs import bit_llrs
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.design.arguments import whole, within
from fiberflow.design.information.channels import quadrature_for
from fiberflow.design.information.rates import gmi_threshold
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.component import Component

_STEP, _LEVELS = 0.125, 192
"""The quantization of the LLRs' magnitudes, which saturate at the product of these two."""
_SIZE = 2048
"""The length of the transforms at a variable node."""

Shares = Mapping[int, float]


class _Distribution(Component):
    variable_degrees: Degrees
    check_degrees: Degrees


@cache
def _pair_table() -> tuple[Array, Array]:
    """The level below the check of two levels, and the share that goes to the one above.

    The shares keep the mean of tanh²(L/2), so that small messages are neither lost nor inflated.
    """
    squares = np.tanh(np.arange(_LEVELS + 1) * _STEP / 2) ** 2
    place = np.interp(np.outer(squares, squares), squares, np.arange(_LEVELS + 1))
    below = np.minimum(place.astype(np.uint32), _LEVELS - 1)
    return below, place - below


@kernel
def _check_pair(one: Array, other: Array, below: Array, shares: Array, result: Array) -> None:
    for row in range(len(one)):
        for column in range(row + 1):
            mass = one[row] * other[column] + one[column] * other[row] * (column != row)
            result[below[row, column]] += mass - mass * shares[row, column]
            result[below[row, column] + np.uint32(1)] += mass * shares[row, column]


def _checked(one: Array, other: Array) -> Array:
    result = np.zeros(_LEVELS + 1)
    _check_pair(one, other, *_pair_table(), result)
    return result


def _check_node(masses: Array, shares: Shares) -> Array:
    powers = {0: np.eye(_LEVELS + 1)[-1], 1: masses}

    def power(count: int) -> Array:
        if count not in powers:
            part = count - 1 if count - 1 in powers or count % 2 else count // 2
            powers[count] = _checked(power(part), power(count - part))
        return np.asarray(powers[count])

    return np.asarray(sum(share * power(degree - 1) for degree, share in shares.items()))


_COSH = np.cosh(np.arange(_LEVELS + 1) * _STEP / 2) * np.append(1, np.full(_LEVELS, 2))


def _spectrum(masses: Array) -> Array:
    """The transform of a symmetric density times exp(−L/2), which is even and always narrow."""
    return np.asarray(scipy.fft.dct(masses / _COSH, type=1, n=_SIZE // 2 + 1))


def _masses(spectrum: Array) -> Array:
    """The probability of each magnitude. All that is missing lies beyond the last."""
    masses = np.maximum(scipy.fft.idct(spectrum, type=1)[: _LEVELS + 1] * _COSH, 0)
    masses[-1] = max(1 - masses[:-1].sum(), 0)
    return np.asarray(masses / masses.sum())


class Evolution:
    """Densities are those of the LLRs' magnitudes, which tell all of a symmetric density."""

    def __init__(self, constellation: SignalSet, iterations: int, target: float) -> None:
        self._constellation, self.iterations = constellation, whole("iterations", iterations, 1)
        self._target = within("target", target, 0.99e-8, 0.5)
        self._known: dict[int, Array] = {}

    def _at_knot(self, knot: int) -> Array:
        if knot not in self._known:
            factors, noise, every, _ = quadrature_for(self._constellation, knot / 10, None)
            masses, levels = np.zeros(_LEVELS + 2), np.arange(_LEVELS + 1)
            squares = np.tanh(levels * _STEP / 2) ** 2
            for nodes in every:
                llrs = bit_llrs(factors, nodes.points, noise).astype(float)
                place = np.interp(np.tanh(llrs / 2) ** 2, squares, levels).ravel()
                weights, below = (
                    nodes.prior * nodes.weights.repeat(llrs.shape[1]),
                    place.astype(int),
                )
                masses += np.bincount(below, weights * (1 - place % 1), len(masses))
                masses += np.bincount(below + 1, weights * (place % 1), len(masses))
            self._known[knot] = _spectrum(masses[:-1] / masses.sum())
        return self._known[knot]

    def excess(self, variables: Shares, checks: Shares, es_n0: float) -> float:
        """The iterations that it takes to reach the target, minus those allowed.

        It is continuous: a part of the last one counts, and a failure counts by how far it is off.
        """
        knot, share = divmod(10 * es_n0, 1)
        channel = (1 - share) * self._at_knot(int(knot)) + share * self._at_knot(int(knot) + 1)
        degrees, edges = np.array(list(variables)), np.array(list(variables.values()))
        nodes = edges / degrees / np.sum(edges / degrees)
        wrong, masses = 1 / (1 + np.exp(np.arange(_LEVELS + 1) * _STEP)), _masses(channel)
        error = math.log(masses @ wrong / self._target)
        for iteration in range(self.iterations):
            if error < 0:
                return -self.iterations
            arriving = _spectrum(_check_node(masses, checks))
            others = channel * arriving ** (degrees[:, np.newaxis] - 1)
            masses, before = _masses(edges @ others / edges.sum()), error
            error = math.log(_masses(nodes @ others * arriving) @ wrong / self._target)
            if error < 0:
                return iteration + before / (before - error) - self.iterations
            if before - error < 1e-7:
                break
        return error

    def threshold(
        self, variables: Shares, checks: Shares, guess: float, step: float = 0.2
    ) -> float:
        @cache
        def excess(es_n0: float) -> float:
            return self.excess(variables, checks, es_n0)

        step *= 1 if excess(guess) > 0 else -1
        while (excess(guess + step) > 0) == (step > 0):
            guess, step = guess + step, 2 * step
            if abs(guess) > 60:
                raise FlowgraphError(
                    "do not reach the target at any Es/N0", parameter="variable_degrees"
                )
        return float(brentq(excess, guess, guess + step, xtol=2e-4))


def density_threshold(
    variable_degrees: Shares,
    check_degrees: Shares,
    constellation: SignalSet,
    iterations: int = 50,
    *,
    target: float = 1e-5,
) -> float:
    """Decoding threshold of a low-density parity-check (LDPC) ensemble, by density evolution.

    It is the minimum Es/N0 in Gaussian noise at which sum-product decoding with the flooding
    schedule brings the bit error rate (BER) below `target`, for an infinitely long code.

    Discretized density evolution (Chung et al. 2001) runs on the true log-likelihood ratios of the
    constellation's bit channels. Code bits go to those at random, and a scrambler makes them
    symmetric.

    Args:
        variable_degrees: Variable-node degree distribution λ, as in `IrregularLDPC`: the fraction
            of edges for each degree.
        check_degrees: Check-node degree distribution ρ, in the same form.
        constellation: Labelled constellation that carries the code bits.
        iterations: Maximum number of decoding iterations.
        target: Required BER after decoding, from 1e-8 to below 0.5.

    Returns:
        The threshold Es/N0 in dB.

    Example:
        >>> es_n0 = design.density_threshold({3: 1}, {6: 1}, b.PSK(2), iterations=500)
        >>> print(f"Eb/N0 = {es_n0 + 10 * np.log10(2):.1f} dB")  # the regular (3, 6) ensemble
        Eb/N0 = 1.1 dB
    """
    given: Any = _Distribution(variable_degrees=variable_degrees, check_degrees=check_degrees)
    variables, checks = given.variable_degrees, given.check_degrees
    checks = {degree: share / sum(checks.values()) for degree, share in checks.items()}
    rate = 1 - nodes_per_edge(checks) / nodes_per_edge(variables)
    if rate < 0.01:
        raise FlowgraphError(f"give a design rate of {rate:.3g}", parameter="check_degrees")
    guess = gmi_threshold(constellation, rate) + 0.5
    return Evolution(constellation, iterations, target).threshold(variables, checks, guess)
