"""What every constellation is: labelled points with priors."""

from abc import abstractmethod
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.formats.points import write_points
from fiberflow.blocks.units import Table
from fiberflow.flowgraph import Array, FlowgraphError, Number
from fiberflow.flowgraph.core.component import Component

MOST_POINTS = 2**16


class Slot(NamedTuple):
    """The fewest time slots that hold whole symbols, and the bits that they carry."""

    length: int
    bits: int


def gray(count: int) -> Array:
    """The first integers of the binary reflected Gray code."""
    index = np.arange(count)
    return index ^ (index >> 1)


def label_bits(labels: Array, bits: int) -> Array:
    """Integers as rows of bits, the most significant first."""
    return (labels[:, None] >> np.arange(bits - 1, -1, -1) & 1).astype(np.uint8)


def check_size(count: int, parameter: str) -> int:
    """The bits of a label, for a number of points that can have labels."""
    bits = max(count, 2).bit_length() - 1
    if count != 1 << bits or count > MOST_POINTS:
        nearest = min(1 << bits, MOST_POINTS // 2)
        cause = f"{count} points cannot be labelled; use a power of two: {nearest} or {2 * nearest}"
        raise FlowgraphError(cause, parameter=parameter)
    return bits


class SignalSet(Component):
    """Base class of constellations: points, their bit labels and their a priori probabilities.

    The points are scaled to unit mean energy in each complex dimension, under their probabilities.
    For probabilistic constellation shaping (PCS), `entropy` chooses ν in the Maxwell-Boltzmann
    distribution (Kschischang and Pasupathy 1993):

        P(x) ∝ exp(−ν ‖x‖²)

    A subclass implements `define`. The number of points is a power of two, up to 65536.

    Example:
        >>> class OnOffKeying(b.SignalSet):
        ...     def define(self):
        ...         return np.array([0, 1]), np.array([0, 1])
        >>> OnOffKeying().points.real.ravel().round(3).tolist()
        [0.0, 1.414]
    """

    given_priors: Table | None = Field(
        None,
        alias="priors",
        description="A priori probability of each point. If left out, the points are equally "
        "likely, unless `entropy` or a file gives probabilities.",
    )
    given_entropy: Number | None = Field(
        None,
        alias="entropy",
        gt=0,
        description="Entropy in bits per point of a Maxwell-Boltzmann distribution, for "
        "probabilistic shaping in place of `priors`.",
    )

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = (("priors", "entropy"),)

    _points: Array = PrivateAttr()
    _labels: Array = PrivateAttr()
    _priors: Array = PrivateAttr()
    _by_label: Array = PrivateAttr()

    @abstractmethod
    def define(self) -> tuple[Array, Array]:
        """The points at any scale, and their labels as integers or as rows of bits."""

    def _default_priors(self, count: int) -> Array:
        return np.ones(count)

    def model_post_init(self, context: Any) -> None:
        points, labels = map(np.asarray, self.define())
        check_size(len(points), "points")
        points = points.reshape(len(points), -1).astype(np.complex128, "C")
        numbers = label_numbers(labels, len(points))
        priors = (
            self._default_priors(len(points)) if self.given_priors is None else self.given_priors
        )
        if self.given_entropy is not None:
            priors = _maxwell_boltzmann(points, self.given_entropy)
        if (
            priors.shape != numbers.shape
            or np.iscomplexobj(priors)
            or priors.min() < 0
            or not priors.any()
        ):
            cause = f"should be {len(points)} probabilities, one for each point"
            raise FlowgraphError(cause, parameter="priors")
        self._priors = priors / priors.sum()
        points /= abs(points).max() or 1
        energy = self._priors @ np.mean(abs(points) ** 2, axis=1)
        if energy == 0:
            raise FlowgraphError("the points have no energy")
        self._points = points / np.sqrt(energy)
        self._labels = label_bits(numbers, len(points).bit_length() - 1)
        self._by_label = np.argsort(numbers)
        for array in (self._points, self._labels, self._priors, self._by_label):
            array.flags.writeable = False

    @property
    def points(self) -> Array:
        """The complex points, shaped (points, complex dimensions)."""
        return self._points

    @property
    def labels(self) -> Array:
        """The bit labels, shaped (points, bits): row i is the label of point i."""
        return self._labels

    @property
    def priors(self) -> Array:
        """The a priori probability of each point."""
        return self._priors

    @property
    def by_label(self) -> Array:
        """The index of the point that each label selects, for the labels in ascending order."""
        return self._by_label

    @property
    def size(self) -> int:
        """The number of points, or modulation order."""
        return len(self._points)

    @property
    def bits(self) -> int:
        """The number of bits in a label."""
        return int(self._labels.shape[1])

    @property
    def dimensions(self) -> int:
        """The number of complex dimensions of a point."""
        return int(self._points.shape[1])

    @property
    def entropy(self) -> float:
        """The entropy of the points' distribution, in bits per point."""
        priors = self._priors[self._priors > 0]
        return float(-priors @ np.log2(priors))

    @property
    def symmetry(self) -> int:
        """Order of rotational symmetry of the coordinates, up to 16: the phase ambiguity."""
        values = np.unique(self._points.round(6))[:, np.newaxis]
        trials = values[:: -(-len(values) // 64)].T
        turns = range(16, 0, -1)
        return next(
            n for n in turns if abs(values - trials * np.exp(2j * np.pi / n)).min(0).max() < 1e-4
        )

    def save(self, path: str | PathLike[str], note: str = "") -> None:
        """Write a file for `Constellation(path=...)`: .csv, .mod, .mat, .npz, .h5, or else text."""
        priors = self._priors[self._by_label] if np.ptp(self._priors) > 0 else None
        write_points(Path(path), self._points[self._by_label], priors, note)

    def slot(self, polarizations: int) -> Slot:
        """The fewest time slots that hold whole points, as their `length` and their `bits`.

        Points fill both polarizations, then successive time slots.
        """
        values = int(np.lcm(self.dimensions, polarizations))
        return Slot(values // polarizations, values // self.dimensions * self.bits)


def label_numbers(labels: Array, count: int) -> Array:
    bits = count.bit_length() - 1
    if labels.shape == (count, bits) and np.isin(labels, (0, 1)).all():
        labels = labels @ (1 << np.arange(bits - 1, -1, -1))
    if labels.shape != (count,) or not np.isin(labels, np.arange(count)).all():
        cause = f"should be {count} rows of {bits} bits, or the integers from 0 to {count - 1}"
        raise FlowgraphError(cause, parameter="labels")
    numbers = labels.real.astype(np.int64)
    if (repeats := np.bincount(numbers)).max() > 1:
        cause = f"the label {repeats.argmax():0{bits}b} is given to more than one point"
        raise FlowgraphError(cause, parameter="labels")
    return numbers


def _maxwell_boltzmann(points: Array, entropy: float) -> Array:
    """Priors in proportion to exp(−ν × energy): the minimum energy for their entropy."""
    from scipy.optimize import brentq
    from scipy.special import entr, softmax

    energies = np.sum(abs(points) ** 2, axis=1)
    energies /= energies.mean() or 1

    def excess(price: float) -> float:
        return float(entr(softmax(-price * energies)).sum() / np.log(2)) - entropy

    if abs(excess(0)) < 1e-9:
        return np.ones(len(points))
    if not excess(0) > 0 > excess(1e6):
        least, most = (excess(price) + entropy for price in (1e6, 0))
        raise FlowgraphError(
            f"should be above {least:.4g} and at most {most:.4g} bits", parameter="entropy"
        )
    return np.asarray(softmax(-brentq(excess, 0, 1e6, xtol=1e-13) * energies))
