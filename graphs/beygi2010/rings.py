"""Figures 3.5 and 3.7: the thesis's four rings, and its three compensators."""

from functools import partial
from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import load
from fiberflow.graphs.charts import finish_rates, mark_simulated, panels
from fiberflow.graphs.claims import INDEPENDENT, paper
from fiberflow.graphs.studies import Study

RADII = (0.28, 0.66, 1.06, 1.53)
LENGTHS = (4500, 5500)


def run(study: Study) -> None:
    rings = b.APSK(counts=[4, 4, 4, 4], radii=RADII)
    _densities(study, rings)
    _error_rates(study, rings)
    _radii(study, rings)
    _compensators(study)


def _densities(study: Study, rings: Any) -> None:
    figure, row = panels(1, 2, (10, 5.1))
    link = design.NLPNLink(power=0, length=5000)
    design.plot_decisions(rings, link, None, compensated=False, ax=row[0])
    design.plot_decisions(rings, link, "two-stage", ax=row[1])
    row[0].set_title("(a) As received")
    row[1].set_title("(b) After the MAP compensator")
    caption = (
        "Figure 3.5. The densities of the four rings at 0 dBm and 5000 km. Contours lie half a "
        "decade apart, from 10^−2.5 of the peak without the Kerr effect."
    )
    study.figure("3.5-densities", figure, caption)


def _error_rates(study: Study, rings: Any) -> None:
    figure, (axes,) = panels()
    powers, over = np.arange(-10, 6.1, 0.5), {"launch": "-8:6:2", "length": LENGTHS}
    rules = (
        {"bits": 4e5, "frame_errors": 200} if study.quick else {"bits": 1e8, "frame_errors": 1e4}
    )
    simulated = study.sweep("rings", load("beygi2010/rings"), over, **rules)
    for index, length in enumerate(LENGTHS):
        rates = [design.two_stage_sep(rings, power=power, length=length) for power in powers]
        axes.plot(powers, rates, color=f"C{index}", label=f"{length} km")
        rows = simulated["length"] == length
        column = "errors.frame_error_rate"
        mark_simulated(axes, simulated["launch"][rows], simulated, column, rows, color=f"C{index}")
        study.claim(
            f"Power above which the SER of the four rings rises, {length} km",
            published=0,
            measured=powers[np.argmin(rates)],
            tolerance=1,
            unit="dBm",
            source=paper("Figure 3.7"),
        )
    finish_rates(axes, "SER", (1e-5, 1))
    study.figure("3.7-error-rates", figure, "Figure 3.7. The symbol error rate of the four rings.")


def _radii(study: Study, rings: Any) -> None:
    link = design.NLPNLink(power=-4, length=5000)
    best: Any = design.optimize_apsk(link, counts=[4, 4, 4, 4])
    rates = [design.symbol_error_probability(points, link) for points in (best, rings)]
    note = (
        f"The minimum is flat: the published radii have a SER {rates[1] / rates[0] - 1:.0%} above "
        "the least. An independent implementation finds our radii. The thesis gives the power of "
        "its search, and we take the length from Figure 3.5."
    ).replace("%", " %")
    for ring, (published, independent, ours) in enumerate(
        zip(RADII, (0.286, 0.678, 1.081, 1.513), best.radii, strict=True), 1
    ):
        claim = partial(
            study.claim, f"Best radius {ring} of the four rings at −4 dBm, 5000 km", measured=ours
        )
        claim(published=published, tolerance=0.01, source=paper("Example 5"), note=note)
        claim(published=independent, tolerance=1e-3, source=INDEPENDENT)
    for name, rate, ours in zip(("best", "published"), (6.9e-3, 7.2e-3), rates, strict=True):
        text = f"SER there with the {name} radii"
        study.claim(text, published=rate, measured=ours, tolerance=1e-4, source=INDEPENDENT)


def _compensators(study: Study) -> None:
    """They differ most where the amplitude is noisy and the twist strong."""
    qpsk, link = b.PSK(order=4), design.NLPNLink(power=-8, length=10000)
    methods: Any = ("map", "mmse", "linear")
    best, *others = (design.symbol_error_probability(qpsk, link, compensator=m) for m in methods)
    note = (
        "For QPSK at −8 dBm and 10000 km, the SERs of MAP, MMSE and linear are {:.4e}, {:.4e} and "
        "{:.4e}. The first two all but tie. The rule of eq. (3.10) turns by the phase's circular "
        "mean, which is the best turn only where the density is symmetric about it."
    ).format(best, *others)
    for name, other in zip(("MMSE", "linear"), others, strict=True):
        claim = f"The MAP compensator beats the {name} one"
        study.whether(
            claim,
            best < other,
            source=paper("Chapter 3, section 4"),
            note=note.replace("e-0", "e-"),
        )
