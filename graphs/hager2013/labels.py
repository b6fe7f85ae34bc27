"""Figures 12 and 13: the labels and phase offsets of 8 points at 7000 km."""

from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import load
from fiberflow.graphs.charts import finish_rates, first_crossing, mark_simulated, panels
from fiberflow.graphs.claims import paper
from fiberflow.graphs.hager2013.sets import (
    best_radii,
    best_split,
    claim_recomputed,
    inset,
    link_at,
    powers_from,
    sep,
)
from fiberflow.graphs.studies import Study


def run(study: Study) -> None:
    link, gray = link_at(-5), best_radii((4, 4), -5)
    steered: Any = design.steer_offsets(gray, link)
    ratio, offset = gray.radii[0] / gray.radii[1], -steered.offsets[1]
    source = paper("Section V-B")
    claim = "(4,4) is the best set of 8 points at −5 dBm, 7000 km"
    study.whether(claim, best_split(8, -5).counts == (4, 4), source=source)
    printed = b.APSK(counts=[4, 4], radii=[0.424, 1])
    turned: Any = design.steer_offsets(printed, link)
    claim = "Best r1/r2 of (4,4) at −5 dBm, 7000 km"
    note = (
        "The minimum is flat: the published ratio has a SEP only "
        f"{100 * (sep(printed, -5) / sep(gray, -5) - 1):.2f} % above the least."
    )
    study.claim(claim, published=0.424, measured=ratio, tolerance=0.001, source=source, note=note)
    claim_recomputed(study, claim, 0.425, ratio)
    claim_recomputed(study, "Its SEP", 3.25e-4, sep(gray, -5))
    claim = "Its phase offset by eq. (21)"
    note = (
        f"The ratio is not the cause: the published one gives {-turned.offsets[1]:.3f} rad, as "
        "does an independent implementation."
    )
    study.claim(
        claim,
        published=1.878,
        measured=offset,
        tolerance=0.001,
        unit="rad",
        source=source,
        note=note,
    )
    claim_recomputed(study, claim, 1.850, offset)
    _neighbours(study, gray, steered)
    _bit_errors(study)


def _neighbours(study: Study, gray: Any, steered: Any) -> None:
    link, (figure, row) = link_at(-5), panels(1, 3, (13, 4.3), width_ratios=[1.4, 1, 1])
    phases, amplitudes = np.linspace(0, 2 * np.pi, 241), np.linspace(0, 1.8, 241)
    (threshold,), axes = link.ring_thresholds(gray), row[0]
    for index, colour in ((2, "C0"), (6, "C3")):
        density = link.joint_density(
            amplitudes[:, np.newaxis], phases, gray.points[index, 0], compensated_for=gray
        )
        levels = np.logspace(-5, 1, 7)
        axes.contour(phases, amplitudes, density, levels, colors=colour, linewidths=0.8)
    borders = np.pi / 4 + np.pi / 2 * np.arange(4)
    axes.vlines(borders, 0, 1.8, "0.25", linewidth=0.7)
    axes.axhline(threshold, color="0.25", linewidth=0.7)
    axes.vlines(borders[1:3] + steered.offsets[1], threshold, 1.8, "0.4", "dashed")
    points = gray.points[:, 0]
    axes.plot(np.angle(points) % (2 * np.pi), abs(points), "k.", clip_on=False)
    axes.set(xlabel="Phase (rad)", ylabel="Amplitude", title="(a) Two points, after compensation")
    titles = "(b) Gray labels", "(c) With the offset of eq. (21)"
    for axes, points, title in zip(row[1:], (gray, steered), titles, strict=True):
        design.plot_decisions(points, link, points=[2], levels=levels[:5], labels=True, ax=axes)
        axes.set_title(title)
    caption = (
        "Figure 12. (4,4) at −5 dBm. A symbol that crosses the threshold lands beside its radial "
        "neighbour. The dashed borders, with the outer ring turned, hold it."
    )
    study.figure("12-offsets", figure, caption)


def _bit_errors(study: Study) -> None:
    powers = [-10, -8, -7.5, -7, -6.5, -5, -3] if study.quick else powers_from(-10, -2, 0.5)
    curves: dict[str, list[float]] = {}
    for power in powers:
        link, gray, joint = link_at(power), best_radii((4, 4), power), best_split(8, power)
        labelled = design.optimize_labels(joint.constellation, link)
        for name, rate in {
            "(4,4), Gray": design.bit_error_probability(gray, link),
            "(4,4), Gray with offsets": design.bit_error_probability(
                design.steer_offsets(gray, link), link
            ),
            "(4,4), bound SEP/3": sep(gray, power) / 3,
            "Joint optimum, best labels": design.bit_error_probability(labelled, link),
            "Joint optimum, bound SEP/3": joint.sep / 3,
        }.items():
            curves.setdefault(name, []).append(rate)
    figure, (axes,) = panels(size=(7.5, 5.2))
    for (name, rates), style in zip(
        curves.items(), ("C0--", "C3.", "k--", "C2-", "k-"), strict=True
    ):
        axes.plot(powers, rates, style, label=name, linewidth=1.2)
    errors, graph = 200 if study.quick else 5000, load("hager2013/offsets")
    simulated = study.sweep("offsets", graph, {"offset": [-1.85, 0]}, errors=errors, bits=2e8)
    mark_simulated(axes, [-5, -5], simulated, "ber.rate", color="0.3", label="Simulated")
    for place, power in enumerate((-10, -8, -6, -3)):
        inset(axes, best_split(8, power), power, (0.03 + 0.14 * place, 0.08))
    finish_rates(axes, "BEP", (1e-6, 1e-1))
    study.figure("13-bit-errors", figure, "Figure 13. Bit error probabilities of 8 points.")

    plain, turned, _, labelled_rates, _ = curves.values()
    before, after = first_crossing(powers, plain, 1e-3), first_crossing(powers, turned, 1e-3)
    study.claim(
        "Gain of the phase offsets over plain Gray labels at a BEP of 1e-3",
        published=0.4,
        measured=None if before is None or after is None else before - after,
        tolerance=0.1,
        unit="dB",
        source=paper("Figure 13"),
    )
    study.whether(
        "At −7 and −6.5 dBm, (4,4) with offsets has a lower BEP than the joint optimum",
        all(turned[i] < labelled_rates[i] for i in map(powers.index, (-7, -6.5))),
        source=paper("Figure 13"),
    )
