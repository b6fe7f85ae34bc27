"""Chooses the estimate of the error floor that suits a code."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiberflow.blocks.coding.algebraic.concatenated import Concatenated
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.blocks.coding.code import Code, Uncoded
from fiberflow.blocks.coding.decoder import Decoder
from fiberflow.blocks.coding.streaming import StreamCode
from fiberflow.design.arguments import check_type, whole, within
from fiberflow.design.error_rates.outer_codes import output_ber, word_error_probability
from fiberflow.design.floors.concatenated import concatenated_floor, is_binary
from fiberflow.design.floors.estimate import ErrorFloor
from fiberflow.design.floors.importance_sampling import ldpc_floors
from fiberflow.design.floors.points import Point, points_of
from fiberflow.design.floors.product_like import stall_floors
from fiberflow.design.floors.tanner_graph import is_ldpc
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.running.run import thread_count


def error_floor(
    code: Code,
    eb_n0: ArrayLike | None = None,
    input_ber: ArrayLike | None = None,
    *,
    decoder: Decoder | None = None,
    seed: int = 0,
    effort: float = 1.0,
    workers: int | None = None,
) -> Any:
    """Error floor: a code's post-FEC error rates, far below those that a simulation can count.

    The channel is BPSK in Gaussian noise. For the code rate R, its pre-FEC bit error rate (BER) is

        p = Q(√(2 R Eb/N0))

    Reed-Solomon and BCH codes get the closed form of `output_ber`. Two `Concatenated` BCH codes get
    the chance of the stall patterns within one inner word, which no number of iterations removes.

    A product-like code under `ibdd` or `anchor` gets a count of its smallest stall patterns, which
    are planted before the real decoder to allow for miscorrection. With `input_ber` the default
    decoder is `ibdd`, and with `eb_n0` the one for LLRs. A product code under `chase-pyndiah` gets
    the union bound of its lightest codewords, and `CFEC` the floor of its outer code.

    An LDPC code gets a search for trapping sets, and then importance sampling with the real
    decoder, on soft decisions. The noise z is drawn from a mixture of Gaussians, each with its mean
    μ_j shifted onto one set and adapted to the failures of trial runs. In units of the noise's
    standard deviation, a failure then counts with the weight

        w = 1/Σ_j π_j exp(μ_j·z − |μ_j|²/2)

    for the shares π_j, so overlapping sets are not counted twice. Failures far from every set found
    are seldom drawn, which makes it a lower estimate. The floor depends strongly on the decoder's
    algorithm, iterations and precision. A point takes from seconds to a few minutes. An estimate
    with few effective samples, or in the waterfall, warns and has `doubts`.

    Args:
        code: A Reed-Solomon, BCH, concatenated BCH, product-like or LDPC code. The last may be
            punctured or shortened.
        eb_n0: Eb/N0 in dB, or an array of them. Give either this or `input_ber`.
        input_ber: Pre-FEC BER p, or an array of them.
        decoder: A `Decoder` whose settings apply. If left out, the default one.
        seed: Seed of the random draws. The same seed gives the same result.
        effort: Factor on the width of the search and on the frames that are decoded.
        workers: Number of threads, which changes no result. If left out, one for each core.

    Returns:
        An `ErrorFloor`, or for an array a list of them.

    Example:
        >>> print(f"{design.error_floor(b.KP4(), input_ber=2e-4).ber:.1e}")
        1.6e-16
        >>> code = b.QuasiCyclic(rows=3, columns=5, size=31, girth=8)
        >>> floor = design.error_floor(code, eb_n0=6, effort=0.2)
        >>> round(np.log10(floor.fer)), floor.lower_estimate
        (-7, True)
    """
    check_type("code", code, Code, "WiFiLDPC('1/2')")
    decoder = _decoder_of(code, Decoder() if decoder is None else decoder)
    seed, effort = whole("seed", seed, 0), within("effort", effort, 0, 1000)
    grid = points_of(code.k / code.n, eb_n0, input_ber)
    if isinstance(code, StreamCode):
        floors = stall_floors(code, list(grid.flat), decoder, eb_n0 is None, seed, effort)
    else:
        floors = _estimate(code, list(grid.flat), decoder, seed, effort, thread_count(workers))
    for floor in floors:
        for doubt in floor.doubts:
            cause = f"error_floor at {floor.eb_n0:.2f} dB: {doubt}"
            warnings.warn(FlowgraphWarning(cause, name="floor"), stacklevel=2)
    return np.fromiter(floors, object).reshape(grid.shape).tolist()


def _decoder_of(code: Code, decoder: Decoder) -> Decoder:
    """The same settings, with the code."""
    check_type("decoder", decoder, Decoder, "Decoder(iterations=20)")
    if decoder.code is not None and decoder.code != code:
        cause = f"is for {decoder.code}, and not for {code}; leave out its code"
        raise FlowgraphError(cause, parameter="decoder")
    settings = {name: getattr(decoder, name) for name in decoder.model_fields_set}
    return type(decoder)(**settings | {"code": code})


def _estimate(
    code: Code, points: list[Point], decoder: Decoder, seed: int, effort: float, workers: int
) -> list[ErrorFloor]:
    if isinstance(code, AlgebraicCode | Uncoded):
        decoder(np.zeros(code.n, np.uint8), seed=0)  # objects to settings that do not apply
        return [_closed_form(code, point) for point in points]
    if isinstance(code, Concatenated) and is_binary(code):
        return [concatenated_floor(code, point) for point in points]
    if is_ldpc(code):
        return ldpc_floors(code, points, decoder, seed, effort, workers)
    cause = f"there is no estimate of the floor of {code}; simulate it"
    raise FlowgraphError(cause, parameter="code")


def _closed_form(code: Code, point: Point) -> ErrorFloor:
    ber, fer = output_ber(code, point.input_ber), word_error_probability(code, point.input_ber)
    return ErrorFloor(ber, fer, (ber, ber), "closed form", point.eb_n0, point.input_ber)
