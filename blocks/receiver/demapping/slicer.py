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
    """Minimum-distance hard-decision detector: gives the bits of the nearest constellation point.

    For a received symbol y it decides on the point x that minimizes |y − x|^2, which is
    maximum-likelihood (ML) detection in additive white Gaussian noise (AWGN). It does not use the
    points' a priori probabilities.

    Example:
        >>> sent = b.Modulator(b.QAM(16))([0, 1, 1, 0, 1, 1, 0, 0])
        >>> b.Slicer(constellation=b.QAM(16))(sent + 0.1 - 0.2j).tolist()
        [0, 1, 1, 0, 1, 1, 0, 0]
    """

    keywords = ("hard decision", "minimum distance", "demodulator", "symbol detection")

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
