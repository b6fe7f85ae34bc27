"""Figures 10 and 11: sixteen points against 16-QAM, and the sacrificial ring."""

import numpy as np
from scipy.optimize import minimize_scalar

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import SweepResults, load
from fiberflow.graphs.charts import (
    POWER,
    finish_rates,
    first_crossing,
    interval_of,
    mark_simulated,
    panels,
    switching_point,
)
from fiberflow.graphs.hager2013.sets import (
    best_radii,
    best_split,
    claim_recomputed,
    gaussian_sep,
    name_of,
    powers_from,
    sep,
)
from fiberflow.graphs.studies import Study

LENGTH = 5500


def run(study: Study) -> None:
    powers = [-14.0, -10, -8, -6, -4, 0, 6] if study.quick else powers_from(-14, 10, 2)
    most = [5 if study.quick and power <= 0 else None for power in powers]
    best = [best_split(16, p, LENGTH, "uniform", m) for p, m in zip(powers, most, strict=True)]
    _claims(study, powers, best)
    graph, bits = load("hager2013/detectors"), 2e5 if study.quick else 4e6
    _figure(study, powers, best, study.sweep("16-qam", graph, {"launch": "-10:6:4"}, bits=bits))
    _sacrificial_ring(study)


def _claims(study: Study, powers: list[float], best: list[design.RingSplit]) -> None:
    qam = b.QAM(order=16)
    found = minimize_scalar(lambda power: sep(qam, power, LENGTH), bounds=(-6, 0))
    power, least = float(found.x), float(found.fun)
    study.claim(
        "Best power for 16-QAM, 5500 km", published=-2.8, measured=power, tolerance=0.1, unit="dBm"
    )
    study.claim("SEP of 16-QAM there: about 1e-2", published=1e-2, measured=least, tolerance=5e-3)
    claim_recomputed(study, "SEP of 16-QAM there", 1.37e-2, least)
    bits = 2e6 if study.quick else 1e8
    point = study.sweep("best-power", load("hager2013/detectors"), {"launch": [-2.8]}, bits=bits)
    study.claim(
        "Simulated SEP of 16-QAM at −2.8 dBm, against our formula, to 4 standard deviations",
        published=(formula := sep(qam, -2.8, LENGTH)),
        measured=point["two_stage.frame_error_rate"][0],
        tolerance=4 * (formula / (bits / 4)) ** 0.5,
        interval=interval_of(point, "two_stage.frame_interval"),
    )
    uniform = sep(b.APSK(counts=[4, 4, 4, 4]), -4, LENGTH)
    claim_recomputed(study, "SEP of the uniform (4,4,4,4) at −4 dBm", 1.561e-2, uniform)
    for at, counts, rate, digit in (
        (-8, (1, 6, 9), 2.25e-2, 1e-4),
        (-6, (1, 6, 8, 1), 7.3e-3, 1e-4),
        (-4, (1, 6, 6, 3), 1.5e-3, 1e-4),
    ):
        split = best_split(16, at, LENGTH, "uniform", 5)
        study.claim(
            f"SEP of the best uniform set of up to 5 rings at −{-at} dBm: {name_of(counts)} "
            f"(recomputed), and ours {name_of(split.counts)}",
            published=rate,
            measured=split.sep if split.counts == counts else None,
            tolerance=digit,
        )
    rates = [split.sep for split in best]
    for what, target, published in (
        ("a SEP of 1e-2", 1e-2, 3.2),
        ("16-QAM's least SEP (recomputed)", least, 4.3),
    ):
        reached = first_crossing(powers, rates, target)
        study.claim(
            f"Gain of the best 16 points over 16-QAM's best power, at {what}",
            published=published,
            measured=None if reached is None else power - reached,
            tolerance=0.1,
            unit="dB",
        )


def _figure(
    study: Study, powers: list[float], best: list[design.RingSplit], simulated: SweepResults
) -> None:
    figure, (axes,) = panels(size=(8, 5.8))
    fine = powers_from(-14, 10, 2 if study.quick else 0.5)
    sets = {
        "16-QAM": b.QAM(order=16),
        "Uniform (4,4,4,4)": b.APSK(counts=[4] * 4),
        "Uniform (1×16)": b.APSK(counts=[1] * 16),
    }
    for name, points in sets.items():
        axes.plot(fine, [sep(points, power, LENGTH) for power in fine], "--", label=name)
    launches = simulated["launch"].tolist()
    links = [design.NLPNLink(power=power, length=LENGTH) for power in powers]
    likeliest = [design.symbol_error_probability(sets["16-QAM"], link, "ml") for link in links]
    axes.plot(powers, likeliest, ":", color="C0", label="16-QAM, ML detector")
    for counter in ("two_stage", "ml"):
        mark_simulated(axes, launches, simulated, f"{counter}.frame_error_rate", color="C0")
    axes.plot(fine, gaussian_sep(16, fine, LENGTH), "k-.", label="16-QAM, no Kerr effect")
    axes.plot(powers, [split.sep for split in best], "k.-", label="Best uniform set")
    for power, split in zip(powers, best, strict=True):
        axes.annotate(
            name_of(split.counts),
            (power, split.sep),
            xytext=(-5, -5),
            textcoords="offset points",
            horizontalalignment="right",
            verticalalignment="top",
            fontsize="x-small",
            bbox={"facecolor": "white", "linewidth": 0, "alpha": 0.8, "pad": 0.5},
        )
    low = powers_from(-10, 0, 6) if study.quick else powers_from(-14, 0, 2)
    joint = [best_split(16, power, LENGTH, max_rings=6).sep for power in low]
    axes.plot(low, joint, "D", color="C3", markersize=4, label="Joint optimum of up to 6 rings")
    finish_rates(axes, "SEP", (1e-8, 1), loc="lower left")
    axes.set_xlim(-16.5, 10.5)
    study.figure("10-sixteen-points", figure, "Figure 10. Sets of 16 points at 5500 km.")


def _sacrificial_ring(study: Study) -> None:
    counts, powers = (4, 4, 4, 4), powers_from(-10, 10, 2 if study.quick else 0.5)
    figure, (top, bottom) = panels(2, 1, (7, 6.4), sharex=True)
    top.plot(powers, [sep(b.APSK(counts=counts), p) for p in powers], "--", label="Uniform radii")
    top.plot(powers, [sep(best_radii(counts, p), p) for p in powers], ".-", label="Best radii")
    finish_rates(top, "SEP", (1e-3, 1), "")
    bottom.plot(powers, [best_radii(counts, power).radii for power in powers], ".-")
    bottom.set(xlabel=POWER, ylabel="Best radii over √P", ylim=(0, None))
    bottom.grid(alpha=0.3)
    caption = "Figure 11. The sacrificial ring of (4,4,4,4) at 7000 km: the outer one leaps away."
    study.figure("11-sacrificial-ring", figure, caption)

    def sacrificed(power: float) -> bool:
        gaps = np.diff(best_radii(counts, power).radii)
        return bool(gaps[-1] > 2 * gaps[-2])

    study.claim(
        "Sacrificial ring: power from which the last gap of (4,4,4,4) is twice the one before",
        published=4,
        measured=switching_point(sacrificed, 0, 8),
        tolerance=0.5,
        unit="dBm",
    )
