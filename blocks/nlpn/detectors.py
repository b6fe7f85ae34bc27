"""Hard decisions under nonlinear phase noise."""

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.slots import to_points
from fiberflow.blocks.detection.detector import Detector
from fiberflow.blocks.detection.likelihoods import nearest_labels
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.simd import (
    LANES,
    load_complex,
    maximum,
    select,
    splat,
    sqrt,
    store_some,
    to_integer,
)
from fiberflow.blocks.nlpn.compensation import Compensation, decide_ring
from fiberflow.blocks.nlpn.exact_density import ExactDensity
from fiberflow.blocks.nlpn.link_model import model_for
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.flowgraph import Array, FlowgraphError


class MLDetector(Detector):
    """Maximum-likelihood (ML) detector under nonlinear phase noise (NLPN), with hard decisions.

    It gives the bits of the most likely point under the exact density f of the link that the stream
    has passed, which must have no dispersion (Häger et al. 2013, eq. 8):

        x̂ = argmax_x f(y | x)

    A shaped constellation's a priori probabilities are not used. The two polarizations of a
    dual-polarization signal are decided jointly. An `NLPNCompensator` before it changes nothing.

    Example:
        >>> bits = np.random.default_rng(1).integers(2, size=400_000)
        >>> link = [b.Modulator(b.QAM(16)), b.NLPNChannel(length="5500 km", power="-3 dBm")]
        >>> decided = b.Subgraph(blocks=[*link, b.MLDetector()])(bits, seed=1)
        >>> round(float(np.mean(decided != bits)), 3)  # the BER; 0.005 with a TwoStageDetector
        0.004
    """

    keywords = (
        "maximum likelihood",
        "ML detection",
        "nonlinear phase noise",
        "NLPN",
        "hard decision",
    )

    _density: ExactDensity

    def _prepare_rule(self, stream: Symbols, constellation: SignalSet) -> int:
        model = model_for(self, stream)
        self._density = ExactDensity.of(model, constellation, stream.polarizations)
        self.set_effort(self._density.slot.size / 2)
        return self._density.slot.bits

    def _labels(self, symbols: Array) -> Array:
        density = self._density
        return nearest_labels(density.factors, density.points(symbols), density.table)


class TwoStageDetector(Detector):
    """Two-stage (TS) detector under nonlinear phase noise (NLPN): first the ring, then the phase.

    The first stage decides the ring from the amplitude, by the maximum a posteriori (MAP)
    thresholds of Häger et al. 2013, eq. 9. The second takes the nearest phase on that ring, and
    gives that point's bits.

    Between the stages it derotates the symbol as an `NLPNCompensator` would, unless one, or a
    `ReferenceAligner`, already has. Any two-dimensional constellation counts as rings: 16-QAM has
    three.

    Example:
        >>> bits = np.random.default_rng(1).integers(2, size=400_000)
        >>> link = [b.Modulator(b.QAM(16)), b.NLPNChannel(length="5500 km", power="-3 dBm")]
        >>> wrong = b.Subgraph(blocks=[*link, b.TwoStageDetector()])(bits, seed=1) != bits
        >>> round(float(wrong.reshape(-1, 4).any(axis=1).mean()), 2)  # the symbol error rate
        0.01
    """

    keywords = (
        "two-stage detection",
        "TS detector",
        "nonlinear phase noise",
        "NLPN",
        "APSK",
        "hard decision",
    )

    _compensation: Compensation
    _turns: bool
    _constellation: SignalSet

    def _prepare_rule(self, stream: Symbols, constellation: SignalSet) -> int:
        check_in_plane(constellation)
        model = model_for(self, stream)
        self._compensation = Compensation(model.stages, constellation, "map", stream.polarizations)
        self._turns = not model.corrections
        if self._turns:
            self._compensation.tabulate()
        self._constellation = constellation
        return constellation.bits

    def _labels(self, symbols: Array) -> Array:
        points = to_points(self._compensation.apply(symbols) if self._turns else symbols, 1)
        return decide_in_two_stages(self._constellation, self._compensation, points)


def decide_in_two_stages(constellation: SignalSet, by: Compensation, points: Array) -> Array:
    """The labels of points that have been derotated."""
    points, labels = np.ascontiguousarray(points, np.complex64), np.empty(points.size, np.int32)
    order = constellation.by_label
    rings, directions = by.rings.members[order], np.angle(constellation.points[order, 0])
    _two_stages(
        points.ravel(), by.thresholds, rings.astype(np.float32), np.exp(1j * directions), labels
    )
    return labels


def check_in_plane(constellation: SignalSet) -> None:
    if constellation.dimensions > 1:
        cause = "has more than two real dimensions, and two stages need rings in a plane; use ML"
        raise FlowgraphError(cause, parameter="constellation")


@kernel
def _two_stages(
    points: Array, thresholds: Array, rings: Array, directions: Array, labels: Array
) -> None:
    for first in range(0, len(points), LANES):
        real, imag = load_complex(points, first, len(points) - first)
        ring = decide_ring(sqrt(real * real + imag * imag), thresholds)
        best, chosen = splat(real, -1e38), splat(real, 0.0)
        for label in range(len(rings)):
            along = real * directions[label].real + imag * directions[label].imag
            along = select(abs(ring - rings[label]) < 0.5, along, -1e38)
            best, chosen = maximum(along, best), select(along > best, float(label), chosen)
        store_some(labels, first, len(points) - first, to_integer(chosen))
