"""Hard decisions in Gaussian noise."""

from fiberflow.blocks.constellations.factors import Factors, factorize
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.slots import to_points
from fiberflow.blocks.detection.assumptions import audit_grid
from fiberflow.blocks.detection.detector import Detector
from fiberflow.blocks.detection.likelihoods import nearest_labels
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.flowgraph import Array


class Slicer(Detector):
    """Gives the label of the nearest point."""

    _factors: Factors
    _stream: Symbols
    _set: SignalSet

    def _prepare_rule(self, stream: Symbols, constellation: SignalSet) -> int:
        self._factors, self._stream, self._set = factorize(constellation), stream, constellation
        return constellation.bits

    def audit(self, symbols: Array, bits: Array | None) -> None:
        audit_grid(self, self._stream, self._set, symbols, hard=True)

    def _labels(self, symbols: Array) -> Array:
        return nearest_labels(self._factors, to_points(symbols, self._set.dimensions))
