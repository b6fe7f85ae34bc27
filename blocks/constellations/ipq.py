"""Constellations on rings that follow a Gaussian source, and their plainer rival."""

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
    """Iterative polar quantization (Batshon et al. 2010): the rings that best quantize a source.

    Equally likely points then approach the source's distribution. No Gray labeling exists, so the
    labels are near-Gray ones from binary switching, for a code rate of about 0.8. Gives `counts`,
    and on the source's scale `radii`, `boundaries` and the mean squared `distortion`.
    """

    order: Count = Field(ge=4, le=4096, description="The number of points, a power of two.")
    source: Table | None = Field(
        None,
        description="Samples, or rows of an amplitude and its density. If left out, a Gaussian "
        "of variance 1 in each real dimension, cut at 4.5.",
    )
    published: bool = Field(False, description="Take the paper's table, of 64 or 128 points.")
    prior_information: Number | None = Field(
        None, ge=0, le=1, description="For labels that gain from iterations; try 0.55."
    )
    given_labels: Table | None = Field(
        None, alias="labels", description="For each point, an integer or a row of bits."
    )

    exclusive = (
        *SignalSet.exclusive,
        ("prior_information", "labels"),
    )

    _quantizer: Quantizer = PrivateAttr()
    _distortion: float = PrivateAttr()

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(self._quantizer.counts.tolist())

    @property
    def radii(self) -> tuple[float, ...]:
        return tuple(self._quantizer.radii.tolist())

    @property
    def boundaries(self) -> tuple[float, ...]:
        return tuple(self._quantizer.boundaries.tolist())

    @property
    def distortion(self) -> float:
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
    """Rings of the radii 1, 2, 3 and so on, with equal counts. Ring and phase have Gray labels."""

    order: Count = Field(ge=4, description="The number of points, a power of two.")
    rings: Count | None = Field(
        None,
        ge=1,
        description="If left out, as many as need the least SNR for 0.8 of the label's bits.",
    )

    def define(self) -> tuple[Array, Array]:
        bits = check_size(self.order, "order")
        rings = self.rings or 1 << (bits - 2) // 2
        if self.order % (2 * rings):
            cause = f"should be a power of two, up to {self.order // 2}"
            raise FlowgraphError(cause, parameter="rings")
        count = self.order // rings
        return ring_points([count] * rings, range(1, rings + 1)), product_labels(rings, count)
