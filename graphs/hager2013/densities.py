"""Figures 1, 3 and 4: what arrives, and how the detectors divide it."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.graphs.charts import panels
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    _scatter(study)
    rings = b.APSK(counts=[4, 4, 4, 4])
    link = design.NLPNLink(power=-5, length=5500)
    figure = Figure(figsize=(5.6, 5.4), dpi=130, layout="constrained")
    design.plot_decisions(
        rings, link, points=[0, 4, 8, 12], levels=np.logspace(-5, -0.5, 7), ax=figure.add_subplot()
    )
    caption = (
        "Figure 3. The density after compensation, for one point on each ring of the uniform "
        "(4,4,4,4)-APSK at −5 dBm and 5500 km. It is sliced at each threshold between rings."
    )
    study.figure("03-compensated", figure, caption)

    figure, row = panels(1, 3, (12.5, 4.4))
    link = design.NLPNLink(power=-4, length=5500)
    titles = "(a) ML, as received", "(b) ML, after compensation", "(c) Two stages"
    for index, (axes, title) in enumerate(zip(row, titles, strict=True)):
        view: dict[str, Any] = {"compensated": index > 0, "levels": [1e-3, 1e-2, 0.1], "shaded": 9}
        design.plot_decisions(rings, link, "ml" if index < 2 else "two-stage", ax=axes, **view)
        axes.set_title(title)
    caption = "Figure 4. Decision regions of that set at −4 dBm. One point's region is shaded."
    study.figure("04-regions", figure, caption)


def _scatter(study: Study) -> None:
    figure, grid = panels(3, 3, (7.5, 7.6), sharex=True, sharey=True)
    sent = b.Modulator(constellation=b.QAM(order=16))(
        np.random.default_rng(0).integers(2, size=12000)
    )
    settings = [(power, length) for power in (-9, -6, -3) for length in (1375, 2750, 5500)]
    for axes, (power, length) in zip(grid, settings, strict=True):
        received = b.NLPNChannel(power=power, length=length)(sent, seed=0)
        axes.plot(received.real, received.imag, ".", markersize=1, color="0.15")
        snr = design.NLPNLink(power=power, length=length).snr_db
        axes.set_title(
            f"−{math.fabs(power):g} dBm, {length} km, SNR {snr:.1f} dB", fontsize="small"
        )
        axes.set(aspect="equal", xlim=(-1.9, 1.9), ylim=(-1.9, 1.9))
    figure.supxlabel("In-phase", fontsize="medium")
    figure.supylabel("Quadrature", fontsize="medium")
    caption = "Figure 1. Received 16-QAM. Along a diagonal the SNR is the same, but not the twist."
    study.figure("01-received", figure, caption)
