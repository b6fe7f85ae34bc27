"""Takes a code to 1e-15: from a counted waterfall to its threshold, held against its floor."""

import math
import warnings
from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from fiberflow.blocks import PSK
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.blocks.coding.code import Code, Uncoded, check_lengths
from fiberflow.blocks.coding.decoder import Decoder
from fiberflow.design.arguments import check_type, whole, within
from fiberflow.design.error_rates.outer_codes import ber_threshold
from fiberflow.design.floors.error_floor import error_floor
from fiberflow.design.floors.estimate import ErrorFloor
from fiberflow.design.floors.tanner_graph import is_ldpc
from fiberflow.design.information.rates import mutual_information
from fiberflow.design.waterfalls.counting import CodeOnChannel, WaterfallCounter, is_hard
from fiberflow.design.waterfalls.fitting import WaterfallFit, fit_tails, flattening
from fiberflow.design.waterfalls.measured import read_arrays, read_sweep
from fiberflow.design.waterfalls.points import CountedPoint, ber_of_q, eb_n0_of_q
from fiberflow.design.waterfalls.result import FECThreshold
from fiberflow.design.waterfalls.waterfall import Waterfall
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning, SweepResults
from fiberflow.flowgraph.core.units import Seconds
from fiberflow.flowgraph.display.progress import ProgressDisplay

_DEFAULT_SECONDS = 30
_WITHOUT_FLOOR = "Many codes have one far above 1e-15, and then do worse than the interval allows."


def fec_threshold(
    code: Code,
    target: float = 1e-15,
    *,
    decoder: Decoder | None = None,
    hard: bool | None = None,
    bits: float | None = None,
    seconds: float | str | None = None,
    floor: bool = True,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
) -> FECThreshold:
    """FEC threshold and net coding gain (NCG) of any code, extrapolated from a simulated waterfall.

    It finds the waterfall by Monte Carlo simulation, and counts down it as far as the budget
    allows. The channel is BPSK in Gaussian noise, or for hard decisions a binary symmetric channel
    (BSC). Then it extrapolates to the target as `fit_waterfall` does.

    Args:
        code: Any binary code, such as a `ReedSolomon` or an `LDPC`.
        target: Required bit error rate (BER) after forward error correction (FEC).
        decoder: A `Decoder` whose settings apply. If left out, the default one.
        hard: Whether the decoder gets hard decisions. If left out, it does if its algorithm reads
            no more.
        bits: Budget in message bits, over all points. With this alone, the result depends only on
            the seed.
        seconds: Budget in running time, without the floor's; 30 s if there is no other.
        floor: Whether to hold the result against `error_floor`, which may take minutes.
        seed: Seed of the random draws.
        workers: Number of threads; one for each core if left out.
        progress: Whether to show how far the counting has come.

    Returns:
        An `FECThreshold`, which prints as a summary and draws a `figure`.

    Example:
        >>> code = b.ReedSolomon(n=255, k=239)
        >>> found = design.fec_threshold(code, bits=1e8)
        >>> low, high = found.input_ber_interval
        >>> found.extrapolated, low < design.ber_threshold(code) < high
        (True, True)
    """
    target, decoder, hard = _checked(code, target, decoder, hard)
    seed = whole("seed", seed, 0)
    if seconds is None:
        seconds = _DEFAULT_SECONDS if bits is None else math.inf
    else:
        seconds = within("seconds", seconds, 0, math.inf, get_args(Seconds)[1])
    bits = math.inf if bits is None else within("bits", bits, 0, math.inf)
    system = CodeOnChannel(code, decoder, hard)
    with ProgressDisplay(progress) as display:
        points = WaterfallCounter(system, bits, seconds, seed, workers, display).count(target)
    return _conclude(code, target, decoder, hard, floor, seed, points, [], workers)


def fit_waterfall(
    code: Code,
    sweep: SweepResults | None = None,
    *,
    ber: ArrayLike | None = None,
    input_ber: ArrayLike | None = None,
    eb_n0: ArrayLike | None = None,
    bits: ArrayLike | None = None,
    frame_errors: ArrayLike | None = None,
    target: float = 1e-15,
    decoder: Decoder | None = None,
    hard: bool | None = None,
    floor: bool = True,
    seed: int = 0,
) -> FECThreshold:
    """FEC threshold and net coding gain (NCG), extrapolated from a waterfall that is measured.

    Two tails are fitted by maximum likelihood to the lowest two decades of the bit error rate
    (BER), and to the points without errors. For the pre-FEC BER p, they are straight lines in
    q = Q^(−1)(p):

        ln BER = a − s q,    Q^(−1)(BER/p₀) = a′ + s′ q

    The first gets no steeper than it was counted. The second steepens as a Gaussian tail does;
    p₀ is about the BER of a failed frame. The estimate lies midway, and the interval spans the 95 %
    intervals of both. On a cliff, where only points without errors bound the slope, the estimate
    is the cautious end.

    No threshold is given if the counts flatten into a floor, or if `error_floor` lies above the
    target there. A floor that neither shows is not in the interval.

    Args:
        code: The code that was measured, which gives the rate and the floor.
        sweep: Results of a sweep with one curve. Then `ber`, `input_ber` and `eb_n0` name its
            columns; those of a post-FEC and a pre-FEC counter are found if left out.
        ber: Post-FEC BER of each point, which is 0 where no error was seen.
        input_ber: Pre-FEC BER of each point. Give either this or `eb_n0`.
        eb_n0: Eb/N0 of each point in dB, if the channel was BPSK or QPSK in Gaussian noise.
        bits: Number of message bits counted at each point, which a BER of 0 needs.
        frame_errors: Number of failed frames at each point. If left out, the result says what it
            assumed.
        target: Required BER after forward error correction (FEC).
        decoder: The `Decoder` that was used, whose floor is estimated. If left out, the default.
        hard: Whether that decoder got hard decisions. If left out, its algorithm tells.
        floor: Whether to hold the result against `error_floor`, which may take minutes.
        seed: Seed of the floor's estimate.

    Returns:
        An `FECThreshold`, which prints as a summary and draws a `figure`.

    Example:
        >>> found = design.fit_waterfall(
        ...     b.KP4(), input_ber=[1e-3, 8e-4, 6e-4], ber=[4.6e-7, 3.5e-8, 9.4e-10]
        ... )
        >>> print(f"{found.input_ber:.0e}")  # 2.3e-04 by the closed form
        2e-04
    """
    target, decoder, hard = _checked(code, target, decoder, hard)
    columns = {"ber": ber, "input_ber": input_ber, "eb_n0": eb_n0}
    columns |= {"bits": bits, "frame_errors": frame_errors}
    given: dict[str, Any] = {name: one for name, one in columns.items() if one is not None}
    if sweep is None:
        points, notes = read_arrays(code, given)
    else:
        check_type("sweep", sweep, SweepResults, "graph.sweep(...) or load_sweep(folder)")
        points, notes = read_sweep(code, sweep, given), []
    return _conclude(code, target, decoder, hard, floor, whole("seed", seed, 0), points, notes)


def _checked(
    code: Code, target: float, decoder: Decoder | None, hard: bool | None
) -> tuple[float, Decoder, bool]:
    check_type("code", code, Code, "ReedSolomon(n=255, k=239)")
    check_lengths(code)
    decoder = Decoder() if decoder is None else decoder
    check_type("decoder", decoder, Decoder, "Decoder(iterations=20)")
    if hard is not None:
        check_type("hard", hard, bool, "True")
    hard = is_hard(code, decoder) if hard is None else hard
    return within("target", target, 0, 0.1), decoder, hard


def _conclude(
    code: Code,
    target: float,
    decoder: Decoder,
    hard: bool,
    floor: bool,
    seed: int,
    points: Sequence[CountedPoint],
    notes: list[str],
    workers: int | None = None,
) -> FECThreshold:
    fit, refusal, floors = fit_tails(points, target), "", list[ErrorFloor]()
    reached = any(point.interval[1] < target for point in points)
    if not reached and (knee := flattening(points, target)):
        refusal = (
            f"the counted curve flattens into a floor below a BER of {knee.ber:.0e}, which a "
            "waterfall's tail does not describe"
        )
        fit = None
    elif fit is None:
        refusal = "the counts show too little of a waterfall to continue it; count more"
    elif _capacity(fit.q_at(target), hard) < code.k / code.n:
        refusal, fit = (
            f"it would lie beyond the channel's capacity; are these counts of {code}?",
            None,
        )
    elif fit.cliff:
        notes.append(
            "Only points without errors bound the slope, so the estimate is the cautious end of "
            "its interval. More bits at the cliff's edge would narrow it."
        )
    if isinstance(code, AlgebraicCode | Uncoded):
        exact = ber_threshold(code, target)
        notes.append(f"The closed form, which needs no extrapolation, gives {exact:.3e}.")
    elif not floor:
        notes.append(f"The error floor was not estimated. {_WITHOUT_FLOOR}")
    elif hard and is_ldpc(code):
        notes.append(f"The error floor on hard decisions is unknown. {_WITHOUT_FLOOR}")
    elif fit:
        try:
            floors = _floors(code, decoder, hard, seed, workers, fit, target)
        except FlowgraphError as error:
            notes.append(f"The error floor is unknown: {error.cause}. {_WITHOUT_FLOOR}")
        else:
            refusal = _judge_floor(floors[-1], target, notes)
    waterfall = Waterfall(code, hard, tuple(points), fit, tuple(floors), refusal, tuple(notes))
    return FECThreshold(waterfall, target)


def _capacity(q: float, hard: bool) -> float:
    if not hard:
        return float(mutual_information(PSK(2), 10 * np.log10(q * q / 2)))
    wrong = ber_of_q(q)
    return float(1 + wrong * np.log2(wrong) + (1 - wrong) * np.log2(1 - wrong)) if wrong else 1.0


def _floors(
    code: Code,
    decoder: Decoder,
    hard: bool,
    seed: int,
    workers: int | None,
    fit: WaterfallFit,
    target: float,
) -> list[ErrorFloor]:
    """From the last point with errors to the threshold, which comes last."""
    last = max(point.q for point in fit.fitted if point.ber)
    qs = np.linspace(last, fit.q_at(target), 3)
    where: dict[str, Any] = {"eb_n0": [eb_n0_of_q(q, code.k / code.n) for q in qs]}
    if hard:
        where = {"input_ber": [ber_of_q(q) for q in qs]}
    with warnings.catch_warnings(action="ignore", category=FlowgraphWarning):
        *before, there = error_floor(code, **where, decoder=decoder, seed=seed, workers=workers)
    # The doubts at the threshold go into the notes. The others serve only the figure.
    return [*(floor for floor in before if floor.reliable), there]


def _judge_floor(floor: ErrorFloor, target: float, notes: list[str]) -> str:
    """Why no threshold can be claimed, if that is so."""
    least = "at least " * floor.lower_estimate
    notes += [f"The floor's estimate is unreliable: {doubt}." for doubt in floor.doubts]
    if floor.ber > target:
        return (
            f"the error floor is {least}{floor.ber:.1e} ({floor.method}) where the waterfall would "
            f"reach the target, at a pre-FEC BER of {floor.input_ber:.3e} "
            f"(Eb/N0 {floor.eb_n0:.2f} dB)"
        )
    near = ", which is too near the target to be sure of" * (10 * floor.interval[1] > target)
    notes.append(f"The error floor there is {least}{floor.ber:.1e} ({floor.method}){near}.")
    return ""
