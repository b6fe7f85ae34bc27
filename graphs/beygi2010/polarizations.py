"""The SNR that PSK loses when a second polarization shares the fiber (the thesis's Paper D)."""

from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import load
from fiberflow.graphs.charts import finish_rates, first_crossing, mark_simulated, panels
from fiberflow.graphs.claims import paper
from fiberflow.graphs.studies import Study

LENGTH, TARGET = 4000, 1e-4
NAMES = {4: "QPSK", 8: "8-PSK"}


def _link(snr: float, length: float, polarizations: int) -> design.NLPNLink:
    # On one polarization, NLPNChannel has the noise of both.
    given: dict[str, Any] = {"length": length, "polarizations": polarizations, "manakov_factor": 1}
    given["n_sp"] = 1.41 * polarizations / 2
    return design.NLPNLink(power=snr - design.NLPNLink(power=0, **given).snr_db, **given)


def _rates(order: int, snrs: Any, length: float, polarizations: int) -> list[float]:
    links = (_link(snr, length, polarizations) for snr in snrs)
    return [design.symbol_error_probability(b.PSK(order=order), link) for link in links]


def _penalty(order: int, length: float) -> float:
    """Not a number where either link stays above the target."""
    snrs: Any = np.arange(0, 4.1, 0.5) + {4: 11.5, 8: 17}[order]
    one, two = (first_crossing(snrs, _rates(order, snrs, length, p), TARGET) for p in (1, 2))
    return np.nan if one is None or two is None else two - one


def run(study: Study) -> None:
    figure, (left, right) = panels(1, 2, (11, 4.6))
    snrs = np.arange(8, 26.1, 1 if study.quick else 0.5)
    lengths = np.arange(1000.0, 5001, 3000 if study.quick else 200)
    penalties = {order: np.array([_penalty(order, one) for one in lengths]) for order in NAMES}
    for index, (order, name) in enumerate(NAMES.items()):
        for polarizations, style, kind in ((1, "--", "one polarization"), (2, "-", "two")):
            rates = _rates(order, snrs, LENGTH, polarizations)
            left.plot(snrs, rates, f"C{index}{style}", label=f"{name}, {kind}")
        right.plot(lengths, penalties[order], ".-", label=name)
    powers, bits = [-13, -11, -9, -7], 1e6 if study.quick else 6e7
    graph = load("beygi2010/two-polarizations")
    simulated = study.sweep("8-psk", graph, {"launch": powers}, bits=bits, frame_errors=2000)
    at = [design.NLPNLink(power=power, length=LENGTH, polarizations=2).snr_db for power in powers]
    mark_simulated(left, at, simulated, "errors.frame_error_rate", color="C1")
    finish_rates(left, "SER", (1e-7, 1), "SNR in each polarization (dB)")
    right.set(xlabel="Length (km)", ylabel="Penalty at a SER of 1e-4 (dB)", ylim=(0, None))
    right.grid(alpha=0.3)
    right.legend(fontsize="small")
    caption = "One polarization against two at 4000 km, and the penalty over the length."
    study.figure("polarizations", figure, caption)
    claim = "SNR penalty of two polarizations for {} at a SER of 1e-4"
    study.at_most(
        claim.format("QPSK"),
        0.1,
        measured=_penalty(4, LENGTH),
        unit="dB",
        source=paper("Chapter 5"),
        note="The thesis calls it negligible; the bound is our reading.",
    )
    known = np.isfinite(penalties[8])
    reached = np.interp(0.8, penalties[8][known], lengths[known], right=np.nan)
    where = f", and is 0.8 dB at {reached:.0f} km" if np.isfinite(reached) else ""
    study.claim(
        claim.format("8-PSK"),
        published=0.8,
        measured=_penalty(8, LENGTH),
        tolerance=0.1,
        unit="dB",
        source=paper("Chapter 5"),
        note=f"The thesis does not name its link, and ours has {LENGTH} km. The penalty grows "
        f"quickly with the length{where}.",
    )
