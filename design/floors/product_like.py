"""The floor of a product-like code: its stall patterns, planted before the real decoder."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fiberflow.blocks import CFEC, G709Staircase, InnerHamming, ProductCode
from fiberflow.blocks.coding.algebraic.chase import chase_decoder
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import BCH
from fiberflow.blocks.coding.code import Code, DecoderSettings
from fiberflow.blocks.coding.decoder import Decoder
from fiberflow.blocks.coding.product.product_like import ProductLike
from fiberflow.blocks.measurement.meters.error_patterns import error_positions
from fiberflow.blocks.measurement.meters.intervals import binomial_interval
from fiberflow.design.floors.estimate import ErrorFloor
from fiberflow.design.floors.points import Point
from fiberflow.design.floors.stall_patterns import WordGraph, share_of_blame, stall_families
from fiberflow.flowgraph import Array, FlowgraphError

_PIECE, _ENOUGH_STALLS, _LARGEST_STALL = 2**22, 200, 100
_WORK = 1e8
"""The words and errors that one series of trials may decode, at an effort of 1."""


class _Trials(NamedTuple):
    tried: float
    stalls: float
    """Those that ended with the whole pattern wrong, each by its share of the blame."""
    errors: float
    """Their wrong message bits."""
    wrong_frames: float
    failures: float
    """Those that ended with any wrong message bit, for whatever reason."""


class _Planter:
    def __init__(
        self, code: ProductLike, settings: DecoderSettings, effort: float, seed: int
    ) -> None:
        layout, checks = code.structure()
        self._code, self._settings, self._work, self._seed = code, settings, _WORK * effort, seed
        self._words, self._t = WordGraph(layout), checks.t
        self._by_rows = np.argsort(layout.sources[: layout.sending, layout.virtual :], axis=None)
        self._is_message = np.isin(np.arange(code.n), code.message_places)
        self._families = stall_families(self._words, checks.t, np.random.default_rng(seed))

    def _try(self, samples: Array, missing: int, probability: float, most: float) -> _Trials:
        """Plants patterns, each without `missing` of its bits, among the channel's errors."""
        code, n, rng = self._code, self._code.n, np.random.default_rng([self._seed, missing])
        lag, span = code.hard_window(self._settings).lag, int(samples.max()) // n + 1 + code.memory
        cost = span * (self._words.layout.rows + 4 * lag + n * probability)
        wanted, sums = max(int(min(most, self._work / cost)), 100), np.zeros(5)
        while sums[0] < wanted and sums[1] < _ENOUGH_STALLS:
            count = int(min(max(_PIECE // (span * n), 4 * lag, 1), sums[0] + _ENOUGH_STALLS))
            starts, frames = n * (lag + span * np.arange(count + 1)), count * span + 2 * lag
            patterns = rng.permuted(samples[rng.integers(len(samples), size=count)], axis=1)
            planted = starts[:-1, np.newaxis] + patterns
            noise = error_positions(rng, frames * n, probability)
            places = np.searchsorted(noise, planted)
            noise = np.delete(noise, places[np.append(noise, -1)[places] == planted])
            errors = np.sort(np.append(noise, planted[:, missing:]), kind="stable")
            by_rows = np.sort(errors - errors % n + self._by_rows[errors % n], kind="stable")
            left = np.sort(code.hard_window(self._settings).decode_errors(frames, by_rows).flipped)
            sums[0] += count
            sums[4] += np.count_nonzero(
                np.diff(np.searchsorted(left[self._is_message[left % n]], starts))
            )
            edges = np.searchsorted(left, starts)
            for trial in np.flatnonzero(np.isin(planted, left).all(axis=1)):
                own = left[edges[trial] : edges[trial + 1]]
                wrong = own[self._is_message[own % n]]
                blame = self._blame(own, errors, samples.shape[1], missing)
                sums[1:4] += blame * np.array([1, len(wrong), len(np.unique(wrong // n))])
        return _Trials(*sums.tolist())

    def _blame(self, left: Array, errors: Array, size: int, missing: int) -> float:
        if len(left) > _LARGEST_STALL:  # the waterfall's doing
            return 0.0
        if len(left) == size or size != (self._t + 1) ** 2:
            return 1.0
        received = errors.take(np.searchsorted(errors, left), mode="clip") == left
        return share_of_blame(self._words, self._t, left, received, size - missing)

    def floor(self, point: Point) -> ErrorFloor:
        """M Σ_j C(s, j) p^(s−j) q_j, for M patterns of s bits (after Smith et al. 2012).

        q_j is the chance that a pattern stalls without j of its bits, which miscorrections supply.
        It is measured up to j = 2. Where q₂ is too rare for that, q_j is taken as q₀ (q₁/q₀)^j.
        """
        p, code, rates, fer = point.input_ber, self._code, np.zeros(3), 0.0
        for number, samples in self._families:
            size = samples.shape[1]
            series = [self._try(samples, 0, p, 1e4), self._try(samples, 1, p, 100 * size / p)]
            if not series[0].stalls:
                continue
            q0, q1 = (trials.stalls / trials.tried for trials in series)
            if q1**2 / q0 * series[1].tried > 0.1:
                series.append(self._try(samples, 2, p, 10 * (size / p) ** 2))
            for j, trials in enumerate(series):
                seen = trials if trials.stalls else series[0]
                ends = binomial_interval(trials.stalls, trials.tried)
                q = np.array([trials.stalls / trials.tried, *ends])
                events = number * math.comb(size, j) * p ** (size - j) * q
                if j == 1 == len(series) - 1:
                    events = number * q0 * ((p + q / q0) ** size - p**size)
                rates += events * seen.errors / seen.stalls / code.k
                fer += events[0] * seen.wrong_frames / seen.stalls
        plain, doubts = self._try(samples[:, :1] % code.n, 1, p, 2**28 / code.n), []
        if plain.failures >= 3 and plain.failures > 3 * fer * plain.tried * (1 + code.memory):
            doubts.append("the point lies in the waterfall, where larger stalls prevail; count it")
        elif not fer:
            doubts.append("no planted pattern stayed as it was, so this is no estimate")
        ber, low, high = np.minimum(rates, 0.5).tolist()
        method = f"stall patterns under {self._settings.algorithm}"
        return ErrorFloor(ber, min(fer, 1.0), (low, high), method, *point[:2], True, (*doubts,))


def _lightest_words(component: BCH, rng: np.random.Generator) -> float:
    """The words of the designed weight d, from how many sets of d − t bits decode to one."""
    n, d, t = component.n, component.distance, component.t
    words = (rng.random((20_000, n), np.float32).argsort(axis=1) < d - t).view(np.uint8)
    decoded = chase_decoder(component.checks(), 0)(words)
    share = np.mean(np.sum(np.asarray(decoded.codewords), axis=1) * decoded.valid == d)
    return float(share) * math.comb(n, d - t) / math.comb(d, t)


def _union_floor(code: ProductCode, lightest: float, point: Point) -> ErrorFloor:
    """What even maximum-likelihood decoding suffers from the product's lightest codewords."""
    distance = code.component.distance
    fer = min(lightest**2 * float(ndtr(-distance / point.deviation)), 1.0)
    ber, method = fer * distance**2 / code.n, "the codewords of minimum weight"
    doubts = ("the point lies in the waterfall, where other failures prevail; count it",)
    return ErrorFloor(ber, fer, (ber, ber), method, *point[:2], True, doubts * (fer > 1e-3))


def stall_floors(
    code: Code, points: list[Point], decoder: Decoder, hard: bool, seed: int, effort: float
) -> list[ErrorFloor]:
    """With `hard`, a decoder without an algorithm gets bits."""
    usual = "ibdd" if hard and not isinstance(code, CFEC) else code.algorithms[0]
    algorithm = decoder.algorithm or usual
    silent = np.arange(2.0, code.n + 2) if algorithm in code.needs_llrs else np.zeros(code.n, int)
    decoder(silent, seed=0)  # objects to settings that do not apply
    settings, rng = decoder.settings_for(code, algorithm), np.random.default_rng(seed)
    if isinstance(code, CFEC):
        outer = _Planter(G709Staircase(), replace(settings, algorithm="ibdd"), effort, seed)
        return [_outer_floor(outer, settings, point, rng) for point in points]
    assert isinstance(code, ProductLike)
    if algorithm not in code.needs_llrs:
        return [*map(_Planter(code, settings, effort, seed).floor, points)]
    if algorithm == "chase-pyndiah" and isinstance(code, ProductCode):
        lightest = _lightest_words(code.component, rng)
        return [_union_floor(code, lightest, point) for point in points]
    cause = f"{algorithm} clears the stall patterns of {code}, and has no estimate of its floor"
    raise FlowgraphError(f"{cause}; 'ibdd' and 'anchor' have one", parameter="decoder")


def _outer_floor(
    outer: _Planter, settings: DecoderSettings, point: Point, rng: np.random.Generator
) -> ErrorFloor:
    """Of C-FEC's staircase code, at the BER that its inner code leaves."""
    inner = InnerHamming()
    llrs = 1 + np.float32(point.deviation) * rng.standard_normal((2**16, inner.n), np.float32)
    wrong = int(inner.decoder(settings)(llrs).messages.sum())
    if wrong < 100:
        cause = f"at {point.input_ber:.2g}, the inner code leaves too few errors to count"
        raise FlowgraphError(cause, parameter="input_ber")
    between = point._replace(input_ber=wrong / len(llrs) / inner.k)
    floor, blocks = outer.floor(between), CFEC().k / G709Staircase().k
    return replace(floor, fer=min(floor.fer * blocks, 1.0), input_ber=point.input_ber)
