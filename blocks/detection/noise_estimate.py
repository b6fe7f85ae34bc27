"""The noise variance that a demapper works with when the design does not tell it."""

from dataclasses import dataclass

from fiberflow.blocks.constellations.factors import Factors
from fiberflow.blocks.detection.likelihoods import is_real, likeliest_variance
from fiberflow.blocks.kernels.moments import error_moments
from fiberflow.flowgraph import Array

BLIND_WINDOW = 16384
"""The most symbols of one batch that a blind estimate looks at."""


@dataclass
class NoiseEstimate:
    """The mean over a shard so far. It includes the batch at hand, so there is no warm-up."""

    factors: Factors
    weighted_sum: float = 0.0
    weight: int = 0

    def update(self, points: Array, reference: Array | None) -> float:
        """Both are (symbols, complex dimensions)."""
        if reference is None:
            # An odd stride visits both polarizations.
            points = points[:: len(points) // BLIND_WINDOW | 1]
            self.weighted_sum += likeliest_variance(self.factors, points) * points.size
        else:
            squares = float(error_moments(points.reshape(-1), reference.reshape(-1))[1])
            self.weighted_sum += squares * (2 if is_real(points) else 1)
        self.weight += points.size
        return self.weighted_sum / self.weight
