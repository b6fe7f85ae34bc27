"""The data rate of channels with a given SNR."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.design.error_rates.awgn import awgn_ber
from fiberflow.design.error_rates.outer_codes import ber_threshold
from fiberflow.design.information.rates import generalized_mutual_information
from fiberflow.flowgraph import Array, FlowgraphError

_STEP = 2


def _symbols(points: SignalSet) -> int:
    """The complex symbols in one point."""
    return int(points.points.shape[1])


@lru_cache(maxsize=1024)
def _gmi(points: SignalSet, snr: int) -> float:
    return float(generalized_mutual_information(points, snr)) / _symbols(points)


def achievable_bits(points: SignalSet | None, snr: Array) -> Array:
    """In one complex symbol: the GMI, or for Gaussian symbols Shannon's capacity."""
    if points is None:
        return np.asarray(np.log2(1 + 10 ** (snr / 10)))
    snr = np.clip(snr, -30, 60)
    knots = range(int(snr.min() // _STEP - 2) * _STEP, int(snr.max()) + 3 * _STEP, _STEP)
    curve = CubicSpline(knots, [_gmi(points, knot) for knot in knots])
    return np.asarray(np.clip(curve(snr), 0, points.entropy / _symbols(points)))


def net_bits(points: SignalSet, code: Code) -> float:
    """In one complex symbol. With shaping, the parity comes off the entropy."""
    return float(points.entropy - (1 - code.k / code.n) * np.log2(points.size)) / _symbols(points)


def required_snr_of(points: SignalSet, code: Code) -> float:
    """Where the bit error rate meets the code's threshold for an output of 1e-15."""
    threshold = getattr(code, "input_threshold", None)
    if threshold is None and isinstance(code, AlgebraicCode):
        threshold = ber_threshold(code)
    if threshold is None:
        raise FlowgraphError(
            f"must be given, since no threshold is published for this {type(code).__name__} code; "
            "a sweep's search for a post-FEC BER on an AWGN channel finds it",
            parameter="required_snr",
        )
    return float(brentq(lambda snr: awgn_ber(points, snr) - threshold, -20, 60, xtol=1e-3))
