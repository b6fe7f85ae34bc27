"""Figures 1, 2 and 4: the constellation, and what it carries in noise and over the link."""

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import SweepResults
from fiberflow.graphs.charts import panels
from fiberflow.graphs.shapes import capacity, draw_information, draw_rings
from fiberflow.graphs.studies import Study

POWER = "Launch power in each polarization (dBm)"


def run(study: Study, link: SweepResults) -> tuple[float, float]:
    """Gives the best of the powers, and its SNR."""
    figure, (axes,) = panels(size=(5.4, 5.4))
    draw_rings(axes, b.IPQ(order=64))
    study.figure("1-64-ipm", figure, "Figure 1. 64-IPM, which is the paper's name for 64-IPQ.")
    sizes = {"IPQ": [16, 64, 256], "QAM": [16, 64, 256]}
    figure, (axes,) = panels()
    grid = np.arange(0, 30.1, 3 if study.quick else 1)
    draw_information(axes, grid, grid, sizes)
    axes.set_xlabel("Es/N0 (dB)")
    study.figure("2-information", figure, "Figure 2. Mutual information in Gaussian noise.")

    powers, snrs = link["power"], link["snr.snr_db"]
    figure, (axes,) = panels()
    axes.plot(
        powers, link["information.mi"], "ko", markerfacecolor="none", label="64-QAM, measured"
    )
    draw_information(axes, powers, snrs, sizes)
    axes.set_xlabel(POWER)
    study.figure("4-link", figure, "Figure 4. After 960 km: curves from the measured SNR.")

    best = int(snrs.argmax())
    study.claim("Best launch power", published=-7, measured=powers[best], tolerance=1, unit="dBm")
    study.claim(
        "SNR at the best power", published=16.9, measured=snrs[best], tolerance=0.3, unit="dB"
    )
    claim = "Capacity there"
    study.claim(claim, published=5.61, measured=capacity(snrs[best]), tolerance=0.1, unit="bit")
    for points, published, recomputed in (
        (b.IPQ(order=64), 5.31, 5.29),
        (b.QAM(order=64), 5.22, 5.2),
    ):
        rate = design.mutual_information(points, 16.9)
        for value, source in (published, ""), (recomputed, " (recomputed)"):
            claim = f"Information of 64-{type(points).__name__} at 16.9 dB{source}"
            study.claim(claim, published=value, measured=rate, tolerance=0.01, unit="bit")
    gap = capacity(16.9) - design.mutual_information(b.IPQ(order=256), 16.9)
    claim = "Gap of 256-IPQ to capacity at 16.9 dB"
    study.claim(claim, published=0.07, measured=gap, tolerance=0.01, unit="bit")
    return float(powers[best]), float(snrs[best])
