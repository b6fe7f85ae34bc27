"""Pictures of IPQ constellations and of information rates, which two papers have."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from scipy.optimize import brentq

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import Array

FAMILIES = {"IPQ": (b.IPQ, "-"), "QAM": (b.QAM, "--"), "star-QAM": (b.StarQAM, ":")}
"""Each with the style of its curves."""


def draw_rings(axes: Axes, ipq: Any, cells: bool = False) -> None:
    """On the source's scale."""
    points = ipq.points[:, 0] * ipq.radii[-1] / abs(ipq.points).max()
    axes.plot(points.real, points.imag, "o", markersize=40 / ipq.order**0.5 + 0.5)
    for count, inner, outer in zip(
        ipq.counts * cells, ipq.boundaries, ipq.boundaries[1:], strict=False
    ):
        axes.add_patch(Circle((0, 0), outer, fill=False, color="0.6", linewidth=0.6))
        spokes = np.outer([inner, outer], np.exp(2j * np.pi * (np.arange(count) + 0.5) / count))
        axes.plot(spokes.real, spokes.imag, color="0.6", linewidth=0.6)
    axes.set(xlabel="In-phase", ylabel="Quadrature", aspect="equal", title=f"{ipq.order}-IPQ")


def capacity(es_n0: Any) -> Any:
    return np.log2(1 + 10 ** (np.asarray(es_n0) / 10))


def es_n0_for(points: Any, information: float) -> float:
    def excess(es_n0: float) -> float:
        return float(design.mutual_information(points, es_n0)) - information

    return float(brentq(excess, 0, 33, xtol=1e-3))


def draw_information(axes: Axes, x: Array, es_n0: Array, sizes: dict[str, list[int]]) -> None:
    """The mutual information of each family's sizes, at an Es/N0 for each x."""
    axes.plot(x, capacity(es_n0), "k", label="Capacity")
    every = sorted({order for orders in sizes.values() for order in orders})
    for family, orders in sizes.items():
        kind, style = FAMILIES[family]
        for points in (kind(order=order) for order in orders):
            rates = [design.mutual_information(points, snr) for snr in es_n0]
            color, label = f"C{every.index(points.order)}", f"{points.order}-{family}"
            axes.plot(x, rates, style, color=color, linewidth=1.2, label=label)
    axes.set(ylabel="Information (bit a symbol and polarization)")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", ncols=1 + (len(axes.lines) > 8))
