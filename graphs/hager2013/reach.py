"""Beyond the paper: the reach that LLRs from the exact density gain for an LDPC code."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import load
from fiberflow.graphs.charts import finish_rates, panels
from fiberflow.graphs.studies import Study

RATE, TARGET = 4 / 5, 0.1
DENSITIES = {"gaussian": "Gaussian LLRs", "nlpn": "Exact LLRs"}


def _gaussian_gmi(power: float, length: float) -> float:
    qam = b.QAM(order=16)
    sent = b.Modulator(constellation=qam)(np.random.default_rng(0).integers(2, size=200_000))
    link = [b.NLPNChannel(length=length, power=power), b.NLPNCompensator(constellation=qam)]
    received = b.Subgraph(blocks=link)(sent, seed=0)
    return float(b.InformationMeter(constellation=qam)(received, sent).gmi)


def _exact_gmi(power: float, length: float) -> float:
    link = design.NLPNLink(power=power, length=length, segments=100)
    return float(design.generalized_mutual_information(b.QAM(16), link=link))


def _limit(gmi: Callable[[float], float]) -> float:
    """The length at which the GMI falls to the code's rate."""
    return float(brentq(lambda length: gmi(length) - 4 * RATE, 4000, 12000, xtol=20))


def run(study: Study) -> None:
    powers = [-4] if study.quick else [-6, -5, -4, -3, -2, -1]
    limits = [
        max(_limit(partial(gmi, power)) for power in powers) for gmi in (_gaussian_gmi, _exact_gmi)
    ]
    step, frames = (250, 60) if study.quick else (50, 1000)
    search = study.sweep(
        "reach",
        load("hager2013/coded"),
        {"length": f"4000:12000:{step}", "launch": powers, "density": list(DENSITIES)},
        find={"ber.frame_error_rate": TARGET},
        frame_errors=frames / 5,
        bits=frames * 4096,
    )
    figure, (axes,) = panels()
    reaches = []
    for index, (density, name) in enumerate(DENSITIES.items()):
        own = [found for found in search.findings if found.at["density"] == density]
        best = max(own, key=lambda found: found.value or 0)
        reaches.append(best.value or np.nan)
        rows = (search["density"] == density) & (search["launch"] == best.at["launch"])
        rows &= search["ber.frame_error_rate"] > 0
        label = f"{name} at {best.at['launch']:g} dBm: {reaches[-1]:.0f} km".replace("-", "−")
        axes.plot(search["length"][rows], search["ber.frame_error_rate"][rows], "o-", label=label)
        axes.axvline(limits[index], color=f"C{index}", linestyle=":")
    finish_rates(axes, "FER", (1e-3, 1.3), "Length (km)", loc="lower right")
    caption = (
        "Beyond the paper. 16-QAM with an AR4JA code of rate 4/5 and 4096 information bits, after "
        "the MAP compensator, each demapper at the best of the powers tried. At the dotted lines, "
        "the GMI falls to the code's rate."
    )
    study.figure("reach", figure, caption)
    study.claim(
        "Reach that exact LLRs gain over Gaussian ones at a FER of 0.1, against the gain in the "
        "GMI's limit",
        published=100 * (limits[1] / limits[0] - 1),
        measured=100 * (reaches[1] / reaches[0] - 1),
        tolerance=5,
        unit="%",
    )
