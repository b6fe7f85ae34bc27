"""Figures 4 and 5: the coded constellations in noise and over fiber."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fiberflow import design
from fiberflow.flowgraph import Array, Flowgraph, load
from fiberflow.graphs.charts import MARKS, BERCurve, Crossing, finish_rates, panels
from fiberflow.graphs.claims import paper
from fiberflow.graphs.shapes import FAMILIES, es_n0_for
from fiberflow.graphs.studies import Study

GAINS = {64: (0.6, 0.2), 256: (0.5, 0.3), 1024: (0.3, 0.3)}
"""Published, over QAM and over star-QAM."""
REACHES = {16: 2250, 32: 1320, 64: 640, 128: 140}
_SPAN, _LOSS = 100, 0.22
"""In km and dB/km."""


def _curve(
    study: Study, graph: Flowgraph, folder: str, over: dict[str, Any], target: float, bits: float
) -> BERCurve:
    """Simulates along the one axis until the BER is below the target."""
    ((x, values),) = over.items()
    graph.set("scatter.bypass", True)
    over = {x: np.round(values, 2).tolist()}
    results = study.sweep(folder, graph, over, skip_below=target, bits=bits, width="70 %")
    return BERCurve.of(results, x, sign=np.sign(values[1] - values[0]))


def _waterfall(study: Study, points: Any, family: str, axes: Axes, color: str) -> BERCurve:
    """A size without a claim is counted only for the figure."""
    step, lowest, bits = 0.1, 1e-5, 2e8 if points.order in GAINS else 2e7
    if study.quick:
        step, lowest, bits = 0.15, 1e-3, 4e5
    graph, name = load("batshon2010/ase"), f"{points.order}-{family}"
    graph.set("points", points)
    first = round((es_n0_for(points, 0.8 * points.bits) + 0.6) / step)
    over = {"es_n0": step * np.arange(first, first + 3 / step)}
    curve = _curve(study, graph, f"ase-{name.lower()}", over, lowest, bits)
    curve.draw(axes, color=color, linestyle=FAMILIES[family][1], label=name)
    return curve


def _gain(
    study: Study, order: int, rival: str, published: float, curves: dict[str, BERCurve]
) -> None:
    target = "1e-3" if study.quick else "1e-6"
    ipq, other = (FAMILIES[family][0](order=order) for family in ("IPQ", rival))
    limit = es_n0_for(other, 0.8 * ipq.bits) - es_n0_for(ipq, 0.8 * ipq.bits)
    study.estimate(
        f"Coded gain of {order}-IPQ over {rival} at a BER of {target}",
        curves[rival].beyond(curves["IPQ"], float(target)),
        published=published,
        tolerance=0.1,
        unit="dB",
        source=paper("Figure 4"),
        note=f"In mutual information, {order}-IPQ gains {limit:.2f} dB over {rival}.",
    )


def in_noise(study: Study) -> None:
    figure, (axes,) = panels(size=(10, 5))
    for index, order in enumerate([64] if study.quick else [64, 128, 256, 512, 1024]):
        curves = {
            family: _waterfall(study, FAMILIES[family][0](order=order), family, axes, f"C{index}")
            for family in (FAMILIES if order in GAINS else ["IPQ"])
        }
        for rival, published in zip(("QAM", "star-QAM"), GAINS.get(order, ()), strict=False):
            _gain(study, order, rival, published, curves)
    finish_rates(axes, "BER", (1e-9, 1e-1), "Es/N0 (dB)", loc="upper left", bbox_to_anchor=(1, 1))
    study.figure("4-coded", figure, f"Figure 4. With the (16935, 13550) code. {MARKS}")


def _noise(distance: Array) -> Array:
    """Of the amplifiers, in dB over one span's. A short last span adds almost none."""
    spans, rest = np.divmod(distance, _SPAN)
    last = (10 ** (_LOSS * rest / 10) - 1) / (10 ** (_LOSS * _SPAN / 10) - 1)
    return np.asarray(10 * np.log10(spans + last))


def _distance(noise: ArrayLike) -> Array:
    """The inverse of `_noise`."""
    spans, last = np.divmod(10 ** (np.asarray(noise) / 10), 1)
    rest = 10 * np.log10(1 + last * (10 ** (_LOSS * _SPAN / 10) - 1)) / _LOSS
    return np.asarray(spans * _SPAN + rest)


def _reach(
    study: Study, points: Any, family: str, axes: Axes, color: str
) -> tuple[Crossing, float]:
    """Also the distance at which amplifier noise alone leaves just the code's rate."""
    graph, name = load("batshon2010/fiber"), f"{points.order}-{family}"
    graph.set("points", points)
    step, target, bits = 0.1, 1e-5, 3e6
    if study.quick:
        step, target, bits = 0.3, 1e-3, 3e4
        graph.update({"shaper.frame": 8192, "trainer.training": 1000, "passes": 2})
        graph.set("receiver.equalizer.states", 9)
    one_span = design.GNLink(symbol_rate=50e9, length=_SPAN, loss=_LOSS, gamma=0, power=0).snr()
    most = one_span - es_n0_for(points, 0.81 * points.bits)
    over = {"distance": np.unique(_distance(most - np.arange(1.1, 4, step)).round())[::-1]}
    curve = _curve(study, graph, f"fiber-{name.lower()}", over, target, bits)
    curve.draw(axes, color=color, linestyle=FAMILIES[family][1], label=name)
    return curve.crossing(target, lambda distance: -_noise(distance)), float(_distance(most))


def over_fiber(study: Study) -> None:
    figure, (axes,) = panels(size=(10, 5))
    gains, place = [], paper("Figure 5")
    claim = partial(study.estimate, tolerance=100, unit="km", source=place)
    for index, order in enumerate([64] if study.quick else REACHES):
        (ipq, limit), (star, _) = (
            _reach(study, FAMILIES[family][0](order=order), family, axes, f"C{index}")
            for family in ("IPQ", "star-QAM")
        )
        note = f"For {order}-IPQ, amplifier noise alone and an ideal code allow {limit:.0f} km."
        claim(f"Reach of {order}-IPQ", ipq, published=REACHES[order], note=note)
        gains.append(ipq.less(star))
    best = max(gains, key=lambda gain: np.nan_to_num(gain.value, nan=-np.inf))
    claim("Most reach gained over star-QAM", best, published=275)
    finish_rates(
        axes, "BER", (1e-7, 1e-1), "Distance (km)", loc="upper left", bbox_to_anchor=(1, 1)
    )
    caption = (
        "Figure 5. The (8547, 6922) code at 0 dBm, with back-propagation in four steps a span and "
        "turbo equalization. The curves have stairs, since a span adds most of its noise in its "
        "last 30 km."
    )
    study.figure("5-reach", figure, f"{caption} {MARKS}")
