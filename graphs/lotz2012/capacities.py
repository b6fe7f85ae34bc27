"""Figures 1, 2 and 4: the constellation, and what it carries in noise and over the link."""

from functools import partial

import numpy as np
from scipy import stats

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import SweepResults
from fiberflow.graphs.charts import Crossing, panels
from fiberflow.graphs.claims import INDEPENDENT, paper
from fiberflow.graphs.lotz2012 import search
from fiberflow.graphs.shapes import capacity, draw_information, draw_rings, es_n0_for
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
    _best_power(study, float(powers[best]))
    _information(study)
    return float(powers[best]), float(snrs[best])


def _best_power(study: Study, power: float) -> None:
    """The lasers make the SNR vary from frame to frame, so several seeds give its interval."""
    place = paper("Figure 4")
    study.claim(
        "Best launch power", published=-7, measured=power, tolerance=1, unit="dBm", source=place
    )
    graph = search.graph_with(study, "ofdm", search.ldpc(study) | {"passes": 1})
    over, rules = {"power": [power]}, {"bits": 1, "counter": "ber"}
    seeds = range(2 if study.quick else 6)
    snrs = [study.sweep(f"snr-{n}", graph, over, seed=n, **rules)["snr.snr_db"][0] for n in seeds]
    mean, ends = np.mean(snrs), np.array(stats.ttest_1samp(snrs, 0).confidence_interval())
    for name, convert, published, tolerance, unit in (
        ("SNR at the best power", np.asarray, 16.9, 0.3, "dB"),
        ("Capacity there", capacity, 5.61, 0.1, "bit"),
    ):
        found = Crossing(*convert([mean, *ends]).tolist())
        study.estimate(
            name, found, published=published, tolerance=tolerance, unit=unit, source=place
        )


def _information(study: Study) -> None:
    claim = partial(study.claim, tolerance=0.01, unit="bit")
    sets = {"64-IPM": (b.IPQ(order=64), 5.31, 5.29), "64-QAM": (b.QAM(order=64), 5.22, 5.2)}
    needs = [es_n0_for(points, published) for points, published, _ in sets.values()]
    note = (
        "Both are 0.02 bit above our integrals and an independent one's, and their difference is "
        "ours. They hold at {:.2f} and {:.2f} dB, so the paper's SNR was probably a little above "
        "the printed 16.9 dB, or its values are estimates from samples."
    ).format(*needs)
    for name, (points, published, recomputed) in sets.items():
        text, rate = f"Information of {name} at 16.9 dB", design.mutual_information(points, 16.9)
        claim(text, published=published, measured=rate, source=paper("Section 3"), note=note)
        claim(text, published=recomputed, measured=rate, source=INDEPENDENT)
    gap = capacity(16.9) - design.mutual_information(b.IPQ(order=256), 16.9)
    text = "Gap of 256-IPM to capacity at 16.9 dB"
    claim(text, published=0.07, measured=gap, source=paper("Section 3"))
