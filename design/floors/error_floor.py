"""Chooses the estimate of the error floor that suits a code."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.blocks.coding.code import Code, Uncoded
from fiberflow.blocks.coding.decoder import Decoder
from fiberflow.design.arguments import check_type, whole
from fiberflow.design.error_rates.outer_codes import output_ber, word_error_probability
from fiberflow.design.floors.estimate import ErrorFloor
from fiberflow.design.floors.points import Point, points_of
from fiberflow.flowgraph import FlowgraphError


def error_floor(
    code: Code,
    eb_n0: ArrayLike | None = None,
    input_ber: ArrayLike | None = None,
    *,
    decoder: Decoder | None = None,
    seed: int = 0,
) -> Any:
    """Error floor: a code's post-FEC error rates, far below those that a simulation can count.

    The channel is BPSK in Gaussian noise. For the code rate R, its pre-FEC bit error rate (BER) is

        p = Q(√(2 R Eb/N0))

    Reed-Solomon and BCH codes get the closed form of `output_ber`.

    Args:
        code: A Reed-Solomon or BCH code.
        eb_n0: Eb/N0 in dB, or an array of them. Give either this or `input_ber`.
        input_ber: Pre-FEC BER p, or an array of them.
        decoder: A `Decoder` whose settings apply. If left out, the default one.
        seed: Seed of the random draws, on which alone the result depends.

    Returns:
        An `ErrorFloor`, or for an array a list of them.

    Example:
        >>> print(f"{design.error_floor(b.KP4(), input_ber=2e-4).ber:.1e}")
        1.6e-16
    """
    check_type("code", code, Code, "WiFiLDPC('1/2')")
    decoder = Decoder() if decoder is None else decoder
    check_type("decoder", decoder, Decoder, "Decoder(iterations=20)")
    seed = whole("seed", seed, 0)
    grid = points_of(code.k / code.n, eb_n0, input_ber)
    floors = _estimate(code, list(grid.flat), decoder, seed)
    return np.fromiter(floors, object).reshape(grid.shape).tolist()


def _estimate(code: Code, points: list[Point], decoder: Decoder, seed: int) -> list[ErrorFloor]:
    if isinstance(code, AlgebraicCode | Uncoded):
        return [_closed_form(code, point) for point in points]
    cause = f"there is no estimate of the floor of a {type(code).__name__} code; simulate it"
    raise FlowgraphError(cause, parameter="code")


def _closed_form(code: Code, point: Point) -> ErrorFloor:
    ber, fer = output_ber(code, point.input_ber), word_error_probability(code, point.input_ber)
    return ErrorFloor(ber, fer, (ber, ber), "closed form", point.eb_n0, point.input_ber)
