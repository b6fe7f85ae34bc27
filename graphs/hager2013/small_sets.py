"""Figures 5 to 9: four and eight points at 7000 km, and the sacrificial point."""

from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.graphs.charts import POWER, finish_rates, panels, switching_point
from fiberflow.graphs.claims import paper
from fiberflow.graphs.hager2013.sets import (
    best_radii,
    best_split,
    gaussian_sep,
    inset,
    link_at,
    name_of,
    powers_from,
    sep,
)
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    powers = powers_from(-15, 5, 2 if study.quick else 0.5)
    _four_points(study, powers)
    _sacrificial_point(study, powers)
    _joint_four_points(study, powers)
    _eight_points(study, powers)


def _four_points(study: Study, powers: list[float]) -> None:
    figure, (axes,) = panels(size=(7.5, 5.2))
    ranks = [{s.counts: s.sep for s in design.rank_ring_splits(link_at(p), 4)} for p in powers]
    for counts in sorted(ranks[0], key=lambda counts: (len(counts), counts)):
        axes.plot(powers, [rank[counts] for rank in ranks], "--", label=name_of(counts))
    axes.plot(powers, [min(rank.values()) for rank in ranks], "k.-", label="Best of all")
    axes.plot(powers, gaussian_sep(4, powers, 7000), "k-.", label="4-QAM, no Kerr effect")
    finish_rates(axes, "SEP", (1e-14, 1), loc="lower left")
    study.figure("05-four-points", figure, "Figure 5. Every set of 4 points with its best radii.")
    study.claim(
        "Power at which (4) gives way to (1,3), 7000 km",
        published=-7.25,
        measured=switching_point(lambda power: best_split(4, power).counts == (1, 3), -9, -7),
        tolerance=0.25,
        unit="dBm",
        source=paper("Figure 5"),
        note="The paper has (4) best up to −7.5 dBm, on a grid of 0.5 dB.",
    )


def _sacrificial_point(study: Study, powers: list[float]) -> None:
    def radii(power: float) -> np.ndarray:
        return np.asarray(np.array(best_radii((3, 1), power).radii) * 10 ** (power / 20))

    figure, (top, bottom) = panels(2, 1, (7, 6.4), sharex=True)
    top.plot(powers, [sep(b.APSK(counts=[3, 1]), p) for p in powers], "--", label="Uniform radii")
    top.plot(powers, [sep(best_radii((3, 1), p), p) for p in powers], ".-", label="Best radii")
    finish_rates(top, "SEP", (1e-9, 1), "")
    bottom.plot(
        powers, [radii(power) for power in powers], ".-", label=["Inner ring", "Outer point"]
    )
    bottom.set(xlabel=POWER, ylabel="Best radius (√mW)", ylim=(0, None))
    bottom.grid(alpha=0.3)
    bottom.legend(fontsize="small")
    caption = (
        "Figure 6. The sacrificial point of (3,1): from some power on, the inner ring stays where "
        "it is and the outer point takes all the rest."
    )
    study.figure("06-sacrificial-point", figure, caption)
    study.claim(
        "Sacrificial point: power from which the inner radius of (3,1) stays within 1 %",
        published=-3,
        measured=switching_point(lambda power: radii(power)[0] > 0.99 * radii(5)[0], -8, 2),
        tolerance=0.5,
        unit="dBm",
        source=paper("Figure 6"),
    )


def _joint_four_points(study: Study, powers: list[float]) -> None:
    figure, (axes,) = panels()
    axes.plot(powers, [best_split(4, p).sep for p in powers], "k.-", label="Joint optimum")
    for place, power in enumerate((-10, -6, -3, 1)):
        inset(axes, best_split(4, power), power, (0.03 + 0.14 * place, 0.08))
    finish_rates(axes, "SEP", (1e-14, 1))
    caption = "Figure 7. The joint optimum for 4 points, without the curves of another paper."
    study.figure("07-joint-four-points", figure, caption)


def _eight_points(study: Study, powers: list[float]) -> None:
    joint = [best_split(8, power) for power in powers]
    figure, (axes,) = panels(size=(8.5, 5.2))
    for index, counts in enumerate(dict.fromkeys(split.counts for split in joint)):
        rates = [sep(best_radii(counts, power), power) for power in powers]
        axes.plot(powers, rates, "--" if index < 10 else ":", label=name_of(counts))
    axes.plot(powers, [split.sep for split in joint], "k.-", label="Joint optimum")
    for place, power in enumerate((-12, -7.5, -4.5, -1)):
        inset(axes, best_split(8, power), power, (0.03 + 0.14 * place, 0.08))
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    finish_rates(axes, "SEP", (1e-9, 1), **beside)
    caption = "Figure 8. The sets of 8 points that are best at some power, with their best radii."
    study.figure("08-eight-points", figure, caption)

    ranks = [design.rank_ring_splits(link_at(power), 8, radii="uniform") for power in powers]
    uniform = [rank[0] for rank in ranks]
    figure, (axes,) = panels(size=(8.5, 5.2))
    for index, counts in enumerate(dict.fromkeys(split.counts for split in uniform)):
        rates = [split.sep for rank in ranks for split in rank if split.counts == counts]
        axes.plot(powers, rates, "--" if index < 10 else ":", label=name_of(counts))
    axes.plot(powers, [split.sep for split in joint], "k.-", label="Joint optimum")
    axes.plot(powers, [s.sep for s in uniform], "ks", mfc="none", label="Best uniform")
    finish_rates(axes, "SEP", (1e-9, 1), **beside)
    study.figure("09-eight-uniform", figure, "Figure 9. The same with uniform radii.")
