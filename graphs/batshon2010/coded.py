"""Figures 4 and 5: the coded constellations in noise and over fiber."""

from typing import Any

import numpy as np

from fiberflow import design
from fiberflow.flowgraph import load
from fiberflow.graphs.batshon2010.rates import es_n0_for
from fiberflow.graphs.charts import MARKS, BERCurve, Crossing, finish_rates, panels
from fiberflow.graphs.shapes import FAMILIES
from fiberflow.graphs.studies import Study

GAINS = {64: (0.6, 0.2), 256: (0.5, 0.3), 1024: (0.3, 0.3)}
"""Published, over QAM and over star-QAM."""
REACHES = {16: 2250, 32: 1320, 64: 640, 128: 140}


def _curve(
    study: Study, name: str, points: Any, x: str, values: Any, axes: Any, **options: Any
) -> Crossing:
    """Simulates along `values` until the BER is low enough, and draws that."""
    graph, target, bits = (
        load(f"batshon2010/{name}"),
        1e-3 if study.quick else 1e-5,
        options.pop("bits"),
    )
    graph.update({"points": points, "scatter.bypass": True})
    if study.quick and name == "fiber":
        graph.update(
            {
                "shaper.frame": 8192,
                "trainer.training": 1000,
                "passes": 2,
                "receiver.equalizer.states": 9,
            }
        )
    folder = f"{name}-{type(points).__name__.lower()}-{points.order}"
    over = {x: np.round(values, 2).tolist()}
    results = study.sweep(folder, graph, over, skip_below=target, bits=bits, width="70 %")
    curve = BERCurve.of(results, x, sign=np.sign(values[1] - values[0]))
    curve.draw(axes, **options)
    return curve.crossing(target)


def in_noise(study: Study) -> None:
    figure, (axes,) = panels(size=(10, 5))
    step, bits = (0.4, 1e5) if study.quick else (0.1, 4e7)
    for index, order in enumerate([64] if study.quick else [64, 128, 256, 512, 1024]):
        needs = {}
        for family in FAMILIES if order in GAINS else ["IPQ"]:
            kind, line = FAMILIES[family]
            points = kind(order=order)
            first = round(es_n0_for(points, 0.8 * points.bits) / step) * step + 0.5
            style = {"color": f"C{index}", "linestyle": line, "label": f"{order}-{family}"}
            values = first + step * np.arange(30)
            needs[family] = _curve(study, "ase", points, "es_n0", values, axes, bits=bits, **style)
        for rival, published in zip(("QAM", "star-QAM"), GAINS.get(order, ()), strict=False):
            claim, gain = f"Coded gain of {order}-IPQ over {rival}", needs[rival].less(needs["IPQ"])
            study.estimate(claim, gain, published=published, tolerance=0.1, unit="dB")
    finish_rates(axes, "BER", (1e-8, 1e-1), "Es/N0 (dB)", loc="upper left", bbox_to_anchor=(1, 1))
    study.figure("4-coded", figure, f"Figure 4. With the (16935, 13550) code. {MARKS}")


def over_fiber(study: Study) -> None:
    figure, (axes,) = panels(size=(10, 5))
    noise_alone = design.GNLink(symbol_rate=50e9, length=100, loss=0.22, gamma=0, power=0).snr()
    gains = []
    for index, order in enumerate([64] if study.quick else REACHES):
        reaches = {}
        for family in ("IPQ", "star-QAM"):
            kind, line = FAMILIES[family]
            points = kind(order=order)
            # Amplifier noise alone bounds the reach. A short last span adds almost none.
            spans = 10 ** ((noise_alone - es_n0_for(points, 0.81 * points.bits) - 0.5) / 10)
            step = 100 if study.quick else (50, 25, 20, 10)[index]
            values = np.arange(100 * np.ceil(spans), 0, -step)
            style = {"color": f"C{index}", "linestyle": line, "label": f"{order}-{family}"}
            bits = 1e4 if study.quick else 3e6
            reaches[family] = _curve(
                study, "fiber", points, "distance", values, axes, bits=bits, **style
            )
        claim = f"Reach of {order}-IPQ with back-propagation and turbo equalization"
        study.estimate(claim, reaches["IPQ"], published=REACHES[order], tolerance=100, unit="km")
        gains.append(reaches["IPQ"].less(reaches["star-QAM"]))
    best = max(gains, key=lambda gain: np.nan_to_num(gain.value, nan=-np.inf))
    study.estimate("Most reach gained over star-QAM", best, published=275, tolerance=100, unit="km")
    finish_rates(
        axes, "BER", (1e-7, 1e-1), "Distance (km)", loc="upper left", bbox_to_anchor=(1, 1)
    )
    caption = (
        "Figure 5. The (8547, 6922) code at 0 dBm, with four steps a span backwards. The curves "
        "have stairs, since a span adds most of its noise in its last 30 km."
    )
    study.figure("5-reach", figure, f"{caption} {MARKS}")
