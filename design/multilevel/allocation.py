"""Shares redundancy among the layers of a multilevel code (Beygi 2010, section 2.3).

All rules start from uncoded layers, and add redundancy a code at a time, where it is worth most,
for as long as the total rate allows. So they give only codes that exist.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fiberflow.blocks.coding.algebraic.finite_field import MOST_BITS
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import BCH, ReedSolomon, bch_radii
from fiberflow.blocks.coding.code import Code, Uncoded
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.design.arguments import check_choice, finite, over_arrays, whole
from fiberflow.design.error_rates.outer_codes import log_error_counts, word_error_probability
from fiberflow.design.information.channels import read_channel
from fiberflow.design.multilevel.layers import (
    check_codes,
    layer_capacities,
    layer_distances,
    layer_error_rates,
)
from fiberflow.design.nlpn.link import NLPNLink, check_constellation
from fiberflow.flowgraph import Array, FlowgraphError

Rule = Literal["lagrange", "capacity", "balanced"]
FamilyName = Literal["reed-solomon", "bch"]


class Family(NamedTuple):
    """The codes of one length, from the uncoded one to the strongest."""

    kind: type[Code]
    symbols: int
    symbol_bits: int
    parities: Array
    """The number of parity symbols of each code."""
    radii: Array

    def code(self, index: int) -> Code:
        if index == 0:
            return Uncoded(n=self.symbols * self.symbol_bits)
        more = {"extended": False} if self.kind is BCH and self.symbols.bit_count() == 1 else {}
        return self.kind(n=self.symbols, k=self.symbols - int(self.parities[index]), **more)


def family_of(name: FamilyName, n: int) -> Family:
    check_choice("family", name, ("reed-solomon", "bch"))
    bits = whole("n", n, 7).bit_length()
    if bits > MOST_BITS:
        raise FlowgraphError(f"should be {2**MOST_BITS - 1} or less", parameter="n")
    if name == "reed-solomon":
        return Family(ReedSolomon, n, bits, np.arange(0, n, 2), np.arange((n + 1) // 2))
    codes = [(0, 0), *(code for code in bch_radii(bits).items() if code[0] < n)]
    parities, radii = np.array(codes).T
    return Family(BCH, n, 1, parities, radii)


def _spend(worth: Array, parities: Array, budget: int) -> list[int]:
    """`worth[layer, i]` ranks the step from code i to the next."""
    chosen, steps = [0] * len(worth), np.r_[np.diff(parities), budget + 1]
    while open_layers := [layer for layer, at in enumerate(chosen) if steps[at] <= budget]:
        best = max(open_layers, key=lambda layer: worth[layer, chosen[layer]])
        budget -= steps[chosen[best]]
        chosen[best] += 1
    return chosen


def _least_block_errors(family: Family, error_rates: Array, budget: int) -> list[int]:
    """The Lagrange method, on the codes that exist.

    −ln P(no layer fails) is a sum over the layers, and convex in each one's radius. Its minimum
    therefore has equal slopes, the multiplier, on all layers; and lowering the multiplier step by
    step adds redundancy where the slope is steepest. BCH codes come in unequal steps, so exchanges
    between two layers follow.
    """
    costs = []
    for ber in error_rates:
        counts = log_error_counts(family.symbols, family.symbol_bits, max(float(ber), 1e-300))
        failure = np.logaddexp.accumulate(counts[::-1])[::-1][family.radii + 1]
        success = np.logaddexp.accumulate(counts)[family.radii]
        # As logarithms, since a strong layer's cost is far below what a float can hold.
        costs.append(np.where(failure < -20, failure, np.log(np.maximum(-success, 1e-300))))
    cost, parities = np.array(costs), family.parities
    falls = np.log(-np.expm1(np.minimum(np.diff(cost), -1e-300)))
    chosen = _spend(cost[:, :-1] + falls - np.log(np.diff(parities)), parities, budget)
    improved = True
    while improved:
        improved = False
        for one in range(len(cost)):
            for other in range(one):
                pair = parities[chosen[one]] + parities[chosen[other]]
                room = budget - parities[chosen].sum() + pair
                mine = np.flatnonzero(parities <= room)
                theirs = np.searchsorted(parities, room - parities[mine], side="right") - 1
                sums = np.logaddexp(cost[one, mine], cost[other, theirs])
                if (
                    sums.min()
                    < np.logaddexp(cost[one, chosen[one]], cost[other, chosen[other]]) - 1e-9
                ):
                    chosen[one], chosen[other] = (
                        int(mine[sums.argmin()]),
                        int(theirs[sums.argmin()]),
                    )
                    improved = True
    return chosen


def _capacity_rates(constellation: SignalSet, rate: float, link: NLPNLink | None) -> Array:
    """At the SNR where the capacities add up to the rate; on a link, with their losses scaled."""
    from scipy.optimize import brentq

    if link is not None:
        losses = 1 - layer_capacities(constellation, link=link) + 1e-12
        return np.asarray(1 - losses * (constellation.bits - rate) / losses.sum())

    def excess(es_n0: float) -> float:
        return float(layer_capacities(constellation, es_n0).sum()) - rate

    if not excess(-30) < 0 < excess(70):
        return np.full(constellation.bits, rate / constellation.bits)
    return np.asarray(layer_capacities(constellation, brentq(excess, -30, 70, xtol=1e-3)))


@over_arrays("es_n0")
def allocate_rates(
    constellation: SignalSet,
    rate: float,
    es_n0: ArrayLike | None = None,
    *,
    link: NLPNLink | None = None,
    rule: Rule = "lagrange",
    family: FamilyName = "reed-solomon",
    n: int = 255,
) -> list[Code]:
    """Rate allocation for multilevel coding (MLC): choose a component code for each layer.

    Starting from uncoded layers, it adds redundancy where it helps most, for as long as the total
    rate allows (Beygi 2010, section 2.3). It gives only codes that exist. The rules are:
    - `lagrange`: the minimum block error rate of hard-decision multistage decoding on the channel.
    - `capacity`: rates that follow the capacities of the layers (Wachsmann et al. 1999).
    - `balanced`: equal products of Hamming distance and squared Euclidean distance.

    In Gaussian noise, `capacity` and `balanced` need no `es_n0`.

    Args:
        constellation: Set-partitioned constellation of up to 4096 equally likely points.
        rate: Minimum total information rate, in bits per point.
        es_n0: Es/N0 in dB of an additive white Gaussian noise (AWGN) channel, or an array of them.
        link: An `NLPNLink` with nonlinear phase noise, in place of `es_n0`.
        rule: Design rule: `lagrange`, `capacity` or `balanced`.
        family: Family of the component codes, `reed-solomon` or `bch`.
        n: Length of each component code, in symbols.

    Returns:
        A list with the code of each layer, from the first; for an array `es_n0`, one for each
        value.

    Example:
        >>> codes = design.allocate_rates(b.Partitioned(b.QAM(16)), rate=3.72, es_n0=15.3)
        >>> [code.k // 8 for code in codes]  # message bytes, of 255
        [189, 251, 255, 255]
    """
    check_constellation(constellation)
    check_choice("rule", rule, ("lagrange", "capacity", "balanced"))
    codes, layers = family_of(family, n), constellation.bits
    if rule == "lagrange" or es_n0 is not None or link is not None:
        read_channel(es_n0, link)
    least = layers * (1 - codes.parities[-1] / n)
    if finite("rate", rate).ndim or not least <= rate <= layers:
        cause = f"should be from {least:.3g} to {layers} bits a point, not {rate}"
        raise FlowgraphError(cause, parameter="rate")
    budget = math.floor((layers - rate) * n + 1e-6)
    if rule == "lagrange":
        error_rates = layer_error_rates(constellation, es_n0, link=link)
        chosen = _least_block_errors(codes, error_rates, budget)
    elif rule == "balanced":
        distances = np.array([layer.squared_distance for layer in layer_distances(constellation)])
        chosen = _spend(-np.outer(distances, 2 * codes.radii + 1), codes.parities, budget)
    else:
        wanted = n * (1 - _capacity_rates(constellation, rate, link))
        middles = (codes.parities[:-1] + codes.parities[1:]) / 2
        chosen = _spend(wanted[:, np.newaxis] - middles, codes.parities, budget)
    return [codes.code(index) for index in chosen]


@over_arrays("es_n0")
def block_error_probability(
    constellation: SignalSet,
    codes: Sequence[Code],
    es_n0: ArrayLike | None = None,
    *,
    link: NLPNLink | None = None,
) -> float:
    """Block error rate (BLER) of a multilevel code under hard-decision multistage decoding.

    A block is wrong if any layer fails, and the layers' errors are taken as independent. With P_i
    the `word_error_probability` of layer i at its `layer_error_rates`,

        P = 1 − ∏_i (1 − P_i)

    Args:
        constellation: Set-partitioned constellation of up to 4096 equally likely points.
        codes: Component code of each layer: `ReedSolomon`, `BCH` or `Uncoded`, of one length in
            bits.
        es_n0: Es/N0 in dB of an additive white Gaussian noise (AWGN) channel, or an array of them.
        link: An `NLPNLink` with nonlinear phase noise, in place of `es_n0`.

    Returns:
        The block error probability, in the shape of `es_n0`.

    Example:
        >>> codes = [b.BCH(n=255, k=k) for k in (191, 247)] + [b.Uncoded(255)] * 2
        >>> qam = b.Partitioned(b.QAM(16))
        >>> design.block_error_probability(qam, codes, es_n0=[12, 14, 16]).round(1).tolist()
        [1.0, 0.6, 0.0]
    """
    check_codes(constellation, codes)
    error_rates = layer_error_rates(constellation, es_n0, link=link)
    total = 0.0
    for code, ber in zip(codes, error_rates, strict=True):
        total += (1 - total) * word_error_probability(code, ber)
    return total
