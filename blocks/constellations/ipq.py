"""Ring constellations: iterative polar quantization (IPQ), and star QAM."""

from functools import lru_cache

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.constellations.binary_switching import (
    Pairs,
    best_labeling,
    gaussian_confusions,
    grid_labelings,
)
from fiberflow.blocks.constellations.polar_quantizer import (
    GAUSSIAN_CUT,
    Quantizer,
    Source,
    quantize,
)
from fiberflow.blocks.constellations.signal_set import SignalSet, check_size
from fiberflow.blocks.constellations.standard import product_labels, ring_points
from fiberflow.blocks.units import Table
from fiberflow.flowgraph import Array, Count, FlowgraphError, Number
from fiberflow.flowgraph.core.parameters import powers_of_two

_PUBLISHED = {
    64: (
        (5, 11, 15, 17, 16),
        (0.334, 0.780, 1.263, 1.835, 2.614),
        (0, 0.544, 1.019, 1.549, 2.246, GAUSSIAN_CUT),
    ),
    128: (
        (6, 13, 20, 26, 30, 28, 5),
        (0.270, 0.608, 0.966, 1.374, 1.880, 2.612, 3.903),
        (0, 0.428, 0.777, 1.160, 1.616, 2.238, 4, GAUSSIAN_CUT),
    ),
}


class IPQ(SignalSet):
    """Iterative polar quantization (IPQ): a geometrically shaped ring constellation.

    The rings are those that quantize a circularly symmetric source with the minimum mean squared
    error (Batshon et al. 2010). Equally likely points then approximate the source's distribution.

    No Gray labeling exists, so the labels are near-Gray ones from the binary switching algorithm,
    for a code rate of about 0.8.

    Example:
        >>> ipq = b.IPQ(64, published=True)
        >>> ipq.counts
        (5, 11, 15, 17, 16)
        >>> [round(float(design.mutual_information(one, 15)), 1) for one in (ipq, b.QAM(64))]
        [4.8, 4.7]
    """

    keywords = (
        "iterative polar quantization",
        "iterative polar modulation",
        "IPM",
        "geometric shaping",
        "ring constellation",
    )

    order: Count = Field(
        ge=4,
        le=4096,
        examples=powers_of_two(4, 1024),
        description="Modulation order: the number of points, a power of two.",
    )
    source: Table | None = Field(
        None,
        description="Source to quantize: samples, or rows of an amplitude and its density. If "
        "left out, a Gaussian of variance 1 in each real dimension, truncated at 4.5.",
    )
    published: bool = Field(
        False, description="Use the table of Batshon et al. 2010, for 64 or 128 points."
    )
    prior_information: Number | None = Field(
        None,
        ge=0,
        le=1,
        description="A priori information per bit for which the labeling is optimized, so that "
        "iterative demapping (BICM-ID) gains; try 0.55. If left out, 0.",
    )
    given_labels: Table | None = Field(
        None,
        alias="labels",
        description="Label of each point, as an integer or a row of bits. If left out, binary "
        "switching finds them.",
    )

    exclusive = (
        *SignalSet.exclusive,
        ("prior_information", "labels"),
    )

    _quantizer: Quantizer = PrivateAttr()
    _distortion: float = PrivateAttr()

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of points on each ring, from the innermost."""
        return tuple(self._quantizer.counts.tolist())

    @property
    def radii(self) -> tuple[float, ...]:
        """The radius of each ring, on the scale of the source."""
        return tuple(self._quantizer.radii.tolist())

    @property
    def boundaries(self) -> tuple[float, ...]:
        """The amplitudes that bound the rings' quantization cells, on the scale of the source."""
        return tuple(self._quantizer.boundaries.tolist())

    @property
    def distortion(self) -> float:
        """The mean squared quantization error, on the scale of the source."""
        return self._distortion

    def define(self) -> tuple[Array, Array]:
        check_size(self.order, "order")
        source = Source.gaussian() if self.source is None else _read_source(self.source)
        if not self.published:
            self._quantizer = quantize(source, self.order)
        elif self.order in _PUBLISHED and self.source is None:
            self._quantizer = Quantizer(*map(np.array, _PUBLISHED[self.order]))
        else:
            cause = "the paper's tables are of 64 and 128 points, for the Gaussian source"
            raise FlowgraphError(cause, parameter="published")
        self._distortion = self._quantizer.distortion(source)
        points = ring_points(self.counts, self.radii)
        if self.given_labels is not None:
            return points, self.given_labels
        return points, _switched(self.counts, self.radii, self.prior_information or 0.0)


def _read_source(table: Array) -> Source:
    if table.ndim == 1:
        return Source.of_samples(table)
    if table.shape[1:] != (2,) or np.iscomplexobj(table) or len(table) < 2:
        cause = "should be a list of samples, or two or more rows of an amplitude and its density"
        raise FlowgraphError(cause, parameter="source")
    amplitudes, density = table.T.astype(float)
    if table.min() < 0 or (np.diff(amplitudes) <= 0).any() or not density.any():
        cause = "needs amplitudes that rise from 0 or more, and a density that is nowhere negative"
        raise FlowgraphError(cause, parameter="source")
    return Source.of_density(amplitudes, density)


@lru_cache(maxsize=16)
def _switched(counts: tuple[int, ...], radii: tuple[float, ...], prior: float) -> Array:
    points = ring_points(counts, radii)[:, np.newaxis]
    variance = np.mean(abs(points) ** 2) / (len(points) ** 0.8 - 1)
    pairs = Pairs.of(gaussian_confusions(points, np.ones(len(points)), variance), prior)
    trials = min(len(points) * 2**14, 2**23)
    return best_labeling(pairs, grid_labelings(points), trials, np.random.default_rng(0))


class StarQAM(SignalSet):
    """Star QAM: rings of the radii 1, 2, 3 and so on, with the same phases on each.

    A label is a Gray label of the ring, followed by a Gray label of the phase.

    Example:
        >>> star = b.StarQAM(16)
        >>> radii, counts = np.unique(abs(star.points).round(3), return_counts=True)
        >>> radii.tolist(), counts.tolist()
        ([0.632, 1.265], [8, 8])
    """

    keywords = ("star quadrature amplitude modulation", "circular QAM", "ring constellation")

    order: Count = Field(
        ge=4,
        examples=powers_of_two(4, 1024),
        description="Modulation order: the number of points, a power of two.",
    )
    rings: Count | None = Field(
        None,
        ge=1,
        examples=powers_of_two(1, 16),
        description="Number of rings, a power of two. If left out, the number that needs the "
        "minimum SNR to carry 0.8 of the label's bits.",
    )

    def define(self) -> tuple[Array, Array]:
        bits = check_size(self.order, "order")
        rings = self.rings or 1 << (bits - 2) // 2
        if self.order % (2 * rings):
            cause = f"should be a power of two, up to {self.order // 2}"
            raise FlowgraphError(cause, parameter="rings")
        count = self.order // rings
        return ring_points([count] * rings, range(1, rings + 1)), product_labels(rings, count)
