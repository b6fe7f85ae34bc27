"""Figures 1 to 3: the constellations, and what they can carry."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.graphs.charts import panels
from fiberflow.graphs.shapes import capacity, draw_information, draw_rings
from fiberflow.graphs.studies import Study


def es_n0_for(points: Any, information: float) -> float:
    def excess(es_n0: float) -> float:
        return float(design.mutual_information(points, es_n0)) - information

    return float(brentq(excess, 0, 33, xtol=1e-3))


def run(study: Study) -> None:
    ipq, table = b.IPQ(order=64), b.IPQ(order=64, published=True)
    moved = np.abs(np.subtract(ipq.counts, table.counts)).sum() if len(ipq.counts) == 5 else None
    study.claim(
        "Points of 64-IPQ on another ring than in Table 1", published=0, measured=moved, tolerance=0
    )
    error = max(abs(ours - theirs) for ours, theirs in zip(ipq.radii, table.radii, strict=False))
    study.claim(
        "Greatest difference from the radii of Table 1", published=0, measured=error, tolerance=0.01
    )
    figure, (axes,) = panels(size=(5.4, 5.4))
    draw_rings(axes, ipq, cells=True)
    study.figure("1-64-ipq", figure, "Figure 1. 64-IPQ with its cells, for a source of variance 1.")
    figure, pair = panels(1, 2, size=(10, 5.4))
    for axes, order in zip(pair, (128, 256) if study.quick else (256, 1024), strict=True):
        draw_rings(axes, b.IPQ(order=order))
    study.figure("2-large", figure, "Figure 2. Two larger constellations.")

    ours, theirs = es_n0_for(ipq, 4.8), es_n0_for(b.QAM(order=64), 4.8)
    for name, published, measured in ("IPQ", 14.87, ours), ("QAM", 15.42, theirs):
        claim = f"Es/N0 at which 64-{name} carries 4.8 bit (recomputed)"
        study.claim(claim, published=published, measured=measured, tolerance=0.03, unit="dB")
    claim = "Gain of 64-IPQ over 64-QAM in mutual information at 4.8 bit, against the coded gain"
    study.claim(claim, published=0.6, measured=theirs - ours, tolerance=0.1, unit="dB")
    gain = design.gmi_threshold(b.QAM(order=64), 0.8) - design.gmi_threshold(ipq, 0.8)
    claim = "The same in GMI, which is what one pass of a binary code can collect"
    study.claim(claim, published=0.6, measured=gain, tolerance=0.1, unit="dB")

    sizes, largest = ([16, 64], []) if study.quick else ([16, 64, 256, 1024], [2048])
    grid = np.arange(0, 35.1, 2.5 if study.quick else 1.0)
    figure, (axes,) = panels(size=(8, 5.6))
    draw_information(axes, grid, grid, {"IPQ": sizes + largest, "QAM": sizes, "star-QAM": sizes})
    axes.set_xlabel("Es/N0 (dB)")
    study.figure("3-information", figure, "Figure 3. Mutual information, by quadrature.")
    for points in (b.IPQ(order=order) for order in largest):
        study.claim("Rings of 2048-IPQ", published=28, measured=len(points.counts), tolerance=0)
        gap = max(capacity(snr) - design.mutual_information(points, snr) for snr in range(26))
        claim = "Greatest gap of 2048-IPQ to capacity up to 25 dB, to the width of a printed line"
        study.claim(claim, published=0, measured=gap, tolerance=0.1, unit="bit")
