"""The error floor of an LDPC code, by importance sampling around its trapping sets."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.special import softmax

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.coding.decoder import Decoder
from fiberflow.blocks.coding.ldpc.parity_check import ParityCheckCode
from fiberflow.blocks.coding.mother_code import innermost
from fiberflow.design.floors.adaptation import Failures, adapt, joined, sample, with_scattered
from fiberflow.design.floors.estimate import ErrorFloor
from fiberflow.design.floors.mixture import Mixture
from fiberflow.design.floors.points import Point
from fiberflow.design.floors.screening import (
    Candidates,
    candidates,
    flattened,
    most_shifts,
    screen,
)
from fiberflow.design.floors.tanner_graph import tanner_graph
from fiberflow.design.floors.trials import Trials
from fiberflow.flowgraph import FlowgraphError

_METHOD = "importance sampling of trapping sets"
_EDGES, _FEWEST_FRAMES, _MOST_FRAMES = 4e8, 10_000, 250_000
"""At an effort of 1, a point decodes frames of this many edges in all, within these limits."""
_SCREENING, _ADAPTING = 0.2, 0.45
"""The shares of the frames that only shape the mixture. The estimate comes from the rest."""
_ROUNDS = 8
_MOST_NOISE = 4e7
"""The values of noise that one round may keep."""
_FEWEST_SAMPLES, _ENOUGH_SAMPLES, _MOST_RUNS = 30, 60, 5
"""The last run is repeated while its effective samples are not enough."""
_HIGHEST_FER = 1e-2


def ldpc_floors(
    code: Code, points: list[Point], decoder: Decoder, seed: int, effort: float, workers: int
) -> list[ErrorFloor]:
    """The points share one search, and are otherwise independent. The decoder holds the code."""
    mother = innermost(code)[0]
    if isinstance(mother, ParityCheckCode) and mother.k < len(mother.message_columns):
        cause = (
            "has an outer BCH code, which corrects the small trapping sets that the estimate "
            "rests on; leave out 'bch' for the floor of the LDPC code alone"
        )
        raise FlowgraphError(cause, parameter="code")
    decoder(np.full(code.n, 8, np.float32), seed=0)  # wrong settings fail before the search
    graph = tanner_graph(code)
    frames = effort * min(max(_EDGES / graph.matrix.nnz, _FEWEST_FRAMES), _MOST_FRAMES)
    with ThreadPoolExecutor(workers) as pool:
        found = candidates(graph, effort, pool)
        return [
            _floor(Trials(code, graph, decoder, point.deviation, pool), found, point, frames, seed)
            for point in points
        ]


def _floor(trials: Trials, found: Candidates, point: Point, frames: float, seed: int) -> ErrorFloor:
    rng, graph = np.random.default_rng(seed), trials.graph
    shifts, families, shares = [], found.families, np.zeros(0)
    if found.shifts:
        lengths, harm = screen(trials, found, int(_SCREENING * frames), rng)
        shares = flattened(harm, families, 0.5)
        kept = np.argsort(-shares, kind="stable")[: most_shifts(graph)]
        kept = kept[shares[kept] > 1e-5 * shares.max()]
        shifts = [
            found.shifts[i]._replace(values=lengths[i] * found.shifts[i].values) for i in kept
        ]
        families, shares = np.unique(families[kept], return_inverse=True)[1], shares[kept]
    mixture = Mixture(graph, point.deviation, shifts, with_scattered(shares))
    first_shares = mixture.shares
    rounds = max(_ROUNDS, math.ceil(_ADAPTING * frames * len(graph.copies) / _MOST_NOISE))
    for _ in range(rounds):
        failures = sample(trials, mixture, math.ceil(_ADAPTING * frames / rounds), rng, True)
        mixture = adapt(trials, mixture, families, first_shares, failures)
    counted = math.ceil((1 - _SCREENING - _ADAPTING) * frames)
    runs = [sample(trials, mixture, counted, rng, False)]
    while len(runs) < _MOST_RUNS and _effective_samples(joined(runs)) < _ENOUGH_SAMPLES:
        runs.append(sample(trials, mixture, counted, rng, False))
    return _estimate(joined(runs), trials.code.k, len(shifts), point)


def _effective_samples(failures: Failures) -> float:
    """The failures of equal weight that would give the BER as precisely."""
    if not len(failures.errors):
        return 0.0
    shares = softmax(failures.weighed.log_weights + np.log(failures.errors))
    return 1 / float(shares @ shares)


def _estimate(failures: Failures, k: int, shifts: int, point: Point) -> ErrorFloor:
    where = _METHOD, point.eb_n0, point.input_ber, True
    if not len(failures.errors):
        doubt = "no biased frame failed, so the rates are unknown, and not 0; raise 'effort'"
        return ErrorFloor(0.0, 0.0, (0.0, 0.5), *where, (doubt,))
    log_weights, frames = failures.weighed.log_weights, failures.frames
    weights, scale = np.exp(log_weights - log_weights.max()), math.exp(log_weights.max()) / frames
    bits = weights * failures.errors / k
    samples = _effective_samples(failures)
    ber, fer = float(bits.sum()) * scale, min(float(weights.sum()) * scale, 1.0)
    spread = math.exp(1.96 * math.sqrt(max(1 / samples - 1 / frames, 0)))
    doubts = []
    if samples < _FEWEST_SAMPLES:
        doubts.append(
            f"its weights amount to only {int(samples)} of the {_FEWEST_SAMPLES} effective samples "
            "that it needs, so it may be far too low; raise 'effort'"
        )
    if fer > _HIGHEST_FER:
        doubts.append(f"a FER of {fer:.1e} lies in the waterfall, and is no floor; simulate it")
    elif (scattered := bits[failures.weighed.parts >= shifts].sum() / bits.sum()) > 0.5:
        doubts.append(
            f"{scattered:.0%} of the errors come from no trapping set that was found, as in the "
            "waterfall; simulate the point, or raise Eb/N0"
        )
    return ErrorFloor(ber, fer, (ber / spread, min(ber * spread, 1.0)), *where, tuple(doubts))
