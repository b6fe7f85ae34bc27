"""Example 5 and Figure 4.4: multilevel coding on the four rings at 5000 km."""

from typing import Any

import numpy as np
from scipy.stats import binom

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.graphs.beygi2010.rings import RADII
from fiberflow.graphs.charts import POWER, finish_rates, first_crossing, mark_simulated, panels
from fiberflow.graphs.claims import paper
from fiberflow.graphs.studies import Study

LENGTH, TARGET = 5000, 1e-6
SINGLE_K = 237
RATE = 4 * SINGLE_K / 255


def _one_code(rings: Any, link: design.NLPNLink) -> float:
    """Four words of RS(255, 237) fill a block. A symbol of the code is two points."""
    wrong = design.symbol_error_probability(rings, link, "ml")
    word = binom.sf((255 - SINGLE_K) // 2, 255, wrong * (2 - wrong))
    return float(binom.sf(0, 4, word))


def run(study: Study) -> None:
    rings = b.APSK(counts=[4, 4, 4, 4], radii=RADII)
    points = b.Partitioned(constellation=rings, method="rings")
    radii = abs(points.points[:, 0]).round(6)
    by_radius = [
        len({tuple(row) for row in np.c_[radii, points.labels[:, bit]]}) == 4 for bit in range(4)
    ]
    claim = "The ring alone decides the first two bits, and no more"
    study.whether(claim, by_radius == [True, True, False, False], source=paper("Example 5"))

    powers = [-7.0, -5, -4, -3, 0, 3] if study.quick else np.arange(-8, 6.1, 0.5).tolist()
    links = [design.NLPNLink(power=power, length=LENGTH, segments=100) for power in powers]
    codes = [design.allocate_rates(points, RATE, link=link) for link in links]
    rates = np.array([[code.k / code.n for code in own] for own in codes])
    figure, (axes,) = panels()
    axes.plot(powers, rates, ".-", label=[f"Layer {layer}" for layer in range(1, 5)])
    axes.set(xlabel=POWER, ylabel="Code rate")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    caption = "Figure 4.4. The Lagrange method for the four rings at 5000 km, with 7 % redundancy."
    study.figure("4.4-rates", figure, caption)
    for power, kind, layer in ((-7, "low", 1), (3, "high", 3)):
        weakest = int(rates[powers.index(power)].argmin()) + 1
        claim = f"Layer {layer} needs most protection at a {kind} SNR, {power} dBm"
        study.whether(claim.replace("-", "−"), weakest == layer, source=paper("Figure 4.4"))

    layered = [
        design.block_error_probability(points, own, link=link)
        for own, link in zip(codes, links, strict=True)
    ]
    single = [_one_code(rings, link) for link in links]
    figure, (axes,) = panels()
    axes.plot(powers, layered, label="Multilevel")
    axes.plot(powers, single, label=f"One RS(255, {SINGLE_K}) after the ML detector")
    at = int(np.argmin(abs(np.log(np.maximum(layered, 1e-300) / 0.1))))
    channel = b.NLPNChannel(name="channel", power=powers[at], length=LENGTH)
    graph, errors = design.multilevel_graph(points, codes[at], channel), 30 if study.quick else 500
    rules = {"frame_errors": errors, "bits": errors * 2e5, "counter": "ber"}
    point = study.sweep("layered-rings", graph, {"channel.power": [powers[at]]}, **rules)
    mark_simulated(axes, [powers[at]], point, "ber.frame_error_rate", color="C0")
    finish_rates(axes, "Block error rate", (1e-15, 2))
    study.figure("layered-rings", figure, "Multilevel coding against one code of the same rate.")
    needed = [
        first_crossing(powers, np.maximum(curve, 1e-300).tolist(), TARGET)
        for curve in (layered, single)
    ]
    ours, theirs = (np.inf if power is None else power for power in needed)
    note = f"A block error rate of 1e-6 needs {ours:.2f} against {theirs:.2f} dBm."
    study.whether(
        "Multilevel coding beats one RS code of the same rate",
        ours < theirs,
        source=paper("Chapter 5"),
        note=note.replace(" -", " −"),
    )
