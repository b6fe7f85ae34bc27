"""Figures 10 and 11: sixteen points against 16-QAM, and the sacrificial ring."""

from functools import partial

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
from fiberflow.graphs.claims import INDEPENDENT, paper
from fiberflow.graphs.hager2013.sets import (
    best_radii,
    best_split,
    claim_recomputed,
    gaussian_sep,
    link_at,
    name_of,
    powers_from,
    sep,
)
from fiberflow.graphs.studies import Study

LENGTH = 5500
SECTION = paper("Section IV-B")


def run(study: Study) -> None:
    powers = [-14.0, -10, -8, -6, -4, 0, 6] if study.quick else powers_from(-14, 10, 2)
    most = [5 if study.quick and power <= 0 else None for power in powers]
    best = [best_split(16, p, LENGTH, "uniform", m) for p, m in zip(powers, most, strict=True)]
    _gain(study, powers, best, *_best_power(study))
    _uniform_sets(study)
    graph, bits = load("hager2013/detectors"), 2e5 if study.quick else 4e6
    _figure(study, powers, best, study.sweep("16-qam", graph, {"launch": "-10:6:4"}, bits=bits))
    _sacrificial_ring(study)


def _best_power(study: Study) -> tuple[float, float]:
    """Of 16-QAM, with its SEP there."""
    qam = b.QAM(order=16)
    found = minimize_scalar(lambda power: sep(qam, power, LENGTH), bounds=(-6, 0))
    power, least = float(found.x), float(found.fun)
    study.claim(
        "Best power for 16-QAM, 5500 km",
        published=-2.8,
        measured=power,
        tolerance=0.1,
        unit="dBm",
        source=SECTION,
    )
    study.claim(
        "SEP of 16-QAM there", published=1e-2, measured=least, tolerance=5e-3, source=SECTION
    )
    claim_recomputed(study, "Least SEP of 16-QAM, 5500 km", 1.399e-2, least)
    bits = 2e6 if study.quick else 1e8
    point = study.sweep("best-power", load("hager2013/detectors"), {"launch": [-2.8]}, bits=bits)
    study.claim(
        "Simulated SEP of 16-QAM at −2.8 dBm, against our formula, to 4 standard deviations",
        published=(formula := sep(qam, -2.8, LENGTH)),
        measured=point["two_stage.frame_error_rate"][0],
        tolerance=4 * (formula / (bits / 4)) ** 0.5,
        interval=interval_of(point, "two_stage.frame_interval"),
    )
    return power, least


def _uniform_sets(study: Study) -> None:
    uniform = sep(b.APSK(counts=[4, 4, 4, 4]), -4, LENGTH)
    claim_recomputed(study, "SEP of the uniform (4,4,4,4) at −4 dBm", 1.561e-2, uniform)
    for at, counts, rate, digit in (
        (-8, (1, 6, 9), 2.25e-2, 1e-4),
        (-6, (1, 6, 8, 1), 7.3e-3, 1e-4),
        (-4, (1, 6, 6, 3), 1.5e-3, 1e-4),
    ):
        split = best_split(16, at, LENGTH, "uniform", 5)
        claim = f"The best uniform set of up to 5 rings at −{-at} dBm is {name_of(counts)}"
        study.whether(claim, split.counts == counts, source=INDEPENDENT)
        study.claim(
            "Its SEP", published=rate, measured=split.sep, tolerance=digit, source=INDEPENDENT
        )


def _gain(
    study: Study, powers: list[float], best: list[design.RingSplit], power: float, least: float
) -> None:
    """Over 16-QAM at its best `power`, where its SEP is `least`, read in several ways."""
    rates = [split.sep for split in best]

    def gain(target: float, powers: list[float] = powers, rates: list[float] = rates) -> float:
        return power - (first_crossing(powers, rates, target) or np.nan)

    marker = next(at for at, rate in zip(powers, rates, strict=True) if rate <= 1e-2)
    fine = powers_from(-8, -6, 0.5)
    finely = gain(1e-2, fine, [best_split(16, at, LENGTH, "uniform", 5).sep for at in fine])
    linearly = power - np.interp(1e-2, rates[::-1], powers[::-1])
    qam = b.QAM(order=16)
    likeliest = minimize_scalar(
        lambda at: design.symbol_error_probability(qam, link_at(at, LENGTH), "ml"),
        bounds=(-6, 0),
        options={"xatol": 0.02},
    )
    note = (
        f"The paper's curve has a marker every 2 dB. The first below 1e-2 is at {marker:g} dBm, "
        f"which is {power - marker:.2f} dB from 16-QAM's best power, so the gain was probably read "
        f"at that marker. Its SEP is {rates[powers.index(marker)]:.1e}. Ruled out are the coarse "
        f"grid ({finely:.2f} dB on one of 0.5 dB), interpolation on a linear scale "
        f"({linearly:.2f} dB), and a baseline with the ML detector "
        f"({gain(likeliest.fun) + likeliest.x - power:.2f} dB). Another channel is unlikely, as "
        "16-QAM's best power agrees."
    )
    claim = partial(study.claim, tolerance=0.1, unit="dB")
    text = "Gain of the best 16 points over 16-QAM's best power, at "
    published = partial(claim, published=3.2, note=note.replace(" -", " −").replace("e-0", "e-"))
    published(text + "a SEP of 1e-2", measured=gain(1e-2), source=paper("Abstract"))
    published(text + "16-QAM's least SEP", measured=gain(least), source=SECTION)
    claim(text + "16-QAM's least SEP", published=4.3, measured=gain(least), source=INDEPENDENT)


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
        source=paper("Figure 11"),
    )
