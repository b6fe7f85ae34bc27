"""Reads a waterfall that a user has measured, from arrays or from a sweep's columns."""

import math
from typing import Any

import numpy as np

from fiberflow.blocks.coding.code import Code
from fiberflow.design.arguments import finite, in_decibels
from fiberflow.design.waterfalls.points import (
    Count,
    CountedPoint,
    counted_points,
    q_of_ber,
    q_of_eb_n0,
)
from fiberflow.flowgraph import Array, FlowgraphError, SweepResults
from fiberflow.flowgraph.core.errors import unknown

_ASSUMED_FAILURES = 30


def read_sweep(code: Code, sweep: SweepResults, given: dict[str, Any]) -> list[CountedPoint]:
    """`given` may name the columns of `ber`, and of `input_ber` or `eb_n0`."""
    for name, value in given.items():
        if name in ("bits", "frame_errors") or not isinstance(value, str):
            cause = "with a sweep, only ber, input_ber and eb_n0 are given, as names of columns"
            raise FlowgraphError(cause, parameter=name)
        if value not in sweep.columns:
            raise FlowgraphError(unknown("column", value, sweep.columns), parameter=name)
    for name in (name for group in sweep.groups[1:] for name in group):
        if len(set(sweep[name])) > 1:
            cause = f"has a curve for each {name}; sweep one, or give one's points as arrays"
            raise FlowgraphError(cause, parameter="sweep")
    decoded = {
        name.removesuffix("frame_error_rate") + "rate": curve.usual
        for name, curve in sweep.curves.items()
        if name.endswith(".frame_error_rate")
    }
    after = [name for name in decoded if decoded[name]]
    if (ber := given.get("ber", after[0] if len(after) == 1 else "")) not in decoded:
        cause = f"should name the post-FEC BER, one of: {', '.join(decoded) or 'no counter'}"
        raise FlowgraphError(cause, parameter="ber")
    axes = {name: given[name] for name in ("input_ber", "eb_n0") if name in given}
    if not axes:
        if len(before := [name for name in decoded if not decoded[name] and name != ber]) != 1:
            raise FlowgraphError(
                "name the column of the pre-FEC BER as input_ber, or for BPSK or QPSK in Gaussian "
                f"noise that of Eb/N0 as eb_n0; the sweep is over {', '.join(sweep.units)}"
            )
        axes = {"input_ber": before[0]}
    counter = ber.removesuffix("rate")
    ran = sweep[f"{counter}count"] > 0
    if "input_ber" in axes:
        ran &= sweep[axes["input_ber"]] != 0
    rates, bits, frames, low, high = (
        sweep[counter + name][ran]
        for name in ("rate", "count", "frame_errors", "interval_low", "interval_high")
    )
    qs = _q_factors(code, {name: sweep[column][ran] for name, column in axes.items()})
    return _points(code, qs, rates, bits, independent_failures(frames, low, high))


def independent_failures(frame_errors: Array, low: Array, high: Array) -> Array:
    """From the counter's interval of the BER, which knows how unequal the failures were."""
    width = np.log(high / np.maximum(low, 1e-300))
    return np.asarray(np.minimum(frame_errors, np.maximum((2 * 1.96 / width) ** 2, 1)))


def read_arrays(code: Code, given: dict[str, Any]) -> tuple[list[CountedPoint], list[str]]:
    """Also what had to be assumed."""
    qs = _q_factors(code, given)
    if "ber" not in given:
        raise FlowgraphError("must be given, or else a sweep", parameter="ber")

    def column(name: str, most: float) -> Array:
        values = finite(name, given[name])
        if values.shape != qs.shape and (values.ndim or name == "ber"):
            cause = f"should have a value for each of the {len(qs)} points, not {values.size}"
            raise FlowgraphError(cause, parameter=name)
        if values.min() < 0 or values.max() > most:
            raise FlowgraphError(f"should lie between 0 and {most:g}", parameter=name)
        return np.broadcast_to(values, qs.shape)

    ber, notes = column("ber", 1), []
    bits = column("bits", math.inf) if "bits" in given else np.full(qs.shape, math.nan)
    if not (bits[ber == 0] > 0).all():
        cause = "must be given: a point without errors says nothing without its number of bits"
        raise FlowgraphError(cause, parameter="bits")
    if (ber * bits < 0.5)[ber > 0].any():
        raise FlowgraphError("are too few for even one error at that BER", parameter="bits")
    if "frame_errors" in given:
        failures = column("frame_errors", math.inf)
        if (failures[ber > 0] < 1).any():
            raise FlowgraphError(
                "should be 1 or more where the BER is not 0", parameter="frame_errors"
            )
    elif "bits" in given:
        burst = np.maximum(code.k * np.array([math.erfc(q / 2**0.5) / 2 for q in qs]), 1)
        failures = np.maximum(ber * bits / burst, 1)
        notes.append("Without frame_errors, a failed frame is taken to keep the channel's errors.")
    else:
        failures = np.full(qs.shape, _ASSUMED_FAILURES)
        notes.append(
            f"Without counts, each point is taken to rest on {_ASSUMED_FAILURES} failures."
        )
    return _points(code, qs, ber, bits, failures), notes


def _q_factors(code: Code, given: dict[str, Any]) -> Array:
    if ("input_ber" in given) == ("eb_n0" in given):
        raise FlowgraphError("give either input_ber or eb_n0")
    name = "eb_n0" if "eb_n0" in given else "input_ber"
    values = (in_decibels if name == "eb_n0" else finite)(name, given[name])
    if values.ndim != 1 or len(values) < 2:
        raise FlowgraphError("should list two points or more", parameter=name)
    if len(set(values)) < len(values):
        raise FlowgraphError("has a value twice; add up the counts of each", parameter=name)
    if name == "eb_n0":
        return np.array([q_of_eb_n0(value, code.k / code.n) for value in values])
    if not ((values > 0) & (values < 0.5)).all():
        raise FlowgraphError("should lie between 0 and 0.5", parameter=name)
    return np.array([q_of_ber(value) for value in values])


def _points(code: Code, *columns: Array) -> list[CountedPoint]:
    return counted_points([Count(*row) for row in np.array(columns, float).T.tolist()], code.k)
