"""Figures 1 to 3: the constellations, and what they can carry."""

from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.blocks.constellations.polar_quantizer import Source, quantize, with_rings
from fiberflow.graphs.charts import panels
from fiberflow.graphs.claims import INDEPENDENT, paper
from fiberflow.graphs.shapes import capacity, draw_information, draw_rings, es_n0_for
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    ipq, table = b.IPQ(order=64), b.IPQ(order=64, published=True)
    claim = "64-IPQ has 5, 11, 15, 17 and 16 points on its rings"
    study.whether(claim, ipq.counts == table.counts, source=paper("Table 1"))
    error = max(abs(ours - theirs) for ours, theirs in zip(ipq.radii, table.radii, strict=False))
    claim = "Greatest difference from its published radii"
    study.at_most(claim, 0.01, measured=error, source=paper("Table 1"))
    figure, (axes,) = panels(size=(5.4, 5.4))
    draw_rings(axes, ipq, cells=True)
    study.figure("1-64-ipq", figure, "Figure 1. 64-IPQ with its cells, for a source of variance 1.")
    figure, pair = panels(1, 2, size=(10, 5.4))
    for axes, order in zip(pair, (128, 256) if study.quick else (256, 1024), strict=True):
        draw_rings(axes, b.IPQ(order=order))
    study.figure("2-large", figure, "Figure 2. Two larger constellations.")

    ours, theirs = es_n0_for(ipq, 4.8), es_n0_for(b.QAM(order=64), 4.8)
    for name, published, measured in ("IPQ", 14.87, ours), ("QAM", 15.42, theirs):
        claim = f"Es/N0 at which 64-{name} carries 4.8 bit"
        study.claim(
            claim,
            published=published,
            measured=measured,
            tolerance=0.03,
            unit="dB",
            source=INDEPENDENT,
        )
    note = "The reference is the paper's coded gain. It does not claim this for either rate."
    in_gmi = design.gmi_threshold(b.QAM(order=64), 0.8) - design.gmi_threshold(ipq, 0.8)
    for claim, gain in (
        ("Gain of 64-IPQ over 64-QAM in mutual information at 4.8 bit", theirs - ours),
        ("The same in GMI, which is what one pass of a binary code can collect", in_gmi),
    ):
        study.claim(claim, published=0.6, measured=gain, tolerance=0.1, unit="dB", note=note)

    sizes, largest = ([16, 64], []) if study.quick else ([16, 64, 256, 1024], [2048])
    grid = np.arange(0, 35.1, 2.5 if study.quick else 1.0)
    figure, (axes,) = panels(size=(8, 5.6))
    draw_information(axes, grid, grid, {"IPQ": sizes + largest, "QAM": sizes, "star-QAM": sizes})
    axes.set_xlabel("Es/N0 (dB)")
    study.figure("3-information", figure, "Figure 3. Mutual information, by quadrature.")
    for points in (b.IPQ(order=order) for order in largest):
        gap = max(capacity(snr) - design.mutual_information(points, snr) for snr in range(26))
        study.at_most(
            "Greatest gap of 2048-IPQ to capacity up to 25 dB",
            0.1,
            measured=gap,
            unit="bit",
            source=paper("Figure 3"),
            note="The paper says that it achieves capacity; the bound is a printed line's width.",
        )
        _rings(study, points)


def _rings(study: Study, ipq: Any) -> None:
    source = Source.gaussian()
    fewer: Any = with_rings(source, ipq.order, 28)
    apsk = b.APSK(counts=fewer.counts.tolist(), radii=fewer.radii.tolist())
    gained = design.mutual_information(apsk, 25) - design.mutual_information(ipq, 25)
    cuts = {cut: len(quantize(Source.gaussian(cut), ipq.order).counts) for cut in (3.5, 4, 6)}
    note = (
        "Eqs. (2) to (5) keep the number of rings that they start with, and 28 is one of their "
        "fixed points. We try each number and keep the least error, which 28 exceeds by "
        f"{100 * (fewer.distortion(source) / ipq.distortion - 1):.1f} %. The information at 25 dB "
        f"differs by {abs(gained):.4f} bit. The paper's 5, 7 and 28 rings for L = 64, 128 and 2048 "
        "are all 0.62 √L, so it probably scaled the number up. Another cut of the source than 4.5 "
        f"is ruled out: 3.5, 4 and 6 give {cuts[3.5]}, {cuts[4]} and {cuts[6]} rings."
    )
    rings, place = len(ipq.counts), paper("Section 2")
    study.claim(
        "Rings of 2048-IPQ", published=28, measured=rings, tolerance=0, source=place, note=note
    )
