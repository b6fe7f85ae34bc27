"""Draws a constellation's points with their labels, in one panel for each polarization."""

from typing import TYPE_CHECKING

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.flowgraph import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_IN_BINARY = 64
_CHARACTER, _LINE = 0.62, 1.15
"""The width of a monospaced character and the height of a line, in font sizes."""


def plot_labelled(constellation: SignalSet, title: str) -> "Figure":
    """Labels are in binary up to 64 points, and in hexadecimal beyond."""
    from matplotlib.figure import Figure

    size, bits, panels = constellation.size, constellation.bits, constellation.dimensions
    inches = float(np.clip(0.65 * np.sqrt(size * panels), 5.6, 18))
    figure = Figure(figsize=(inches * panels, inches + 0.5), dpi=130, layout="constrained")
    binary = size <= _MOST_IN_BINARY
    texts = [
        f"{label:0{bits}b}" if binary else f"{label:0{-(-bits // 4)}X}" for label in range(size)
    ]
    points, font = constellation.points[constellation.by_label], 7.0 if binary else 6.0
    reach = 1.15 * float(abs(points.view(float)).max())
    scale = 72 * (inches - 0.8) / (2 * reach)  # typographic points in a unit of amplitude
    for panel in range(panels):
        axes, plane = figure.add_subplot(1, panels, panel + 1), points[:, panel]
        axes.plot(plane.real, plane.imag, ".", color="C0", markersize=7 if binary else 5)
        _write_labels(axes, plane, texts, font, scale)
        axes.set(xlabel="In-phase", ylabel="Quadrature", aspect="equal")
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
        axes.set_title(f"{'XY'[panel]} polarization" if panels > 1 else "", fontsize=10)
    figure.suptitle(title + ("" if binary else "\nLabels in hexadecimal"), fontsize=11)
    return figure


def _write_labels(axes: "Axes", plane: Array, texts: list[str], font: float, scale: float) -> None:
    """Each at the nearest place free of points and other labels. A line leads to a far one."""
    width, height = font * (_CHARACTER * len(texts[0]) + 0.3), font * _LINE
    columns, rows = np.meshgrid(np.arange(-8, 9) * (width / 2 + 3), np.arange(-20, 21) * height)
    shifts = (columns + 1j * rows).ravel()
    shifts = shifts[np.argsort(abs(shifts - 1j), kind="stable")]
    dots, taken = plane * scale, np.empty(0, complex)
    for point, dot, text in zip(plane, dots, texts, strict=True):
        places = (dot + shifts)[:, np.newaxis]
        clashes = _within(places - dots, width / 2 + 2, height / 2 + 2)
        clashes += _within(places - taken, width, 0.99 * height)
        shift = shifts[np.argmin(clashes)]
        taken = np.append(taken, dot + shift)
        afar = abs(shift.real) > width / 2 + 4 or abs(shift.imag) > 1.5 * height
        line = {"arrowstyle": "-", "color": "0.75", "lw": 0.4, "shrinkA": 0, "shrinkB": 2}
        axes.annotate(
            text,
            (point.real, point.imag),
            (shift.real, shift.imag),
            textcoords="offset points",
            arrowprops=line if afar else None,
            fontsize=font,
            family="monospace",
            ha="center",
            va="center",
            in_layout=False,
        )


def _within(gaps: Array, across: float, up: float) -> Array:
    return np.asarray(np.sum((abs(gaps.real) < across) & (abs(gaps.imag) < up), axis=1))
