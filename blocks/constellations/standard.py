"""The standard constellations, and those of arbitrary points."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.constellations.signal_set import SignalSet, check_size, gray, label_numbers
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.points import Points, read_points, reversed_bits
from fiberflow.blocks.units import Angle, Names, Table
from fiberflow.flowgraph import Array, Count, FlowgraphError, InputPath, Number


def _levels(count: int) -> Array:
    """Odd integers in the order of their Gray labels; a first bit of 0 is positive."""
    return np.arange(count - 1, -count, -2)[np.argsort(gray(count))]


class PAM(SignalSet):
    """Equally spaced real amplitudes with Gray labels. A first bit of 0 is positive."""

    order: Count = Field(ge=2, description="The number of points, a power of two.")

    def define(self) -> tuple[Array, Array]:
        check_size(self.order, "order")
        return _levels(self.order), np.arange(self.order)


class QAM(SignalSet):
    """Square, or a cross at 32, 128, 512 points and so on; 8 points form a rectangle.

    The first half of a label sets the real part and the rest the imaginary, each as in PAM. A
    cross is a Gray rectangle whose outer columns are folded to the top and bottom (Smith 1975).
    """

    order: Count = Field(ge=4, description="The number of points, a power of two.")

    def define(self) -> tuple[Array, Array]:
        rows = 1 << check_size(self.order, "order") // 2
        real, imag = np.meshgrid(_levels(self.order // rows), _levels(rows), indexing="ij")
        if rows**2 < self.order and self.order > 8:
            x, y = abs(real), abs(imag)
            far, high = x > 3 * rows // 2, y > rows // 2
            real = np.sign(real) * np.where(far, np.where(high, x - rows, 2 * rows - x), x)
            imag = np.sign(imag) * np.where(far, np.where(high, 2 * rows - y, rows + y), y)
        return (real + 1j * imag).ravel(), np.arange(self.order)


class PSK(SignalSet):
    """Points on a circle with Gray labels. `PSK(order=2)` is BPSK, which sends 0 as +1."""

    order: Count = Field(ge=2, description="The number of points, a power of two.")
    offset: Angle = Field(0.0, description="The phase of the first point.")

    def define(self) -> tuple[Array, Array]:
        check_size(self.order, "order")
        return _ring(self.order, self.offset), gray(self.order)


def _ring(count: int, offset: float) -> Array:
    # Rounding puts points exactly on the axes.
    return np.asarray(np.exp(1j * (2 * np.pi * np.arange(count) / count + offset)).round(15))


def ring_points(
    counts: Sequence[int], radii: Iterable[float], offsets: Iterable[float] | None = None
) -> Array:
    rings = zip(counts, radii, [0.0] * len(counts) if offsets is None else offsets, strict=True)
    return np.concatenate([radius * _ring(count, offset) for count, radius, offset in rings])


def product_labels(rings: int, count: int) -> Array:
    return np.asarray(gray(rings)[:, None] * count + gray(count)).ravel()


class APSK(SignalSet):
    """Rings of equally spaced points, from the innermost (Häger et al. 2013, eq. 3).

    Rings of equal counts get the product of a Gray label for the ring and one for the phase. In
    other sets the Gray code runs along each ring and on to the next.
    """

    counts: tuple[Count, ...] = Field(min_length=1, description="The points on each ring.")
    radii: tuple[Number, ...] | None = Field(
        None, description="Relative and rising. Uniform if left out, with a lone first point at 0."
    )
    offsets: tuple[Angle, ...] | None = Field(
        None, description="The phase of each ring's first point."
    )
    given_labels: Table | None = Field(
        None, alias="labels", description="For each point, an integer or a row of bits."
    )

    def define(self) -> tuple[Array, Array]:
        counts, rings = self.counts, len(self.counts)
        if min(counts) < 1:
            raise FlowgraphError("every ring needs a point", parameter="counts")
        check_size(sum(counts), "counts")
        radii = np.arange(rings) + (counts[0] > 1) if self.radii is None else np.array(self.radii)
        offsets = np.zeros(rings) if self.offsets is None else np.array(self.offsets)
        for name, values in (("radii", radii), ("offsets", offsets)):
            if len(values) != rings:
                raise FlowgraphError(f"should be {rings} values, one for each ring", parameter=name)
        if (np.diff(radii) <= 0).any() or radii[0] < 0 or (radii[0] == 0 and counts[0] > 1):
            cause = "should rise from ring to ring, and only a lone point can lie at 0"
            raise FlowgraphError(cause, parameter="radii")
        points = ring_points(counts, radii, offsets)
        if self.given_labels is not None:
            return points, self.given_labels
        if len(set(counts)) == 1:
            return points, product_labels(rings, counts[0])
        return points, gray(len(points))


class Constellation(SignalSet):
    """Any labelled points, in any number of dimensions. They are scaled to unit energy.

    A file may hold labels and priors too. In a .mod file a label's first bit is its least
    significant, as AFF3CT has it.
    """

    path: InputPath | None = Field(
        None, description="A table as text or CSV, or a .mod, .mat, .npy, .npz or HDF5 file."
    )
    variable: Names | None = Field(None, description="The points in that file; found if left out.")
    labels_path: InputPath | None = Field(None, description="Another file, of labels or priors.")
    first_bit: Literal["msb", "lsb"] | None = Field(
        None, description="Of labels that are integers or row numbers; msb but in a .mod file."
    )
    given_points: Table | None = Field(
        None,
        alias="points",
        description="A list of numbers, complex rows, or real rows of I, Q, I, Q and so on.",
    )
    given_labels: Table | None = Field(
        None,
        alias="labels",
        description="For each point, an integer or a row of bits; its index if left out.",
    )

    exclusive = (*SignalSet.exclusive, ("path", "points"), ("labels_path", "labels"))

    _file_priors: Array | None = PrivateAttr(None)

    def _default_priors(self, count: int) -> Array:
        return np.ones(count) if self._file_priors is None else self._file_priors

    def define(self) -> tuple[Array, Array]:
        source = "path" if self.path else "points"
        inspection = Inspection()
        points, labels, priors = (
            read_points(self.path, inspection, self.variable)
            if self.path
            else Points(self.given_points)
        )
        if points is None:
            raise FlowgraphError("must be given, or else 'path'", parameter=source)
        if points.ndim > 2:
            raise FlowgraphError("should have one row for each point", parameter=source)
        if points.ndim == 2 and points.shape[1] > 1 and not np.iscomplexobj(points):
            if points.shape[1] % 2:
                cause = (
                    f"has {points.shape[1]} real coordinates a point; they come in pairs, I and Q"
                )
                raise FlowgraphError(cause, parameter=source)
            points = points[:, ::2] + 1j * points[:, 1::2]
        check_size(len(points), source)
        if self.labels_path or self.given_labels is not None:
            inspection.doubts.clear()  # which are all about labels
        if self.labels_path:
            other = read_points(self.labels_path, inspection, count=len(points))
            labels = labels if other.labels is None else other.labels
            priors = priors if other.priors is None else other.priors
        if inspection.formats:
            inspection.tell(self)
        self._file_priors, labels = (
            priors,
            labels if self.given_labels is None else self.given_labels,
        )
        labels = np.arange(len(points)) if labels is None else labels
        from_aff3ct = self.path and self.path.suffix.lower() == ".mod" and self.given_labels is None
        if (self.first_bit or ("lsb" if from_aff3ct else "msb")) == "lsb" and labels.ndim == 1:
            labels = reversed_bits(label_numbers(labels, len(points)))
        return points, labels
