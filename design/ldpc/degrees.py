"""The degree distribution with the lowest threshold, for a constellation and a rate."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from fiberflow.blocks.coding.ldpc.irregular import nodes_per_edge
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.design.arguments import whole, within
from fiberflow.design.information.rates import gmi_threshold
from fiberflow.design.ldpc.density_evolution import Evolution
from fiberflow.flowgraph import Array


class DegreeDesign(NamedTuple):
    """The first two are the parameters of `IrregularLDPC`."""

    variable_degrees: dict[int, float]
    check_degrees: dict[int, float]
    threshold: float
    """Es/N0 in dB."""


def _checks_for(variables: dict[int, float], rate: float) -> dict[int, float]:
    """Two neighbouring degrees that give the rate."""
    mean = max(1 / ((1 - rate) * nodes_per_edge(variables)), 2)
    low = math.floor(mean)
    upper = (low + 1) * (mean - low) / mean
    return {low: 1 - upper, low + 1: upper}


def optimize_degrees(
    constellation: SignalSet,
    rate: float,
    iterations: int = 50,
    *,
    max_degree: int = 20,
    target: float = 1e-5,
    steps: int = 40,
) -> DegreeDesign:
    """Optimize the degree distribution of an irregular low-density parity-check (LDPC) code.

    A gradient search lowers the density evolution threshold of `density_threshold` to a local
    minimum. The check nodes have two consecutive degrees, which give the rate. The threshold does
    not show the error floor of a finite code.

    Args:
        constellation: Labelled constellation that carries the code bits.
        rate: Design rate of the code, between 0.04 and 0.99.
        iterations: Maximum number of decoding iterations, with the flooding schedule.
        max_degree: Maximum variable-node degree; the minimum is 2.
        target: Required bit error rate (BER) after decoding.
        steps: Maximum number of steps of the search.

    Returns:
        A named tuple of `variable_degrees` and `check_degrees`, for `IrregularLDPC`, and their
        `threshold` Es/N0 in dB.

    Example:
        >>> bpsk = b.PSK(2)
        >>> best = design.optimize_degrees(bpsk, rate=1 / 2, max_degree=8, steps=3)
        >>> best.threshold < design.density_threshold({3: 1}, {6: 1}, bpsk) - 0.3  # dB
        True
    """
    rate, most = within("rate", rate, 0.04, 0.99), whole("max_degree", max_degree, 3)
    evolution = Evolution(constellation, iterations, target)
    degrees = np.unique(np.rint(np.geomspace(2, most, math.ceil(4 * math.log2(most)))).astype(int))
    es_n0 = gmi_threshold(constellation, rate) + 0.6

    def ensemble(shares: Array) -> tuple[dict[int, float], dict[int, float]]:
        pairs = zip(degrees.tolist(), (shares / shares.sum()).tolist(), strict=True)
        variables = {degree: share for degree, share in pairs if share > 0}
        return variables, _checks_for(variables, rate)

    def threshold(shares: Array) -> float:
        nonlocal es_n0
        es_n0 = evolution.threshold(*ensemble(shares), es_n0, 0.02)
        return es_n0

    def gradient(shares: Array) -> Array:
        """Just above the threshold, the iterations saved by a share are worth so many dB."""
        at, nudge = es_n0 + 0.003, 1e-4
        here = evolution.excess(*ensemble(shares), at)
        worth = (here - evolution.excess(*ensemble(shares), at + nudge)) / nudge
        moved = [
            evolution.excess(*ensemble(row), at) for row in shares + nudge * np.eye(len(shares))
        ]
        return np.asarray((np.array(moved) - here) / nudge / max(worth, 1e-3))

    start = 0.15 * (degrees == 2) + 0.45 * (degrees == 3) + 0.4 * (degrees == most)
    solver: Any = minimize
    found = solver(
        threshold,
        start,
        jac=gradient,
        method="SLSQP",
        bounds=[(0, 1)] * len(degrees),
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
        options={"maxiter": whole("steps", steps, 1), "ftol": 1e-4},
    ).x
    found = np.where(found > 2e-3, found, 0)
    return DegreeDesign(*ensemble(found), threshold(found))
