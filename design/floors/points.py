"""The points of a channel at which a floor is estimated: BPSK in Gaussian noise."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from fiberflow.design.arguments import within
from fiberflow.flowgraph import Array, FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.units import DECIBEL


class Point(NamedTuple):
    eb_n0: float
    """In dB."""
    input_ber: float
    deviation: float
    """The noise's standard deviation σ, for symbols of ±1."""


def points_of(rate: float, eb_n0: Any, input_ber: Any) -> Array:
    """An array of `Point`, in the shape of whichever of the two is given."""
    if (eb_n0 is None) == (input_ber is None):
        raise FlowgraphError("give either eb_n0 or input_ber, and not both")
    given = np.asarray(input_ber if eb_n0 is None else eb_n0, object)
    convert = _from_input_ber if eb_n0 is None else _from_eb_n0
    return np.fromiter((convert(rate, one) for one in given.flat), object).reshape(given.shape)


def _from_eb_n0(rate: float, value: Any) -> Point:
    eb_n0 = within("eb_n0", value, -20, 25, DECIBEL)
    if not isinstance(value, str) and 0 < eb_n0 < 0.05:
        cause, cure = f"an Eb/N0 of {eb_n0:g} dB looks like a pre-FEC BER", "give it as input_ber"
        warnings.warn(FlowgraphWarning(cause, name="unit", cure=cure), stacklevel=5)
    deviation = (2 * rate * 10 ** (eb_n0 / 10)) ** -0.5
    return Point(eb_n0, float(ndtr(-1 / deviation)), deviation)


def _from_input_ber(rate: float, value: Any) -> Point:
    input_ber = within("input_ber", value, 0, 0.5)
    deviation = -1 / float(ndtri(input_ber))
    return Point(-10 * math.log10(2 * rate * deviation**2), input_ber, deviation)
