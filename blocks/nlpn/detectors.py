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
    """Gives the label of the likeliest point under the exact density of nonlinear phase noise.

    The density is that of the link that the stream has passed, which must have no dispersion
    (Häger et al. 2013, eq. 8). Two polarizations are decided jointly. An NLPNCompensator before it
    changes nothing.
    """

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
    """Decides the ring from the amplitude, then the nearest phase on it (Häger et al. 2013).

    The thresholds between rings are the maximum-a-posteriori ones of the paper's eq. (9). Between
    the stages it turns the symbol back as an NLPNCompensator would, unless one, or an aligner,
    already has. Any constellation in the plane counts as rings: 16-QAM has three.
    """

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
    """The labels of points that have been turned back."""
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
