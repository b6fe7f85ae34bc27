"""The bit mapper with the lowest P-EXIT threshold (Häger et al. 2014, section 4.2)."""

from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.mapping.assignment import write_assignment
from fiberflow.design.arguments import whole
from fiberflow.design.ldpc.pexit import Ensemble, fold
from fiberflow.design.ldpc.polytope import Polytope
from fiberflow.flowgraph import Array, FlowgraphError

_MOST_ROUNDS, _LEAST_GAIN = 12, 5e-4


@dataclass(frozen=True, eq=False)
class BitMapperDesign:
    assignment: Array
    """For BitMapper. Bit channels that repeat, such as those of a QAM's two axes, share a row."""
    threshold: float
    """Es/N0 in dB."""
    uniform_threshold: float
    note: str

    @property
    def gain(self) -> float:
        """The threshold's gain over the uniform mapper, in dB."""
        return self.uniform_threshold - self.threshold

    def save(self, path: str | PathLike[str]) -> None:
        """Write the file for `BitMapper(path=...)`."""
        write_assignment(Path(path), self.assignment, self.note)


def optimize_bit_mapper(
    code: Code,
    constellation: SignalSet,
    iterations: int = 50,
    *,
    window: int | None = None,
    period: int | None = None,
    target: float = 1e-5,
    generations: int = 150,
    seed: int = 0,
) -> BitMapperDesign:
    """Optimize the bit mapper of a protograph LDPC code for the lowest P-EXIT threshold.

    This is the iterated search of Häger et al. 2014, eq. (7), for bit-interleaved coded modulation
    (BICM). It starts from the uniform mapper. Each round uses differential evolution to find the
    assignment that needs the fewest decoding iterations at the present threshold, until the
    threshold of `pexit_threshold` falls no further.

    The assignment of a spatially coupled code has a first block of `period` columns, a block that
    repeats, and a last one.

    Args:
        code: An `AR4JA`, a `Protograph`, a `SpatiallyCoupled`, or an `LDPC` of whole circulants.
        constellation: Labelled constellation that carries the code bits.
        iterations: Maximum number of flooding iterations, in all or for each step of a window.
        window: Window size in positions, for a spatially coupled code. If left out, the whole code
            is decoded at once.
        period: Number of columns in a block of a spatially coupled code's assignment. If left out,
            those of one position.
        target: Required mean error probability after decoding.
        generations: Number of generations of differential evolution in each round.
        seed: Seed of the random search.

    Returns:
        An object with the `assignment` for `BitMapper`, its `threshold` and the `uniform_threshold`
        as Es/N0 in dB, their difference `gain`, and `save(path)`.

    Example:
        >>> code = b.AR4JA(rate="2/3", lift=128)
        >>> best = design.optimize_bit_mapper(code, b.QAM(256), generations=40)
        >>> best.assignment.shape, round(best.gain, 1)  # dB over the uniform mapper
        ((4, 6), 0.2)
    """
    ensemble = Ensemble(code, constellation, iterations, window, target)
    generations, columns = whole("generations", generations, 1), _free_columns(ensemble, period)
    uniform = threshold = ensemble.threshold(ensemble.read(None))
    rows = _distinct_rows(ensemble.doubts(uniform))
    polytope = Polytope(rows, np.bincount(columns), np.random.default_rng(whole("seed", seed, 0)))
    best = polytope.centre
    for _ in range(_MOST_ROUNDS if polytope.dimensions else 0):
        points = polytope.sample(min(40 + 4 * polytope.dimensions, 120))
        points[0] = best
        cost = partial(_cost, ensemble, fold(ensemble.doubts(threshold), rows), columns)
        found = polytope.evolve(points, cost, generations)[0]
        gain = threshold - ensemble.threshold(found[:, columns])
        if gain > 0:
            best, threshold = found, threshold - gain
        if gain < _LEAST_GAIN:
            break
    decoder = f"{iterations} iterations" + (f" in a window of {window}" if window else "")
    note = f"For {code} on {constellation}, {decoder}: Es/N0 {threshold:.3f} dB, from {uniform:.3f}"
    return BitMapperDesign(best[:, columns], threshold, uniform, note)


def _cost(ensemble: Ensemble, channels: Array, columns: Array, points: Array) -> Array:
    """The iterations, in fractions so that there are no plateaus. Failures rank by their errors."""
    error, _, iterations = ensemble.run(np.einsum("i,pij->pj", channels, points), columns).T
    return np.asarray(np.where(error < ensemble.target, iterations, 1e9 + np.log(error)))


def _free_columns(ensemble: Ensemble, period: int | None) -> Array:
    """For each class that is sent, the column of the search that it takes."""
    classes = np.arange(len(ensemble.sent))
    if period is None and ensemble.coupling is None:
        return classes
    if ensemble.coupling is None:
        raise FlowgraphError("needs a SpatiallyCoupled code", parameter="period")
    period = ensemble.coupling.variables if period is None else whole("period", period, 1)
    if len(classes) % period:
        cause = f"should divide the {len(classes)} classes, as {ensemble.coupling.variables} does"
        raise FlowgraphError(cause, parameter="period")
    block = np.minimum(classes // period, 1) + (classes >= len(classes) - period)
    return np.unique(block * period + classes % period, return_inverse=True)[1]


def _distinct_rows(channels: Array) -> int:
    """The shortest pattern that the bit channels repeat."""
    return next(
        rows
        for rows in range(1, len(channels) + 1)
        if len(channels) % rows == 0 and np.ptp(channels.reshape(-1, rows), axis=0).max() < 1e-4
    )
