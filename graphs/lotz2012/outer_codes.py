"""The outer codes, by formula and on the binary symmetric channel."""

from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import load
from fiberflow.graphs.charts import finish_rates, interval_of, mark_simulated, panels
from fiberflow.graphs.studies import Study

PUBLISHED = 3.15e-3


def run(study: Study) -> None:
    for (n, k), target, threshold, digit, gain in (
        ((2720, 2550), 1e-15, 1.10e-3, 1e-5, 7.99),
        ((255, 239), 1e-12, 1.82e-4, 1e-6, 5.62),
        ((255, 239), 1e-15, 8.3e-5, 1e-6, 6.20),
    ):
        code, name = b.ReedSolomon(n=n, k=k), f"RS({n}, {k}) for an output BER of {target:g}"
        measured = design.ber_threshold(code, target)
        study.claim(f"Input BER of {name}", published=threshold, measured=measured, tolerance=digit)
        measured = design.net_coding_gain(code, target)
        claim = f"Net coding gain of {name}"
        study.claim(claim, published=gain, measured=measured, tolerance=0.01, unit="dB")
    _concatenated(study)


def _concatenated(study: Study) -> None:
    graph = load("lotz2012/concatenated")
    encoder: Any = graph.blocks["encoder"]
    overhead = 100 * (encoder.code.n / encoder.code.k - 1)
    claim = "Overhead of the concatenated BCH code"
    study.claim(claim, published=6.69, measured=overhead, tolerance=0.01, unit="%")
    gain = design.net_coding_gain(encoder.code, threshold=PUBLISHED)
    claim = "Its net coding gain, were its threshold the published 3.15e-3"
    study.claim(claim, published=8.99, measured=gain, tolerance=0.01, unit="dB")

    inputs = [4.2e-3, 3.9e-3, 3.6e-3, 3.3e-3, PUBLISHED, 3e-3, 2.7e-3, 2.4e-3, 2.1e-3]
    depths, bits = ([8, 64], 2e7) if study.quick else ([8, 64, 512], 1e9)
    over = {"input_ber": inputs, "outer_words": depths}
    curves = study.sweep("waterfall", graph, over, bits=bits, frame_errors=60)
    figure, (axes,) = panels()
    for depth in depths:
        rows = curves["outer_words"] == depth
        label = f"Concatenated BCH, {depth} outer words"
        mark_simulated(
            axes,
            curves["input_ber"][rows] * 1e3,
            curves,
            "ber.rate",
            rows,
            linestyle="-",
            label=label,
        )
    grid, rs = np.linspace(1e-3, 4.2e-3, 100), b.ReedSolomon(n=2720, k=2550)
    axes.plot(
        grid * 1e3, [design.output_ber(rs, ber) for ber in grid], "k--", label="RS(2720, 2550)"
    )
    axes.plot([PUBLISHED * 1e3], [1e-15], "r*", markersize=10, label="Published threshold")
    finish_rates(
        axes,
        "Output BER",
        (1e-16, 1e-2),
        "Input BER (× 1e-3)",
        loc="lower left",
        bbox_to_anchor=(0.1, 0),
    )
    study.figure("waterfall", figure, "The outer codes on the binary symmetric channel.")
    (row,) = np.flatnonzero((curves["outer_words"] == 8) & (curves["input_ber"] == PUBLISHED))
    study.claim(
        "Its output BER at the published threshold of 3.15e-3, with 8 outer words",
        published=1e-15,
        measured=curves["ber.rate"][row],
        tolerance=1e-14,
        interval=interval_of(curves, "ber.interval", int(row)),
    )
