"""P-EXIT analysis of protograph codes on the bit channels of a constellation.

Each class of variables sees a Gaussian LLR channel with the mean information of the bit channels
that it is assigned to (Häger et al. 2014, section 4.1).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BarycentricInterpolator

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.coding.ldpc.parity_check import ParityCheckCode
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.gaussian_llrs import reciprocal_table, variance_of
from fiberflow.blocks.mapping.assignment import check_fit
from fiberflow.blocks.mapping.bit_mapper import BitMapper
from fiberflow.design.arguments import finite, over_arrays, whole, within
from fiberflow.design.information.rates import doubts
from fiberflow.design.ldpc.pexit_kernel import Edges, analyse
from fiberflow.design.nlpn.link import check_constellation
from fiberflow.flowgraph import Array, FlowgraphError

_LOWEST, _HIGHEST, _PRECISION = -24.0, 72.0, 2e-4


class Ensemble:
    """A protograph, its decoder, and the bit channels."""

    def __init__(
        self, code: Code, constellation: SignalSet, iterations: int, window: int | None, target: Any
    ) -> None:
        classes = code.classes() if isinstance(code, ParityCheckCode) else None
        if classes is None:
            cause = "needs a protograph: an AR4JA, a Protograph, a SpatiallyCoupled, or an LDPC of"
            raise FlowgraphError(f"{cause} whole circulants", parameter="code")
        check_constellation(constellation)
        base, self.coupling = classes.base, classes.coupling
        self._constellation, self._width = constellation, base.shape[1]
        self._iterations = whole("iterations", iterations, 1)
        self.target = within("target", target, 1e-20, 0.5)
        self.sent = np.delete(np.arange(self._width), classes.punctured)
        rows, columns = np.nonzero(base)
        starts = np.searchsorted(rows, np.arange(len(base) + 1))
        self._edges = Edges(starts, columns.copy(), base[rows, columns].astype(float))
        if window is None:
            self._steps = np.array([[[0, len(base)], [0, self._width], [0, self._width]]])
        elif self.coupling is None:
            raise FlowgraphError("needs a SpatiallyCoupled code", parameter="window")
        else:
            self._steps = self.coupling.slide(whole("window", window, 1))
        self._known: dict[int, Array] = {}

    def doubts(self, es_n0: float) -> Array:
        """1 − I of each bit channel, by a polynomial through the nearest multiples of 0.5 dB."""
        knots = range(math.floor(2 * es_n0) - 1, math.floor(2 * es_n0) + 3)
        logs = [np.log(np.maximum(self._at_knot(knot), 1e-30)) for knot in knots]
        polynomial = BarycentricInterpolator(knots, logs, wi=np.array([-1.0, 3, -3, 1]))
        return np.asarray(np.exp(polynomial(2 * es_n0)))

    def _at_knot(self, knot: int) -> Array:
        if knot not in self._known:
            self._known[knot] = doubts(self._constellation, knot / 2, None)
        return self._known[knot]

    def read(self, assignment: ArrayLike | None) -> Array:
        """A user's assignment, with a column for each class; by default the uniform one."""
        if assignment is None:
            return np.ones((1, len(self.sent)))
        shares = BitMapper(assignment=assignment).assignment
        assert shares is not None
        check_fit(shares, self._constellation.slot(2).bits)
        if len(self.sent) % shares.shape[1]:
            cause = f"has {shares.shape[1]} columns, but {len(self.sent)} classes are sent"
            raise FlowgraphError(cause, parameter="assignment")
        return np.repeat(shares / shares.sum(axis=0), len(self.sent) // shares.shape[1], axis=1)

    def run(self, seen: Array, columns: Array | None = None, stop: bool = True) -> Array:
        """For each row of the classes' 1 − I, an outcome of `analyse`."""
        variances = np.zeros((len(seen), self._width))
        variances[:, self.sent] = variance_of(seen)[:, slice(None) if columns is None else columns]
        state, outcomes = np.empty((2, len(self._edges.columns))), np.empty((len(seen), 3))
        limits = self._iterations, self.target * stop
        analyse(self._edges, reciprocal_table(), self._steps, *limits, variances, state, outcomes)
        return outcomes

    def outcome(self, assignment: Array, channels: Array, stop: bool = True) -> Array:
        return np.asarray(
            self.run((fold(channels, len(assignment)) @ assignment)[None], None, stop)[0]
        )

    def threshold(self, assignment: Array) -> float:
        """Bisects among the knots, which are costly, and then between two of them."""

        def converges(channels: Array) -> bool:
            return bool(self.outcome(assignment, channels)[0] < self.target)

        low, high = int(2 * _LOWEST), int(2 * _HIGHEST)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if converges(self._at_knot(middle)) else (middle, high)
        if high == 2 * _HIGHEST:
            cause = f"does not reach the target in {self._iterations} iterations at any Es/N0"
            raise FlowgraphError(cause, parameter="code")
        below, above = low / 2, high / 2
        while above - below > _PRECISION:
            es_n0 = (below + above) / 2
            below, above = (below, es_n0) if converges(self.doubts(es_n0)) else (es_n0, above)
        return above


def fold(channels: Array, rows: int) -> Array:
    """What each row of an assignment stands for: the mean of the bit channels that repeat it."""
    return np.asarray(np.resize(channels, math.lcm(rows, len(channels))).reshape(-1, rows).mean(0))


def pexit_threshold(
    code: Code,
    constellation: SignalSet,
    iterations: int = 50,
    *,
    assignment: ArrayLike | None = None,
    window: int | None = None,
    target: float = 1e-5,
) -> float:
    """Decoding threshold of a protograph LDPC code, by protograph EXIT (P-EXIT) analysis.

    It is the minimum Es/N0 in Gaussian noise at which belief propagation with the flooding schedule
    brings the mean error probability of the variable nodes below `target`, for an infinite lifting.

    The analysis tracks the extrinsic information transfer (EXIT) on each edge (Liva and Chiani
    2007). Each class of variable nodes sees Gaussian log-likelihood ratios, with the mean
    information of the bit channels that it is assigned to (Häger et al. 2014, section 4.1).

    Args:
        code: An `AR4JA`, a `Protograph`, a `SpatiallyCoupled`, or an `LDPC` of whole circulants.
        constellation: Labelled constellation that carries the code bits.
        iterations: Maximum number of flooding iterations, in all or for each step of a window.
        assignment: Assignment matrix, as in `BitMapper`. If left out, the uniform one.
        window: Window size in positions, for a spatially coupled code. If left out, the whole code
            is decoded at once.
        target: Required mean error probability after decoding.

    Returns:
        The threshold Es/N0 in dB.

    Example:
        >>> regular = b.Protograph(base=[[3, 3]], lift=100)
        >>> es_n0 = design.pexit_threshold(regular, b.PSK(2), iterations=1000)
        >>> print(f"Eb/N0 = {es_n0 + 10 * np.log10(2):.1f} dB")  # the (3, 6) ensemble
        Eb/N0 = 1.1 dB
    """
    ensemble = Ensemble(code, constellation, iterations, window, target)
    return ensemble.threshold(ensemble.read(assignment))


@over_arrays("es_n0")
def pexit_iterations(
    code: Code,
    constellation: SignalSet,
    es_n0: ArrayLike,
    iterations: int = 50,
    *,
    assignment: ArrayLike | None = None,
    window: int | None = None,
    target: float = 1e-5,
) -> int | None:
    """Number of decoding iterations that protograph EXIT (P-EXIT) analysis predicts.

    It counts the flooding iterations until the mean error probability falls below `target`, over
    all steps of a window. The model is that of `pexit_threshold`.

    Args:
        code: An `AR4JA`, a `Protograph`, a `SpatiallyCoupled`, or an `LDPC` of whole circulants.
        constellation: Labelled constellation that carries the code bits.
        es_n0: Signal-to-noise ratio Es/N0 in dB, a number or an array.
        iterations: Maximum number of flooding iterations, in all or for each step of a window.
        assignment: Assignment matrix, as in `BitMapper`. If left out, the uniform one.
        window: Window size in positions, for a spatially coupled code. If left out, the whole code
            is decoded at once.
        target: Required mean error probability after decoding.

    Returns:
        The number of iterations, or `None` below the threshold. An array has NaN for `None`.

    Example:
        >>> regular = b.Protograph(base=[[3, 3]], lift=100)  # its threshold is −1.9 dB
        >>> [design.pexit_iterations(regular, b.PSK(2), es_n0) for es_n0 in (-2, -1)]
        [None, 11]
    """
    ensemble = Ensemble(code, constellation, iterations, window, target)
    error, count, _ = ensemble.outcome(
        ensemble.read(assignment), doubts(constellation, es_n0, None)
    )
    return int(count) if error < ensemble.target else None


def pexit_ber(
    code: Code,
    constellation: SignalSet,
    es_n0: ArrayLike,
    iterations: int = 50,
    *,
    assignment: ArrayLike | None = None,
    window: int | None = None,
) -> Any:
    """Post-FEC bit error rate (BER) that protograph EXIT (P-EXIT) analysis predicts.

    It is the mean error probability of all variable nodes, punctured ones included, once all
    iterations have run. The model is that of `pexit_threshold`. For a posteriori log-likelihood
    ratios of variance σ_j^2 in each of the N classes,

        BER = (1/N) Σ_j Q(σ_j/2)

    Args:
        code: An `AR4JA`, a `Protograph`, a `SpatiallyCoupled`, or an `LDPC` of whole circulants.
        constellation: Labelled constellation that carries the code bits.
        es_n0: Signal-to-noise ratio Es/N0 in dB, a number or an array.
        iterations: Number of flooding iterations, in all or for each step of a window.
        assignment: Assignment matrix, as in `BitMapper`. If left out, the uniform one.
        window: Window size in positions, for a spatially coupled code. If left out, the whole code
            is decoded at once.

    Returns:
        The BER, in the shape of `es_n0`.

    Example:
        >>> regular = b.Protograph(base=[[3, 3]], lift=100)  # its threshold is −1.9 dB
        >>> design.pexit_ber(regular, b.PSK(2), es_n0=[-3, -2, -1.5]).round(2).tolist()
        [0.13, 0.07, 0.0]
    """
    ensemble = Ensemble(code, constellation, iterations, window, 0.1)
    shares, grid = ensemble.read(assignment), finite("es_n0", es_n0).clip(_LOWEST, _HIGHEST)
    errors = [ensemble.outcome(shares, ensemble.doubts(at), stop=False)[0] for at in grid.flat]
    return np.reshape(errors, grid.shape)[()]
