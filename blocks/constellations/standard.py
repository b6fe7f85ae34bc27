"""The standard constellations, and those of arbitrary points."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.blocks.constellations.signal_set import SignalSet, check_size, gray, label_numbers
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.points import Points, read_points, reversed_bits
from fiberflow.blocks.units import Angle, Names, Table
from fiberflow.flowgraph import Array, Count, FlowgraphError, InputPath, Number
from fiberflow.flowgraph.core.parameters import powers_of_two


def _levels(count: int) -> Array:
    """Odd integers in the order of their Gray labels; a first bit of 0 is positive."""
    return np.arange(count - 1, -count, -2)[np.argsort(gray(count))]


class PAM(SignalSet):
    """Pulse amplitude modulation (PAM): equally spaced real amplitudes with Gray labels.

    The levels are bipolar: ±1, ±3, …, ±(M − 1) for the order M, before scaling to unit mean energy.
    The first bit of a label is the sign, and 0 is positive.

    Example:
        >>> pam = b.PAM(4)
        >>> (pam.points.real.ravel() * np.sqrt(5)).round().tolist()  # for 00, 01, 10, 11
        [3.0, 1.0, -3.0, -1.0]
    """

    keywords = (
        "pulse amplitude modulation",
        "amplitude-shift keying",
        "ASK",
        "PAM4",
        "Gray labeling",
    )

    order: Count = Field(
        ge=2,
        examples=powers_of_two(2, 64),
        description="Modulation order: the number of points, a power of two.",
    )

    def define(self) -> tuple[Array, Array]:
        check_size(self.order, "order")
        return _levels(self.order), np.arange(self.order)


class QAM(SignalSet):
    """Quadrature amplitude modulation (QAM): a square or cross grid of points.

    Orders of 4, 16, 64 and so on are square, with Gray labels; 32, 128, 512 and so on are crosses;
    8 points form a rectangle. The first half of a label sets the in-phase part and the rest the
    quadrature part, each as in `PAM`. A cross is a Gray-labelled rectangle whose outer columns are
    folded to the top and bottom (Smith 1975).

    Give `entropy` for probabilistic constellation shaping (PCS).

    Example:
        >>> qam = b.QAM(16)
        >>> qam.bits, round(float(np.max(abs(qam.points) ** 2)), 3)  # peak-to-average ratio 9/5
        (4, 1.8)
        >>> round(b.QAM(64, entropy=5).entropy, 3)
        5.0
    """

    keywords = (
        "quadrature amplitude modulation",
        "QPSK",
        "16-QAM",
        "64-QAM",
        "Gray labeling",
        "probabilistic constellation shaping",
        "PCS",
    )

    order: Count = Field(
        ge=4,
        examples=powers_of_two(4, 4096),
        description="Modulation order: the number of points, a power of two.",
    )

    labeling: Literal["by-axis", "by-level"] = Field(
        "by-axis",
        description="Order of a square QAM's bits: those of I and then those of Q, or I and Q in "
        "turn from the most reliable bit to the least, as 5G's interleaver expects.",
    )

    def define(self) -> tuple[Array, Array]:
        rows = 1 << check_size(self.order, "order") // 2
        real, imag = np.meshgrid(_levels(self.order // rows), _levels(rows), indexing="ij")
        if rows**2 < self.order and self.order > 8:
            x, y = abs(real), abs(imag)
            far, high = x > 3 * rows // 2, y > rows // 2
            real = np.sign(real) * np.where(far, np.where(high, x - rows, 2 * rows - x), x)
            imag = np.sign(imag) * np.where(far, np.where(high, 2 * rows - y, rows + y), y)
        labels: Any = np.arange(self.order)
        if self.labeling == "by-level":
            if rows**2 < self.order:
                raise FlowgraphError("needs a square QAM", parameter="labeling")
            half = rows.bit_length() - 1
            labels = sum(
                (labels >> bit & 1) << 2 * (bit % half) + bit // half for bit in range(2 * half)
            )
        return (real + 1j * imag).ravel(), np.asarray(labels)


class PSK(SignalSet):
    """Phase-shift keying (PSK): equally spaced points on the unit circle, with Gray labels.

    For the order M and the `offset` φ, point i is

        x_i = exp(j(2πi/M + φ))

    `PSK(order=2)` is binary PSK (BPSK), which sends 0 as +1. `PSK(order=4)` is quadrature PSK
    (QPSK) with its points on the axes; `QAM(order=4)` has them on the diagonals.

    Example:
        >>> qpsk = b.PSK(4, offset="45 deg")
        >>> np.angle(qpsk.points.ravel(), deg=True).round().tolist()
        [45.0, 135.0, -135.0, -45.0]
        >>> qpsk.labels.tolist()
        [[0, 0], [0, 1], [1, 1], [1, 0]]
    """

    keywords = ("phase-shift keying", "BPSK", "QPSK", "8-PSK", "Gray labeling")

    order: Count = Field(
        ge=2,
        examples=powers_of_two(2, 64),
        description="Modulation order: the number of points, a power of two.",
    )
    offset: Angle = Field(0.0, description="Phase offset φ of the first point.")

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
    """Amplitude and phase-shift keying (APSK): concentric rings of equally spaced points.

    The rings are listed from the innermost. Ring k has l_k points, the radius r_k and the phase
    offset φ_k (Häger et al. 2013, eq. 3):

        x = r_k exp(j(2πi/l_k + φ_k)),    i = 0, …, l_k − 1

    Rings of equal counts get the product of a Gray label for the ring and one for the phase.
    Otherwise the Gray code runs along each ring and on to the next.

    Example:
        >>> apsk = b.APSK(counts=[4, 12], radii=[1, 3], offsets=["45 deg", "15 deg"])
        >>> np.unique(abs(apsk.points).round(3)).tolist()  # 1/√7 and 3/√7
        [0.378, 1.134]
    """

    keywords = ("amplitude and phase-shift keying", "ring constellation", "geometric shaping")

    counts: tuple[Count, ...] = Field(
        min_length=1, description="Number of points on each ring, from the innermost."
    )
    radii: tuple[Number, ...] | None = Field(
        None,
        description="Relative radii of the rings, in ascending order. If left out, they are "
        "equally spaced, and a lone first point lies at 0.",
    )
    offsets: tuple[Angle, ...] | None = Field(
        None, description="Phase of the first point of each ring. If left out, all are 0."
    )
    given_labels: Table | None = Field(
        None,
        alias="labels",
        description="Label of each point, as an integer or a row of bits. If left out, labels are "
        "built from Gray codes.",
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
    """Custom constellation: any labelled points in any number of dimensions, or a file of them.

    It suits geometric shaping and four-dimensional (4D) formats. The points are scaled to unit mean
    energy in each complex dimension.

    A file may hold labels and a priori probabilities too. In a .mod file, the first bit of a label
    is its least significant, as in AFF3CT.

    Example:
        >>> axes = np.vstack([np.eye(4), -np.eye(4)])  # polarization-switched QPSK
        >>> ps_qpsk = b.Constellation(points=axes)
        >>> ps_qpsk.size, ps_qpsk.bits, ps_qpsk.dimensions
        (8, 3, 2)
    """

    keywords = (
        "custom modulation format",
        "geometric shaping",
        "multidimensional constellation",
        "4D",
    )

    path: InputPath | None = Field(
        None,
        description="File with the points: a text or CSV table, or a .mod, .mat, .npy, .npz or "
        "HDF5 file. Give either this or `points`.",
    )
    variable: Names | None = Field(
        None,
        description="Name of the points in a file that holds several arrays. If left out, they "
        "are found automatically.",
    )
    labels_path: InputPath | None = Field(
        None,
        description="Separate file of labels or a priori probabilities. If left out, those in "
        "`path` apply.",
    )
    first_bit: Literal["msb", "lsb"] | None = Field(
        None,
        description="Bit order of labels that are integers or row numbers. If left out, `msb`, "
        "but `lsb` in a .mod file.",
    )
    given_points: Table | None = Field(
        None,
        alias="points",
        description="Points at any scale, in place of `path`: a list of numbers, complex rows, or "
        "real rows of I, Q, I, Q and so on.",
    )
    given_labels: Table | None = Field(
        None,
        alias="labels",
        description="Label of each point, as an integer or a row of bits. If left out, the file's "
        "label, or else the point's index.",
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
